/* Evaluating constants, while the formulas are read and compiled. */
#include "program.h"

#include "../sparse/sparse.h"

void house(graph *g, terms *list, node *n) {
    if (n->ready || n->home.region != REGION_NONE)
        return;
    n->home = (place){.region = REGION_OWN, .memory = graph_allocate(g, n->size, sizeof(double))};
    terms_append(g, list, (term){.value = n});
}

void mark_ready(terms list, bool ready) {
    for (size_t i = 0; i < list.count; i++)
        list.items[i].value->ready = ready;
}

void evict(terms list) {
    mark_ready(list, false);
    for (size_t i = 0; i < list.count; i++)
        list.items[i].value->home = (place){.region = REGION_NONE};
}

static terms house_constants(graph *g, terms results) {
    terms constants = {0};
    count_uses(g, results);
    for (size_t i = 0; i < results.count; i++)
        if (results.items[i].value->owner->stage == STAGE_CONSTANT)
            house(g, &constants, results.items[i].value->owner);
    for (size_t id = 0; id < g->count; id++) {
        const node *n = g->nodes[id];
        for (size_t i = 0; n->uses > 0 && !n->ready && n->stage != STAGE_CONSTANT && i < operand_count(n);
             i++)
            if (n->is.args[i]->owner->stage == STAGE_CONSTANT)
                house(g, &constants, n->is.args[i]->owner);
    }
    return constants;
}

static rblo_status evaluate_constants(graph *g, terms results, bool quiet) {
    const terms constants = house_constants(g, results);
    if (constants.count == 0)
        return RBLO_OK;
    program code = program_compile(g, constants);
    call_context call = {.weights = {[WEIGHT_ONE] = 1}, .quiet = quiet};
    call.arrays[REGION_SCRATCH] = graph_allocate(g, code.scratch_size, sizeof(double));
    const rblo_status status = program_run(&code, g->tools, &call);
    mark_ready(constants, true);
    if (status != RBLO_OK) {
        for (size_t i = 0; i < constants.count; i++)
            graph_release(g, constants.items[i].value->home.memory);
        evict(constants);
    }
    graph_release(g, call.arrays[REGION_SCRATCH]);
    program_release(g, &code);
    graph_release(g, constants.items);
    return status;
}

void settle_constants(graph *g, terms results) {
    graph_try(g, evaluate_constants(g, results, false));
}

const double *constant_entries(graph *g, node *value) {
    term result = {.value = value};
    settle_constants(g, (terms){&result, 1});
    return value->owner->home.memory + value->owner_offset;
}

const double *try_constant(graph *g, node *value) {
    term result = {.value = value};
    if (value->stage != STAGE_CONSTANT || needs_huge_copy(value) ||
        (!value->owner->ready && evaluate_constants(g, (terms){&result, 1}, true) != RBLO_OK))
        return NULL;
    return value->owner->home.memory + value->owner_offset;
}
