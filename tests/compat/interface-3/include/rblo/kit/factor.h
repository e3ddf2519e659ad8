/* Factorizations and functions of symmetric matrices, in float64 and C order.
 * A function that returns bool gives false for an input that is not finite, or for the cause that it
 * names; the caller words the error. Outputs alias no input unless stated. */
#ifndef RBLO_KIT_FACTOR_H
#define RBLO_KIT_FACTOR_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* Scratch memory, so that no factorization allocates. One workspace serves one thread at a time. */
typedef struct rblo_workspace rblo_workspace;
/* Makes a workspace for matrices of up to rows × columns. It is freed with the run. */
rblo_status rblo_workspace_create(const rblo_host *host, size_t rows, size_t columns, rblo_workspace **out);

/* A = L Lᵀ from A's lower triangle, with zeros above L's diagonal. False unless A is positive definite. */
bool rblo_cholesky(rblo_workspace *work, size_t n, const double *a, double *l);
/* Replaces the vector x by L⁻¹ x, or by L⁻ᵀ x if `transposed`, for a lower triangular L with no zero on its
 * diagonal. One call of each kind, in that order, solves L Lᵀ z = x. */
void rblo_triangular_solve(size_t n, const double *l, bool transposed, double *x);
/* out = L⁻¹, for a lower triangular L with no zero on its diagonal. */
void rblo_triangular_inverse(rblo_workspace *work, size_t n, const double *l, double *out);

/* The doubles that hold the LU factors of a matrix of order n, in a layout of the kit's own. */
static inline size_t rblo_lu_size(size_t n) {
    return rblo_times(n, n + 3);
}

/* Factors any square A. False if A is singular to working precision once its rows and columns are scaled
 * alike; the factors of a finite A still give its determinant then. */
bool rblo_lu(rblo_workspace *work, size_t n, const double *a, double *lu);
/* out = A⁻¹ B, or A⁻ᵀ B if `transposed`, for B of n × columns. `out` may be B. This is backward stable, which
 * a product with the inverse is not. */
void rblo_lu_solve(rblo_workspace *work, size_t n, const double *lu, bool transposed, size_t columns,
                   const double *b, double *out);
/* det A, from the factors that rblo_lu wrote. */
double rblo_lu_determinant(size_t n, const double *lu);
/* log det A, from the factors that rblo_lu wrote. It is NaN if the determinant is negative. */
double rblo_lu_log_determinant(size_t n, const double *lu);
/* log |det A|, from the factors that rblo_lu wrote. `*sign` receives the sign of det A, as 1 or −1. */
double rblo_lu_log_absolute_determinant(size_t n, const double *lu, double *sign);

/* out = A⁻¹ for any square A. False if A is singular, as for `rblo_lu`. `log_determinant` may be NULL;
 * it receives log det A, or NaN if the determinant is negative. */
bool rblo_inverse(rblo_workspace *work, size_t n, const double *a, double *out, double *log_determinant);

/* A = Q R for rows ≥ columns, with Q shaped like A and R's diagonal positive. False if A lacks full rank. */
bool rblo_qr(rblo_workspace *work, size_t rows, size_t columns, const double *a, double *q, double *r);

/* A = U diag(values) Vᵀ for rows ≥ columns, with U shaped like A and the values descending. */
bool rblo_svd(rblo_workspace *work, size_t rows, size_t columns, const double *a, double *u, double *values,
              double *vt);

/* sym(A) = Vᵀ diag(values) V: the values ascend, and each ROW of `vectors` is an eigenvector.
 * `vectors` may be NULL. */
bool rblo_eigen(rblo_workspace *work, size_t n, const double *a, double *values, double *vectors);

/* The most matrices that rblo_eigen_each decomposes together. */
enum { RBLO_EIGEN_GROUP = 8 };
/* The number of doubles in the `scratch` of rblo_eigen_each, for matrices of order n. */
size_t rblo_eigen_each_size(size_t n);
/* As rblo_eigen for `count` matrices, and several times faster for small ones. For each matrix, `out` gets
 * the n × n vectors and then the n values. `scratch` must be aligned like the host's memory. */
bool rblo_eigen_each(rblo_workspace *work, size_t count, size_t n, const double *a, double *scratch,
                     double *out);

/* out = Vᵀ diag(values) V, exactly symmetric. With mapped eigenvalues this is a matrix function. */
void rblo_eigen_compose(rblo_workspace *work, size_t n, const double *values, const double *vectors,
                        double *out);

RBLO_END_C

#endif
