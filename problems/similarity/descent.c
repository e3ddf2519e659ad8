/* Riemannian gradient descent with Barzilai–Borwein steps and a nonmonotone line search. */
#include "descent.h"

#include <math.h>

enum { MOST_TRIALS = 20000 };

/* The descent ends at this gradient norm, relative to the value, whose error is of the order of its square.
 */
#define TOLERANCE 1e-9
/* Steps are kept short, so that the descent stays in the basin of its start. */
#define LONGEST_STEP 0.25
/* A step may rise to a running mean of the values so far, which gives the past this weight; */
#define MEMORY 0.85
/* and above that by rounding, which near the optimum is larger than any progress. */
#define NOISE 1e-12

typedef struct iterate {
    double *point, *gradient;
    double value, slope; /* slope is the gradient's norm */
} iterate;

typedef struct descent {
    model *model;
    const rblo_space *upper;
    iterate now, trial;
    double *step, *scratch;
} descent;

static rblo_status evaluate(const descent *d, iterate *at) {
    RBLO_TRY(model_bind(d->model, at->point));
    RBLO_TRY(model_best_value(d->model, &at->value));
    RBLO_TRY(model_best_gradient(d->model, d->scratch));
    RBLO_TRY(d->upper->gradient(d->upper, at->point, d->scratch, at->gradient));
    at->slope = sqrt(d->upper->inner(d->upper, at->point, at->gradient, at->gradient));
    return RBLO_OK;
}

/* From differences in the embedding, which need no transport. Infinite where the value is not convex. */
static double barzilai_borwein(const descent *d) {
    const size_t n = d->upper->dimension;
    rblo_combine(n, 1, d->trial.gradient, -1, d->now.gradient, d->scratch);
    const double curvature = rblo_dot(n, d->step, d->scratch);
    return curvature > 0 ? curvature / rblo_dot(n, d->scratch, d->scratch) : INFINITY;
}

static bool converged(const iterate *at) {
    return at->slope <= TOLERANCE * fabs(at->value);
}

static rblo_status descend(descent *d) {
    RBLO_TRY(evaluate(d, &d->now));
    double size = INFINITY, ceiling = d->now.value;
    for (size_t trials = 0; trials < MOST_TRIALS && !converged(&d->now); trials++) {
        size = fmin(size, LONGEST_STEP / d->now.slope);
        rblo_scale(d->upper->dimension, -size, d->now.gradient, d->step);
        RBLO_TRY(d->upper->retract(d->upper, d->now.point, d->step, d->trial.point, NULL));
        RBLO_TRY(evaluate(d, &d->trial));
        if (d->trial.value > ceiling + NOISE * fabs(ceiling)) {
            size /= 4;
            continue;
        }
        size = barzilai_borwein(d);
        ceiling = MEMORY * ceiling + (1 - MEMORY) * d->trial.value;
        const iterate left = d->now;
        d->now = d->trial;
        d->trial = left;
    }
    return RBLO_OK;
}

rblo_status descend_exactly(model *s, const rblo_space *upper, const double *start, double *optimum) {
    const rblo_host *host = s->host;
    descent d = {.model = s, .upper = upper};
    RBLO_ALLOCATE(host, d.now.point, upper->point_size);
    RBLO_ALLOCATE(host, d.trial.point, upper->point_size);
    RBLO_ALLOCATE(host, d.now.gradient, upper->dimension);
    RBLO_ALLOCATE(host, d.trial.gradient, upper->dimension);
    RBLO_ALLOCATE(host, d.step, upper->dimension);
    RBLO_ALLOCATE(host, d.scratch, upper->dimension);

    rblo_copy(upper->point_size, start, d.now.point);
    RBLO_TRY(descend(&d));
    if (!converged(&d.now))
        host->warn(host,
                   "relative_gap is unreliable: the descent that finds the optimum still had a gradient of "
                   "norm %.3g after %d steps",
                   d.now.slope, MOST_TRIALS);
    *optimum = d.now.value;
    return model_bind(s, start);
}
