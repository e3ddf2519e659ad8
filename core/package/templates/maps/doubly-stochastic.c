/* The retraction @NAME@, for @MANIFOLD@: R(p, v) = p + v / s, where s² = 1 + Σ (vᵢ / pᵢ)² keeps it positive.
 * Put your own map in `retract`, and its derivative in `pullback`. Without a pullback it still serves on
 * the upper level, and under estimators that do not unroll. */
#include <rblo/kit/dense.h>
#include <rblo/retraction.h>

#include <math.h>

/* The host allocates one, zeroed, for each block, and passes it as `self`. */
typedef struct state {
    size_t n;
} state;

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)host;
    ((state *)self)->n = rblo_shape_size(geometry->shape);
    *saved_size = 1; /* each step leaves s for its pullback */
    return RBLO_OK;
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const state *map = self;
    *saved = 1;
    for (size_t i = 0; i < map->n; i++)
        *saved = hypot(*saved, v[i] / p.value[i]);
    rblo_combine(map->n, 1, p.value, 1 / *saved, v, out);
    return RBLO_OK;
}

/* The derivatives of ⟨c, R(p, v)⟩ in p and in v. That in s is −⟨c, v⟩ / s². */
static rblo_status pullback(void *self, const rblo_move *move, const double *c, double *p_out,
                            double *v_out) {
    const state *map = self;
    const double s = *move->saved, coefficient = -rblo_dot(map->n, c, move->v) / (s * s * s);
    for (size_t i = 0; i < map->n; i++) {
        const double ratio = move->v[i] / move->p.value[i],
                     through_s = coefficient * ratio / move->p.value[i];
        p_out[i] = c[i] - through_s * ratio;
        v_out[i] = c[i] / s + through_s;
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, state),
    .init = init,
    .retract = retract,
    .pullback = pullback,
};
