/* For the lower level: a step along the Euclidean gradient, divided by the diagonal of the Hessian. */
#include <rblo/optimizer.h>

typedef struct jacobi {
    const rblo_bilevel *bilevel;
    double *saved, *direction, *diagonal;
} jacobi;

static rblo_status init(void *self, const rblo_host *host, const rblo_optimizer_scope *scope) {
    jacobi *method = self;
    RBLO_REQUIRE(host, scope->bilevel, RBLO_BAD_INPUT, "it serves only the lower level");
    method->bilevel = scope->bilevel;
    RBLO_ALLOCATE(host, method->saved, scope->bilevel->saved_size);
    RBLO_ALLOCATE(host, method->direction, scope->space->dimension);
    RBLO_ALLOCATE(host, method->diagonal, scope->space->dimension);
    return RBLO_OK;
}

static rblo_status step(void *self, rblo_iterate *iterate) {
    const jacobi *method = self;
    const rblo_bilevel *bilevel = method->bilevel;
    RBLO_TRY(bilevel->gradient(bilevel, iterate->point, iterate->weights, method->saved, false,
                               method->direction));
    RBLO_TRY(bilevel->diagonal(bilevel, iterate->point, iterate->weights, method->saved, method->diagonal));
    for (size_t i = 0; i < bilevel->lower->dimension; i++)
        method->direction[i] /= method->diagonal[i];
    return iterate->advance(iterate, method->direction, method->direction);
}

RBLO_EXPORT const rblo_optimizer rblo_plugin = {
    .header = RBLO_HEADER(RBLO_OPTIMIZER, rblo_optimizer, jacobi),
    .init = init,
    .step = step,
};
