/* The rotation group SO(d).
 *   set             the matrices W of d × d with WᵀW = I and det W = 1
 *   metric          tr(UᵀV), so a turn by θ in one plane has the length √2 θ
 *   representation  the matrix itself; V is tangent if WᵀV is skew
 * Geodesics come from P + Q = U diag(σ) Zᵀ. Each column z of Z lies in a plane that PᵀQ turns by some θ, with
 * σ = 2 cos(θ/2) and ‖(Q − P) z‖ = 2 sin(θ/2). The two give θ to full accuracy, near 0 and π alike. */
#include "frames.h"
#include "routes.h"

#include <rblo/kit/text.h>

#include <float.h>
#include <math.h>

typedef struct rotations {
    frames f;
    routes known;
    double *u, *sigma, *zt;
    double *angles;
} rotations;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    rotations *m = self;
    RBLO_REQUIRE(host, shape.rank == 2 && shape.extent[0] == shape.extent[1], RBLO_BAD_INPUT,
                 "the shape must be (d, d), but it is %s", rblo_shape_text(shape).text);
    RBLO_TRY(frames_init(&m->f, host, shape));
    m->f.part = FRAMES_SYMMETRIC;
    RBLO_ALLOCATE(host, m->u, m->f.size);
    RBLO_ALLOCATE(host, m->zt, m->f.size);
    RBLO_ALLOCATE(host, m->sigma, m->f.d);
    RBLO_ALLOCATE(host, m->angles, m->f.d);
    return routes_init(&m->known, host, m->f.size, 2 * m->f.size);
}

static rblo_status expect_stack(void *self, size_t count) {
    rotations *m = self;
    return routes_reserve(&m->known, count);
}

static bool keeps_orientation(const frames *f, const double *w) {
    double log_determinant = NAN;
    return rblo_inverse(f->work, f->d, w, f->small[0], &log_determinant) && !isnan(log_determinant);
}

/* Rounding can carry a very long step over to the reflections. */
static rblo_status prepare(void *self, const double *value, double *cache) {
    (void)cache;
    const frames *f = self;
    RBLO_REQUIRE(f->host, keeps_orientation(f, value), RBLO_NUMERICAL_ERROR,
                 "its determinant is not positive, so it is not a rotation");
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    RBLO_TRY(frames_contains(self, value, tolerance));
    return prepare(self, value, NULL);
}

static rblo_status random_point(void *self, double *out) {
    const frames *f = self;
    RBLO_TRY(frames_random_point(self, out));
    if (!keeps_orientation(f, out))
        rblo_scale(f->d, -1, out, out);
    return RBLO_OK;
}

/* Leaves Q − P in `tall`. */
static rblo_status find_angles(const rotations *m, rblo_point p, rblo_point q) {
    const frames *f = &m->f;
    rblo_combine(f->size, 1, p.value, 1, q.value, f->tall);
    RBLO_REQUIRE(f->host, rblo_svd(f->work, f->d, f->d, f->tall, m->u, m->sigma, m->zt), RBLO_NUMERICAL_ERROR,
                 "the angles between two rotations could not be found");
    rblo_combine(f->size, 1, q.value, -1, p.value, f->tall);
    frames_multiply(f, m->zt, frames_small_transposed(f, f->tall), f->small[0]);
    for (size_t j = 0; j < f->d; j++)
        m->angles[j] = 2 * atan2(rblo_norm(f->d, f->small[0] + j * f->d), m->sigma[j]);
    return RBLO_OK;
}

/* After find_angles: the skew matrix that turns each plane by a quarter, in the sense of PᵀQ, and scales it
 * by its entry of `angles`. The directions are those of Mᵀ(Q − P), where M = UZᵀ is the geodesic's midpoint.
 */
static rblo_status compose_turns(const rotations *m, double *out) {
    const frames *f = &m->f;
    RBLO_REQUIRE(f->host, m->sigma[f->d - 1] > 8 * (double)f->d * DBL_EPSILON, RBLO_NUMERICAL_ERROR,
                 "the two rotations are a half turn apart, so no single geodesic joins them");
    frames_multiply(f, m->u, frames_small(f, m->zt), f->small[0]);
    frames_cross(f, f->small[0], f->tall, f->small[1]);
    rblo_antisymmetrize(f->d, f->small[1], f->small[1]);
    frames_multiply(f, m->zt, frames_small(f, f->small[1]), f->small[0]);
    for (size_t j = 0; j < f->d; j++) {
        double *row = f->small[0] + j * f->d;
        const double length = rblo_norm(f->d, row);
        rblo_scale(f->d, length > 0 ? m->angles[j] / length : 0, row, row);
    }
    frames_cross(f, m->zt, f->small[0], out);
    rblo_antisymmetrize(f->d, out, out);
    return RBLO_OK;
}

/* H = (PᵀQ)^½, then P H Pᵀ. */
static rblo_status find_route(void *self, rblo_point p, rblo_point q, double *out) {
    const rotations *m = self;
    const frames *f = &m->f;
    RBLO_TRY(find_angles(m, p, q));
    for (size_t j = 0; j < f->d; j++)
        m->angles[j] = sin(m->angles[j] / 2);
    RBLO_TRY(compose_turns(m, out));
    rblo_eigen_compose(f->work, f->d, m->sigma, m->zt, f->tall);
    rblo_add(f->size, 0.5, f->tall, out);
    frames_multiply(f, p.value, frames_small(f, out), f->tall);
    frames_cross(f, q.value, f->tall, f->small[0]);
    frames_multiply(f, f->small[0], frames_small_transposed(f, p.value), out + f->size);
    return RBLO_OK;
}

/* Parallel transport, P H PᵀV H. It is taken as Q skew(QᵀP H Pᵀ V H), which is tangent whatever the rounding.
 */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    rotations *m = self;
    const frames *f = &m->f;
    const double *route = NULL;
    RBLO_TRY(routes_recall(&m->known, find_route, m, p, q, &route));
    frames_multiply(f, v, frames_small(f, route), f->tall);
    frames_multiply(f, route + f->size, frames_small(f, f->tall), out);
    rblo_transpose(f->d, f->d, out, f->tall);
    rblo_combine(f->size, 0.5, out, -0.5, f->tall, f->tall);
    frames_multiply(f, q.value, frames_small(f, f->tall), out);
    return RBLO_OK;
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const rotations *m = self;
    RBLO_TRY(find_angles(m, p, q));
    *out = rblo_norm(m->f.d, m->angles);
    return RBLO_OK;
}

static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const rotations *m = self;
    const frames *f = &m->f;
    RBLO_TRY(find_angles(m, p, q));
    RBLO_TRY(compose_turns(m, f->small[1]));
    frames_multiply(f, p.value, frames_small(f, f->small[1]), out);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, rotations),
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .prepare = prepare,
    .inner = frames_inner,
    .project = frames_gradient,
    .gradient = frames_gradient,
    .gradient_pullback = frames_gradient_pullback,
    .hessian = frames_hessian,
    .transport = transport,
    .distance = distance,
    .log = logarithm,
    .expect_stack = expect_stack,
    .split_square = frames_split_square,
};
