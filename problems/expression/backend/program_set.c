#include "program_set.h"

typedef struct builder {
    program_set *programs;
    graph *graph;
    const derivatives *derivatives;
    size_t dimension; /* of y */
    size_t scratch_size;
} builder;

static void build(builder *w, program *code, terms results) {
    settle_constants(w->graph, results);
    program_release(w->graph, code);
    *code = program_compile(w->graph, results);
    w->scratch_size = larger(w->scratch_size, code->scratch_size);
}

static void append_all(graph *g, terms *list, terms more) {
    for (size_t i = 0; i < more.count; i++)
        terms_append(g, list, more.items[i]);
}

static terms derivative_terms(const builder *w, size_t mix, order which, bool in_x) {
    terms list = {0};
    for (size_t l = 0; l < LEVELS; l++) {
        if (!(mix >> l & 1))
            continue;
        append_all(w->graph, &list, w->derivatives->of[l][which].in_y);
        if (in_x)
            append_all(w->graph, &list, w->derivatives->of[l][which].in_x);
    }
    return list;
}

/* Returns the nodes that `bind` computes: all those of x and the batch alone behind a derivative. */
static terms compile_bind(builder *w) {
    graph *g = w->graph;
    terms all = derivative_terms(w, MIXES - 1, FIRST, true), bound = {0};
    append_all(g, &all, derivative_terms(w, MIXES - 1, SECOND, true));
    count_uses(g, all);
    for (size_t id = 0; id < g->count; id++)
        if (g->nodes[id]->uses > 0 && (g->nodes[id]->stage == STAGE_X || g->nodes[id]->stage == STAGE_ROWS))
            house(g, &bound, g->nodes[id]);
    build(w, &w->programs->bind, bound);
    mark_ready(bound, true);
    return bound;
}

/* One cheap pass over arrays that `second` has anyway beats a trip through memory. */
static bool is_better_recomputed(const node *n) {
    const operation op = n->is.op;
    if (op != OP_SCALE && op != OP_ADD && op != OP_PRODUCT && op != OP_GATHER && op != OP_SCATTER &&
        op != OP_SYM && op != OP_TRANSPOSE)
        return false;
    for (size_t i = 0; i < operand_count(n); i++) {
        const node *operand = n->is.args[i];
        if ((operand->stage == STAGE_Y && !operand->owner->ready) || operand->size > n->size)
            return false;
    }
    return true;
}

/* Walks back from the second derivative, and stops at each node that the gradient computes and that is worth
 * saving. Gives those their homes in the saved region, and returns them. */
static terms choose_saved(builder *w, size_t mix, size_t limit) {
    graph *g = w->graph;
    bool *wanted = graph_allocate(g, g->count, sizeof *wanted);
    const terms second = derivative_terms(w, mix, SECOND, true);
    for (size_t i = 0; i < second.count; i++)
        wanted[second.items[i].value->owner->id] = true;
    count_uses(g, derivative_terms(w, mix, FIRST, false));
    terms saved = {0};
    size_t size = 0;
    for (size_t id = g->count; id-- > 0;) {
        node *n = g->nodes[id];
        if (!wanted[id] || n->ready)
            continue;
        if (n->uses > 0 && n->stage == STAGE_Y && !is_better_recomputed(n) && n->size <= limit - size) {
            n->home = (place){.region = REGION_SAVED, .offset = size};
            size += n->size;
            terms_append(g, &saved, (term){.value = n});
            continue;
        }
        for (size_t i = 0; i < operand_count(n); i++)
            wanted[n->is.args[i]->owner->id] = true;
    }
    w->programs->saved_size = larger(w->programs->saved_size, size);
    graph_release(g, wanted);
    return saved;
}

static void compile_mix(builder *w, size_t mix, size_t saved_limit) {
    const terms saved = choose_saved(w, mix, saved_limit);
    for (order which = FIRST; which < ORDERS; which++) {
        mark_ready(saved, which == SECOND);
        for (size_t in_x = 0; in_x < 2; in_x++)
            build(w, &w->programs->derivative[mix][which][in_x], derivative_terms(w, mix, which, in_x));
    }
    linear_map_make(w->graph, &w->programs->linear[mix], derivative_terms(w, mix, SECOND, false),
                    w->dimension);
    evict(saved);
}

static void compile_values(builder *w, program *code, node *const *values, size_t count) {
    terms list = {0};
    for (size_t i = 0, at = 0; i < count; at += values[i++]->size)
        terms_append(w->graph, &list, (term){values[i], 1, WEIGHT_ONE, {.region = REGION_OUT, .offset = at}});
    build(w, code, list);
}

void program_set_make(program_set *p, model *m, const derivatives *d, size_t saved_limit) {
    graph *g = &m->graph;
    builder w = {p, g, d, m->levels[RBLO_LOWER].dimension};
    for (size_t i = 0; i < p->bound_count; i++)
        graph_release(g, p->bound[i].entries);
    graph_release(g, p->bound);
    graph_release(g, p->scratch);
    graph_release(g, p->held);
    choose_precisions(g);

    const terms bound = compile_bind(&w);
    p->bound = graph_allocate(g, bound.count, sizeof *p->bound);
    for (p->bound_count = 0; p->bound_count < bound.count; p->bound_count++) {
        const node *n = bound.items[p->bound_count].value;
        p->bound[p->bound_count] = (bound_array){n, n->home.memory};
    }
    compile_values(&w, &p->values, d->values, LEVELS);
    for (size_t l = 0; l < LEVELS; l++)
        compile_values(&w, &p->value[l], &d->values[l], 1);
    compile_values(&w, &p->metrics, m->metrics, m->metric_count);
    for (size_t mix = 1; mix < MIXES; mix++)
        compile_mix(&w, mix, saved_limit);
    build(&w, &p->flush, d->flush);
    evict(bound);

    p->held_size = d->held_size;
    p->held = graph_allocate(g, p->held_size, sizeof(double));
    p->scratch = graph_allocate(g, w.scratch_size, sizeof(double));
}
