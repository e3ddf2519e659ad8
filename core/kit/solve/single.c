#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>
#include <rblo/kit/single.h>

#include <math.h>

/* An estimate has settled once the directions of y and v are this fraction of the largest G_y L and G_y F. */
#define SETTLED 1e-2

struct rblo_single_loop {
    const rblo_bilevel *bilevel;
    const rblo_mover *mover;
    rblo_weights weights;
    double *v, *saved, *next, *work[3];
    double gradient_norm; /* at y's last move */
    struct {
        double largest_gradient, largest_target;
    } kept;
};

rblo_status rblo_terms_create(const rblo_host *host, const rblo_bilevel *bilevel, rblo_x_terms wanted,
                              rblo_terms *out) {
    const size_t lower = bilevel->lower->dimension, upper = bilevel->upper->dimension;
    out->size = rblo_plus(rblo_times(3, lower), rblo_times(wanted, upper));
    RBLO_ALLOCATE(host, out->g, out->size);
    out->h = out->g + lower;
    out->a = out->h + lower;
    out->j = wanted != RBLO_X_COLLECTED ? out->a + lower : NULL;
    out->b = wanted == RBLO_X_APART ? out->a + lower + upper : NULL;
    return RBLO_OK;
}

rblo_status rblo_single_loop_create(const rblo_host *host, const rblo_bilevel *bilevel, double **v,
                                    rblo_single_loop **out) {
    const rblo_space *space = bilevel->lower;
    RBLO_ALLOCATE(host, *out, 1);
    rblo_single_loop *loop = *out;
    *loop = (rblo_single_loop){.bilevel = bilevel, .weights = {1, 0}};
    RBLO_ALLOCATE(host, loop->v, space->dimension);
    RBLO_ALLOCATE(host, loop->saved, bilevel->saved_size);
    RBLO_ALLOCATE(host, loop->next, space->point_size);
    for (size_t i = 0; i < 3; i++)
        RBLO_ALLOCATE(host, loop->work[i], space->dimension);
    *v = loop->v;
    if (bilevel->lower_tolerance > 0)
        host->warn(host, "lower.tolerance has no effect, since this is a single-loop method; leave it out");
    RBLO_TRY(host->keep(host, "v", loop->v, space->dimension * sizeof(double)));
    RBLO_TRY(host->keep(host, "single-loop", &loop->kept, sizeof loop->kept));
    return bilevel->open_mover(bilevel, &loop->mover);
}

void rblo_warn_of_lower_steps(const rblo_host *host, const rblo_bilevel *bilevel) {
    if (bilevel->lower_steps != 1)
        host->warn(host, "lower.steps has no effect, since this method takes one inner step in each outer "
                         "step; leave it out");
}

void rblo_single_loop_weigh(rblo_single_loop *loop, rblo_weights weights) {
    loop->weights = weights;
}

/* L comes last, since the host takes the latest gradient before a move for that move's. */
rblo_status rblo_single_loop_measure(rblo_single_loop *loop, const double *y, const double *v,
                                     const rblo_terms *out) {
    const rblo_bilevel *bilevel = loop->bilevel;
    if (out->j && !out->b)
        bilevel->collect_in(bilevel, out->j);
    RBLO_TRY(bilevel->gradient(bilevel, y, (rblo_weights){0, 1}, NULL, true, out->a));
    if (out->b)
        RBLO_TRY(bilevel->collected(bilevel, out->b));
    RBLO_TRY(bilevel->gradient(bilevel, y, loop->weights, loop->saved, false, out->g));
    RBLO_TRY(bilevel->second(bilevel, y, loop->weights, loop->saved, v, true, out->h));
    return out->j ? bilevel->collected(bilevel, out->j) : RBLO_OK;
}

/* Points `*out` at the Riemannian gradient: g itself in a flat space, and otherwise `room`. */
static rblo_status convert(const rblo_space *space, const double *y, const double *g, double *room,
                           const double **out) {
    *out = space->flat ? g : room;
    return space->flat ? RBLO_OK : space->gradient(space, y, g, room);
}

static rblo_status find_next(rblo_single_loop *loop, const rblo_terms *terms, const rblo_estimate *step) {
    const rblo_bilevel *bilevel = loop->bilevel;
    const double *gradient = NULL;
    RBLO_TRY(convert(bilevel->lower, step->y, terms->g, loop->work[0], &gradient));
    loop->gradient_norm = rblo_free_norm(bilevel->lower, step->y, gradient, loop->work[1]);
    loop->kept.largest_gradient = fmax(loop->kept.largest_gradient, loop->gradient_norm);
    if (step->lower_steps == 0)
        RBLO_TRY(bilevel->observe(bilevel, 0, step->y));
    return loop->mover->move(loop->mover, step->index, step->y, gradient, NULL, loop->next, NULL);
}

/* The projection removes rounding, which the Hessian of a curved space could otherwise make grow. */
static rblo_status go_to_next(rblo_single_loop *loop, rblo_estimate *step) {
    const rblo_space *space = loop->bilevel->lower;
    if (!space->flat) {
        RBLO_TRY(space->transport(space, step->y, loop->next, loop->v, loop->work[0]));
        RBLO_TRY(space->project(space, loop->next, loop->work[0], loop->v));
    }
    rblo_copy(space->point_size, loop->next, step->y);
    return loop->bilevel->observe(loop->bilevel, ++step->lower_steps, step->y);
}

rblo_status rblo_single_loop_move_y(rblo_single_loop *loop, const rblo_terms *terms, rblo_estimate *step) {
    RBLO_TRY(find_next(loop, terms, step));
    return go_to_next(loop, step);
}

/* What cannot respond to x leaves the system: entries that a bound holds, and blocks that L ignores. */
rblo_status rblo_single_loop_move_v(rblo_single_loop *loop, const rblo_terms *terms, rblo_estimate *step) {
    const rblo_space *space = loop->bilevel->lower;
    const double *y = step->y, *target = NULL;
    double *residual = loop->work[1];
    RBLO_TRY(convert(space, y, terms->a, loop->work[0], &target));
    if (!space->flat)
        RBLO_TRY(space->hessian(space, y, terms->g, terms->h, loop->v, residual));
    rblo_combine(space->dimension, 1, space->flat ? terms->h : residual, 1, target, residual);
    for (size_t i = 0; i < space->block_count; i++) {
        const rblo_block *block = space->blocks[i];
        if (block->ignored && loop->weights.upper == 0)
            rblo_zero(block->size, residual + block->offset);
        rblo_add(block->size, -loop->mover->sizes[i], residual + block->offset, loop->v + block->offset);
    }
    rblo_hold(space, y, terms->g, residual);
    rblo_hold(space, y, terms->g, loop->v);
    loop->kept.largest_target = fmax(loop->kept.largest_target, rblo_norm(space->dimension, target));
    step->unsettled = loop->gradient_norm > SETTLED * loop->kept.largest_gradient ||
                      rblo_norm(space->dimension, residual) > SETTLED * loop->kept.largest_target;
    return RBLO_OK;
}

rblo_status rblo_single_loop_advance(rblo_single_loop *loop, const rblo_terms *terms, rblo_estimate *step) {
    const rblo_space *upper = loop->bilevel->upper;
    RBLO_TRY(find_next(loop, terms, step));
    RBLO_TRY(rblo_single_loop_move_v(loop, terms, step));
    RBLO_TRY(go_to_next(loop, step));
    if (!terms->j)
        return loop->bilevel->hypergradient(loop->bilevel, step->hypergradient);
    if (terms->b)
        rblo_add(upper->dimension, 1, terms->b, terms->j);
    if (!upper->flat)
        return upper->gradient(upper, step->x, terms->j, step->hypergradient);
    rblo_copy(upper->dimension, terms->j, step->hypergradient);
    return RBLO_OK;
}
