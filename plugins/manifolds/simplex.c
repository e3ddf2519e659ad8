/* The open probability simplex, with the Fisher metric.
 *   set             the vectors p with positive entries that sum to 1
 *   metric          Σ uᵢvᵢ / pᵢ
 *   representation  the vector itself, along the last axis; v is tangent if it sums to 0. Further axes stack
 *                   independent points.
 * p ↦ 2√p is an isometry onto a part of the sphere of radius 2, which gives the geodesics. Below, products,
 * quotients and roots of vectors are taken entry by entry. */
#include "slices.h"

#include <rblo/kit/random.h>
#include <rblo/manifold.h>

#include <math.h>

typedef struct simplex {
    const rblo_host *host;
    slices each;
} simplex;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    RBLO_REQUIRE(host, shape.rank > 0, RBLO_BAD_INPUT, "the shape needs at least one axis, but it is ()");
    *(simplex *)self = (simplex){host, slices_rows(shape)};
    return RBLO_OK;
}

static rblo_status require_positive(const simplex *m, const double *value) {
    for (size_t i = 0; i < m->each.size; i++)
        RBLO_REQUIRE(m->host, value[i] > 0, RBLO_NUMERICAL_ERROR,
                     "entry %zu is %g, but the Fisher metric needs positive entries", i, value[i]);
    return RBLO_OK;
}

static rblo_status prepare(void *self, const double *value, double *cache) {
    (void)cache;
    return require_positive(self, value);
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const simplex *m = self;
    const slices s = m->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double error = fabs(slice_sum(s, value + at) - 1);
        RBLO_REQUIRE(m->host, error <= tolerance, RBLO_NUMERICAL_ERROR,
                     "the sum of row %zu differs from 1 by %.3g", at / s.step, error);
    }
    return require_positive(m, value);
}

/* Uniform: exponential draws over their sum. */
static rblo_status random_point(void *self, double *out) {
    const simplex *m = self;
    const slices s = m->each;
    for (size_t i = 0; i < s.size; i++)
        out[i] = -log(rblo_random_uniform(m->host));
    for (size_t at = 0; at < s.end; at += s.step)
        slice_scale(s, 1 / slice_sum(s, out + at), out + at, out + at);
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    const simplex *m = self;
    double sum = 0;
    for (size_t i = 0; i < m->each.size; i++)
        sum += u[i] / p.value[i] * v[i];
    return sum;
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    for (size_t i = 0; i < ((const simplex *)self)->each.size; i++)
        out[i] = v[i] / p.value[i] * v[i];
}

/* v − (Σv) p, which is orthogonal in the metric. `out` may be v. */
static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    const slices s = ((const simplex *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step)
        slice_combine(s, 1, v + at, -slice_sum(s, v + at), p.value + at, out + at);
    return RBLO_OK;
}

/* p (g − p·g) */
static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    const slices s = ((const simplex *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double mean = slice_dot(s, p.value + at, g + at);
        for (size_t i = at; i < at + s.length; i++)
            out[i] = p.value[i] * (g[i] - mean);
    }
    return RBLO_OK;
}

/* p̄ = (c − p·c)(g − p·g), up to a constant, which no tangent vector sees. */
static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const slices s = ((const simplex *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double g_mean = slice_dot(s, p.value + at, g + at);
        const double c_mean = slice_dot(s, p.value + at, cotangent + at);
        for (size_t i = at; i < at + s.length; i++)
            p_sum[i] += (cotangent[i] - c_mean) * (g[i] - g_mean);
    }
    return gradient(self, p, cotangent, g_out);
}

/* proj(p h + v (g − p·g) / 2) */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const slices s = ((const simplex *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double mean = slice_dot(s, p.value + at, g + at);
        for (size_t i = at; i < at + s.length; i++)
            out[i] = p.value[i] * h[i] + v[i] * (g[i] - mean) / 2;
    }
    return project(self, p, out, out);
}

/* The sphere's parallel transport, which reflects v / √p along √p + √q. */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    const slices s = ((const simplex *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        double along = 0, square = 0;
        for (size_t i = at; i < at + s.length; i++) {
            const double mirror = sqrt(p.value[i]) + sqrt(q.value[i]);
            out[i] = v[i] / sqrt(p.value[i]);
            along += mirror * out[i];
            square += mirror * mirror;
        }
        for (size_t i = at; i < at + s.length; i++)
            out[i] = sqrt(q.value[i]) * (out[i] - 2 * along / square * (sqrt(p.value[i]) + sqrt(q.value[i])));
        /* A reflection keeps what is not tangent. */
        slice_combine(s, 1, out + at, -slice_sum(s, out + at), q.value + at, out + at);
    }
    return RBLO_OK;
}

/* √q − √p, with no cancellation. */
static double root_difference(double p, double q) {
    return (q - p) / (sqrt(p) + sqrt(q));
}

/* The angle between √p and √q, from their chord. */
static double row_angle(slices s, const double *p, const double *q) {
    double square = 0;
    for (size_t i = 0; i < s.length; i++) {
        const double chord = root_difference(p[i], q[i]);
        square += chord * chord;
    }
    return 2 * asin(sqrt(square) / 2);
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const slices s = ((const simplex *)self)->each;
    *out = 0;
    for (size_t at = 0; at < s.end; at += s.step)
        *out = hypot(*out, 2 * row_angle(s, p.value + at, q.value + at));
    return RBLO_OK;
}

/* proj(2√p (√q − √p)) angle / sin angle */
static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const slices s = ((const simplex *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double angle = row_angle(s, p.value + at, q.value + at);
        const double stretch = angle > 0 ? angle / sin(angle) : 1;
        for (size_t i = at; i < at + s.length; i++)
            out[i] = 2 * stretch * sqrt(p.value[i]) * root_difference(p.value[i], q.value[i]);
    }
    return project(self, p, out, out);
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, simplex),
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
