/* The retraction @NAME@, for @MANIFOLD@: R(p, v) = (p + v) / s, with s² = 1 + ‖v‖² / (1 − ‖p‖²).
 * Put your own map in `retract`, and its derivative in `pullback`. Without a pullback it still serves on
 * the upper level, and under estimators that do not unroll. */
#include <rblo/kit/dense.h>
#include <rblo/retraction.h>

#include <math.h>

/* The host allocates one, zeroed, for each block, and passes it as `self`. */
typedef struct state {
    size_t n, length; /* of the block, and of each point along its last axis */
} state;

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)host;
    state *map = self;
    map->n = rblo_shape_size(geometry->shape);
    map->length = geometry->shape.extent[geometry->shape.rank - 1];
    *saved_size = map->n / map->length; /* each step leaves s for its pullback */
    return RBLO_OK;
}

static double margin(const state *map, const double *p) {
    return 1 - rblo_dot(map->length, p, p);
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const state *map = self;
    for (size_t k = 0, at = 0; at < map->n; k++, at += map->length) {
        saved[k] = sqrt(1 + rblo_dot(map->length, v + at, v + at) / margin(map, p.value + at));
        rblo_combine(map->length, 1 / saved[k], p.value + at, 1 / saved[k], v + at, out + at);
    }
    return RBLO_OK;
}

/* The derivatives of ⟨c, R(p, v)⟩ in p and in v. With q = R(p, v), that in s is −⟨c, q⟩ / s. */
static rblo_status pullback(void *self, const rblo_move *move, const double *c, double *p_out,
                            double *v_out) {
    const state *map = self;
    for (size_t k = 0, at = 0; at < map->n; k++, at += map->length) {
        const double s = move->saved[k], *p = move->p.value + at;
        const double coefficient =
            -rblo_dot(map->length, c + at, move->q.value + at) / (s * s * margin(map, p));
        rblo_combine(map->length, 1 / s, c + at, coefficient * (s * s - 1), p, p_out + at);
        rblo_combine(map->length, 1 / s, c + at, coefficient, move->v + at, v_out + at);
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, state),
    .init = init,
    .retract = retract,
    .pullback = pullback,
};
