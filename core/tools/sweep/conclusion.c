/* The end of a shard's work: its failures, and the report. */
#include "sweep/sweep.h"

#include "report/escape.h"
#include "report/report.h"

static rblo_status describe(const rblo_sweep *sweep, const char *folder, const failure_group *group,
                            const char **out) {
    rblo_buffer raw = {.host = sweep->session->host}, line = {.host = sweep->session->host};
    append_failures(&raw, &sweep->run_list, folder, group);
    RBLO_TRY(raw.status);
    append_escaped(&line, ESCAPE_PLAIN, raw.text);
    *out = line.text;
    return line.status;
}

/* Lists the failed runs of `shard`, and returns their common status in `*common`. */
static rblo_status list_failures(rblo_sweep *sweep, const char *folder, const sweep_shard *shard,
                                 rblo_status *common) {
    const rblo_host *host = sweep->session->host;
    failure_group *groups = NULL;
    RBLO_ALLOCATE(host, sweep->failures, run_list_size(&sweep->run_list));
    for (size_t run = 0; run < run_list_size(&sweep->run_list); run++) {
        if (!shard_has(shard, &sweep->run_list, run))
            continue;
        const run_outcome outcome = outcome_of_run(&sweep->run_list, folder, run);
        if (outcome.state != RUN_FAILED)
            continue;
        const failure_group alone = {.cause = outcome.cause, .count = 1, .first = {run}};
        RBLO_TRY(describe(sweep, folder, &alone, &sweep->failures[sweep->failure_count]));
        RBLO_TRY(failures_add(host, &sweep->run_list, run, outcome.cause, &groups));
        *common =
            sweep->failure_count++ == 0 || *common == outcome.status ? outcome.status : RBLO_SYSTEM_ERROR;
    }
    for (const failure_group *group = groups; group; group = group->next) {
        const char *line = NULL;
        RBLO_TRY(describe(sweep, folder, group, &line));
        RBLO_TRY(notes_add(host, &sweep->causes, "%s", line));
    }
    return RBLO_OK;
}

static bool has_ended(const sweep_run_list *run_list, const char *folder, size_t run) {
    if (outcome_of_run(run_list, folder, run).state != RUN_MISSING)
        return true;
    sweep_refresh_run(run_list, folder, run);
    return outcome_of_run(run_list, folder, run).state != RUN_MISSING;
}

/* Of several shards, the first to find every run ended is the one to report. A stale run has not ended, since
 * its shard has yet to repeat it. A shard's own runs are stale only if an input changed under it. */
static rblo_status decide_to_report(rblo_sweep *sweep, const rblo_sweep_options *options, bool *reporting) {
    const rblo_host *host = sweep->session->host;
    const bool alone = sweep->shard.count == 1;
    *reporting = true;
    for (size_t run = run_list_size(&sweep->run_list); run-- > 0 && *reporting;) {
        run_age age;
        *reporting = alone || has_ended(&sweep->run_list, options->folder, run);
        RBLO_TRY(sweep_judge_run(sweep, options->folder, run, options->refresh, &age));
        if (age.freshness == STALE && shard_has(&sweep->shard, &sweep->run_list, run))
            host->warn(host, "%s while the sweep ran; the same command repeats the runs that are out of date",
                       age.why);
        *reporting = *reporting && (alone || age.freshness != STALE);
    }
    *reporting = *reporting && (alone || !sweep_is_reported(options->folder));
    return RBLO_OK;
}

/* The run list is stored again, since another command may have stored its own meanwhile. */
static rblo_status write_report(rblo_sweep *sweep, const char *folder) {
    rblo_error *error = &sweep->session->error;
    rblo_report *report = NULL;
    RBLO_TRY(sweep_store_run_list(sweep, folder));
    RBLO_TRY(rblo_report_open(folder, &report, error));
    const rblo_status status = rblo_report_write(report, NULL, error);
    if (status != RBLO_OK) {
        rblo_report_close(report);
        return status;
    }
    report_omit_causes(report);
    sweep->report = report;
    return sweep_mark_reported(sweep->session->host, folder);
}

rblo_status sweep_conclude(rblo_sweep *sweep, const rblo_sweep_options *options, bool stopped) {
    const rblo_host *host = sweep->session->host;
    const sweep_shard whole = {.count = 1};
    rblo_status common = RBLO_OK;
    bool reporting = false;
    if (!stopped)
        RBLO_TRY(decide_to_report(sweep, options, &reporting));
    RBLO_TRY(list_failures(sweep, options->folder, reporting ? &whole : &sweep->shard, &common));
    if (reporting)
        RBLO_TRY(write_report(sweep, options->folder));
    if (common == RBLO_OK || stopped || (sweep->shard.launched && !reporting))
        return RBLO_OK;
    return RBLO_FAIL(host, common, "%zu of the sweep's %zu runs failed; the same command tries them again",
                     sweep->failure_count, run_list_size(&sweep->run_list));
}
