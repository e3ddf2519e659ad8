#include "kernels.h"

void rblo_transpose(size_t rows, size_t columns, const double *a, double *out) {
    dense_chosen()->transpose(rows, columns, a, columns, out, rows);
}

void rblo_symmetrize(size_t n, const double *a, double *out) {
    dense_chosen()->fold(n, 1, a, out, (dense_range){0, n});
}

void rblo_antisymmetrize(size_t n, const double *a, double *out) {
    dense_chosen()->fold(n, -1, a, out, (dense_range){0, n});
}

void rblo_identity(size_t n, double *out) {
    rblo_zero(n * n, out);
    rblo_shift_diagonal(n, 1, out);
}

void rblo_shift_diagonal(size_t n, double shift, double *a) {
    for (size_t i = 0; i < n; i++)
        a[i * n + i] += shift;
}

double rblo_trace(size_t n, const double *a) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i * n + i];
    return sum;
}
