/* The outer loop. */
#include "base/services.h"
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

bool run_is_at_last_step(const rblo_run *run, size_t step) {
    return step - (size_t)run->course.first_step >= (size_t)value_get(run->upper.settings, "steps")->integer;
}

const char *run_end_reason(const rblo_run *run, const double *row) {
    if (run->course.pending >= PENDING_START)
        return NULL;
    if (run->history.ending != GOING_ON)
        return ending_is_solved(run->history.ending) ? "tolerance" : "stalled";
    return starts_returned(run) || run_is_at_last_step(run, (size_t)row[COLUMN_STEP]) ? "steps" : NULL;
}

/* An early stage of the continuation can be so soft that f has no minimum. The next one then takes its place.
 */
static rblo_status estimate_current(rblo_run *run) {
    const bool fully = run_index(run) == 0 || run->history.repeating;
    for (;;) {
        const rblo_status status =
            estimate_make(run, run_index(run), fully ? FULL_ACCURACY : USUAL_ACCURACY, &run->current);
        if (status != RBLO_NUMERICAL_ERROR || !continuation_advance(run))
            return status;
        rblo_copy(run->bilevel.lower->point_size, run->lower.start, run->current.y);
        run->session->error.message[0] = '\0';
    }
}

/* Brings run->current to the upper level's point. Without a search, assessing it is not solver time. */
static rblo_status visit(rblo_run *run, bool due) {
    const rblo_space *upper = run->bilevel.upper, *lower = run->bilevel.lower;
    estimation *current = &run->current;
    if (!run->batched)
        rblo_copy(upper->dimension, current->hypergradient, run->monitor->last_hypergradient);
    rblo_copy(upper->point_size, run->upper.point, current->x);
    if (trials_adopt(run)) {
        run->bound = NULL;
        return lower->prepare(lower, current->y);
    }
    RBLO_TRY(estimate_current(run));
    if (!due) {
        for (size_t column = COLUMN_UPPER_OBJECTIVE; column < HOST_COLUMNS; column++)
            current->seen.columns[column] = NAN;
        return RBLO_OK;
    }
    const double began = clock_seconds();
    RBLO_TRY(estimate_assess(run, current));
    if (run->trials)
        run->work[WORK_VALUES]++;
    else
        run->observing_seconds += clock_seconds() - began;
    return RBLO_OK;
}

/* A search that meets its goal stays where it is. Unless the tests of the answer will make its estimate
 * accurate, it first repeats that estimate as accurately as can be. */
static rblo_status search(rblo_run *run) {
    bool moved = false, stalled = false;
    RBLO_TRY(course_try_far_moves(run, &moved));
    if (moved)
        return RBLO_OK;
    if (history_meets_goal(run)) {
        run->history.repeating =
            run->current.seen.accuracy > FULL_ACCURACY && (!run_goes_on(run) || history_meets_tolerance(run));
        return run->history.repeating ? RBLO_OK : course_claim(run, false);
    }
    RBLO_TRY(trials_search(run, &stalled));
    history_add_move(run, stalled);
    if (!history_is_stuck(run))
        return course_check(run);
    if (run_goes_on(run)) {
        trials_forget(run);
        rblo_copy(run->bilevel.upper->point_size, run->current.x, run->upper.point);
    }
    return course_claim(run, true);
}

static rblo_status move(rblo_run *run, bool due) {
    const estimation *current = &run->current;
    mover *optimizer = run->upper.mover;
    optimizer->scale = current->seen.upper_scale;
    if (run->trials)
        return search(run);
    RBLO_TRY(optimizer->table.move(&optimizer->table, run_index(run), current->x, current->hypergradient,
                                   NULL, run->upper.point, NULL));
    if (due)
        history_add_move(run, false);
    return due && history_meets_goal(run) ? course_claim(run, false) : RBLO_OK;
}

static rblo_status ask_for_remark(rblo_run *run) {
    const instance *problem = run->problem;
    const rblo_state state = {run->upper.point, run->lower.point, NULL};
    const char *remark = NULL;
    if (!problem->table.problem.conclude || run->row.step == 0)
        return RBLO_OK;
    RBLO_TRY(run_bind(run, run->upper.point));
    RBLO_TRY(instance_result(problem, "conclude",
                             problem->table.problem.conclude(problem->self, &state, &remark)));
    if (!remark)
        return RBLO_OK;
    rblo_buffer copy = {.host = run->session->host};
    rblo_append(&copy, "%s", remark);
    RBLO_TRY(copy.status);
    message_clean(copy.text);
    run->remark = copy.text;
    return RBLO_OK;
}

/* A run that ends between two rows gets one more. A resumed run goes on without it, so it leaves no history.
 */
static rblo_status close_trace(rblo_run *run) {
    history before = run->history;
    double *row = run->row_values;
    RBLO_TRY(run_bind(run, run->current.x));
    RBLO_TRY(estimate_assess(run, &run->current));
    for (size_t column = COLUMN_UPPER_OBJECTIVE; column < HOST_COLUMNS; column++)
        row[column] = column_is_count(column) ? row[column] : run->current.seen.columns[column];
    RBLO_TRY(locate_failure(run, NULL, row_complete(run, row)));
    run->row.traced = true;
    history_add_estimate(run);
    RBLO_TRY(verdict_give(run));
    before.final_warnings = run->history.final_warnings;
    run->history = before;
    return run->watcher ? run->watcher->row(run->watcher) : RBLO_OK;
}

rblo_status run_finish(rblo_run *run) {
    if (run->row.step > 0 && !run->row.traced)
        RBLO_TRY(close_trace(run));
    else
        RBLO_TRY(verdict_give(run));
    RBLO_TRY(ask_for_remark(run));
    return run->watcher ? run->watcher->ended(run->watcher) : RBLO_OK;
}

static rblo_status take_step(rblo_run *run, bool *due) {
    const uint64_t pending_work = run->course.pending;
    RBLO_REQUIRE(run->session->host,
                 pending_work == PENDING_NOTHING || (pending_work == PENDING_LOWER && run->trials) ||
                     starts_expect(run, pending_work),
                 RBLO_BAD_INPUT, "the checkpoint is corrupt; its next step is impossible");
    run->course.pending = PENDING_NOTHING;
    run->course.found = (findings){0};
    *due = true;
    if (pending_work == PENDING_BEST)
        return starts_return_to_best(run);
    RBLO_TRY(pending_work == PENDING_START   ? starts_begin_next(run)
             : pending_work == PENDING_LOWER ? trials_take_lower(run)
                                             : RBLO_OK);
    *due = row_is_due(run, run->row.step + 1);
    RBLO_TRY(visit(run, *due));
    if (run->batched)
        history_glance(run);
    if (*due)
        history_add_estimate(run);
    RBLO_TRY(locate_failure(run, &run->upper, move(run, *due)));
    return run->history.ending != GOING_ON || run_is_at_last_step(run, run->row.step + 1)
               ? starts_conclude(run)
               : RBLO_OK;
}

static rblo_status advance(rblo_run *run) {
    double *row = run->next_values;
    bool due = true;
    run->observing_seconds = 0;
    const double began = clock_seconds();
    rblo_status status = take_step(run, &due);
    while (status == RBLO_NUMERICAL_ERROR && starts_survive_failure(run)) {
        run->session->host->warn(run->session->host, "one of the starts failed, and was skipped: %s",
                                 run->session->error.message);
        run->session->error.message[0] = '\0';
        status = take_step(run, &due);
    }
    RBLO_TRY(status);
    rblo_copy(run->row.first_metric, run->current.seen.columns, row);
    rblo_copy(WORK_COUNTS, run->work, row + COLUMN_WORK);
    row[COLUMN_SECONDS] =
        run->row_values[COLUMN_SECONDS] + (clock_seconds() - began - run->observing_seconds);
    row[COLUMN_STEP] = (double)(run->row.step + 1);
    RBLO_TRY(locate_failure(run, NULL, row_complete(run, row)));
    rblo_copy(run->row.column_count, row, run->row_values);
    run->row.step++;
    run->row.traced = due;
    run->stop_reason = run_end_reason(run, row);
    if (run->watcher)
        RBLO_TRY(run->watcher->row(run->watcher));
    return run->stop_reason ? run_finish(run) : RBLO_OK;
}

/* Ends the run if `status` is a failure, keeping that failure's message. */
static rblo_status settle(rblo_run *run, rblo_status status) {
    if (status == RBLO_OK)
        return RBLO_OK;
    error_set(&run->failure, status, "%s", run->session->error.message);
    run->stop_reason = "failed";
    run->converged = false;
    if (run->watcher)
        run->watcher->failed(run->watcher, status);
    run->session->error = run->failure;
    return status;
}

rblo_status rblo_run_step(rblo_run *run, rblo_error *error) {
    if (run->stop_reason)
        return RBLO_OK;
    const locale_t outer = session_enter(run->session);
    run->session->error.message[0] = '\0';
    return session_leave(run->session, outer, settle(run, advance(run)), error);
}

rblo_status rblo_run_stop(rblo_run *run, rblo_error *error) {
    if (run->stop_reason)
        return RBLO_OK;
    const locale_t outer = session_enter(run->session);
    run->stop_reason = "interrupted";
    return session_leave(run->session, outer, settle(run, run_finish(run)), error);
}

rblo_status rblo_run_solve(rblo_run *run, rblo_observer *observer, void *data, rblo_error *error) {
    while (!run->stop_reason) {
        RBLO_TRY(rblo_run_step(run, error));
        if (observer && !observer(run, data))
            return rblo_run_stop(run, error);
    }
    return RBLO_OK;
}
