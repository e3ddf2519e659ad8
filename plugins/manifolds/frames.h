/* Matrices W of d × r with WᵀW = I: what `stiefel`, `grassmann`, `rotations` and their retractions
 * share. "Tall" arrays are d × r, and "small" ones r × r. */
#ifndef MANIFOLDS_FRAMES_H
#define MANIFOLDS_FRAMES_H

#include <rblo/kit/dense.h>
#include <rblo/kit/factor.h>
#include <rblo/manifold.h>

/* Every projection and gradient here is V − W L(WᵀV), for one of these self-adjoint maps L. */
typedef enum frames_part { FRAMES_WHOLE, FRAMES_SYMMETRIC, FRAMES_TRANSPOSED } frames_part;

/* The first member of an instance, with scratch memory. */
typedef struct frames {
    const rblo_host *host;
    size_t d, r, size;
    frames_part part; /* that of a manifold's gradient */
    rblo_workspace *work;
    double *tall;     /* free for the instance's own use */
    double *small[2]; /* likewise, but each function below may overwrite the first */
} frames;

rblo_status frames_init(frames *f, const rblo_host *host, rblo_shape shape);

/* The callbacks of a manifold. */
rblo_status frames_contains(void *self, const double *value, double tolerance);
rblo_status frames_random_point(void *self, double *out);
double frames_inner(void *self, rblo_point p, const double *u, const double *v); /* tr(UᵀV) */
void frames_split_square(void *self, rblo_point p, const double *v, double *out);
rblo_status frames_gradient(void *self, rblo_point p, const double *g, double *out);
rblo_status frames_gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out);
/* The gradient of H − V sym(WᵀG), which is the Hessian in the metric tr(UᵀV). `out` may be H. */
rblo_status frames_hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out);

static inline rblo_matrix frames_tall(const frames *f, const double *a) {
    return rblo_view(a, f->d, f->r);
}

static inline rblo_matrix frames_small(const frames *f, const double *s) {
    return rblo_square(s, f->r);
}

static inline rblo_matrix frames_small_transposed(const frames *f, const double *s) {
    return rblo_transposed(rblo_square(s, f->r));
}

/* out = AᵀB, for tall A and B. */
static inline void frames_cross(const frames *f, const double *a, const double *b, double *out) {
    rblo_multiply(f->host, rblo_transposed(frames_tall(f, a)), frames_tall(f, b), out);
}

/* out = alpha AᵀA, for tall A. */
static inline void frames_gram(const frames *f, double alpha, const double *a, double *out) {
    rblo_symmetric_product(f->host, alpha, rblo_transposed(frames_tall(f, a)), frames_tall(f, a), 0, out);
}

/* out = A S, for tall A. */
static inline void frames_multiply(const frames *f, const double *a, rblo_matrix s, double *out) {
    rblo_multiply(f->host, frames_tall(f, a), s, out);
}

/* sum += alpha A S, for tall A. */
static inline void frames_add(const frames *f, double alpha, const double *a, rblo_matrix s, double *sum) {
    rblo_product(f->host, alpha, frames_tall(f, a), s, 1, sum);
}

/* L(WᵀV), held in `out`. */
rblo_matrix frames_overlap(const frames *f, frames_part part, const double *w, const double *v, double *out);

/* out = V − W L(WᵀV), where `out` may be V. Leaves L(WᵀV) in small[0]. */
void frames_remove(const frames *f, frames_part part, const double *w, const double *v, double *out);

/* out = Y (3I − YᵀY) / 2, a Newton–Schulz step. It keeps rounding errors from adding up over many steps, and
 * fails if Y is too far from orthonormal to be mended so. Its pullback is the projection FRAMES_SYMMETRIC. */
rblo_status frames_polish(const frames *f, const double *y, double *out);

#endif
