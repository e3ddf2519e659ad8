/* What the kernel sources share: vector types, and the names of this instruction set's kernels. */
#ifndef RBLO_KIT_DENSE_SIMD_H
#define RBLO_KIT_DENSE_SIMD_H

#define REAL_BYTES 8

#include "dense/kernels.h"
#include "vectors.h"

#include <float.h>
#include <string.h>

#define KERNEL(name) ISA_NAME(rblo_dense_##name)

void KERNEL(scale)(size_t n, double a, const double *x, double *out);
void KERNEL(add)(size_t n, double a, const double *x, double *sum);
void KERNEL(combine)(size_t n, double a, const double *x, double b, const double *y, double *out);
bool KERNEL(add_clamped)(size_t n, const double *x, const double *v, double min, double max, double *out);
double KERNEL(dot)(size_t n, const double *x, const double *y);
bool KERNEL(finite)(size_t n, const double *x);
void KERNEL(transpose)(size_t rows, size_t columns, const double *a, size_t a_stride, double *out,
                       size_t out_stride);
void KERNEL(fold)(size_t n, double sign, const double *a, double *out, dense_range rows);
void KERNEL(mirror)(size_t n, double *a, size_t stride);
void KERNEL(multiply)(const dense_product *product);
void KERNEL(multiply_block)(const dense_product *product, dense_range rows, dense_range columns);
void KERNEL(dot_rows)(double alpha, const rblo_matrix *a, const double *x, double beta, double *out);
void KERNEL(add_rows)(double alpha, const rblo_matrix *a, const double *x, double *sum);
void KERNEL(add_symmetric)(size_t n, double alpha, const double *a, const double *x, double *sum);
bool KERNEL(factor_rows)(size_t order, double *u, dense_range rows);
void KERNEL(invert_columns)(size_t n, const double *l, dense_range columns, double *out, double *scratch);
bool KERNEL(inverse)(size_t n, const double *a, double *out, double *log_determinant, double *scratch);
bool KERNEL(eigen)(size_t n, const double *a, double *values, double *vectors, double *scratch);
bool KERNEL(eigen_each)(size_t count, size_t n, const double *a, double *out, void *scratch);

/* For the last two: beside entries of order 1, this is as good as zero. */
#define NEGLIGIBLE (DBL_EPSILON * DBL_EPSILON)
enum { MOST_STEPS_FOR_EACH_VALUE = 30 };

/* The row of a 4 × 4 block, whatever the register's width. */
typedef double quad __attribute__((vector_size(32)));
typedef quad unaligned_quad __attribute__((aligned(8), may_alias));

/* The first `lanes` of a vector, with zeros after them. No other memory is touched. */
INLINE vector load_part(const double *from, size_t lanes) {
    if (lanes == LANES)
        return load(from);
#if defined(__AVX512F__) && ISA_BYTES == 64
    return _mm512_maskz_loadu_pd((__mmask8)((1U << lanes) - 1), from);
#else
    vector value = {0};
    UNROLL (lane, 0, LANES - 1)
        if (lane < lanes)
            value[lane] = from[lane];
    return value;
#endif
}

INLINE void store_part(double *to, size_t lanes, vector value) {
    if (lanes == LANES) {
        store(to, value);
        return;
    }
#if defined(__AVX512F__) && ISA_BYTES == 64
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << lanes) - 1), value);
#else
    UNROLL (lane, 0, LANES - 1)
        if (lane < lanes)
            to[lane] = value[lane];
#endif
}

INLINE quad load_quad(const double *from) {
    return *(const unaligned_quad *)from;
}

INLINE void store_quad(double *to, quad value) {
    *(unaligned_quad *)to = value;
}

INLINE double sum_lanes(vector value) {
    double sum = value[0];
    UNROLL (lane, 1, LANES)
        sum += value[lane];
    return sum;
}

/* Copies a matrix between arrays of different strides. */
INLINE void copy_rows(size_t rows, size_t columns, const double *a, size_t a_stride, double *out,
                      size_t out_stride) {
    for (size_t i = 0; i < rows; i++, a += a_stride, out += out_stride) {
        if (columns < LANES) {
            memcpy(out, a, columns * sizeof *a);
            continue;
        }
        for (size_t column = 0; column < columns; column += LANES) {
            const size_t j = smaller(column, columns - LANES);
            store(out + j, load(a + j));
        }
    }
}

#endif
