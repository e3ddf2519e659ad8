/* Where a sweep's run is, and how it ended. */
#include "run_list/run_list.h"

#include "internal/support.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

sweep_path sweep_path_of(const char *format, ...) {
    sweep_path path;
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(path.text, sizeof path.text, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= sizeof path.text)
        path.text[0] = '\0';
    return path;
}

sweep_path run_list_path(const sweep_run_list *run_list, const char *folder, size_t run, const char *suffix) {
    return sweep_path_of("%s/runs/%s/seed-%" PRId64 "%s", folder, run_list_case(run_list, run)->folder,
                         run_list_seed(run_list, run), suffix);
}

static const char *text_under(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static json_t *read_summary(const char *run_folder) {
    return json_load_file(sweep_path_of("%s/summary.json", run_folder).text, 0, NULL);
}

bool is_estimator_column(const char *run_folder, const char *name) {
    json_t *summary = read_summary(run_folder);
    const json_t *own = json_object_get(summary, "estimator_columns");
    bool listed = false;
    for (size_t i = 0; i < json_array_size(own); i++) {
        const char *column = json_string_value(json_array_get(own, i));
        listed |= column && strcmp(column, name) == 0;
    }
    json_decref(summary);
    return listed;
}

run_outcome outcome_of_folder(const char *run_folder) {
    run_outcome outcome = {RUN_MISSING};
    json_t *summary = read_summary(run_folder);
    const char *reason = text_under(summary, "stop_reason");
    outcome.stalled = strcmp(reason, "stalled") == 0;
    outcome.diverged = json_is_true(json_object_get(summary, "diverged"));
    snprintf(outcome.remark, sizeof outcome.remark, "%s", text_under(summary, "remark"));
    if (strcmp(reason, "steps") == 0 || strcmp(reason, "tolerance") == 0 || outcome.stalled)
        outcome.state = RUN_FINISHED;
    if (strcmp(reason, "failed") == 0) {
        outcome = (run_outcome){RUN_FAILED, RBLO_SYSTEM_ERROR};
        snprintf(outcome.cause, sizeof outcome.cause, "%s", text_under(summary, "error"));
    }
    const json_t *first = json_array_get(json_object_get(summary, "warnings"), 0);
    if (json_is_string(first))
        snprintf(outcome.warning, sizeof outcome.warning, "%s", json_string_value(first));
    json_decref(summary);
    return outcome;
}

/* The record is a line with the status, and a line with the cause. */
static run_outcome read_failure(const char *path) {
    run_outcome outcome = {RUN_MISSING};
    FILE *file = fopen(path, "re");
    if (!file)
        return outcome;
    char line[16] = "";
    const long status = fgets(line, sizeof line, file) ? strtol(line, NULL, 10) : 0;
    outcome.state = RUN_FAILED;
    outcome.status =
        status == RBLO_BAD_INPUT || status == RBLO_NUMERICAL_ERROR ? (rblo_status)status : RBLO_SYSTEM_ERROR;
    if (fgets(outcome.cause, sizeof outcome.cause, file))
        outcome.cause[strcspn(outcome.cause, "\n")] = '\0';
    fclose(file);
    return outcome;
}

run_outcome outcome_of_run(const sweep_run_list *run_list, const char *folder, size_t run) {
    run_outcome outcome = outcome_of_folder(run_list_path(run_list, folder, run, "").text);
    if (outcome.state == RUN_FINISHED)
        return outcome;
    outcome = read_failure(run_list_path(run_list, folder, run, ".failed").text);
    if (run_list->may_diverge && outcome.status == RBLO_NUMERICAL_ERROR)
        outcome.state = RUN_DIVERGED;
    return outcome;
}

rblo_status outcome_record_failure(const rblo_host *host, const sweep_run_list *run_list, const char *folder,
                                   size_t run, const run_outcome *outcome) {
    sweep_path path = run_list_path(run_list, folder, run, ".failed");
    char *slash = strrchr(path.text, '/');
    RBLO_REQUIRE(host, slash, RBLO_BAD_INPUT, "%s: the path is too long", folder);
    *slash = '\0';
    rblo_buffer record = {.host = host};
    rblo_append(&record, "%d\n%s\n", (int)outcome->status, outcome->cause);
    return file_write_buffer(path.text, slash + 1, &record);
}

void outcome_forget_failure(const sweep_run_list *run_list, const char *folder, size_t run) {
    unlink(run_list_path(run_list, folder, run, ".failed").text);
}
