/* Matrix products, in either precision. */
#include "vector_product.h"
#include "walk.h"

#include <limits.h>

/* A product's multiplications run several times faster than those of an elementwise loop. */
enum { PRODUCT_SPEEDUP = 4 };
/* float32 pays from this many multiplications in one call of BLAS, and for each entry that is converted. */
enum { NARROW_WORK = 1 << 14, NARROW_REUSE = 12 };

/* A sum of products of a matrix with a vector along the axis that is summed; or a count of 0. */
static products as_matrix_vector(const node *n) {
    const rblo_shape domain = domain_of(n);
    const walk out = walk_of(n->is.shape, domain);
    const size_t matrix = n->is.args[0]->size < n->is.args[1]->size;
    const walk vector = walk_of(n->is.args[!matrix]->is.shape, domain);
    const size_t kept = out.stride[2] != 0 ? 2 : 1, summed = 3 - kept;
    const bool fits = out.extent[0] == 1 && out.extent[1] > 1 && vector.extent[0] == 1 &&
                      vector.extent[1] == out.extent[1] && vector.stride[kept] == 0 &&
                      n->is.args[matrix]->size == rblo_shape_size(domain);
    return (products){fits, out.extent[kept], out.extent[summed], 1, {matrix, !matrix}, {kept == 2}};
}

bool is_matrix_vector(const node *n) {
    return n->is.op == OP_PRODUCT && as_matrix_vector(n).count > 0;
}

/* A column times a row; or a count of 0. */
static products as_outer_product(const node *n) {
    const rblo_shape domain = domain_of(n);
    const walk a = walk_of(n->is.args[0]->is.shape, domain), b = walk_of(n->is.args[1]->is.shape, domain);
    const size_t column = a.stride[2] != 0;
    const bool fits = n->size == rblo_shape_size(domain) && a.extent[0] == 1 && b.extent[0] == 1 &&
                      a.extent[1] > 1 && a.extent[1] == b.extent[1] && a.stride[2] != b.stride[2];
    return (products){fits, a.extent[1], 1, a.extent[2], {column, !column}};
}

bool is_outer_product(const node *n) {
    return n->is.op == OP_PRODUCT && as_outer_product(n).count > 0;
}

products products_of(const node *n) {
    if (n->is.op == OP_PRODUCT)
        return n->is.args[0]->size < n->size && n->is.args[1]->size < n->size ? as_outer_product(n)
                                                                              : as_matrix_vector(n);
    const rblo_shape a = n->is.args[0]->is.shape, b = n->is.args[1]->is.shape;
    return (products){batch_of(n->is.shape),
                      rows_of(n->is.shape),
                      n->is.variant & 1 ? rows_of(a) : columns_of(a),
                      columns_of(n->is.shape),
                      {0, 1},
                      {n->is.variant & 1, n->is.variant & 2},
                      {batch_of(a) > 1, batch_of(b) > 1}};
}

/* A batch times one matrix is a single tall product. */
static bool stacks(const node *n, const products *p) {
    return !p->batched[1] && !p->transposed[0] && !n->symmetric;
}

static rblo_matrix factor(const job *work, const products *p, size_t side, size_t index, size_t stacked) {
    const double *data = work->in[p->operand[side]] + start_of(p, side, index);
    const size_t rows = side ? p->depth : stacked * p->rows, columns = side ? p->columns : p->depth;
    /* NOLINTNEXTLINE(readability-suspicious-call-argument): the transpose is what is stored. */
    return p->transposed[side] ? rblo_transposed(rblo_view(data, columns, rows))
                               : rblo_view(data, rows, columns);
}

static bool multiply(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)worker;
    const products *p = data;
    const node *n = work->node;
    const bool is_matmul = n->is.op == OP_MATMUL;
    const bool halves = is_matmul && n->is.args[0]->symmetric && p->columns == 1 && p->count == 1;
    const size_t stacked = stacks(n, p) ? last - first : 1;
    for (size_t index = first; index < last; index += stacked) {
        const rblo_matrix a = factor(work, p, 0, index, stacked), b = factor(work, p, 1, index, 1);
        double *out = work->out + index * p->rows * p->columns;
        if (halves)
            rblo_symmetric_times_vector(work->tools->host, work->factor, p->rows, a.data, b.data, work->adds,
                                        out);
        else
            (is_matmul && n->symmetric ? rblo_symmetric_product : rblo_product)(
                work->tools->host, work->factor, a, b, work->adds, out);
    }
    return true;
}

typedef struct narrow_products {
    products shape;
    const float *factors[2];
    float *scratch;
} narrow_products;

static bool multiply_narrow(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)worker;
    const narrow_products *narrow = data;
    const products *p = &narrow->shape;
    const size_t stacked = stacks(work->node, p) ? last - first : 1, size = p->rows * p->columns;
    if (!work->adds)
        rblo_zero((last - first) * size, work->out + first * size);
    for (size_t index = first; index < last; index += stacked) {
        const rblo_float32_matrix a = {narrow->factors[0] + start_of(p, 0, index), stacked * p->rows,
                                       p->depth, p->transposed[0]};
        const rblo_float32_matrix b = {narrow->factors[1] + start_of(p, 1, index), p->depth, p->columns,
                                       p->transposed[1]};
        rblo_float32_product(work->tools->host, work->factor, a, b, narrow->scratch + index * size,
                             work->out + index * size);
    }
    return true;
}

/* In the job's room, unless an operand has a copy. False if the product would leave the range of float32. */
static bool narrow_factors(const job *work, narrow_products *narrow) {
    float *next = (float *)work->room;
    rblo_magnitudes sizes[2];
    for (size_t side = 0; side < 2; side++) {
        const node *operand = work->node->is.args[narrow->shape.operand[side]];
        if (operand->owner->narrowed) {
            narrow->factors[side] = operand->owner->narrowed + operand->owner_offset;
            sizes[side] = operand->owner->magnitudes;
            continue;
        }
        narrow->factors[side] = next;
        sizes[side] = rblo_narrow(operand->size, work->in[narrow->shape.operand[side]], next);
        next += in_whole_lines(operand->size);
    }
    narrow->scratch = next;
    return rblo_product_fits_float32(sizes[0], sizes[1]);
}

size_t product_room(const node *n) {
    if (!n->narrow || n->symmetric || (n->is.op != OP_MATMUL && !is_matrix_vector(n)))
        return 0;
    const products p = products_of(n);
    size_t converted = in_whole_lines(n->size);
    for (size_t i = 0; i < 2; i++)
        converted += n->is.args[i]->stage == STAGE_CONSTANT ? 0 : in_whole_lines(n->is.args[i]->size);
    const size_t work = rblo_times(n->size, p.depth);
    const bool pays = work / (stacks(n, &p) ? 1 : p.count) >= NARROW_WORK && work / converted >= NARROW_REUSE;
    return pays && larger(p.count * p.rows, larger(p.depth, p.columns)) <= INT_MAX ? converted / 2 : 0;
}

double product_cost(const node *n) {
    const products p = products_of(n);
    const double entries = (double)n->is.args[0]->size + (double)n->is.args[1]->size + (double)n->size;
    return (double)n->size * (double)p.depth * (n->symmetric ? 0.5 : 1) + (STREAM_COST - 1) * entries;
}

bool evaluate_product(const job *work) {
    narrow_products narrow = {products_of(work->node)};
    const products *p = &narrow.shape;
    const size_t cost = rblo_times(p->rows * p->columns, p->depth) / PRODUCT_SPEEDUP;
    if (work->room && work->tools->single && narrow_factors(work, &narrow))
        return distribute(work, &narrow, p->count, cost, multiply_narrow);
    return evaluate_by_support(work) || distribute(work, p, p->count, cost, multiply);
}
