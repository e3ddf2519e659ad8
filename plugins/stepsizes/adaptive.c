/* After Malitsky and Mishchenko: with t the previous gradient carried to this point,
 *     s_k = min(√(1 + s_{k−1}/s_{k−2}), growth) · s_{k−1},  but at most ‖the last move‖ / ‖g_k − t‖.
 * A lower loop starts from 1/λ_max. The upper one, and a lower one without curvature, start from a step of a
 * given length. Entries that bounds hold are left out. */
#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>
#include <rblo/stepsize.h>

#include <float.h>
#include <math.h>

/* Where the curvature has fallen since the run began, a loop starts from the smaller, first size, down to
 * this factor. Its sizes then spend less time beyond 2/λ_max, where a reverse sweep magnifies what the loop
 * hides. */
#define MOST_CAUTION 100.0

typedef struct adaptive {
    const rblo_rule_scope *scope;
    double length, growth;
    double first_curvature; /* at the start of the run's first loop */
    struct {
        double first, last, before; /* sizes; 0 until there has been a gradient */
        double stretch;             /* the last direction's norm over its gradient's */
    } kept;
    double *last_point, *last_gradient;
    double *gradient, *carried;
} adaptive;

static rblo_status init(void *self, const rblo_host *host, const rblo_rule_scope *scope) {
    adaptive *rule = self;
    const size_t n = scope->space->dimension;
    double unused = 0;
    *rule = (adaptive){scope, rblo_real(host, "length"), rblo_real(host, "growth")};
    RBLO_REQUIRE(host, !scope->noisy, RBLO_BAD_INPUT,
                 "it estimates the curvature from successive gradients, which does not work with batches or "
                 "a single-loop method; give %s.stepsize "
                 "a rule such as {use: constant, size: 0.01}, polynomial or adagrad-norm",
                 scope->level == RBLO_UPPER ? "upper" : "lower");
    RBLO_ALLOCATE(host, rule->last_point, scope->space->point_size);
    RBLO_ALLOCATE(host, rule->last_gradient, n);
    RBLO_ALLOCATE(host, rule->gradient, n);
    RBLO_ALLOCATE(host, rule->carried, n);
    if (scope->level == RBLO_LOWER) {
        RBLO_TRY(scope->curvature(scope, &unused));
        RBLO_TRY(host->keep(host, "curvature", &rule->first_curvature, sizeof rule->first_curvature));
    }
    if (!scope->lasting)
        return RBLO_OK;
    RBLO_TRY(host->keep(host, "sizes", &rule->kept, sizeof rule->kept));
    RBLO_TRY(host->keep(host, "point", rule->last_point, n * sizeof(double)));
    return host->keep(host, "gradient", rule->last_gradient, n * sizeof(double));
}

static void reset(void *self) {
    adaptive *rule = self;
    rule->kept.first = rule->kept.last = rule->kept.before = 0;
}

/* 1/λ_max is a size for gradients, and not for a direction in other units. */
static rblo_status first_size(adaptive *rule, const double *point, const double *direction, double *size) {
    const rblo_rule_scope *scope = rule->scope;
    double curvature = 0;
    if (scope->level == RBLO_LOWER && scope->gradient == direction)
        RBLO_TRY(scope->curvature(scope, &curvature));
    rule->first_curvature = rule->first_curvature > 0 ? rule->first_curvature : curvature;
    curvature = fmax(curvature, fmin(rule->first_curvature, MOST_CAUTION * curvature));
    *size = curvature > 0 ? 1 / curvature
                          : rule->length / rblo_free_norm(scope->space, point, direction, rule->carried);
    return RBLO_OK;
}

static rblo_status later_size(adaptive *rule, const double *point, const double *direction, double *size) {
    const bool along_gradient = direction == rule->scope->gradient;
    const rblo_space *space = rule->scope->space;
    const size_t n = space->dimension;
    const double last = rule->kept.last;
    if (!space->flat && rule->scope->lasting) /* checkpoints hold a point without its cache */
        RBLO_TRY(space->prepare(space, rule->last_point));
    RBLO_TRY((along_gradient ? space->transport_step : space->transport)(space, rule->last_point, point,
                                                                         rule->last_gradient, rule->carried));
    const double moved = last * rule->kept.stretch * rblo_space_norm(space, point, rule->carried);
    /* A move within the rounding of the point says nothing of the curvature. A lower loop of gradient steps
     * then goes back to its first size. Otherwise that size may only have given a tiny direction the length
     * of the first step, so it is approached gradually. */
    if (last * rule->kept.stretch * rblo_norm(n, rule->carried) <= 100 * DBL_EPSILON * rblo_norm(n, point)) {
        *size = fmin(rule->growth * last, fmax(last, rule->kept.first));
        *size = rule->scope->lasting || !along_gradient ? *size : rule->kept.first;
        return RBLO_OK;
    }
    rblo_add(n, -1, rule->gradient, rule->carried);
    const double growth = fmin(sqrt(1 + last / rule->kept.before), rule->growth);
    *size = fmin(growth * last, moved / rblo_space_norm(space, point, rule->carried));
    /* An optimizer's memory can carry it uphill while the slope flattens, as toward an edge of the manifold
     * where gradients vanish. Nothing else would stop the growth there. */
    if (!along_gradient && !space->flat && space->inner(space, point, direction, rule->gradient) < 0 &&
        space->inner(space, point, direction, rule->carried) < 0)
        *size = fmin(*size, last / 2);
    return RBLO_OK;
}

static rblo_status next(void *self, size_t index, const double *point, const double *direction,
                        double *size) {
    adaptive *rule = self;
    const rblo_space *space = rule->scope->space;
    const double *gradient = rule->scope->gradient;
    (void)index;
    rblo_copy(space->dimension, gradient, rule->gradient);
    rblo_hold(space, point, gradient, rule->gradient);
    RBLO_TRY(rule->kept.last > 0 ? later_size(rule, point, direction, size)
                                 : first_size(rule, point, direction, size));
    if (isinf(*size) && rule->kept.last == 0) { /* there is no direction to measure yet */
        *size = rule->length;
        return RBLO_OK;
    }
    rule->kept.first = rule->kept.last > 0 ? rule->kept.first : *size;
    rule->kept.before = rule->kept.last;
    rule->kept.last = *size;
    rule->kept.stretch = gradient == direction ? 1
                                               : rblo_free_norm(space, point, direction, rule->carried) /
                                                     rblo_space_norm(space, point, rule->gradient);
    rblo_copy(space->dimension, rule->gradient, rule->last_gradient);
    rblo_copy(space->point_size, point, rule->last_point);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_stepsize rblo_plugin = {
    .header = RBLO_HEADER(RBLO_STEPSIZE, rblo_stepsize, adaptive),
    .init = init,
    .reset = reset,
    .next = next,
};
