#include "kernels.h"
#include "sparse.h"

#include <rblo/kit/dense.h>

void equip_sparse(graph *g, const node *n) {
    const operation op = n->is.op;
    if ((op == OP_SPARSE || op == OP_SPARSE_ROWS) && n->size > MODEST_COPY)
        g->host->warn(g->host, "a formula needs a dense copy of the sparse matrix %s, which takes %.3g GB",
                      origin_text(n->origin).text, (double)n->size * sizeof(double) / 1e9);
    for (size_t side = 0; is_pair(n) && side < 2; side++)
        if (!store(g, n->is.args[side]))
            graph_refuse(g, n->origin.formula, n->origin.start, "%s has an entry with no finite value",
                         origin_text(n->is.args[side]->origin).text);
    if (op != OP_SPARSE_PRODUCT || n->is.args[2])
        return;
    stored_matrix *matrix = sparse_factor(n)->sparsity.stored;
    if (!matrix->packed[n->is.variant])
        graph_try(g, rblo_sparse_pack(g->host, &matrix->rows, n->is.variant, &matrix->packed[n->is.variant]));
}

/* Rows of P Q, as in Gustavson's product. */
static bool multiply_pair(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)data;
    (void)worker;
    const rblo_sparse *p = &work->node->is.args[0]->sparsity.stored->rows;
    const rblo_sparse *q = &work->node->is.args[1]->sparsity.stored->rows;
    for (size_t row = first; row < last; row++)
        for (size_t k = p->starts[row]; k < p->starts[row + 1]; k++)
            rblo_sparse_row_spread(1, q, p->indices[k], 1, &p->values[k], work->out + row * q->columns);
    return true;
}

bool evaluate_dense_copy(const job *work) {
    const node *n = work->node;
    rblo_zero(n->size, work->out);
    if (is_pair(n))
        return distribute(work, NULL, rows_of(n->is.shape), columns_of(n->is.shape), multiply_pair);
    const rblo_sparse *matrix = &n->sparsity.stored->rows;
    const double one = 1;
    for (size_t i = 0; i < rows_of(n->is.shape); i++)
        rblo_sparse_row_spread(1, matrix, n->is.op == OP_SPARSE ? i : (size_t)work->in[0][i], 1, &one,
                               work->out + i * matrix->columns);
    return true;
}

/* Of matrix `index` of the batch. */
static void multiply_picked(const job *work, size_t index) {
    const node *n = work->node;
    const rblo_sparse *matrix = &sparse_factor(n)->sparsity.stored->rows;
    const size_t width = columns_of(n->is.shape);
    const double *b = matrix_in(work, 0, index), *rows = work->in[1];
    double *out = matrix_out(work, index);
    for (size_t i = 0; i < n->is.args[1]->size; i++)
        if (n->is.variant)
            rblo_sparse_row_spread(work->factor, matrix, (size_t)rows[i], width, b + i * width, out);
        else
            rblo_sparse_row_product(work->factor, matrix, (size_t)rows[i], width, b, out + i * width);
}

bool evaluate_sparse_product(const job *work) {
    const node *n = work->node;
    if (!work->adds)
        rblo_zero(n->size, work->out);
    for (size_t index = 0; index < batch_of(n->is.shape); index++)
        if (n->is.args[2])
            multiply_picked(work, index);
        else
            rblo_packed_product(work->tools->host, work->factor,
                                sparse_factor(n)->sparsity.stored->packed[n->is.variant],
                                columns_of(n->is.shape), matrix_in(work, 0, index), matrix_out(work, index));
    return true;
}

double sparse_product_cost(const node *n) {
    const node *factor = sparse_factor(n);
    const rblo_sparse *matrix = &factor->sparsity.stored->rows;
    const double entries =
        (double)rblo_sparse_count(matrix) * (double)rows_of(factor->is.shape) / (double)matrix->rows;
    const double for_each_entry = SCALAR_COST + STREAM_COST * (double)columns_of(n->is.shape);
    return (double)batch_of(n->is.shape) * entries * for_each_entry + SCALAR_COST * (double)n->size;
}
