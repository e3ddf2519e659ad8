/* What a run does when it claims to have converged: it ends, goes on from a better point, or begins the next
 * stage of its continuation. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

static double distance_to(const rblo_run *run, const double *x) {
    const size_t n = run->bilevel.upper->dimension;
    rblo_combine(n, 1, run->current.x, -1, x, run->monitor->work[0]);
    return rblo_norm(n, run->monitor->work[0]);
}

/* How far x has moved from its start, over the start's own size. */
static double growth_of(const rblo_run *run) {
    return distance_to(run, run->upper.start) /
           (1 + rblo_norm(run->bilevel.upper->dimension, run->upper.start));
}

/* The row of this step still describes the current y, so the new one waits for the next step. What the
 * optimizer has learned of the curvature holds only if F has hardly changed. */
static void go_on_from(rblo_run *run, const double *x, const double *y) {
    const course *so_far = &run->course;
    if (run_goes_on(run) && !(so_far->found.upper == UPPER_BEATEN &&
                              so_far->found.upper_gain <= sqrt(history_tolerance(run)) * so_far->rise))
        trials_reset_optimizer(run);
    rblo_copy(run->bilevel.upper->point_size, x, run->upper.point);
    trials_propose_lower(run, y);
    history_restart(run);
}

static void begin_stage(rblo_run *run) {
    run->course.improvements = run->course.runaways = run->course.levelled = 0;
    history_restart(run);
}

static rblo_status next_stage(rblo_run *run) {
    RBLO_TRY(constraints_update_shifts(run));
    run->course.radius = fmax(run->history.longest_move, run->course.radius / STAGE_REACH);
    continuation_advance(run);
    begin_stage(run);
    return RBLO_OK;
}

/* An early stage can be too soft to hold x. The next then begins at the start again. */
static void run_away(rblo_run *run, ending how) {
    if (!continuation_advance(run)) {
        run->history.ending = how;
        return;
    }
    go_on_from(run, run->upper.start, run->lower.start);
    begin_stage(run);
    run->course.fall = 0;
}

/* F levels off if it falls away by next to nothing, and the next claim, further out, finds no minimum either.
 */
static ending note_runaway(rblo_run *run, bool stuck) {
    course *so_far = &run->course;
    const findings *found = &so_far->found;
    const bool was_levelled = so_far->levelled;
    so_far->runaways = found->falls_away ? so_far->runaways + 1 : 0;
    so_far->levelled = found->falls_away && !found->falls_steadily &&
                       found->upper_gain <= sqrt(history_tolerance(run)) * history_fall(run);
    /* Where the hypergradient has not vanished, only a clear rise of F shows a minimum. */
    const double least_rise = (found->on_kink ? history_tolerance(run) : DOUBLE_ROUNDING) * history_fall(run);
    if (was_levelled && (found->upper != UPPER_LOCAL || so_far->rise <= least_rise) &&
        found->lower != LOWER_BEATEN &&
        (found->upper != UPPER_BEATEN ||
         (so_far->levelled && found->upper_gain <= history_tolerance(run) * history_fall(run))))
        return LEVELS_OFF;
    return so_far->runaways >= MOST_RUNAWAYS ||
                   ((stuck || found->upper != UPPER_LOCAL) && growth_of(run) > ROUNDED_GROWTH)
               ? RUNS_AWAY
               : GOING_ON;
}

static bool is_beaten(const findings *found) {
    return found->lower >= LOWER_BEATEN || found->upper == UPPER_BEATEN;
}

static ending ending_of(const rblo_run *run, bool stuck) {
    const findings *found = &run->course.found;
    const bool small =
        run->current.seen.free_norm <= sqrt(history_tolerance(run)) * run->history.largest_norm;
    if (found->upper == UPPER_LOCAL || found->upper == UPPER_FLAT)
        return found->on_kink && !continuation_is_on(run) ? AT_KINK : AT_TOLERANCE;
    return run_goes_on(run) || (stuck && !small) ? STALLED : AT_TOLERANCE;
}

/* After the last stage. An answer that is only coarse is kept, in case the stages fail when they are
 * repeated. A named method has nowhere to keep it, and stays there. */
static rblo_status refine(rblo_run *run, bool stuck, bool *refined) {
    size_check sizes = SIZES_FIT;
    RBLO_TRY(continuation_check_sizes(run, &sizes));
    *refined = sizes == SIZES_HIDE_VIOLATION || (sizes == SIZES_COARSE && run_goes_on(run));
    if (!*refined) {
        RBLO_TRY(continuation_refine(run, run->course.found.sensitivity, refined));
        if (*refined)
            begin_stage(run);
        return RBLO_OK;
    }
    run->history.ending = ending_of(run, stuck);
    RBLO_TRY(sizes == SIZES_COARSE ? starts_offer(run) : RBLO_OK);
    RBLO_TRY(continuation_rescale(run));
    begin_stage(run);
    run->course.fall = run->course.rise = 0; /* they were on the old scale too */
    return RBLO_OK;
}

/* A method that the user named is never moved. If x is not at a minimum yet, its own steps go on. */
static rblo_status claim_fixed(rblo_run *run, bool stuck) {
    course *so_far = &run->course;
    RBLO_TRY(examine(run, false, NULL));
    bool refined = false;
    RBLO_TRY(refine(run, stuck, &refined));
    if (refined)
        return RBLO_OK;
    if (!stuck && so_far->found.upper == UPPER_BEATEN && so_far->improvements++ < MOST_IMPROVEMENTS &&
        run->current.seen.free_norm > 0)
        history_restart(run);
    else
        run->history.ending = ending_of(run, stuck);
    return RBLO_OK;
}

/* A hypergradient that is small only beside an earlier one, while the search shows no sign of a kink, calls
 * for more steps. */
static bool is_premature(const rblo_run *run, bool stuck) {
    return run->course.found.on_kink && !continuation_is_on(run) && !stuck && !run->course.at_kink &&
           run->history.resting < RESTING_STEPS;
}

static rblo_status claim_exact(rblo_run *run, bool stuck) {
    course *so_far = &run->course;
    const findings *found = &so_far->found;
    const estimation *better = NULL;
    RBLO_TRY(examine(run, true, &better));
    const ending runaway = note_runaway(run, stuck);
    if (runaway != GOING_ON) {
        run_away(run, runaway);
    } else if (found->lower == LOWER_MANY) {
        RBLO_TRY(continuation_select(run));
        begin_stage(run);
    } else if (better && so_far->improvements++ <
                             (continuation_is_final(run) ? MOST_IMPROVEMENTS : MOST_EARLY_IMPROVEMENTS)) {
        /* A local minimum is kept, in case the better point beyond it leads nowhere. */
        run->history.ending = ending_of(run, stuck);
        RBLO_TRY(is_beaten(found) || !continuation_is_final(run) ? RBLO_OK : starts_offer(run));
        const double largest_norm = run->history.largest_norm;
        if (!continuation_is_on(run))
            so_far->radius = distance_to(run, better->x);
        go_on_from(run, better->x, better->y);
        run->history.largest_norm =
            so_far->levelled ? largest_norm : 0; /* so that the next claim comes at once */
    } else if (!continuation_is_final(run)) {
        return next_stage(run);
    } else if (is_premature(run, stuck) && so_far->improvements++ < MOST_IMPROVEMENTS) {
        history_restart(run);
    } else {
        bool goes_on = false;
        RBLO_TRY(refine(run, stuck, &goes_on));
        if (!goes_on)
            run->history.ending = ending_of(run, stuck);
    }
    return RBLO_OK;
}

rblo_status course_claim(rblo_run *run, bool stuck) {
    if (history_meets_tolerance(run) && continuation_is_final(run)) {
        run->history.ending = AT_TOLERANCE;
        return RBLO_OK;
    }
    if (run_goes_on(run) ? continuation_is_passing(run) : !continuation_is_final(run))
        return next_stage(run);
    return run_goes_on(run) ? claim_exact(run, stuck) : claim_fixed(run, stuck);
}

rblo_status course_try_far_moves(rblo_run *run, bool *moved) {
    const estimation *better = NULL;
    if (run->course.far_moves == FAR_MOVES_DUE && !history_meets_tolerance(run)) {
        run->course.far_moves = FAR_MOVES_MADE;
        RBLO_TRY(far_moves_make(run, &better));
    }
    *moved = better != NULL;
    if (better)
        go_on_from(run, better->x, better->y);
    return RBLO_OK;
}

bool course_is_fruitless(const rblo_run *run) {
    return run->course.fruitless_calls > MOST_FRUITLESS_CALLS && (run->current.seen.doubts & DOUBT_UNSOLVED);
}

rblo_status course_check(rblo_run *run) {
    const history *past = &run->history;
    if (!run->trials || past->ending != GOING_ON || past->estimates == 0)
        return RBLO_OK;
    if (growth_of(run) > ENDLESS_GROWTH ||
        past->first_value - past->least_value > pow(ENDLESS_GROWTH, 3) * (1 + fabs(past->first_value)))
        run_away(run, RUNS_AWAY);
    else if (course_is_fruitless(run))
        run->history.ending = LOWER_UNSOLVED;
    return RBLO_OK;
}
