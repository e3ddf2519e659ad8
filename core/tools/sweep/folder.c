/* Taking a folder for a sweep: a new one, or one that an earlier sweep made. */
#include "sweep/sweep.h"

#include "internal/composing.h"

#include <dirent.h>
#include <string.h>
#include <unistd.h>

#define REPORTED_MARK ".current"

/* An NFS client remembers for up to a minute that a name was missing. Opening the folder makes it ask the
 * server whether that has changed. */
static void refresh(const char *folder) {
    DIR *listing = opendir(folder);
    if (listing) {
        (void)readdir(listing);
        closedir(listing);
    }
}

void sweep_refresh_run(const sweep_run_list *run_list, const char *folder, size_t run) {
    refresh(folder);
    refresh(sweep_path_of("%s/runs", folder).text);
    refresh(sweep_path_of("%s/runs/%s", folder, run_list_case(run_list, run)->folder).text);
    refresh(run_list_path(run_list, folder, run, "").text);
}

rblo_status sweep_mark_reported(const rblo_host *host, const char *folder) {
    return file_write(host, sweep_path_of("%s/report", folder).text, REPORTED_MARK, "", 0);
}

void sweep_mark_unreported(const char *folder) {
    unlink(sweep_path_of("%s/report/" REPORTED_MARK, folder).text);
}

bool sweep_is_reported(const char *folder) {
    refresh(folder);
    refresh(sweep_path_of("%s/report", folder).text);
    return is_file(sweep_path_of("%s/report/" REPORTED_MARK, folder).text);
}

rblo_status sweep_store_case(const rblo_host *host, const char *folder, const sweep_case *which) {
    const sweep_path home = sweep_path_of("%s/runs/%s", folder, which->folder);
    const sweep_path path = sweep_path_of("%s/settings.yaml", home.text);
    char *text = NULL;
    size_t size = 0;
    if (is_file(path.text))
        RBLO_TRY(file_read(host, path.text, MAX_SWEEP_BYTES, &text, &size));
    const bool same = text && strcmp(text, which->settings) == 0;
    host->release(host, text);
    if (same)
        return RBLO_OK;
    RBLO_TRY(folder_make(host, home.text));
    return file_write(host, home.text, "settings.yaml", which->settings, strlen(which->settings));
}

rblo_status sweep_store_run_list(rblo_sweep *sweep, const char *folder) {
    const rblo_host *host = sweep->session->host;
    rblo_buffer before = {.host = host}, now = {.host = host};
    refresh(folder);
    refresh(sweep_path_of("%s/runs", folder).text);
    if (is_file(sweep_path_of("%s/" RUN_LIST_FILE, folder).text)) {
        sweep_run_list stored = {0};
        RBLO_TRY(run_list_read(host, folder, &stored));
        RBLO_TRY(sweep_match_cases(sweep, folder, &stored));
        RBLO_TRY(run_list_to_json(&stored, &before));
    }
    RBLO_TRY(run_list_to_json(&sweep->run_list, &now));
    if (before.text && strcmp(before.text, now.text) == 0)
        return RBLO_OK;
    sweep_mark_unreported(folder);
    return file_write_buffer(folder, RUN_LIST_FILE, &now);
}

rblo_status sweep_adopt_folder(rblo_sweep *sweep, const char *folder) {
    const rblo_host *host = sweep->session->host;
    RBLO_REQUIRE(host, !is_file(folder), RBLO_BAD_INPUT, "%s is a file, not a folder", folder);
    RBLO_TRY(folder_make(host, folder));
    /* The run list is the first thing that a sweep writes after Python's arrays, so this holds even while
     * another shard starts. */
    const char **names = NULL;
    size_t count = 0;
    RBLO_TRY(folder_list(host, folder, &names, &count));
    const size_t own = count > 0 && strcmp(names[0], "arrays") == 0;
    RBLO_REQUIRE(
        host, count == own || is_file(sweep_path_of("%s/" RUN_LIST_FILE, folder).text), RBLO_BAD_INPUT,
        "%s holds other files, such as %s, and no sweep; choose a new or empty folder", folder, names[own]);
    int lock = -1;
    RBLO_TRY(folder_lock(host, folder, true, &lock));
    const rblo_status status = sweep_store_run_list(sweep, folder);
    close(lock);
    return status;
}
