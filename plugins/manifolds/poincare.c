/* Hyperbolic space of curvature −1, as the Poincaré ball.
 *   set             the vectors p with ‖p‖ < 1
 *   metric          4 u·v / a², where a = 1 − ‖p‖² is the point's margin
 *   representation  the vector itself, along the last axis; every vector is tangent. Further axes stack
 *                   independent points.
 * A point caches its margins. Between two points the formulas use the chord d = q − p, so that they do not
 * cancel near the boundary. */
#include "slices.h"

#include <rblo/kit/random.h>
#include <rblo/manifold.h>

#include <math.h>

typedef struct poincare {
    const rblo_host *host;
    slices each;
    double *chord; /* one row */
} poincare;

static slices rows_of(const void *self) {
    return ((const poincare *)self)->each;
}

static double margin_of(slices s, rblo_point p, size_t at) {
    return p.cache[at / s.step];
}

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    poincare *m = self;
    *m = (poincare){.host = host, .each = slices_rows(shape)};
    RBLO_REQUIRE(host, shape.rank > 0 && m->each.length > 0, RBLO_BAD_INPUT,
                 "the shape needs at least one axis, but it is ()");
    *cache_size = m->each.size / m->each.length;
    RBLO_ALLOCATE(host, m->chord, m->each.length);
    return RBLO_OK;
}

static rblo_status find_margin(const poincare *m, const double *value, size_t at, double *out) {
    const double square = slice_dot(m->each, value + at, value + at);
    RBLO_REQUIRE(m->host, square < 1, RBLO_NUMERICAL_ERROR, "row %zu has the norm %g, which must be below 1",
                 at / m->each.step, sqrt(square));
    *out = 1 - square;
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    (void)tolerance; /* the set is open */
    const slices s = rows_of(self);
    double margin = 0;
    for (size_t at = 0; at < s.end; at += s.step)
        RBLO_TRY(find_margin(self, value, at, &margin));
    return RBLO_OK;
}

static rblo_status prepare(void *self, const double *value, double *cache) {
    const slices s = rows_of(self);
    for (size_t at = 0; at < s.end; at += s.step)
        RBLO_TRY(find_margin(self, value, at, cache++));
    return RBLO_OK;
}

/* About a unit from the origin, whatever the dimension. */
static rblo_status random_point(void *self, double *out) {
    const poincare *m = self;
    const slices s = m->each;
    rblo_random_normal(m->host, s.size, 1 / sqrt((double)s.length), out);
    for (size_t at = 0; at < s.end; at += s.step)
        slice_scale(s, 1 / (1 + sqrt(1 + slice_dot(s, out + at, out + at))), out + at, out + at);
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    const slices s = rows_of(self);
    double sum = 0;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double a = margin_of(s, p, at);
        sum += 4 * slice_dot(s, u + at, v + at) / (a * a);
    }
    return sum;
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    const slices s = rows_of(self);
    for (size_t at = 0; at < s.end; at += s.step) {
        const double a = margin_of(s, p, at);
        for (size_t i = at; i < at + s.length; i++)
            out[i] = 4 * v[i] * v[i] / (a * a);
    }
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    rblo_copy(rows_of(self).size, v, out);
    return RBLO_OK;
}

/* a² g / 4 */
static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    const slices s = rows_of(self);
    for (size_t at = 0; at < s.end; at += s.step) {
        const double a = margin_of(s, p, at);
        slice_scale(s, a * a / 4, g + at, out + at);
    }
    return RBLO_OK;
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const slices s = rows_of(self);
    for (size_t at = 0; at < s.end; at += s.step)
        rblo_add(s.length, -margin_of(s, p, at) * slice_dot(s, g + at, cotangent + at), p.value + at,
                 p_sum + at);
    return gradient(self, p, cotangent, g_out);
}

/* a² h / 4 + a ((p·g) v − (p·v) g − (g·v) p) / 2 */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const slices s = rows_of(self);
    for (size_t at = 0; at < s.end; at += s.step) {
        const double half = margin_of(s, p, at) / 2, *row = p.value + at;
        slice_combine(s, half * half, h + at, half * slice_dot(s, row, g + at), v + at, out + at);
        rblo_add(s.length, -half * slice_dot(s, row, v + at), g + at, out + at);
        rblo_add(s.length, -half * slice_dot(s, g + at, v + at), row, out + at);
    }
    return RBLO_OK;
}

/* Fills `chord`, and returns its squared norm. */
static double find_chord(const poincare *m, rblo_point p, rblo_point q, size_t at) {
    slice_combine(m->each, 1, q.value + at, -1, p.value + at, m->chord);
    return slice_dot(m->each, m->chord, m->chord);
}

/* Parallel transport: Ungar's gyration gyr[q, −p], scaled by the ratio of the margins. */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    const poincare *m = self;
    const slices s = m->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double a = margin_of(s, p, at), b = margin_of(s, q, at), *row = p.value + at;
        const double dd = find_chord(m, p, q, at), coefficient = 2 / (a * b + dd);
        const double pv = slice_dot(s, row, v + at), dv = slice_dot(s, m->chord, v + at);
        const double along_chord = (2 * slice_dot(s, row, m->chord) - a) * pv - (1 - a) * dv;
        slice_combine(s, coefficient * along_chord, m->chord, coefficient * (a * dv - dd * pv), row,
                      out + at);
        slice_combine(s, b / a, v + at, b / a, out + at, out + at);
    }
    return RBLO_OK;
}

static double row_distance(slices s, rblo_point p, rblo_point q, size_t at, double squared_chord) {
    return 2 * asinh(sqrt(squared_chord / (margin_of(s, p, at) * margin_of(s, q, at))));
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const slices s = rows_of(self);
    *out = 0;
    for (size_t at = 0; at < s.end; at += s.step)
        *out = hypot(*out, row_distance(s, p, q, at, find_chord(self, p, q, at)));
    return RBLO_OK;
}

/* The geodesic sets out along a d − ‖d‖² p. */
static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const poincare *m = self;
    const slices s = m->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double a = margin_of(s, p, at), dd = find_chord(m, p, q, at);
        slice_combine(s, a, m->chord, -dd, p.value + at, out + at);
        const double length = 2 * sqrt(slice_dot(s, out + at, out + at)) / a;
        slice_scale(s, length > 0 ? row_distance(s, p, q, at, dd) / length : 0, out + at, out + at);
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, poincare),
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
