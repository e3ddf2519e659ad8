/* The run's progress so far, and the stopping test. That test is cheap and may be wrong, so a point that
 * meets it is only a candidate, which examine.c then tests. */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>

void history_note_value(rblo_run *run, double value) {
    run->course.is_double |= isfinite(value) && (double)(float)value != value;
}

double history_rounding(const rblo_run *run, double value) {
    return (run->course.is_double ? DOUBLE_ROUNDING : SINGLE_ROUNDING) * fabs(value);
}

double history_tolerance(const rblo_run *run) {
    const double reduction = value_get(run->upper.settings, "reduction")->real;
    return fmax(reduction > 0 && !history_meets_tolerance(run) ? reduction : FIXED_METHOD_TOLERANCE,
                continuation_tolerance(run));
}

double history_fall(const rblo_run *run) {
    const history *past = &run->history;
    return fmax(fmax(run->course.fall, past->first_value - past->least_value), continuation_upper_scale(run));
}

/* A decrease of F is negligible below tolerance · scale. The scale is the smaller of F's decrease so far and
 * its rise under trial moves of x, since a poor start inflates the first, and a steep wall the second. */
double history_negligible_gain(const rblo_run *run, double rise) {
    return history_tolerance(run) * fmin(rise, history_fall(run));
}

/* Counts the steps in a row in which the hypergradient reversed its direction without shrinking. Many of them
 * suggest that the upper stepsize is too large. */
static void count_swings(rblo_run *run) {
    history *past = &run->history;
    const size_t n = run->bilevel.upper->dimension;
    const double norm = run->current.seen.free_norm;
    const bool turned = rblo_dot(n, run->current.hypergradient, run->monitor->last_hypergradient) < 0;
    past->swings = turned && norm >= SWING_SIZE * past->recent_norms[1] ? past->swings + 1 : 0;
    past->recent_norms[1] = past->recent_norms[0];
    past->recent_norms[0] = norm;
}

/* The change of F below which a search counts as making no progress. An early stage of the continuation needs
 * less accuracy than the last one, and a search near a kink can reach less. */
double history_resting_gain(const rblo_run *run) {
    const double rise = run->course.rise > 0 ? run->course.rise : history_fall(run);
    return (!continuation_is_final(run)                           ? 1
            : run->course.backtracked && !continuation_is_on(run) ? KINKED_RESTING_GAIN
                                                                  : RESTING_GAIN) *
           history_negligible_gain(run, rise);
}

/* Counts the steps in a row that have together changed F by less than that. */
static void count_resting(rblo_run *run) {
    history *past = &run->history;
    const double value = run->current.seen.value;
    const bool rests = past->estimates > 1 && fabs(past->resting_value - value) < history_resting_gain(run);
    past->resting = rests ? past->resting + 1 : 0;
    past->resting_value = rests ? past->resting_value : value;
}

void history_add_estimate(rblo_run *run) {
    history *past = &run->history;
    const evidence *seen = &run->current.seen;
    history_note_value(run, seen->columns[COLUMN_UPPER_OBJECTIVE]);
    const double rounding = history_rounding(run, seen->value);
    if (past->estimates++ == 0) {
        past->first_value = seen->value;
        past->accuracy = USUAL_ACCURACY;
    }
    /* If F changed although x did not, y had not converged, and the earlier values were inaccurate. The least
     * value and the least norm are then forgotten. */
    if (past->estimates == 1 ||
        (past->repeating &&
         fabs(seen->value - past->last_value) > history_tolerance(run) * history_fall(run) + rounding)) {
        run->course.fall = past->estimates > 1 ? history_fall(run) : run->course.fall;
        past->least_value = past->least_norm = INFINITY;
        past->stalls = 0;
    }
    const bool gained = seen->value + rounding < past->least_value;
    past->idle = gained || seen->free_norm < SWING_SIZE * past->least_norm ? 0 : past->idle + 1;
    if (run->course.far_moves == FAR_MOVES_WAITING && past->estimates > 1 &&
        past->last_value - seen->value < SLOW_GAIN * history_fall(run))
        run->course.far_moves = FAR_MOVES_DUE;
    past->last_value = seen->value;
    past->least_value = fmin(past->least_value, seen->value);
    past->least_norm = fmin(past->least_norm, seen->free_norm);
    past->largest_norm = fmax(past->largest_norm, seen->free_norm);
    past->first_norm = past->first_norm > 0 || seen->unsettled ? past->first_norm : seen->free_norm;
    past->lower_scale = fmax(past->lower_scale, seen->lower_scale);
    past->first_lower_scale = past->first_lower_scale > 0 ? past->first_lower_scale : past->lower_scale;
    past->target_scale = fmax(past->target_scale, seen->target_norm);
    count_resting(run);
    count_swings(run);
}

/* With minibatches most steps are not measured. This samples the hypergradient's norm at steps 1, 2, 4, …, so
 * that `largest_norm` is right even if the run converges before its first traced row. One batch's norm is
 * noisy, so `first_norm` is the largest of the first four samples. */
void history_glance(rblo_run *run) {
    history *past = &run->history;
    const estimation *current = &run->current;
    const size_t step = run_index(run) + 1;
    if ((step & (step - 1)) != 0)
        return;
    const double norm =
        rblo_free_norm(run->bilevel.upper, current->x, current->hypergradient, run->monitor->work[0]);
    past->largest_norm = fmax(past->largest_norm, norm);
    past->first_norm = step <= 8 ? past->largest_norm : past->first_norm;
    past->lower_scale = fmax(past->lower_scale, current->seen.lower_scale);
}

/* Only the scales of the lower problem and the decrease of F are carried over. */
void history_restart(rblo_run *run) {
    const history past = run->history;
    run->course.fall = history_fall(run);
    run->course.at_kink = false;
    run->history = (history){.first_lower_scale = past.first_lower_scale,
                             .lower_scale = past.lower_scale,
                             .target_scale = past.target_scale};
}

/* Plain gradient descent compares upper.tolerance with the hypergradient's whole norm, as the trace shows it.
 * Other optimizers leave out the entries at active bounds. */
bool history_meets_tolerance(const rblo_run *run) {
    const evidence *seen = &run->current.seen;
    const double tolerance = value_get(run->upper.settings, "tolerance")->real;
    const double norm =
        run->upper.mover->table.plain ? seen->columns[COLUMN_HYPERGRADIENT_NORM] : seen->free_norm;
    return !seen->unsettled && tolerance > 0 && norm <= tolerance;
}

/* Beside upper.tolerance, upper.reduction is met if ‖hypergradient‖ ≤ tolerance · its largest norm so far, or
 * if a line search has made no progress for RESTING_STEPS steps. */
bool history_meets_goal(const rblo_run *run) {
    const evidence *seen = &run->current.seen;
    const history *past = &run->history;
    if (value_get(run->upper.settings, "reduction")->real == 0 || seen->unsettled)
        return history_meets_tolerance(run);
    return history_meets_tolerance(run) || seen->free_norm <= history_tolerance(run) * past->largest_norm ||
           (run->trials && past->resting >= RESTING_STEPS) || run->course.at_kink;
}

bool history_is_stuck(const rblo_run *run) {
    return run->trials && (run->history.stalls >= MOST_STALLS || run->history.idle >= MOST_IDLE_STEPS);
}

void history_add_move(rblo_run *run, bool stalled) {
    history *past = &run->history;
    const size_t n = run->bilevel.upper->dimension;
    if (!stalled) {
        rblo_combine(n, 1, run->upper.point, -1, run->current.x, run->monitor->last_move);
        past->last_move = rblo_norm(n, run->monitor->last_move);
    }
    past->longest_move = fmax(past->longest_move, past->last_move);
    if (!run->trials)
        return;
    /* A line search may have failed because the estimates were too rough, so ask for more accurate ones. */
    if (stalled || past->repeating)
        past->accuracy = fmax(past->accuracy / ACCURACY_GAIN, FULL_ACCURACY);
    past->repeating = stalled;
    past->stalls = stalled ? past->stalls + 1 : 0;
}
