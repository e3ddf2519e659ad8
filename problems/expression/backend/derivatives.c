#include "derivatives.h"

#include "../graph/algebra.h"
#include "../graph/derive.h"
#include "../review/review.h"

/* A node of x alone, and where its cotangent is held. */
typedef struct holder {
    node *value;
    size_t offset;
} holder;

typedef struct deriver {
    model *model;
    graph *graph;
    derivatives found;
    holder *holders;
    size_t holder_count;
} deriver;

static size_t held_offset(deriver *d, node *value) {
    for (size_t i = 0; i < d->holder_count; i++)
        if (d->holders[i].value == value)
            return d->holders[i].offset;
    const size_t offset = d->found.held_size;
    d->holders = graph_grow(d->graph, d->holders, d->holder_count, sizeof *d->holders);
    d->holders[d->holder_count++] = (holder){value, offset};
    d->found.held_size = rblo_plus(offset, rblo_shape_size(value->is.shape));
    return offset;
}

/* Appends the cotangents of a level's blocks, laid out as a vector of the level. */
static void collect_blocks(const sweep *s, const level *own, weight by, terms *list) {
    for (size_t i = 0; i < own->count; i++) {
        const node *block_input = own->blocks[i].input;
        const place target = {.region = REGION_OUT, .offset = block_input->home.offset};
        if (s->cotangents[block_input->id])
            terms_append_parts(s->graph, list, (term){s->cotangents[block_input->id], 1, by, target});
    }
}

static derivative finish_lower_sweep(deriver *d, sweep *s, weight by) {
    derivative result = {0};
    sweep_run(s, STAGE_Y);
    collect_blocks(s, &d->model->levels[RBLO_LOWER], by, &result.in_y);
    for (size_t id = 0; id < s->count; id++) {
        node *n = d->graph->nodes[id];
        if (!s->cotangents[id] || n->stage != STAGE_X)
            continue;
        const place target = {.region = REGION_HELD, .offset = held_offset(d, n)};
        terms_append_parts(d->graph, &result.in_x, (term){s->cotangents[id], 1, by, target});
    }
    return result;
}

static void differentiate_objective(deriver *d, rblo_level which) {
    graph *g = d->graph;
    const level *lower = &d->model->levels[RBLO_LOWER];
    const weight by = which == RBLO_LOWER ? WEIGHT_LOWER : WEIGHT_UPPER;
    const node *objective = d->model->levels[which].objective;
    g->origin = objective->origin;
    g->origin.derivative = true;

    bool *matters = which == RBLO_LOWER ? influences_on(g, objective) : NULL;
    sweep first = sweep_start(g, false);
    sweep_seed(&first, objective, number(g, 1));
    d->found.of[which][FIRST] = finish_lower_sweep(d, &first, by);

    sweep second = sweep_start(g, true);
    for (size_t i = 0; i < lower->count; i++) {
        const node *y = lower->blocks[i].input, *gradient = first.cotangents[y->id];
        if (gradient)
            sweep_seed(&second, gradient, input(g, REGION_V, y->home.offset, y->is.shape));
        if (matters)
            d->found.ignored[i] = !gradient || !matters[y->id];
    }
    graph_release(g, matters);
    d->found.of[which][SECOND] = finish_lower_sweep(d, &second, by);
    sweep_finish(&first);
    sweep_finish(&second);
}

static void differentiate_held(deriver *d) {
    graph *g = d->graph;
    sweep s = sweep_start(g, true);
    for (size_t i = 0; i < d->holder_count; i++) {
        const node *value = d->holders[i].value;
        g->origin = value->origin;
        g->origin.derivative = true;
        sweep_seed(&s, value, input(g, REGION_HELD, d->holders[i].offset, value->is.shape));
    }
    sweep_run(&s, STAGE_X);
    collect_blocks(&s, &d->model->levels[RBLO_UPPER], WEIGHT_ONE, &d->found.flush);
    sweep_finish(&s);
}

derivatives differentiate(model *m) {
    deriver d = {.model = m, .graph = &m->graph};
    d.found.ignored = graph_allocate(d.graph, m->levels[RBLO_LOWER].count, sizeof(bool));
    differentiate_objective(&d, RBLO_LOWER);
    differentiate_objective(&d, RBLO_UPPER);
    differentiate_held(&d);
    for (size_t l = 0; l < LEVELS; l++)
        d.found.values[l] = with_hoisted_squares(d.graph, m->levels[l].objective);
    return d.found;
}
