/* For 1 ≤ k ≤ steps, s_k = |⟨Δy, Δg⟩| / ⟨Δg, Δg⟩ clipped to [min, max], where t is the previous direction
 * carried to this point, Δy = −s_{k−1} t and Δg = g_k − t. Otherwise, and when Δg = 0, s_k = size. */
#include <rblo/kit/dense.h>
#include <rblo/kit/parallel.h>
#include <rblo/stepsize.h>

#include <math.h>

typedef struct secant_rule {
    const rblo_host *host;
    const rblo_space *space;
    double size, min, max;
    size_t steps;
    bool outlives_checkpoints;
    double last_size, *last_point, *last_direction;
    double *carried, *change;
} secant_rule;

static rblo_status choose_max(secant_rule *rule, const rblo_host *host, const rblo_rule_scope *scope) {
    rule->max = rblo_real(host, "max");
    if (rblo_text(host, "max")) {
        double curvature = 0;
        RBLO_TRY(scope->initial_curvature(scope, &curvature));
        if (!(curvature > 0))
            return RBLO_FAIL_AT(host, host->parameter(host, "max"),
                                "max: auto is 1/λ_max, but λ_max is %g at the initial point; give a number",
                                curvature);
        rule->max = 1 / curvature;
    } else if (rule->max < rule->min) {
        return RBLO_FAIL_AT(host, host->parameter(host, "max"), "max is %g, which is below min, %g",
                            rule->max, rule->min);
    }
    return RBLO_OK;
}

static rblo_status init(void *self, const rblo_host *host, const rblo_rule_scope *scope) {
    secant_rule *rule = self;
    const size_t n = scope->space->dimension;
    rule->host = host;
    rule->space = scope->space;
    rule->size = rblo_real(host, "size");
    rule->min = rblo_real(host, "min");
    rule->steps = rblo_count(host, "steps");
    rule->outlives_checkpoints = scope->lasting;
    RBLO_TRY(choose_max(rule, host, scope));
    RBLO_ALLOCATE(host, rule->last_point, scope->space->point_size);
    RBLO_ALLOCATE(host, rule->last_direction, n);
    RBLO_ALLOCATE(host, rule->carried, n);
    RBLO_ALLOCATE(host, rule->change, n);
    if (!rule->outlives_checkpoints)
        return RBLO_OK;
    RBLO_TRY(host->keep(host, "size", &rule->last_size, sizeof rule->last_size));
    RBLO_TRY(host->keep(host, "point", rule->last_point, n * sizeof(double)));
    return host->keep(host, "direction", rule->last_direction, n * sizeof(double));
}

static rblo_status secant_size(secant_rule *rule, const double *point, const double *direction,
                               double *size) {
    const rblo_space *space = rule->space;
    const double *carried = space->flat ? rule->last_direction : rule->carried;
    if (!space->flat && rule->outlives_checkpoints) /* which hold a point without its cache */
        RBLO_TRY(space->prepare(space, rule->last_point));
    if (!space->flat)
        RBLO_TRY(space->transport_step(space, rule->last_point, point, rule->last_direction, rule->carried));
    rblo_parallel_combine(rule->host, space->dimension, 1, direction, -1, carried, rule->change);
    const double along = space->inner(space, point, carried, rule->change);
    const double square = space->inner(space, point, rule->change, rule->change);
    if (square > 0)
        *size = fmin(fmax(rule->last_size * fabs(along) / square, rule->min), rule->max);
    return RBLO_OK;
}

static rblo_status next(void *self, size_t index, const double *point, const double *direction,
                        double *size) {
    secant_rule *rule = self;
    *size = rule->size;
    if (index >= 1 && index <= rule->steps)
        RBLO_TRY(secant_size(rule, point, direction, size));
    if (index < rule->steps) {
        rule->last_size = *size;
        rblo_parallel_copy(rule->host, rule->space->dimension, direction, rule->last_direction);
        if (!rule->space->flat)
            rblo_parallel_copy(rule->host, rule->space->point_size, point, rule->last_point);
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_stepsize rblo_plugin = {
    .header = RBLO_HEADER(RBLO_STEPSIZE, rblo_stepsize, secant_rule),
    .init = init,
    .next = next,
};
