#include "columns.h"

#include "vector_product.h"

struct column_copy {
    const node *matrix;
    size_t rows, columns;
    const double *source;
    double *entries; /* as large as the matrix, so NULL until a column is wanted */
    bool *copied;
    struct column_copy *next;
};

void equip_columns(graph *g, workshop *tools, const node *n) {
    vector_product p;
    if (n->stage == STAGE_CONSTANT || !as_vector_product(n, &p) || p.transposed ||
        n->is.args[p.matrix]->stage != STAGE_CONSTANT)
        return;
    for (const struct column_copy *copy = tools->column_copies; copy; copy = copy->next)
        if (copy->matrix == n->is.args[p.matrix] && copy->columns == p.columns)
            return;
    struct column_copy *copy = graph_allocate(g, 1, sizeof *copy);
    *copy = (struct column_copy){n->is.args[p.matrix], p.rows, p.columns, .next = tools->column_copies};
    copy->copied = graph_allocate(g, p.columns, sizeof *copy->copied);
    tools->column_copies = copy;
}

void locate_columns(const workshop *tools, const node *matrix, const double *entries) {
    for (struct column_copy *copy = tools->column_copies; copy; copy = copy->next)
        if (copy->matrix == matrix)
            copy->source = entries;
}

static struct column_copy *copy_of(const workshop *tools, rblo_matrix x) {
    for (struct column_copy *copy = tools->column_copies; copy; copy = copy->next)
        if (copy->source == x.data && copy->columns == x.row_stride && x.column_stride == 1 &&
            x.rows <= copy->rows && x.columns <= copy->columns)
            return copy;
    return NULL;
}

rblo_matrix view_of_columns(const workshop *tools, rblo_matrix x, size_t count, const uint32_t *columns) {
    struct column_copy *copy = count > 0 && count <= x.columns / FEW_COLUMNS ? copy_of(tools, x) : NULL;
    if (!copy)
        return x;
    /* An odd number of cache lines spreads the columns over the cache's sets. */
    const size_t stride = in_whole_lines(copy->rows) | in_whole_lines(1);
    if (!copy->entries && tools->host->allocate(tools->host, rblo_times(stride, copy->columns),
                                                sizeof(double), &copy->entries) != RBLO_OK)
        return x;
    for (const uint32_t *j = columns; j < columns + count; j++) {
        for (size_t i = 0; !copy->copied[*j] && i < copy->rows; i++)
            copy->entries[*j * stride + i] = copy->source[i * copy->columns + *j];
        copy->copied[*j] = true;
    }
    return (rblo_matrix){copy->entries, x.rows, x.columns, 1, stride, RBLO_FULL};
}
