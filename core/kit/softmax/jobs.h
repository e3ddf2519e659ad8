/* What the softmax drivers hand to their kernels. A `void *` here is an array of the kernels' real type.
 *
 * Softmax does not change when one number is added to all scores. So scores are taken relative to the
 * last class, and that class's gradient is minus the sum of the others: only classes − 1 are computed. */
#ifndef RBLO_KIT_SOFTMAX_JOBS_H
#define RBLO_KIT_SOFTMAX_JOBS_H

#include "isa.h"

#include <rblo/kit/softmax.h>

typedef enum job_kind { JOB_PRODUCT, JOB_ADJOINT, JOB_EVALUATE, JOB_GRADIENT, JOB_SECOND } job_kind;

enum {
    CACHE_LINE = 64,
    TO_SECOND_LEVEL = 2, /* a hint to __builtin_prefetch */
    BLOCK_ROWS = 192,    /* the most rows between computing scores and using them */
    SPARE_ROWS = 16,     /* after the last row, for tiles that run over and for prefetching */
    SCORE_STRIDE = BLOCK_ROWS + SPARE_ROWS,
    ROW_UNIT = 16,      /* chunks and blocks are whole vectors of rows, on every instruction set */
    SLICE = 128,        /* features in one task of the final sum */
    EPISODE_BLOCK = 60, /* rows of a group between computing scores and using them */
};

typedef struct softmax_kernels softmax_kernels;

struct rblo_rows {
    const rblo_host *host;
    const softmax_kernels *kernels;
    size_t count, features, columns;
    size_t padded_count, width; /* rounded up with zeros: to ROW_UNIT, and to a vector */
    size_t row_bytes;           /* from one row to the next */
    size_t block_rows;          /* which follows the caches, and changes no result */
    size_t chunks;
    bool holds_bytes;
    double unit; /* a feature is what is stored, times this */
    uint8_t *data;
    uint32_t *labels;
    void *matrix;   /* width × columns in vectors of features, then a vector for each column's bias */
    void *partials; /* for each chunk, shaped like `matrix` */
    void *scores;   /* for each worker, columns × SCORE_STRIDE */
    size_t matrix_size;
    /* For each worker, a block of rows as reals; NULL unless bytes would otherwise be widened many times. */
    uint8_t *widened;
    size_t widened_row_bytes;
};

typedef struct rows_job {
    const rblo_rows *rows;
    job_kind kind;
    const double *in; /* W, R, the head or v */
    double scale;
    const double *weights;
    const void *probabilities; /* classes × padded_count */
    void *probabilities_out;
    double *out; /* X W, the losses or slope_sum */
    uint32_t *predictions;
    double *sum;
} rows_job;

/* Every array has episodes along its last axis, one vector of them to a group. Only the first group may
 * have fewer. */
struct rblo_episodes {
    const rblo_host *host;
    const softmax_kernels *kernels;
    rblo_episode_sizes sizes;
    size_t groups;
    uint32_t *labels;
    void *features;  /* groups × rows × (features + 1), the last feature 1 */
    void *collected; /* the same */
    void *scratch;   /* for each worker, `scratch_size` vectors */
    size_t scratch_size;
    bool backwards; /* the order of groups in the last pass, which changes no result */
};

typedef struct episodes_job {
    const rblo_episodes *batch;
    job_kind kind;
    rblo_episode_loss loss;
    size_t first_row, end_row;
    bool streaming;    /* what a thread reads in this pass does not stay in its cache */
    size_t next_group; /* the one that this thread expects to take next; SIZE_MAX for none */
    const double *in;  /* the features, or v */
    double *out;
    uint32_t *predictions;
} episodes_job;

struct softmax_kernels {
    size_t real_bytes, lanes, tile_columns;
    rblo_task *pack_matrix, *sum_partials;           /* rows_job, by slice */
    rblo_task *run_chunk;                            /* rows_job, by chunk */
    rblo_task *bind_group, *run_group, *flush_group; /* episodes_job, by group */
    double (*sigmoids)(size_t n, const double *x, double *slopes);
};

ISA_DECLARE(softmax_kernels, rblo_softmax_float32);
ISA_DECLARE(softmax_kernels, rblo_softmax_float64);

static inline const softmax_kernels *chosen_softmax_kernels(bool single) {
    const rblo_kernel kernel = rblo_chosen_kernel();
    return single ? ISA_SELECT(rblo_softmax_float32, kernel) : ISA_SELECT(rblo_softmax_float64, kernel);
}

static inline size_t round_up(size_t size, size_t unit) {
    return rblo_plus(size, unit - 1) / unit * unit;
}

static inline size_t at_most(size_t size, size_t limit) {
    return size < limit ? size : limit;
}

/* The public `create` functions, with the kernels given. */
rblo_status rblo_rows_create_with(const rblo_host *host, const softmax_kernels *kernels,
                                  const rblo_table *table, size_t count, const size_t *picked, size_t columns,
                                  rblo_rows **out);
rblo_status rblo_episodes_create_with(const rblo_host *host, const softmax_kernels *kernels,
                                      rblo_episode_sizes sizes, const uint32_t *labels, rblo_episodes **out);

#endif
