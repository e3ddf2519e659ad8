/* An array is cut into pieces by its length alone, and the pieces' sums are added in order. */
#include "kernels.h"

#include <rblo/kit/parallel.h>

enum {
    /* A shorter array is probably in the caller's cache, from which moving it costs more than the pass. */
    SHORTEST_SHARED = 1 << 15,
    LEAST_PIECE = 1 << 13,
    MOST_PIECES = 64,
    /* The rows of a square matrix in one task. The last band also takes those that are left over. */
    BAND = 32,
};

typedef enum pass_kind { COPY, SCALE, ADD, COMBINE, DOT } pass_kind;

typedef struct pass {
    pass_kind kind;
    size_t n;
    double a, b;
    const double *x, *y;
    double *out; /* for DOT, a sum for each piece */
    size_t piece;
} pass;

static void run_piece(void *data, size_t index, size_t worker) {
    (void)worker;
    const pass *job = data;
    const size_t at = index * job->piece, n = smaller(job->piece, job->n - at);
    switch (job->kind) {
    case COPY:
        rblo_copy(n, job->x + at, job->out + at);
        break;
    case SCALE:
        rblo_scale(n, job->a, job->x + at, job->out + at);
        break;
    case ADD:
        rblo_add(n, job->a, job->x + at, job->out + at);
        break;
    case COMBINE:
        rblo_combine(n, job->a, job->x + at, job->b, job->y + at, job->out + at);
        break;
    case DOT:
        job->out[index] = rblo_dot(n, job->x + at, job->y + at);
        break;
    }
}

/* Returns the number of pieces. */
static size_t run(const rblo_host *host, pass job) {
    job.piece = larger(LEAST_PIECE, dense_padded(dense_count_pieces(job.n, MOST_PIECES)));
    const size_t count = dense_count_pieces(job.n, job.piece);
    host->parallel(host, count, run_piece, &job);
    return count;
}

void rblo_parallel_copy(const rblo_host *host, size_t n, const double *x, double *out) {
    if (n < SHORTEST_SHARED)
        rblo_copy(n, x, out);
    else
        run(host, (pass){COPY, n, .x = x, .out = out});
}

void rblo_parallel_scale(const rblo_host *host, size_t n, double a, const double *x, double *out) {
    if (n < SHORTEST_SHARED)
        dense_chosen()->scale(n, a, x, out);
    else
        run(host, (pass){SCALE, n, a, .x = x, .out = out});
}

void rblo_parallel_add(const rblo_host *host, size_t n, double a, const double *x, double *sum) {
    if (n < SHORTEST_SHARED)
        dense_chosen()->add(n, a, x, sum);
    else
        run(host, (pass){ADD, n, a, .x = x, .out = sum});
}

void rblo_parallel_combine(const rblo_host *host, size_t n, double a, const double *x, double b,
                           const double *y, double *out) {
    if (n < SHORTEST_SHARED)
        dense_chosen()->combine(n, a, x, b, y, out);
    else
        run(host, (pass){COMBINE, n, a, b, x, y, out});
}

double rblo_parallel_dot(const rblo_host *host, size_t n, const double *x, const double *y) {
    if (n < SHORTEST_SHARED)
        return dense_chosen()->dot(n, x, y);
    double sums[MOST_PIECES], total = 0;
    const size_t count = run(host, (pass){DOT, n, .x = x, .y = y, .out = sums});
    for (size_t i = 0; i < count; i++)
        total += sums[i];
    return total;
}

typedef struct square_pass {
    size_t n;
    const double *a;
    size_t a_stride;
    double *out;
    size_t out_stride;
} square_pass;

static dense_range band_at(size_t n, size_t index) {
    return (dense_range){index * BAND, index + 1 < n / BAND ? (index + 1) * BAND : n};
}

/* From the bottom up, so that the short rows of the triangle come last and even out the threads. */
static void fold_band(void *data, size_t index, size_t worker) {
    (void)worker;
    const square_pass *job = data;
    dense_chosen()->fold(job->n, 1, job->a, job->out, band_at(job->n, job->n / BAND - 1 - index));
}

void rblo_parallel_symmetrize(const rblo_host *host, size_t n, const double *a, double *out) {
    if (n * n < SHORTEST_SHARED)
        dense_chosen()->fold(n, 1, a, out, (dense_range){0, n});
    else
        host->parallel(host, n / BAND, fold_band, &(square_pass){n, a, n, out, n});
}

static void transpose_band(void *data, size_t index, size_t worker) {
    (void)worker;
    const square_pass *job = data;
    const dense_range rows = band_at(job->n, index);
    dense_chosen()->transpose(job->n, rows.end - rows.first, job->a + rows.first, job->a_stride,
                              job->out + rows.first * job->out_stride, job->out_stride);
}

void rblo_dense_transpose_square(const rblo_host *host, size_t n, const double *a, size_t a_stride,
                                 double *out, size_t out_stride) {
    if (n * n < SHORTEST_SHARED)
        dense_chosen()->transpose(n, n, a, a_stride, out, out_stride);
    else
        host->parallel(host, n / BAND, transpose_band, &(square_pass){n, a, a_stride, out, out_stride});
}
