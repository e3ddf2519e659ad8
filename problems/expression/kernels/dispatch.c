/* Which kernel serves a node. */
#include "../sparse/kernels.h"
#include "columns.h"
#include "kernels.h"
#include "walk.h"

#include <rblo/kit/dense.h>

/* For n × n matrices each costs about squares · n² + cubes · n³. Those with cubes need a bench, with
 * room for 1 + spares matrices. */
static const struct {
    matrix_kernel *run;
    size_t squares, cubes, spares;
} matrix_kernels[OPERATIONS] = {
    [OP_TRANSPOSE] = {transpose_one, 1, 0},
    [OP_SYM] = {sym_one, 1, 0},
    [OP_INVERSE] = {invert_one, 8, 1},
    [OP_MIRROR] = {mirror_one, 1, 0},
    [OP_LU] = {lu_one, 16, 1},
    [OP_SOLVE] = {solve_one, 8, 1},
    [OP_LOGDET] = {logdet_one, 1, 0},
    [OP_DET] = {det_one, 16, 1},
    [OP_COFACTORS] = {cofactors_one, 100, 12, 3},
    [OP_COFACTOR_SLOPE] = {cofactors_one, 100, 14, 3},
    [OP_CHOLESKY] = {cholesky_one, 4, 1},
    [OP_EIGENVALUES] = {eigenvalues_one, 1, 0},
    [OP_EIGEN_WEIGHTS] = {eigen_weights_one, 1, 0},
    [OP_TURNING] = {turning_one, 8, 0},
    [OP_EIGEN] = {.cubes = 1}, /* only for its bench */
    [OP_INTO_BASIS] = {change_basis_one, 4, 1},
    [OP_FROM_BASIS] = {change_basis_one, 4, 1},
    [OP_SPECTRAL] = {spectral_one, 4, 0},
    [OP_DIFFERENCES] = {differences_one, 8, 1},
    [OP_CURVATURE] = {curvature_one, 32, 1},
};

static bool run_matrices(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)data;
    const bench *own = work->tools->benches ? &work->tools->benches[worker] : NULL;
    for (size_t index = first; index < last; index++)
        if (!matrix_kernels[work->node->is.op].run(work, index, own))
            return false;
    return true;
}

static bool evaluate_matrices(const job *work) {
    const operation op = work->node->is.op;
    const rblo_shape shape = work->node->is.args[0]->is.shape;
    const size_t for_each_entry = matrix_kernels[op].squares + matrix_kernels[op].cubes * rows_of(shape);
    const size_t cost = rblo_times(rows_of(shape) * columns_of(shape), for_each_entry);
    const size_t batch = larger(batch_of(shape), batch_of(work->node->is.shape));
    return distribute(work, NULL, batch, cost, run_matrices);
}

void workshop_equip(graph *g, workshop *tools, const node *n) {
    equip_sparse(g, n);
    equip_columns(g, tools, n);
    if (matrix_kernels[n->is.op].cubes == 0)
        return;
    const size_t order = rows_of(n->is.args[0]->is.shape);
    const size_t room = n->is.op == OP_EIGEN && batch_of(n->is.shape) > 1
                            ? rblo_eigen_each_size(order)
                            : rblo_times(1 + matrix_kernels[n->is.op].spares, rblo_lu_size(order));
    if (!tools->benches)
        tools->benches = graph_allocate(g, g->host->threads, sizeof *tools->benches);
    for (bench *own = tools->benches; own < tools->benches + g->host->threads; own++) {
        if (order > tools->order)
            graph_try(g, rblo_workspace_create(g->host, order, order, &own->workspace));
        if (room > tools->room) {
            graph_release(g, own->matrix);
            own->matrix = graph_allocate(g, room, sizeof(double));
        }
    }
    tools->order = larger(tools->order, order);
    tools->room = larger(tools->room, room);
}

static bool evaluate_number(const job *work) {
    for (size_t i = 0; i < work->node->size; i++)
        work->out[i] = work->node->is.factor[0];
    return true;
}

bool deliver(const job *work) {
    rblo_add(work->node->size, work->factor, work->in[0], work->out);
    return true;
}

kernel *kernel_for(const node *n) {
    static kernel *const kernels[OPERATIONS] = {
        [OP_NUMBER] = evaluate_number,
        [OP_GATHER] = evaluate_gather,
        [OP_SCATTER] = evaluate_scatter,
        [OP_INDEX] = evaluate_index,
        [OP_TAKE] = evaluate_take,
        [OP_PUT] = evaluate_put,
        [OP_PRODUCT] = evaluate_product,
        [OP_LOGSUMEXP] = evaluate_exponentials,
        [OP_SOFTMAX] = evaluate_exponentials,
        [OP_ARGMAX] = evaluate_largest,
        [OP_MAX] = evaluate_largest,
        [OP_HARDMAX] = evaluate_largest,
        [OP_ONE_HOT] = evaluate_one_hot,
        [OP_MATMUL] = evaluate_product,
        [OP_EIGEN] = evaluate_eigen,
        [OP_SPARSE] = evaluate_dense_copy,
        [OP_SPARSE_ROWS] = evaluate_dense_copy,
        [OP_SPARSE_PRODUCT] = evaluate_sparse_product,
    };
    return kernels[n->is.op] ? kernels[n->is.op] : evaluate_matrices;
}

double kernel_cost(const node *n) {
    const operation op = n->is.op;
    const node *a = n->is.args[0] ? n->is.args[0] : n;
    const double entries = (double)larger(n->size, a->size);
    if (op == OP_MATMUL || op == OP_PRODUCT)
        return product_cost(n);
    if (op == OP_SPARSE_PRODUCT)
        return sparse_product_cost(n);
    if (op == OP_SOFTMAX || op == OP_LOGSUMEXP)
        return (FUNCTION_COST + 2 * SCALAR_COST) * entries;
    if (op == OP_GATHER || op == OP_TAKE)
        return SCALAR_COST * (double)n->size;
    const size_t for_each_entry =
        matrix_kernels[op].squares + matrix_kernels[op].cubes * rows_of(a->is.shape);
    return entries * (for_each_entry > 0 ? STRIP_COST * (double)for_each_entry : SCALAR_COST);
}

bool kernel_can_add(const node *n) {
    return is_elementwise(n) || n->is.op == OP_SCATTER || n->is.op == OP_PUT ||
           n->is.op == OP_SPARSE_PRODUCT || (n->is.op == OP_MATMUL && !n->symmetric);
}
