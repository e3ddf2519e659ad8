/* The positive arrays, with the metric Σ uᵢ vᵢ / pᵢ². It couples no entries. */
#include <rblo/manifold.h>

#include <math.h>
#include <string.h>

typedef struct orthant {
    const rblo_host *host;
    size_t size;
} orthant;

static size_t size_of(const void *self) {
    return ((const orthant *)self)->size;
}

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    *(orthant *)self = (orthant){host, rblo_shape_size(shape)};
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const orthant *set = self;
    (void)tolerance;
    for (size_t i = 0; i < set->size; i++)
        RBLO_REQUIRE(set->host, value[i] > 0, RBLO_NUMERICAL_ERROR, "entry %zu is %g", i, value[i]);
    return RBLO_OK;
}

static rblo_status random_point(void *self, double *out) {
    const orthant *set = self;
    for (size_t i = 0; i < set->size; i++)
        out[i] = 1 + (double)(set->host->random(set->host) >> 11) * 0x1p-53;
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    double sum = 0;
    for (size_t i = 0; i < size_of(self); i++)
        sum += u[i] * v[i] / (p.value[i] * p.value[i]);
    return sum;
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    memcpy(out, v, size_of(self) * sizeof *out);
    return RBLO_OK;
}

static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = p.value[i] * p.value[i] * g[i];
    return RBLO_OK;
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    for (size_t i = 0; i < size_of(self); i++)
        p_sum[i] += 2 * p.value[i] * g[i] * cotangent[i];
    return gradient(self, p, cotangent, g_out);
}

static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = p.value[i] * (p.value[i] * h[i] + g[i] * v[i]);
    return RBLO_OK;
}

static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = v[i] * q.value[i] / p.value[i];
    return RBLO_OK;
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    *out = 0;
    for (size_t i = 0; i < size_of(self); i++)
        *out = hypot(*out, log(q.value[i] / p.value[i]));
    return RBLO_OK;
}

static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = p.value[i] * log(q.value[i] / p.value[i]);
    return RBLO_OK;
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = pow(v[i] / p.value[i], 2);
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, orthant),
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .inner = inner,
    .project = project,
    .gradient = gradient,
    .gradient_pullback = gradient_pullback,
    .hessian = hessian,
    .transport = transport,
    .distance = distance,
    .log = logarithm,
    .split_square = split_square,
};
