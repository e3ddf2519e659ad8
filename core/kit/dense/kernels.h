/* The dense kernels, of which there is one table for each instruction set. On small matrices BLAS
 * and LAPACK spend most of a call on its overhead; these do not. */
#ifndef RBLO_KIT_DENSE_KERNELS_H
#define RBLO_KIT_DENSE_KERNELS_H

#include "isa.h"

#include <rblo/kit/dense.h>

#include <stdatomic.h>

enum {
    /* The largest order for `inverse` and `eigen`, and for the two triangular kernels. Above these the
     * blocked algorithms of LAPACK are faster. */
    DENSE_SMALL_ORDER = 96,
    DENSE_TRIANGULAR_ORDER = 512,
    /* The most doubles in a B that `multiply` has to copy, with its rows padded. */
    DENSE_SMALL_FACTOR = DENSE_SMALL_ORDER * DENSE_SMALL_ORDER,
    /* No `block_columns` is more. */
    DENSE_BLOCK_COLUMNS = 96,
};

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t round_up(size_t n, size_t multiple) {
    return (n + multiple - 1) / multiple * multiple;
}

/* n rounded up to whole vectors of any instruction set. */
static inline size_t dense_padded(size_t n) {
    return round_up(n, 8);
}

static inline size_t dense_count_pieces(size_t n, size_t most) {
    return (n + most - 1) / most;
}

/* The length of the fewest nearly equal pieces that cover n. Both it and `most` are whole vectors. */
static inline size_t dense_even_piece(size_t n, size_t most) {
    return dense_padded(dense_count_pieces(n, dense_count_pieces(n, most)));
}

/* The doubles of scratch memory, aligned like the host's, that the kernels need up to order n. */
static inline size_t dense_scratch_size(size_t n) {
    const size_t small = dense_padded(smaller(n, DENSE_SMALL_ORDER));
    const size_t triangular = dense_padded(smaller(n, DENSE_TRIANGULAR_ORDER));
    return larger((2 * small + 3) * small, triangular * triangular);
}

/* out = alpha A B + beta out. */
typedef struct dense_product {
    const rblo_matrix *a, *b;
    double alpha, beta;
    double *out;
    size_t out_stride;
    bool lower_only; /* entries above the diagonal may be left out */
} dense_product;

/* The values of an index from `first` up to `end`. */
typedef struct dense_range {
    size_t first, end;
} dense_range;

/* Those of `rows` that hold more than zeros in `columns`. */
static inline dense_range dense_filled_rows(rblo_fill fill, dense_range rows, dense_range columns) {
    if (fill == RBLO_LOWER_TRIANGLE)
        rows.first = larger(rows.first, columns.first);
    if (fill == RBLO_UPPER_TRIANGLE)
        rows.end = smaller(rows.end, columns.end);
    rows.end = larger(rows.first, rows.end);
    return rows;
}

/* Those of `columns` that hold more than zeros in `rows`. */
static inline dense_range dense_filled_columns(rblo_fill fill, dense_range rows, dense_range columns) {
    if (fill == RBLO_UPPER_TRIANGLE)
        columns.first = larger(columns.first, rows.first);
    if (fill == RBLO_LOWER_TRIANGLE)
        columns.end = smaller(columns.end, rows.end);
    columns.end = larger(columns.first, columns.end);
    return columns;
}

/* The terms of a part of the result that are not zeros of a triangle. */
static inline dense_range dense_terms(const dense_product *product, dense_range rows, dense_range columns) {
    const dense_range all = {0, product->a->columns};
    return dense_filled_columns(product->a->fill, rows, dense_filled_rows(product->b->fill, all, columns));
}

static inline rblo_matrix dense_part(const rblo_matrix *a, dense_range rows, dense_range columns) {
    const bool empty = rows.first == rows.end || columns.first == columns.end;
    const size_t corner = empty ? 0 : rows.first * a->row_stride + columns.first * a->column_stride;
    return (rblo_matrix){a->data + corner, rows.end - rows.first, columns.end - columns.first,
                         a->row_stride,    a->column_stride,      RBLO_FULL};
}

/* Unless stated, each has the contract of its namesake in <rblo/kit/dense.h> or <rblo/kit/factor.h>. */
typedef struct dense_kernels {
    void (*scale)(size_t n, double a, const double *x, double *out);
    void (*add)(size_t n, double a, const double *x, double *sum);
    void (*combine)(size_t n, double a, const double *x, double b, const double *y, double *out);
    bool (*add_clamped)(size_t n, const double *x, const double *v, double min, double max, double *out);
    double (*dot)(size_t n, const double *x, const double *y);
    bool (*finite)(size_t n, const double *x);

    void (*transpose)(size_t rows, size_t columns, const double *a, size_t a_stride, double *out,
                      size_t out_stride);
    /* out = (A + sign Aᵀ) / 2, for a sign of ±1. `out` may be A. It writes `rows` of the lower triangle and
     * their mirror image. These start at a multiple of 4, and are at least 4 unless they are all. */
    void (*fold)(size_t n, double sign, const double *a, double *out, dense_range rows);
    /* Copies the lower triangle onto the upper. */
    void (*mirror)(size_t n, double *a, size_t stride);
    void (*multiply)(const dense_product *product);
    /* A part of the result of up to `block_columns`, for an A that has columns. */
    void (*multiply_block)(const dense_product *product, dense_range rows, dense_range columns);
    size_t block_columns;
    /* For an A stored by rows of at least 8: out = alpha A x + beta out, and sum += alpha Aᵀ x. */
    void (*dot_rows)(double alpha, const rblo_matrix *a, const double *x, double beta, double *out);
    void (*add_rows)(double alpha, const rblo_matrix *a, const double *x, double *sum);
    /* sum += alpha A x, for a symmetric A. */
    void (*add_symmetric)(size_t n, double alpha, const double *a, const double *x, double *sum);

    /* Turns some rows of A's upper triangle into those of Lᵀ, once the rows above have been subtracted from
     * them. The order and the range are multiples of 4. False unless A is positive definite. */
    bool (*factor_rows)(size_t order, double *u, dense_range rows);
    /* Some columns of L⁻¹, from a multiple of 4. `scratch` has room for them, with both sizes padded. */
    void (*invert_columns)(size_t n, const double *l, dense_range columns, double *out, double *scratch);
    /* For a finite A. False only at a pivot of zero. */
    bool (*inverse)(size_t n, const double *a, double *out, double *log_determinant, double *scratch);
    /* For a finite, symmetric A, which may be `vectors`. False, with nothing written, if the iteration
     * does not converge. */
    bool (*eigen)(size_t n, const double *a, double *values, double *vectors, double *scratch);
    /* False, with any part written, if a matrix is not finite or its iteration does not converge. */
    bool (*eigen_each)(size_t count, size_t n, const double *a, double *out, void *scratch);
} dense_kernels;

/* Any product that has rows and columns, on the host's threads if it is large. `host` may be NULL. */
void rblo_dense_product(const rblo_host *host, const dense_product *product);

/* out = Aᵀ, on the host's threads if it is large (parallel.c). */
void rblo_dense_transpose_square(const rblo_host *host, size_t n, const double *a, size_t a_stride,
                                 double *out, size_t out_stride);

/* out = alpha A x + beta out, for an A that is stored in rows or columns of at least 8 (matrix_vector.c). */
void rblo_dense_matrix_vector(const rblo_host *host, double alpha, rblo_matrix a, const double *x,
                              double beta, double *out);

ISA_DECLARE(dense_kernels, rblo_dense_kernels);

/* The table of rblo_chosen_kernel(). */
static inline const dense_kernels *dense_chosen(void) {
    static const dense_kernels *_Atomic chosen;
    const dense_kernels *table = atomic_load_explicit(&chosen, memory_order_relaxed);
    if (!table) {
        table = ISA_SELECT(rblo_dense_kernels, rblo_chosen_kernel());
        atomic_store_explicit(&chosen, table, memory_order_relaxed);
    }
    return table;
}

#endif
