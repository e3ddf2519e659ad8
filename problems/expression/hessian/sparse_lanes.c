/* The matrices of lanes that cross a product with sparse data. A S_middle B is a sum over the crossings, each
 * of which adds a column of A times a row of B, and only the nonzeros of these are visited. */
#include "../sparse/sparse.h"
#include "parts.h"

#include <math.h>
#include <string.h>

void open_rows(assembly *a, const call_context *call, const bridge *b, bool turn, row_source *out) {
    graph *g = a->graph;
    *out = (row_source){0};
    if (!b->sparse) {
        out->dense = turn ? turned(table_of(b, call)) : table_of(b, call);
        return;
    }
    const node *factor = sparse_factor(b->sparse);
    const bool transposed = turn != b->sparse->is.variant && !factor->symmetric;
    out->sparse = stored_rows(g, factor->sparsity.stored, transposed && !factor->sparsity.picked);
    if (!factor->sparsity.picked)
        return;
    const size_t count = rows_of(factor->is.shape);
    size_t *chosen = reserve(a, &a->slots, count, sizeof *chosen);
    for (size_t i = 0; i < count; i++)
        chosen[i] = (size_t)call_read(call, b->matrix)[i];
    graph_try(g, rblo_sparse_select(g->host, out->sparse, 0, count, chosen, &out->own[0]));
    if (transposed)
        graph_try(g, rblo_sparse_transpose(g->host, &out->own[0], &out->own[1]));
    out->sparse = &out->own[transposed];
}

void close_rows(const assembly *a, row_source *rows) {
    for (size_t i = 0; i < 2; i++)
        rblo_sparse_release(a->graph->host, &rows->own[i]);
}

static double entry_at(const row_source *rows, size_t row, size_t column) {
    return rows->sparse ? rblo_sparse_entry(rows->sparse, row, column)
                        : rows->dense.data[row * rows->dense.row_stride + column * rows->dense.column_stride];
}

/* ---- For the diagonal. ---- */

/* The diagonal of Xᵀ D X. */
static void sum_squares(assembly *a, const lane *l, const rblo_sparse *x, const index32 *lines, size_t count,
                        double *sums) {
    double *all = reserve(a, &a->panels[0], x->columns, sizeof *all);
    rblo_zero(x->columns, all);
    for (const crossing *c = l->crossings; c < l->crossings + l->crossing_count; c++) {
        const double value = a->coefficients[c->value];
        for (size_t k = x->starts[c->inner], end = x->starts[c->inner + 1]; k < end; k++)
            all[x->indices[k]] += value * x->values[k] * x->values[k];
    }
    for (size_t k = 0; k < count; k++)
        sums[k] = all[lines[k]];
}

/* Follows the nonzeros of one side to the wanted entries, and looks up their partners on the other. */
static void sum_partners(assembly *a, const lane *l, const row_source sides[SIDES],
                         index32 *const lines[SIDES], size_t count, double *sums) {
    const size_t lead = sides[0].sparse ? 0 : 1;
    const rblo_sparse *x = sides[lead].sparse;
    const sorting wanted = sort_by_key(a->graph, count, NULL, lines[lead], x->columns);
    rblo_zero(count, sums);
    for (const crossing *c = l->crossings; c < l->crossings + l->crossing_count; c++) {
        const size_t rows[SIDES] = {c->outer, c->inner};
        for (size_t k = x->starts[rows[lead]]; k < x->starts[rows[lead] + 1]; k++)
            for (size_t i = wanted.starts[x->indices[k]]; i < wanted.starts[x->indices[k] + 1]; i++)
                sums[wanted.order[i]] += a->coefficients[c->value] * x->values[k] *
                                         entry_at(&sides[!lead], rows[!lead], lines[!lead][wanted.order[i]]);
    }
    release_sorting(a->graph, wanted);
}

void sparse_lane_entries(assembly *a, const call_context *call, const lane *l, index32 *const lines[SIDES],
                         size_t count, double *entries) {
    row_source sides[SIDES] = {0};
    open_rows(a, call, l->outer, l->inner != NULL, &sides[0]);
    if (l->inner)
        open_rows(a, call, l->inner, false, &sides[1]);
    if (!l->inner)
        for (size_t k = 0; k < count; k++)
            entries[k] = entry_at(&sides[0], lines[0][k], lines[1][k]);
    else if (l->mirrored && memcmp(lines[0], lines[1], count * sizeof *lines[0]) == 0)
        sum_squares(a, l, sides[1].sparse, lines[1], count, entries);
    else
        sum_partners(a, l, sides, lines, count, entries);
    close_rows(a, &sides[0]);
    close_rows(a, &sides[1]);
}

/* ---- For the Hessian. ---- */

/* The entries of one row at some lines, without those that are not stored. */
typedef struct sieve {
    const row_source *rows;
    const index32 *lines;
    size_t line_count;
    const index32 *slot_of; /* by line: 1 more than its place in `lines`, or 0 */
    index32 *slots;         /* of the latest row's entries */
    double *values;
} sieve;

/* It takes `width + count` indices and `count` values. */
static sieve sieve_for(const row_source *rows, size_t width, const index32 *lines, size_t count,
                       index32 *indices, double *values) {
    memset(indices, 0, width * sizeof *indices);
    for (size_t slot = 0; slot < count; slot++)
        indices[lines[slot]] = (index32)slot + 1;
    return (sieve){rows, lines, count, indices, indices + width, values};
}

static size_t sift(const sieve *s, size_t row) {
    const rblo_sparse *x = s->rows->sparse;
    size_t count = 0;
    for (; !x && count < s->line_count; count++) {
        s->slots[count] = (index32)count;
        s->values[count] = entry_at(s->rows, row, s->lines[count]);
    }
    for (size_t k = x ? x->starts[row] : 0; x && k < x->starts[row + 1]; k++)
        if (s->slot_of[x->indices[k]]) {
            s->slots[count] = s->slot_of[x->indices[k]] - 1;
            s->values[count++] = x->values[k];
        }
    return count;
}

static void add_sifted(const sieve *s, size_t count, double factor, double *sum) {
    for (size_t j = 0; j < count; j++)
        sum[s->slots[j]] += factor * s->values[j];
}

table sparse_lane_matrix(assembly *a, const call_context *call, const lane *l, index32 *const lines[SIDES],
                         const size_t counts[SIDES]) {
    row_source sides[SIDES] = {0};
    open_rows(a, call, l->outer, true, &sides[0]);
    open_rows(a, call, l->inner, false, &sides[1]);
    const size_t widths[SIDES] = {l->outer->result.lines, l->inner->operand.lines};
    index32 *indices = reserve(a, &a->slots, widths[0] + counts[0] + widths[1] + counts[1], sizeof *indices);
    double *values = reserve(a, &a->panels[0], counts[0] + counts[1], sizeof *values);
    const sieve left = sieve_for(&sides[0], widths[0], lines[0], counts[0], indices, values);
    const sieve right =
        sieve_for(&sides[1], widths[1], lines[1], counts[1], left.slots + counts[0], values + counts[0]);
    double *core = reserve(a, &a->core, rblo_times(counts[0], counts[1]), sizeof *core);
    rblo_zero(counts[0] * counts[1], core);
    for (const crossing *c = l->crossings; c < l->crossings + l->crossing_count; c++) {
        const double value = a->coefficients[c->value];
        const size_t height = value == 0 ? 0 : sift(&left, c->outer),
                     width = height ? sift(&right, c->inner) : 0;
        for (size_t i = 0; i < height; i++)
            add_sifted(&right, width, value * left.values[i], core + left.slots[i] * counts[1]);
    }
    close_rows(a, &sides[0]);
    close_rows(a, &sides[1]);
    return (table){core, counts[1], 1};
}

/* ---- Costs. ---- */

/* The mean number of entries that are stored in a row of `length`. */
static double row_entries(const bridge *b, size_t length) {
    if (!b->sparse)
        return (double)length;
    const rblo_sparse *x = &sparse_factor(b->sparse)->sparsity.stored->rows;
    return (double)rblo_sparse_count(x) / (double)x->rows / (double)x->columns * (double)length;
}

double sparse_entries_cost(const lane *l) {
    const bridge *lead = l->outer->sparse ? l->outer : l->inner;
    const double visited = row_entries(lead, lead == l->outer ? lead->result.lines : lead->operand.lines);
    return (l->mirrored ? 2 : 8) * SCALAR_COST * visited * (double)l->crossing_count;
}

double sparse_matrix_cost(const lane *l, double rows, double columns) {
    const bridge *last = l->inner ? l->inner : l->outer;
    const double right = row_entries(last, last->operand.lines);
    if (!l->inner)
        return 2 * SCALAR_COST * (double)last->result.lines * right;
    const double left = row_entries(l->outer, l->outer->result.lines);
    const double pairs =
        left * rows / (double)l->outer->result.lines * right * columns / (double)last->operand.lines;
    return SCALAR_COST * (2 * (left + right) + 2 * pairs) * (double)l->crossing_count +
           STREAM_COST * rows * columns;
}
