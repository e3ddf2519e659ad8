/* Each linear operation as a sparse matrix, or as a bridge. */
#include "parts.h"

/* From this many terms a sum of all entries is a bridge. Repeating it would otherwise fill a square. */
enum { LONG_SUM = 24 };

static edges allocate_edges(graph *g, size_t count, bool has_operand) {
    return (edges){count, graph_allocate(g, count, sizeof(index32)),
                   graph_allocate(g, count, sizeof(index32)),
                   has_operand ? graph_allocate(g, count, sizeof(index32)) : NULL, 1};
}

void release_edges(graph *g, edges *e) {
    graph_release(g, e->to);
    graph_release(g, e->from);
    graph_release(g, e->at);
    *e = (edges){0};
}

/* Lists where `where` puts each entry of an array of this shape. */
static void list_window(window where, rblo_shape shape, index32 *out) {
    where = window_by_matrices(where, shape);
    const ptrdiff_t *stride = where.stride;
    const ptrdiff_t batch = (ptrdiff_t)batch_of(shape), rows = (ptrdiff_t)rows_of(shape);
    const ptrdiff_t columns = (ptrdiff_t)columns_of(shape);
    for (ptrdiff_t i = 0; i < batch; i++)
        for (ptrdiff_t j = 0; j < rows; j++)
            for (ptrdiff_t k = 0; k < columns; k++)
                *out++ = (index32)(where.offset + i * stride[0] + j * stride[1] + k * stride[2]);
}

/* Lists the entry of an array that each entry of the domain meets. */
static void list_broadcast(rblo_shape array, rblo_shape domain, index32 *out) {
    const walk route = walk_of(array, domain);
    const window where = {
        0, {(ptrdiff_t)route.stride[0], (ptrdiff_t)route.stride[1], (ptrdiff_t)route.stride[2]}};
    list_window(where, (rblo_shape){AXES, {route.extent[0], route.extent[1], route.extent[2]}}, out);
}

edges shifted_edges(graph *g, size_t count, size_t offset, double factor) {
    edges e = allocate_edges(g, count, false);
    for (size_t k = 0; k < count; k++) {
        e.from[k] = (index32)k;
        e.to[k] = (index32)(offset + k);
    }
    e.factor = factor;
    return e;
}

static edges elementwise_edges(graph *g, const node *n, size_t argument) {
    const rblo_shape domain = domain_of(n);
    const bool multiplies = n->is.op != OP_ADD;
    edges e = allocate_edges(g, rblo_shape_size(domain), multiplies);
    list_broadcast(n->is.shape, domain, e.to);
    list_broadcast(n->is.args[argument]->is.shape, domain, e.from);
    if (multiplies)
        list_broadcast(n->is.args[!argument]->is.shape, domain, e.at);
    else
        e.factor = n->is.factor[argument];
    return e;
}

/* Of OP_GATHER, OP_SCATTER, OP_TAKE and OP_PUT. */
static edges selection_edges(graph *g, const linear_step *s) {
    const node *n = s->node;
    const bool gathers = n->is.op == OP_GATHER || n->is.op == OP_TAKE;
    const node *part = gathers ? n : n->is.args[0];
    const edges e = shifted_edges(g, part->size, 0, 1);
    index32 *in_whole = gathers ? e.from : e.to;
    if (n->is.op == OP_GATHER || n->is.op == OP_SCATTER)
        list_window(n->is.window, part->is.shape, in_whole);
    else
        for (size_t k = 0; k < e.count; k++)
            in_whole[k] = (index32)s->operand.memory[s->operand.offset + k];
    return e;
}

/* Of OP_TRANSPOSE and OP_SYM. */
static edges transposition_edges(graph *g, const node *n) {
    const bool averages = n->is.op == OP_SYM;
    const size_t rows = rows_of(n->is.shape), columns = columns_of(n->is.shape);
    edges e = allocate_edges(g, averages ? 2 * n->size : n->size, false);
    for (size_t k = 0; k < e.count; k++)
        e.to[k] = e.from[k] = (index32)(k % n->size);
    const window flipped = {0, {(ptrdiff_t)(rows * columns), 1, (ptrdiff_t)rows}};
    list_window(flipped, (rblo_shape){AXES, {batch_of(n->is.shape), rows, columns}}, e.from);
    e.factor = averages ? 0.5 : 1;
    return e;
}

static edges matmul_edges(graph *g, const node *n, size_t argument) {
    const products p = products_of(n);
    const edges e = allocate_edges(g, n->size * p.depth, true);
    index32 *left = argument == 0 ? e.from : e.at, *right = argument == 0 ? e.at : e.from;
    for (size_t entry = 0, next = 0; entry < n->size; entry++) {
        const size_t index = entry / (p.rows * p.columns), i = entry / p.columns % p.rows,
                     j = entry % p.columns;
        for (size_t k = 0; k < p.depth; k++, next++) {
            e.to[next] = (index32)entry;
            left[next] =
                (index32)(start_of(&p, 0, index) + (p.transposed[0] ? k * p.rows + i : i * p.depth + k));
            right[next] =
                (index32)(start_of(&p, 1, index) + (p.transposed[1] ? j * p.depth + k : k * p.columns + j));
        }
    }
    return e;
}

size_t count_edges(const node *n) {
    switch (n->is.op) {
    case OP_ADD:
    case OP_PRODUCT:
    case OP_SLOPE:
        return rblo_shape_size(domain_of(n));
    case OP_TAKE:
    case OP_PUT:
        return n->is.args[1]->stage == STAGE_CONSTANT ? n->is.args[1]->size : SIZE_MAX;
    case OP_GATHER:
    case OP_TRANSPOSE:
        return n->size;
    case OP_SCATTER:
        return n->is.args[0]->size;
    case OP_SYM:
        return 2 * n->size;
    case OP_MATMUL:
        return rblo_times(n->size, products_of(n).depth);
    default:
        return SIZE_MAX;
    }
}

edges find_edges(graph *g, const linear_step *s, size_t argument) {
    const node *n = s->node;
    if (is_elementwise(n))
        return elementwise_edges(g, n, argument);
    if (n->is.op == OP_TRANSPOSE || n->is.op == OP_SYM)
        return transposition_edges(g, n);
    return n->is.op == OP_MATMUL ? matmul_edges(g, n, argument) : selection_edges(g, s);
}

/* ⟨a, z⟩, where a may be one number for all entries. */
static bool find_long_sum(const node *n, size_t argument, bridge *out) {
    const size_t length = n->is.args[argument]->size, others = n->is.args[!argument]->size;
    out->in_stride = others > 1;
    out->result = (layout){1, 1};
    out->operand = (layout){length, 1};
    return n->size == 1 && length >= LONG_SUM && length == rblo_shape_size(domain_of(n)) &&
           (others == 1 || others == length);
}

static bool find_sparse_product(const node *n, bridge *out) {
    out->sparse = n;
    out->result = (layout){rows_of(n->is.shape), columns_of(n->is.shape)};
    out->operand = (layout){rows_of(n->is.args[0]->is.shape), columns_of(n->is.shape)};
    return batch_of(n->is.shape) == 1;
}

bool find_bridge(const linear_step *s, size_t argument, bridge *out) {
    const node *n = s->node;
    *out = (bridge){.matrix = s->operand};
    if (n->is.op == OP_SPARSE_PRODUCT)
        return find_sparse_product(n, out);
    if (n->is.op != OP_MATMUL && !is_matrix_vector(n))
        return n->is.op == OP_PRODUCT && find_long_sum(n, argument, out);
    const products p = products_of(n);
    if (p.count > 1 && (p.batched[1] || p.transposed[0]))
        return false;
    const size_t rows = p.count * p.rows; /* a batch times one matrix is a single tall product */
    if (p.operand[1] == argument) {
        out->out_stride = p.transposed[0] ? 1 : p.depth;
        out->in_stride = p.transposed[0] ? rows : 1;
        out->result = (layout){rows, p.columns, false};
        out->operand = (layout){p.depth, p.columns, p.transposed[1]};
    } else {
        out->out_stride = p.transposed[1] ? p.depth : 1;
        out->in_stride = p.transposed[1] ? 1 : p.columns;
        out->result = (layout){p.columns, rows, true};
        out->operand = (layout){p.depth, rows, !p.transposed[0]};
    }
    return true;
}
