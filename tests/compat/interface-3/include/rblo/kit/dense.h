/* Vectors and matrix products in float64 and C order. Nothing here allocates, so a product may take 80 KiB
 * of stack. Results depend on the chosen kernel, and on OpenBLAS's for large products, but never on the
 * thread count or on where an array lies. */
#ifndef RBLO_KIT_DENSE_H
#define RBLO_KIT_DENSE_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* ---- Vectors. Each has n doubles, and `out` may be one of the inputs. ---- */

/* out = 0 */
void rblo_zero(size_t n, double *out);
/* out = x */
void rblo_copy(size_t n, const double *x, double *out);
/* out = a x */
void rblo_scale(size_t n, double a, const double *x, double *out);
/* sum += a x */
void rblo_add(size_t n, double a, const double *x, double *sum);
/* out = a x + b y */
void rblo_combine(size_t n, double a, const double *x, double b, const double *y, double *out);
/* out = x + v, with each entry clamped to [min, max]. False if v is not finite. */
bool rblo_add_clamped(size_t n, const double *x, const double *v, double min, double max, double *out);
/* The sum of the products xᵢ yᵢ. */
double rblo_dot(size_t n, const double *x, const double *y);
/* The Euclidean norm of x. It is accurate even where the squares would overflow or underflow. */
double rblo_norm(size_t n, const double *x);
/* Whether no entry of x is infinite or NaN. */
bool rblo_finite(size_t n, const double *x);

/* ---- Matrices. ---- */

/* Where a matrix may differ from zero. The zeros are stored all the same; products skip most of them. */
typedef enum rblo_fill { RBLO_FULL = 0, RBLO_LOWER_TRIANGLE = 1, RBLO_UPPER_TRIANGLE = 2 } rblo_fill;

/* A factor of a product: entry (i, j) is data[i * row_stride + j * column_stride]. One stride is 1. */
typedef struct rblo_matrix {
    const double *data;
    size_t rows, columns;
    size_t row_stride, column_stride;
    rblo_fill fill;
} rblo_matrix;

/* Views an array in C order as a matrix. Nothing is copied. */
static inline rblo_matrix rblo_view(const double *data, size_t rows, size_t columns) {
    const rblo_matrix view = {data, rows, columns, columns, 1, RBLO_FULL};
    return view;
}

/* Views an array in C order as an n × n matrix. */
static inline rblo_matrix rblo_square(const double *data, size_t n) {
    return rblo_view(data, n, n);
}

/* Views an array in C order as an n × n matrix with zeros above its diagonal. */
static inline rblo_matrix rblo_triangular(const double *data, size_t n) {
    const rblo_matrix view = {data, n, n, n, 1, RBLO_LOWER_TRIANGLE};
    return view;
}

/* A view of Aᵀ. Nothing is copied. */
static inline rblo_matrix rblo_transposed(rblo_matrix a) {
    const rblo_fill fill = a.fill == RBLO_LOWER_TRIANGLE   ? RBLO_UPPER_TRIANGLE
                           : a.fill == RBLO_UPPER_TRIANGLE ? RBLO_LOWER_TRIANGLE
                                                           : RBLO_FULL;
    const rblo_matrix view = {a.data, a.columns, a.rows, a.column_stride, a.row_stride, fill};
    return view;
}

/* out = alpha A B + beta out, where `out` is neither factor, and is not read if beta is 0. Large products
 * use the host's threads. `host` may be NULL. */
void rblo_product(const rblo_host *host, double alpha, rblo_matrix a, rblo_matrix b, double beta,
                  double *out);

/* As rblo_product, for a result that is symmetric in exact arithmetic. It does half the work, and the result
 * is exactly symmetric. */
void rblo_symmetric_product(const rblo_host *host, double alpha, rblo_matrix a, rblo_matrix b, double beta,
                            double *out);

/* out = alpha A x + beta out, for a symmetric A with both triangles stored. It may read only half of A. */
void rblo_symmetric_times_vector(const rblo_host *host, double alpha, size_t n, const double *a,
                                 const double *x, double beta, double *out);

/* out = A B */
static inline void rblo_multiply(const rblo_host *host, rblo_matrix a, rblo_matrix b, double *out) {
    rblo_product(host, 1, a, b, 0, out);
}

/* out = A S Aᵀ, for square A and symmetric S. `out` may be S; `scratch` is another matrix. */
void rblo_congruence(const rblo_host *host, rblo_matrix a, const double *s, double *scratch, double *out);

/* out = Aᵀ, for A of rows × columns. `out` is not A. */
void rblo_transpose(size_t rows, size_t columns, const double *a, double *out);
/* out = (A + Aᵀ) / 2. `out` may be A. */
void rblo_symmetrize(size_t n, const double *a, double *out);
/* out = (A − Aᵀ) / 2. `out` may be A. */
void rblo_antisymmetrize(size_t n, const double *a, double *out);
/* out = I, of order n. */
void rblo_identity(size_t n, double *out);
/* A += shift I */
void rblo_shift_diagonal(size_t n, double shift, double *a);
/* The sum of the diagonal of the n × n matrix A. */
double rblo_trace(size_t n, const double *a);

RBLO_END_C

#endif
