/* The callbacks `hessian`, `diagonal` and `cost`. */
#include "../expression.h"
#include "hessian.h"

#include <math.h>

static assembly *assembly_of(expression *e, part *own, int mix) {
    linear_map *linear = &own->programs.linear[mix];
    if (!linear->assembly)
        linear->assembly = assembly_create(&e->model.graph, linear);
    return linear->assembly;
}

/* For a query that `cost` does not speak of, since it has F or batches in it. */
static rblo_status hessian_from_products(expression *e, rblo_query query, size_t count, const size_t *entries,
                                         double *out) {
    const size_t n = e->model.levels[RBLO_LOWER].dimension;
    double *unit = graph_allocate(&e->model.graph, 2 * n, sizeof *unit);
    query.y_out = unit + n;
    query.x_sum = NULL;
    rblo_status status = RBLO_OK;
    for (size_t i = 0; status == RBLO_OK && i < count; i++) {
        unit[entries[i]] = 1;
        status = expression_second(e, &query, unit);
        unit[entries[i]] = 0;
        for (size_t j = 0; j < count; j++)
            out[i * count + j] = query.y_out[entries[j]];
    }
    graph_release(&e->model.graph, unit);
    return status;
}

static rblo_status sum_hessians(expression *e, const rblo_query *query, size_t count, const size_t *entries,
                                double *out) {
    portion portions[PORTIONS];
    const size_t portion_count = split_query(e, query, SECOND, portions);
    rblo_zero(count * count, out);
    for (const portion *p = portions; p < portions + portion_count; p++) {
        part *own = NULL;
        call_context call;
        RBLO_TRY(start_portion(e, query, p, &own, &call));
        assembly *a = assembly_of(e, own, p->mix);
        if (!assembly_is_complete(a))
            return hessian_from_products(e, *query, count, entries, out);
        RBLO_TRY(assembly_evaluate(a, &call));
        add_hessian(a, &call, count, entries, out);
    }
    return RBLO_OK;
}

static rblo_status sum_diagonals(expression *e, const rblo_query *query) {
    portion portions[PORTIONS];
    const size_t portion_count = split_query(e, query, SECOND, portions);
    rblo_zero(e->model.levels[RBLO_LOWER].dimension, query->y_out);
    for (const portion *p = portions; p < portions + portion_count; p++) {
        part *own = NULL;
        call_context call;
        RBLO_TRY(start_portion(e, query, p, &own, &call));
        assembly *a = assembly_of(e, own, p->mix);
        RBLO_TRY(assembly_evaluate(a, &call));
        add_diagonal(a, &call, query->y_out);
    }
    return RBLO_OK;
}

static rblo_status require_finite(const expression *e, size_t count, const double *entries) {
    RBLO_REQUIRE(e->model.graph.host, rblo_finite(count, entries), RBLO_NUMERICAL_ERROR,
                 "the formulas' Hessian in the lower blocks overflows");
    return RBLO_OK;
}

rblo_status expression_hessian(void *self, const rblo_query *query, size_t count, const size_t *entries,
                               double *out) {
    expression *e = self;
    if (setjmp(e->model.graph.escape))
        return e->model.graph.failure;
    RBLO_TRY(sum_hessians(e, query, count, entries, out));
    rblo_symmetrize(count, out, out);
    return require_finite(e, count * count, out);
}

rblo_status expression_diagonal(void *self, const rblo_query *query) {
    expression *e = self;
    if (setjmp(e->model.graph.escape))
        return e->model.graph.failure;
    RBLO_TRY(sum_diagonals(e, query));
    return require_finite(e, e->model.levels[RBLO_LOWER].dimension, query->y_out);
}

static double part_cost(expression *e, part *own, rblo_call call, size_t count) {
    const int mix = 1 << RBLO_LOWER;
    if (call == RBLO_CALL_SECOND)
        return program_cost(&own->programs.derivative[mix][SECOND][0]);
    const assembly *a = assembly_of(e, own, mix);
    return call == RBLO_CALL_HESSIAN ? hessian_cost(a, count) : diagonal_cost(a);
}

/* It is infinite if there is no memory for the patterns. */
static double total_cost(expression *e, rblo_call call, size_t count) {
    if (setjmp(e->model.graph.escape))
        return INFINITY;
    const bool constrained = e->model.levels[RBLO_LOWER].constraints.count > 0;
    return part_cost(e, &e->whole, call, count) +
           (constrained ? part_cost(e, &e->constrained[RBLO_LOWER], call, count) : 0);
}

double expression_cost(void *self, rblo_call call, size_t count) {
    expression *e = self;
    if ((size_t)call >= sizeof e->costs / sizeof *e->costs)
        return INFINITY;
    stated_cost *latest = &e->costs[call];
    if (!latest->known || latest->count != count)
        *latest = (stated_cost){true, count, total_cost(e, call, count)};
    return latest->cost;
}
