/* R(X, V) = X exp(V / X), entry by entry, with its rows and columns scaled to their sums. This makes gradient
 * descent mirror descent in the entropy. An entry that would underflow stays at the least normal number. */
#include "balance.h"

#include <rblo/retraction.h>

#include <float.h>
#include <math.h>

typedef struct sinkhorn {
    balancer b;
    const rblo_geometry *geometry;
} sinkhorn;

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)saved_size;
    sinkhorn *map = self;
    map->geometry = geometry;
    return balancer_init(&map->b, host, geometry->manifold_host, geometry->shape);
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    (void)saved;
    const balancer *b = self;
    const polytope *s = &b->s;
    for (size_t k = 0; k < s->size; k++)
        b->logs[k] = log(p.value[k]) + v[k] / p.value[k];
    RBLO_REQUIRE(
        s->host,
        rblo_finite(s->size, b->logs) && (balance(b, s->rounding) || balance_gradually(b, s->rounding)),
        RBLO_NUMERICAL_ERROR, "the step is not finite, or too long to restore the row and column sums");
    rblo_copy(s->size, b->plan, out);
    return RBLO_OK;
}

/* A change D of the logarithms moves Q by gradient(Q, D). That map is self-adjoint, and takes one solve. */
static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const sinkhorn *map = self;
    const double *p = move->p.value;
    RBLO_TRY(map->geometry->manifold->gradient(map->geometry->manifold_self, move->q, cotangent, v_out));
    for (size_t k = 0; k < map->b.s.size; k++) {
        v_out[k] = move->q.value[k] > DBL_MIN ? v_out[k] / p[k] : 0;
        p_out[k] = v_out[k] * (1 - move->v[k] / p[k]);
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, sinkhorn),
    .init = init,
    .retract = retract,
    .pullback = pullback,
};
