/* The stages of composing a run, and what a step needs from each. */
#ifndef HOST_PARTS_H
#define HOST_PARTS_H

#include "run/continuation/continuation.h"
#include "run/verdict/verdict.h"

enum { MAX_BLOCKS = 256, MAX_METRICS = 256, MAX_CONSTRAINTS = 1024 };

/* What a problem declared. */
typedef struct declarations {
    rblo_declarations table; /* first, so that its callbacks find the rest */
    const rblo_host *host;
    size_t block_count, metric_count, constraint_count;
    rblo_block_declaration blocks[MAX_BLOCKS];
    rblo_reach reaches[MAX_BLOCKS][2];
    const rblo_value *riemannian[MAX_BLOCKS]; /* the manifold of its Riemannian callbacks; or NULL */
    const char *metrics[MAX_METRICS];
    rblo_constraint_declaration constraints[MAX_CONSTRAINTS];
} declarations;

/* Loads the problem and runs its `init`. */
rblo_status problem_open(rblo_run *run, const declarations **out);

/* Gives estimators the problem's Riemannian callbacks, if they hold on the run's manifolds and objectives. */
rblo_status problem_offer_riemannian(rblo_run *run, const declarations *declared);

/* Checks the name of a metric or a column against the `count` earlier ones, and copies it to names[count]. */
rblo_status column_name(const rblo_host *host, const char *what, const char *name, size_t count,
                        const char **names);

/* Opens the level's blocks, sets its initial point, and adds the blocks' choices to its settings. */
rblo_status level_open(rblo_run *run, level *target, const declarations *declared);

/* Writes a block's initial values: `init` if given, else the problem's start, else a random point. */
rblo_status start_fill(const rblo_host *host, const block *target, const rblo_value *init,
                       const double *start, double *out);

/* The size of each entry near a point, as a unit for moves. */
void level_sizes(const rblo_run *run, const level *side, const double *point, double *sizes);

/* The k-th of a sequence of random points, spread over the bounds, or over a few sizes around `centre`. */
rblo_status level_scatter(const rblo_host *host, const level *side, const double *centre, const double *sizes,
                          size_t k, double *out);

/* Refuses a composition in which a block lacks what `user`'s manifest needs. */
rblo_status check_needs(const instance *user, const product *blocks);

/* Fills run->bilevel, once both levels are open. */
rblo_status bilevel_open(rblo_run *run, size_t saved_size);

/* Fills in its batches; and selects a fresh one on each level. */
rblo_status batches_open(rblo_run *run, const rblo_declarations *declared);
void batches_draw(const rblo_run *run);

/* ---- Calls of the problem, at the bound x. Each counts as work, and is smoothed by the continuation. ----
 */

/* Fills in rblo_bilevel's callbacks for them. */
void calls_install(rblo_bilevel *bilevel);
void calls_install_riemannian(rblo_bilevel *bilevel);

rblo_status smoothed_values(rblo_run *run, const double *y, double *lower, double *upper);

/* rblo_bilevel's `gradient`, unseen by the monitor; and its `second`, for a problem that has none. */
rblo_status problem_gradient(rblo_run *run, const double *y, rblo_weights weights, double *saved,
                             bool collect, double *out);
rblo_status differences_second(rblo_run *run, const double *y, rblo_weights weights, const double *v,
                               bool collect, double *out);
void differences_announce(rblo_run *run);

/* ---- Stepsize rules and optimizers. ---- */

/* Creates the level's stepsize rules, unless its optimizer needs none. */
rblo_status rules_open(rblo_run *run, level *target);

/* Writes origin->sizes, one for each block. `gradient` is as in rblo_rule_scope. */
rblo_status rules_next(const level *origin, size_t index, const double *point, const double *direction,
                       const double *gradient);

/* rblo_rule_scope's two curvatures, for the rule that `host` serves. `*probe` is NULL at first. */
typedef struct curvature_probe curvature_probe;
rblo_status curvature_initial(rblo_run *run, const rblo_host *host, double *out);
rblo_status curvature_current(rblo_run *run, const rblo_host *host, curvature_probe **probe, double *out);

struct mover {
    rblo_mover table; /* first, so that its callback finds the rest */
    rblo_optimizer_scope scope;
    rblo_run *run;
    level *origin;
    instance *optimizer;
    double scale; /* multiplies the stepsizes */
    double *update;
};

/* Opens both levels' first movers. After the estimator's `init`, refuses those that cannot work with it. */
rblo_status movers_open(rblo_run *run);
rblo_status movers_check(const rblo_run *run);

/* ---- Estimates, and the evidence on them. ---- */

/* Allocates an estimate's arrays; all but y if it has one. */
rblo_status estimate_open(const rblo_run *run, estimation *out);

/* After estimate_make, with x still bound: fills in the objectives and the rest of the evidence. */
rblo_status estimate_assess(rblo_run *run, estimation *target);

/* Says where in the run a numerical failure arose, and which level's stepsize to suspect, if any. */
rblo_status locate_failure(const rblo_run *run, const level *suspect, rblo_status status);

/* For an exact estimator: solves for the target's y alone, and fills in the objectives and the value. */
rblo_status estimate_lower(rblo_run *run, double accuracy, estimation *target);

/* ---- Rival minima of f. ---- */

rblo_status rivals_open(rblo_run *run);

/* The tests of the answer list the minima that they find, and the run then follows those. */
void rivals_forget_found(rblo_run *run);
void rivals_add(rblo_run *run, const double *y, double value, const double *sizes);
void rivals_adopt(rblo_run *run);

/* Replaces the target's y by the best of the minima that it and the rivals lead to at the target's x. */
rblo_status rivals_compete(rblo_run *run, double accuracy, estimation *target);

/* ---- Starts. ---- */

rblo_status starts_open(rblo_run *run);
size_t starts_wanted(const rblo_run *run);

/* Judges the current estimate, and keeps it if it is the best answer so far. */
rblo_status starts_offer(rblo_run *run);

/* When a start has ended, or failed: sets what the next step must do, if there is one. */
rblo_status starts_conclude(rblo_run *run);
bool starts_survive_failure(rblo_run *run);

/* Whether the starts could have left this work for the next step. */
bool starts_expect(const rblo_run *run, uint64_t pending);
rblo_status starts_begin_next(rblo_run *run);
rblo_status starts_return_to_best(rblo_run *run);
bool starts_returned(const rblo_run *run);

/* The entries of y at the best answer so far, of this start or an earlier one; or NULL. */
const double *starts_best_lower(const rblo_run *run);

/* Whether an answer converged before the current one, and the run has not returned to it; and its F. */
bool starts_passed_answer(const rblo_run *run, double *value);

/* False unless a run of several starts has ended. */
bool starts_count(const rblo_run *run, size_t *tried, size_t *agreeing);

/* ---- The outer loop. ---- */

/* Tries each entry of x at its farther bound, if the run is one that does so. `*better` is the best point
 * found, or NULL if none was better than the current one. */
rblo_status far_moves_open(rblo_run *run);
rblo_status far_moves_make(rblo_run *run, const estimation **better);

/* Searching above. `trials_adopt` makes the trial that the last search accepted the current estimate, if
 * there is one. `trials_search` writes the next upper point. */
rblo_status trials_open(rblo_run *run);
bool trials_adopt(rblo_run *run);
rblo_status trials_search(rblo_run *run, bool *stalled);

/* For a run that goes on: makes the upper optimizer forget what it has learned. */
void trials_reset_optimizer(rblo_run *run);

/* Marks the state of the plugins and the warnings, or goes back to the mark. */
void trials_mark(rblo_run *run, bool back);

/* Drops the accepted trial. The second also makes the next step start from this y, which `trials_take_lower`
 * then puts in place. */
void trials_forget(rblo_run *run);
void trials_propose_lower(rblo_run *run, const double *y);
rblo_status trials_take_lower(rblo_run *run);

/* Names the trace's columns and allocates its rows, after the estimator's `init`. */
rblo_status row_open(rblo_run *run, const declarations *declared);

/* `name`, with as many underscores as it takes to differ from the row's first `count` names and its metrics.
 */
rblo_phrase row_free_name(const rblo_row *row, size_t count, const char *name);

/* Fills the objectives in `row`, or its metrics, at the bound x. This is not counted as work. */
rblo_status row_objectives(rblo_run *run, const double *y, double *row);
rblo_status row_metrics(const rblo_run *run, const double *y, const double *hypergradient, double *row);

/* Whether this step, counted from 1, has a row even if the run goes on. */
bool row_is_due(const rblo_run *run, size_t step);

/* Fills the metrics of the current estimate's row, with NaN unless they are due. */
rblo_status row_complete(rblo_run *run, double *row);

/* Whether this step, counted from 1 over all starts, is the last that its start may take. */
bool run_is_at_last_step(const rblo_run *run, size_t step);

/* Why the run ends with this row; or NULL. */
const char *run_end_reason(const rblo_run *run, const double *row);

/* Concludes a run whose stop_reason is set, and tells the watcher. */
rblo_status run_finish(rblo_run *run);

/* Puts the text of summary.json in run->summary. */
rblo_status summary_build(rblo_run *run);

#endif
