/* Finding passes. Where a program computes Xᵀ φ(X u) for a large X, the steps from one product to the other
 * are brought together, so that they can all be run on a block of rows while it is in the cache. */
#include "compiler.h"

#include "../kernels/vector_product.h"

#include <string.h>

enum {
    LEAST_ENTRIES = 1 << 16, /* a smaller X stays in the second-level cache anyway */
    BLOCK_ENTRIES = 1 << 14,
    LEAST_BLOCK = 16,      /* rows, from which the kit takes Xᵀ r at full speed */
    LONGEST_ROW = 1 << 12, /* for which such a block still fits that cache */
    PIECE_ROWS = 64,       /* the fewest that repay sums of a piece's own */
};

static bool is_large_product(const node *n, bool transposed, vector_product *p) {
    return as_vector_product(n, p) && p->transposed == transposed && p->rows * p->columns >= LEAST_ENTRIES &&
           p->columns <= LONGEST_ROW && product_room(n) == 0;
}

/* Whether `second` is Xᵀ r, for the X of the product X u that `first` is. */
static bool shares_matrix(const node *first, const node *second) {
    vector_product p, q;
    if (!is_large_product(first, false, &p) || !is_large_product(second, true, &q) || p.rows != q.rows)
        return false;
    const node *a = first->is.args[p.matrix], *b = second->is.args[q.matrix];
    return a->owner == b->owner && a->owner_offset == b->owner_offset && a->size == b->size;
}

size_t pass_reach(const graph *g, const node *n) {
    vector_product p;
    for (size_t id = is_large_product(n, false, &p) ? g->count - 1 : 0; id > n->id; id--)
        if (g->nodes[id]->uses > 0 && !g->nodes[id]->ready && shares_matrix(n, g->nodes[id]))
            return id;
    return 0;
}

/* When a step between the two products runs, or when its result is there. */
typedef enum timing { BEFORE, WITHIN, AFTER } timing;

typedef struct scheduler {
    size_t rows;
    timing *ready; /* by node */
} scheduler;

static timing later(timing a, timing b) {
    return a > b ? a : b;
}

/* `by_rows` says that row i of the reader takes only row i of the operand. */
static timing timing_of_read(const scheduler *w, const node *operand, bool by_rows) {
    const timing ready = w->ready[operand->owner->id];
    return ready == WITHIN && !(by_rows && operand->size == operand->owner->size) ? AFTER : ready;
}

static timing schedule_fusion(const scheduler *w, const fusion *f) {
    timing when = BEFORE;
    for (const instruction *own = f->code; own < f->code + f->count; own++)
        if (own->does == READ)
            when = later(when,
                         timing_of_read(w, own->node, f->outermost == w->rows && moves_outermost(own->from)));
    for (const output *own = f->outputs; own < f->outputs + f->output_count; own++)
        w->ready[f->code[own->value].node->id] = when == WITHIN && !moves_outermost(own->to) ? AFTER : when;
    return when;
}

static timing schedule(const scheduler *w, const step *s) {
    if (s->fused)
        return schedule_fusion(w, &s->fused->fusion);
    timing when = BEFORE;
    for (size_t i = 0; i < operand_count(s->node); i++)
        when = later(when, timing_of_read(w, s->node->is.args[i], false));
    return w->ready[s->node->id] = when;
}

/* Sets the timing of each step. False if there can be no pass from the first to the last. */
static bool schedule_all(graph *g, const step *steps, size_t count, timing *timings) {
    const node *first = steps[0].node, *last = steps[count - 1].node;
    const scheduler w = {first->size, graph_allocate(g, g->count, sizeof(timing))};
    bool possible = true;
    w.ready[first->id] = timings[0] = timings[count - 1] = WITHIN;
    for (size_t i = 1; i + 1 < count; i++) {
        timings[i] = schedule(&w, &steps[i]);
        possible &= timings[i] == BEFORE || !steps[i].in_pass;
    }
    vector_product q;
    possible &= as_vector_product(last, &q) && timing_of_read(&w, last->is.args[!q.matrix], true) != AFTER;
    graph_release(g, w.ready);
    return possible;
}

static void describe_pass(program *code, step *first, size_t count) {
    const size_t rows = first->node->size, columns = first[count - 1].node->size;
    pass p = {count, rows, larger(BLOCK_ENTRIES / columns / LEAST_BLOCK, 1) * LEAST_BLOCK,
              count_pieces(rows / PIECE_ROWS, rows * columns), in_whole_lines(columns)};
    for (step *s = first; s < first + count; s++) {
        s->in_pass = true;
        p.sums_size += s->fused ? s->fused->fusion.totals_size : 0;
    }
    p.room = (place){.region = REGION_SCRATCH, .offset = code->scratch_size};
    code->scratch_size = rblo_plus(code->scratch_size, rblo_times(p.pieces, p.sums_size));
    first->pass = p;
}

/* Makes a pass of as few of these steps as can be, if it can. The others move before or after it. */
static bool form_pass(graph *g, program *code, step *steps, size_t count) {
    timing *timings = graph_allocate(g, count, sizeof *timings);
    step *old = memcpy(graph_allocate(g, count, sizeof *old), steps, count * sizeof *old);
    const bool possible = schedule_all(g, old, count, timings);
    for (timing when = BEFORE; possible && when <= AFTER; when++) {
        step *first = steps;
        for (size_t i = 0; i < count; i++)
            if (timings[i] == when)
                *steps++ = old[i];
        if (when == WITHIN)
            describe_pass(code, first, (size_t)(steps - first));
    }
    graph_release(g, old);
    graph_release(g, timings);
    return possible;
}

static bool is_free_product(const step *s) {
    return !s->fused && !s->in_pass && s->evaluate == evaluate_product;
}

void find_passes(graph *g, program *code) {
    step *const end = code->steps + code->count;
    for (step *last = code->steps; last < end; last++) {
        vector_product q;
        if (!is_free_product(last) || !is_large_product(last->node, true, &q))
            continue;
        for (step *first = last; first-- > code->steps;)
            if (is_free_product(first) && shares_matrix(first->node, last->node) &&
                form_pass(g, code, first, (size_t)(last - first) + 1))
                break;
    }
}
