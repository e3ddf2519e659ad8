/* Faults that make a run's numbers wrong. They are looked for from the lower level outwards, and only the
 * first is reported, since it usually causes the rest. */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>
#include <string.h>

enum { PROBING_STEPS = 6 };

/* The norm of f's gradient at the initial y and the current x; NaN if it has none. */
static double lower_norm_at_start(rblo_run *run) {
    estimation first = {run->current.x, run->lower.start};
    run->monitor->has_solution = run->monitor->has_gradient = false;
    return run_bind(run, first.x) == RBLO_OK && monitor_measure(run, &first) == RBLO_OK
               ? first.seen.columns[COLUMN_LOWER_GRADIENT_NORM]
               : NAN;
}

/* The norm of the last loop's direction at the final y, and whether a few more steps, of its least sizes,
 * ever fail to lower its objective. Under a size that is stable, none does. */
static rblo_status probe_loop(rblo_run *run, double *norm, bool *overshoots) {
    const rblo_bilevel *bilevel = &run->bilevel;
    const rblo_space *space = bilevel->lower;
    const rblo_weights weights = run->current.seen.loop_weights;
    const double *y = run->current.y;
    double *const *work = run->monitor->work, before = 0, after = 0;
    if (run->bound != run->current.x)
        RBLO_TRY(run_bind(run, run->current.x));
    RBLO_TRY(bilevel->value(bilevel, y, weights, &after));
    for (size_t k = 0; k < PROBING_STEPS && !*overshoots; k++) {
        RBLO_TRY(bilevel->gradient(bilevel, y, weights, NULL, false, work[0]));
        RBLO_TRY(space->gradient(space, y, work[0], work[1]));
        const double length = rblo_free_norm(space, y, work[1], work[0]);
        *norm = k == 0 ? length : *norm;
        rblo_hold(space, y, work[1], work[1]);
        rblo_scale_blocks(space, -1, run->lower.least_sizes, work[1], work[1]);
        if (!run->lower.mover->table.plain || *norm < run->current.seen.loop_norm / 2 ||
            rblo_norm(space->dimension, work[1]) <= SINGLE_ROUNDING * rblo_norm(space->dimension, y))
            break;
        double *next = run->monitor->points[k % 2];
        before = after;
        RBLO_TRY(space->retract(space, y, work[1], next, NULL));
        RBLO_TRY(bilevel->value(bilevel, next, weights, &after));
        /* The decrease that the gradient promised must be one that the values could show. */
        *overshoots =
            after >= before && run->lower.least_sizes[0] * length * length > history_rounding(run, before);
        y = next;
    }
    return RBLO_OK;
}

static bool warn_of_lower_loop(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const double start = run->current.seen.loop_norm, scale = run->history.lower_scale;
    double end = 0;
    bool overshoots = false;
    if (!(start > 0) || probe_loop(run, &end, &overshoots) != RBLO_OK)
        return false;
    if (overshoots && end > LOWER_BLOW_UP * NEGLIGIBLE * scale)
        host->warn(host,
                   "the lower level diverges: its stepsize is so large that a further inner step raises the "
                   "objective, so "
                   "the results are wrong; choose a smaller lower stepsize, or leave lower.stepsize out");
    else if (end > scale && fmin(end, run->current.seen.columns[COLUMN_LOWER_GRADIENT_NORM]) >
                                LOWER_BLOW_UP * run->history.first_lower_scale)
        host->warn(host,
                   "the lower level diverges: its gradient's norm grew from %.3g to %.3g in the last inner "
                   "loop, so the results "
                   "are wrong; check that f has a minimum%s",
                   start, end, run->lower.group_count > 0 ? ", or choose a smaller lower stepsize" : "");
    else
        return false;
    return true;
}

/* An implicit estimate rests on a stationary y and a solved system. An unrolled one needs neither. */
static bool warn_of_implicit_estimate(const rblo_run *run, double lower_ratio) {
    const rblo_host *host = run->session->host;
    const evidence *seen = &run->current.seen;
    const double residual = seen->columns[COLUMN_LINEAR_RESIDUAL];
    if (isnan(seen->target_norm))
        return false;
    if (seen->doubts & DOUBT_CROSSES_BOUNDS)
        host->warn(host,
                   "the %s ignores the active bounds on y when it solves its linear system, so the "
                   "hypergradient is wrong; "
                   "rebuild that plugin with this version of rblo, or use an unrolled estimator such as ad",
                   run->estimator->label);
    else if ((!(seen->y_error <= NEGLIGIBLE) && lower_ratio > LARGE) ||
             (seen->y_error > sqrt(LARGE) && lower_ratio > NEGLIGIBLE))
        host->warn(host,
                   "the last inner loop ended far from stationary: the lower gradient still has %.2g times "
                   "its largest norm, "
                   "but the %s assumes that it is zero; raise lower.steps, or choose a better lower stepsize "
                   "or optimizer",
                   lower_ratio, run->estimator->label);
    else if (residual > LARGE)
        host->warn(
            host,
            "the %s did not converge on its last linear system, whose relative residual is %.2g, so the "
            "hypergradient is inexact; give it more iterations, or use an unrolled estimator such as ad if "
            "the lower Hessian is singular",
            run->estimator->label, residual);
    else
        return false;
    return true;
}

static bool warn_of_ending(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const history *past = &run->history;
    const double value = run->current.seen.columns[COLUMN_UPPER_OBJECTIVE];
    if (past->ending == LOWER_UNSOLVED ||
        (past->ending < RUNS_AWAY && (run->current.seen.doubts & DOUBT_UNSOLVED)))
        host->warn(
            host, "the lower problem could not be solved, so the hypergradient is wrong. The likely cause is "
                  "a kink in f, as from abs, max or a ReLU. Make f smooth, or differentiate through a few "
                  "steps of descent with estimator=ad lower.steps=10 and a constant stepsize on each level");
    else if (past->ending == RUNS_AWAY)
        host->warn(host,
                   "F seems to have no minimum: it has fallen to %.6g, and it keeps falling as x moves "
                   "further out; bound x, or add a penalty to F",
                   value);
    else if (past->ending == LEVELS_OFF)
        host->warn(host,
                   "F seems to have no minimum: it levels off at %.6g as x moves further out, so its infimum "
                   "is not attained; "
                   "bound x if you need a finite answer",
                   value);
    else
        return false;
    return true;
}

static bool warn_of_upper_loop(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const history *past = &run->history;
    const double norm = run->current.seen.free_norm, ratio = ratio_of(norm, past->largest_norm);
    const bool rebounded =
        past->last_value - past->least_value >= REBOUND * (past->first_value - past->least_value);
    const bool swinging =
        past->swings >= FEWEST_SWINGS ||
        (past->swings > 0 && past->swings + 1 == past->estimates && past->last_value > past->first_value);
    run->diverged = !run->trials && ratio > LARGE && past->first_norm > 0 &&
                    norm > UPPER_BLOW_UP * past->first_norm && past->last_move >= past->longest_move / 2;
    if (!run->trials && swinging && rebounded && ratio > LARGE)
        host->warn(host,
                   "the upper level diverges: x oscillates, and F went from %.6g to %.6g; choose a smaller "
                   "upper stepsize, "
                   "or leave upper.stepsize out",
                   past->first_value, past->last_value);
    else if (run->diverged)
        host->warn(host,
                   "the upper level diverges: the hypergradient's norm grew from %.3g to %.3g, and F is "
                   "%.6g; check that F "
                   "has a minimum, or choose a smaller upper stepsize",
                   past->first_norm, norm, past->last_value);
    else if (past->ending == STALLED)
        host->warn(host, "the upper line search stalled short of a minimum. F may have kinks or jumps, the "
                         "unknowns may have very different "
                         "sizes, or a derivative may be wrong; `rblo check` tests the problem's derivatives");
    else if (value_get(run->upper.settings, "reduction")->real > 0 && past->ending == GOING_ON &&
             run_index(run) >= FEWEST_EARNEST_STEPS && ratio > NEGLIGIBLE)
        host->warn(host,
                   "the run did not converge in %zu steps, and the hypergradient still has %.2g times its "
                   "largest norm; raise "
                   "upper.steps, scale the upper unknowns to similar sizes, and check that F has a minimum",
                   run_index(run), ratio);
    else
        return false;
    return true;
}

/* Noise hides all but gross faults, so this compares values on all rows with those at the initial points. F
 * may rise while y is being solved for, so only a rise far beyond those values counts. */
static bool warn_of_noisy_run(rblo_run *run, double lower_ratio) {
    const rblo_host *host = run->session->host;
    const history *past = &run->history;
    const double *end = run->current.seen.columns, norm = run->current.seen.free_norm;
    double start[HOST_COLUMNS], old_x[HOST_COLUMNS], old_y[HOST_COLUMNS];
    if (run_bind(run, run->upper.start) != RBLO_OK ||
        row_objectives(run, run->lower.start, start) != RBLO_OK ||
        row_objectives(run, run->current.y, old_x) != RBLO_OK || run_bind(run, run->current.x) != RBLO_OK ||
        row_objectives(run, run->lower.start, old_y) != RBLO_OK)
        return false;
    const double f = end[COLUMN_LOWER_OBJECTIVE], first_f = old_y[COLUMN_LOWER_OBJECTIVE];
    const double first_upper = start[COLUMN_UPPER_OBJECTIVE];
    const double usual_rise =
        fmin(fabs(past->first_value - first_upper), fabs(old_x[COLUMN_UPPER_OBJECTIVE] - first_upper));
    if (f > first_f && lower_ratio > sqrt(LARGE) &&
        end[COLUMN_LOWER_GRADIENT_NORM] > lower_norm_at_start(run))
        host->warn(host,
                   "the lower level diverges: f is %.6g, which is above its value of %.6g at the initial y, "
                   "so the results are wrong; "
                   "choose a smaller lower stepsize, or a larger lower.batch",
                   f, first_f);
    else if ((past->last_value - first_upper > LOWER_BLOW_UP * usual_rise && norm > past->first_norm) ||
             (past->first_norm > 0 && norm > UPPER_BLOW_UP * past->first_norm))
        host->warn(
            host,
            "the run diverges: F went from %.6g to %.6g, and the hypergradient's norm from %.3g to %.3g; "
            "choose smaller stepsizes, or larger batches",
            first_upper, past->last_value, past->first_norm, norm);
    else
        return false;
    return true;
}

/* A loop that F pulls on may owe its size to F, so there the gradient of f at the initial y caps its scale.
 * An exact estimator reports for itself whether y is solved. */
double faults_lower_ratio(rblo_run *run) {
    const evidence *seen = &run->current.seen;
    double scale = run->history.lower_scale;
    if (run->estimator->table.estimator.exact && (run->bilevel.newton || run_goes_on(run)))
        return run->bilevel.lower_steps > 0 ? 0 : ratio_of(seen->columns[COLUMN_LOWER_GRADIENT_NORM], 0);
    if (seen->loop_weights.upper != 0)
        scale = fmin(scale, LOWER_BLOW_UP * lower_norm_at_start(run));
    return ratio_of(seen->columns[COLUMN_LOWER_GRADIENT_NORM], scale);
}

bool faults_warn(rblo_run *run, double lower_ratio) {
    run->diverged =
        run->batched ? warn_of_noisy_run(run, lower_ratio) : !run_goes_on(run) && warn_of_lower_loop(run);
    if (run->diverged || run->batched)
        return run->diverged;
    /* An exact estimator judges its linear residual in a better norm than the host's, unless it gave up. */
    const bool judges_itself = run_goes_on(run) && !(run->current.seen.doubts & DOUBT_CUT_SHORT);
    return warn_of_ending(run) || constraints_warn(run) ||
           (!judges_itself && warn_of_implicit_estimate(run, lower_ratio)) || warn_of_upper_loop(run);
}
