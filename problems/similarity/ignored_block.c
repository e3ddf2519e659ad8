/* The similarity problem with a second lower block P, which only F sees: every P minimizes f, and the
 * optimistic solution is P = (W YᵀY Wᵀ + ω I)^½. */
#include "model.h"

#include <rblo/kit/random.h>

#include <math.h>

/* P starts at expm(START_SPREAD · sym(V)), with V standard normal. */
#define START_SPREAD 0.8

static rblo_status declare_p(const model *s, rblo_declarations *declarations) {
    const term *p = &s->p;
    rblo_random_normal(s->host, s->size, START_SPREAD, p->first);
    RBLO_REQUIRE(s->host, rblo_eigen(p->work, p->d, p->first, p->values, p->second), RBLO_NUMERICAL_ERROR,
                 "the eigendecomposition for the start of P failed");
    for (size_t i = 0; i < p->d; i++)
        p->values[i] = exp(p->values[i]);
    rblo_eigen_compose(p->work, p->d, p->values, p->second, p->first);
    const rblo_block_declaration block = {.level = RBLO_LOWER,
                                          .name = "P",
                                          .shape = {2, {p->d, p->d}},
                                          .manifold = "spd",
                                          .start = p->first,
                                          .ignored = true};
    RBLO_TRY(declarations->block(declarations, &block));
    return declarations->riemannian(declarations, "spd");
}

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    model *s = self;
    RBLO_TRY(model_init(s, host, declarations, 1, 1));
    double *identity = NULL;
    RBLO_ALLOCATE(host, identity, s->size);
    rblo_identity(s->data.d, identity);
    RBLO_TRY(term_init(&s->p, host, s->data.d, s->data.r, identity, "P", "omega"));
    s->has_p = true;
    declarations->saved_size += s->size;
    RBLO_TRY(declare_p(s, declarations));

    RBLO_TRY(declarations->metric(declarations, "value"));
    RBLO_TRY(declarations->metric(declarations, "lower_distance"));
    return declarations->metric(declarations, "selection_gap");
}

static rblo_status metrics(void *self, const rblo_state *state, double *out) {
    model *s = self;
    RBLO_TRY(model_best_value(s, &out[0]));
    out[1] = term_distance(&s->m, state->y);
    out[2] = term_distance(&s->p, state->y);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_problem rblo_plugin = {
    .header = RBLO_HEADER(RBLO_PROBLEM, rblo_problem, model),
    .init = init,
    .attach = model_attach,
    .bind = model_bind,
    .values = model_values,
    .gradient = model_gradient,
    .second = model_second,
    .flush = model_flush,
    .metrics = metrics,
    .riemannian_gradient = model_riemannian_gradient,
    .riemannian_second = model_riemannian_second,
};
