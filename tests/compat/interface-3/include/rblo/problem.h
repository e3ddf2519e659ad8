/* A problem plugin: minimize F(x, y) over x, where y minimizes f(x, ·). It gives Euclidean derivatives,
 * and need know nothing of metrics or retractions.
 *
 * x and y are points in the sense of <rblo/space.h>: they start with the level's blocks in the order
 * declared. The objectives must be smooth in a neighbourhood of the manifolds. */
#ifndef RBLO_PROBLEM_H
#define RBLO_PROBLEM_H

#include <rblo/space.h>

RBLO_BEGIN_C

/* One block of unknowns. The host copies all of this. A name consists of letters, digits, `_` and `-`. */
typedef struct rblo_block_declaration {
    rblo_level level;
    const char *name;
    rblo_shape shape;
    const char *manifold;             /* the default choice, as YAML: "spd", "{use: box, min: 0, max: 1}" */
    const rblo_value *manifold_value; /* or, with `manifold` NULL, a choice from the parameters */
    const double *start;              /* NULL for a random point of the manifold */
    bool ignored;                     /* a lower block on which f does not depend */
} rblo_block_declaration;

/* `count` functions c(x, y), each of which must be at most 0, or equal to 0. The lower problem is solved
 * subject to the constraints of its level, and x is chosen subject to those of the upper level. The host
 * copies all of this. */
typedef struct rblo_constraint_declaration {
    const char *name; /* any text, for messages and the summary: "sum(y) <= x[0]" */
    size_t count;
    rblo_level level;
    bool equality;
} rblo_constraint_declaration;

/* What `init` fills in. Valid during that call. */
typedef struct rblo_declarations rblo_declarations;
struct rblo_declarations {
    size_t table_size;
    size_t saved_size; /* 0 on entry; the doubles that `gradient` leaves for `second` */
    /* Declares the next block of its level. */
    rblo_status (*block)(rblo_declarations *declarations, const rblo_block_declaration *block);
    /* Declares the next metric, which becomes a column of the trace. */
    rblo_status (*metric)(rblo_declarations *declarations, const char *name);

    /* For a problem with rows; see <rblo/batch.h>. It must have the callback `value`. */
    size_t batch_sizes[2]; /* in: the run's upper.batch and lower.batch, or 0; they may exceed the rows */
    size_t rows[2];        /* 0 on entry; how many rows F and f are means over */
    bool shared_rows; /* they are the same rows: either size serves both levels, and so does each batch */
    size_t batch_saved_size; /* optional: a smaller `saved_size` that does while the run's batches are used */
    /* Optional, for the block that was declared last. */
    rblo_status (*reach)(rblo_declarations *declarations, rblo_reach of_upper, rblo_reach of_lower);

    /* Optional. A problem that declares constraints must have the callback `constraints`. */
    rblo_status (*constraint)(rblo_declarations *declarations, const rblo_constraint_declaration *constraint);

    /* Optional, for the lower block that was declared last: the manifold, as YAML, on which the problem's
     * `riemannian_gradient` and `riemannian_second` hold. The problem must have both. */
    rblo_status (*riemannian)(rblo_declarations *declarations, const char *manifold);
};

/* A request for derivatives of L = lower_weight · f + upper_weight · F. A weight may be negative; when
 * it is zero, skip that objective. */
typedef struct rblo_query {
    const double *x, *y;
    double lower_weight, upper_weight;
    double *saved;                /* `saved_size` doubles: `gradient` writes them, `second` only reads them */
    double *y_out;                /* the derivative in y */
    double *x_sum;                /* NULL, or where to add the derivative in x */
    const rblo_batch *batches[2]; /* the rows of F and of f that L is over; NULL for all */
    bool no_second; /* for `gradient`: no `second` will read this `saved`, so it need not be written */
    /* Both NULL, or one number for each entry of the constraints, in the order declared. L then has the
     * further terms ψᵢ(cᵢ(x, y)), and these are ψᵢ′ and ψᵢ″ at the query's point. With J the Jacobian of c, a
     * gradient gains Jᵀ slopes, and a Hessian gains Σ slopesᵢ ∇²cᵢ + Jᵀ diag(curvatures) J. Curvatures are
     * not negative. */
    const double *slopes, *curvatures;
} rblo_query;

/* The calls whose cost a problem can state. */
typedef enum rblo_call {
    RBLO_CALL_SECOND = 0,
    RBLO_CALL_HESSIAN = 1,
    RBLO_CALL_DIAGONAL = 2,
} rblo_call;

/* The state that metrics and files describe. */
typedef struct rblo_state {
    const double *x, *y;
    const double *hypergradient; /* the estimate at x; NULL in the inner loop and once the run has ended */
} rblo_state;

/* The run's output folder. Valid during `write`. */
typedef struct rblo_files rblo_files;
struct rblo_files {
    size_t table_size;
    /* Writes the file `name`, which holds no slash, atomically. */
    rblo_status (*write)(const rblo_files *files, const char *name, const void *data, size_t bytes);
};

/* The callback table that a problem plugin exports. */
typedef struct rblo_problem {
    rblo_header header;

    /* Loads the data, and declares the blocks, at least one of them upper, and any metrics. */
    rblo_status (*init)(void *self, const rblo_host *host, rblo_declarations *declarations);
    /* Optional. Frees what did not come from the host; also called after a failed `init`. */
    void (*destroy)(void *self);

    /* Optional. Called once, after `init`, with the spaces that the run chose and its initial points.
     * All four last as long as the run. `cached` finds factorizations that the points carry. */
    rblo_status (*attach)(void *self, const rblo_space *upper, const rblo_space *lower, const double *x,
                          const double *y);

    /* Optional. Precomputes what depends on x alone, and drops any part of `x_sum` still held back.
     * Every call below has the x that was bound last. */
    rblo_status (*bind)(void *self, const double *x);

    /* f(x, y) and F(x, y), on all rows. */
    rblo_status (*values)(void *self, const double *x, const double *y, double *lower, double *upper);

    /* y_out = ∇_y L, and x_sum += ∇_x L. */
    rblo_status (*gradient)(void *self, const rblo_query *query);

    /* y_out = ∇_y ⟨∇_y L, v⟩, and x_sum += ∇_x ⟨∇_y L, v⟩. `saved` comes from a `gradient` call with the
     * same x, y, weights and batches, not always the latest call. Optional: without it the host takes finite
     * differences of `gradient`, and says so. */
    rblo_status (*second)(void *self, const rblo_query *query, const double *v);

    /* Optional. A problem may hold its additions to `x_sum` back in a cheaper form. This adds all that
     * is held back, and forgets it. */
    rblo_status (*flush)(void *self, const double *x, double *x_sum);

    /* Needed if metrics were declared: one number for each, in that order; NaN leaves a blank. It must
     * not change any later result. */
    rblo_status (*metrics)(void *self, const rblo_state *state, double *out);

    /* Optional. Writes files of the problem's own when a recorded run ends. x is the final upper point. */
    rblo_status (*write)(void *self, const rblo_state *state, const rblo_files *files);

    /* Optional. The value of L alone, which spares a line search the objective that it does not need. Only
     * the query's points, weights and batches are set. */
    rblo_status (*value)(void *self, const rblo_query *query, double *out);

    /* Optional. Called when a run has ended without failing, recorded or not, and before `write`. x is the
     * final upper point. `*remark`, NULL on entry, may be pointed at a few lines for the user. */
    rblo_status (*conclude)(void *self, const rblo_state *state, const char **remark);

    /* Optional. The rows and columns `entries` of the Hessian of L in y, as a symmetric count × count matrix.
     * `entries` are ascending indices into y. The query is as for `second`, without `y_out` and `x_sum`.
     * Without it, a solver that wants this matrix builds it from `count` calls of `second`. */
    rblo_status (*hessian)(void *self, const rblo_query *query, size_t count, const size_t *entries,
                           double *out);

    /* Optional. y_out = the diagonal of that whole Hessian. It only serves as a preconditioner, so an
     * approximation will do. The query is as for `second`, without `x_sum`. */
    rblo_status (*diagonal)(void *self, const rblo_query *query);

    /* Optional. The rough cost of one call for f on all rows, and of `hessian` for `count` entries. Solvers
     * choose by these numbers, so they must not depend on the clock, the kernel or the number of threads. The
     * unit is one multiply-add of a large matrix product. An entry of a matrix-vector product costs about 6,
     * and an exponential about 50. INFINITY says that the call must not be made. */
    double (*cost)(void *self, rblo_call call, size_t count);

    /* Needed if constraints were declared: the values of c(x, y), in the order declared. */
    rblo_status (*constraints)(void *self, const double *x, const double *y, double *out);

    /* Optional. Sets `*convex`, false on entry, if the lower problem is known to be convex at this x: within
     * the bounds of y, f and the lower inequality constraints are convex functions of y as a plain array, and
     * the lower equality constraints are affine. Every local minimum is then global, and the host need not
     * look for another. The host asks only if every lower block is flat. */
    rblo_status (*convex)(void *self, const double *x, bool *convex);

    /* Optional, for speed. y_out = grad_y L, the Riemannian gradient on the manifolds that were declared with
     * `riemannian`. The host calls it only if every lower block is on its declared manifold, with the same
     * parameters, and otherwise converts `gradient`. The query has no `x_sum`, batches or slopes. */
    rblo_status (*riemannian_gradient)(void *self, const rblo_query *query);

    /* y_out = ∇_y ⟨grad_y L, c⟩, and x_sum += ∇_x ⟨grad_y L, c⟩, where ⟨·, ·⟩ is the plain sum of products
     * and c need not be tangent. y_out need only be right when paired with tangent vectors. `saved` is as for
     * `second`, but comes from `riemannian_gradient`. */
    rblo_status (*riemannian_second)(void *self, const rblo_query *query, const double *c);
} rblo_problem;

RBLO_END_C

#endif
