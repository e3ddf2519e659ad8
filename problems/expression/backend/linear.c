#include "linear.h"

/* For each node, by id, whether it is behind the results and depends on v. */
static bool *find_varying(graph *g, terms results) {
    bool *marked = graph_allocate(g, g->count, sizeof *marked);
    for (size_t i = 0; i < results.count; i++)
        marked[results.items[i].value->id] = true;
    for (size_t id = g->count; id-- > 0;)
        for (size_t i = 0; marked[id] && i < operand_count(g->nodes[id]); i++)
            marked[g->nodes[id]->is.args[i]->id] = true;
    for (size_t id = 0; id < g->count; id++) {
        const node *n = g->nodes[id];
        bool varies = n->is.op == OP_INPUT && n->is.variant == REGION_V;
        for (size_t i = 0; marked[id] && i < operand_count(n); i++)
            varies |= marked[n->is.args[i]->id];
        marked[id] &= varies;
    }
    return marked;
}

/* Gives the owner of `n` a home among the operands, unless it has one. */
static place house_operand(graph *g, linear_map *linear, terms *computed, const node *n) {
    node *owner = n->owner;
    if (owner->home.region == REGION_NONE) {
        owner->home = (place){.region = REGION_OUT, .offset = linear->operands_size};
        linear->operands_size = rblo_plus(linear->operands_size, in_whole_lines(owner->size));
        terms_append(g, computed, (term){.value = owner});
    }
    place where = owner->home;
    where.offset += n->owner_offset;
    return where;
}

void linear_map_make(graph *g, linear_map *linear, terms results, size_t dimension) {
    program_release(g, &linear->operands);
    graph_release(g, linear->steps);
    *linear = (linear_map){dimension, results};
    bool *varying = find_varying(g, results);
    terms computed = {0};
    for (size_t id = 0; id < g->count; id++) {
        if (!varying[id])
            continue;
        linear_step s = {g->nodes[id]};
        for (size_t i = 0; i < operand_count(s.node); i++) {
            s.varies[i] = varying[s.node->is.args[i]->id];
            if (!s.varies[i])
                s.operand = house_operand(g, linear, &computed, s.node->is.args[i]);
        }
        linear->steps = graph_grow(g, linear->steps, linear->count, sizeof s);
        linear->steps[linear->count++] = s;
    }
    if (computed.count > 0)
        linear->operands = program_compile(g, computed);
    evict(computed);
    graph_release(g, computed.items);
    graph_release(g, varying);
}
