/* Maximizing the similarity of two views of the same samples. The lower problem has one solution, in closed
 * form, so the metrics measure an estimator against the truth. */
#include "descent.h"

#include <math.h>

enum { VALUE, LOWER_DISTANCE, HYPERGRADIENT_ERROR, RELATIVE_GAP, METRICS };

typedef struct similarity {
    model model;
    const rblo_space *upper;
    bool has_reference;
    double optimum;
    double *euclidean, *error; /* upper vectors */
} similarity;

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    static const char *const names[METRICS] = {"value", "lower_distance", "hypergradient_error",
                                               "relative_gap"};
    similarity *s = self;
    RBLO_TRY(model_init(&s->model, host, declarations, -1, rblo_real(host, "kappa")));
    RBLO_ALLOCATE(host, s->euclidean, s->model.data.d * s->model.data.r);
    RBLO_ALLOCATE(host, s->error, s->model.data.d * s->model.data.r);
    s->has_reference = rblo_flag(host, "reference");
    for (size_t i = 0; i < (s->has_reference ? METRICS : RELATIVE_GAP); i++)
        RBLO_TRY(declarations->metric(declarations, names[i]));
    return RBLO_OK;
}

static rblo_status attach(void *self, const rblo_space *upper, const rblo_space *lower, const double *x,
                          const double *y) {
    similarity *s = self;
    s->upper = upper;
    RBLO_TRY(model_attach(&s->model, upper, lower, x, y));
    return s->has_reference ? descend_exactly(&s->model, upper, x, &s->optimum) : RBLO_OK;
}

static rblo_status hypergradient_error(similarity *s, const rblo_state *state, double *out) {
    RBLO_TRY(model_best_gradient(&s->model, s->euclidean));
    RBLO_TRY(s->upper->gradient(s->upper, state->x, s->euclidean, s->error));
    rblo_add(s->upper->dimension, -1, state->hypergradient, s->error);
    *out = sqrt(s->upper->inner(s->upper, state->x, s->error, s->error));
    return RBLO_OK;
}

static rblo_status metrics(void *self, const rblo_state *state, double *out) {
    similarity *s = self;
    RBLO_TRY(model_best_value(&s->model, &out[VALUE]));
    out[LOWER_DISTANCE] = term_distance(&s->model.m, state->y);
    out[HYPERGRADIENT_ERROR] = NAN;
    if (state->hypergradient)
        RBLO_TRY(hypergradient_error(s, state, &out[HYPERGRADIENT_ERROR]));
    if (s->has_reference)
        out[RELATIVE_GAP] = s->optimum != 0 ? (out[VALUE] - s->optimum) / fabs(s->optimum) : NAN;
    return RBLO_OK;
}

RBLO_EXPORT const rblo_problem rblo_plugin = {
    .header = RBLO_HEADER(RBLO_PROBLEM, rblo_problem, similarity),
    .init = init,
    .attach = attach,
    .bind = model_bind,
    .values = model_values,
    .gradient = model_gradient,
    .second = model_second,
    .flush = model_flush,
    .metrics = metrics,
    .riemannian_gradient = model_riemannian_gradient,
    .riemannian_second = model_riemannian_second,
};
