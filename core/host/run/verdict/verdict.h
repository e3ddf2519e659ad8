/* When a run ends, and whether it has converged: what the outer loop asks of this folder.
 *
 * monitor.c gathers evidence on each estimate, and history.c and kink.c say when that amounts to a claim of
 * convergence. examine.c then tests the answer itself, and course.c acts on what it found. faults.c diagnoses
 * methods that went wrong, and verdict.c puts it all into words. thresholds.h has every number. */
#ifndef HOST_VERDICT_H
#define HOST_VERDICT_H

#include "run/run.h"
#include "run/verdict/thresholds.h"

/* ---- What the host sees of an estimate under way, through the calls that the estimator makes. ---- */

typedef struct monitor {
    const estimation *target; /* NULL between estimates */
    size_t index;
    const double *y;      /* of the latest gradient */
    rblo_weights weights; /* likewise */
    rblo_weights loop_weights;
    double loop_norm, lower_scale, shift;
    bool has_target, has_solution, has_gradient;
    double sensitivity;                        /* ⟨G_y F, v⟩, in the latest estimate that was measured */
    double target_weight;                      /* of F, in the gradient that was collected */
    double *upper_gradient, *solution, *image; /* ∇_y F, −v and −∇²f v, all Euclidean */
    double *gradient, *gradient_point;         /* ∇_y f, and where it was taken if `has_gradient` */
    double *work[3], *points[2];
    double *last_hypergradient, *last_move;
} monitor;

rblo_status monitor_open(rblo_run *run);
void monitor_gradient(const rblo_run *run, const double *y, rblo_weights weights, bool collect,
                      const double *out);
void monitor_second(const rblo_run *run, const double *y, rblo_weights weights, const double *v,
                    const double *out);
void monitor_step(rblo_run *run, size_t index, const double *y, const double *direction);

/* Measures the lower gradient and the linear system at the target's y. */
rblo_status monitor_measure(rblo_run *run, estimation *target);

/* ---- The history. ---- */

/* Counts the current estimate; and then the move, or the search that stalled. */
void history_add_estimate(rblo_run *run);
void history_add_move(rblo_run *run, bool stalled);

/* Notes the scale of an estimate that is not assessed. */
void history_glance(rblo_run *run);

/* Starts the history again, since the value function has changed or x has jumped. */
void history_restart(rblo_run *run);

/* The claims. The first is for upper.tolerance or upper.reduction, and the second for a search that is stuck.
 */
bool history_meets_tolerance(const rblo_run *run);
bool history_meets_goal(const rblo_run *run);
bool history_is_stuck(const rblo_run *run);

/* The ratio of F's scale that counts as no gain; and that gain, given the rise of F under moves of x, or 0.
 */
double history_tolerance(const rblo_run *run);
double history_fall(const rblo_run *run);
double history_negligible_gain(const rblo_run *run, double rise);

/* The gain below which a search is at rest. */
double history_resting_gain(const rblo_run *run);

/* The change that rounding may hide in a value. */
double history_rounding(const rblo_run *run, double value);
void history_note_value(rblo_run *run, double value);

static inline double ratio_of(double part, double whole) {
    return part == 0 ? 0 : part / (whole > part ? whole : part);
}

/* ---- Kinks. ---- */

rblo_status kink_open(rblo_run *run);
void kink_begin_search(rblo_run *run);

/* Notes a trial of the search. It sets run->course.at_kink if the trials enclose a kink that is a minimum. */
void kink_add_trial(rblo_run *run, const estimation *trial);

/* Whether a trial at this distance from x would lie between two that leave nothing to gain. */
bool kink_encloses(const rblo_run *run, double distance);

/* ---- Claims and their tests. ---- */

/* Whether the run goes on from the better points that the tests find. */
static inline bool run_goes_on(const rblo_run *run) {
    return run->trials && run->estimator->table.estimator.exact;
}

static inline bool run_is_small(const rblo_run *run) {
    return run->bilevel.upper->dimension + run->bilevel.lower->dimension <= SMALL_DIMENSION;
}

/* Acts on a claim at the current estimate: sets the history's ending, or prepares the run to go on. */
rblo_status course_claim(rblo_run *run, bool stuck);

/* Makes the far moves if they are due. If they find a better point, the move there is this outer step. */
rblo_status course_try_far_moves(rblo_run *run, bool *moved);

/* Whether the lower problem is unsolved, and too much has been spent on such. */
bool course_is_fruitless(const rblo_run *run);

/* After each step: ends the start if x or the lower problem is out of hand. */
rblo_status course_check(rblo_run *run);

/* Tests the current estimate, and fills run->course.found. With `steering`, it uses the run's own estimator,
 * makes the current estimate accurate, and looks further afield; `*better` is then a better point, or NULL.
 */
rblo_status examine(rblo_run *run, bool steering, const estimation **better);

/* ---- The verdict. ---- */

/* Warns of the first fault that makes the result wrong, and says whether there is one. Sets run->diverged. */
bool faults_warn(rblo_run *run, double lower_ratio);

/* The lower gradient's norm over its scale in the run. */
double faults_lower_ratio(rblo_run *run);

/* Sets run->converged and run->verdict, after testing an answer that claims to be converged. */
rblo_status verdict_give(rblo_run *run);

#endif
