/* A problem given as formulas; docs/formulas.md describes the language.
 *
 *   language/  reads formulas and checks their shapes
 *   graph/     holds them, simplifies them and differentiates them
 *   review/    finds what is legal but cannot be meant, and proves convexity
 *   backend/   turns the results into programs over preallocated memory
 *   hessian/   assembles the Hessian from the graph of its product with a vector
 *   rows/      cuts them to a batch
 *   sparse/    does without dense copies of sparse data
 *   kernels/   evaluates one node, or a fusion of elementwise ones */
#include "expression.h"

#include "graph/algebra.h"
#include "review/review.h"

#include <string.h>

static void declare(expression *e, rblo_declarations *declarations, const bool *ignored,
                    node *const on_batch[LEVELS]) {
    graph *g = &e->model.graph;
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++)
        for (size_t i = 0; i < e->model.levels[l].count; i++) {
            const block *b = &e->model.levels[l].blocks[i];
            const rblo_block_declaration declaration = {
                .level = l,
                .name = b->key->text,
                .shape = b->input->is.shape,
                .manifold = b->manifold ? NULL : "euclidean",
                .manifold_value = b->manifold,
                .start = b->start ? constant_entries(g, b->start) : NULL,
                .ignored = l == RBLO_LOWER && ignored[i],
            };
            graph_try(g, declarations->block(declarations, &declaration));
            rblo_reach reach[LEVELS];
            for (size_t of = 0; of < LEVELS; of++)
                reach[of] = on_batch[of] ? reach_into(g, &e->cuts[of], on_batch[of], b) : RBLO_REACH_ALL;
            graph_try(g, declarations->reach(declarations, reach[RBLO_UPPER], reach[RBLO_LOWER]));
        }
    const rblo_value *metrics = g->host->parameter(g->host, "metrics");
    for (size_t i = 0; i < metrics->count; i++)
        graph_try(g, declarations->metric(declarations, metrics->keys[i]->text));
}

/* A lower block with an entry for each row of both objectives makes them the same rows. */
static void read_rows(expression *e, rblo_declarations *declarations) {
    const level *lower = &e->model.levels[RBLO_LOWER];
    const size_t *sizes = declarations->batch_sizes;
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++)
        e->cuts[l] = cutting_read(&e->model, l);
    for (const block *b = lower->blocks; b < lower->blocks + lower->count; b++)
        declarations->shared_rows |=
            cutting_has(&e->cuts[RBLO_UPPER], b) && cutting_has(&e->cuts[RBLO_LOWER], b);
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++) {
        const cutting *cut = &e->cuts[l];
        const size_t size = sizes[l] > 0 || !declarations->shared_rows ? sizes[l] : sizes[!l];
        declarations->rows[l] = cut->rows;
        if (size == 0)
            continue;
        if (cut->rows == 0)
            graph_try(&e->model.graph,
                      RBLO_FAIL(e->model.graph.host, RBLO_BAD_INPUT,
                                "%s.batch needs rows to draw from; under %s, list the data and blocks that "
                                "have one entry for each row along their first axis",
                                l == RBLO_UPPER ? "upper" : "lower", cut->key));
        e->batched = true;
        e->parts[l][0].count = size < cut->rows ? size : cut->rows;
        e->parts[l][1].count = cut->rows % e->parts[l][0].count;
        for (part *own = e->parts[l]; own < e->parts[l] + 2; own++)
            own->rows = graph_allocate(&e->model.graph, own->count * cut->width, sizeof(double));
    }
}

/* Compiles `objective` as a model with nothing else in it but these metrics. Returns derivatives.ignored. */
static const bool *compile_alone(model *m, rblo_level which, node *objective, node **metrics,
                                 size_t metric_count, program_set *out, size_t saved_limit) {
    node *const whole[LEVELS] = {m->levels[RBLO_UPPER].objective, m->levels[RBLO_LOWER].objective};
    node **const all_metrics = m->metrics;
    const size_t all_count = m->metric_count;
    m->metrics = metrics;
    m->metric_count = metric_count;
    for (size_t l = 0; l < LEVELS; l++)
        m->levels[l].objective = l == which ? objective : number(&m->graph, 0);
    const derivatives found = differentiate(m);
    program_set_make(out, m, &found, saved_limit);
    m->metrics = all_metrics;
    m->metric_count = all_count;
    for (size_t l = 0; l < LEVELS; l++)
        m->levels[l].objective = whole[l];
    return found.ignored;
}

/* Compiles a level's objective on a batch, and returns that objective. */
static node *compile_part(expression *e, rblo_level which, part *own, size_t saved_limit) {
    if (own->count == 0)
        return NULL;
    node *objective = cut_objective(&e->model, which, &e->cuts[which], own->count);
    compile_alone(&e->model, which, objective, NULL, 0, &own->programs, saved_limit);
    return objective;
}

/* Their gradient saves nothing, so `second` may be given other slopes. A block that a lower constraint
 * involves is cleared in `ignored`. */
static void compile_constraints(expression *e, bool *ignored) {
    model *m = &e->model;
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++) {
        const constraints *list = &m->levels[l].constraints;
        if (list->count == 0)
            continue;
        node **values = graph_allocate(&m->graph, list->count, sizeof *values);
        for (size_t i = 0; i < list->count; i++)
            values[i] = list->items[i].value;
        const bool *absent = compile_alone(m, RBLO_LOWER, model_constraint_term(m, l), values, list->count,
                                           &e->constrained[l].programs, 0);
        for (size_t i = 0; l == RBLO_LOWER && i < m->levels[l].count; i++)
            ignored[i] &= absent[i];
        graph_release(&m->graph, values);
    }
}

static void declare_constraints(model *m, rblo_declarations *declarations) {
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++)
        for (size_t i = 0; i < m->levels[l].constraints.count; i++) {
            const constraint *c = &m->levels[l].constraints.items[i];
            const rblo_constraint_declaration declaration = {c->name, c->value->size, l, c->equality};
            graph_try(&m->graph, declarations->constraint(declarations, &declaration));
        }
}

static void set_up(expression *e, rblo_declarations *declarations) {
    graph *g = &e->model.graph;
    size_t *limits = e->saved_limits;
    node *on_batch[LEVELS];
    model_read(&e->model);
    review(&e->model);
    read_rows(e, declarations);
    const derivatives found = differentiate(&e->model);
    program_set_make(&e->whole.programs, &e->model, &found, SIZE_MAX);
    limits[0] = e->whole.programs.saved_size;
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++) {
        on_batch[l] = compile_part(e, l, &e->parts[l][0], SIZE_MAX);
        compile_part(e, l, &e->parts[l][1], e->parts[l][0].programs.saved_size);
        limits[1] = larger(limits[1], e->parts[l][0].programs.saved_size);
    }
    compile_constraints(e, found.ignored);
    declare(e, declarations, found.ignored, on_batch);
    declare_constraints(&e->model, declarations);
    declarations->saved_size = limits[1] + larger(limits[0], limits[1]);
    declarations->batch_saved_size = on_batch[RBLO_UPPER] && on_batch[RBLO_LOWER] ? 2 * limits[1] : 0;
    const size_t upper = e->model.levels[RBLO_UPPER].dimension, lower = e->model.levels[RBLO_LOWER].dimension;
    e->flushed = graph_allocate(g, upper, sizeof(double));
    e->earlier = graph_allocate(g, e->batched ? upper : 0, sizeof(double));
    const bool constrained =
        e->model.levels[RBLO_UPPER].constraints.count + e->model.levels[RBLO_LOWER].constraints.count > 0;
    e->second_out = graph_allocate(g, e->batched || constrained ? lower : 0, sizeof(double));
}

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    expression *e = self;
    e->model.graph.host = e->whole.programs.tools.host = host;
    e->model.graph.tools = &e->whole.programs.tools;
    e->model.graph.single = e->whole.programs.tools.single =
        strcmp(rblo_text(host, "precision"), "single") == 0;
    if (setjmp(e->model.graph.escape))
        return e->model.graph.failure;
    set_up(e, declarations);
    return RBLO_OK;
}

/* Only now is it known what the points carry, so the programs are made again to use it. */
static rblo_status attach(void *self, const rblo_space *upper, const rblo_space *lower, const double *x,
                          const double *y) {
    expression *e = self;
    if (setjmp(e->model.graph.escape))
        return e->model.graph.failure;
    const rblo_space *const spaces[LEVELS] = {[RBLO_UPPER] = upper, [RBLO_LOWER] = lower};
    e->lower = lower;
    if (model_adopt(&e->model, spaces)) {
        refuse_singular_data(&e->model);
        const derivatives found = differentiate(&e->model);
        program_set_make(&e->whole.programs, &e->model, &found, e->saved_limits[0]);
        for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++)
            for (part *own = e->parts[l]; own < e->parts[l] + 2; own++)
                compile_part(e, l, own, e->saved_limits[1]);
        compile_constraints(e, found.ignored);
    }
    refuse_other_than_means(e, spaces, x, y);
    warn_of_asymmetry_nearby(e, spaces, x, y);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_problem rblo_plugin = {
    .header = RBLO_HEADER(RBLO_PROBLEM, rblo_problem, expression),
    .init = init,
    .attach = attach,
    .bind = expression_bind,
    .values = expression_values,
    .gradient = expression_gradient,
    .second = expression_second,
    .flush = expression_flush,
    .metrics = expression_metrics,
    .value = expression_value,
    .constraints = expression_constraints,
    .convex = expression_convex,
    .hessian = expression_hessian,
    .diagonal = expression_diagonal,
    .cost = expression_cost,
};
