/* Whether a stored run was made from today's plugins and data, and setting it aside if not. */
#include "sweep/sweep.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* Each file is read once, and again only if it is written while the sweep runs. */
static rblo_status look_at_today(rblo_sweep *sweep, const run_input *stored) {
    const rblo_host *host = sweep->session->host;
    run_input *today = inputs_lookup(sweep->inputs, stored->kind, stored->name);
    if (today && input_is_untouched(today))
        return RBLO_OK;
    run_input found = {.next = today ? today->next : sweep->inputs};
    RBLO_TRY(input_find(host, sweep->catalog, stored->kind, stored->name, &found));
    input_take_fingerprint(&found, true);
    if (!today) {
        RBLO_ALLOCATE(host, today, 1);
        sweep->inputs = today;
    }
    *today = found;
    if (found.missing)
        host->warn(host,
                   "the %s %s cannot be found, so the runs that used it are kept, with no check that they "
                   "are up to date",
                   found.kind, found.name);
    return RBLO_OK;
}

bool run_has_results(const char *run_folder) {
    return is_file(sweep_path_of("%s/summary.json", run_folder).text) ||
           is_file(sweep_path_of("%s/checkpoint.rblo", run_folder).text);
}

static rblo_status judge(rblo_sweep *sweep, const rblo_host *scratch, const char *run_folder, run_age *out) {
    run_input *stored = NULL;
    rblo_buffer what = {.host = scratch};
    RBLO_TRY(fingerprints_read(scratch, run_folder, &stored));
    if (!stored) {
        *out = (run_age){UNTRACKED, "an earlier rblo kept no fingerprints"};
        return RBLO_OK;
    }
    for (const run_input *input = stored; input; input = input->next)
        RBLO_TRY(look_at_today(sweep, input));
    const input_change change = fingerprints_compare(stored, sweep->inputs, &what);
    RBLO_TRY(what.status);
    if (change != INPUTS_SAME) {
        out->freshness = change == INPUTS_UPGRADED ? UPGRADED : STALE;
        snprintf(out->why, sizeof out->why, "%.400s changed%s", what.text,
                 change == INPUTS_UPGRADED ? " with an upgrade of rblo" : "");
    }
    return RBLO_OK;
}

static rblo_status close_scratch(const rblo_sweep *sweep, session *scratch, rblo_status status) {
    if (status != RBLO_OK && scratch->error.message[0])
        sweep->session->error = scratch->error;
    session_close(scratch);
    return status;
}

rblo_status sweep_judge_run(rblo_sweep *sweep, const char *folder, size_t run, bool refresh, run_age *out) {
    const sweep_path run_folder = run_list_path(&sweep->run_list, folder, run, "");
    session *scratch = NULL;
    *out = (run_age){FRESH};
    if (!run_has_results(run_folder.text))
        return RBLO_OK;
    RBLO_TRY(session_open(&scratch, &sweep->session->error));
    const rblo_status status =
        close_scratch(sweep, scratch, judge(sweep, scratch->host, run_folder.text, out));
    out->freshness = refresh && out->freshness != FRESH ? STALE : out->freshness;
    return status;
}

static rblo_status complete(rblo_sweep *sweep, const rblo_host *scratch, const char *run_folder) {
    run_input *stored = NULL;
    bool gained = false;
    RBLO_TRY(fingerprints_read(scratch, run_folder, &stored));
    for (run_input *input = stored; input; input = input->next) {
        if (input->fingerprint[0] || !input->stamp[0])
            continue;
        RBLO_TRY(look_at_today(sweep, input));
        const run_input *today = inputs_lookup(sweep->inputs, input->kind, input->name);
        if (!fingerprints_match(input, today))
            continue;
        memcpy(input->fingerprint, today->fingerprint, sizeof input->fingerprint);
        gained = true;
    }
    return gained ? fingerprints_write(scratch, run_folder, stored) : RBLO_OK;
}

rblo_status sweep_complete_fingerprints(rblo_sweep *sweep, const char *folder, size_t run) {
    session *scratch = NULL;
    RBLO_TRY(session_open(&scratch, &sweep->session->error));
    return close_scratch(
        sweep, scratch,
        complete(sweep, scratch->host, run_list_path(&sweep->run_list, folder, run, "").text));
}

rblo_status sweep_set_aside(const rblo_sweep *sweep, const char *folder, size_t run, const char *why) {
    const rblo_host *host = sweep->session->host;
    const sweep_run_list *run_list = &sweep->run_list;
    const sweep_path from = run_list_path(run_list, folder, run, "");
    const sweep_path home = sweep_path_of("%s/replaced/%s", folder, run_list_case(run_list, run)->folder);
    RBLO_TRY(folder_make(host, home.text));
    sweep_path to;
    size_t version = 0;
    do
        to = sweep_path_of("%s/seed-%" PRId64 ".%zu", home.text, run_list_seed(run_list, run), ++version);
    while (is_folder(to.text));
    sweep_mark_unreported(folder);
    outcome_forget_failure(run_list, folder, run);
    RBLO_REQUIRE(host, rename(from.text, to.text) == 0, RBLO_SYSTEM_ERROR, "cannot move %s to %s: %s",
                 from.text, to.text, strerror(errno));
    rblo_buffer reason = {.host = host};
    rblo_append(&reason, "This run was set aside because %s.\n", why);
    return file_write_buffer(to.text, "replaced.txt", &reason);
}

/* The runs that have one age, with its reason. */
typedef struct age_group {
    run_age age;
    size_t runs;
    struct age_group *next;
} age_group;

static rblo_status count_age(const rblo_host *host, const run_age *age, age_group **groups) {
    while (*groups && strcmp((*groups)->age.why, age->why) != 0)
        groups = &(*groups)->next;
    if (!*groups)
        RBLO_ALLOCATE(host, *groups, 1);
    (*groups)->age = *age;
    (*groups)->runs++;
    return RBLO_OK;
}

/* A run that another process has claimed is judged again when that one lets it go. */
static rblo_status set_aside_if_free(rblo_sweep *sweep, const char *folder, size_t run, bool refresh) {
    sweep_child claim = {.run = run};
    run_age age = {FRESH};
    RBLO_TRY(child_claim(sweep->session->host, &sweep->run_list, folder, &claim));
    rblo_status status = claim.log < 0 ? RBLO_OK : sweep_judge_run(sweep, folder, run, refresh, &age);
    if (status == RBLO_OK && age.freshness == STALE)
        status = sweep_set_aside(sweep, folder, run, age.why);
    child_release(&claim);
    return status;
}

/* Stale runs all go before any starts, so that an interrupted sweep never reports old results with new. */
rblo_status sweep_review_runs(rblo_sweep *sweep, const char *folder, bool refresh) {
    const rblo_host *host = sweep->session->host;
    age_group *groups = NULL;
    for (size_t run = 0; run < run_list_size(&sweep->run_list); run++) {
        run_age age = {FRESH};
        if (shard_has(&sweep->shard, &sweep->run_list, run))
            RBLO_TRY(sweep_judge_run(sweep, folder, run, refresh, &age));
        if (age.freshness != FRESH)
            RBLO_TRY(count_age(host, &age, &groups));
        if (age.freshness == STALE)
            RBLO_TRY(set_aside_if_free(sweep, folder, run, refresh));
    }
    for (const age_group *group = groups; group; group = group->next) {
        const char *runs = group->runs == 1 ? "run" : "runs";
        RBLO_TRY(group->age.freshness == STALE
                     ? notes_add(host, &sweep->design.notes,
                                 "repeating %zu %s, because %s; the old results move to replaced/",
                                 group->runs, runs, group->age.why)
                     : notes_add(host, &sweep->design.notes,
                                 "keeping %zu %s, although %s; --refresh repeats such runs", group->runs,
                                 runs, group->age.why));
    }
    return RBLO_OK;
}
