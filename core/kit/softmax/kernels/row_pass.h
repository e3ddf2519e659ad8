/* One pass over rows: for each block, the scores, what the job does with them, and the gradient. */
#ifndef RBLO_KIT_SOFTMAX_ROW_PASS_H
#define RBLO_KIT_SOFTMAX_ROW_PASS_H

#include "row_heads.h"

/* Rows that are not present weigh nothing. */
INLINE vector weights_of(const rows_job *job, size_t first, size_t present) {
    if (present == LANES)
        return job->weights ? load_doubles(job->weights + first) : splat(1);
    vector weights = splat(0);
    for (size_t lane = 0; lane < present; lane++)
        weights[lane] = job->weights ? (real)job->weights[first + lane] : 1;
    return weights;
}

/* One vector of rows from `first`. Their scores become the weighted residuals that the gradient needs. */
static void classify(const rows_job *job, size_t first, real *scores) {
    const rblo_rows *rows = job->rows;
    const size_t classes = rows->columns, stride = rows->padded_count;
    const size_t present = first < rows->count ? at_most(LANES, rows->count - first) : 0;
    const real *bias = (const real *)rows->matrix + classes * rows->width;
    const vector labels =
        __builtin_convertvector(*(const integers *)(const void *)(rows->labels + first), vector);
    const vector weights = weights_of(job, first, present);
    vector other = splat(0);
    for (size_t c = 0; c + 1 < classes; c++)
        store(scores + c * SCORE_STRIDE, load(scores + c * SCORE_STRIDE) + load(bias + c * LANES));
    store(scores + (classes - 1) * SCORE_STRIDE, splat(0));

    if (job->kind == JOB_EVALUATE) {
        const scored_rows found = judge(scores, SCORE_STRIDE, classes, labels);
        for (size_t lane = 0; lane < present; lane++)
            report(&found, lane, first + lane, job->out, job->predictions);
    } else if (job->kind == JOB_GRADIENT) {
        softmax(scores, SCORE_STRIDE, classes, &other);
        for (size_t c = 0; c < classes; c++) {
            const vector probability = load(scores + c * SCORE_STRIDE);
            store((real *)job->probabilities_out + c * stride + first, probability);
            store(scores + c * SCORE_STRIDE,
                  weights * choose(labels == (real)c, probability - 1, probability));
        }
    } else {
        for (size_t c = 0; c < classes; c++)
            other = choose(labels == (real)c, load(scores + c * SCORE_STRIDE), other);
        const vector slopes =
            bend(scores, SCORE_STRIDE, (const real *)job->probabilities + first, stride, classes, weights) -
            other;
        for (size_t lane = 0; job->out && lane < present; lane++)
            job->out[first + lane] += job->scale * slopes[lane];
    }
}

/* Moves a block's scores to the result of a product, or from the factor of a transposed one. */
static void exchange(const rows_job *job, size_t first, size_t count, real *scores) {
    const size_t columns = job->rows->columns;
    for (size_t i = 0; i < count; i++) {
        const bool present = first + i < job->rows->count;
        for (size_t c = 0; c < columns; c++)
            if (job->kind == JOB_ADJOINT)
                scores[c * SCORE_STRIDE + i] = present ? (real)job->in[(first + i) * columns + c] : 0;
            else if (present)
                job->out[(first + i) * columns + c] = scores[c * SCORE_STRIDE + i];
    }
}

static void add_biases(const real *residuals, size_t count, size_t columns, real *bias_sums) {
    for (size_t i = 0; i < count; i += LANES)
        for (size_t c = 0; c < columns; c++)
            store(bias_sums + c * LANES,
                  load(bias_sums + c * LANES) + load(residuals + c * SCORE_STRIDE + i));
}

static void run_chunk(void *data, size_t chunk, size_t worker) {
    const rows_job *job = data;
    const rblo_rows *rows = job->rows;
    const size_t units = rows->padded_count / ROW_UNIT, columns = computed_columns(job);
    const size_t begin = units * chunk / rows->chunks * ROW_UNIT;
    const size_t end = units * (chunk + 1) / rows->chunks * ROW_UNIT;
    real *partial = (real *)rows->partials + chunk * rows->matrix_size;
    real *scores = (real *)rows->scores + worker * rows->columns * SCORE_STRIDE;
    real *bias_sums = partial + place(rows->columns, rows->width, 0);
    const size_t widened_bytes = (rows->block_rows + SPARE_ROWS) * rows->widened_row_bytes;
    uint8_t *widened = rows->widened ? rows->widened + worker * widened_bytes : NULL;
    memset(bias_sums, 0, rows->columns * sizeof(vector));
    for (size_t first = begin; first < end; first += rows->block_rows) {
        const size_t count = at_most(rows->block_rows, end - first);
        const uint8_t *block = rows->data + first * rows->row_bytes;
        panel part = {block,
                      count,
                      rows->row_bytes,
                      rows->width,
                      rows->matrix,
                      rows->columns,
                      scores,
                      first == begin,
                      rows->holds_bytes ? BYTES : REALS,
                      widened,
                      rows->widened_row_bytes};
        if (job->kind != JOB_ADJOINT)
            score_block(&part, columns);
        if (!is_softmax(job))
            exchange(job, first, count, scores);
        for (size_t i = 0; is_softmax(job) && i < count; i += LANES)
            classify(job, first + i, scores + i);
        if (!job->sum)
            continue;
        part.matrix = partial;
        multiply_block(part, 0, columns, true);
        add_biases(scores, count, columns, bias_sums);
    }
}

#endif
