/* p + v, with each entry clamped to its own bounds. */
#include <rblo/retraction.h>

#include <math.h>

typedef struct clamp {
    size_t size;
    const double *min, *max;
} clamp;

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    (void)saved_size;
    RBLO_REQUIRE(host, geometry->min && geometry->max, RBLO_BAD_INPUT, "it needs bounds for each entry");
    *(clamp *)self = (clamp){rblo_shape_size(geometry->shape), geometry->min, geometry->max};
    return RBLO_OK;
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const clamp *map = self;
    (void)saved;
    for (size_t i = 0; i < map->size; i++)
        out[i] = isfinite(v[i]) ? fmin(fmax(p.value[i] + v[i], map->min[i]), map->max[i]) : NAN;
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, clamp),
    .init = init,
    .retract = retract,
    .clamping = true,
};
