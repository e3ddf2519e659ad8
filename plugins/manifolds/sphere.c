/* The unit sphere, and the oblique manifold, which is a product of spheres.
 *   set             sphere: the arrays of norm 1. oblique: the matrices whose columns, or rows, have norm 1.
 *   metric          the sum of products
 *   representation  the array itself; a tangent vector is orthogonal to it, sphere by sphere */
#include "slices.h"

#include <rblo/kit/random.h>
#include <rblo/kit/text.h>
#include <rblo/manifold.h>

#include <float.h>
#include <math.h>

typedef struct spheres {
    const rblo_host *host;
    slices each;
    const char *unit; /* "columns" or "rows"; NULL for a single sphere */
    double *sum, *difference;
} spheres;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    spheres *m = self;
    m->host = host;
    m->unit = rblo_text(host, "unit");
    RBLO_REQUIRE(host, m->unit == NULL || shape.rank == 2, RBLO_BAD_INPUT,
                 "the shape must be that of a matrix, but it is %s", rblo_shape_text(shape).text);
    m->each = slices_of_unit_norm(host, shape);
    RBLO_ALLOCATE(host, m->sum, m->each.size);
    RBLO_ALLOCATE(host, m->difference, m->each.size);
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const spheres *m = self;
    const slices s = m->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double error = fabs(sqrt(slice_dot(s, value + at, value + at)) - 1);
        if (error <= tolerance)
            continue;
        if (m->unit == NULL)
            return RBLO_FAIL(m->host, RBLO_NUMERICAL_ERROR, "its norm differs from 1 by %.3g", error);
        return RBLO_FAIL(m->host, RBLO_NUMERICAL_ERROR, "the norm of %s %zu differs from 1 by %.3g",
                         strcmp(m->unit, "rows") == 0 ? "row" : "column", at / s.step, error);
    }
    return RBLO_OK;
}

static rblo_status random_point(void *self, double *out) {
    const spheres *m = self;
    if (m->each.length == 1)
        m->host->warn(m->host,
                      "a unit vector of one entry is 1 or −1, and no step can change a random start's "
                      "sign; give the block a start, or more entries");
    const slices s = m->each;
    rblo_random_normal(m->host, s.size, 1, out);
    for (size_t at = 0; at < s.end; at += s.step)
        slice_scale(s, 1 / sqrt(slice_dot(s, out + at, out + at)), out + at, out + at);
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    (void)p;
    const spheres *m = self;
    return rblo_dot(m->each.size, u, v);
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    for (size_t i = 0; i < ((const spheres *)self)->each.size; i++)
        out[i] = v[i] * v[i];
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    const slices s = ((const spheres *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step)
        slice_reject(s, p.value + at, v + at, out + at);
    return RBLO_OK;
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const slices s = ((const spheres *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double *x = p.value + at, *c = cotangent + at;
        slice_combine(s, 1, p_sum + at, -slice_dot(s, x, g + at), c, p_sum + at);
        slice_combine(s, 1, p_sum + at, -slice_dot(s, x, c), g + at, p_sum + at);
    }
    return project(self, p, cotangent, g_out);
}

/* proj(h − ⟨p, g⟩ v) */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const slices s = ((const spheres *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        slice_combine(s, 1, h + at, -slice_dot(s, p.value + at, g + at), v + at, out + at);
        slice_reject(s, p.value + at, out + at, out + at);
    }
    return RBLO_OK;
}

/* q + p and q − p carry the angle between two points accurately, however near it is to 0 or to π. */
static void find_chords(const spheres *m, rblo_point p, rblo_point q) {
    rblo_combine(m->each.size, 1, q.value, 1, p.value, m->sum);
    rblo_combine(m->each.size, 1, q.value, -1, p.value, m->difference);
}

static double angle_at(const spheres *m, size_t at) {
    return 2 * atan2(sqrt(slice_dot(m->each, m->difference + at, m->difference + at)),
                     sqrt(slice_dot(m->each, m->sum + at, m->sum + at)));
}

static rblo_status require_one_geodesic(const spheres *m, size_t at) {
    RBLO_REQUIRE(m->host, slice_dot(m->each, m->sum + at, m->sum + at) > DBL_EPSILON, RBLO_NUMERICAL_ERROR,
                 "the two points are antipodes, so no single geodesic joins them");
    return RBLO_OK;
}

/* Parallel transport, which on tangent vectors is the reflection along p + q. */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    const spheres *m = self;
    const slices s = m->each;
    find_chords(m, p, q);
    for (size_t at = 0; at < s.end; at += s.step) {
        RBLO_TRY(require_one_geodesic(m, at));
        const double *sum = m->sum + at;
        slice_combine(s, 1, v + at, -2 * slice_dot(s, sum, v + at) / slice_dot(s, sum, sum), sum, out + at);
        slice_reject(s, q.value + at, out + at, out + at); /* a reflection keeps what is not tangent */
    }
    return RBLO_OK;
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const spheres *m = self;
    find_chords(m, p, q);
    *out = 0;
    for (size_t at = 0; at < m->each.end; at += m->each.step)
        *out = hypot(*out, angle_at(m, at));
    return RBLO_OK;
}

static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const spheres *m = self;
    const slices s = m->each;
    find_chords(m, p, q);
    for (size_t at = 0; at < s.end; at += s.step) {
        RBLO_TRY(require_one_geodesic(m, at));
        const double angle = angle_at(m, at);
        const double *shorter = angle < M_PI_2 ? m->difference : m->sum;
        slice_reject(s, p.value + at, shorter + at, out + at);
        const double sine = sqrt(slice_dot(s, out + at, out + at));
        slice_scale(s, sine > 0 ? angle / sine : 1, out + at, out + at);
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, spheres),
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .inner = inner,
    .project = project,
    .gradient = project,
    .gradient_pullback = gradient_pullback,
    .hessian = hessian,
    .transport = transport,
    .distance = distance,
    .log = logarithm,
    .split_square = split_square,
};
