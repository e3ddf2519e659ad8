/* The bench for a run's problem. Its functions call the plugin through the bench, and return scratch arrays.
 */
#ifndef TOOLS_CHECK_OBJECTIVES_H
#define TOOLS_CHECK_OBJECTIVES_H

#include "check/differences.h"

/* The term Σ ψ(c) by which the constraints are checked; see problem_constraints.c. */
typedef struct penalty {
    const rblo_run *run;
    size_t count;                  /* of the constraints' entries */
    double *origins, *values;      /* of c, at the bench's point and at the latest */
    double *first_slopes, *slopes; /* ψ′, likewise */
    double *curvatures;
} penalty;

rblo_status penalty_open(const rblo_run *run, penalty *out);
/* Gives the query ψ′ and ψ″ at its point, whose x is bound, and returns the term's value. */
double penalty_add(bench *b, rblo_query *query);

/* The variants of a criterion: on f, on F, on a mix of the two, and on the constraints' term. */
enum { LOWER, UPPER, MIXED, CONSTRAINTS };

typedef struct problem_bench {
    bench base;
    const instance *problem;
    const level *levels[2];
    double *points[2]; /* x and y, by rblo_level */
    const double *bound;
    double *saved, *spare_saved;
    double rounding;  /* the relative noise in the problem's values and gradient */
    double tolerance; /* for derivatives, given that noise */
    penalty penalty;

    rblo_level level; /* of the block being varied */
    const rblo_block *block;
} problem_bench;

static inline problem_bench *problem_of(bench *b) {
    return (problem_bench *)b;
}

static inline const rblo_space *space_of(bench *b, rblo_level which) {
    return &problem_of(b)->levels[which]->product.space;
}

/* Where and what to evaluate. NULL stands for the bench's own x or y, for no `x_sum` and for spare `saved`.
 */
typedef struct request {
    rblo_weights weights;
    const double *points[2];
    double *x_sum, *saved;
    const rblo_batch *batches[2];
} request;

/* L, ∇_y L and ∇_y ⟨∇_y L, v⟩. Each binds its x first, and flushes into any `x_sum`. */
double objective_value(bench *b, request r);
double objective_value_alone(bench *b, request r); /* from `value`, and not `values` */
const double *objective_gradient(bench *b, request r);
const double *objective_second(bench *b, request r, const double *v);

/* grad_y L and ∇_y ⟨grad_y L, c⟩, from the problem's Riemannian callbacks. */
const double *objective_riemannian_gradient(bench *b, request r);
const double *objective_riemannian_second(bench *b, request r, const double *c);

/* The Hessian of L in y at `entries`, and its whole diagonal. The request has no `x_sum`. */
void objective_hessian(bench *b, request r, size_t count, const size_t *entries, double *out);
const double *objective_diagonal(bench *b, request r);

/* A level's Riemannian gradient at the bench's point. It drops what no tangent vector sees. */
double *riemannian(bench *b, rblo_level which, const double *euclidean);

/* A random unit tangent vector within `part`, or over all of the level if that is NULL. It leans toward the
 * Euclidean gradient `toward`, if given, so that the derivative along it stands clear of the noise. */
const double *tangent_direction(bench *b, rblo_level which, const rblo_block *part, const double *toward);

/* The bench's point plus t · direction. */
const double *displaced(bench *b, rblo_level which, double t, const double *direction);

/* Sets the bench's points near the run's start. The start itself is often special: a zero that hides terms,
 * or the edge of a box. */
void choose_points(bench *b);

#endif
