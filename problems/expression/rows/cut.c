#include "cut.h"

#include "../backend/program.h"
#include "../graph/algebra.h"
#include "../sparse/sparse.h"

#include <rblo/kit/dense.h>

#include <stdio.h>
#include <string.h>

static symbol *find_name(model *m, const cutting *cut, const rblo_value *name) {
    rblo_speller speller = {.typed = name->text};
    for (symbol *known = m->names.symbols; known < m->names.symbols + m->names.count; known++) {
        if (known->formula)
            continue;
        if (!strcmp(known->name, name->text))
            return known;
        rblo_speller_offer(&speller, known->name);
    }
    graph_refuse(&m->graph, name, 0, "%s names '%s', which is neither data nor a block%s", cut->key,
                 name->text, rblo_speller_hint(&speller).text);
}

static void add_name(model *m, cutting *cut, const rblo_value *name) {
    graph *g = &m->graph;
    symbol *named = find_name(m, cut, name);
    const rblo_shape shape = named->value->is.shape;
    for (size_t i = 0; i < cut->count; i++)
        if (cut->names[i].symbol == named)
            graph_refuse(g, name, 0, "%s names '%s' twice", cut->key, name->text);
    if (shape.rank == 0)
        graph_refuse(g, name, 0, "%s names '%s', which is a scalar and has no rows", cut->key, name->text);
    if (cut->count > 0 && shape.extent[0] != cut->rows)
        graph_refuse(g, name, 0, "in %s, '%s' has %zu rows, but '%s' has %zu", cut->key, name->text,
                     shape.extent[0], cut->names[0].symbol->name, cut->rows);
    cut->rows = shape.extent[0];
    const bool sparse = is_sparse(named->value), copied = named->value->stage == STAGE_CONSTANT && !sparse;
    cut->names[cut->count] = (cut_name){named, copied ? constant_entries(g, named->value) : NULL,
                                        sparse ? 1 : rblo_shape_size(shape) / cut->rows};
    cut->width += cut->names[cut->count++].width;
}

cutting cutting_read(model *m, rblo_level which) {
    cutting cut = {which == RBLO_UPPER ? "upper_rows" : "lower_rows"};
    const rblo_value *list = m->graph.host->parameter(m->graph.host, cut.key);
    cut.names = graph_allocate(&m->graph, list->count, sizeof *cut.names);
    for (size_t i = 0; i < list->count; i++)
        add_name(m, &cut, list->items[i]);
    return cut;
}

bool cutting_has(const cutting *cut, const block *b) {
    for (size_t i = 0; i < cut->count; i++)
        if (cut->names[i].symbol == b->symbol)
            return true;
    return false;
}

node *cut_objective(model *m, rblo_level which, const cutting *cut, size_t count) {
    graph *g = &m->graph;
    node **whole = graph_allocate(g, cut->count, sizeof *whole);
    size_t offset = 0;
    for (size_t i = 0; i < cut->count; i++) {
        const cut_name *name = &cut->names[i];
        whole[i] = name->symbol->value;
        const rblo_shape shape = with_extent(whole[i]->is.shape, 0, count);
        node *rows = input(g, REGION_ROWS, offset, is_sparse(whole[i]) ? vector_shape(count) : shape);
        g->origin = whole[i]->origin;
        name->symbol->value = name->data            ? rows
                              : is_sparse(whole[i]) ? sparse_selection(g, whole[i], 0, rows)
                                                    : at_positions(g, OP_TAKE, whole[i], rows, shape);
        if (name->data && is_mask(whole[i]))
            name->symbol->value = apply(g, MAP_UNEQUAL, rows, number(g, 0));
        offset += count * name->width;
    }
    snprintf(g->circumstance, sizeof g->circumstance,
             " (on a batch of %zu rows; does %s list every array that has an entry for each row?)", count,
             cut->key);
    node *objective = model_reread(m, which);
    g->circumstance[0] = '\0';
    for (size_t i = 0; i < cut->count; i++)
        cut->names[i].symbol->value = whole[i];
    graph_release(g, whole);
    return objective;
}

void cutting_fill(const cutting *cut, const rblo_batch *batch, double *out) {
    for (const cut_name *name = cut->names; name < cut->names + cut->count; name++) {
        const size_t width = name->width;
        for (size_t i = 0; name->data && i < batch->count; i++)
            __builtin_prefetch(name->data + batch->rows[i] * width);
        for (size_t i = 0; i < batch->count; i++, out += width) {
            const size_t first = batch->rows[i] * width;
            if (name->data)
                rblo_copy(width, name->data + first, out);
            for (size_t j = 0; !name->data && j < width; j++)
                out[j] = (double)(first + j);
        }
    }
}

/* The batch cannot reach a block that meets the rows only in sums. */
rblo_reach reach_into(graph *g, const cutting *cut, const node *objective, const block *b) {
    enum { BLOCK = 1, ROWS = 2, MIXED = 4 };
    if (cutting_has(cut, b))
        return RBLO_REACH_ROWS;
    uint8_t *marks = graph_allocate(g, objective->id + 1, 1);
    for (size_t id = 0; id <= objective->id; id++) {
        const node *n = g->nodes[id];
        const operation op = n->is.op;
        marks[id] = n == b->input ? BLOCK : n->stage == STAGE_ROWS ? ROWS : 0;
        for (size_t i = 0; i < MAX_ARGUMENTS && n->is.args[i]; i++)
            marks[id] |= marks[n->is.args[i]->id];
        if (marks[id] == (BLOCK | ROWS) && op != OP_ADD && op != OP_SCALE && op != OP_RESHAPE)
            marks[id] |= MIXED;
    }
    const uint8_t found = marks[objective->id];
    graph_release(g, marks);
    return found & MIXED ? RBLO_REACH_ALL : found & BLOCK ? RBLO_REACH_NONE : RBLO_REACH_ABSENT;
}
