/* A small product goes straight to our kernel, since a BLAS call costs more than it. A large one is cut into
 * blocks of the result, which the host's threads share, and which go to BLAS unless our kernel is the faster.
 * The blocks depend on the sizes alone, and so do the result's bits. */
#include "kernels.h"

#include <cblas.h>
#include <limits.h>
#include <strings.h>

enum {
    /* The most multiplications that stay on one thread. */
    SERIAL_WORK = 1 << 20,
    /* The shortest rows that are faster as dot products with a vector than in tiles. */
    LONG_ROW = 16,
    /* Up to this order, leaving out a triangle saves less than clearing it costs. */
    TINY_ORDER = 12,
    /* BLAS copies both factors for each block, so it wins only on a full result whose sides exceed these: the
     * second if A is stored by columns, which our kernel has to copy too. */
    BLAS_SIDE = 512,
    BLAS_SIDE_BY_COLUMNS = 192,
    /* The most rows of a block in our kernel. */
    BLOCK_ROWS = 512,
    /* BLAS is fastest on wide blocks. They are half as tall where there would be few, or to follow a
       triangle. */
    BLAS_BLOCK_ROWS = 256,
    BLAS_BLOCK_COLUMNS = 1024,
};

typedef struct blocked_product {
    const dense_product *product;
    bool by_blas, mirrored;
    size_t height, width; /* of a block */
    size_t down, count;   /* of the blocks: in a column of them, and in all */
    atomic_size_t taken;
} blocked_product;

static size_t multiplications(const dense_product *product) {
    return product->a->rows * product->a->columns * product->b->columns;
}

static bool has_triangle(const dense_product *product) {
    return product->a->fill != RBLO_FULL || product->b->fill != RBLO_FULL || product->lower_only;
}

/* On a processor that it does not know, OpenBLAS falls back to kernels from before AVX2, which are several
 * times slower than ours. */
static bool blas_has_avx2(void) {
    static const char *const cores[] = {"Haswell", "Zen", "SkylakeX", "Cooperlake", "SapphireRapids"};
    const char *core = openblas_get_corename();
    for (size_t i = 0; i < sizeof cores / sizeof *cores; i++)
        if (strcasecmp(core, cores[i]) == 0)
            return true;
    return false;
}

static size_t leading_stride(const rblo_matrix *a) {
    return a->column_stride == 1 ? a->row_stride : a->column_stride;
}

static bool fits_blas(const rblo_matrix *a) {
    return leading_stride(a) >= (a->column_stride == 1 ? a->columns : a->rows) &&
           leading_stride(a) <= INT_MAX;
}

static bool goes_to_blas(const dense_product *product) {
    const rblo_matrix *a = product->a, *b = product->b;
    if (!fits_blas(a) || !fits_blas(b) || larger(product->out_stride, a->columns) > INT_MAX)
        return false;
    if (rblo_chosen_kernel() == RBLO_PORTABLE)
        return true;
    const size_t side = a->column_stride == 1 ? BLAS_SIDE : BLAS_SIDE_BY_COLUMNS;
    return !has_triangle(product) && smaller(a->rows, b->columns) > side && blas_has_avx2();
}

static void multiply_by_blas(const dense_product *product, dense_range rows, dense_range columns) {
    const dense_range terms = dense_terms(product, rows, columns);
    const rblo_matrix a = dense_part(product->a, rows, terms), b = dense_part(product->b, terms, columns);
    cblas_dgemm(CblasRowMajor, a.column_stride == 1 ? CblasNoTrans : CblasTrans,
                b.column_stride == 1 ? CblasNoTrans : CblasTrans, (blasint)a.rows, (blasint)b.columns,
                (blasint)a.columns, product->alpha, a.data, (blasint)leading_stride(&a), b.data,
                (blasint)leading_stride(&b), product->beta,
                product->out + rows.first * product->out_stride + columns.first,
                (blasint)product->out_stride);
}

/* Copies a block of the lower triangle onto the upper, where no other block reads or writes. */
static void mirror_block(double *out, size_t stride, dense_range rows, dense_range columns) {
    const size_t j = columns.first, width = columns.end - j, i = larger(rows.first, columns.end);
    if (rows.first == j)
        dense_chosen()->mirror(width, out + j * stride + j, stride);
    if (i < rows.end)
        dense_chosen()->transpose(rows.end - i, width, out + i * stride + j, stride, out + j * stride + i,
                                  stride);
}

static void multiply_block(void *data, size_t index, size_t worker) {
    (void)worker;
    const blocked_product *blocks = data;
    const dense_product *product = blocks->product;
    const size_t i = index % blocks->down * blocks->height, j = index / blocks->down * blocks->width;
    const dense_range columns = {j, smaller(j + blocks->width, product->b->columns)};
    const dense_range rows = {product->lower_only ? larger(i, j) : i,
                              smaller(i + blocks->height, product->a->rows)};
    if (rows.end <= rows.first)
        return;
    (blocks->by_blas ? multiply_by_blas : dense_chosen()->multiply_block)(product, rows, columns);
    if (blocks->mirrored)
        mirror_block(product->out, product->out_stride, rows, columns);
}

/* A triangle makes the blocks unequal. So the threads take them from one queue with the largest first, and
 * finish at about the same time. */
static void multiply_next_block(void *data, size_t index, size_t worker) {
    blocked_product *blocks = data;
    const dense_product *product = blocks->product;
    const bool growing = product->b->fill == RBLO_UPPER_TRIANGLE && !product->lower_only;
    index = atomic_fetch_add(&blocks->taken, 1);
    multiply_block(blocks, growing ? blocks->count - 1 - index : index, worker);
}

static blocked_product cut_blocks(const dense_product *product, bool mirrored) {
    const size_t rows = product->a->rows, columns = product->b->columns;
    blocked_product blocks = {product, goes_to_blas(product), mirrored,
                              .width = dense_chosen()->block_columns};
    size_t tallest = BLOCK_ROWS;
    if (blocks.by_blas) {
        const bool triangle = has_triangle(product);
        blocks.width = dense_even_piece(columns, triangle ? DENSE_BLOCK_COLUMNS : BLAS_BLOCK_COLUMNS);
        tallest = triangle || rows / 2 <= BLAS_BLOCK_ROWS ? BLAS_BLOCK_ROWS / 2 : BLAS_BLOCK_ROWS;
    }
    if (columns < 2 * blocks.width && multiplications(product) > SERIAL_WORK) /* to have blocks to share */
        tallest = smaller(tallest, dense_padded(dense_count_pieces(rows, 2)));
    blocks.height = dense_even_piece(rows, tallest);
    if (product->lower_only) /* so that each square on the diagonal lies in one block */
        blocks.height = round_up(blocks.height, blocks.width);
    blocks.down = dense_count_pieces(rows, blocks.height);
    blocks.count = blocks.down * dense_count_pieces(columns, blocks.width);
    return blocks;
}

static void multiply_blocks(const rblo_host *host, const dense_product *product, bool mirrored) {
    blocked_product blocks = cut_blocks(product, mirrored);
    if (host && multiplications(product) > SERIAL_WORK)
        host->parallel(host, blocks.count, has_triangle(product) ? multiply_next_block : multiply_block,
                       &blocks);
    else
        for (size_t index = 0; index < blocks.count; index++)
            multiply_block(&blocks, index, 0);
}

static inline void multiply(const rblo_host *host, const dense_product *product, bool mirrored) {
    const rblo_matrix *b = product->b;
    if (b->rows * dense_padded(b->columns) > DENSE_SMALL_FACTOR || multiplications(product) > SERIAL_WORK) {
        multiply_blocks(host, product, mirrored);
        return;
    }
    dense_chosen()->multiply(product);
    if (mirrored)
        dense_chosen()->mirror(b->columns, product->out, product->out_stride);
}

void rblo_dense_product(const rblo_host *host, const dense_product *product) {
    multiply(host, product, false);
}

/* out = alpha A x + beta out, for a column x. Vectors run along whichever way A is stored. */
static void multiply_vector(const rblo_host *host, double alpha, rblo_matrix a, rblo_matrix x, double beta,
                            double *out) {
    if (x.row_stride == 1 && (a.column_stride == 1 || a.rows >= LONG_ROW)) {
        rblo_dense_matrix_vector(host, alpha, a, x.data, beta, out);
    } else if (a.column_stride != 1) {
        const rblo_matrix row = rblo_transposed(x), by_rows = rblo_transposed(a);
        multiply(host, &(dense_product){&row, &by_rows, alpha, beta, out, a.rows}, false);
    } else {
        multiply(host, &(dense_product){&a, &x, alpha, beta, out, 1}, false);
    }
}

void rblo_product(const rblo_host *host, double alpha, rblo_matrix a, rblo_matrix b, double beta,
                  double *out) {
    if (a.rows == 0 || b.columns == 0)
        return;
    if (b.columns == 1 && a.columns >= LONG_ROW)
        multiply_vector(host, alpha, a, b, beta, out);
    else if (a.rows == 1 && a.columns >= LONG_ROW)
        multiply_vector(host, alpha, rblo_transposed(b), rblo_transposed(a), beta, out);
    else
        multiply(host, &(dense_product){&a, &b, alpha, beta, out, b.columns}, false);
}

void rblo_symmetric_product(const rblo_host *host, double alpha, rblo_matrix a, rblo_matrix b, double beta,
                            double *out) {
    if (a.rows <= 1)
        rblo_product(host, alpha, a, b, beta, out);
    else
        multiply(host, &(dense_product){&a, &b, alpha, beta, out, b.columns, true}, true);
}

/* Clears as much above the diagonal as a block of a product reaches. */
static void clear_band(size_t n, double *a) {
    if (n <= DENSE_BLOCK_COLUMNS)
        rblo_zero(n * n, a);
    else
        for (size_t i = 0; i < n; i++)
            rblo_zero(smaller(DENSE_BLOCK_COLUMNS, n - i), a + i * n + i);
}

/* For a triangular A, the lower triangle of the result needs only the lower triangle of A S or of S Aᵀ. What
 * lies above that meets only zeros, and is cleared so that it is finite. */
void rblo_congruence(const rblo_host *host, rblo_matrix a, const double *s, double *scratch, double *out) {
    const size_t n = a.rows;
    const rblo_matrix middle = rblo_square(s, n), half = rblo_square(scratch, n), turned = rblo_transposed(a);
    const bool halved = a.fill != RBLO_FULL && n > TINY_ORDER;
    if (halved)
        clear_band(n, scratch);
    if (a.fill == RBLO_UPPER_TRIANGLE) {
        multiply(host, &(dense_product){&middle, &turned, 1, 0, scratch, n, halved}, false);
        multiply(host, &(dense_product){&a, &half, 1, 0, out, n, true}, true);
    } else {
        multiply(host, &(dense_product){&a, &middle, 1, 0, scratch, n, halved}, false);
        multiply(host, &(dense_product){&half, &turned, 1, 0, out, n, true}, true);
    }
}
