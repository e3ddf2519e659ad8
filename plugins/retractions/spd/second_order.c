/* R(M, V) = M + V + V M⁻¹ V / 2, which is positive definite for every V.
 * A step saves H = L⁻¹ V, so that V M⁻¹ V = Hᵀ H. */
#include "cone.h"

#include <rblo/kit/parallel.h>

typedef struct second_order {
    cone cone;
    double *ratio; /* V M⁻¹ */
} second_order;

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    second_order *r = self;
    RBLO_TRY(cone_init(&r->cone, host, geometry));
    RBLO_ALLOCATE(host, r->ratio, r->cone.size);
    *saved_size = r->cone.size;
    return RBLO_OK;
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const cone *c = self;
    const rblo_matrix half = cone_square(c, saved);
    rblo_multiply(c->host, cone_whitener(c, p), cone_square(c, v), saved);
    rblo_parallel_combine(c->host, c->size, 1, p.value, 1, v, out);
    rblo_symmetric_product(c->host, 0.5, rblo_transposed(half), half, 1, out);
    return RBLO_OK;
}

/* With C symmetrized and Y = V M⁻¹: C − Yᵀ C Y / 2 for M, and C + C Y for V. */
static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const second_order *r = self;
    const cone *c = &r->cone;
    const rblo_matrix y = cone_square(c, r->ratio);
    rblo_multiply(c->host, rblo_transposed(cone_square(c, move->saved)), cone_whitener(c, move->p), r->ratio);
    rblo_parallel_symmetrize(c->host, c->n, cotangent, p_out);
    rblo_multiply(c->host, cone_square(c, p_out), y, c->scratch);
    rblo_parallel_combine(c->host, c->size, 1, p_out, 1, c->scratch, v_out);
    rblo_symmetric_product(c->host, -0.5, rblo_transposed(y), cone_square(c, c->scratch), 1, p_out);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, second_order),
    .init = init,
    .retract = retract,
    .pullback = pullback,
    .transport_step = cone_transport_step,
};
