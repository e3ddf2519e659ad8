/* A program: the nodes behind some results, in order, each with its place in memory. */
#ifndef EXPRESSION_PROGRAM_H
#define EXPRESSION_PROGRAM_H

#include "../kernels/fusion.h"
#include "../kernels/memo.h"

/* What multiplies a result. */
typedef enum weight { WEIGHT_ONE, WEIGHT_LOWER, WEIGHT_UPPER, WEIGHTS } weight;

/* A result: factor · weight · value is added at `target`. With no target, the value goes to its home. */
typedef struct term {
    node *value;
    double factor;
    weight weight;
    place target;
} term;

typedef struct terms {
    term *items;
    size_t count;
} terms;

void terms_append(graph *g, terms *list, term item);
/* Appends `item` as several terms if it is a sum, which spares the sum its own pass and buffer. */
void terms_append_parts(graph *g, terms *list, term item);

typedef struct destination {
    place where;
    double factor; /* with `weight`, for a value that is added there */
    weight weight;
    bool adds;
} destination;

typedef struct fused_step {
    fusion fusion;
    place *sources;            /* by instruction */
    destination *destinations; /* by output */
} fused_step;

/* Steps that run together, a block of rows at a time: X u, any fusions, and Xᵀ r. Each of them can still run
 * by itself. */
typedef struct pass {
    size_t count; /* of steps */
    size_t rows, block;
    size_t pieces;    /* for threads */
    size_t sums_size; /* for each piece, in `room` */
    place room;
} pass;

/* One node, or else a fusion. */
typedef struct step {
    const node *node;
    kernel *evaluate;
    place operands[MAX_ARGUMENTS];
    destination out;
    fused_step *fused;
    place room; /* for the step's own use, if it needs any */
    memo *memo; /* or NULL */
    bool in_pass;
    pass pass; /* that starts here; otherwise its count is 0 */
} step;

typedef struct program {
    step *steps;
    size_t count;
    size_t scratch_size;
} program;

/* Sets each node's `uses` to the number of times that these results read it, directly or not. The search
 * stops at nodes that are ready. */
void count_uses(graph *g, terms results);

/* Nodes without a home share the scratch region, each from its step until its last use. */
program program_compile(graph *g, terms results);
void program_release(graph *g, program *code);

/* ---- cost.c ---- */

/* In the unit of kernels/costs.h. */
double program_cost(const program *code);

/* ---- precision.c ---- */

/* Marks the nodes that are narrow. */
void choose_precisions(graph *g);
/* Gives the owner of `n` a copy in float32, if it is a constant. */
void narrow_constant(graph *g, const node *n);
/* The entries of `n` in such a copy, or NULL if there is none that is worth having and in range. */
const float *narrowed_entries(graph *g, const node *n);

/* ---- constants.c ---- */

/* Gives a node memory of its own, and lists it as a result to compute there. */
void house(graph *g, terms *list, node *n);
void mark_ready(terms list, bool ready);
/* Undoes both, but releases no memory. */
void evict(terms list);

/* Evaluates the constants that these results read. Those behind them are needed only meanwhile. */
void settle_constants(graph *g, terms results);
/* The entries of a constant node. Escapes if it has no value. */
const double *constant_entries(graph *g, node *value);

/* ---- run.c ---- */

/* The arrays and weights of one call. */
typedef struct call_context {
    const double *inputs[REGIONS]; /* rows, x, y and v */
    double *arrays[REGIONS];       /* held, saved, scratch and out */
    double weights[WEIGHTS];
    size_t out_size;
    bool quiet; /* a failure leaves no message */
} call_context;

const double *call_read(const call_context *call, place where);

/* Clears `out` and runs the steps. The first whose result is not finite fails, naming its subexpression. */
rblo_status program_run(const program *code, const workshop *tools, const call_context *call);
/* The same, but it runs passes as such, warns of nothing, and checks the steps one by one only after `out`
 * has turned out not to be finite. */
rblo_status program_run_fast(const program *code, const workshop *tools, const call_context *call);

#endif
