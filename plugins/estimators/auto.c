/* Implicit differentiation with no settings: the kit's exact hypergradient, at the accuracy that the host
 * asks for.
 *
 * Under another lower optimizer than Newton's method, that optimizer minimizes f. Rounding stops a
 * first-order method early on an ill-conditioned f, so Newton's method takes the steps that are left of an
 * estimate that must be accurate. */
#include <rblo/kit/newton.h>

/* Estimates of this accuracy, or a better one, are finished by Newton's method. */
#define FINISHED_ACCURACY 1e-4

typedef struct solver {
    const rblo_bilevel *bilevel;
    rblo_descent *descent; /* NULL under Newton's method */
    rblo_exact *exact;
    double linear_steps;
} solver;

static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    solver *method = self;
    method->bilevel = bilevel;
    RBLO_REQUIRE(
        host, bilevel->batch_counts[RBLO_UPPER] + bilevel->batch_counts[RBLO_LOWER] == 0, RBLO_BAD_INPUT,
        "it must solve the lower problem accurately, and batches are too noisy for that; use estimator=saba, "
        "or leave out upper.batch and lower.batch");
    const rblo_mover *replaced = NULL;
    RBLO_TRY(bilevel->newton ? bilevel->open_mover(bilevel, &replaced)
                             : rblo_descent_create(host, bilevel, &method->descent));
    RBLO_TRY(rblo_exact_create(host, bilevel, rblo_count(host, "iterations"), &method->exact));
    return bilevel->add_column(bilevel, "linear_steps", &method->linear_steps);
}

static rblo_status estimate(void *self, rblo_estimate *step) {
    solver *method = self;
    const rblo_bilevel *bilevel = method->bilevel;
    rblo_goal goal = {bilevel->lower_tolerance > 0 ? bilevel->lower_tolerance : step->accuracy};
    size_t products = 0;
    RBLO_TRY(method->descent
                 ? rblo_descend(method->descent, (rblo_loop){.goal = &goal}, step->y, &step->lower_steps)
                 : bilevel->observe(bilevel, 0, step->y));
    const bool finish = !method->descent || step->accuracy <= FINISHED_ACCURACY;
    RBLO_TRY(rblo_exact_estimate(method->exact, finish ? bilevel->lower_steps - step->lower_steps : 0, step,
                                 &products));
    method->linear_steps = (double)products;
    return RBLO_OK;
}

RBLO_EXPORT const rblo_estimator rblo_plugin = {
    .header = RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, solver),
    .init = init,
    .estimate = estimate,
    .exact = true,
};
