/* The diagonal of the Hessian. Of a lane's matrix it needs only the entries that join an unknown to itself:
 * for Xᵀ D X, the sums Σᵢ Dᵢ Xᵢⱼ². */
#include "parts.h"

#include <math.h>

/* Whether pairing k needs another entry of the lane's matrix than the one before it. */
static bool is_new_entry(const lane *l, size_t k) {
    const pairing *p = &l->pairings[k];
    return k == 0 || l->out.items[p->out].line != l->out.items[p[-1].out].line ||
           l->in.items[p->in].line != l->in.items[p[-1].in].line;
}

/* The entries (lines[0][k], lines[1][k]) of A S_middle B. */
static void sum_crossings(assembly *a, const call_context *call, const lane *l, index32 *const lines[SIDES],
                          size_t count, double *sums) {
    const excerpt left = excerpt_of(turned(table_of(l->outer, call)), lines[0], count);
    const excerpt right = excerpt_of(table_of(l->inner, call), lines[1], count);
    double *room = reserve(a, &a->panels[0], 3 * count, sizeof *room), *both = room + 2 * count;
    rblo_strip_function *multiply = rblo_strips(false)->apply[RBLO_STRIP_MULTIPLY];
    rblo_zero(count, sums);
    for (const crossing *c = l->crossings; c < l->crossings + l->crossing_count; c++) {
        if (a->coefficients[c->value] == 0)
            continue;
        multiply(count, excerpt_row(&left, c->outer, room), excerpt_row(&right, c->inner, room + count),
                 no_factors, both);
        rblo_add(count, a->coefficients[c->value], both, sums);
    }
}

/* The same, for a lane with one bridge. */
static void look_up_entries(assembly *a, const call_context *call, const lane *l, index32 *const lines[SIDES],
                            size_t count, double *entries) {
    (void)a;
    const table m = table_of(l->outer, call);
    for (size_t k = 0; k < count; k++)
        entries[k] = m.data[lines[0][k] * m.row_stride + lines[1][k] * m.column_stride];
}

static void add_lane(assembly *a, const call_context *call, const lane *l, double *sum) {
    index32 *const lines[SIDES] = {reserve(a, &a->lines[0], l->pairing_count, sizeof(index32)),
                                   reserve(a, &a->lines[1], l->pairing_count, sizeof(index32))};
    size_t count = 0;
    for (size_t k = 0; k < l->pairing_count; k++)
        if (is_new_entry(l, k)) {
            lines[0][count] = l->out.items[l->pairings[k].out].line;
            lines[1][count++] = l->in.items[l->pairings[k].in].line;
        }
    double *entries = reserve(a, &a->core, count, sizeof *entries);
    (is_sparse_lane(l) ? sparse_lane_entries
     : l->inner        ? sum_crossings
                       : look_up_entries)(a, call, l, lines, count, entries);
    for (size_t k = 0, taken = 0; k < l->pairing_count; k++) {
        const tap *out = &l->out.items[l->pairings[k].out], *in = &l->in.items[l->pairings[k].in];
        taken += is_new_entry(l, k);
        sum[out->unknown] +=
            l->factor * a->coefficients[out->value] * a->coefficients[in->value] * entries[taken - 1];
    }
}

void add_diagonal(assembly *a, const call_context *call, double *sum) {
    const jacobian *j = a->direct;
    for (size_t row = 0; j && row < j->rows; row++)
        for (size_t k = j->starts[row]; k < j->starts[row + 1]; k++)
            sum[row] += j->columns[k] == row ? a->coefficients[j->values + k] : 0;
    for (const lane *l = a->lanes; l < a->lanes + a->lane_count; l++)
        if (l->pairing_count > 0)
            add_lane(a, call, l, sum);
}

double diagonal_cost(const assembly *a) {
    if (!a->complete)
        return INFINITY;
    double cost =
        evaluation_cost(a) + (a->direct ? SCALAR_COST * (double)a->direct->starts[a->direct->rows] : 0);
    for (const lane *l = a->lanes; l < a->lanes + a->lane_count; l++) {
        size_t count = 0;
        for (size_t k = 0; k < l->pairing_count; k++)
            count += is_new_entry(l, k);
        if (count > 0)
            cost += STEP_COST + 3 * SCALAR_COST * (double)l->pairing_count +
                    (is_sparse_lane(l)
                         ? sparse_entries_cost(l)
                         : (2 * STREAM_COST * (double)count + CALL_COST) * (double)l->crossing_count);
    }
    return cost;
}
