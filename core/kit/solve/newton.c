/* Newton's method on the lower level, with inexact preconditioned solves and a line search. Under bounds it
 * is the projected method of Bertsekas (1982), which solves for the free entries only. */
#include "preconditioner.h"
#include "search/line.h"

#include <rblo/kit/dense.h>

#include <float.h>
#include <math.h>
#include <string.h>

/* A step's linear solve lowers its residual by the first ratio, or by more while the quadratic model proves
 * right. After a step that the search cut below DAMPED_STEP the model is poor, and the second ratio does. */
#define USUAL_FORCING 0.03
#define DAMPED_FORCING 0.3
#define DAMPED_STEP 0.5
#define FLATNESS 0.3

/* The gradient's reduction only tells the error once the convergence is fast: when a step lowers the gradient
 * to this ratio or less. */
#define FAST_RATIO 0.2

/* Steps make progress if they lower the gradient to the first ratio of its least, or together gain the second
 * ratio of what the latest direction promises to first order. On kinks they do neither. Steps without
 * progress end the loop, and a few do if only rounding is left. */
#define GRADIENT_PROGRESS 0.9
#define VALUE_PROGRESS 0.3
enum { MOST_ROUNDING_STEPS = 2, MOST_IDLE_STEPS = 25 };

/* Ratios to the size of y: a step that is only rounding, even in float32; one that is so in float64; the move
 * off a saddle; the longest first trial where the curvature is not positive; and the growth that shows that
 * there is no minimum. */
#define ROUNDING_STEP 1e-4
#define SETTLED_STEP 1e-12
#define ESCAPE_STEP 1e-3
#define BLIND_STEP 1.0
#define RUNAWAY 1e50

enum { MOST_ESCAPES = 3, MOST_PINNINGS = 3 };

struct rblo_newton {
    const rblo_host *host;
    rblo_hessian *hessian;
    rblo_preconditioner *preconditioner;
    rblo_line_search *search;
    size_t iterations, products;
    rblo_curvature curvature; /* that the latest direction met */
    bool is_stopped;          /* that direction ends on the first bound in its way */
    bool overshoots;          /* pinned entries aim past their bounds, so a shortened step still gets there */
    double *stopped;
    double *gradient, *free_gradient, *direction, *rest, *next;
};

rblo_status rblo_newton_create(const rblo_host *host, const rblo_bilevel *bilevel, bool ignored_only,
                               size_t iterations, rblo_newton **out) {
    const rblo_space *space = bilevel->lower;
    RBLO_ALLOCATE(host, *out, 1);
    rblo_newton *newton = *out;
    *newton = (rblo_newton){.host = host, .iterations = iterations};
    double **const points[] = {&newton->gradient, &newton->free_gradient, &newton->direction, &newton->rest};
    for (size_t i = 0; i < sizeof points / sizeof *points; i++)
        RBLO_ALLOCATE(host, *points[i], space->dimension);
    RBLO_ALLOCATE(host, newton->next, space->point_size);
    RBLO_TRY(rblo_hessian_create(host, bilevel, &newton->hessian));
    newton->hessian->ignored_only = ignored_only;
    if (space->bounded) {
        RBLO_ALLOCATE(host, newton->hessian->pinned, space->dimension);
        RBLO_ALLOCATE(host, newton->stopped, space->dimension);
    }
    RBLO_TRY(rblo_newton_search_create(host, space, FLATNESS, &newton->search));
    return rblo_preconditioner_create(host, newton->hessian,
                                      ignored_only ? "ignored-preconditioner" : "preconditioner",
                                      &newton->preconditioner);
}

rblo_hessian *rblo_newton_hessian(const rblo_newton *newton) {
    return newton->hessian;
}

rblo_preconditioner *rblo_newton_preconditioner(const rblo_newton *newton) {
    return newton->preconditioner;
}

/* ---- One step. ---- */

static rblo_status solve(rblo_newton *newton, const double *gradient, double forcing, double *out) {
    const rblo_space *space = newton->hessian->bilevel->lower;
    rblo_linear_goal goal = {forcing, newton->iterations};
    RBLO_TRY(space->project(space, newton->hessian->y, gradient, newton->free_gradient));
    rblo_hessian_restrict(newton->hessian, newton->free_gradient);
    rblo_zero(space->dimension, out);
    RBLO_TRY(rblo_preconditioned_solve(newton->preconditioner, &goal, newton->free_gradient, out));
    newton->products += goal.taken;
    newton->curvature = goal.curvature;
    return RBLO_OK;
}

/* How far entry i may move against `step` before it meets a bound. */
static double room_of(const rblo_hessian *hessian, size_t i, double step) {
    const rblo_space *space = hessian->bilevel->lower;
    return step > 0 ? hessian->y[i] - space->min[i] : space->max[i] - hessian->y[i];
}

/* Takes out of the system the entries that are on a bound and would cross it, and solves for the rest again.
 * With `arriving`, it also takes those that the step and the gradient both carry to a bound. Each then steps
 * just to its bound, unless `newton->overshoots`. */
static rblo_status pin(rblo_newton *newton, const double *gradient, double forcing, bool arriving) {
    rblo_hessian *hessian = newton->hessian;
    const size_t n = hessian->bilevel->lower->dimension;
    double *direction = newton->direction;
    for (size_t round = 0; round < MOST_PINNINGS; round++) {
        bool found = false;
        for (size_t i = 0; i < n; i++) {
            const double room = room_of(hessian, i, direction[i]);
            if (hessian->pinned[i] || fabs(direction[i]) <= room ||
                !(room == 0 || (arriving && direction[i] * gradient[i] > 0)))
                continue;
            found = hessian->pinned[i] = true;
            direction[i] = newton->overshoots && room > 0 ? direction[i] : copysign(room, direction[i]);
        }
        if (!found)
            break;
        hessian->version++;
        RBLO_TRY(solve(newton, gradient, forcing, newton->rest));
        for (size_t i = 0; i < n; i++)
            direction[i] = hessian->pinned[i] ? direction[i] : newton->rest[i];
    }
    return RBLO_OK;
}

static void unpin(rblo_hessian *hessian) {
    const size_t n = hessian->bilevel->lower->dimension;
    hessian->version += memchr(hessian->pinned, true, n) != NULL;
    memset(hessian->pinned, 0, n);
}

/* The most that the quadratic model gains along the direction, with each entry stopped at its bound. */
static rblo_status model_gain(rblo_newton *newton, const double *gradient, double *gain) {
    rblo_hessian *hessian = newton->hessian;
    double *step = newton->free_gradient;
    for (size_t i = 0; i < hessian->bilevel->lower->dimension; i++)
        step[i] = copysign(fmin(fabs(newton->direction[i]), room_of(hessian, i, newton->direction[i])),
                           newton->direction[i]);
    RBLO_TRY(rblo_hessian_apply(hessian, step, newton->rest));
    const double slope = rblo_hessian_inner(hessian, gradient, step),
                 curvature = rblo_hessian_inner(hessian, step, newton->rest);
    *gain = slope <= 0 ? 0 : curvature > slope ? slope * slope / curvature / 2 : slope - curvature / 2;
    return RBLO_OK;
}

/* A step that crosses bounds can either stop at the first, or pin all that it reaches. The first suits
 * entries that are tightly coupled, as by a constraint, and the second finds many active bounds at once. The
 * model decides. */
static rblo_status respect_bounds(rblo_newton *newton, const double *gradient, double forcing) {
    rblo_hessian *hessian = newton->hessian;
    const size_t n = hessian->bilevel->lower->dimension;
    double reach = 1, pinned_gain = 0;
    RBLO_TRY(pin(newton, gradient, forcing, false));
    for (size_t i = 0; i < n; i++)
        if (newton->direction[i] != 0)
            reach = fmin(reach, room_of(hessian, i, newton->direction[i]) / fabs(newton->direction[i]));
    if (reach < 1) {
        const double stopped_gain =
            reach * (1 - reach / 2) * rblo_hessian_inner(hessian, gradient, newton->direction);
        rblo_scale(n, fmin(reach * (1 + 4 * DBL_EPSILON), 1), newton->direction, newton->stopped);
        RBLO_TRY(pin(newton, gradient, forcing, true));
        unpin(hessian);
        RBLO_TRY(model_gain(newton, gradient, &pinned_gain));
        newton->is_stopped = stopped_gain > pinned_gain;
        if (newton->is_stopped)
            rblo_copy(n, newton->stopped, newton->direction);
    }
    return RBLO_OK;
}

static rblo_status find_direction(rblo_newton *newton, const double *gradient, double forcing) {
    newton->is_stopped = false;
    RBLO_TRY(solve(newton, gradient, forcing, newton->direction));
    if (!newton->hessian->pinned)
        return RBLO_OK;
    const rblo_status status = respect_bounds(newton, gradient, forcing);
    unpin(newton->hessian);
    return status;
}

static double size_of(const rblo_newton *newton, const double *y) {
    return fmax(rblo_norm(newton->hessian->bilevel->lower->dimension, y), 1);
}

static rblo_status search(rblo_newton *newton, rblo_iterate *iterate, rblo_line_step *step) {
    const double length = rblo_norm(newton->hessian->bilevel->lower->dimension, newton->direction);
    const double longest = (newton->curvature == RBLO_CURVATURE_POSITIVE ? sqrt(RUNAWAY) : BLIND_STEP) *
                           size_of(newton, iterate->point);
    rblo_line_search_set_flatness(newton->search, newton->is_stopped ? INFINITY : FLATNESS);
    return rblo_line_search_run(newton->search, iterate, newton->direction, fmin(1, longest / length), step);
}

rblo_status rblo_newton_step(rblo_newton *newton, rblo_iterate *iterate) {
    const rblo_space *space = newton->hessian->bilevel->lower;
    rblo_line_step step;
    newton->hessian->weights = iterate->weights;
    newton->overshoots = true; /* the Hessian need not be the objective's, so every step may be shortened */
    RBLO_TRY(rblo_hessian_move(newton->hessian, iterate->point));
    /* The objective may have terms beside f and F, so its own gradient decides which bounds are active. */
    for (size_t i = 0; space->bounded && i < space->dimension; i++)
        if (isfinite(space->min[i]) || isfinite(space->max[i]))
            newton->hessian->gradient[i] = iterate->gradient[i];
    RBLO_TRY(find_direction(newton, iterate->gradient, USUAL_FORCING));
    /* An objective that includes F depends on the ignored blocks too, which take a gradient step of like
     * size. */
    const double ratio = rblo_hessian_inner(newton->hessian, newton->direction, newton->direction) /
                         rblo_hessian_inner(newton->hessian, newton->direction, iterate->gradient);
    for (size_t b = 0; b < space->block_count; b++) {
        const rblo_block *block = space->blocks[b];
        if (!rblo_hessian_has_block(newton->hessian, block))
            rblo_scale(block->size, ratio > 0 ? ratio : 1, iterate->gradient + block->offset,
                       newton->direction + block->offset);
    }
    return search(newton, iterate, &step);
}

/* ---- The loop. Its trials go through the Hessian, which is then ready at the accepted one. ---- */

typedef struct loop {
    rblo_iterate iterate; /* first, so that its callback finds the rest */
    rblo_newton *newton;
    rblo_newton_goal *goal;
    double *y;
    double promise; /* the decrease that the latest direction gives to first order */
    double size;    /* of the latest step, as a ratio of its direction */
} loop;

static rblo_status evaluate(rblo_newton *newton, const double *y, double *value, double *gradient) {
    rblo_hessian *hessian = newton->hessian;
    const rblo_bilevel *bilevel = hessian->bilevel;
    RBLO_TRY(rblo_hessian_move(hessian, y));
    RBLO_TRY(bilevel->value(bilevel, y, hessian->weights, value));
    return bilevel->lower->gradient(bilevel->lower, y, hessian->gradient, gradient);
}

static rblo_status trial(rblo_iterate *iterate, const double *point, double *value, double *gradient) {
    rblo_newton *newton = ((loop *)iterate)->newton;
    const rblo_status status = evaluate(newton, point, value, gradient);
    if (status != RBLO_OK || !isfinite(*value) ||
        !rblo_finite(newton->hessian->bilevel->lower->dimension, gradient))
        *value = INFINITY;
    return status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status;
}

static rblo_status arrive(loop *at) {
    rblo_newton *newton = at->newton;
    const rblo_space *space = newton->hessian->bilevel->lower;
    const char *name = at->goal->weights.lower != 0 ? "f" : "F";
    RBLO_TRY(evaluate(newton, at->y, &at->iterate.value, newton->gradient));
    for (size_t b = 0; b < space->block_count; b++)
        RBLO_REQUIRE(newton->host,
                     rblo_finite(space->blocks[b]->size, newton->gradient + space->blocks[b]->offset),
                     RBLO_NUMERICAL_ERROR, "the gradient of %s in block %s is NaN or infinite", name,
                     space->blocks[b]->name);
    RBLO_REQUIRE(newton->host, isfinite(at->iterate.value), RBLO_NUMERICAL_ERROR, "%s is %g", name,
                 at->iterate.value);
    return RBLO_OK;
}

/* The gradient's norm in the preconditioner, over the entries that are free at the Hessian's point. */
static rblo_status measure(rblo_newton *newton, double *norm) {
    const rblo_space *space = newton->hessian->bilevel->lower;
    RBLO_TRY(space->project(space, newton->hessian->y, newton->gradient, newton->rest));
    rblo_hessian_restrict(newton->hessian, newton->rest);
    RBLO_TRY(rblo_preconditioner_square(newton->preconditioner, newton->rest, norm));
    *norm = sqrt(*norm);
    return RBLO_OK;
}

/* Takes one step. Gives the gradient's norm before it, and the ratio by which the step changed that. */
static rblo_status advance(loop *at, double forcing, double *before, double *ratio) {
    rblo_newton *newton = at->newton;
    rblo_hessian *hessian = newton->hessian;
    const rblo_space *space = hessian->bilevel->lower;
    rblo_line_step step;
    RBLO_TRY(find_direction(newton, newton->gradient, forcing));
    RBLO_TRY(measure(newton, before));
    at->promise = fabs(rblo_dot(space->dimension, newton->direction, hessian->gradient));
    const uint64_t version = hessian->version;
    RBLO_TRY(search(newton, &at->iterate, &step));
    if (at->iterate.stalled)
        return hessian->version != version ? arrive(at) : RBLO_OK;
    rblo_copy(space->point_size, newton->next, at->y);
    rblo_copy(space->dimension, step.gradient, newton->gradient);
    at->size = step.size;
    hessian->y = at->y;
    at->iterate.value = step.value;
    RBLO_TRY(measure(newton, ratio));
    *ratio = *before > 0 ? *ratio / *before : 0;
    at->goal->taken++;
    return at->goal->observed ? hessian->bilevel->observe(hessian->bilevel, at->goal->taken, at->y) : RBLO_OK;
}

/* Whether the latest direction promises too little for the value to show, or is too short for y to. A short
 * step along negative curvature is no rounding: it shows a cusp or a pole.
 *
 * Near y = 0 the value may be a small difference of large terms, whose size the earlier gains show. A steep
 * start also gives a large gain, so that evidence only counts for a short direction. */
static bool is_rounding(const loop *at) {
    const rblo_newton *newton = at->newton;
    const size_t n = newton->hessian->bilevel->lower->dimension;
    const double promise = fabs(rblo_dot(n, newton->direction, newton->hessian->gradient));
    const double length = rblo_norm(n, newton->direction);
    const double terms =
        length <= ROUNDING_STEP * size_of(newton, at->y) ? newton->preconditioner->state->largest_gain : 0;
    return promise <= 100 * DBL_EPSILON * fmax(fabs(at->iterate.value), terms) ||
           (newton->curvature != RBLO_CURVATURE_NEGATIVE && !newton->is_stopped &&
            length <= ROUNDING_STEP * rblo_norm(n, at->y));
}

/* Whether the latest step changed neither the value nor y beyond their last digits. A warm start may be that
 * good, and no further step can then reduce the gradient. Near the edge of a curved manifold, steps are also
 * that short, but they grow. */
static bool is_settled(const loop *at) {
    const rblo_space *space = at->newton->hessian->bilevel->lower;
    const size_t n = space->dimension;
    return space->flat && at->promise <= DBL_EPSILON * fabs(at->iterate.value) &&
           at->newton->curvature == RBLO_CURVATURE_POSITIVE && !at->newton->is_stopped &&
           rblo_norm(n, at->newton->direction) <= SETTLED_STEP * rblo_norm(n, at->y);
}

static rblo_status descend(loop *at) {
    rblo_newton *newton = at->newton;
    rblo_newton_goal *goal = at->goal;
    const double first_value = at->iterate.value, first_size = size_of(newton, at->y);
    double marked_value = first_value, first_norm = 0, left = 1, least = 1,
           forcing = USUAL_FORCING; /* `left` is the gradient's norm over its largest */
    for (size_t idle = 0; goal->taken < goal->steps;) {
        double before = 0, ratio = 1;
        RBLO_TRY(
            advance(at, fmax(forcing, fmin(USUAL_FORCING, goal->reduction / left / 2)), &before, &ratio));
        const double gain = first_value - at->iterate.value;
        RBLO_REQUIRE(newton->host,
                     size_of(newton, at->y) < RUNAWAY * first_size &&
                         gain < RUNAWAY * (1 + fabs(first_value)),
                     RBLO_NUMERICAL_ERROR, "%s seems to have no minimum: it fell from %.3g to %.3g",
                     goal->weights.lower != 0 ? "f" : "F, over the blocks that f ignores,", first_value,
                     at->iterate.value);
        first_norm = fmax(first_norm, before);
        left = first_norm > 0 ? ratio * before / first_norm : 0;
        const double wanted = goal->reduction * (ratio <= FAST_RATIO ? 1 : DBL_EPSILON);
        if (left <= wanted && left > 0) {
            /* A step out of a stiff region leaves a gradient that only looks small in the old factor. */
            RBLO_TRY(rblo_preconditioner_update(newton->preconditioner));
            RBLO_TRY(measure(newton, &left));
            left /= first_norm;
        }
        if (left <= wanted || is_settled(at))
            return RBLO_OK;
        const bool rounding = is_rounding(at);
        const bool gains = marked_value - at->iterate.value >
                           VALUE_PROGRESS * at->promise + 4 * DBL_EPSILON * fabs(marked_value);
        idle = left < GRADIENT_PROGRESS * least || gains ? 0 : idle + 1;
        marked_value = idle == 0 ? fmin(marked_value, at->iterate.value) : marked_value;
        least = fmin(least, left);
        forcing = at->size < DAMPED_STEP ? DAMPED_FORCING
                  : ratio <= 2 * forcing ? fmin(forcing * forcing, USUAL_FORCING)
                                         : USUAL_FORCING;
        if (at->iterate.stalled || idle >= (rounding ? MOST_ROUNDING_STEPS : MOST_IDLE_STEPS)) {
            goal->unsolved = !rounding && left > goal->reduction;
            return RBLO_OK;
        }
    }
    goal->unsolved = goal->steps > 0 && left > goal->reduction && !is_rounding(at);
    return RBLO_OK;
}

/* Moves along a direction of negative curvature, to the side with the lower value. */
static rblo_status leave_saddle(loop *at, bool *left) {
    rblo_newton *newton = at->newton;
    const rblo_bilevel *bilevel = newton->hessian->bilevel;
    const rblo_space *space = bilevel->lower;
    const double *direction = NULL;
    double values[2] = {INFINITY, INFINITY};
    *left = false;
    RBLO_TRY(rblo_find_negative_curvature(newton->preconditioner, newton->rest, &direction));
    if (!direction)
        return RBLO_OK;
    const double length = ESCAPE_STEP * size_of(newton, at->y) / rblo_norm(space->dimension, direction);
    for (size_t attempt = 0; attempt < 3; attempt++) {
        const size_t side = attempt < 2 ? attempt : values[1] < values[0];
        rblo_scale(space->dimension, side ? -length : length, direction, newton->direction);
        rblo_status status = space->retract(space, at->y, newton->direction, newton->next, NULL);
        if (status == RBLO_OK && !space->flat)
            status = rblo_check_stretch(space, at->y, newton->next, newton->direction, newton->rest);
        if (status == RBLO_OK && attempt < 2)
            status = bilevel->value(bilevel, newton->next, newton->hessian->weights, &values[side]);
        RBLO_TRY(status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status);
        values[side] = status == RBLO_OK && isfinite(values[side]) ? values[side] : INFINITY;
    }
    *left = fmin(values[0], values[1]) <= at->iterate.value + 4 * DBL_EPSILON * fabs(at->iterate.value);
    if (*left)
        rblo_copy(space->point_size, newton->next, at->y);
    return *left ? arrive(at) : RBLO_OK;
}

rblo_status rblo_newton_minimize(rblo_newton *newton, rblo_newton_goal *goal, double *y) {
    loop at = {
        {.point = y, .gradient = newton->gradient, .next = newton->next, .trial = trial}, newton, goal, y};
    newton->hessian->weights = goal->weights;
    newton->curvature = RBLO_CURVATURE_POSITIVE;
    newton->overshoots = false;
    newton->products = goal->taken = 0;
    RBLO_TRY(arrive(&at));
    const double first_value = at.iterate.value;
    bool moved = true;
    for (size_t escapes = 0; moved; escapes++) {
        goal->unsolved = moved = false;
        RBLO_TRY(descend(&at));
        if (escapes < MOST_ESCAPES && goal->taken < goal->steps && !goal->unsolved &&
            (goal->probe || newton->curvature == RBLO_CURVATURE_NEGATIVE))
            RBLO_TRY(leave_saddle(&at, &moved));
    }
    double *largest_gain = &newton->preconditioner->state->largest_gain;
    *largest_gain = goal->unsolved ? *largest_gain : fmax(*largest_gain, first_value - at.iterate.value);
    goal->products = newton->products;
    return RBLO_OK;
}
