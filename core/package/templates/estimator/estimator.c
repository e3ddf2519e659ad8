/* The estimator @NAME@. It descends on f, and then solves Hess_y f [v] = G_y F roughly, by a few iterations
 * of v ← v + scale · (G_y F − Hess_y f [v]) from v = 0. The hypergradient is G_x(F − ⟨∇_y f, v⟩). Put your
 * own method in `estimate`. <rblo/kit/solve.h> also has conjugate gradients and the reverse pass, and says
 * what each `needs` in the manifest. */
#include <rblo/kit/dense.h>
#include <rblo/kit/solve.h>

/* The host allocates one, zeroed, for each run, and passes it as `self`. */
typedef struct state {
    size_t dimension, iterations;
    double scale;
    rblo_descent *descent;
    rblo_hessian *hessian;
    double *v, *target, *product;
} state;

/* Memory from the host is freed with the run. Declare with host->keep what must outlast an outer step. */
static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    state *method = self;
    method->dimension = bilevel->lower->dimension;
    method->scale = rblo_real(host, "scale");
    method->iterations = rblo_count(host, "iterations");
    RBLO_ALLOCATE(host, method->v, method->dimension);
    RBLO_ALLOCATE(host, method->target, method->dimension);
    RBLO_ALLOCATE(host, method->product, method->dimension);
    RBLO_TRY(rblo_descent_create(host, bilevel, &method->descent));
    return rblo_hessian_create(host, bilevel, &method->hessian);
}

/* One outer step: moves step->y, and writes step->lower_steps and step->hypergradient. */
static rblo_status estimate(void *self, rblo_estimate *step) {
    const state *method = self;
    RBLO_TRY(rblo_descend(method->descent, (rblo_loop){0}, step->y, &step->lower_steps));
    RBLO_TRY(rblo_hessian_move(method->hessian, step->y));
    RBLO_TRY(rblo_implicit_target(method->hessian, method->target));
    rblo_scale(method->dimension, method->scale, method->target, method->v);
    for (size_t k = 1; k < method->iterations; k++) {
        RBLO_TRY(rblo_hessian_apply(method->hessian, method->v, method->product));
        rblo_add(method->dimension, method->scale, method->target, method->v);
        rblo_add(method->dimension, -method->scale, method->product, method->v);
    }
    return rblo_implicit_hypergradient(method->hessian, method->v, step->hypergradient);
}

RBLO_EXPORT const rblo_estimator rblo_plugin = {
    .header = RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, state),
    .init = init,
    .estimate = estimate,
};
