/* What computes in float32 under `precision: single`. Whether a node does is the same in every program. */
#include "program.h"

/* The fewest entries for which an elementwise operation gains from a copy in float32. */
enum { SHORTEST_COPY = 1024 };

/* Whether argument `i` must be exactly a whole number. */
static bool is_position(const node *n, size_t i) {
    const operation op = n->is.op;
    return op == OP_INDEX || op == OP_ONE_HOT || op == OP_SPARSE_ROWS ||
           ((op == OP_TAKE || op == OP_PUT || op == OP_SPARSE_PRODUCT) && i == 1);
}

void choose_precisions(graph *g) {
    if (!g->single)
        return;
    bool *exact = graph_allocate(g, g->count, sizeof *exact);
    for (size_t id = g->count; id-- > 0;) {
        node *n = g->nodes[id];
        n->narrow = !exact[id] && n->stage > STAGE_ROWS;
        for (size_t i = 0; i < operand_count(n); i++)
            exact[n->is.args[i]->id] |= is_position(n, i) || (exact[id] && n->is.op != OP_ARGMAX);
    }
    graph_release(g, exact);
}

void narrow_constant(graph *g, const node *n) {
    node *owner = n->owner;
    if (owner->stage != STAGE_CONSTANT || owner->narrowed)
        return;
    owner->narrowed = graph_allocate(g, owner->size, sizeof(float));
    owner->magnitudes = rblo_narrow(owner->size, owner->home.memory, owner->narrowed);
}

const float *narrowed_entries(graph *g, const node *n) {
    if (n->size >= SHORTEST_COPY)
        narrow_constant(g, n);
    const node *owner = n->owner;
    return owner->narrowed && rblo_fits_float32(owner->magnitudes) ? owner->narrowed + n->owner_offset : NULL;
}
