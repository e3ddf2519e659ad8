/* An estimate at a point that the caller chooses, which leaves the run as it was. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>

#define MEMBERSHIP_TOLERANCE 1e-6 /* as for a start */
#define LARGE_RESIDUAL 1e-2
#define SMALL_ERROR 1e-4

/* The estimate, the one before it, and a copy of all that the plugins keep. */
typedef struct inquiry {
    estimation made;
    double *previous;
    char *kept, *hints;
} inquiry;

static rblo_status load_point(const rblo_run *run, const level *side, const double *values, double *point) {
    const rblo_host *host = run->session->host;
    const rblo_space *space = &side->product.space;
    for (size_t i = 0; i < side->block_count; i++) {
        const block *part = &side->blocks[i];
        const double *own = values + space->blocks[i]->offset;
        RBLO_REQUIRE(host, rblo_finite(part->size, own), RBLO_BAD_INPUT, "the %s block %s is not finite",
                     side->name, part->name);
        const rblo_status status = instance_result(
            part->manifold, "contains",
            part->geometry.manifold->contains(part->geometry.manifold_self, own, MEMBERSHIP_TOLERANCE));
        if (status != RBLO_OK) {
            error_prefix(host, "the %s block %s is off its manifold: ", side->name, part->name);
            return status == RBLO_NUMERICAL_ERROR ? RBLO_BAD_INPUT : status;
        }
    }
    rblo_copy(space->dimension, values, point);
    return space->prepare(space, point);
}

/* Lower constraints are approached through the stages of the continuation, as in a run. */
static rblo_status pass_early_stages(rblo_run *run, estimation *made) {
    if (!run->continuation->has_lower_constraints)
        return RBLO_OK;
    for (continuation_rewind(run, true); !continuation_is_final(run); continuation_advance(run))
        RBLO_TRY(estimate_make(run, 0, USUAL_ACCURACY, made));
    return RBLO_OK;
}

/* An estimator that lags behind x catches up over the outer steps, so it gets them with x held still. */
static rblo_status repeat_until_settled(rblo_run *run, inquiry *asked) {
    const rblo_estimator *method = &run->estimator->table.estimator;
    const size_t n = run->bilevel.upper->dimension;
    const size_t most = method->drifting || method->single_loop ? run->row.steps : 1;
    estimation *made = &asked->made;
    for (size_t index = 0;; index++) {
        RBLO_TRY(estimate_make(run, index, FULL_ACCURACY, made));
        rblo_add(n, -1, made->hypergradient, asked->previous);
        const bool still = rblo_norm(n, asked->previous) < FULL_ACCURACY * rblo_norm(n, made->hypergradient);
        if (index + 1 >= most || (still && !made->seen.unsettled))
            return RBLO_OK;
        rblo_copy(n, made->hypergradient, asked->previous);
    }
}

/* Whether the inner loop used all its steps, and left much of the gradient that f has at the initial y. */
static bool ended_short(rblo_run *run, const estimation *made) {
    const evidence *seen = &made->seen;
    estimation initial = {made->x, run->lower.start};
    if (seen->columns[COLUMN_LOWER_STEPS] < (double)run->bilevel.lower_steps || seen->y_error <= SMALL_ERROR)
        return false;
    run->monitor->has_solution = false;
    return monitor_measure(run, &initial) == RBLO_OK &&
           seen->columns[COLUMN_LOWER_GRADIENT_NORM] >
               LARGE_RESIDUAL * initial.seen.columns[COLUMN_LOWER_GRADIENT_NORM];
}

/* The texts hold no figures, so that the same doubt at many points makes one warning. */
static void warn_of_doubts(rblo_run *run, const estimation *made) {
    const rblo_host *host = run->session->host;
    const char *estimator = run->estimator->label;
    const bool implicit = !isnan(made->seen.target_norm);
    const char *unmet = constraints_first_unmet_below(run, made->y);
    if (unmet)
        host->warn(host, "the lower constraint '%.200s' could not be met at this x", unmet);
    else if (made->seen.doubts & DOUBT_UNSOLVED)
        host->warn(host, "the %s could not minimize f at this x; check that f is smooth and has a minimum",
                   estimator);
    else if (made->seen.doubts & DOUBT_MANY_SOLUTIONS)
        host->warn(
            host,
            "f has many minimizers at this x, so y is an arbitrary one, and its derivative is unreliable");
    else if (made->seen.unsettled && !run->batched)
        host->warn(host, "the estimate of the %s is still changing at this x; raise upper.steps", estimator);
    else if (implicit && ended_short(run, made))
        host->warn(
            host,
            "the inner loop ended far from a stationary point, but the %s assumes that it reached one; raise "
            "lower.steps, or choose a better lower stepsize or optimizer",
            estimator);
    else if (made->seen.columns[COLUMN_LINEAR_RESIDUAL] > LARGE_RESIDUAL)
        host->warn(host, "the %s did not solve its linear system, so the hypergradient is inexact",
                   estimator);
}

static rblo_status inquire(rblo_run *run, inquiry *asked, const double *x, double *y, double *hypergradient) {
    estimation *made = &asked->made;
    RBLO_TRY(estimate_open(run, made));
    RBLO_ALLOCATE(run->session->host, asked->previous, run->bilevel.upper->dimension);
    RBLO_TRY(load_point(run, &run->upper, x, made->x));
    RBLO_TRY(load_point(run, &run->lower, y, made->y));
    RBLO_TRY(pass_early_stages(run, made));
    RBLO_TRY(repeat_until_settled(run, asked));
    RBLO_TRY(estimate_assess(run, made));
    warn_of_doubts(run, made);
    rblo_copy(run->bilevel.lower->dimension, made->y, y);
    rblo_copy(run->bilevel.upper->dimension, made->hypergradient, hypergradient);
    return RBLO_OK;
}

/* Hints change the last bits of later answers, so they are put back too. Gives the bytes that `copy` needs.
 */
static size_t copy_hints(const session *owner, char *copy, bool back) {
    size_t total = 0;
    for (const kept_state *state = owner->kept; state; state = state->next) {
        if (!state->hint)
            continue;
        if (back) {
            memset(state->memory, 0, kept_bytes_in_use(state));
            memcpy(state->memory, copy + total, sizeof(uint64_t));
        }
        const size_t used = kept_bytes_in_use(state),
                     bytes = used > sizeof(uint64_t) ? used : sizeof(uint64_t);
        if (copy)
            memcpy(back ? state->memory : copy + total, back ? copy + total : state->memory, bytes);
        total += bytes;
    }
    return total;
}

static rblo_status inquire_and_restore(rblo_run *run, const double *x, double *y, double *hypergradient) {
    session *owner = run->session;
    const rblo_host *host = owner->host;
    watcher *follower = run->watcher;
    const double fruitless_calls = run->course.fruitless_calls;
    inquiry asked = {0};
    double work[WORK_COUNTS];
    RBLO_TRY(continuation_measure(run));
    continuation_mark(run, false);
    RBLO_ALLOCATE(host, asked.kept, session_copy_kept(owner, NULL, NULL, false));
    RBLO_ALLOCATE(host, asked.hints, copy_hints(owner, NULL, false));
    session_copy_kept(owner, NULL, asked.kept, false);
    copy_hints(owner, asked.hints, false);
    memcpy(work, run->work, sizeof work);
    run->watcher = NULL;
    run->continuation->bare_upper = true;

    const rblo_status status = inquire(run, &asked, x, y, hypergradient);

    run->watcher = follower;
    run->continuation->bare_upper = false;
    continuation_mark(run, true);
    run->course.fruitless_calls = fruitless_calls;
    run->bound = NULL;
    memcpy(run->work, work, sizeof work);
    session_copy_kept(owner, NULL, asked.kept, true);
    copy_hints(owner, asked.hints, true);
    void *const taken[] = {asked.made.x,   asked.made.y, asked.made.hypergradient,
                           asked.previous, asked.kept,   asked.hints};
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        host->release(host, taken[i]);
    return status;
}

rblo_status rblo_run_estimate(rblo_run *run, const double *x, double *y, double *hypergradient,
                              rblo_error *error) {
    const locale_t outer = session_enter(run->session);
    run->session->error.message[0] = '\0';
    return session_leave(run->session, outer, inquire_and_restore(run, x, y, hypergradient), error);
}
