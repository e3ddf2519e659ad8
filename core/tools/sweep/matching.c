/* Finding each case of a sweep among those that its folder already has. A case is known by its settings
 * alone, so renaming or reordering variants repeats no run. */
#include "sweep/sweep.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef struct candidate {
    sweep_case stored; /* `labels` is NULL if the stored run list lacks it */
    uint64_t digest;
    bool taken;
} candidate;

typedef struct matching {
    rblo_sweep *sweep;
    const rblo_host *host;
    const char *folder;
    const sweep_run_list *stored;
    size_t count;
    candidate *candidates; /* the stored run list's cases, then the other folders in runs/ */
    size_t last_number;    /* the highest that starts a folder's name */
    bool *placed;          /* for each case of the sweep */
} matching;

/* Equal for values that value_equal finds equal. */
static uint64_t digest_value(const rblo_value *value) {
    if (value_is_number(value)) {
        const double number = value->real + 0.0;
        return digest_bytes(RBLO_REAL, &number, sizeof number);
    }
    if (value->type == RBLO_BOOLEAN)
        return digest_bytes(RBLO_BOOLEAN, &value->integer, sizeof value->integer);
    uint64_t digest = digest_text(value->type, value->type == RBLO_TEXT ? value->text : "");
    for (size_t i = 0; i < value->count; i++) {
        const uint64_t item = digest_value(value->items[i]);
        digest = value->type == RBLO_MAPPING ? digest + digest_text(item, value->keys[i]->text)
                                             : digest_bytes(digest, &item, sizeof item);
    }
    return digest;
}

/* Settings are resolved anew, so that a default which was added since makes no difference. Those that no
 * longer resolve stay as they are written. */
static rblo_status read_settings(const rblo_host *host, const rblo_catalog *catalog, const char *text,
                                 const rblo_value **out) {
    const rblo_value *resolved = NULL;
    *out = value_empty();
    rblo_status status = yaml_read_bytes(host, RUN_LIST_FILE, NULL, text, strlen(text), &resolved);
    if (status == RBLO_OK) {
        *out = resolved;
        status = resolve_run(host, catalog, *out, &resolved);
    }
    if (status == RBLO_OK)
        status = drop_unused_stepsizes(host, catalog, &resolved);
    *out = status == RBLO_OK ? resolved : *out;
    return status == RBLO_BAD_INPUT ? RBLO_OK : status;
}

static rblo_status digest_settings(const matching *work, const char *text, uint64_t *out) {
    session *scratch = NULL;
    const rblo_value *tree = NULL;
    RBLO_TRY(session_open(&scratch, &work->sweep->session->error));
    const rblo_status status = read_settings(scratch->host, work->sweep->catalog, text, &tree);
    *out = digest_value(tree);
    if (status != RBLO_OK)
        work->host->fail(work->host, "%s", scratch->error.message);
    session_close(scratch);
    return status;
}

static int compare_texts(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void note_number(matching *work, const char *name) {
    const size_t number = isdigit((unsigned char)name[0]) ? strtoul(name, NULL, 10) : 0;
    if (number > work->last_number && number < SIZE_MAX / 2)
        work->last_number = number;
}

static rblo_status list_candidates(matching *work) {
    const rblo_host *host = work->host;
    const sweep_run_list *stored = work->stored;
    const sweep_path runs = sweep_path_of("%s/runs", work->folder);
    const char **names = NULL, **listed = NULL;
    size_t count = 0, size = 0;
    if (is_folder(runs.text))
        RBLO_TRY(folder_list(host, runs.text, &names, &count));
    RBLO_ALLOCATE(host, work->candidates, stored->case_count + count);
    RBLO_ALLOCATE(host, listed, stored->case_count);
    for (; work->count < stored->case_count; work->count++) {
        work->candidates[work->count].stored = stored->cases[work->count];
        note_number(work, listed[work->count] = stored->cases[work->count].folder);
    }
    qsort(listed, stored->case_count, sizeof *listed, compare_texts);
    for (size_t i = 0; i < count; i++) {
        const sweep_path path = sweep_path_of("%s/%s/settings.yaml", runs.text, names[i]);
        char *settings = NULL;
        note_number(work, names[i]);
        if (!isdigit((unsigned char)names[i][0]) || !is_file(path.text) ||
            bsearch(&names[i], listed, stored->case_count, sizeof *listed, compare_texts))
            continue;
        RBLO_TRY(file_read(host, path.text, MAX_SWEEP_BYTES, &settings, &size));
        work->candidates[work->count++].stored = (sweep_case){.folder = names[i], .settings = settings};
    }
    return RBLO_OK;
}

static void place(matching *work, size_t index, candidate *found) {
    work->sweep->run_list.cases[index].folder = found->stored.folder;
    found->taken = work->placed[index] = true;
}

/* Whether the stored case has the same label for each key that both run lists vary. */
static bool is_labelled_alike(const matching *work, const sweep_case *stored, const sweep_case *wanted) {
    const sweep_run_list *then = work->stored, *now = &work->sweep->run_list;
    for (size_t i = 0; stored->labels && i < then->key_count; i++)
        for (size_t k = 0; k < now->key_count; k++)
            if (strcmp(then->keys[i], now->keys[k]) == 0 && strcmp(stored->labels[i], wanted->labels[k]) != 0)
                return false;
    return stored->labels != NULL;
}

static rblo_status match_by_digest(matching *work) {
    const sweep_run_list *run_list = &work->sweep->run_list;
    candidate *const end = work->candidates + work->count;
    for (candidate *each = work->candidates; each < end; each++)
        if (!each->taken)
            RBLO_TRY(digest_settings(work, each->stored.settings, &each->digest));
    for (size_t i = 0; i < run_list->case_count; i++) {
        uint64_t digest = 0;
        if (!work->placed[i])
            RBLO_TRY(digest_settings(work, run_list->cases[i].settings, &digest));
        for (candidate *each = work->candidates; each < end && !work->placed[i]; each++)
            if (!each->taken && each->digest == digest)
                place(work, i, each);
    }
    return RBLO_OK;
}

/* Whether the case has results from a release that kept no fingerprints, and so had the superseded defaults.
 */
static rblo_status has_released_runs(const matching *work, const sweep_case *stored, bool *found) {
    const sweep_path home = sweep_path_of("%s/runs/%s", work->folder, stored->folder);
    const char **names = NULL;
    size_t count = 0;
    if (is_folder(home.text))
        RBLO_TRY(folder_list(work->host, home.text, &names, &count));
    for (size_t i = 0; i < count && !*found; i++) {
        const sweep_path run = sweep_path_of("%s/%s", home.text, names[i]);
        *found = run_has_results(run.text) && !is_file(sweep_path_of("%s/" FINGERPRINTS_FILE, run.text).text);
    }
    return RBLO_OK;
}

static rblo_status tell_of_superseded(const matching *work, const sweep_case *which) {
    const rblo_host *host = work->host;
    const rblo_value *before = NULL, *now = NULL;
    rblo_buffer difference = {.host = host};
    RBLO_TRY(read_settings(host, work->sweep->catalog, which->superseded, &before));
    RBLO_TRY(read_settings(host, work->sweep->catalog, which->settings, &now));
    value_append_difference(&difference, before, now);
    RBLO_TRY(difference.status);
    return notes_add(host, &work->sweep->design.notes,
                     "a default has changed: %s. Cases that an earlier rblo began keep the old default, and "
                     "--refresh repeats them with the new default",
                     difference.text);
}

/* A case that an earlier release began goes on with that release's defaults, so that its seeds are alike. */
static rblo_status match_superseded(matching *work) {
    sweep_run_list *run_list = &work->sweep->run_list;
    candidate *const end = work->candidates + work->count;
    size_t kept = 0;
    for (size_t i = 0; i < run_list->case_count; i++) {
        sweep_case *wanted = &run_list->cases[i];
        uint64_t digest = 0;
        if (work->placed[i] || !wanted->superseded)
            continue;
        RBLO_TRY(digest_settings(work, wanted->superseded, &digest));
        for (candidate *each = work->candidates; each < end && !work->placed[i]; each++) {
            bool released = false;
            if (!each->taken && each->digest == digest)
                RBLO_TRY(has_released_runs(work, &each->stored, &released));
            if (!released)
                continue;
            if (kept++ == 0)
                RBLO_TRY(tell_of_superseded(work, wanted));
            wanted->settings = wanted->superseded;
            place(work, i, each);
        }
    }
    return RBLO_OK;
}

/* Tells of the first new case that has the labels of a dropped one: that is a changed setting. */
static rblo_status explain_change(const matching *work, const sweep_case *wanted, bool *told) {
    const rblo_host *host = work->host;
    for (const candidate *each = work->candidates; each < work->candidates + work->count && !*told; each++) {
        if (each->taken || !is_labelled_alike(work, &each->stored, wanted))
            continue;
        const rblo_value *before = NULL, *now = NULL;
        rblo_buffer name = {.host = host}, difference = {.host = host};
        RBLO_TRY(read_settings(host, work->sweep->catalog, each->stored.settings, &before));
        RBLO_TRY(read_settings(host, work->sweep->catalog, wanted->settings, &now));
        if (value_equal(before, now))
            continue;
        append_case_name(&name, &work->sweep->run_list, wanted);
        value_append_difference(&difference, before, now);
        RBLO_TRY(name.status);
        RBLO_TRY(difference.status);
        *told = true;
        return notes_add(host, &work->sweep->design.notes, "%s is a new case, since %s", name.text,
                         difference.text);
    }
    return RBLO_OK;
}

/* A dropped case gets its settings.yaml even if it never ran, since another command may be about to run it.
 */
static rblo_status settle_the_rest(matching *work) {
    const rblo_host *host = work->host;
    sweep_run_list *run_list = &work->sweep->run_list;
    size_t dropped = 0;
    const char *example = NULL;
    bool told = false;
    for (size_t i = 0; i < run_list->case_count; i++) {
        if (work->placed[i])
            continue;
        RBLO_TRY(run_list_name_folder(host, run_list, ++work->last_number, &run_list->cases[i]));
        RBLO_TRY(explain_change(work, &run_list->cases[i], &told));
    }
    for (size_t i = 0; i < work->stored->case_count; i++) {
        if (work->candidates[i].taken)
            continue;
        example = dropped++ ? example : work->candidates[i].stored.folder;
        RBLO_TRY(sweep_store_case(host, work->folder, &work->candidates[i].stored));
    }
    if (dropped == 0)
        return RBLO_OK;
    return notes_add(
        host, &work->sweep->design.notes,
        "the sweep no longer has %zu of its earlier cases; their results stay in the folder, as in "
        "runs/%s",
        dropped, example);
}

rblo_status sweep_match_cases(rblo_sweep *sweep, const char *folder, const sweep_run_list *stored) {
    const sweep_run_list *run_list = &sweep->run_list;
    matching work = {.sweep = sweep, .host = sweep->session->host, .folder = folder, .stored = stored};
    RBLO_ALLOCATE(work.host, work.placed, run_list->case_count);
    RBLO_TRY(list_candidates(&work));
    size_t in_place = 0;
    for (size_t i = 0; i < run_list->case_count && i < stored->case_count; i++) {
        if (strcmp(run_list->cases[i].settings, stored->cases[i].settings) != 0)
            continue;
        place(&work, i, &work.candidates[i]);
        in_place++;
    }
    if (in_place < run_list->case_count)
        RBLO_TRY(match_by_digest(&work));
    if (!sweep->refresh)
        RBLO_TRY(match_superseded(&work));
    return settle_the_rest(&work);
}
