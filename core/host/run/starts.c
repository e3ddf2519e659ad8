/* Several starts in one run, and the best answer so far. The starts follow one another in the trace, and a
 * last row repeats the best. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>

typedef struct starts {
    size_t count;
    struct {
        uint64_t index;    /* of the start under way */
        uint64_t returned; /* the run has ended at its best answer */
        uint64_t has_best, best_converged;
        double best_violation;
        evidence seen;
        history history;
        course course;
        stage_state stage;
    } kept;
    double *x, *y, *hypergradient, *next_x, *continuation; /* of the best answer */
    double *values; /* F at the end of each start that converged; otherwise NaN */
    char *fresh;    /* what the plugins kept before the first step */
    context *stream;
} starts;

rblo_status starts_open(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const size_t upper = run->bilevel.upper->dimension, lower = run->bilevel.lower->dimension;
    const size_t count = starts_wanted(run);
    if (count == 1 && !run_goes_on(run))
        return RBLO_OK;
    RBLO_ALLOCATE(host, run->starts, 1);
    starts *all = run->starts;
    all->count = count;
    RBLO_ALLOCATE(host, all->x, 3 * upper + lower + run->continuation->kept_count + count);
    all->hypergradient = all->x + upper;
    all->next_x = all->hypergradient + upper;
    all->y = all->next_x + upper;
    all->continuation = all->y + lower;
    all->values = all->continuation + run->continuation->kept_count;
    for (size_t i = 0; i < count; i++)
        all->values[i] = NAN;
    RBLO_TRY(host->keep(host, "watch-best", &all->kept, sizeof all->kept));
    RBLO_TRY(host->keep(host, "watch-best-points", all->x,
                        (3 * upper + lower + run->continuation->kept_count + count) * sizeof(double)));
    if (count == 1)
        return RBLO_OK;
    RBLO_ALLOCATE(host, all->fresh, session_copy_kept(run->session, NULL, NULL, false));
    session_copy_kept(run->session, NULL, all->fresh, false);
    RBLO_ALLOCATE(host, run->upper.start, run->bilevel.upper->point_size);
    rblo_copy(run->bilevel.upper->point_size, run->upper.given_start, run->upper.start);
    RBLO_TRY(
        host->keep(host, "upper-start", run->upper.start, run->bilevel.upper->point_size * sizeof(double)));
    RBLO_TRY(session_context(run->session, "starts", NULL, NULL, &all->stream));
    return host->keep(host, "starts-random", all->stream->generator, GENERATOR_WORDS * sizeof(uint64_t));
}

size_t starts_wanted(const rblo_run *run) {
    const int64_t count = value_get(run->settings, "starts")->integer;
    return count > 1 ? (size_t)count : 1;
}

bool starts_returned(const rblo_run *run) {
    return run->starts && run->starts->kept.returned;
}

/* An answer that converged comes first, then one that meets the constraints, and then the lower F. */
static bool beats_best(const rblo_run *run, double violation) {
    const starts *all = run->starts;
    if (!all->kept.has_best || run->converged != all->kept.best_converged)
        return !all->kept.has_best || run->converged;
    return violation != all->kept.best_violation ? violation < all->kept.best_violation
                                                 : run->current.seen.columns[COLUMN_UPPER_OBJECTIVE] <=
                                                       all->kept.seen.columns[COLUMN_UPPER_OBJECTIVE];
}

/* The warnings of a verdict hold only if the run ends with it, so this takes them back. */
static rblo_status judge_and_record(rblo_run *run, bool *is_best) {
    starts *all = run->starts;
    session *owner = run->session;
    const size_t upper = run->bilevel.upper->dimension;
    RBLO_TRY(verdict_give(run));
    for (; run->history.final_warnings > 0; run->history.final_warnings--)
        owner->warnings[--owner->warning_count] = (warning){0};
    const double violation =
        constraints_violated(run, MOST_VIOLATION) ? constraints_largest_violation(run) : 0;
    if (all->kept.index < all->count && run->converged)
        all->values[all->kept.index] =
            fmin(all->values[all->kept.index], run->current.seen.columns[COLUMN_UPPER_OBJECTIVE]);
    *is_best = beats_best(run, violation);
    if (*is_best) {
        all->kept.has_best = true;
        all->kept.best_converged = run->converged;
        all->kept.best_violation = violation;
        all->kept.seen = run->current.seen;
        all->kept.history = run->history;
        all->kept.course = run->course;
        all->kept.stage = run->continuation->kept;
        rblo_copy(run->continuation->kept_count, run->continuation->kept_arrays, all->continuation);
        rblo_copy(upper, run->current.x, all->x);
        rblo_copy(upper, run->current.hypergradient, all->hypergradient);
        rblo_copy(upper, run->upper.point, all->next_x);
        rblo_copy(run->bilevel.lower->dimension, run->current.y, all->y);
    }
    run->converged = run->diverged = false;
    return RBLO_OK;
}

rblo_status starts_offer(rblo_run *run) {
    bool is_best = false;
    return judge_and_record(run, &is_best);
}

rblo_status starts_conclude(rblo_run *run) {
    const starts *all = run->starts;
    bool is_best = false;
    if (!all || all->kept.returned ||
        (all->count == 1 && (!all->kept.has_best || run->history.ending == GOING_ON)))
        return RBLO_OK;
    RBLO_TRY(judge_and_record(run, &is_best));
    if (all->kept.index + 1 < all->count)
        run->course.pending = PENDING_START;
    else if (all->count > 1 || (!is_best && run->row.step + 1 < run->row.steps))
        run->course.pending = PENDING_BEST;
    return RBLO_OK;
}

bool starts_survive_failure(rblo_run *run) {
    const starts *all = run->starts;
    if (!all || all->kept.returned || (all->kept.index + 1 >= all->count && !all->kept.has_best))
        return false;
    run->course.pending = all->kept.index + 1 < all->count ? PENDING_START : PENDING_BEST;
    return true;
}

bool starts_expect(const rblo_run *run, uint64_t pending) {
    const starts *all = run->starts;
    return all && (pending == PENDING_START ? all->kept.index < all->count - 1
                                            : pending == PENDING_BEST && all->kept.has_best);
}

/* A manifold's random stream starts again with the rest, so the k-th start is its k-th draw. */
rblo_status starts_begin_next(rblo_run *run) {
    starts *all = run->starts;
    const rblo_host *host = &all->stream->host;
    double *sizes = run->monitor->work[0];
    all->kept.index++;
    session_copy_kept(run->session, NULL, all->fresh, true);
    trials_forget(run);
    continuation_rewind(run, false);
    rblo_zero(run->continuation->count, run->continuation->shifts);
    RBLO_TRY(continuation_measure(run));
    run->history = (history){0};
    run->course = (course){
        .first_step = run->row.step, .is_double = run->course.is_double, .tested_work = run_calls(run)};
    rblo_copy(run->bilevel.upper->point_size, run->upper.given_start, run->upper.start);
    level_sizes(run, &run->upper, run->upper.given_start, sizes);
    for (size_t k = run->bilevel.upper->flat ? all->kept.index - 1 : 0; k < all->kept.index; k++)
        RBLO_TRY(level_scatter(host, &run->upper, run->upper.given_start, sizes, k, run->upper.start));
    rblo_copy(run->bilevel.upper->point_size, run->upper.start, run->upper.point);
    rblo_copy(run->bilevel.lower->point_size, run->lower.start, run->lower.point);
    return RBLO_OK;
}

rblo_status starts_return_to_best(rblo_run *run) {
    starts *all = run->starts;
    const rblo_space *upper = run->bilevel.upper, *lower = run->bilevel.lower;
    all->kept.returned = true;
    trials_forget(run);
    run->current.seen = all->kept.seen;
    run->history = all->kept.history;
    run->course = all->kept.course;
    run->continuation->kept = all->kept.stage;
    rblo_copy(run->continuation->kept_count, all->continuation, run->continuation->kept_arrays);
    rblo_copy(upper->dimension, all->x, run->current.x);
    rblo_copy(upper->dimension, all->hypergradient, run->current.hypergradient);
    rblo_copy(upper->dimension, all->next_x, run->upper.point);
    rblo_copy(lower->dimension, all->y, run->current.y);
    run->bound = NULL;
    RBLO_TRY(upper->prepare(upper, run->current.x));
    RBLO_TRY(upper->prepare(upper, run->upper.point));
    return lower->prepare(lower, run->current.y);
}

const double *starts_best_lower(const rblo_run *run) {
    return run->starts && run->starts->kept.has_best ? run->starts->y : NULL;
}

bool starts_passed_answer(const rblo_run *run, double *value) {
    const starts *all = run->starts;
    if (!all || all->kept.returned || !all->kept.has_best || !all->kept.best_converged)
        return false;
    *value = all->kept.seen.columns[COLUMN_UPPER_OBJECTIVE];
    return true;
}

bool starts_count(const rblo_run *run, size_t *tried, size_t *agreeing) {
    const starts *all = run->starts;
    if (!all || all->count == 1 || !all->kept.returned)
        return false;
    const double best = all->kept.seen.columns[COLUMN_UPPER_OBJECTIVE];
    const double width =
        AGREEMENT * fmin(history_fall(run), run->course.rise > 0 ? run->course.rise / AGREEMENT : INFINITY) +
        history_rounding(run, best);
    *tried = all->count;
    *agreeing = 0;
    for (size_t i = 0; i < all->count; i++)
        *agreeing += fabs(all->values[i] - best) <= width;
    return true;
}
