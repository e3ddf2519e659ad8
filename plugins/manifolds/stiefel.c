/* The Stiefel manifold.
 *   set             the matrices W of d × r with WᵀW = I
 *   metric          euclidean: tr(UᵀV). canonical: tr(Uᵀ(I − WWᵀ/2)V).
 *   representation  the matrix itself; V is tangent if WᵀV is skew
 * Both metrics follow Edelman, Arias and Smith, "The geometry of algorithms with orthogonality constraints".
 */
#include "frames.h"

#include <string.h>

typedef struct stiefel {
    frames f;
    bool canonical;
} stiefel;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    stiefel *m = self;
    m->canonical = strcmp(rblo_text(host, "metric"), "canonical") == 0;
    RBLO_TRY(frames_init(&m->f, host, shape));
    /* The gradient is G − W sym(WᵀG) in the Euclidean metric, and G − WGᵀW in the canonical one. */
    m->f.part = m->canonical ? FRAMES_TRANSPOSED : FRAMES_SYMMETRIC;
    return RBLO_OK;
}

static rblo_status random_point(void *self, double *out) {
    const frames *f = self;
    if (f->r == f->d)
        f->host->warn(
            f->host,
            "a random start of %zu × %zu fixes the sign of the determinant, which no step can change, so the "
            "result may depend on the seed; use the manifold `rotations` for det = 1, or give the "
            "block a start",
            f->d, f->r);
    return frames_random_point(self, out);
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    const stiefel *m = self;
    const frames *f = &m->f;
    const double plain = rblo_dot(f->size, u, v);
    if (!m->canonical)
        return plain;
    frames_cross(f, p.value, u, f->small[0]);
    if (v != u)
        frames_cross(f, p.value, v, f->small[1]);
    return plain - rblo_dot(f->r * f->r, f->small[0], v != u ? f->small[1] : f->small[0]) / 2;
}

/* The canonical metric couples all entries. */
static void split_square(void *self, rblo_point p, const double *v, double *out) {
    const stiefel *m = self;
    if (!m->canonical) {
        frames_split_square(self, p, v, out);
        return;
    }
    const double part = inner(self, p, v, v) / (double)m->f.size;
    for (size_t i = 0; i < m->f.size; i++)
        out[i] = part;
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    frames_remove(self, FRAMES_SYMMETRIC, p.value, v, out);
    return RBLO_OK;
}

/* Hess(U, V) = ⟨U, H⟩ − ⟨G, Γ(U, V)⟩, so the Hessian is the gradient of H − Γ(·, V)*G. With Π = I − WWᵀ,
 *   euclidean  Γ(U, V) = W sym(UᵀV)                    Γ(·, V)*G = V sym(WᵀG)
 *   canonical  Γ(U, V) = W sym(UᵀΠV) + sym(UVᵀ) W      Γ(·, V)*G = ΠV sym(WᵀG) + (GWᵀV + WGᵀV) / 2 */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const stiefel *m = self;
    const frames *f = &m->f;
    const double *w = p.value;
    if (!m->canonical)
        return frames_hessian(self, p, g, h, v, out);
    rblo_copy(f->size, h, out);
    frames_remove(f, FRAMES_WHOLE, w, v, f->tall);
    frames_add(f, -0.5, g, frames_small(f, f->small[0]), out);
    frames_add(f, -0.5, w, frames_overlap(f, FRAMES_WHOLE, g, v, f->small[0]), out);
    return frames_hessian(self, p, g, out, f->tall, out);
}

static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    (void)p;
    return project(self, q, v, out);
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, stiefel),
    .init = init,
    .contains = frames_contains,
    .random_point = random_point,
    .inner = inner,
    .project = project,
    .gradient = frames_gradient,
    .gradient_pullback = frames_gradient_pullback,
    .hessian = hessian,
    .transport = transport,
    .split_square = split_square,
};
