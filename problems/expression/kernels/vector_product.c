#include "vector_product.h"

#include "columns.h"

enum {
    /* From this length the kit takes each row as a dot product of its own. */
    SHORTEST_ROW = 16,
    /* Rows whose sums are built together, so that each column is read in long runs. */
    TOGETHER = 512,
};

bool as_vector_product(const node *n, vector_product *out) {
    if (n->is.op != OP_MATMUL && !is_matrix_vector(n))
        return false;
    const products p = products_of(n);
    const size_t side = p.columns > 1;
    const bool transposed = p.transposed[side] != side;
    *out = (vector_product){p.operand[side], transposed ? p.depth : n->size, transposed ? n->size : p.depth,
                            transposed};
    return p.count == 1 && (p.rows == 1 || p.columns == 1) && out->rows >= SHORTEST_ROW &&
           out->columns >= SHORTEST_ROW && !n->is.args[out->matrix]->symmetric;
}

/* Only a constant X is known to be finite, so that its products with 0 can be left out. */
void find_support(const job *work, const vector_product *p, support *out) {
    const double *u = work->in[!p->matrix];
    const size_t most = smaller(p->columns / FEW_COLUMNS, MOST_NONZEROS);
    out->whole = work->node->is.args[p->matrix]->stage != STAGE_CONSTANT || p->columns > UINT32_MAX;
    out->count = 0;
    for (size_t j = 0; !out->whole && j < p->columns; j++) {
        if (u[j] == 0)
            continue;
        out->whole = out->count == most;
        if (!out->whole)
            out->at[out->count++] = (uint32_t)j;
    }
    locate_columns(work->tools, work->node->is.args[p->matrix], work->in[p->matrix]);
    out->source = view_of_columns(work->tools, rblo_view(work->in[p->matrix], p->rows, p->columns),
                                  out->whole ? 0 : out->count, out->at);
}

static void add_columns(const job *work, const vector_product *p, const support *s, size_t first,
                        size_t count) {
    const double *u = work->in[!p->matrix];
    double sums[TOGETHER] = {0}, gathered[TOGETHER];
    for (const uint32_t *j = s->at; j < s->at + s->count; j++) {
        const double *column = s->source.data + first * s->source.row_stride + *j * s->source.column_stride;
        for (size_t i = 0; s->source.row_stride != 1 && i < count; i++)
            gathered[i] = column[i * s->source.row_stride];
        rblo_add(count, u[*j], s->source.row_stride == 1 ? column : gathered, sums);
    }
    for (size_t i = 0; i < count; i++)
        work->out[first + i] = (work->adds ? work->out[first + i] : 0) + work->factor * sums[i];
}

static rblo_matrix rows_between(const job *work, const vector_product *p, size_t first, size_t last) {
    return rblo_view(work->in[p->matrix] + first * p->columns, last - first, p->columns);
}

void multiply_rows(const job *work, const vector_product *p, const support *s, size_t first, size_t last) {
    if (s->whole) {
        rblo_product(NULL, work->factor, rows_between(work, p, first, last),
                     rblo_view(work->in[!p->matrix], p->columns, 1), work->adds, work->out + first);
        return;
    }
    for (; first < last; first += TOGETHER)
        add_columns(work, p, s, first, smaller(TOGETHER, last - first));
}

void add_rows(const job *work, const vector_product *p, size_t first, size_t last, double *sum) {
    rblo_product(NULL, work->factor, rblo_transposed(rows_between(work, p, first, last)),
                 rblo_view(work->in[!p->matrix] + first, last - first, 1), 1, sum);
}

typedef struct supported_product {
    vector_product shape;
    support support;
} supported_product;

static bool multiply_piece(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)worker;
    const supported_product *p = data;
    multiply_rows(work, &p->shape, &p->support, first, last);
    return true;
}

bool evaluate_by_support(const job *work) {
    supported_product p; /* too large to clear */
    if (!as_vector_product(work->node, &p.shape) || p.shape.transposed)
        return false;
    find_support(work, &p.shape, &p.support);
    return !p.support.whole && distribute(work, &p, p.shape.rows, p.support.count, multiply_piece);
}
