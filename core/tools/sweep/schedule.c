/* Keeping a number of runs going until the shard is done. */
#include "sweep/sweep.h"

#include "internal/support.h"
#include "report/escape.h"

#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { TICK_MILLISECONDS = 100 };

typedef struct schedule {
    rblo_sweep *sweep;
    const rblo_host *host;
    const sweep_run_list *run_list;
    rblo_sweep_options options;
    rblo_sweep_progress progress;
    size_t *queue; /* a ring of the runs still to start, with room for all */
    size_t first, waiting;
    size_t child_count;
    sweep_child *children;
    struct pollfd *watches;
    double observed; /* when a run in this process last called the observer */
    bool stopping, told_of_wait;
} schedule;

static void stop_children(schedule *work) {
    for (size_t i = 0; i < work->child_count && !work->stopping; i++)
        kill(work->children[i].process, SIGTERM);
    work->stopping = true;
}

static void observe(schedule *work, const char *news) {
    work->progress.news = news;
    if (work->options.observer && !work->options.observer(&work->progress, work->options.data))
        stop_children(work);
}

/* Tells the observer "CG, seed 3: " and what happened. */
static rblo_status tell(schedule *work, size_t run, const char *what) {
    rblo_buffer raw = {.host = work->host}, line = {.host = work->host};
    append_run_name(&raw, work->run_list, run);
    rblo_append(&raw, ": %s", what);
    RBLO_TRY(raw.status);
    append_escaped(&line, ESCAPE_PLAIN, raw.text);
    RBLO_TRY(line.status);
    observe(work, line.text);
    work->host->release(work->host, raw.text);
    work->host->release(work->host, line.text);
    return RBLO_OK;
}

static void enqueue(schedule *work, size_t run) {
    work->queue[(work->first + work->waiting++) % run_list_size(work->run_list)] = run;
}

static size_t dequeue(schedule *work) {
    const size_t run = work->queue[work->first];
    work->first = (work->first + 1) % run_list_size(work->run_list);
    work->waiting--;
    return run;
}

/* A run that diverged before its first step has no fingerprints to tell whether it still would. */
static bool is_done(const schedule *work, size_t run) {
    const char *folder = work->options.folder;
    const run_state state = outcome_of_run(work->run_list, folder, run).state;
    return state == RUN_FINISHED ||
           (state == RUN_DIVERGED &&
            is_file(run_list_path(work->run_list, folder, run, "/summary.json").text));
}

/* Failed runs get another try. Their records go at once, or other shards would take them for ended. */
static void find_missing_runs(schedule *work, bool *missing) {
    const sweep_shard *shard = &work->sweep->shard;
    work->progress.share = shard->index;
    work->progress.shares = shard->count;
    work->progress.all_runs = run_list_size(work->run_list);
    for (size_t run = 0; run < run_list_size(work->run_list); run++) {
        if (!shard_has(shard, work->run_list, run))
            continue;
        missing[run] = !is_done(work, run);
        work->progress.runs++;
        work->progress.finished += !missing[run];
        if (missing[run])
            outcome_forget_failure(work->run_list, work->options.folder, run);
    }
    work->progress.finished_before = work->progress.finished;
}

static void divide_cores(schedule *work, size_t cores) {
    rblo_sweep_options *options = &work->options;
    if (options->jobs == 0)
        options->jobs = options->threads > 0 ? cores / options->threads : cores;
    if (options->jobs > work->waiting)
        options->jobs = work->waiting;
    if (options->jobs == 0)
        options->jobs = 1;
    if (options->threads == 0)
        options->threads = cores > options->jobs ? cores / options->jobs : 1;
}

/* Records how a run ended, and gives up its claim. The cause of a failure is told once, at the end. */
static rblo_status conclude_run(schedule *work, sweep_child *child, const run_outcome *outcome) {
    static const char *const words[] = {[RUN_MISSING] = "interrupted",
                                        [RUN_FINISHED] = "finished",
                                        [RUN_DIVERGED] = "diverged",
                                        [RUN_FAILED] = "failed"};
    rblo_status recorded =
        outcome->status == RBLO_OK
            ? RBLO_OK
            : outcome_record_failure(work->host, work->run_list, work->options.folder, child->run, outcome);
    if (recorded == RBLO_OK)
        recorded = sweep_complete_fingerprints(work->sweep, work->options.folder, child->run);
    child_release(child);
    work->progress.running--;
    work->progress.failed += outcome->state == RUN_FAILED;
    work->progress.finished += outcome->state == RUN_FINISHED || outcome->state == RUN_DIVERGED;
    RBLO_TRY(tell(work, child->run, words[outcome->state]));
    return recorded;
}

static bool after_local_step(const rblo_run *run, void *data) {
    schedule *work = data;
    (void)run;
    if (clock_seconds() - work->observed >= TICK_MILLISECONDS * 1e-3) {
        observe(work, NULL);
        work->observed = clock_seconds();
    }
    return !work->stopping;
}

/* The claim stays with the caller, unless the run's process has been started. */
static rblo_status start_claimed(schedule *work, sweep_child *child) {
    const char *folder = work->options.folder;
    const sweep_case *which = run_list_case(work->run_list, child->run);
    run_age age;
    sweep_refresh_run(work->run_list, folder, child->run);
    RBLO_TRY(sweep_judge_run(work->sweep, folder, child->run, work->options.refresh, &age));
    if (age.freshness == STALE)
        RBLO_TRY(sweep_set_aside(work->sweep, folder, child->run, age.why));
    if (is_done(work, child->run)) {
        work->progress.finished++;
        return RBLO_OK;
    }
    outcome_forget_failure(work->run_list, folder, child->run);
    sweep_mark_unreported(folder);
    RBLO_TRY(sweep_store_case(work->host, folder, which));
    if (which->in_process) {
        work->progress.running++;
        const run_outcome outcome =
            local_run(work->sweep, &work->options, child->run, child->log, after_local_step, work);
        return conclude_run(work, child, &outcome);
    }
    RBLO_TRY(child_start(work->host, work->run_list, &work->options, child));
    work->progress.running++;
    work->children[work->child_count++] = *child;
    child->log = child->lifeline = -1;
    return RBLO_OK;
}

/* A run that another process has claimed goes to the back of the queue. */
static rblo_status try_next(schedule *work) {
    sweep_child child = {.run = dequeue(work)};
    RBLO_TRY(child_claim(work->host, work->run_list, work->options.folder, &child));
    if (child.log < 0) {
        enqueue(work, child.run);
        if (work->told_of_wait)
            return RBLO_OK;
        work->told_of_wait = true;
        return tell(work, child.run, "waiting for another process that is running it");
    }
    const rblo_status status = start_claimed(work, &child);
    child_release(&child);
    return status;
}

static rblo_status reap(schedule *work, size_t index) {
    sweep_child child = work->children[index];
    work->children[index] = work->children[--work->child_count];
    const run_outcome outcome = child_wait(work->run_list, work->options.folder, &child, work->stopping);
    return conclude_run(work, &child, &outcome);
}

static rblo_status reap_ended(schedule *work) {
    const size_t running = work->child_count;
    for (size_t i = 0; i < running; i++)
        work->watches[i] = (struct pollfd){.fd = work->children[i].lifeline};
    poll(work->watches, running, TICK_MILLISECONDS);
    observe(work, NULL);
    for (size_t i = running; i-- > 0;)
        if (work->watches[i].revents)
            RBLO_TRY(reap(work, i));
    return RBLO_OK;
}

/* Does the missing runs of one sort: those that have processes of their own, or those that share this one. */
static rblo_status work_through(schedule *work, const bool *missing, bool in_process) {
    for (size_t run = 0; run < run_list_size(work->run_list) && !work->stopping; run++)
        if (missing[run] && run_list_case(work->run_list, run)->in_process == in_process)
            enqueue(work, run);
    work->options.jobs = in_process ? 1 : work->options.jobs;
    divide_cores(work, shard_cores(&work->sweep->shard));
    RBLO_ALLOCATE(work->host, work->children, work->options.jobs);
    RBLO_ALLOCATE(work->host, work->watches, work->options.jobs);
    while (work->child_count > 0 || (work->waiting > 0 && !work->stopping)) {
        for (size_t tries = work->waiting;
             tries > 0 && work->child_count < work->options.jobs && !work->stopping; tries--)
            RBLO_TRY(try_next(work));
        if (work->child_count > 0 || work->waiting > 0)
            RBLO_TRY(reap_ended(work));
    }
    return RBLO_OK;
}

/* Runs in this process come last and alone, so that they have all of the shard's cores. */
rblo_status sweep_schedule(rblo_sweep *sweep, rblo_sweep_options options, bool *stopped) {
    const rblo_host *host = sweep->session->host;
    schedule work = {.sweep = sweep, .host = host, .run_list = &sweep->run_list, .options = options};
    bool *missing = NULL;
    RBLO_ALLOCATE(host, work.queue, run_list_size(work.run_list));
    RBLO_ALLOCATE(host, missing, run_list_size(work.run_list));
    find_missing_runs(&work, missing);
    observe(&work, NULL);
    rblo_status status = work_through(&work, missing, false);
    work.options = options;
    if (status == RBLO_OK)
        status = work_through(&work, missing, true);
    *stopped = work.stopping;
    /* Runs are still going only if the sweep itself has failed, as on a full disk. */
    stop_children(&work);
    for (size_t i = 0; i < work.child_count; i++) {
        child_wait(work.run_list, options.folder, &work.children[i], true);
        child_release(&work.children[i]);
    }
    return status;
}
