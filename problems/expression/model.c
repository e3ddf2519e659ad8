#include "model.h"

#include "graph/algebra.h"

#include <string.h>

static const struct {
    const char *blocks, *objective, *constraints;
    region point;
} level_facts[LEVELS] = {
    [RBLO_UPPER] = {"upper_blocks", "upper", "upper_constraints", REGION_X},
    [RBLO_LOWER] = {"lower_blocks", "lower", "lower_constraints", REGION_Y},
};

static const rblo_value *parameter(const model *m, const char *name) {
    return m->graph.host->parameter(m->graph.host, name);
}

/* NULL if the record leaves it out. */
static const rblo_value *field(const rblo_value *record, const char *name) {
    for (size_t i = 0; i < record->count; i++)
        if (!strcmp(record->keys[i]->text, name) && record->items[i]->type != RBLO_NONE)
            return record->items[i];
    return NULL;
}

static void point_at(graph *g, const rblo_value *key) {
    g->origin = (origin){key, 0, strlen(key->text), false};
}

/* The lower level may be left out, but only as a whole. */
static void require_whole_levels(model *m) {
    const rblo_value *upper_blocks = parameter(m, "upper_blocks"), *blocks = parameter(m, "lower_blocks");
    const rblo_value *lower = parameter(m, "lower"), *bounds = parameter(m, "lower_constraints");
    if (upper_blocks->count == 0)
        graph_refuse(&m->graph, upper_blocks, 0, "upper_blocks needs at least one block");
    if (blocks->count > 0 && lower->type == RBLO_NONE)
        graph_refuse(&m->graph, blocks, 0,
                     "lower_blocks needs a value for 'lower', the formula of the lower objective");
    if (blocks->count == 0 && lower->type != RBLO_NONE)
        graph_refuse(
            &m->graph, blocks->type == RBLO_NONE ? lower : blocks, 0,
            "lower_blocks needs at least one block; for a problem with one level, leave out lower too");
    if (blocks->count == 0 && bounds->count > 0)
        graph_refuse(&m->graph, bounds, 0, "there is no lower level, so list these under upper_constraints");
}

/* Data, then the blocks of each level, then `let`. */
static void define_names(model *m) {
    define_data(&m->names, parameter(m, "data"));
    size_t next_block = m->names.count;
    for (size_t l = 0; l < LEVELS; l++) {
        const rblo_value *blocks = parameter(m, level_facts[l].blocks);
        for (size_t i = 0; i < blocks->count; i++)
            scope_define(&m->names, blocks->keys[i]);
        m->levels[l].count = blocks->count;
        m->levels[l].blocks = graph_allocate(&m->graph, blocks->count, sizeof(block));
    }
    const rblo_value *let = parameter(m, "let");
    for (size_t i = 0; i < let->count; i++)
        scope_define(&m->names, let->keys[i])->formula = let->items[i];
    for (size_t l = 0; l < LEVELS; l++)
        for (size_t i = 0; i < m->levels[l].count; i++)
            m->levels[l].blocks[i].symbol = &m->names.symbols[next_block++];
}

/* Formulas that have no name take their identities after those that do. */
static size_t objective_identity(const model *m, size_t l) {
    return m->names.count + l;
}

static size_t metric_identity(const model *m, size_t index) {
    return objective_identity(m, LEVELS) + index;
}

static rblo_shape read_shape(model *m, const rblo_value *extents, size_t *identity) {
    if (extents->count > AXES)
        graph_refuse(&m->graph, extents, 0, "a block has up to three axes, not %zu", extents->count);
    rblo_shape shape = {.rank = extents->count};
    for (size_t axis = 0; axis < shape.rank; axis++)
        shape.extent[axis] = read_extent(&m->names, extents->items[axis], (*identity)++);
    return shape;
}

static node *read_start(model *m, const rblo_value *formula, rblo_shape shape, size_t identity) {
    node *start = read_formula(&m->names, formula, identity);
    if (start->stage != STAGE_CONSTANT)
        graph_refuse(&m->graph, formula, 0, "a block's start cannot depend on a block");
    if (!fits_within(start->is.shape, shape))
        graph_refuse(&m->graph, formula, 0, "the start has shape %s, but the block has shape %s",
                     rblo_shape_text(start->is.shape).text, rblo_shape_text(shape).text);
    return fit(&m->graph, start, shape);
}

static void read_blocks(model *m, size_t l, size_t *identity) {
    const rblo_value *records = parameter(m, level_facts[l].blocks);
    level *own = &m->levels[l];
    for (size_t i = 0; i < own->count; i++) {
        block *b = &own->blocks[i];
        const rblo_shape shape = read_shape(m, field(records->items[i], "shape"), identity);
        b->key = records->keys[i];
        b->manifold = field(records->items[i], "manifold");
        point_at(&m->graph, b->key);
        b->symbol->value = b->input = input(&m->graph, level_facts[l].point, own->dimension, shape);
        own->dimension += b->input->size;
    }
}

static void read_starts(model *m, size_t l, size_t *identity) {
    const rblo_value *records = parameter(m, level_facts[l].blocks);
    for (size_t i = 0; i < m->levels[l].count; i++) {
        block *b = &m->levels[l].blocks[i];
        const rblo_value *formula = field(records->items[i], "start");
        b->start = formula ? read_start(m, formula, b->input->is.shape, (*identity)++) : NULL;
    }
}

static node *read_scalar(model *m, const rblo_value *formula, size_t identity, const char *name,
                         const char *role) {
    node *value = read_formula(&m->names, formula, identity);
    if (value->size != 1)
        graph_refuse(&m->graph, formula, 0,
                     "the %s %s must be a scalar, but it has shape %s; reduce it with sum or mean", name,
                     role, rblo_shape_text(value->is.shape).text);
    return reshape(&m->graph, value, SCALAR);
}

static node *read_objective(model *m, size_t l) {
    const char *name = level_facts[l].objective;
    if (parameter(m, name)->type == RBLO_NONE)
        return number(&m->graph, 0);
    return read_scalar(m, parameter(m, name), objective_identity(m, l), name, "objective");
}

node *model_reread(model *m, size_t l) {
    scope_forget(&m->names);
    node *objective = read_objective(m, l);
    scope_forget(&m->names);
    return objective;
}

static void read_formulas(model *m) {
    for (size_t i = 0; i < m->names.count; i++)
        read_symbol(&m->names, &m->names.symbols[i]);
    for (size_t l = 0; l < LEVELS; l++)
        m->levels[l].objective = read_objective(m, l);
    const rblo_value *metrics = parameter(m, "metrics");
    for (size_t i = 0; i < m->metric_count; i++)
        m->metrics[i] =
            read_scalar(m, metrics->items[i], metric_identity(m, i), metrics->keys[i]->text, "metric");
}

static void read_constraints(model *m) {
    size_t identity = m->first_constraint_identity;
    for (size_t l = 0; l < LEVELS; l++) {
        const rblo_value *list = parameter(m, level_facts[l].constraints);
        m->levels[l].constraints = (constraints){0};
        for (size_t i = 0; i < list->count; i++)
            read_constraint(&m->names, list->items[i], identity++, &m->levels[l].constraints);
    }
}

node *model_constraint_term(model *m, size_t l) {
    graph *g = &m->graph;
    const constraints *list = &m->levels[l].constraints;
    node *total = number(g, 0);
    size_t offset = 0;
    for (const constraint *c = list->items; c < list->items + list->count; offset += c++->value->size) {
        g->origin = c->origin;
        node *slopes = input(g, REGION_SLOPES, offset, c->value->is.shape);
        node *curvatures = input(g, REGION_CURVATURES, offset, c->value->is.shape);
        node *change = apply(g, MAP_CHANGE, c->value, NULL);
        node *bend = scale(g, 0.5, product(g, curvatures, multiply(g, change, change), SCALAR));
        total = add(g, total, add(g, product(g, slopes, c->value, SCALAR), bend));
    }
    return total;
}

void model_read(model *m) {
    m->names.graph = &m->graph;
    require_whole_levels(m);
    define_names(m);
    m->metric_count = parameter(m, "metrics")->count;
    m->metrics = graph_allocate(&m->graph, m->metric_count, sizeof *m->metrics);
    size_t identity = metric_identity(m, m->metric_count);
    for (size_t l = 0; l < LEVELS; l++)
        read_blocks(m, l, &identity);
    read_formulas(m);
    for (size_t l = 0; l < LEVELS; l++)
        read_starts(m, l, &identity);
    m->first_constraint_identity = identity;
    read_constraints(m);
}

/* A point with a Cholesky factor is symmetric. Formulas then see sym(M), which is M on the manifold and
 * lets the algebra drop transposes. */
static bool adopt_block(graph *g, block *b, const rblo_space *space, size_t index) {
    if (!is_square(b->input->is.shape))
        return false;
    const bool symmetric = space->cached(space, index, "cholesky") != RBLO_ABSENT;
    const size_t offset = space->cached(space, index, "inverse");
    point_at(g, b->key);
    node *value = b->symbol->value = symmetric ? sym(g, b->input) : b->input;
    if (offset != RBLO_ABSENT) {
        value->inverse = graph_node(g, (recipe){OP_CACHED_INVERSE,
                                                b->input->is.variant,
                                                value->is.shape,
                                                {value},
                                                .window = {.offset = (ptrdiff_t)offset}});
        value->inverse->symmetric = symmetric;
    }
    return symmetric || offset != RBLO_ABSENT;
}

bool model_adopt(model *m, const rblo_space *const spaces[LEVELS]) {
    bool changed = false;
    for (size_t l = 0; l < LEVELS; l++)
        for (size_t i = 0; i < m->levels[l].count; i++)
            changed |= adopt_block(&m->graph, &m->levels[l].blocks[i], spaces[l], i);
    if (changed) {
        scope_forget(&m->names);
        read_formulas(m);
        read_constraints(m);
    }
    return changed;
}
