#include "frames.h"

#include <rblo/kit/random.h>
#include <rblo/kit/text.h>

#include <math.h>

rblo_status frames_init(frames *f, const rblo_host *host, rblo_shape shape) {
    RBLO_REQUIRE(host, shape.rank == 2, RBLO_BAD_INPUT, "the shape must be (d, r), but it is %s",
                 rblo_shape_text(shape).text);
    *f = (frames){.host = host, .d = shape.extent[0], .r = shape.extent[1], .size = rblo_shape_size(shape)};
    RBLO_REQUIRE(
        host, f->r <= f->d, RBLO_BAD_INPUT,
        "the shape (d, r) needs r ≤ d, but it is %s: %zu columns of length %zu cannot be orthonormal",
        rblo_shape_text(shape).text, f->r, f->d);
    RBLO_ALLOCATE(host, f->tall, f->size);
    RBLO_ALLOCATE(host, f->small[0], f->r * f->r);
    RBLO_ALLOCATE(host, f->small[1], f->r * f->r);
    return rblo_workspace_create(host, f->d, f->r, &f->work);
}

/* Leaves WᵀW − I in small[0], and returns its largest entry, or NaN. */
static double find_defect(const frames *f, const double *w) {
    double *defect = f->small[0], largest = 0;
    frames_gram(f, 1, w, defect);
    rblo_shift_diagonal(f->r, -1, defect);
    for (size_t i = 0; i < f->r * f->r; i++)
        if (fabs(defect[i]) > largest || isnan(defect[i]))
            largest = fabs(defect[i]);
    return largest;
}

rblo_status frames_contains(void *self, const double *value, double tolerance) {
    const frames *f = self;
    const double defect = find_defect(f, value);
    RBLO_REQUIRE(f->host, defect <= tolerance, RBLO_NUMERICAL_ERROR,
                 "its columns are not orthonormal: WᵀW differs from I by %.3g", defect);
    return RBLO_OK;
}

/* The Q of a Gaussian matrix is uniform, given that R's diagonal is positive. */
rblo_status frames_random_point(void *self, double *out) {
    const frames *f = self;
    rblo_random_normal(f->host, f->size, 1, f->tall);
    RBLO_REQUIRE(f->host, rblo_qr(f->work, f->d, f->r, f->tall, out, f->small[0]), RBLO_NUMERICAL_ERROR,
                 "a random matrix lacked full rank; try another seed");
    return RBLO_OK;
}

double frames_inner(void *self, rblo_point p, const double *u, const double *v) {
    (void)p;
    return rblo_dot(((const frames *)self)->size, u, v);
}

void frames_split_square(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    for (size_t i = 0; i < ((const frames *)self)->size; i++)
        out[i] = v[i] * v[i];
}

rblo_matrix frames_overlap(const frames *f, frames_part part, const double *w, const double *v, double *out) {
    if (part == FRAMES_TRANSPOSED)
        frames_cross(f, v, w, out);
    else
        frames_cross(f, w, v, out);
    if (part == FRAMES_SYMMETRIC)
        rblo_symmetrize(f->r, out, out);
    return frames_small(f, out);
}

void frames_remove(const frames *f, frames_part part, const double *w, const double *v, double *out) {
    const rblo_matrix overlap = frames_overlap(f, part, w, v, f->small[0]);
    if (out != v)
        rblo_copy(f->size, v, out);
    frames_add(f, -1, w, overlap, out);
}

rblo_status frames_gradient(void *self, rblo_point p, const double *g, double *out) {
    const frames *f = self;
    frames_remove(f, f->part, p.value, g, out);
    return RBLO_OK;
}

/* W̄ = −C L(WᵀG)ᵀ − G L(WᵀC)ᵀ, and Ḡ = C − W L(WᵀC). */
rblo_status frames_gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const frames *f = self;
    frames_add(f, -1, cotangent, rblo_transposed(frames_overlap(f, f->part, p.value, g, f->small[0])), p_sum);
    frames_remove(f, f->part, p.value, cotangent, g_out);
    frames_add(f, -1, g, frames_small_transposed(f, f->small[0]), p_sum);
    return RBLO_OK;
}

rblo_status frames_hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const frames *f = self;
    if (out != h)
        rblo_copy(f->size, h, out);
    frames_add(f, -1, v, frames_overlap(f, FRAMES_SYMMETRIC, p.value, g, f->small[0]), out);
    return frames_gradient(self, p, out, out);
}

rblo_status frames_polish(const frames *f, const double *y, double *out) {
    const double mendable = 1e-5; /* the step squares the defect */
    RBLO_REQUIRE(f->host, find_defect(f, y) <= mendable, RBLO_NUMERICAL_ERROR,
                 "the step is too long to keep the columns orthonormal");
    rblo_copy(f->size, y, out);
    frames_add(f, -0.5, y, frames_small(f, f->small[0]), out);
    return RBLO_OK;
}
