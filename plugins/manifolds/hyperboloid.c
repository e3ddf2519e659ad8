/* Hyperbolic space of curvature −1, in the hyperboloid model.
 *   set             the vectors p with ⟨p, p⟩ = −1 and p₀ > 0, where ⟨u, v⟩ = −u₀v₀ + u₁v₁ + … + uₙvₙ
 *   metric          ⟨u, v⟩
 *   representation  the vector itself, along the last axis; v is tangent if ⟨p, v⟩ = 0. Further axes stack
 *                   independent points.
 * Below, J negates entry 0, and a dot is the plain sum of products. */
#include "slices.h"

#include <rblo/kit/random.h>
#include <rblo/kit/text.h>
#include <rblo/manifold.h>

#include <math.h>

typedef struct hyperboloid {
    const rblo_host *host;
    slices each;
    double *chord; /* one row */
} hyperboloid;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    hyperboloid *m = self;
    m->host = host;
    m->each = slices_rows(shape);
    RBLO_REQUIRE(host, m->each.length >= 2, RBLO_BAD_INPUT,
                 "the last axis needs at least 2 entries, one more than the dimension, but the shape is %s",
                 rblo_shape_text(shape).text);
    RBLO_ALLOCATE(host, m->chord, m->each.length);
    return RBLO_OK;
}

static double height(slices s, const double *p) {
    return sqrt(1 + rblo_dot(s.length - 1, p + 1, p + 1));
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const hyperboloid *m = self;
    const slices s = m->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double expected = height(s, value + at), error = fabs(value[at] / expected - 1);
        RBLO_REQUIRE(
            m->host, error <= tolerance, RBLO_NUMERICAL_ERROR,
            "the first entry of row %zu is %g, but √(1 + the other entries' squares) is %g: a relative "
            "difference of %.3g",
            at / s.step, value[at], expected, error);
    }
    return RBLO_OK;
}

/* About a unit from the origin, whatever the dimension. */
static rblo_status random_point(void *self, double *out) {
    const hyperboloid *m = self;
    const slices s = m->each;
    rblo_random_normal(m->host, s.size, 1 / sqrt((double)(s.length - 1)), out);
    for (size_t at = 0; at < s.end; at += s.step)
        out[at] = height(s, out + at);
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    (void)p;
    const slices s = ((const hyperboloid *)self)->each;
    double sum = 0;
    for (size_t at = 0; at < s.end; at += s.step)
        sum += slice_lorentz(s, u + at, v + at);
    return sum;
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    const slices s = ((const hyperboloid *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double part = slice_lorentz(s, v + at, v + at) / (double)s.length;
        for (size_t i = at; i < at + s.length; i++)
            out[i] = part;
    }
}

static void project_row(slices s, const double *p, const double *v, double *out) {
    slice_combine(s, 1, v, slice_lorentz(s, p, v), p, out);
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    const slices s = ((const hyperboloid *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step)
        project_row(s, p.value + at, v + at, out + at);
    return RBLO_OK;
}

/* Jg + (p·g) p */
static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    const slices s = ((const hyperboloid *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double along = slice_dot(s, p.value + at, g + at);
        slice_combine(s, 1, g + at, along, p.value + at, out + at);
        out[at] = along * p.value[at] - g[at];
    }
    return RBLO_OK;
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const slices s = ((const hyperboloid *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        rblo_add(s.length, slice_dot(s, p.value + at, g + at), cotangent + at, p_sum + at);
        rblo_add(s.length, slice_dot(s, p.value + at, cotangent + at), g + at, p_sum + at);
    }
    return gradient(self, p, cotangent, g_out);
}

/* proj(Jh + (p·g) v) */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const slices s = ((const hyperboloid *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double along = slice_dot(s, p.value + at, g + at);
        slice_combine(s, 1, h + at, along, v + at, out + at);
        out[at] = along * v[at] - h[at];
        project_row(s, p.value + at, out + at, out + at);
    }
    return RBLO_OK;
}

/* Parallel transport: v + ⟨q, v⟩ (p + q) / (1 − ⟨p, q⟩). */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    const slices s = ((const hyperboloid *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double *from = p.value + at, *to = q.value + at;
        const double coefficient = slice_lorentz(s, to, v + at) / (1 - slice_lorentz(s, from, to));
        slice_combine(s, coefficient, from, coefficient, to, out + at);
        rblo_add(s.length, 1, v + at, out + at);
    }
    return RBLO_OK;
}

/* The distance between two rows, leaving q − p in `chord`. acosh(−⟨p, q⟩) loses short distances, so these
 * come from the chord, with q₀ − p₀ rebuilt from the other entries, where nothing cancels. */
static double row_distance(const hyperboloid *m, const double *p, const double *q) {
    const slices s = m->each;
    const size_t n = s.length - 1;
    slice_combine(s, 1, q, -1, p, m->chord);
    m->chord[0] = (rblo_dot(n, m->chord + 1, p + 1) + rblo_dot(n, m->chord + 1, q + 1)) / (p[0] + q[0]);
    const double cosh_distance = -slice_lorentz(s, p, q);
    if (cosh_distance > 2)
        return acosh(cosh_distance);
    return 2 * asinh(sqrt(fmax(0, slice_lorentz(s, m->chord, m->chord))) / 2);
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const hyperboloid *m = self;
    *out = 0;
    for (size_t at = 0; at < m->each.end; at += m->each.step)
        *out = hypot(*out, row_distance(m, p.value + at, q.value + at));
    return RBLO_OK;
}

/* (q − p cosh d) d / sinh d */
static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const hyperboloid *m = self;
    const slices s = m->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double d = row_distance(m, p.value + at, q.value + at);
        slice_combine(s, d > 0 ? d / sinh(d) : 1, m->chord, -d * tanh(d / 2), p.value + at, out + at);
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, hyperboloid),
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
