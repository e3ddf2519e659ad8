/* The verdict: whether a run has converged, and why. Its first sentence is the conclusion, with every caveat
 * that a user must see. Any later sentences give the evidence. */
#include "run/parts.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

RBLO_PRINTF(2, 3)
static void say(rblo_run *run, const char *format, ...) {
    const size_t length = strlen(run->verdict);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(run->verdict + length, sizeof run->verdict - length, format, arguments);
    va_end(arguments);
}

static const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

/* Whether the run's own numbers suggest convergence: the hypergradient is small, and the lower problem and
 * the linear system are solved. A norm that was not measured is NaN, and so fails its inequality. Only an
 * estimator that differentiates implicitly has a linear residual. */
static bool claims_convergence(const rblo_run *run, double lower_ratio) {
    const evidence *seen = &run->current.seen;
    const bool linear_is_solved =
        run_goes_on(run) || isnan(seen->target_norm) || seen->columns[COLUMN_LINEAR_RESIDUAL] <= LARGE;
    return !seen->unsettled && linear_is_solved && continuation_is_final(run) &&
           (lower_ratio <= LARGE || seen->y_error <= NEGLIGIBLE) &&
           (ending_is_solved(run->history.ending) ||
            ratio_of(seen->free_norm, run->history.largest_norm) <= NEGLIGIBLE);
}

static bool passed_tests(const rblo_run *run) {
    const findings *found = &run->course.found;
    if (found->lower == LOWER_UNTESTED)
        return !run_goes_on(run) && !continuation_is_below(run);
    return found->upper == UPPER_LOCAL || found->upper == UPPER_FLAT;
}

static bool was_interrupted(const rblo_run *run) {
    return run->stop_reason && strcmp(run->stop_reason, "interrupted") == 0;
}

static const char *without_bounds(const evidence *seen) {
    return seen->free_norm < (1 - LARGE) * seen->columns[COLUMN_HYPERGRADIENT_NORM]
               ? ", without the entries at active bounds,"
               : "";
}

/* The conclusion for an answer that was not tested. */
static void say_norms(rblo_run *run, double lower_ratio) {
    const evidence *seen = &run->current.seen;
    const double ratio = ratio_of(seen->free_norm, run->history.largest_norm),
                 residual = seen->columns[COLUMN_LINEAR_RESIDUAL];
    say(run, "the hypergradient's norm%s is ", without_bounds(seen));
    if (ratio == 0)
        say(run, "0");
    else if (run->history.largest_norm == 0) /* the history has just begun again */
        say(run, "%.2g", seen->free_norm);
    else if (ratio >= 1)
        say(run, "at its largest value so far");
    else if (ratio >= 1e-3)
        say(run, "%.*g%% of its largest value", ratio < 0.99 ? 2 : 4, 100 * ratio);
    else
        say(run, "%.2g times its largest value", ratio);
    if (!continuation_is_final(run))
        say(run, "; the continuation has stages left, so the answer is that of a smoothed problem");
    if (ratio > LARGE || run->converged)
        return;
    /* A small hypergradient looks like convergence, so say what speaks against that. */
    if (seen->unsettled)
        say(run, ", but its estimate is still changing");
    else if (!(lower_ratio <= LARGE) && !isnan(seen->columns[COLUMN_LOWER_GRADIENT_NORM]))
        say(run, ", but the lower problem is not yet solved");
    else if (residual > LARGE && !run_goes_on(run))
        say(run, ", but the linear system is not yet solved");
}

static void say_passed(rblo_run *run) {
    const findings *found = &run->course.found;
    say(run, "x is a local minimum of the upper problem");
    if (run->bilevel.lower->dimension > 0)
        say(run, ", and y is a %s minimum of the lower one",
            found->lower == LOWER_CONVEX ? "global" : "local");
    if (found->upper == UPPER_FLAT)
        say(run, "; F is flat in some directions, so other values of x are as good");
}

static void say_failed(rblo_run *run) {
    const findings *found = &run->course.found;
    if (found->lower == LOWER_UNTESTED)
        say(run, "the lower problem could not be solved accurately at x, so the answer could not be tested%s",
            continuation_is_below(run) ? "; try an initial y that is nearer to the lower solution" : "");
    else if (found->lower == LOWER_BEATEN)
        say(run, "y does not minimize f, since another y lowers f by %.2g", found->lower_gain);
    else if (found->lower >= LOWER_TIED)
        say(run, "f has several minimizers, and another one lowers F by %.2g", found->upper_gain);
    else if (found->upper == UPPER_BEATEN)
        say(run, "x is not a minimum, since a trial move of x lowers F by %.2g", found->upper_gain);
    else
        say(run, "x could not be tested, since F or the lower solution could not be computed next to it");
}

/* The conclusion for a run that ended without meeting a stopping test. Returns whether it ended as asked. */
static bool say_how_it_stopped(rblo_run *run, bool faulty, double lower_ratio) {
    const size_t steps = (size_t)value_get(run->upper.settings, "steps")->integer;
    const bool at_limit = run->history.ending == GOING_ON && !was_interrupted(run);
    const bool as_asked = at_limit && run->row.fixed_length && !faulty;
    if (as_asked)
        say(run, "finished: the run took its %zu step%s, with no test of convergence, and ", steps,
            plural(steps));
    else if (was_interrupted(run))
        say(run, "not converged: the run was interrupted, and ");
    else if (at_limit && !run->row.fixed_length)
        say(run, "not converged: the run stopped at the limit of %zu step%s (upper.steps), and ", steps,
            plural(steps));
    else if (run->history.ending == STALLED)
        say(run, "not converged: the line search stalled, and ");
    else if (faulty) {
        say(run, "not converged: the result is not reliable, for the reason that the last warning gives");
        return false;
    } else
        say(run, "not converged: ");
    say_norms(run, lower_ratio);
    return as_asked;
}

static void say_conclusion(rblo_run *run, bool faulty, double lower_ratio) {
    const findings *found = &run->course.found;
    bool as_asked = false;
    if (run->history.ending == RUNS_AWAY)
        say(run, "not converged: F seems to have no minimum");
    else if (run->history.ending == LEVELS_OFF)
        say(run, "not converged: F seems to have no minimum, and its infimum is not attained");
    else if (run->history.ending == LOWER_UNSOLVED)
        say(run, "not converged: the lower problem could not be solved");
    else if (constraints_violated(run, MOST_VIOLATION) && continuation_is_final(run))
        say(run, "not converged: the constraints are not met");
    else if (run->diverged)
        say(run, "not converged: the run diverged, so its result is wrong");
    else if (run->converged && found->lower == LOWER_UNTESTED) {
        say(run, "converged: ");
        say_norms(run, lower_ratio);
        say(run, ", but the answer itself could not be tested, since Newton's method did not solve the lower "
                 "problem");
    } else if (run->converged) {
        say(run, "converged: ");
        say_passed(run);
    } else if (found->tested && !passed_tests(run)) {
        say(run, "not converged: ");
        say_failed(run);
    } else
        as_asked = say_how_it_stopped(run, faulty, lower_ratio);

    size_t tried = 0, agreeing = 0;
    if (starts_count(run, &tried, &agreeing)) {
        say(run, "; this is the best of %zu starts", tried);
        if (run->converged)
            say(run, ", and %zu of them reached it", agreeing);
        else if (!as_asked)
            say(run, ", and none of them converged");
    }
    double earlier = NAN;
    if (!run->converged && starts_passed_answer(run, &earlier))
        say(run,
            "; an earlier point converged with F = %.6g, and a resumed run returns to it unless it finds a "
            "better one",
            earlier);
    say(run, ".");
}

static void say_tests(rblo_run *run) {
    const findings *found = &run->course.found;
    say(run, " None of %zu trial move%s of x lowered F.", (size_t)found->moves, plural(found->moves));
    if (run->history.ending == AT_KINK)
        say(run,
            " The hypergradient is not small, so the minimum lies on a kink of F or in a narrow valley.");
    if (run->bilevel.lower->dimension == 0)
        return;
    if (found->lower == LOWER_CONVEX)
        say(run, " The lower objective f is convex.");
    else if (found->restarts == 0)
        say(run, " The lower Hessian has no negative curvature, but no restart of y could be completed.");
    else
        say(run, " The lower Hessian has no negative curvature, and %zu restart%s of y found no lower f.",
            (size_t)found->restarts, plural(found->restarts));
}

static void say_measurements(rblo_run *run, double lower_ratio) {
    const evidence *seen = &run->current.seen;
    const double lower_norm = seen->columns[COLUMN_LOWER_GRADIENT_NORM],
                 residual = seen->columns[COLUMN_LINEAR_RESIDUAL];
    if (!isnan(seen->free_norm))
        say(run, " The hypergradient's norm%s is %.2g.", without_bounds(seen), seen->free_norm);
    if (!(lower_ratio <= LARGE) && !isnan(lower_norm))
        say(run, " The lower gradient's norm is still %.2g, which is %.2g times its scale in the run.",
            lower_norm, lower_ratio);
    if (residual > LARGE && !run_goes_on(run))
        say(run, " The linear system's relative residual is still %.2g.", residual);
}

static void put_in_words(rblo_run *run, bool faulty, double lower_ratio) {
    run->verdict[0] = '\0';
    say_conclusion(run, faulty, lower_ratio);
    if (run->converged && run->course.found.lower != LOWER_UNTESTED)
        say_tests(run);
    else
        say_measurements(run, lower_ratio);
    if (run->continuation->count > 0)
        say(run, " The largest violation of a constraint is %.2g.", constraints_largest_violation(run));
}

/* Tests the answer, and keeps only the findings. The run may be resumed later, and must then take the same
 * steps as one that was never tested here. */
static rblo_status examine_in_passing(rblo_run *run) {
    course before = run->course;
    const rblo_status status = examine(run, false, NULL);
    before.found = run->course.found;
    run->course = run->stop_reason ? before : run->course;
    return status;
}

rblo_status verdict_give(rblo_run *run) {
    snprintf(run->verdict, sizeof run->verdict, "not converged: the run has taken no step.");
    run->converged = run->diverged = false;
    if (run->history.estimates == 0 && run->row.step == 0)
        return RBLO_OK;
    const size_t warnings_before = run->session->warning_count;
    const double lower_ratio = faults_lower_ratio(run);
    RBLO_TRY(constraints_measure(run));
    const bool judged = !was_interrupted(run) && run->history.estimates > 0;
    const bool faulty = judged && faults_warn(run, lower_ratio);
    const bool claimed = judged && !faulty && claims_convergence(run, lower_ratio);
    run->history.final_warnings = run->session->warning_count - warnings_before;
    if (claimed && !run->course.found.tested)
        RBLO_TRY(examine_in_passing(run));
    run->session->error.message[0] = '\0';
    run->converged = claimed && passed_tests(run);
    put_in_words(run, faulty, lower_ratio);
    return RBLO_OK;
}
