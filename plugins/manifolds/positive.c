/* Positive arrays.
 *   set             the arrays whose entries are all above 0
 *   metric          Σ uᵢvᵢ / pᵢ², which makes p ↦ log p an isometry onto Euclidean space
 *   representation  the array itself; every array is a tangent vector
 * No formula forms p², which would leave the range of a double long before p does. */
#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>
#include <rblo/manifold.h>

#include <math.h>

typedef struct positive {
    const rblo_host *host;
    size_t size;
} positive;

static size_t size_of(const void *self) {
    return ((const positive *)self)->size;
}

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    *(positive *)self = (positive){host, rblo_shape_size(shape)};
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    (void)tolerance; /* the set is open */
    const positive *m = self;
    for (size_t i = 0; i < m->size; i++)
        RBLO_REQUIRE(m->host, value[i] > 0, RBLO_NUMERICAL_ERROR, "entry %zu is %g, but must be above 0", i,
                     value[i]);
    return RBLO_OK;
}

static rblo_status prepare(void *self, const double *value, double *cache) {
    (void)cache;
    return contains(self, value, 0);
}

static rblo_status random_point(void *self, double *out) {
    const positive *m = self;
    rblo_random_normal(m->host, m->size, 0.5, out);
    for (size_t i = 0; i < m->size; i++)
        out[i] = exp(out[i]);
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    double sum = 0;
    for (size_t i = 0; i < size_of(self); i++)
        sum += u[i] / p.value[i] * (v[i] / p.value[i]);
    return sum;
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = v[i] / p.value[i] * (v[i] / p.value[i]);
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    rblo_copy(size_of(self), v, out);
    return RBLO_OK;
}

static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = p.value[i] * (p.value[i] * g[i]);
    return RBLO_OK;
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    for (size_t i = 0; i < size_of(self); i++)
        p_sum[i] += 2 * (p.value[i] * g[i]) * cotangent[i];
    return gradient(self, p, cotangent, g_out);
}

static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = p.value[i] * (p.value[i] * h[i] + g[i] * v[i]);
    return RBLO_OK;
}

/* Parallel transport. */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = v[i] / p.value[i] * q.value[i];
    return RBLO_OK;
}

/* log(q / p), which neither cancels between close entries nor overflows between distant ones. */
static double log_ratio(double p, double q) {
    return fabs(q - p) < p / 2 ? log1p((q - p) / p) : log(q) - log(p);
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    double sum = 0;
    for (size_t i = 0; i < size_of(self); i++) {
        const double length = log_ratio(p.value[i], q.value[i]);
        sum += length * length;
    }
    *out = sqrt(sum);
    return RBLO_OK;
}

static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    for (size_t i = 0; i < size_of(self); i++)
        out[i] = p.value[i] * log_ratio(p.value[i], q.value[i]);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, positive),
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .prepare = prepare,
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
