#include "step.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/parallel.h>
#include <rblo/kit/search.h>

#include <math.h>

rblo_status rblo_stepper_init(const rblo_host *host, const rblo_bilevel *bilevel, stepper *out) {
    out->host = host;
    out->bilevel = bilevel;
    RBLO_ALLOCATE(host, out->direction, bilevel->lower->dimension);
    return RBLO_OK;
}

bool rblo_draw_batches(const rblo_bilevel *bilevel, rblo_weights weights) {
    if (bilevel->shared_rows)
        return !bilevel->selected(bilevel, RBLO_LOWER) && bilevel->draw(bilevel, RBLO_LOWER);
    const bool below = weights.lower != 0 && bilevel->draw(bilevel, RBLO_LOWER);
    const bool above = weights.upper != 0 && bilevel->draw(bilevel, RBLO_UPPER);
    return below || above;
}

rblo_weights rblo_loop_weights(const rblo_loop *loop, size_t k) {
    return loop->schedule ? loop->schedule(loop->data, k) : (rblo_weights){1, 0};
}

static rblo_weights weights_at(const stepper *walker, size_t k) {
    return rblo_loop_weights(&walker->loop, k);
}

static rblo_status find_direction(const stepper *walker, size_t k, const step_record *record) {
    const rblo_bilevel *bilevel = walker->bilevel;
    const rblo_space *space = bilevel->lower;
    if (bilevel->riemannian_gradient)
        return bilevel->riemannian_gradient(bilevel, record->point, weights_at(walker, k),
                                            record->problem_saved, walker->direction);
    RBLO_TRY(bilevel->gradient(bilevel, record->point, weights_at(walker, k), record->problem_saved, false,
                               space->flat ? walker->direction : record->gradient));
    return space->flat ? RBLO_OK : space->gradient(space, record->point, record->gradient, walker->direction);
}

/* out = −s v, with each block's own size s. */
static void scale_to_update(const stepper *walker, const double *sizes, const double *v, double *out) {
    const rblo_space *space = walker->bilevel->lower;
    for (size_t i = 0; i < space->block_count; i++) {
        const rblo_block *block = space->blocks[i];
        rblo_parallel_scale(walker->host, block->size, -sizes[i], v + block->offset, out + block->offset);
    }
}

/* For g = gradient(y, G), ‖g‖² is the plain product of G and g, which costs less than the metric. It
 * cancels when G is nearly normal to the manifold. Then, or without G, the metric serves. */
static double watched_norm(const stepper *walker, const step_record *record, const double *sizes) {
    const rblo_space *space = walker->bilevel->lower;
    const bool on_update = walker->loop.watch == RBLO_WATCH_UPDATE;
    double square = 0, euclidean_square = 0;
    for (size_t i = 0; !walker->bilevel->riemannian_gradient && i < space->block_count; i++) {
        const size_t n = space->blocks[i]->size;
        const double *direction = walker->direction + space->blocks[i]->offset;
        const double *gradient = space->flat ? direction : record->gradient + space->blocks[i]->offset;
        const double scale = on_update ? sizes[i] * sizes[i] : 1;
        square += scale * rblo_dot(n, gradient, direction);
        euclidean_square += space->flat ? 0 : scale * rblo_dot(n, gradient, gradient);
    }
    if (space->flat || square > 1e-6 * euclidean_square)
        return sqrt(square);
    if (on_update)
        scale_to_update(walker, sizes, walker->direction, record->update);
    const double *watched = on_update ? record->update : walker->direction;
    return rblo_space_norm(space, record->point, watched);
}

static rblo_status move(const stepper *walker, const step_record *record, const double *sizes, double *next) {
    const rblo_space *space = walker->bilevel->lower;
    if (space->linear)
        return rblo_linear_move(walker, record->point, sizes, next);
    scale_to_update(walker, sizes, walker->direction, record->update);
    return space->retract(space, record->point, record->update, next, record->retraction_saved);
}

static bool should_stop(stepper *walker, size_t k, const step_record *record, const double *sizes) {
    if (walker->bilevel->lower_tolerance == 0 || walker->loop.watch == RBLO_WATCH_NOTHING)
        return false;
    const double norm = watched_norm(walker, record, sizes);
    if (k == 0)
        walker->first_norm = norm;
    return isfinite(norm) && norm <= walker->bilevel->lower_tolerance * walker->first_norm;
}

rblo_status rblo_step_forward(stepper *walker, size_t k, const step_record *record, double *sizes,
                              double *next, bool *stopped) {
    const rblo_bilevel *bilevel = walker->bilevel;
    if (k > 0)
        rblo_draw_batches(bilevel, weights_at(walker, k));
    RBLO_TRY(find_direction(walker, k, record));
    RBLO_TRY(bilevel->step_sizes(bilevel, k, record->point, walker->direction, sizes));
    *stopped = should_stop(walker, k, record, sizes);
    if (*stopped)
        return RBLO_OK;
    RBLO_TRY(move(walker, record, sizes, next));
    return walker->loop.auxiliary ? RBLO_OK : bilevel->observe(bilevel, k + 1, next);
}

rblo_status rblo_step_repeat(const stepper *walker, size_t k, const step_record *record, const double *sizes,
                             double *next) {
    RBLO_TRY(find_direction(walker, k, record));
    return move(walker, record, sizes, next);
}

/* The step is  next = R(y, v),  v = −s · gradient(y, G),  G = ∇_y L(x, y),  pulled back in that order. */
rblo_status rblo_step_back(const stepper *walker, size_t k, const step_record *record, const double *sizes,
                           const double *next, double *cotangent, double *const work[3]) {
    const rblo_bilevel *bilevel = walker->bilevel;
    const rblo_space *space = bilevel->lower;
    const rblo_weights weights = weights_at(walker, k);
    if (space->linear)
        return rblo_linear_back(walker, weights, record, sizes, cotangent, work);
    double *of_point = work[0], *of_direction = work[1], *of_gradient = space->flat ? work[1] : work[2];
    RBLO_TRY(space->retract_pullback(space, record->point, record->update, next, record->retraction_saved,
                                     cotangent, of_point, of_direction));
    scale_to_update(walker, sizes, of_direction, of_direction);
    if (step_converts(bilevel))
        RBLO_TRY(space->gradient_pullback(space, record->point, record->gradient, of_direction, of_point,
                                          of_gradient));
    RBLO_TRY(bilevel->riemannian_second
                 ? bilevel->riemannian_second(bilevel, record->point, weights, record->problem_saved,
                                              of_direction, cotangent)
                 : bilevel->second(bilevel, record->point, weights, record->problem_saved, of_gradient, true,
                                   cotangent));
    rblo_parallel_add(walker->host, space->dimension, 1, of_point, cotangent);
    return RBLO_OK;
}
