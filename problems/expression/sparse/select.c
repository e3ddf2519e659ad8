/* A selection moves inside elementwise operations until it meets the data. Constant indices give a new stored
 * matrix. Rows that change, as a batch's do, are picked from the whole matrix by each product. */
#include "sparse.h"

#include "../backend/program.h"
#include "../graph/algebra.h"

static node *picked_rows(graph *g, node *whole, node *rows) {
    return graph_node(g, (recipe){OP_SPARSE_ROWS, .shape = with_extent(whole->is.shape, 0, rows->size),
                                  .args = {rows, whole}});
}

static node *select_stored(graph *g, node *a, size_t axis, node *index) {
    const double *entries = try_constant(g, index);
    if (!entries && axis == 1 && index->stage == STAGE_CONSTANT && a->sparsity.huge)
        entries = constant_entries(g, index); /* which says what is wrong with the index */
    if (!entries)
        return axis == 0 ? picked_rows(g, a, index) : NULL;
    node *n = graph_node(
        g, (recipe){
               OP_SPARSE, SPARSE_SELECTION + axis, with_extent(a->is.shape, axis, index->size), {a, index}});
    if (n->sparsity.stored)
        return n;
    size_t *chosen = graph_allocate(g, index->size, sizeof *chosen);
    for (size_t i = 0; i < index->size; i++)
        chosen[i] = (size_t)entries[i];
    rblo_sparse selected;
    graph_try(g,
              rblo_sparse_select(g->host, &a->sparsity.stored->rows, axis, index->size, chosen, &selected));
    graph_release(g, chosen);
    n->boolean = a->boolean;
    attach_matrix(g, n, selected, a->sparsity.dense_limit);
    return n;
}

static node *select_dense(graph *g, node *a, size_t axis, node *index) {
    const rblo_shape shape = matrix_shape(rows_of(a->is.shape), columns_of(a->is.shape));
    node *chosen = reshape(g, index, with_extent(matrix_shape(1, 1), axis, index->size));
    node *all = counting(g, with_extent(shape, axis, 1));
    node *positions =
        add(g, scale(g, (double)shape.extent[1], axis == 0 ? chosen : all), axis == 0 ? all : chosen);
    return at_positions(g, OP_TAKE, a, positions, with_extent(shape, axis, index->size));
}

static node *select_elementwise(graph *g, const node *a, size_t axis, node *index) {
    recipe is = a->is;
    is.shape = with_extent(is.shape, axis, index->size);
    for (size_t i = 0; i < operand_count(a); i++) {
        node *from = is.args[i];
        if (from->is.op == OP_NUMBER)
            is.args[i] = number(g, from->is.factor[0]);
        else if (from->size == a->size || padded_extent(from->is.shape, axis + 1) > 1)
            is.args[i] = (fills(from, a) ? sparse_selection : select_dense)(g, from, axis, index);
        if (!is.args[i])
            return NULL;
    }
    const origin call = g->origin;
    g->origin = a->origin;
    node *n = graph_node(g, is);
    g->origin = call;
    return n;
}

static node *select_picked(graph *g, const node *a, size_t axis, node *index) {
    node *rows = a->is.args[0], *whole = a->is.args[1];
    if (axis == 0)
        return picked_rows(g, whole, at_positions(g, OP_TAKE, rows, index, index->is.shape));
    whole = select_stored(g, whole, 1, index);
    return whole ? picked_rows(g, whole, rows) : NULL;
}

static node *product_factor(graph *g, const node *a, size_t side) {
    return is_pair(a) ? a->is.args[side] : factor_of(g, a, side);
}

static node *select_product(graph *g, node *a, size_t axis, node *index) {
    node *factors[2] = {product_factor(g, a, 0), product_factor(g, a, 1)};
    factors[axis] = sparse_selection(g, factors[axis], axis, index);
    return factors[axis] ? matmul(g, factors[0], factors[1]) : NULL;
}

node *sparse_selection(graph *g, node *a, size_t axis, node *index) {
    if (!is_sparse(a))
        return select_dense(g, a, axis, index);
    switch (a->is.op) {
    case OP_SPARSE:
        return (is_pair(a) ? select_product : select_stored)(g, a, axis, index);
    case OP_SPARSE_ROWS:
        return select_picked(g, a, axis, index);
    case OP_MATMUL:
        return select_product(g, a, axis, index);
    case OP_TRANSPOSE:
        a = sparse_selection(g, a->is.args[0], !axis, index);
        return a ? transpose(g, a) : NULL;
    default:
        return select_elementwise(g, a, axis, index);
    }
}
