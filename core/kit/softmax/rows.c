/* Packs rows, and splits each pass over them into chunks. The chunks depend on the sizes alone, and their
 * partial gradients are summed in order, so the thread count does not change a bit. */
#include "softmax/jobs.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

enum {
    SHARED_ROWS = 128,          /* more are worth a second thread */
    WHOLE_TILES = 3 * ROW_UNIT, /* rows that tiles of every height divide */
    CHUNK_ROWS = 640,
    MAX_CHUNKS = 64,
};

/* Of the first- or second-level data cache, or a usual size if the system does not say. */
static size_t cache_bytes(int level) {
#ifdef _SC_LEVEL1_DCACHE_SIZE
    const long bytes = sysconf(level == 1 ? _SC_LEVEL1_DCACHE_SIZE : _SC_LEVEL2_CACHE_SIZE);
    if (bytes > 0)
        return (size_t)bytes;
#endif
    return level == 1 ? 32 << 10 : 512 << 10;
}

/* Each run of columns reads the rows again. If there are several, the first keeps the reals that it makes,
 * provided that a block of those fits the cache. */
static bool is_worth_widening(const rblo_rows *rows) {
    return rows->holds_bytes && rows->columns - 1 > rows->kernels->tile_columns &&
           rows->widened_row_bytes <= cache_bytes(2) / 4 / ROW_UNIT;
}

/* A block is read twice, so it gets a quarter of the second-level cache. The second reading goes down the
 * rows, and two lines of each, with their scores, get half of the first-level cache. */
static size_t choose_block_rows(const rblo_rows *rows) {
    const size_t row_bytes = is_worth_widening(rows) ? rows->widened_row_bytes : rows->row_bytes;
    const size_t fitting = at_most(cache_bytes(2) / 4 / row_bytes, cache_bytes(1) / 2 / (5 * CACHE_LINE / 2));
    const size_t unit = fitting >= WHOLE_TILES ? WHOLE_TILES : ROW_UNIT;
    return fitting < unit ? unit : at_most(fitting / unit * unit, BLOCK_ROWS);
}

/* A multiple of four lines would put each column into few sets of the cache. */
static size_t row_stride(size_t bytes) {
    return bytes % (4 * (size_t)CACHE_LINE) == 0 ? rblo_plus(bytes, CACHE_LINE) : bytes;
}

static void choose_layout(rblo_rows *rows) {
    const size_t stored_bytes = rows->holds_bytes ? 1 : rows->kernels->real_bytes;
    rows->padded_count = round_up(rows->count, ROW_UNIT);
    rows->width = round_up(rows->features, rows->kernels->lanes);
    rows->row_bytes = row_stride(rblo_times(rows->width, stored_bytes));
    rows->widened_row_bytes = row_stride(rblo_times(rows->width, rows->kernels->real_bytes));
    rows->chunks = at_most((rows->count + CHUNK_ROWS - 1) / CHUNK_ROWS, MAX_CHUNKS);
    if (rows->count > SHARED_ROWS)
        rows->chunks = round_up(rows->chunks, 2);
    rows->matrix_size = round_up(rblo_times(rows->columns, rows->width + rows->kernels->lanes), CACHE_LINE);
}

static rblo_status make_room(rblo_rows *rows) {
    const rblo_host *host = rows->host;
    const size_t real_bytes = rows->kernels->real_bytes;
    choose_layout(rows);
    rows->block_rows = choose_block_rows(rows);
    RBLO_TRY(host->allocate(host, rblo_plus(rows->padded_count, SPARE_ROWS), rows->row_bytes, &rows->data));
    RBLO_ALLOCATE(host, rows->labels, rows->padded_count);
    RBLO_TRY(host->allocate(host, rows->matrix_size, real_bytes, &rows->matrix));
    RBLO_TRY(host->allocate(host, rows->matrix_size, rows->chunks * real_bytes, &rows->partials));
    RBLO_TRY(host->allocate(host, rows->columns, host->threads * SCORE_STRIDE * real_bytes, &rows->scores));
    if (is_worth_widening(rows))
        RBLO_TRY(host->allocate(host, host->threads * (rows->block_rows + SPARE_ROWS),
                                rows->widened_row_bytes, &rows->widened));
    return RBLO_OK;
}

static rblo_status copy_row(rblo_rows *rows, const rblo_table *table, size_t from, size_t to) {
    uint8_t *out = rows->data + to * rows->row_bytes;
    rows->labels[to] = table->labels ? table->labels[from] : 0;
    if (table->bytes) {
        memcpy(out, table->bytes + from * rows->features, rows->features);
        return RBLO_OK;
    }
    const double *reals = table->reals + from * rows->features;
    if (rows->kernels->real_bytes == sizeof(double)) {
        memcpy(out, reals, rows->features * sizeof *reals);
        return RBLO_OK;
    }
    for (size_t j = 0; j < rows->features; j++) {
        const float value = (float)reals[j];
        RBLO_REQUIRE(rows->host, isfinite(value), RBLO_BAD_INPUT,
                     "row %zu holds %g, which is too large for single precision", from + 1, reals[j]);
        memcpy(out + j * sizeof value, &value, sizeof value);
    }
    return RBLO_OK;
}

rblo_status rblo_rows_create_with(const rblo_host *host, const softmax_kernels *kernels,
                                  const rblo_table *table, size_t count, const size_t *picked, size_t columns,
                                  rblo_rows **out) {
    RBLO_REQUIRE(host, count > 0 && table->features > 0 && columns > 0, RBLO_BAD_INPUT,
                 "a classifier needs at least one row, one feature and one class");
    RBLO_ALLOCATE(host, *out, 1);
    rblo_rows *rows = *out;
    *rows = (rblo_rows){.host = host,
                        .kernels = kernels,
                        .count = count,
                        .features = table->features,
                        .columns = columns,
                        .holds_bytes = table->bytes != NULL,
                        .unit = table->bytes ? table->byte_scale : 1};
    RBLO_TRY(make_room(rows));
    for (size_t i = 0; i < count; i++)
        RBLO_TRY(copy_row(rows, table, picked ? picked[i] : i, i));
    return RBLO_OK;
}

rblo_status rblo_rows_create(const rblo_host *host, const rblo_table *table, size_t count,
                             const size_t *picked, size_t columns, bool single, rblo_rows **out) {
    return rblo_rows_create_with(host, chosen_softmax_kernels(single), table, count, picked, columns, out);
}

rblo_status rblo_rows_create_part(const rblo_rows *all, size_t capacity, rblo_rows **out) {
    RBLO_ALLOCATE(all->host, *out, 1);
    **out = *all;
    (*out)->count = at_most(capacity, all->count);
    return make_room(*out);
}

static void prefetch_row(const rblo_rows *rows, size_t index) {
    const uint8_t *row = rows->data + index * rows->row_bytes;
    for (size_t at = 0; at < rows->row_bytes + CACHE_LINE - 1; at += CACHE_LINE)
        __builtin_prefetch(row + at, 0, TO_SECOND_LEVEL);
    __builtin_prefetch(rows->labels + index);
}

/* Earlier rows may stay in the padding, where they have no weight. */
void rblo_rows_pick(const rblo_rows *all, size_t count, const size_t *picked, rblo_rows *part) {
    enum { AHEAD = 8 };
    part->count = count;
    choose_layout(part);
    for (size_t i = 0, asked = 0; i < count; i++) {
        for (; asked < count && asked <= i + AHEAD; asked++)
            prefetch_row(all, picked[asked]);
        memcpy(part->data + i * all->row_bytes, all->data + picked[i] * all->row_bytes, all->row_bytes);
        part->labels[i] = all->labels[picked[i]];
    }
}

/* The one thread that works on a single chunk keeps its matrices in its own cache. */
static void by_slice(rblo_task *task, rows_job *job) {
    const rblo_rows *rows = job->rows;
    const size_t slices = (rows->features + SLICE - 1) / SLICE;
    if (rows->chunks > 1)
        rows->host->parallel(rows->host, slices, task, job);
    for (size_t slice = 0; rows->chunks == 1 && slice < slices; slice++)
        task(job, slice, 0);
}

static void run(rows_job job) {
    const rblo_rows *rows = job.rows;
    if (job.kind != JOB_ADJOINT)
        by_slice(rows->kernels->pack_matrix, &job);
    rows->host->parallel(rows->host, rows->chunks, rows->kernels->run_chunk, &job);
    if (job.sum)
        by_slice(rows->kernels->sum_partials, &job);
}

void rblo_rows_multiply(rblo_rows *rows, const double *w, double *out) {
    run((rows_job){rows, JOB_PRODUCT, w, .out = out});
}

void rblo_rows_multiply_transposed(rblo_rows *rows, const double *r, double *sum) {
    run((rows_job){rows, JOB_ADJOINT, r, .scale = 1, .sum = sum});
}

void rblo_rows_evaluate(rblo_rows *rows, const double *head, double *losses, uint32_t *predictions) {
    run((rows_job){rows, JOB_EVALUATE, head, .out = losses, .predictions = predictions});
}

size_t rblo_rows_saved_size(const rblo_rows *rows) {
    return rows->columns * rows->padded_count * rows->kernels->real_bytes / sizeof(double);
}

void rblo_rows_gradient(rblo_rows *rows, const double *head, double scale, const double *weights,
                        double *saved, double *sum) {
    run((rows_job){rows, JOB_GRADIENT, head, scale, weights, .probabilities_out = saved, .sum = sum});
}

void rblo_rows_second(rblo_rows *rows, const double *v, double scale, const double *weights,
                      const double *saved, double *sum, double *slope_sum) {
    run((rows_job){rows, JOB_SECOND, v, scale, weights, .probabilities = saved, .out = slope_sum,
                   .sum = sum});
}

double rblo_sigmoids(bool single, size_t n, const double *x, double *slopes) {
    return chosen_softmax_kernels(single)->sigmoids(n, x, slopes);
}
