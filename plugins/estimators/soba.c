/* SOBA (Dagréou, Ablin, Vaiter and Moreau, 2022): y, v and x each take one step, on one batch of each level.
 */
#include <rblo/kit/single.h>

typedef struct soba {
    const rblo_bilevel *bilevel;
    rblo_single_loop *loop;
    rblo_terms terms;
    double *v;
} soba;

static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    soba *method = self;
    method->bilevel = bilevel;
    rblo_warn_of_lower_steps(host, bilevel);
    RBLO_TRY(rblo_terms_create(host, bilevel, RBLO_X_COLLECTED, &method->terms));
    return rblo_single_loop_create(host, bilevel, &method->v, &method->loop);
}

static rblo_status estimate(void *self, rblo_estimate *step) {
    const soba *method = self;
    method->bilevel->collect_in(method->bilevel, step->hypergradient);
    RBLO_TRY(rblo_single_loop_measure(method->loop, step->y, method->v, &method->terms));
    return rblo_single_loop_advance(method->loop, &method->terms, step);
}

RBLO_EXPORT const rblo_estimator rblo_plugin = {
    .header = RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, soba),
    .init = init,
    .estimate = estimate,
    .single_loop = true,
};
