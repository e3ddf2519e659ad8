/* Products of a matrix and a vector. Threads share the stored rows where they can, whichever side the vector
 * is on, so that each keeps the same part of the matrix in its cache. The pieces depend on the sizes alone.
 */
#include "kernels.h"

enum {
    PIECE_ENTRIES = 1 << 14, /* the fewest that repay a hand-off */
    MOST_PIECES = 32,
    PARTIAL_DOUBLES = 4096, /* for the pieces' own sums */
    /* Between these orders, reading half of a symmetric matrix on one thread is the fastest way. */
    LEAST_HALVED = 64,
    MOST_HALVED = 400,
};

typedef struct shared_product {
    double alpha, beta;
    rblo_matrix stored;
    const double *x;
    double *out, *partials;
    size_t pieces;
} shared_product;

static dense_range piece_of(size_t n, size_t index, size_t pieces) {
    return (dense_range){index * n / pieces, (index + 1) * n / pieces};
}

static rblo_matrix rows_of(const shared_product *p, dense_range rows) {
    return dense_part(&p->stored, rows, (dense_range){0, p->stored.columns});
}

static void dot_rows(void *data, size_t index, size_t worker) {
    (void)worker;
    const shared_product *p = data;
    const dense_range rows = piece_of(p->stored.rows, index, p->pieces);
    const rblo_matrix part = rows_of(p, rows);
    dense_chosen()->dot_rows(p->alpha, &part, p->x, p->beta, p->out + rows.first);
}

static void add_rows(void *data, size_t index, size_t worker) {
    (void)worker;
    const shared_product *p = data;
    const dense_range rows = piece_of(p->stored.rows, index, p->pieces);
    const rblo_matrix part = rows_of(p, rows);
    double *sum = p->partials + index * dense_padded(part.columns);
    rblo_zero(part.columns, sum);
    dense_chosen()->add_rows(p->alpha, &part, p->x + rows.first, sum);
}

static void add_columns(void *data, size_t index, size_t worker) {
    (void)worker;
    const shared_product *p = data;
    const dense_range columns = piece_of(p->stored.columns, index, p->pieces);
    const rblo_matrix part = dense_part(&p->stored, (dense_range){0, p->stored.rows}, columns);
    dense_chosen()->add_rows(p->alpha, &part, p->x, p->out + columns.first);
}

/* In an even number of pieces up to `most`, or in one. */
static void distribute(const rblo_host *host, shared_product *p, size_t most, rblo_task *task) {
    most = smaller(smaller(most, MOST_PIECES), p->stored.rows * p->stored.columns / PIECE_ENTRIES);
    p->pieces = most < 2 ? 1 : most / 2 * 2;
    if (host && p->pieces > 1)
        host->parallel(host, p->pieces, task, p);
    else
        for (size_t index = 0; index < p->pieces; index++)
            task(p, index, 0);
}

static void scale_result(size_t n, double beta, double *out) {
    if (beta == 0)
        rblo_zero(n, out);
    else if (beta != 1)
        rblo_scale(n, beta, out, out);
}

void rblo_dense_matrix_vector(const rblo_host *host, double alpha, rblo_matrix a, const double *x,
                              double beta, double *out) {
    if (a.column_stride == 1) {
        distribute(host, &(shared_product){alpha, beta, a, x, out}, a.rows, dot_rows);
        return;
    }
    _Alignas(64) double partials[PARTIAL_DOUBLES];
    shared_product p = {alpha, beta, rblo_transposed(a), x, out, partials};
    const size_t n = a.rows, room = PARTIAL_DOUBLES / dense_padded(n);
    scale_result(n, beta, out);
    if (room < 2) {
        distribute(host, &p, n / (PARTIAL_DOUBLES / 4), add_columns);
        return;
    }
    distribute(host, &p, room, add_rows);
    for (size_t index = 0; index < p.pieces; index++)
        rblo_add(n, 1, partials + index * dense_padded(n), out);
}

void rblo_symmetric_times_vector(const rblo_host *host, double alpha, size_t n, const double *a,
                                 const double *x, double beta, double *out) {
    if (n < LEAST_HALVED || n > MOST_HALVED) {
        rblo_product(host, alpha, rblo_square(a, n), rblo_view(x, n, 1), beta, out);
        return;
    }
    scale_result(n, beta, out);
    dense_chosen()->add_symmetric(n, alpha, a, x, out);
}
