/* The Hessian at some entries, lane by lane. */
#include "parts.h"

#include "../kernels/columns.h"

#include <math.h>
#include <string.h>

enum {
    PANEL_ROWS = 288, /* of the two factors of a product, which stay in the second-level cache */
    TILE_WIDTH = 32,  /* a symmetric product computes about this much of each row beyond the diagonal */
    VECTOR_RUN = 8,   /* the shortest that is worth a call of vector code */
};

/* A tap whose unknown was asked for. */
typedef struct pick {
    size_t position; /* in the Hessian */
    size_t slot;     /* in the lane's matrix */
    size_t run;      /* how many picks from here on differ only by steps of 1 in these two */
    index32 rank;
    double value;
} pick;

typedef struct choice {
    pick *picks;
    size_t count;
    index32 *lines; /* the distinct ones */
    size_t line_count;
} choice;

typedef struct request {
    assembly *assembly;
    const call_context *call;
    const index32 *positions; /* by unknown: 1 more than its row in the Hessian, or 0 */
    size_t count;
    double *sum;
} request;

static choice choose_taps(const request *r, const lane *l, size_t side) {
    assembly *a = r->assembly;
    const taps all = side == 0 ? l->out : l->in;
    choice c = {reserve(a, &a->picks[side], all.count, sizeof(pick)),
                .lines = reserve(a, &a->lines[side], all.lines, sizeof(index32))};
    for (const tap *t = all.items; t < all.items + all.count; t++) {
        if (r->positions[t->unknown] == 0 || a->coefficients[t->value] == 0)
            continue;
        if (c.line_count == 0 || c.lines[c.line_count - 1] != t->line)
            c.lines[c.line_count++] = t->line;
        c.picks[c.count++] = (pick){r->positions[t->unknown] - 1, l->inner ? c.line_count - 1 : t->line, 1,
                                    a->ranks[t->unknown], a->coefficients[t->value]};
    }
    for (size_t j = c.count; j-- > 1;) {
        pick *own = &c.picks[j - 1];
        const pick *next = &c.picks[j];
        if (next->position == own->position + 1 && next->slot == own->slot + 1 && next->rank == own->rank &&
            next->value == own->value)
            own->run += next->run;
    }
    return c;
}

static double multiplicity(index32 row_rank, index32 column_rank) {
    return row_rank > column_rank ? 2 : row_rank == column_rank;
}

/* Adds factor · S_out M S_in. Only the sum's symmetric part counts, so an M that is stored by columns is
 * added as its transpose. */
static void add_block(const request *r, double factor, choice out, table m, choice in) {
    const bool flips = m.column_stride != 1 && m.row_stride == 1;
    const choice rows = flips ? in : out, columns = flips ? out : in;
    m = flips ? turned(m) : m;
    for (const pick *i = rows.picks; i < rows.picks + rows.count; i++) {
        const double *entries = m.data + i->slot * m.row_stride, scale = factor * i->value;
        double *sum = r->sum + i->position * r->count;
        for (const pick *j = columns.picks; j < columns.picks + columns.count; j++) {
            const double times = flips ? multiplicity(j->rank, i->rank) : multiplicity(i->rank, j->rank);
            if (j->run < VECTOR_RUN || m.column_stride != 1) {
                sum[j->position] += times * scale * j->value * entries[j->slot * m.column_stride];
                continue;
            }
            if (times != 0)
                rblo_add(j->run, times * scale * j->value, entries + j->slot, sum + j->position);
            j += j->run - 1;
        }
    }
}

/* As `add_block`, for a lane whose only bridge is sparse. It visits the nonzeros, as they are stored. */
static void add_sparse_block(const request *r, const lane *l, choice out, choice in) {
    assembly *a = r->assembly;
    const bool flips = l->outer->sparse->is.variant;
    const choice rows = flips ? in : out, columns = flips ? out : in;
    row_source source;
    open_rows(a, r->call, l->outer, flips, &source);
    const rblo_sparse *m = source.sparse;
    index32 *starts = reserve(a, &a->slots, m->columns + 1, sizeof *starts); /* of each column's picks */
    for (size_t column = 0, next = 0; column <= m->columns; column++) {
        while (next < columns.count && columns.picks[next].slot < column)
            next++;
        starts[column] = (index32)next;
    }
    for (const pick *i = rows.picks; i < rows.picks + rows.count; i++)
        for (size_t k = m->starts[i->slot]; k < m->starts[i->slot + 1]; k++)
            for (size_t at = starts[m->indices[k]]; at < starts[m->indices[k] + 1]; at++) {
                const pick *j = &columns.picks[at];
                const double times = flips ? multiplicity(j->rank, i->rank) : multiplicity(i->rank, j->rank);
                r->sum[i->position * r->count + j->position] +=
                    times * l->factor * i->value * j->value * m->values[k];
            }
    close_rows(a, &source);
}

/* Rows of an excerpt, each scaled, as a factor of a product. */
typedef struct panel {
    excerpt source;
    double *entries;
    size_t stride;
} panel;

static rblo_matrix matrix_of(const bridge *b, const call_context *call) {
    const table t = table_of(b, call);
    return (rblo_matrix){t.data, b->result.lines, b->operand.lines, t.row_stride, t.column_stride, RBLO_FULL};
}

static panel panel_for(assembly *a, size_t side, rblo_matrix whole, choice c, size_t rows) {
    const size_t stride = (c.line_count + 7) / 8 * 8;
    const rblo_matrix source = view_of_columns(a->graph->tools, whole, c.line_count, c.lines);
    return (panel){
        excerpt_of((table){source.data, source.row_stride, source.column_stride}, c.lines, c.line_count),
        reserve(a, &a->panels[side], rblo_times(rows, stride), sizeof(double)), stride};
}

static rblo_matrix filled_part(const panel *p, size_t rows) {
    return (rblo_matrix){p->entries, rows, p->source.count, p->stride, 1, RBLO_FULL};
}

/* A S_middle B, at the chosen lines. Crossings of value 0, such as those of inactive constraints, are free.
 */
static table multiply_crossings(const request *r, const lane *l, choice out, choice in) {
    assembly *a = r->assembly;
    const size_t height = smaller(PANEL_ROWS, l->crossing_count),
                 size = rblo_times(out.line_count, in.line_count);
    const panel left = panel_for(a, 0, rblo_transposed(matrix_of(l->outer, r->call)), out, height);
    const panel right = panel_for(a, 1, matrix_of(l->inner, r->call), in, height);
    const bool symmetric = l->mirrored && out.line_count == in.line_count &&
                           memcmp(out.lines, in.lines, in.line_count * sizeof *in.lines) == 0;
    double *core = reserve(a, &a->core, size, sizeof *core);
    rblo_zero(size, core);
    const crossing *next = l->crossings, *end = next + l->crossing_count;
    while (next < end) {
        size_t rows = 0;
        for (; next < end && rows < height; next++) {
            const double value = a->coefficients[next->value];
            if (value == 0)
                continue;
            double *scaled = left.entries + rows * left.stride, *plain = right.entries + rows * right.stride;
            const double *row = excerpt_row(&right.source, next->inner, plain);
            if (row != plain)
                rblo_copy(in.line_count, row, plain);
            rblo_scale(out.line_count, value,
                       symmetric ? row : excerpt_row(&left.source, next->outer, scaled), scaled);
            rows++;
        }
        if (rows > 0)
            (symmetric ? rblo_symmetric_product : rblo_product)(a->graph->host, 1,
                                                                rblo_transposed(filled_part(&left, rows)),
                                                                filled_part(&right, rows), 1, core);
    }
    return (table){core, in.line_count, 1};
}

static table lane_matrix(const request *r, const lane *l, choice out, choice in) {
    if (is_sparse_lane(l))
        return sparse_lane_matrix(r->assembly, r->call, l, (index32 *const[]){out.lines, in.lines},
                                  (const size_t[]){out.line_count, in.line_count});
    return l->inner ? multiply_crossings(r, l, out, in) : table_of(l->outer, r->call);
}

static void add_direct(const request *r, const jacobian *j, const size_t *entries) {
    const assembly *a = r->assembly;
    for (size_t i = 0; i < r->count; i++)
        for (size_t k = j->starts[entries[i]]; k < j->starts[entries[i] + 1]; k++) {
            const index32 column = j->columns[k];
            if (r->positions[column] != 0)
                r->sum[i * r->count + r->positions[column] - 1] +=
                    multiplicity(a->ranks[entries[i]], a->ranks[column]) * a->coefficients[j->values + k];
        }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the request writes to it. */
void add_hessian(assembly *a, const call_context *call, size_t count, const size_t *entries, double *sum) {
    index32 *positions = reserve(a, &a->positions, a->linear->dimension, sizeof *positions);
    memset(positions, 0, a->linear->dimension * sizeof *positions);
    for (size_t i = 0; i < count; i++)
        positions[entries[i]] = (index32)i + 1;
    const request r = {a, call, positions, count, sum};
    if (a->direct)
        add_direct(&r, a->direct, entries);
    for (const lane *l = a->lanes; l < a->lanes + a->lane_count; l++) {
        const choice out = choose_taps(&r, l, 0), in = choose_taps(&r, l, 1);
        if (out.count == 0 || in.count == 0)
            continue;
        if (l->outer->sparse && !l->inner)
            add_sparse_block(&r, l, out, in);
        else
            add_block(&r, l->factor, out, lane_matrix(&r, l, out, in), in);
    }
}

/* It takes the entries to be spread evenly over the unknowns. */
double hessian_cost(const assembly *a, size_t count) {
    if (!a->complete)
        return INFINITY;
    const double fraction = (double)count / (double)a->linear->dimension;
    double cost = evaluation_cost(a) + 2 * STREAM_COST * (double)count * (double)count;
    if (a->direct)
        cost += SCALAR_COST * fraction * a->direct->starts[a->direct->rows];
    for (const lane *l = a->lanes; l < a->lanes + a->lane_count; l++) {
        const double out = fraction * (double)l->out.count, in = fraction * (double)l->in.count;
        const double rows = fmin(out, (double)l->out.lines), columns = fmin(in, (double)l->in.lines);
        const double for_each_entry = l->outer->sparse && !l->inner   ? 0
                                      : l->outer->result.channels > 1 ? SCALAR_COST
                                                                      : STREAM_COST;
        const double for_each_crossing =
            rows * fmin(columns, l->mirrored ? columns / 2 + TILE_WIDTH : INFINITY) +
            STREAM_COST * (rows + columns) + CALL_COST;
        cost += STEP_COST + SCALAR_COST * (double)(l->out.count + l->in.count) + for_each_entry * out * in +
                (is_sparse_lane(l) ? sparse_matrix_cost(l, rows, columns)
                                   : for_each_crossing * (double)l->crossing_count);
    }
    return cost;
}
