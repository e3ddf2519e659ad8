/* An estimator plugin: from x and a lower start, one hypergradient and a new lower point.
 * <rblo/kit/solve.h> has the inner loop, the reverse pass and the linear solvers ready made. */
#ifndef RBLO_ESTIMATOR_H
#define RBLO_ESTIMATOR_H

#include <rblo/problem.h>

RBLO_BEGIN_C

/* The weights of f and F in the objective L = lower · f + upper · F. */
typedef struct rblo_weights {
    double lower, upper;
} rblo_weights;

/* What a line search minimizes: its value where the search starts, and its value and Riemannian gradient
 * anywhere. */
typedef struct rblo_objective {
    double value;
    rblo_status (*evaluate)(void *data, const double *point, double *value, double *gradient);
    void *data;
} rblo_objective;

/* An instance of the run's lower.optimizer. Its flags are those of rblo_optimizer. */
typedef struct rblo_mover rblo_mover;
struct rblo_mover {
    size_t table_size;
    bool searches, plain;
    /* Step `index` of a loop, from y with its Riemannian gradient to `next`. Only a search needs `objective`,
     * and only a search sets `*stalled`, in which case `next` is garbage. */
    rblo_status (*move)(const rblo_mover *mover, size_t index, const double *y, const double *gradient,
                        const rblo_objective *objective, double *next, bool *stalled);
    const double *sizes; /* for each block, the latest that the rules gave */
};

/* The run as an estimator sees it. It lasts as long as the run.
 *
 * x is already bound. Derivatives in x are not returned one by one: a call with `collect` set adds its
 * derivative in x to a running sum, which `hypergradient` hands over. */
typedef struct rblo_bilevel rblo_bilevel;
struct rblo_bilevel {
    size_t table_size;
    const rblo_space *upper, *lower;
    size_t saved_size;      /* doubles that `gradient` leaves for `second` */
    size_t lower_steps;     /* the run's lower.steps */
    double lower_tolerance; /* the run's lower.tolerance */

    /* f and F at the point y, on all rows. */
    rblo_status (*values)(const rblo_bilevel *bilevel, const double *y, double *lower, double *upper);

    /* out = ∇_y L, Euclidean; collects ∇_x L. `saved` may be NULL if no `second` will follow. */
    rblo_status (*gradient)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                            bool collect, double *out);

    /* out = ∇_y ⟨∇_y L, v⟩, Euclidean; collects ∇_x ⟨∇_y L, v⟩. `saved` is as `gradient` left it for the
     * same y, weights and batches, and stays unchanged. NULL costs another gradient. */
    rblo_status (*second)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                          const double *v, bool collect, double *out);

    /* Turns the collected sum into a Riemannian gradient at x, and clears it. */
    rblo_status (*hypergradient)(const rblo_bilevel *bilevel, double *out);

    /* Asks the lower stepsize rules for step `index` of an inner loop, and writes one size for each
     * lower block. Index 0 restarts them. */
    rblo_status (*step_sizes)(const rblo_bilevel *bilevel, size_t index, const double *y,
                              const double *direction, double *sizes);

    /* Tells the host that the loop for the returned y is at this point after `steps` steps, 0 included.
     * It feeds lower.trace. */
    rblo_status (*observe)(const rblo_bilevel *bilevel, size_t steps, const double *y);

    /* During `init`: puts a stepsize choice, formatted as YAML, in place of all the run's rules on a level.
     */
    rblo_status (*replace_rules)(const rblo_bilevel *bilevel, rblo_level level, const char *format, ...)
        RBLO_PRINTF(3, 4);

    /* The value of L at y. */
    rblo_status (*value)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *out);

    /* Makes the calls above work at the upper point x, which must stay unchanged meanwhile, and clears the
     * collected sum. What `gradient` saved holds only for its own x. Each estimate starts at estimate->x. */
    rblo_status (*bind)(const rblo_bilevel *bilevel, const double *x);

    /* As `hypergradient`, but leaves the sum Euclidean, so that sums from different x can be combined. */
    rblo_status (*collected)(const rblo_bilevel *bilevel, double *out);

    /* During `init`: a new instance of lower.optimizer, for one sequence of loops. An estimator that opens
     * none is refused any lower optimizer but a plain one. */
    rblo_status (*open_mover)(const rblo_bilevel *bilevel, const rblo_mover **out);

    /* During `init`: adds a column to the trace, which shows `*source` after each estimate. NaN is a blank.
     */
    rblo_status (*add_column)(const rblo_bilevel *bilevel, const char *name, const double *source);

    /* Says that this estimate's linear system is (Hess_y f + shift I) v = G_y F by design. The host measures
     * the residual of any estimator that ends with `second` of f at the returned y. */
    void (*note_shift)(const rblo_bilevel *bilevel, double shift);

    /* Minibatches; see <rblo/batch.h>. `value`, `gradient` and `second` work on each level's selected batch.
     * Each estimate starts with a fresh one drawn. For a level without batches every answer is NULL. */
    size_t rows[2];          /* of F and of f; 0 if it has none */
    size_t batch_counts[2];  /* 0 for a level without batches */
    bool shared_rows;        /* drawing or selecting for one level does so for both */
    size_t batch_saved_size; /* does for `saved_size` unless all rows are selected in place of a batch */
    /* Selects the next batch of the level's epoch. */
    const rblo_batch *(*draw)(const rblo_bilevel *bilevel, rblo_level level);
    /* Selects a batch of that level again, or with NULL all rows. */
    void (*select)(const rblo_bilevel *bilevel, rblo_level level, const rblo_batch *batch);
    /* The batch that is selected on that level. */
    const rblo_batch *(*selected)(const rblo_bilevel *bilevel, rblo_level level);
    /* The batch with this index, which is how a checkpoint can keep one. */
    const rblo_batch *(*batch)(const rblo_bilevel *bilevel, rblo_level level, size_t index);

    /* The callbacks of rblo_problem with these names, for L at y. `saved` is as `gradient` left it. `cost` is
     * infinite for a call that the problem does not offer, and a guess if the problem states no costs. */
    rblo_status (*hessian)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                           size_t count, const size_t *entries, double *out);
    rblo_status (*diagonal)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                            double *out);
    double (*cost)(const rblo_bilevel *bilevel, rblo_call call, size_t count);

    /* As host->keep, for a hint: state that only saves work, such as a factorization. Its first uint64_t says
     * how many of its bytes are in use, and checkpoints save only those. A checkpoint may lack it, and a
     * rejected trial of the upper line search does not undo its changes. All zeros must be a valid state. */
    rblo_status (*keep_hint)(const rblo_bilevel *bilevel, const rblo_host *host, const char *name,
                             void *memory, size_t bytes);

    /* Whether f is known to be convex in y at the bound x, so that every stationary y is a global minimum. */
    bool (*convex)(const rblo_bilevel *bilevel);

    bool newton; /* the flag of that name in the table of the run's lower.optimizer */

    /* The callbacks of rblo_problem with these names; both NULL unless they hold in this run. The first
     * stands for `gradient` and then the lower space's `gradient`. The second stands for the space's
     * `gradient_pullback` and then `second`, always collects, and needs the `saved` that the first left. */
    rblo_status (*riemannian_gradient)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights,
                                       double *saved, double *out);
    rblo_status (*riemannian_second)(const rblo_bilevel *bilevel, const double *y, rblo_weights weights,
                                     double *saved, const double *c, double *out);

    /* Optional, and only for speed. Lends the host the `out` of the next `hypergradient` or `collected`. The
     * host may then collect in that array, which spares it a copy. Leave the array alone until that call or
     * the next `bind`. */
    void (*collect_in)(const rblo_bilevel *bilevel, double *out);
};

/* One outer step's request and answer. */
typedef struct rblo_estimate {
    size_t index;          /* the outer step, from 0 */
    const double *x;       /* the upper point */
    double *y;             /* in: the lower point to start from; out: the new lower point */
    double *hypergradient; /* out: a tangent vector at x */
    size_t lower_steps;    /* out: the inner steps taken, for the trace; 0 on entry */
    double upper_scale;    /* 1 on entry; multiplies the upper stepsize */
    /* For an estimator that sets its own effort: the fraction of their error at the warm start that the inner
     * solves may leave. The host lowers it when the outer progress needs more. */
    double accuracy;
    /* False on entry. Set it while the hypergradient cannot be trusted yet, and the run will not end on it.
     */
    bool unsettled;

    /* The rest is for an estimator whose table sets `exact`. */
    bool lower_only;     /* only y is wanted, so the hypergradient may be left unwritten */
    bool unsolved;       /* out: y could not be brought to a minimum of f; false on entry */
    bool many_solutions; /* out: the lower Hessian is singular in a direction that F depends on; likewise */
    bool cut_short;      /* out: the linear solve used all of its iterations; likewise */
} rblo_estimate;

/* The callback table that an estimator plugin exports. */
typedef struct rblo_estimator {
    rblo_header header;

    /* Allocates, and declares with host->keep whatever carries over between outer steps. */
    rblo_status (*init)(void *self, const rblo_host *host, const rblo_bilevel *bilevel);
    /* Optional. Frees what did not come from the host; also called after a failed `init`. */
    void (*destroy)(void *self);

    /* Moves estimate->y toward a lower solution, and writes estimate->hypergradient. */
    rblo_status (*estimate)(void *self, rblo_estimate *estimate);

    /* Set if the estimate lags behind x, or follows a schedule over the outer steps, so that it is not the
     * gradient of one function of x. An upper line search then refuses it. */
    bool drifting;
    /* Set if the lower steps are counted on across outer steps, and never restart. This implies `drifting`,
     * and a lower line search refuses it too. */
    bool single_loop;
    /* Set if it solves the lower problem and differentiates the solution as accurately as it is asked to,
     * from any x and y. The host then tests the answer through it, and goes on from any better point that the
     * tests find. */
    bool exact;
} rblo_estimator;

RBLO_END_C

#endif
