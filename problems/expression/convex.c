/* The callback `convex`. It gives the proof the numbers that the programs already hold for the bound x. */
#include "expression.h"

#include "review/convexity.h"

static void list_known(const expression *e, const double *x, const double **known) {
    const graph *g = &e->model.graph;
    for (size_t id = 0; id < g->count; id++) {
        const node *n = g->nodes[id];
        if (n->is.op == OP_INPUT && n->stage == STAGE_X)
            known[id] = x + n->home.offset;
        else if (n->stage == STAGE_CONSTANT && n->ready)
            known[id] = n->home.memory;
    }
    const program_set *const sets[] = {&e->whole.programs, &e->constrained[RBLO_LOWER].programs};
    for (size_t k = 0; k < sizeof sets / sizeof(program_set *); k++)
        for (size_t i = 0; i < sets[k]->bound_count; i++)
            known[sets[k]->bound[i].of->id] = sets[k]->bound[i].entries;
}

rblo_status expression_convex(void *self, const double *x, bool *convex) {
    expression *e = self;
    graph *g = &e->model.graph;
    RBLO_TRY(bind_lower_level(e, x));
    if (setjmp(g->escape))
        return g->failure;
    const double **known = graph_allocate(g, g->count, sizeof *known);
    list_known(e, x, known);
    *convex = is_lower_problem_convex(&e->model, e->lower, known);
    graph_release(g, known);
    return RBLO_OK;
}
