/* R(M, V) = M + V. A step that leaves the cone fails when the manifold factors the result. */
#include "cone.h"

#include <rblo/kit/parallel.h>

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)saved_size;
    return cone_init(self, host, geometry);
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    (void)saved;
    const cone *c = self;
    rblo_parallel_combine(c->host, c->size, 1, p.value, 1, v, out);
    return RBLO_OK;
}

static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    (void)move;
    const cone *c = self;
    rblo_parallel_symmetrize(c->host, c->n, cotangent, p_out);
    rblo_parallel_copy(c->host, c->size, p_out, v_out);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, cone),
    .init = init,
    .retract = retract,
    .pullback = pullback,
    .transport_step = cone_transport_step,
};
