/* Cholesky and QR. */
#include "workspace.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    /* Above the first order, a triangular factor is made in bands of the second, on the host's threads. */
    UNBANDED_ORDER = 128,
    BAND = 64,
    /* A solve takes this many rows at a time, which is the least that the matrix-vector kernels take. */
    SOLVE_ROWS = 8,
};

static void copy_lower(size_t n, const double *a, double *out) {
    for (size_t i = 0; i < n; i++) {
        rblo_copy(i + 1, a + i * n, out + i * n);
        rblo_zero(n - i - 1, out + i * n + i + 1);
    }
}

/* Works on U = Lᵀ, whose rows are contiguous, padded with the identity. Most of the work is the product that
 * subtracts from a band the rows above it. */
static bool factor_in_bands(const rblo_workspace *work, size_t n, const double *a, double *l) {
    const size_t order = round_up(n, 4), band = n > UNBANDED_ORDER ? BAND : order;
    double *u = work->scratch;
    for (size_t i = 0; i < order; i++) {
        memset(u + i * order + order - 4, 0, 4 * sizeof *u);
        if (i >= n)
            u[i * order + i] = 1;
    }
    rblo_dense_transpose_square(work->host, n, a, n, u, order);
    for (size_t i = 0; i < order; i += band) {
        const dense_range rows = {i, smaller(i + band, order)};
        const rblo_matrix above = {u + i, i, order - i, order, 1, RBLO_FULL};
        const rblo_matrix beside = {u + i, rows.end - i, i, 1, order, RBLO_FULL};
        if (i > 0)
            rblo_dense_product(work->host,
                               &(dense_product){&beside, &above, -1, 1, u + i * order + i, order});
        if (!dense_chosen()->factor_rows(order, u, rows))
            return false;
    }
    rblo_dense_transpose_square(work->host, n, u, order, l, n);
    return true;
}

bool rblo_cholesky(rblo_workspace *work, size_t n, const double *a, double *l) {
    if (n <= DENSE_TRIANGULAR_ORDER)
        return factor_in_bands(work, n, a, l);
    copy_lower(n, a, l);
    return rblo_finite(n * n, l) &&
           LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)n, l, (lapack_int)n) == 0;
}

/* A triangle on the diagonal. Each unknown waits for the one before, so the divisions are taken aside. */
static inline void solve_corner(size_t order, const double *l, size_t stride, bool transposed, double *x) {
    double z[SOLVE_ROWS];
#pragma GCC unroll 8
    for (size_t done = 0; done < order; done++) {
        const size_t i = transposed ? order - 1 - done : done;
        double rest = x[i];
#pragma GCC unroll 8
        for (size_t k = 0; k < done; k++)
            rest -= z[k] * (transposed ? l[(order - 1 - k) * stride + i] : l[i * stride + k]);
        x[i] = z[done] = rest * (1 / l[i * stride + i]);
    }
}

void rblo_triangular_solve(size_t n, const double *l, bool transposed, double *x) {
    const size_t bands = dense_count_pieces(n, SOLVE_ROWS);
    for (size_t band = 0; band < bands; band++) {
        const size_t i = (transposed ? bands - 1 - band : band) * SOLVE_ROWS;
        const rblo_matrix beside = {l + i * n, smaller(SOLVE_ROWS, n - i), i, n, 1, RBLO_FULL};
        if (!transposed && i > 0)
            dense_chosen()->dot_rows(-1, &beside, x, 1, x + i);
        if (beside.rows < SOLVE_ROWS)
            solve_corner(beside.rows, l + i * n + i, n, transposed, x + i);
        else if (transposed)
            solve_corner(SOLVE_ROWS, l + i * n + i, n, true, x + i);
        else
            solve_corner(SOLVE_ROWS, l + i * n + i, n, false, x + i);
        if (transposed && i > 0)
            dense_chosen()->add_rows(-1, &beside, x + i, x);
    }
}

typedef struct inversion {
    size_t n;
    const double *l;
    double *out, *scratch;
    atomic_size_t taken;
} inversion;

/* The threads take the bands in order, which is from the most work to the least. */
static void invert_band(void *data, size_t index, size_t worker) {
    (void)worker;
    inversion *job = data;
    index = atomic_fetch_add(&job->taken, 1);
    const dense_range columns = {index * BAND, smaller((index + 1) * BAND, job->n)};
    dense_chosen()->invert_columns(job->n, job->l, columns, job->out,
                                   job->scratch + columns.first * dense_padded(job->n));
}

void rblo_triangular_inverse(rblo_workspace *work, size_t n, const double *l, double *out) {
    if (n <= UNBANDED_ORDER) {
        dense_chosen()->invert_columns(n, l, (dense_range){0, n}, out, work->scratch);
    } else if (n <= DENSE_TRIANGULAR_ORDER) {
        work->host->parallel(work->host, dense_count_pieces(n, BAND), invert_band,
                             &(inversion){n, l, out, work->scratch});
    } else {
        copy_lower(n, l, out);
        /* Its only failure is a zero on the diagonal. */
        LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', (lapack_int)n, out, (lapack_int)n);
    }
}

bool rblo_qr(rblo_workspace *work, size_t rows, size_t columns, const double *a, double *q, double *r) {
    const lapack_int m = (lapack_int)columns, n = (lapack_int)rows;
    if (!rblo_finite(rows * columns, a))
        return false;
    rblo_copy(rows * columns, a, q);
    if (LAPACKE_dgelqf_work(LAPACK_COL_MAJOR, m, n, q, m, work->vector, work->reals, work->real_count) != 0)
        return false;
    for (size_t i = 0; i < columns; i++)
        for (size_t j = 0; j < columns; j++)
            r[i * columns + j] = j < i ? 0 : q[i * columns + j];
    if (LAPACKE_dorglq_work(LAPACK_COL_MAJOR, m, n, m, q, m, work->vector, work->reals, work->real_count) !=
        0)
        return false;

    for (size_t j = 0; j < columns; j++) {
        double largest = 0;
        for (size_t i = 0; i <= j; i++)
            largest = fmax(largest, fabs(r[i * columns + j]));
        if (!(fabs(r[j * columns + j]) > (double)rows * DBL_EPSILON * largest))
            return false;
        if (r[j * columns + j] > 0)
            continue;
        rblo_scale(columns - j, -1, r + j * columns + j, r + j * columns + j);
        for (size_t i = 0; i < rows; i++)
            q[i * columns + j] = -q[i * columns + j];
    }
    return true;
}
