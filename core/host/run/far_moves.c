/* One pass of a coordinate search over the box of x. A descent does not see a lower basin that lies behind a
 * plateau, as when a penalty must fall by orders of magnitude before its feature is used. So each entry is
 * tried at its farther bound, and stays there if F falls.
 *
 * The pass is made when the descent first slows down. Earlier, almost any move would lower F. Later, the work
 * of converging would be done twice. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

typedef struct far_moves {
    estimation best, trial;
} far_moves;

static bool has_two_bounds(const rblo_space *space, size_t i) {
    return space->bounded && isfinite(space->max[i] - space->min[i]) && space->max[i] > space->min[i];
}

/* A small problem needs none, nor does a single entry, since the tests of the answer move along their axes.
 */
rblo_status far_moves_open(rblo_run *run) {
    const rblo_space *space = run->bilevel.upper;
    if (!run_goes_on(run) || run_is_small(run))
        return RBLO_OK;
    double count = 0;
    for (size_t i = 0; i < space->dimension; i++)
        count += has_two_bounds(space, i);
    if (count < 2 || count * MOST_FAR_MOVE_CALLS * run_call_cost(run) > MOST_FAR_MOVES_COST)
        return RBLO_OK;
    RBLO_ALLOCATE(run->session->host, run->far_moves, 1);
    RBLO_TRY(estimate_open(run, &run->far_moves->best));
    return estimate_open(run, &run->far_moves->trial);
}

/* The descent can only go on from a point that has a hypergradient. */
static rblo_status estimate_whole(rblo_run *run, estimation *trial) {
    RBLO_TRY(estimate_make(run, run_index(run) + 1, USUAL_ACCURACY, trial));
    return estimate_assess(run, trial);
}

/* Whether F is below `bound` at the trial. Only a convex f guarantees that a y found from so far away is the
 * right one. */
static rblo_status is_below(rblo_run *run, bool confirming, double bound, bool *below) {
    estimation *trial = &run->far_moves->trial;
    run->call_limit = run_calls(run) + MOST_FAR_MOVE_CALLS;
    const rblo_status status =
        confirming ? estimate_whole(run, trial) : estimate_lower(run, FAR_MOVE_ACCURACY, trial);
    *below = status == RBLO_OK && run_calls(run) < run->call_limit &&
             !(trial->seen.doubts & DOUBT_UNSOLVED) && isfinite(trial->seen.value) &&
             trial->seen.value < bound && run->bilevel.convex(&run->bilevel);
    run->call_limit = INFINITY;
    run->inner_step = SIZE_MAX;
    if (status != RBLO_NUMERICAL_ERROR)
        return status;
    run->session->error.message[0] = '\0';
    return RBLO_OK;
}

static rblo_status try_each_entry(rblo_run *run) {
    const rblo_space *space = run->bilevel.upper;
    estimation *best = &run->far_moves->best, *trial = &run->far_moves->trial;
    const double least_gain = FAR_MOVE_GAIN * history_fall(run) + history_rounding(run, best->seen.value);
    for (size_t i = 0; i < space->dimension; i++) {
        if (!has_two_bounds(space, i))
            continue;
        const double middle = space->min[i] + (space->max[i] - space->min[i]) / 2;
        const double bound = best->seen.value - least_gain;
        bool gains = false;
        estimation_copy(run, best, trial);
        trial->x[i] = trial->x[i] > middle ? space->min[i] : space->max[i];
        RBLO_TRY(space->prepare(space, trial->x));
        RBLO_TRY(is_below(run, false, bound, &gains));
        RBLO_TRY(gains ? is_below(run, true, bound, &gains) : RBLO_OK);
        if (gains)
            estimation_copy(run, trial, best);
    }
    return RBLO_OK;
}

rblo_status far_moves_make(rblo_run *run, const estimation **better) {
    *better = NULL;
    if (!run->far_moves || continuation_is_on(run))
        return RBLO_OK;
    RBLO_TRY(run_bind(run, run->current.x));
    if (!run->bilevel.convex(&run->bilevel))
        return RBLO_OK;
    estimation *best = &run->far_moves->best;
    estimation_copy(run, &run->current, best);
    trials_mark(run, false);
    const rblo_status status = try_each_entry(run);
    trials_mark(run, true);
    *better = best->seen.value < run->current.seen.value ? best : NULL;
    return status;
}
