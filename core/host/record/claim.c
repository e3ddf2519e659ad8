/* Taking an output folder without harming what it holds. */
#include "plugins/inputs.h"
#include "record/recorder.h"
#include "run/resolve.h"
#include "system/files.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* In the order of removal: without the summary and the checkpoint, the rest claims nothing. */
static const char *const own_files[] = {"summary.json", CHECKPOINT_NAME, "trace.csv", "lower-trace.csv",
                                        "run.yaml"};
static const char *const own_folders[] = {"upper", "evaluated", "lower", "hypergradient"};

bool is_problem_file_name(const char *name) {
    bool allowed = name && name[0] && name[0] != '.' && strlen(name) < 200 &&
                   !name[strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.")];
    for (size_t i = 0; allowed && i < sizeof own_files / sizeof *own_files; i++)
        allowed = strcmp(name, own_files[i]) != 0;
    return allowed;
}

static rblo_status remove_file(const rblo_host *host, const char *folder, const char *name) {
    const char *path = NULL;
    RBLO_TRY(text_format(host, &path, "%s/%s", folder, name));
    RBLO_REQUIRE(host, unlink(path) == 0 || errno == ENOENT, RBLO_SYSTEM_ERROR, "cannot remove %s: %s", path,
                 strerror(errno));
    return RBLO_OK;
}

static rblo_status remove_problem_files(const rblo_host *host, const char *folder) {
    const char *path = NULL;
    RBLO_TRY(text_format(host, &path, "%s/summary.json", folder));
    json_t *summary = json_load_file(path, 0, NULL);
    const json_t *files = json_object_get(summary, "files");
    rblo_status status = RBLO_OK;
    for (size_t i = 0; status == RBLO_OK && i < json_array_size(files); i++) {
        const char *name = json_string_value(json_array_get(files, i));
        status = is_problem_file_name(name) ? remove_file(host, folder, name) : RBLO_OK;
    }
    json_decref(summary);
    return status;
}

static rblo_status remove_arrays(const rblo_host *host, const char *folder, const char *group) {
    const char *path = NULL, **names = NULL;
    size_t count = 0;
    RBLO_TRY(text_format(host, &path, "%s/%s", folder, group));
    if (is_folder(path))
        RBLO_TRY(folder_list(host, path, &names, &count));
    for (size_t i = 0; i < count; i++) {
        const char *suffix = strrchr(names[i], '.');
        if (suffix && strcmp(suffix, ".npy") == 0)
            RBLO_TRY(remove_file(host, path, names[i]));
    }
    return RBLO_OK;
}

/* Removes what a run writes, and nothing else. */
static rblo_status remove_run(const rblo_host *host, const char *folder) {
    RBLO_TRY(remove_problem_files(host, folder));
    for (size_t i = 0; i < sizeof own_files / sizeof *own_files; i++)
        RBLO_TRY(remove_file(host, folder, own_files[i]));
    RBLO_TRY(remove_file(host, folder, FINGERPRINTS_FILE));
    RBLO_TRY(remove_file(host, folder, FIRST_STEP_NAME));
    for (size_t i = 0; i < sizeof own_folders / sizeof *own_folders; i++)
        RBLO_TRY(remove_arrays(host, folder, own_folders[i]));
    return RBLO_OK;
}

/* The settings without those that may change on resuming. */
static rblo_status lasting_settings(const rblo_run *run, const rblo_value **settings) {
    const rblo_host *host = run->session->host;
    RBLO_TRY(drop_unused_stepsizes(host, run->plugins.catalog, settings));
    const rblo_value *upper = value_get(*settings, "upper");
    RBLO_TRY(value_put(host, &upper, "steps", NULL));
    RBLO_TRY(value_put(host, settings, "upper", upper));
    return value_put(host, settings, "checkpoint_seconds", NULL);
}

/* Resolving the stored run again gives it any defaults that were added since it was written. */
static rblo_status read_stored_run(const rblo_run *run, const char *folder, const char *path,
                                   const rblo_value **out) {
    const rblo_host *host = run->session->host;
    rblo_status status = yaml_read_file(host, path, out);
    if (status == RBLO_OK)
        status = resolve_run(host, run->plugins.catalog, *out, out);
    if (status != RBLO_OK)
        error_prefix(host, "cannot resume %s: ", folder);
    return status;
}

/* Whether two resolved runs have the same value for each key of each level in `keys`. */
static bool agree_on(const rblo_value *keys, const rblo_value *a, const rblo_value *b) {
    for (size_t i = 0; i < keys->count; i++) {
        const rblo_value *in_a = value_get(a, keys->keys[i]->text), *in_b = value_get(b, keys->keys[i]->text);
        for (size_t k = 0; k < keys->items[i]->count; k++) {
            const char *key = keys->items[i]->keys[k]->text;
            if (!value_equal(value_get(in_a, key), value_get(in_b, key)))
                return false;
        }
    }
    return true;
}

rblo_status folder_adopt_defaults(rblo_run *run, const char *folder) {
    const rblo_host *host = run->session->host;
    const rblo_catalog *catalog = run->plugins.catalog;
    const rblo_value *keys = superseded_defaults(catalog, value_get(run->settings, "estimator"));
    const rblo_value *stored = NULL, *earlier = NULL;
    const char *path = NULL;
    RBLO_TRY(text_format(host, &path, "%s/run.yaml", folder));
    if (keys->count == 0 || !is_file(path))
        return RBLO_OK;
    RBLO_TRY(read_stored_run(run, folder, path, &stored));
    if (agree_on(keys, stored, run->settings))
        return RBLO_OK;
    RBLO_TRY(resolve_superseded_run(host, catalog, run->written, &earlier));
    return agree_on(keys, stored, earlier) ? run_recompose(run, earlier) : RBLO_OK;
}

static rblo_status check_same_run(const rblo_run *run, const char *folder, const char *path) {
    const rblo_host *host = run->session->host;
    const rblo_value *then = NULL, *now = run->settings;
    RBLO_TRY(read_stored_run(run, folder, path, &then));
    RBLO_TRY(lasting_settings(run, &then));
    RBLO_TRY(lasting_settings(run, &now));
    if (value_equal(then, now))
        return RBLO_OK;
    rblo_buffer difference = {.host = host};
    value_append_difference(&difference, then, now);
    RBLO_TRY(difference.status);
    return RBLO_FAIL(host, RBLO_BAD_INPUT, "cannot resume %s, which was made from other settings: %s", folder,
                     difference.text);
}

static rblo_status check_contents(const rblo_run *run, const char *folder, rblo_record_mode mode,
                                  bool locked) {
    const rblo_host *host = run->session->host;
    const char **names = NULL, *settings = NULL;
    size_t count = 0;
    RBLO_TRY(folder_list(host, folder, &names, &count));
    if (count == 0 || mode == RBLO_RECORD_REPLACE)
        return RBLO_OK;
    RBLO_TRY(text_format(host, &settings, "%s/run.yaml", folder));
    RBLO_REQUIRE(
        host, is_file(settings), RBLO_BAD_INPUT,
        "%s is not empty and holds no run; choose another folder, or write there anyway with --force",
        folder);
    RBLO_REQUIRE(host, mode == RBLO_RECORD_RESUME, RBLO_BAD_INPUT,
                 "%s already holds a run; continue it with --resume, or replace it with --force", folder);
    return locked ? check_same_run(run, folder, settings) : RBLO_OK;
}

rblo_status folder_claim(const rblo_run *run, const char *folder, rblo_record_mode mode, int *lock) {
    const rblo_host *host = run->session->host;
    RBLO_TRY(folder_make(host, folder));
    /* Once before locking, so that a refusal leaves no lock file in someone else's folder. */
    RBLO_TRY(check_contents(run, folder, mode, false));
    RBLO_TRY(folder_lock(host, folder, false, lock));
    RBLO_REQUIRE(host, *lock >= 0, RBLO_BAD_INPUT, "%s is in use by another run", folder);
    RBLO_TRY(check_contents(run, folder, mode, true));
    return mode == RBLO_RECORD_REPLACE ? remove_run(host, folder) : RBLO_OK;
}

/* The rest stays, since it still describes the arrays and lists the problem's files. */
rblo_status folder_reopen_summary(const rblo_host *host, const char *folder) {
    const char *path = NULL;
    RBLO_TRY(text_format(host, &path, "%s/summary.json", folder));
    json_t *summary = json_load_file(path, 0, NULL);
    json_object_del(summary, "error");
    char *text = json_object_set_new(summary, "stop_reason", json_null()) == 0
                     ? json_dumps(summary, JSON_INDENT(2))
                     : NULL;
    json_decref(summary);
    if (!text)
        return remove_file(host, folder, "summary.json");
    const file_part parts[] = {{text, strlen(text)}, {"\n", 1}};
    const rblo_status status = file_write_parts(host, folder, "summary.json", 2, parts);
    free(text);
    return status;
}
