/* Starting to record a run: afresh, or from its checkpoint. */
#include "base/services.h"
#include "record/recorder.h"
#include "run/parts.h"
#include "system/files.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

/* The host's own part of a checkpoint. Points are kept without their caches, and the row without its
 * metrics: resuming computes both again. */
static rblo_status keep_run(rblo_run *run, recorder *out) {
    session *owner = run->session;
    const size_t upper = run->bilevel.upper->dimension * sizeof(double);
    const kept_state pieces[] = {
        {"upper", run->upper.point, upper},
        {"lower", run->lower.point, run->bilevel.lower->dimension * sizeof(double)},
        {"visited", run->current.x, upper},
        {"hypergradient", run->current.hypergradient, upper},
        {"row", run->row_values, COLUMN_WORK * sizeof(double)},
        {"last-row-offset", &out->last_row_offset, sizeof out->last_row_offset},
        {"lower-trace-length", &out->inner.length, sizeof out->inner.length},
        {"warnings", owner->warnings, sizeof owner->warnings},
        {"watch-row", run->row_values + COLUMN_WORK, (run->row.first_metric - COLUMN_WORK) * sizeof(double)},
        {"watch-evidence", &run->current.seen, sizeof run->current.seen},
        {"watch-history", &run->history, sizeof run->history},
        {"watch-sizes", run->lower.least_sizes, run->lower.block_count * sizeof(double)},
    };
    for (size_t i = 0; i < sizeof pieces / sizeof *pieces; i++)
        RBLO_TRY(owner->host->keep(owner->host, pieces[i].name, pieces[i].memory, pieces[i].bytes));
    session_make_optional(owner, "run/watch-");
    return RBLO_OK;
}

/* Drops the last `dropped` of them. */
static void recount_warnings(session *owner, size_t dropped) {
    owner->warning_count = 0;
    for (warning *entry = owner->warnings; entry < owner->warnings + MAX_WARNINGS && entry->count > 0;
         entry++) {
        entry->text[sizeof entry->text - 1] = '\0';
        message_clean(entry->text);
        owner->warning_count++;
    }
    for (; dropped > 0 && owner->warning_count > 0; dropped--)
        owner->warnings[--owner->warning_count] = (warning){0};
}

/* The last row is measured again, since whether it has metrics depends on whether it is still the last. */
static rblo_status remeasure(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const rblo_space *upper = run->bilevel.upper, *lower = run->bilevel.lower;
    double *row = run->row_values, *again = run->next_values;
    RBLO_TRY(upper->prepare(upper, run->upper.point));
    RBLO_TRY(upper->prepare(upper, run->current.x));
    RBLO_TRY(lower->prepare(lower, run->lower.point));
    RBLO_TRY(continuation_measure(run));
    RBLO_TRY(run_bind(run, run->current.x));
    RBLO_TRY(row_objectives(run, run->lower.point, again));
    RBLO_TRY(row_complete(run, row));
    for (size_t column = COLUMN_UPPER_OBJECTIVE; column <= COLUMN_LOWER_OBJECTIVE; column++)
        if (!isnan(row[column]) && !(fabs(again[column] - row[column]) <= 1e-5 * fabs(row[column]) + 1e-12))
            host->warn(host,
                       "%s is %g at the checkpoint, but was %g when that was written; has the data changed?",
                       run->row.names[column], again[column], row[column]);
    return RBLO_OK;
}

/* A checkpoint from before the host kept evidence has only its row, and the work so far is unknown. */
static void take_up(rblo_run *run) {
    rblo_copy(WORK_COUNTS, run->row_values + COLUMN_WORK, run->work);
    run->monitor->loop_norm = run->current.seen.loop_norm;
    run->monitor->loop_weights = run->current.seen.loop_weights;
    if (run->history.estimates > 0 || run->batched)
        return;
    rblo_copy(COLUMN_WORK, run->row_values, run->current.seen.columns);
    run->history.ending = history_meets_tolerance(run) ? AT_TOLERANCE : GOING_ON;
}

static rblo_status restore(rblo_run *run, const char *path) {
    const rblo_host *host = run->session->host;
    RBLO_TRY(checkpoint_restore(run->session, path));
    recount_warnings(run->session, run->history.final_warnings);
    run->history.final_warnings = 0;
    const double step = run->row_values[COLUMN_STEP], lower_steps = run->row_values[COLUMN_LOWER_STEPS];
    RBLO_REQUIRE(host,
                 step >= 1 && step == floor(step) && fabs(lower_steps) < 0x1p53 &&
                     rblo_finite(run->batched ? COLUMN_UPPER_OBJECTIVE : COLUMN_WORK, run->row_values),
                 RBLO_BAD_INPUT, "%s: the checkpoint is corrupt; its last row is impossible", path);
    RBLO_REQUIRE(host, step <= (double)run->row.steps, RBLO_BAD_INPUT,
                 "%s: the run has already taken %.0f steps, more than upper.steps = %zu", path, step,
                 run->row.steps);
    RBLO_REQUIRE(host, (double)run->course.first_step < step, RBLO_BAD_INPUT,
                 "%s: the checkpoint is corrupt; its last start is impossible", path);
    run->row.step = (size_t)step;
    run->row.traced = row_is_due(run, run->row.step);
    take_up(run);
    return remeasure(run);
}

static rblo_status open_traces(const rblo_run *run, recorder *out) {
    const rblo_host *host = run->session->host;
    const bool fresh = run->row.step == 0;
    out->trace.length = out->last_row_offset;
    RBLO_TRY(trace_open(host, out->folder, "trace.csv", &out->trace));
    if (out->watcher.inner_row)
        RBLO_TRY(trace_open(host, out->folder, "lower-trace.csv", &out->inner));
    out->short_rows = !fresh && isnan(run->work[WORK_GRADIENTS]);
    if (fresh)
        trace_add_headings(out);
    else if (run->row.traced)
        trace_add_row(out);
    return RBLO_OK;
}

static void record_close(watcher *self) {
    const recorder *out = (const recorder *)self;
    const int descriptors[] = {out->trace.descriptor, out->inner.descriptor, out->lock};
    /* Forked children share the lock. Closing alone would leave it with them, and they must not release it.
     */
    if (out->lock >= 0 && out->locker == getpid())
        flock(out->lock, LOCK_UN);
    for (size_t i = 0; i < sizeof descriptors / sizeof *descriptors; i++)
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    out->run->watcher = NULL;
}

/* run.yaml is a new folder's first file, since it marks the folder as a run's. In a resumed one it is
 * written once nothing else can be refused. */
static rblo_status begin(rblo_run *run, const char *folder, rblo_record_mode mode) {
    const rblo_host *host = run->session->host;
    const char *checkpoint = NULL, *path = NULL;
    RBLO_REQUIRE(host, folder[0], RBLO_BAD_INPUT, "the output folder's name is empty");
    RBLO_TRY(path_resolve(host, NULL, folder, &path));
    folder = folder[0] == '~' ? path : folder;
    if (mode == RBLO_RECORD_RESUME)
        RBLO_TRY(folder_adopt_defaults(run, folder));
    const bool inner_rows = value_get(run->lower.settings, "trace")->integer;
    recorder *out = NULL;
    RBLO_ALLOCATE(host, out, 1);
    *out = (recorder){
        .watcher = {record_row, inner_rows ? record_inner_row : NULL, record_inner_mark, record_results,
                    record_failure, record_close},
        .run = run,
        .folder = path,
        .lock = -1,
        .locker = getpid(),
        .trace.descriptor = -1,
        .inner.descriptor = -1,
    };
    run->watcher = &out->watcher;
    RBLO_TRY(keep_run(run, out));
    RBLO_TRY(folder_claim(run, folder, mode, &out->lock));
    RBLO_TRY(text_format(host, &checkpoint, "%s/" CHECKPOINT_NAME, out->folder));
    if (mode == RBLO_RECORD_RESUME && is_file(checkpoint)) {
        RBLO_TRY(restore(run, checkpoint));
        RBLO_TRY(open_traces(run, out));
    }
    run->stop_reason = run->row.step > 0 ? run_end_reason(run, run->row_values) : NULL;
    if (!run->stop_reason)
        RBLO_TRY(folder_reopen_summary(host, out->folder));
    RBLO_TRY(file_write(host, out->folder, "run.yaml", run->resolved, strlen(run->resolved)));
    RBLO_TRY(record_inputs(out));
    if (run->row.step == 0)
        RBLO_TRY(open_traces(run, out));
    RBLO_TRY(trace_settle(&out->trace));
    RBLO_TRY(trace_settle(&out->inner));
    out->checkpoint_time = clock_seconds();
    return run->stop_reason ? run_finish(run) : RBLO_OK;
}

rblo_status rblo_run_record(rblo_run *run, const char *folder, rblo_record_mode mode, rblo_error *error) {
    if (run->watcher || run->row.step > 0 || run->stop_reason)
        return error_set(error, RBLO_BAD_INPUT, "a run can be recorded only once, and before its first step");
    const locale_t outer = session_enter(run->session);
    const rblo_status status = begin(run, folder, mode);
    if (status != RBLO_OK) {
        if (run->watcher)
            record_close(run->watcher);
        run->stop_reason = "failed";
        error_set(&run->failure, status, "%s", run->session->error.message);
    }
    return session_leave(run->session, outer, status, error);
}
