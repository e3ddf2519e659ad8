/* The problem's state, and its callbacks. */
#ifndef EXPRESSION_H
#define EXPRESSION_H

#include "backend/program_set.h"
#include "rows/cut.h"

#include <rblo/problem.h>

/* The programs for all rows, for one level's batches of one length, or for one level's constraints. */
typedef struct part {
    program_set programs;
    bool bound;   /* its `bind` has run for the bound x */
    bool holding; /* the held region is not all zero */
    size_t count; /* the rows of such a batch; 0 if the run has none */
    size_t index; /* of the batch in `rows`, once it is bound */
    double *rows;
} part;

/* An answer of `cost`. Solvers ask at every step, and on a small problem the sum takes as long as the call.
 */
typedef struct stated_cost {
    bool known;
    size_t count;
    double cost;
} stated_cost;

typedef struct expression {
    model model;
    part whole, parts[LEVELS][2]; /* for a batch, and for a short one */
    part constrained[LEVELS];     /* its f is model_constraint_term, and its metrics are the constraints */
    cutting cuts[LEVELS];
    const rblo_space *lower;
    bool batched;
    size_t saved_limits[2]; /* as declared: for all rows, and for a batch */
    double *flushed;        /* shaped like x */
    double *earlier;        /* the derivative in x from batches that have been left, if `has_earlier` */
    bool has_earlier;
    double *second_out;                        /* shaped like y */
    stated_cost costs[RBLO_CALL_DIAGONAL + 1]; /* the latest for each call */
} expression;

rblo_status expression_bind(void *self, const double *x);
rblo_status expression_values(void *self, const double *x, const double *y, double *lower, double *upper);
rblo_status expression_value(void *self, const rblo_query *query, double *out);
rblo_status expression_gradient(void *self, const rblo_query *query);
rblo_status expression_second(void *self, const rblo_query *query, const double *v);
rblo_status expression_flush(void *self, const double *x, double *x_sum);
rblo_status expression_constraints(void *self, const double *x, const double *y, double *out);
rblo_status expression_metrics(void *self, const rblo_state *state, double *out);
rblo_status expression_convex(void *self, const double *x, bool *convex);
rblo_status expression_hessian(void *self, const rblo_query *query, size_t count, const size_t *entries,
                               double *out);
rblo_status expression_diagonal(void *self, const rblo_query *query);
double expression_cost(void *self, rblo_call call, size_t count);

/* Those terms of a query's L that one part serves: some objectives, or a level's constraints. */
typedef struct portion {
    int mix;
    double *saved;
    part *constrained;       /* NULL for objectives */
    size_t first_constraint; /* among the query's slopes */
} portion;

enum { PORTIONS = 2 * LEVELS };

/* Returns how many portions have a derivative of this order that need not vanish. */
size_t split_query(expression *e, const rblo_query *query, order which, portion out[PORTIONS]);
/* Binds the portion's part, and gives it and a call context that lacks only v and the result. */
rblo_status start_portion(expression *e, const rblo_query *query, const portion *p, part **own,
                          call_context *call);

/* Binds the parts for all rows and for the lower constraints, unless they are bound. */
rblo_status bind_lower_level(expression *e, const double *x);

/* For the levels with batches, near the initial points x and y. */
void refuse_other_than_means(expression *e, const rblo_space *const spaces[LEVELS], const double *x,
                             const double *y);
/* For matrix functions whose argument is symmetric at the initial points, but not near them. */
void warn_of_asymmetry_nearby(expression *e, const rblo_space *const spaces[LEVELS], const double *x,
                              const double *y);

/* A start such as 0 can hide a term, so this is a random point near it; or the start, if there is none. The
 * caller releases it. */
double *point_near(graph *g, const rblo_space *space, const double *start);

#endif
