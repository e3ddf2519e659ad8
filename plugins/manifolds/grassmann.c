/* The Grassmann manifold.
 *   set             the subspaces of dimension r in Rᵈ
 *   metric          tr(UᵀV)
 *   representation  an orthonormal basis W of d × r; V is tangent if WᵀV = 0. An objective must depend on the
 *                   span of W alone, which makes WᵀG symmetric. */
#include "frames.h"
#include "routes.h"

#include <rblo/kit/random.h>

#include <math.h>

typedef struct grassmann {
    frames f;
    routes known;
    /* The principal vectors of two points P and Q: PᵀQ = U diag(cosines) Vᵀ. */
    double *u, *cosines, *vt;
    double *sines;
} grassmann;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    grassmann *m = self;
    RBLO_TRY(frames_init(&m->f, host, shape));
    m->f.part = FRAMES_WHOLE;
    const size_t r = m->f.r;
    RBLO_ALLOCATE(host, m->u, r * r);
    RBLO_ALLOCATE(host, m->vt, r * r);
    RBLO_ALLOCATE(host, m->cosines, r);
    RBLO_ALLOCATE(host, m->sines, r);
    return routes_init(&m->known, host, m->f.size, m->f.size + r * r);
}

static rblo_status expect_stack(void *self, size_t count) {
    grassmann *m = self;
    return routes_reserve(&m->known, count);
}

/* WQ, for a uniformly drawn orthogonal Q. */
static rblo_status equivalent(void *self, rblo_point p, double *out) {
    const frames *f = self;
    rblo_random_normal(f->host, f->r * f->r, 1, f->tall);
    RBLO_REQUIRE(f->host, rblo_qr(f->work, f->r, f->r, f->tall, f->small[1], f->small[0]),
                 RBLO_NUMERICAL_ERROR, "a random matrix lacked full rank; try another seed");
    frames_multiply(f, p.value, frames_small(f, f->small[1]), out);
    return RBLO_OK;
}

static rblo_status find_cosines(const grassmann *m, rblo_point p, rblo_point q) {
    const frames *f = &m->f;
    frames_cross(f, p.value, q.value, f->small[0]);
    RBLO_REQUIRE(f->host, rblo_svd(f->work, f->r, f->r, f->small[0], m->u, m->cosines, m->vt),
                 RBLO_NUMERICAL_ERROR, "the principal angles between two subspaces could not be found");
    return RBLO_OK;
}

/* Cosines alone lose small angles. The sines are the column norms of (I − PPᵀ) Q V, which is left in `tall`.
 */
static rblo_status find_angles(const grassmann *m, rblo_point p, rblo_point q) {
    const frames *f = &m->f;
    RBLO_TRY(find_cosines(m, p, q));
    frames_multiply(f, q.value, frames_small_transposed(f, m->vt), f->tall);
    frames_remove(f, FRAMES_WHOLE, p.value, f->tall, f->tall);
    frames_gram(f, 1, f->tall, f->small[0]);
    for (size_t j = 0; j < f->r; j++)
        m->sines[j] = sqrt(f->small[0][j * f->r + j]);
    return RBLO_OK;
}

static rblo_status require_one_geodesic(const grassmann *m) {
    const double right_angle = 1e-14; /* the cosine of one, to rounding */
    RBLO_REQUIRE(m->f.host, m->cosines[m->f.r - 1] > right_angle, RBLO_NUMERICAL_ERROR,
                 "the two subspaces meet at a right angle, so no single geodesic joins them");
    return RBLO_OK;
}

/* The tall A = (PU + QV) diag(1 + cosines)⁻¹ Vᵀ, then the small UVᵀ. */
static rblo_status find_route(void *self, rblo_point p, rblo_point q, double *out) {
    const grassmann *m = self;
    const frames *f = &m->f;
    const size_t r = f->r;
    const rblo_matrix u = frames_small(f, m->u), vt = frames_small(f, m->vt);
    RBLO_TRY(find_cosines(m, p, q));
    RBLO_TRY(require_one_geodesic(m));

    frames_multiply(f, p.value, u, f->tall);
    frames_add(f, 1, q.value, rblo_transposed(vt), f->tall);
    for (size_t i = 0; i < r; i++)
        rblo_scale(r, 1 / (1 + m->cosines[i]), m->vt + i * r, f->small[0] + i * r);
    frames_multiply(f, f->tall, frames_small(f, f->small[0]), out);
    rblo_multiply(f->host, u, vt, out + f->size);
    return RBLO_OK;
}

/* Parallel transport, in the basis that q has: (Z − A QᵀZ) UVᵀ. */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *z, double *out) {
    grassmann *m = self;
    const frames *f = &m->f;
    const double *route = NULL;
    RBLO_TRY(routes_recall(&m->known, find_route, m, p, q, &route));
    rblo_copy(f->size, z, f->tall);
    frames_add(f, -1, route, frames_overlap(f, FRAMES_WHOLE, q.value, z, f->small[0]), f->tall);
    frames_multiply(f, f->tall, frames_small(f, route + f->size), out);
    return RBLO_OK;
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const grassmann *m = self;
    RBLO_TRY(find_angles(m, p, q));
    *out = 0;
    for (size_t j = 0; j < m->f.r; j++)
        *out = hypot(*out, atan2(m->sines[j], m->cosines[j]));
    return RBLO_OK;
}

/* (I − PPᵀ) Q V diag(angles / sines) Uᵀ */
static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const grassmann *m = self;
    const frames *f = &m->f;
    RBLO_TRY(find_angles(m, p, q));
    RBLO_TRY(require_one_geodesic(m));
    rblo_transpose(f->r, f->r, m->u, f->small[0]);
    for (size_t j = 0; j < f->r; j++) {
        double *row = f->small[0] + j * f->r;
        rblo_scale(f->r, m->sines[j] > 0 ? atan2(m->sines[j], m->cosines[j]) / m->sines[j] : 1, row, row);
    }
    frames_multiply(f, f->tall, frames_small(f, f->small[0]), out);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, grassmann),
    .init = init,
    .contains = frames_contains,
    .random_point = frames_random_point,
    .inner = frames_inner,
    .project = frames_gradient,
    .gradient = frames_gradient,
    .gradient_pullback = frames_gradient_pullback,
    .hessian = frames_hessian,
    .transport = transport,
    .distance = distance,
    .log = logarithm,
    .equivalent = equivalent,
    .expect_stack = expect_stack,
    .split_square = frames_split_square,
};
