/* Elementwise arithmetic on strips of float32 or float64 numbers, in the chosen vector kernel, and products
 * of float32 matrices. A chain of operations on a strip that fits the cache needs no large temporary array.
 * Nothing here allocates, and results never depend on the thread count or on where an array lies. */
#ifndef RBLO_KIT_STRIPS_H
#define RBLO_KIT_STRIPS_H

#include <rblo/kit/dense.h>

RBLO_BEGIN_C

/* The elementwise operations, on entries a and b with factors p and q. Functions are accurate to 4 units in
 * the last place. A result outside the type's range or the function's domain raises the matching exception of
 * <fenv.h>. */
typedef enum rblo_strip_operation {
    RBLO_STRIP_NONE,
    RBLO_STRIP_SCALE,   /* p a */
    RBLO_STRIP_COMBINE, /* p a + q b */
    RBLO_STRIP_MULTIPLY,
    RBLO_STRIP_DIVIDE,
    RBLO_STRIP_MAXIMUM, /* these two pass a NaN on */
    RBLO_STRIP_MINIMUM,
    RBLO_STRIP_LESS, /* these four give 0 or 1 */
    RBLO_STRIP_AT_MOST,
    RBLO_STRIP_EQUAL,
    RBLO_STRIP_UNEQUAL,
    RBLO_STRIP_ABS,
    RBLO_STRIP_SIGN,
    RBLO_STRIP_RELU,
    RBLO_STRIP_SQRT,
    RBLO_STRIP_EXP,
    RBLO_STRIP_EXPM1,
    RBLO_STRIP_LOG,
    RBLO_STRIP_LOG_SLOPE, /* 1 / a, but NaN unless a > 0 */
    RBLO_STRIP_LOG1P,
    RBLO_STRIP_SIGMOID,
    RBLO_STRIP_SOFTPLUS,
    RBLO_STRIP_TANH,
    RBLO_STRIP_OPERATIONS
} rblo_strip_operation;

/* Applies one operation to n entries. An operation of one argument takes it as both `a` and `b`. */
typedef void rblo_strip_function(size_t n, const void *a, const void *b, const double factors[2], void *out);

/* The functions for one type of number. Each `void *` is a strip: an array of n numbers of that type. No
 * output may overlap an input. */
typedef struct rblo_strip_kernels {
    size_t bytes; /* of a number */
    void (*fill)(size_t n, double value, void *out);
    void (*read)(size_t n, const double *from, void *out);
    void (*write)(size_t n, const void *a, double *to);
    /* These two add in float64. The first is sum += factor · a. */
    void (*add)(size_t n, double factor, const void *a, double *sum);
    double (*sum)(size_t n, const void *a);
    rblo_strip_function *apply[RBLO_STRIP_OPERATIONS];
} rblo_strip_kernels;

/* The functions for float32 or for float64, in the chosen kernel. */
const rblo_strip_kernels *rblo_strips(bool float32);

/* The least and the greatest magnitude of the entries that are not 0. With none, both are 0. */
typedef struct rblo_magnitudes {
    double least, greatest;
} rblo_magnitudes;

/* Rounds x to float32, and returns the range of its magnitudes. A NaN gives a `greatest` of NaN. */
rblo_magnitudes rblo_narrow(size_t n, const double *x, float *out);

/* Whether float32 holds numbers of these magnitudes to its full precision. */
bool rblo_fits_float32(rblo_magnitudes a);
/* Whether float32 holds the products of such numbers, and the sums of them that rblo_float32_product
 * forms. */
bool rblo_product_fits_float32(rblo_magnitudes a, rblo_magnitudes b);

/* A matrix of float32, stored in C order with these `rows` and `columns`, or as the transpose of that. */
typedef struct rblo_float32_matrix {
    const float *data;
    size_t rows, columns;
    bool transposed;
} rblo_float32_matrix;

/* out += alpha A B, by BLAS, for extents that fit an int. Short stretches of each sum are taken in float32,
 * and added in float64, so that the error does not grow with its length. `scratch` has as many entries as
 * `out`. Large products use the host's threads. `host` may be NULL. */
void rblo_float32_product(const rblo_host *host, double alpha, rblo_float32_matrix a, rblo_float32_matrix b,
                          float *scratch, double *out);

RBLO_END_C

#endif
