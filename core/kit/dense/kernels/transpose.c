/* Transposition in blocks of 4 × 4. Where 4 does not divide a size, the last block overlaps the one before.
 */
#include "simd.h"

typedef int64_t quad_order __attribute__((vector_size(32)));
#define PICK(a, b, ...) SHUFFLE(quad_order, a, b, __VA_ARGS__)

typedef struct block {
    quad row[4];
} block;

INLINE block load_block(const double *from, size_t stride) {
    return (block){{load_quad(from), load_quad(from + stride), load_quad(from + 2 * stride),
                    load_quad(from + 3 * stride)}};
}

INLINE void store_block(double *to, size_t stride, block b) {
    UNROLL (i, 0, 4)
        store_quad(to + i * stride, b.row[i]);
}

INLINE block transposed(block b) {
    const quad even_top = PICK(b.row[0], b.row[1], 0, 4, 2, 6);
    const quad odd_top = PICK(b.row[0], b.row[1], 1, 5, 3, 7);
    const quad even_bottom = PICK(b.row[2], b.row[3], 0, 4, 2, 6);
    const quad odd_bottom = PICK(b.row[2], b.row[3], 1, 5, 3, 7);
    return (block){{PICK(even_top, even_bottom, 0, 1, 4, 5), PICK(odd_top, odd_bottom, 0, 1, 4, 5),
                    PICK(even_top, even_bottom, 2, 3, 6, 7), PICK(odd_top, odd_bottom, 2, 3, 6, 7)}};
}

void KERNEL(transpose)(size_t rows, size_t columns, const double *a, size_t a_stride, double *out,
                       size_t out_stride) {
    if (rows < 4 || columns < 4) {
        for (size_t i = 0; i < rows; i++)
            for (size_t j = 0; j < columns; j++)
                out[j * out_stride + i] = a[i * a_stride + j];
        return;
    }
    for (size_t column = 0; column < columns; column += 4)
        for (size_t row = 0; row < rows; row += 4) {
            const size_t i = smaller(row, rows - 4), j = smaller(column, columns - 4);
            store_block(out + j * out_stride + i, out_stride,
                        transposed(load_block(a + i * a_stride + j, a_stride)));
        }
}

/* An overlap is harmless in place too, since folding twice changes nothing. */
INLINE void fold(size_t n, double sign, const double *a, double *out, dense_range rows) {
    if (n < 4) {
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++) {
                out[i * n + j] = 0.5 * (a[i * n + j] + sign * a[j * n + i]);
                out[j * n + i] = sign * out[i * n + j];
            }
        return;
    }
    for (size_t row = rows.first; row < rows.end; row += 4)
        for (size_t column = 0; column <= row; column += 4) {
            const size_t i = smaller(row, n - 4), j = smaller(column, n - 4);
            block lower = load_block(a + i * n + j, n), upper = transposed(load_block(a + j * n + i, n));
            UNROLL (k, 0, 4) {
                lower.row[k] = 0.5 * (lower.row[k] + sign * upper.row[k]);
                upper.row[k] = sign * lower.row[k];
            }
            store_block(out + i * n + j, n, lower);
            store_block(out + j * n + i, n, transposed(upper));
        }
}

/* A constant sign costs no multiplications. */
void KERNEL(fold)(size_t n, double sign, const double *a, double *out, dense_range rows) {
    if (sign > 0)
        fold(n, 1, a, out, rows);
    else
        fold(n, -1, a, out, rows);
}

INLINE void mirror_diagonal_block(double *corner, size_t stride) {
    const block b = load_block(corner, stride), t = transposed(b);
    store_block(corner, stride,
                (block){{t.row[0], PICK(b.row[1], t.row[1], 0, 1, 6, 7), PICK(b.row[2], t.row[2], 0, 1, 2, 7),
                         b.row[3]}});
}

void KERNEL(mirror)(size_t n, double *a, size_t stride) {
    const size_t whole = n / 4 * 4;
    for (size_t i = 0; i < whole; i += 4) {
        for (size_t j = 0; j < i; j += 4)
            store_block(a + j * stride + i, stride, transposed(load_block(a + i * stride + j, stride)));
        mirror_diagonal_block(a + i * stride + i, stride);
    }
    for (size_t i = whole; i < n; i++)
        for (size_t j = 0; j < i; j++)
            a[j * stride + i] = a[i * stride + j];
}
