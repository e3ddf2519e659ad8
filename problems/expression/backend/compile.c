#include "compiler.h"

#include "../graph/algebra.h"
#include "../sparse/sparse.h"

enum { SPLIT_DEPTH = 6 };

void terms_append(graph *g, terms *list, term item) {
    list->items = graph_grow(g, list->items, list->count, sizeof item);
    list->items[list->count++] = item;
}

static void append_parts(graph *g, terms *list, term item, int depth) {
    item.value = unscaled(item.value, &item.factor);
    const node *sum = item.value->is.op == OP_RESHAPE ? item.value->is.args[0] : item.value;
    if (depth == 0 || sum->is.op != OP_ADD || sum->stage < STAGE_Y || sum->is.args[0]->size != sum->size ||
        sum->is.args[1]->size != sum->size) {
        terms_append(g, list, item);
        return;
    }
    for (size_t i = 0; i < 2; i++)
        append_parts(g, list,
                     (term){sum->is.args[i], item.factor * sum->is.factor[i], item.weight, item.target},
                     depth - 1);
}

void terms_append_parts(graph *g, terms *list, term item) {
    append_parts(g, list, item, SPLIT_DEPTH);
}

void count_uses(graph *g, terms results) {
    for (size_t id = 0; id < g->count; id++)
        g->nodes[id]->uses = 0;
    for (size_t i = 0; i < results.count; i++) {
        refuse_huge_copy(g, results.items[i].value);
        results.items[i].value->owner->uses++;
    }
    for (size_t id = g->count; id-- > 0;) {
        const node *n = g->nodes[id];
        for (size_t i = 0; n->uses > 0 && !n->ready && i < operand_count(n); i++)
            n->is.args[i]->owner->uses++;
    }
}

/* The smallest vacant stretch that is large enough, the latest vacated first; or a new one. */
static stretch claim(compiler *c, size_t size) {
    size_t best = c->vacant_count;
    for (size_t i = c->vacant_count; i-- > 0;)
        if (c->vacant[i].size >= size &&
            (best == c->vacant_count || c->vacant[i].size < c->vacant[best].size))
            best = i;
    if (best == c->vacant_count) {
        const stretch fresh = {c->code.scratch_size, in_whole_lines(size)};
        c->code.scratch_size = rblo_plus(fresh.offset, fresh.size);
        return fresh;
    }
    const stretch found = c->vacant[best];
    c->vacant[best] = c->vacant[--c->vacant_count];
    return found;
}

static void vacate(compiler *c, stretch unused) {
    if (c->reserving)
        c->reserved[c->reserved_count++] = unused;
    else
        c->vacant[c->vacant_count++] = unused;
}

static void set_reserving(compiler *c, bool reserving) {
    c->reserving = reserving;
    while (!reserving && c->reserved_count > 0)
        vacate(c, c->reserved[--c->reserved_count]);
}

place place_of(const compiler *c, const node *n) {
    place where = n->owner->home;
    if (where.region == REGION_NONE)
        where = (place){.region = REGION_SCRATCH, .offset = c->scratch[n->owner->id].offset};
    where.offset += n->owner_offset;
    return where;
}

static destination adding_to(const term *result) {
    return (destination){result->target, result->factor, result->weight, true};
}

destination destination_of(compiler *c, const node *n) {
    if (c->direct[n->id])
        return adding_to(c->direct[n->id]);
    if (n->home.region == REGION_NONE)
        c->scratch[n->id] = claim(c, n->size);
    return (destination){place_of(c, n), .factor = 1};
}

void finish_use(compiler *c, const node *n) {
    node *owner = n->owner;
    if (--owner->uses == 0 && owner->home.region == REGION_NONE)
        vacate(c, c->scratch[owner->id]);
}

void emit(compiler *c, step next, size_t room) {
    if (room > 0) {
        const stretch lent = claim(c, room);
        vacate(c, lent);
        next.room = (place){.region = REGION_SCRATCH, .offset = lent.offset};
    }
    c->code.steps = graph_grow(c->graph, c->code.steps, c->code.count, sizeof next);
    c->code.steps[c->code.count++] = next;
}

static void emit_node(compiler *c, const node *n) {
    step next = {n, kernel_for(n), .out = destination_of(c, n)};
    const size_t room = product_room(n);
    for (size_t i = 0; i < operand_count(n); i++) {
        next.operands[i] = place_of(c, n->is.args[i]);
        if (room > 0)
            narrow_constant(c->graph, n->is.args[i]);
    }
    workshop_equip(c->graph, c->graph->tools, n);
    next.memo = next.out.adds ? NULL : memo_for(c->graph, n);
    emit(c, next, room);
    for (size_t i = 0; i < operand_count(n); i++)
        finish_use(c, n->is.args[i]);
}

static bool can_go_direct(const term *result) {
    const node *owner = result->value->owner;
    return result->target.region != REGION_NONE && owner->uses == 1 && owner->home.region == REGION_NONE &&
           owner->size == result->value->size && kernel_can_add(owner);
}

program program_compile(graph *g, terms results) {
    compiler c = {.graph = g};
    c.scratch = graph_allocate(g, g->count, sizeof *c.scratch);
    c.direct = graph_allocate(g, g->count, sizeof *c.direct);
    c.vacant = graph_allocate(g, 2 * g->count, sizeof *c.vacant);
    c.reserved = graph_allocate(g, 2 * g->count, sizeof *c.reserved);
    c.waits_in = graph_allocate(g, g->count, sizeof *c.waits_in);
    count_uses(g, results);
    for (size_t i = 0; i < results.count; i++)
        if (can_go_direct(&results.items[i]))
            c.direct[results.items[i].value->owner->id] = &results.items[i];
    for (size_t id = 0, reach = 0; id < g->count; id++) {
        const node *n = g->nodes[id];
        if (n->uses == 0 || n->ready)
            continue;
        reach = larger(reach, pass_reach(g, n));
        set_reserving(&c, id <= reach && reach > 0);
        if (!fuse(&c, n))
            emit_node(&c, n);
    }
    emit_groups(&c);
    find_passes(g, &c.code);
    for (size_t i = 0; i < results.count; i++) {
        const term *result = &results.items[i];
        if (result->target.region == REGION_NONE || c.direct[result->value->owner->id])
            continue;
        emit(&c, (step){result->value, deliver, {place_of(&c, result->value)}, adding_to(result)}, 0);
    }
    g->host->release(g->host, c.scratch);
    g->host->release(g->host, c.direct);
    g->host->release(g->host, c.vacant);
    g->host->release(g->host, c.reserved);
    g->host->release(g->host, c.waits_in);
    return c.code;
}

void program_release(graph *g, program *code) {
    for (size_t i = 0; i < code->count; i++)
        if (code->steps[i].fused)
            release_fused_step(g, code->steps[i].fused);
    graph_release(g, code->steps);
    *code = (program){0};
}
