/* The vectors of three entries, each with bounds of its own. */
#include <rblo/manifold.h>

enum { N = 3 };

static const double least[N] = {-0.75, -1, -0.25}, greatest[N] = {0.25, 1, 1.25};

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    RBLO_REQUIRE(host, shape.rank == 1 && shape.extent[0] == N, RBLO_BAD_INPUT, "it takes three entries");
    *(const rblo_host **)self = host;
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const rblo_host *host = *(const rblo_host **)self;
    for (size_t i = 0; i < N; i++)
        RBLO_REQUIRE(host, value[i] >= least[i] - tolerance && value[i] <= greatest[i] + tolerance,
                     RBLO_NUMERICAL_ERROR, "entry %zu is %g", i, value[i]);
    return RBLO_OK;
}

static rblo_status random_point(void *self, double *out) {
    const rblo_host *host = *(const rblo_host **)self;
    for (size_t i = 0; i < N; i++)
        out[i] = least[i] + (greatest[i] - least[i]) * (double)(host->random(host) >> 11) * 0x1p-53;
    return RBLO_OK;
}

static void bounds(void *self, double *min, double *max) {
    (void)self;
    *min = least[1];
    *max = greatest[2];
}

static void entry_bounds(void *self, const double **min, const double **max) {
    (void)self;
    *min = least;
    *max = greatest;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, const rblo_host *),
    .flat = true,
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .bounds = bounds,
    .entry_bounds = entry_bounds,
};
