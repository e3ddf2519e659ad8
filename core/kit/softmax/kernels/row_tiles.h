/* The two thin products over a block of rows. Both read the same row-major data, and widen bytes in
 * registers. Widening takes the ports that multiply, so if the columns need several tiles, only the first
 * does it. A tile's sums fill the registers: SHORT × TILE_COLUMNS, or TALL × fewer columns. */
#ifndef RBLO_KIT_SOFTMAX_ROW_TILES_H
#define RBLO_KIT_SOFTMAX_ROW_TILES_H

#include "lane_sums.h"

#if ISA_REGISTERS == 32
enum { TALL = 4, TALL_COLUMNS = 5, SHORT = 3, TILE_COLUMNS = 9 };
#define EACH_TILE_WIDTH(X) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9)
#else
enum { TALL = 4, TALL_COLUMNS = 3, SHORT = 2, TILE_COLUMNS = 6 };
#define EACH_TILE_WIDTH(X) X(1) X(2) X(3) X(4) X(5) X(6)
#endif

enum { ROWS_AHEAD = 6 };

/* What a product reads. */
typedef enum source {
    REALS,
    BYTES,
    KEPT_BYTES, /* bytes, which it also stores as reals */
    WIDENED,    /* those reals, which are still in the cache */
} source;

/* A block of rows and a run of columns. */
typedef struct panel {
    const uint8_t *data;
    size_t rows, row_bytes, width;
    real *matrix; /* feature j of column c is at `place(columns, j, c)` */
    size_t columns;
    real *scores; /* the columns, SCORE_STRIDE apart */
    bool fresh;   /* a sum into `matrix` starts from zero */
    source kind;
    uint8_t *widened; /* NULL, or where the first product may leave bytes as reals */
    size_t widened_row_bytes;
} panel;

/* A vector of features from each column lies side by side, so that a tile reads one stream. */
INLINE size_t place(size_t columns, size_t j, size_t c) {
    return (j / LANES * columns + c) * LANES + j % LANES;
}

/* What is constant in one version of the loops. */
typedef struct tile {
    size_t height, columns;
    source kind;
} tile;

INLINE bool reads_bytes(tile shape) {
    return shape.kind == BYTES || shape.kind == KEPT_BYTES;
}

INLINE size_t stored_size(tile shape) {
    return reads_bytes(shape) ? 1 : sizeof(real);
}

/* The cache lines that one step of a tile reads. */
INLINE size_t lines_of(tile shape) {
    return (shape.height * LANES * stored_size(shape) + CACHE_LINE - 1) / CACHE_LINE;
}

INLINE vector features_at(tile shape, const uint8_t *from) {
    vector features = reads_bytes(shape) ? load_bytes(from) : load(from);
    IN_REGISTER(features);
    return features;
}

/* The factor of column c: a vector of the matrix, or one score in every lane. */
INLINE vector factor_at(const real *from, bool one_score) {
    vector value = one_score ? splat(*from) : load(from);
    IN_REGISTER(value);
    return value;
}

/* sums[c][k] += factor c · features k. The shorter side of the tile waits in registers. */
INLINE void accumulate(tile shape, const uint8_t *data, size_t data_stride, const real *factors,
                       size_t factor_stride, bool one_score, vector features[TALL],
                       vector sums[TILE_COLUMNS][TALL]) {
    if (shape.height < TALL) {
        UNROLL (k, 0, shape.height)
            features[k] = features_at(shape, data + k * data_stride);
        UNROLL (c, 0, shape.columns) {
            const vector next = factor_at(factors + c * factor_stride, one_score);
            UNROLL (k, 0, shape.height)
                sums[c][k] += features[k] * next;
        }
        return;
    }
    vector held[TILE_COLUMNS];
    UNROLL (c, 0, shape.columns)
        held[c] = factor_at(factors + c * factor_stride, one_score);
    UNROLL (k, 0, TALL) {
        features[k] = features_at(shape, data + k * data_stride);
        UNROLL (c, 0, shape.columns)
            sums[c][k] += held[c] * features[k];
    }
}

/* scores[c][i] = Σ_j X[i][j] · matrix[j][c]. It is the first to touch the data, so it prefetches. The last
 * tile may run into the spare rows. */
INLINE void gather(const panel *part, tile shape) {
    const size_t row_bytes = part->row_bytes, step = LANES * stored_size(shape);
    const size_t length = part->width * stored_size(shape), matrix_step = part->columns * LANES;
    const size_t lines_ahead = shape.kind == WIDENED ? 0 : lines_of(shape);
    const size_t kept_rows = shape.kind == KEPT_BYTES ? shape.height : 0,
                 kept_bytes = part->widened_row_bytes;
    uint8_t *const widened = part->widened;
    for (size_t i = 0; i < part->rows; i += shape.height) {
        const uint8_t *row = part->data + i * row_bytes, *const end = row + length;
        const uint8_t *ahead = row + ROWS_AHEAD * row_bytes;
        const real *factors = part->matrix;
        size_t kept = i * kept_bytes;
        vector sums[TILE_COLUMNS][TALL];
        UNROLL (c, 0, shape.columns)
            UNROLL (k, 0, shape.height)
                sums[c][k] = splat(0);
        for (; row < end; row += step, ahead += shape.height * step, factors += matrix_step) {
            UNROLL (line, 0, lines_ahead)
                __builtin_prefetch(ahead + line * CACHE_LINE, 0, TO_SECOND_LEVEL);
            vector features[TALL];
            accumulate(shape, row, row_bytes, factors, LANES, false, features, sums);
            UNROLL (k, 0, kept_rows)
                store(widened + kept + k * kept_bytes, features[k]);
            kept += sizeof(vector);
        }
        UNROLL (c, 0, shape.columns)
            sum_lanes(shape.height, sums[c], part->scores + c * SCORE_STRIDE + i);
    }
}

/* matrix[j][c] += Σ_i scores[c][i] · X[i][j], for `height` vectors of features from `first`. The rows are
 * added one by one, so the size of a block does not change a bit. */
INLINE void spread_tile(const panel *part, tile shape, size_t first) {
    const uint8_t *row = part->data + first * stored_size(shape);
    const size_t row_bytes = part->row_bytes, step = LANES * stored_size(shape), columns = part->columns;
    real *const out = part->matrix + first * columns;
    vector sums[TILE_COLUMNS][TALL];
    UNROLL (c, 0, shape.columns)
        UNROLL (k, 0, shape.height)
            sums[c][k] = part->fresh ? splat(0) : load(out + place(columns, k * LANES, c));
    for (const real *score = part->scores, *const end = score + part->rows; score < end; score++) {
        vector features[TALL];
        UNROLL (line, 0, lines_of(shape)) /* for the next tile */
            __builtin_prefetch(row + shape.height * step + (line + 1) * CACHE_LINE - 1);
        accumulate(shape, row, step, score, SCORE_STRIDE, true, features, sums);
        row += row_bytes;
    }
    UNROLL (c, 0, shape.columns)
        UNROLL (k, 0, shape.height)
            store(out + place(columns, k * LANES, c), sums[c][k]);
}

INLINE void spread(const panel *part, tile shape) {
    size_t j = 0;
    for (; j + shape.height * LANES <= part->width; j += shape.height * LANES)
        spread_tile(part, shape, j);
    for (; j < part->width; j += LANES)
        spread_tile(part, (tile){1, shape.columns, shape.kind}, j);
}

INLINE void multiply_run(const panel *part, size_t columns, bool spreading) {
    const size_t height = columns <= TALL_COLUMNS ? TALL : SHORT;
    const tile bytes = {height, columns, BYTES}, reals = {height, columns, REALS};
    if (spreading)
        part->kind == BYTES ? spread(part, bytes) : spread(part, reals);
    else if (part->kind == WIDENED)
        gather(part, (tile){height, columns, WIDENED});
    else
        part->kind == BYTES ? gather(part, bytes) : gather(part, reals);
}

#define TILE_CASE(columns)                                                                                   \
    case columns:                                                                                            \
        multiply_run(&part, columns, spreading);                                                             \
        break;

/* One of the two products, over the columns from `first` to `end`. */
static void multiply_block(panel part, size_t first, size_t end, bool spreading) {
    part.matrix += first * LANES;
    part.scores += first * SCORE_STRIDE;
    for (size_t c = first; c < end; c += TILE_COLUMNS) {
        switch (at_most(end - c, TILE_COLUMNS)) {
            EACH_TILE_WIDTH(TILE_CASE)
        default:
            break;
        }
        part.matrix += TILE_COLUMNS * LANES;
        part.scores += (size_t)TILE_COLUMNS * SCORE_STRIDE;
    }
}

/* The first product. If there is room for them, its first run of columns leaves the bytes as reals, which are
 * the panel's data from then on. */
static void score_block(panel *part, size_t columns) {
    const size_t first = part->widened ? TILE_COLUMNS : 0;
    if (part->widened) {
        const panel own = *part; /* which no store can alias */
        gather(&own, (tile){SHORT, TILE_COLUMNS, KEPT_BYTES});
        part->data = part->widened;
        part->row_bytes = part->widened_row_bytes;
        part->kind = WIDENED;
    }
    multiply_block(*part, first, columns, false);
}

#endif
