/* Gathering elementwise nodes into fusions. A group stays open, and takes each later node of its domain,
 * until something needs one of its values in memory. */
#include "compiler.h"

#include <string.h>

static rblo_shape squeezed(rblo_shape shape) {
    rblo_shape kept = SCALAR;
    for (size_t axis = 0; axis < shape.rank; axis++)
        if (shape.extent[axis] > 1)
            kept.extent[kept.rank++] = shape.extent[axis];
    return kept;
}

static bool is_sum(const node *n) {
    return n->size < rblo_shape_size(domain_of(n));
}

/* A sum or a repetition is a product with the number 1. */
static size_t needed_operands(const node *n) {
    const node *b = n->is.args[1];
    return n->is.op == OP_PRODUCT && b->is.op == OP_NUMBER && b->is.factor[0] == 1 ? 1 : operand_count(n);
}

static instruction instruction_for(const node *n) {
    instruction own = {APPLY, RBLO_STRIP_MULTIPLY, n};
    if (n->is.op == OP_SCALE || n->is.op == OP_ADD) {
        own.operation = n->is.op == OP_SCALE ? RBLO_STRIP_SCALE : RBLO_STRIP_COMBINE;
        memcpy(own.factors, n->is.factor, sizeof own.factors);
    } else if (n->is.op == OP_MAP) {
        own.operation = map_functions[n->is.variant].vector;
        own.does = own.operation == RBLO_STRIP_NONE ? CALL : APPLY;
    } else if (needed_operands(n) == 1) {
        own.does = FORWARD;
    }
    return own;
}

/* The instruction that gives `n` its operand `i`. */
static size_t find_operand(compiler *c, const group *open, fused_step *s, const node *n, size_t i) {
    fusion *f = &s->fusion;
    const node *operand = n->is.args[i];
    const bool member = c->waits_in[operand->owner->id] == open;
    const walk from = walk_of(operand->is.shape, domain_of(n));
    for (size_t k = 0; k < f->count; k++) {
        const instruction *known = &f->code[k];
        if (member ? known->node == operand->owner
                   : known->node == operand && memcmp(&known->from, &from, sizeof from) == 0)
            return k;
    }
    f->code[f->count] = (instruction){READ, .node = operand, .from = from};
    if (f->narrow && operand->size == f->size)
        f->code[f->count].narrowed = narrowed_entries(c->graph, operand);
    s->sources[f->count] = place_of(c, operand);
    return f->count++;
}

static void write_code(compiler *c, const group *open, fused_step *s) {
    for (size_t m = 0; m < open->count; m++) {
        const node *n = open->members[m];
        instruction own = instruction_for(n);
        own.a = find_operand(c, open, s, n, 0);
        own.b = needed_operands(n) > 1 ? find_operand(c, open, s, n, 1) : own.a;
        s->fusion.code[s->fusion.count++] = own;
        for (size_t i = 0; i < operand_count(n); i++)
            n->is.args[i]->owner->uses -= c->waits_in[n->is.args[i]->owner->id] == open;
    }
}

/* The members that still have a use, or a home. */
static void write_outputs(compiler *c, fused_step *s) {
    fusion *f = &s->fusion;
    for (size_t k = 0; k < f->count; k++) {
        const node *n = f->code[k].node;
        if (f->code[k].does == READ || (n->uses == 0 && n->home.region == REGION_NONE))
            continue;
        const destination to = s->destinations[f->output_count] = destination_of(c, n);
        f->outputs[f->output_count++] =
            (output){k, walk_of(n->is.shape, domain_of(n)), n->size, to.adds, is_sum(n)};
    }
}

static void emit_group(compiler *c, group *open) {
    if (open->count == 0)
        return;
    graph *g = c->graph;
    fused_step *s = graph_allocate(g, 1, sizeof *s);
    s->fusion =
        (fusion){graph_allocate(g, open->instructions, sizeof(instruction)),
                 graph_allocate(g, open->count, sizeof(output)), .size = rblo_shape_size(open->domain),
                 .outermost = larger(open->domain.extent[0], 1), .narrow = open->narrow};
    s->sources = graph_allocate(g, open->instructions, sizeof *s->sources);
    s->destinations = graph_allocate(g, open->count, sizeof *s->destinations);
    write_code(c, open, s);
    write_outputs(c, s);
    fusion_arrange(&s->fusion);
    emit(c, (step){.fused = s}, s->fusion.pieces > 1 ? s->fusion.pieces * s->fusion.totals_size : 0);
    for (size_t m = open->count; m-- > 0;) {
        const node *n = open->members[m];
        for (size_t i = 0; i < operand_count(n); i++)
            if (c->waits_in[n->is.args[i]->owner->id] != open)
                finish_use(c, n->is.args[i]);
        c->waits_in[n->id] = NULL;
    }
    open->count = open->instructions = 0;
}

void release_fused_step(graph *g, fused_step *s) {
    graph_release(g, s->fusion.code);
    graph_release(g, s->fusion.outputs);
    graph_release(g, s->sources);
    graph_release(g, s->destinations);
    graph_release(g, s);
}

void emit_groups(compiler *c) {
    for (group *open = c->groups; open < c->groups + OPEN_GROUPS; open++)
        emit_group(c, open);
}

/* The open group of the node's domain and precision, or else a free one. */
static group *group_for(compiler *c, const node *n) {
    const rblo_shape domain = squeezed(domain_of(n));
    const bool narrow = n->narrow && domain.rank > 0;
    group *least = c->groups;
    for (group *open = c->groups; open < c->groups + OPEN_GROUPS; open++) {
        if (open->count > 0 && open->narrow == narrow && same_shape(open->domain, domain))
            return open;
        least = open->count < least->count ? open : least;
    }
    emit_group(c, least);
    *least = (group){domain, narrow};
    return least;
}

/* Whether the operand is, entry for entry, what a member of the group has in its strips. */
static bool is_at_hand(const compiler *c, const group *open, const node *operand) {
    const node *owner = operand->owner;
    return c->waits_in[owner->id] == open && !is_sum(owner) && operand->size == owner->size;
}

/* A matrix that is in memory anyway, as a factor or as a result, is better left to the products' kernels. */
static bool is_better_multiplied(const compiler *c, const group *open, const node *n) {
    if (c->direct[n->id] && is_outer_product(n))
        return true;
    return is_matrix_vector(n) && !is_at_hand(c, open, n->is.args[0]) && !is_at_hand(c, open, n->is.args[1]);
}

bool fuse(compiler *c, const node *n) {
    group *own = is_elementwise(n) ? group_for(c, n) : NULL;
    if (own && is_better_multiplied(c, own, n))
        own = NULL;
    if (own && own->instructions + 1 + operand_count(n) > MAX_INSTRUCTIONS)
        emit_group(c, own);
    for (size_t i = 0; i < operand_count(n); i++) {
        group *source = c->waits_in[n->is.args[i]->owner->id];
        if (source && !(own && is_at_hand(c, own, n->is.args[i])))
            emit_group(c, source);
    }
    if (!own)
        return false;
    own->members[own->count++] = n;
    own->instructions++;
    for (size_t i = 0; i < operand_count(n); i++)
        own->instructions += c->waits_in[n->is.args[i]->owner->id] != own;
    c->waits_in[n->id] = own;
    return true;
}
