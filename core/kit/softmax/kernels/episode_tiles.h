/* Matrix products whose entries are vectors, each lane another episode. */
#ifndef RBLO_KIT_SOFTMAX_EPISODE_TILES_H
#define RBLO_KIT_SOFTMAX_EPISODE_TILES_H

#include "lanes.h"

enum { TILE_WIDTH = 4, TILE_HEIGHT = ISA_REGISTERS >= 32 ? 5 : 3 };

/* Entry (i, k) is data[i * along + k * across]. */
typedef struct factor {
    const vector *data;
    size_t along, across;
} factor;

/* Memory that a product fetches into the second-level cache while it computes, at an even pace. A burst of
 * requests would stall it, since a core can have only about ten under way. */
typedef struct stream {
    const void *start; /* NULL for none */
    size_t bytes;
} stream;

/* The most cache lines that one term of a tile requests from each of the two streams. */
enum { WIDE_LINES = ISA_BYTES >= 64 ? 3 : 1, NARROW_LINES = 1 };

typedef struct cursor {
    const char *next;
    size_t step;
} cursor;

INLINE cursor cursor_over(stream memory, size_t terms, size_t lines) {
    return (cursor){memory.start, at_most(memory.bytes / terms, lines * CACHE_LINE)};
}

INLINE void fetch(cursor *at, size_t lines) {
    if (!at->next)
        return;
    UNROLL (line, 0, lines)
        __builtin_prefetch(at->next + line * CACHE_LINE, 0, 2);
    at->next += at->step;
}

/* out[i][j] = Σ_k a(i, k) · b(j, k), on top of what is there if `adding`. */
typedef struct lane_product {
    factor a, b;
    size_t depth;
    vector *out;
    size_t out_stride;
    bool adding;
    stream wide, narrow;
} lane_product;

INLINE void lane_tile(const lane_product *product, cursor ahead[2], size_t i0, size_t j0, size_t height,
                      size_t width) {
    const factor a = product->a, b = product->b;
    const vector *left = a.data + i0 * a.along, *right = b.data + j0 * b.along;
    vector *out = product->out + i0 * product->out_stride + j0, sums[TILE_HEIGHT][TILE_WIDTH];
    UNROLL (i, 0, height)
        UNROLL (j, 0, width)
            sums[i][j] = splat(0);
    for (size_t k = 0; k < product->depth; k++, left += a.across, right += b.across) {
        vector column[TILE_HEIGHT];
        fetch(&ahead[0], WIDE_LINES);
        fetch(&ahead[1], NARROW_LINES);
        UNROLL (i, 0, height) {
            column[i] = left[i * a.along];
            IN_REGISTER(column[i]);
        }
        UNROLL (j, 0, width) {
            vector entry = right[j * b.along];
            IN_REGISTER(entry);
            UNROLL (i, 0, height)
                sums[i][j] += column[i] * entry;
        }
    }
    UNROLL (i, 0, height)
        UNROLL (j, 0, width)
            out[i * product->out_stride + j] =
                product->adding ? out[i * product->out_stride + j] + sums[i][j] : sums[i][j];
}

INLINE void lane_strip(const lane_product *product, cursor ahead[2], size_t i, size_t height,
                       size_t columns) {
    size_t j = 0;
    for (; j + TILE_WIDTH <= columns; j += TILE_WIDTH)
        lane_tile(product, ahead, i, j, height, TILE_WIDTH);
    if (columns - j == 3)
        lane_tile(product, ahead, i, j, height, 3);
    else if (columns - j == 2)
        lane_tile(product, ahead, i, j, height, 2);
    else if (columns - j == 1)
        lane_tile(product, ahead, i, j, height, 1);
}

INLINE void multiply_lanes(lane_product product, size_t rows, size_t columns) {
    const size_t tiles = (rows + TILE_HEIGHT - 1) / TILE_HEIGHT * ((columns + TILE_WIDTH - 1) / TILE_WIDTH);
    const size_t terms = tiles * product.depth + 1;
    cursor ahead[2] = {cursor_over(product.wide, terms, WIDE_LINES),
                       cursor_over(product.narrow, terms, NARROW_LINES)};
    size_t i = 0;
    for (; i + TILE_HEIGHT <= rows; i += TILE_HEIGHT)
        lane_strip(&product, ahead, i, TILE_HEIGHT, columns);
    if (TILE_HEIGHT > 3 && rows - i >= 3) {
        lane_strip(&product, ahead, i, 3, columns);
        i += 3;
    }
    if (rows - i == 2)
        lane_strip(&product, ahead, i, 2, columns);
    else if (rows - i == 1)
        lane_strip(&product, ahead, i, 1, columns);
}

#endif
