/* Making an assembly, and what the Hessian and its diagonal share. */
#include "parts.h"

assembly *assembly_create(graph *g, const linear_map *linear) {
    assembly *a = graph_allocate(g, 1, sizeof *a);
    *a = (assembly){.graph = g, .linear = linear};
    find_jacobians(a);
    find_lanes(a);
    return a;
}

bool assembly_is_complete(const assembly *a) {
    return a->complete;
}

void *reserve(assembly *a, buffer *b, size_t count, size_t size) {
    if (!b->memory || rblo_times(count, size) > b->bytes) {
        graph_release(a->graph, b->memory);
        *b = (buffer){0};
        *b = (buffer){graph_allocate(a->graph, count, size), count * size};
    }
    return b->memory;
}

static void run_update(const update *u, const call_context *call, double *coefficients) {
    const double factor = u->factor * call->weights[u->weight];
    const double *operand = u->at ? call_read(call, u->operand) : NULL;
    if (operand)
        for (size_t k = 0; k < u->count; k++)
            coefficients[u->to[k]] += factor * coefficients[u->from[k]] * operand[u->at[k]];
    else
        for (size_t k = 0; k < u->count; k++)
            coefficients[u->to[k]] += factor * coefficients[u->from[k]];
}

rblo_status assembly_evaluate(assembly *a, call_context *call) {
    graph *g = a->graph;
    if (!a->coefficients) {
        a->operands = graph_allocate(g, a->linear->operands_size, sizeof(double));
        a->scratch = graph_allocate(g, a->linear->operands.scratch_size, sizeof(double));
        a->coefficients = graph_allocate(g, a->coefficient_count, sizeof(double));
        for (size_t k = 0; k < a->ones; k++)
            a->coefficients[k] = 1;
    }
    call->arrays[REGION_SCRATCH] = a->scratch;
    call->arrays[REGION_OUT] = a->operands;
    call->out_size = a->linear->operands_size;
    RBLO_TRY(program_run_fast(&a->linear->operands, g->tools, call));
    rblo_zero(a->coefficient_count - a->ones, a->coefficients + a->ones);
    for (size_t i = 0; i < a->update_count; i++)
        run_update(&a->updates[i], call, a->coefficients);
    return RBLO_OK;
}

double evaluation_cost(const assembly *a) {
    double cost = program_cost(&a->linear->operands);
    for (size_t i = 0; i < a->update_count; i++)
        cost += SCALAR_COST * (double)a->updates[i].count;
    return cost;
}

excerpt excerpt_of(table whole, const index32 *columns, size_t count) {
    excerpt e = {whole, columns, count, whole.column_stride == 1 || count == 1};
    for (size_t j = 1; j < count; j++)
        e.contiguous &= columns[j] == columns[0] + j;
    return e;
}

const double *excerpt_row(const excerpt *e, size_t row, double *room) {
    const double *entries = e->whole.data + row * e->whole.row_stride;
    if (e->contiguous)
        return entries + e->columns[0] * e->whole.column_stride;
    for (size_t j = 0; j < e->count; j++)
        room[j] = entries[e->columns[j] * e->whole.column_stride];
    return room;
}
