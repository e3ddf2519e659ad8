/* A line search above. Each trial is a whole estimate, made from the current y and from a copy of all that
 * the other plugins keep, so a rejected one leaves no mark. The accepted one is the next row. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>

typedef struct trials {
    estimation ahead;
    uint64_t ahead_is_whole;
    bool tried;           /* in this search */
    double first_promise; /* of its first trial */
    char *copy;
    char *fresh_optimizer; /* what it kept before its first step */
    size_t warning_count;
    warning warnings[MAX_WARNINGS];
} trials;

rblo_status trials_open(rblo_run *run) {
    const rblo_host *host = run->session->host, *searcher = run->upper.mover->optimizer->host;
    const size_t upper = run->bilevel.upper->dimension * sizeof(double);
    RBLO_ALLOCATE(host, run->trials, 1);
    trials *all = run->trials;
    RBLO_TRY(estimate_open(run, &all->ahead));
    RBLO_TRY(kink_open(run));
    RBLO_ALLOCATE(host, all->copy, session_copy_kept(run->session, searcher, NULL, false));
    if (run_goes_on(run)) {
        RBLO_ALLOCATE(host, all->fresh_optimizer, session_copy_kept_by(run->session, searcher, NULL, false));
        session_copy_kept_by(run->session, searcher, all->fresh_optimizer, false);
    }
    RBLO_TRY(host->keep(host, "ahead", &all->ahead_is_whole, sizeof all->ahead_is_whole));
    RBLO_TRY(host->keep(host, "watch-sensitivity", &run->monitor->sensitivity, sizeof(double)));
    RBLO_TRY(host->keep(host, "ahead-evidence", &all->ahead.seen, sizeof all->ahead.seen));
    RBLO_TRY(host->keep(host, "ahead-hypergradient", all->ahead.hypergradient, upper));
    return host->keep(host, "ahead-lower", all->ahead.y, run->bilevel.lower->dimension * sizeof(double));
}

void trials_mark(rblo_run *run, bool back) {
    session *owner = run->session;
    trials *all = run->trials;
    session_copy_kept(owner, run->upper.mover->optimizer->host, all->copy, back);
    memcpy(back ? owner->warnings : all->warnings, back ? all->warnings : owner->warnings,
           sizeof all->warnings);
    *(back ? &owner->warning_count : &all->warning_count) = back ? all->warning_count : owner->warning_count;
    if (run->watcher)
        run->watcher->inner_mark(run->watcher, back);
    all->ahead_is_whole = false;
}

static rblo_status refuse_unsettled(const rblo_run *run, const estimation *made) {
    RBLO_REQUIRE(run->session->host, !made->seen.unsettled, RBLO_BAD_INPUT,
                 "the upper %s cannot be used with the %s, which reports at step %zu that its estimate is "
                 "still changing at a fixed x",
                 run->upper.mover->optimizer->label, run->estimator->label, run->row.step + 1);
    return RBLO_OK;
}

/* The multipliers of a continuation's last stage need an exact x. */
static bool may_end_early(const rblo_run *run) {
    return run_goes_on(run) && !(continuation_is_on(run) && continuation_is_final(run));
}

/* Near a kink a search would go on shortening its step long after that can gain anything. */
static bool is_pointless(rblo_run *run, const double *x) {
    trials *all = run->trials;
    const rblo_space *space = run->bilevel.upper;
    double *move = run->monitor->work[0];
    rblo_combine(space->dimension, 1, x, -1, run->current.x, move);
    const double promise = fabs(space->inner(space, run->current.x, run->current.hypergradient, move));
    all->first_promise = all->tried ? all->first_promise : promise;
    run->course.backtracked = promise < all->first_promise;
    const double radius = fmax(run->course.radius, run->history.longest_move),
                 distance = rblo_norm(space->dimension, move);
    if (run->course.radius > 0 && (continuation_is_below(run) || !continuation_is_on(run)) &&
        !run_is_small(run) && distance > STAGE_REACH * radius)
        return true;
    return course_is_fruitless(run) || kink_encloses(run, distance) ||
           (may_end_early(run) && run->course.backtracked && promise < history_resting_gain(run));
}

/* Stiff penalties magnify any error of y, and make Newton's method crawl towards a distant solution. A small
 * problem can afford full accuracy, and a shorter step costs it less than that crawl. */
static rblo_status estimate_ahead(rblo_run *run) {
    const bool stiff =
        run_goes_on(run) && continuation_is_below(run) && run_is_small(run) && run->bilevel.newton;
    run->call_limit = stiff ? run_calls(run) + 2 * MOST_SMALL_SOLVE_CALLS : INFINITY;
    const rblo_status status = estimate_make(
        run, run_index(run) + 1, stiff ? FULL_ACCURACY : run->history.accuracy, &run->trials->ahead);
    run->call_limit = INFINITY;
    return status;
}

static rblo_status make_trial(rblo_run *run, const double *x) {
    trials *all = run->trials;
    estimation *ahead = &all->ahead;
    if (is_pointless(run, x))
        return RBLO_NUMERICAL_ERROR;
    trials_mark(run, all->tried);
    all->tried = true;
    rblo_copy(run->bilevel.upper->point_size, x, ahead->x);
    rblo_copy(run->bilevel.lower->point_size, run->current.y, ahead->y);
    RBLO_TRY(estimate_ahead(run));
    RBLO_TRY(refuse_unsettled(run, ahead));
    if (ahead->seen.doubts & ~run->current.seen.doubts & DOUBT_UNSOLVED)
        return RBLO_NUMERICAL_ERROR;
    RBLO_TRY(estimate_assess(run, ahead));
    run->work[WORK_VALUES]++;
    all->ahead_is_whole = true;
    if (may_end_early(run))
        kink_add_trial(run, ahead);
    return RBLO_OK;
}

static bool is_latest_trial(const rblo_run *run, const double *x) {
    const trials *all = run->trials;
    return all->tried && all->ahead_is_whole &&
           memcmp(x, all->ahead.x, run->bilevel.upper->dimension * sizeof *x) == 0;
}

/* A search whose further trials were refused asks for its best one again. A named method is left to repeat
 * that work, so that its counts do not depend on the release. */
static rblo_status evaluate(void *data, const double *x, double *value, double *gradient) {
    rblo_run *run = data;
    RBLO_TRY(run_goes_on(run) && is_latest_trial(run, x) ? RBLO_OK : make_trial(run, x));
    *value = run->trials->ahead.seen.value;
    rblo_copy(run->bilevel.upper->dimension, run->trials->ahead.hypergradient, gradient);
    return RBLO_OK;
}

rblo_status trials_search(rblo_run *run, bool *stalled) {
    const rblo_mover *optimizer = &run->upper.mover->table;
    const rblo_space *space = run->bilevel.upper;
    const estimation *from = &run->current;
    trials *all = run->trials;
    all->tried = false;
    kink_begin_search(run);
    RBLO_TRY(refuse_unsettled(run, from));
    const rblo_status status =
        optimizer->move(optimizer, run_index(run), from->x, from->hypergradient,
                        &(rblo_objective){from->seen.value, evaluate, run}, run->upper.point, stalled);
    run->inner_step = SIZE_MAX;
    if (status != RBLO_OK || *stalled)
        rblo_copy(space->point_size, from->x, run->upper.point);
    if (all->tried && (*stalled || !is_latest_trial(run, run->upper.point)))
        trials_mark(run, true);
    return status;
}

bool trials_adopt(rblo_run *run) {
    trials *all = run->trials;
    if (!all || !all->ahead_is_whole)
        return false;
    all->ahead_is_whole = false;
    rblo_copy(run->bilevel.lower->dimension, all->ahead.y, run->current.y);
    rblo_copy(run->bilevel.upper->dimension, all->ahead.hypergradient, run->current.hypergradient);
    run->current.seen = all->ahead.seen;
    return true;
}

void trials_forget(rblo_run *run) {
    if (run->trials)
        run->trials->ahead_is_whole = false;
}

void trials_reset_optimizer(rblo_run *run) {
    session_copy_kept_by(run->session, run->upper.mover->optimizer->host, run->trials->fresh_optimizer, true);
}

void trials_propose_lower(rblo_run *run, const double *y) {
    trials_forget(run);
    rblo_copy(run->bilevel.lower->dimension, y, run->trials->ahead.y);
    run->course.pending = PENDING_LOWER;
}

rblo_status trials_take_lower(rblo_run *run) {
    const rblo_space *space = run->bilevel.lower;
    rblo_copy(space->dimension, run->trials->ahead.y, run->current.y);
    return space->prepare(space, run->current.y);
}
