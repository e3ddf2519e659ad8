/* Windows, indices, and the largest entries along one axis. */
#include "kernels.h"

#include <rblo/kit/dense.h>

enum { COMPARISON_COST = 4 };

/* Walks a window in the order of the smaller array. */
static void walk_window(const job *work, rblo_shape part, bool gathers) {
    const window where = window_by_matrices(work->node->is.window, part);
    const ptrdiff_t *stride = where.stride;
    const ptrdiff_t batch = (ptrdiff_t)batch_of(part), rows = (ptrdiff_t)rows_of(part);
    const ptrdiff_t columns = (ptrdiff_t)columns_of(part);
    for (ptrdiff_t i = 0; i < batch; i++)
        for (ptrdiff_t j = 0; j < rows; j++) {
            const ptrdiff_t wide = where.offset + i * stride[0] + j * stride[1],
                            narrow = (i * rows + j) * columns;
            for (ptrdiff_t k = 0; k < columns; k++)
                if (gathers)
                    work->out[narrow + k] = work->in[0][wide + k * stride[2]];
                else
                    work->out[wide + k * stride[2]] += work->factor * work->in[0][narrow + k];
        }
}

bool evaluate_gather(const job *work) {
    walk_window(work, work->node->is.shape, true);
    return true;
}

bool evaluate_scatter(const job *work) {
    if (!work->adds)
        rblo_zero(work->node->size, work->out);
    walk_window(work, work->node->is.args[0]->is.shape, false);
    return true;
}

bool evaluate_index(const job *work) {
    const size_t extent = work->node->is.variant;
    for (size_t i = 0; i < work->node->size; i++) {
        const double index = work->in[0][i];
        if (!is_index(index, extent))
            return false;
        work->out[i] = index < 0 ? index + (double)extent : index;
    }
    return true;
}

bool evaluate_take(const job *work) {
    for (size_t i = 0; i < work->node->size; i++)
        work->out[i] = work->in[0][(size_t)work->in[1][i]];
    return true;
}

bool evaluate_put(const job *work) {
    if (!work->adds)
        rblo_zero(work->node->size, work->out);
    for (size_t i = 0; i < work->node->is.args[0]->size; i++)
        work->out[(size_t)work->in[1][i]] += work->factor * work->in[0][i];
    return true;
}

bool evaluate_one_hot(const job *work) {
    const size_t classes = columns_of(work->node->is.shape);
    rblo_zero(work->node->size, work->out);
    for (size_t row = 0; row < work->node->size / classes; row++) {
        if (!is_label(work->in[0][row], classes))
            return false;
        work->out[row * classes + (size_t)work->in[0][row]] = 1;
    }
    return true;
}

static double largest(line l) {
    return l.a[first_largest(l) * l.stride];
}

static void hardmax(line l, double *out) {
    const double top = largest(l);
    double ties = 0;
    for (size_t i = 0; i < l.length; i++)
        ties += l.a[i * l.stride] == top;
    for (size_t i = 0; i < l.length; i++)
        out[i * l.stride] = (l.a[i * l.stride] == top) / ties;
}

static bool run_lines(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)worker;
    line l = *(const line *)data;
    for (size_t index = first; index < last; index++) {
        const size_t start = line_start(l, index);
        l.a = work->in[0] + start;
        if (work->node->is.op == OP_HARDMAX)
            hardmax(l, work->out + start);
        else
            work->out[index] = work->node->is.op == OP_MAX ? largest(l) : (double)first_largest(l);
    }
    return true;
}

bool evaluate_largest(const job *work) {
    const line l = line_of(work->node);
    return distribute(work, &l, work->node->is.args[0]->size / l.length, l.length * COMPARISON_COST,
                      run_lines);
}
