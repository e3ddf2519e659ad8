/* p + v + v² / 2p, entry by entry, which stays positive. */
#include <rblo/retraction.h>

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)host, (void)saved_size;
    *(size_t *)self = rblo_shape_size(geometry->shape);
    return RBLO_OK;
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    (void)saved;
    for (size_t i = 0; i < *(const size_t *)self; i++)
        out[i] = p.value[i] + v[i] + v[i] * v[i] / (2 * p.value[i]);
    return RBLO_OK;
}

static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    for (size_t i = 0; i < *(const size_t *)self; i++) {
        const double ratio = move->v[i] / move->p.value[i];
        p_out[i] = (1 - ratio * ratio / 2) * cotangent[i];
        v_out[i] = (1 + ratio) * cotangent[i];
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, size_t),
    .init = init,
    .retract = retract,
    .pullback = pullback,
};
