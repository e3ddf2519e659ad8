/* R(p, v) = p + v, with each entry clamped to its bounds. */
#include <rblo/kit/dense.h>
#include <rblo/retraction.h>

typedef struct clip {
    const rblo_host *host;
    size_t size;
    double min, max;
    const double *entry_min, *entry_max; /* NULL if `min` and `max` hold for all entries */
} clip;

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)saved_size;
    clip *map = self;
    *map = (clip){host, rblo_shape_size(geometry->shape), .entry_min = geometry->min,
                  .entry_max = geometry->max};
    geometry->manifold->bounds(geometry->manifold_self, &map->min, &map->max);
    return RBLO_OK;
}

/* False if v is not finite. */
static bool add_clamped(clip map, const double *p, const double *v, double *out) {
    if (!map.entry_min)
        return rblo_add_clamped(map.size, p, v, map.min, map.max, out);
    for (size_t i = 0; i < map.size; i++) {
        const double sum = p[i] + v[i], raised = sum < map.entry_min[i] ? map.entry_min[i] : sum;
        out[i] = raised > map.entry_max[i] ? map.entry_max[i] : raised;
    }
    return rblo_finite(map.size, v);
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    (void)saved;
    const clip map = *(const clip *)self;
    RBLO_REQUIRE(map.host, add_clamped(map, p.value, v, out), RBLO_NUMERICAL_ERROR, "the step is not finite");
    return RBLO_OK;
}

/* An entry that lands exactly on a bound counts as free, as in PyTorch's clamp, unless its bounds are equal.
 */
static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const clip map = *(const clip *)self;
    for (size_t i = 0; i < map.size; i++) {
        const double sum = move->p.value[i] + move->v[i];
        const double min = map.entry_min ? map.entry_min[i] : map.min;
        const double max = map.entry_max ? map.entry_max[i] : map.max;
        p_out[i] = v_out[i] = sum >= min && sum <= max && min < max ? cotangent[i] : 0;
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, clip),
    .init = init,
    .retract = retract,
    .pullback = pullback,
    .clamping = true,
};
