/* A run in the sweep's own process, which alone has the plugins that its program registered. */
#include "sweep/sweep.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static rblo_status open_run(const rblo_sweep *sweep, const rblo_sweep_options *options, size_t index,
                            rblo_run **run, rblo_error *error) {
    const sweep_run_list *run_list = &sweep->run_list;
    const sweep_path path =
        sweep_path_of("%s/runs/%s/settings.yaml", options->folder, run_list_case(run_list, index)->folder);
    rblo_settings *settings = NULL;
    rblo_status status = rblo_settings_read(path.text, &settings, error);
    if (status == RBLO_OK)
        status = rblo_settings_override(
            settings, sweep_path_of("seed=%" PRId64, run_list_seed(run_list, index)).text, error);
    if (status == RBLO_OK)
        status = rblo_run_open(sweep->catalog, settings, options->threads, run, error);
    rblo_settings_close(settings);
    return status;
}

run_outcome local_run(const rblo_sweep *sweep, const rblo_sweep_options *options, size_t index, int log,
                      rblo_observer *observer, void *data) {
    const sweep_path folder = run_list_path(&sweep->run_list, options->folder, index, "");
    rblo_run *run = NULL;
    rblo_error error;
    rblo_status status = open_run(sweep, options, index, &run, &error);
    if (status == RBLO_OK)
        status = rblo_run_record(run, folder.text, RBLO_RECORD_RESUME, &error);
    if (status == RBLO_OK)
        status = rblo_run_solve(run, observer, data, &error);
    for (size_t i = 0; run && rblo_run_warning(run, i, NULL); i++)
        dprintf(log, "rblo: warning: %s\n", rblo_run_warning(run, i, NULL));
    rblo_run_close(run);
    if (status == RBLO_OK)
        return outcome_of_folder(folder.text);
    dprintf(log, "rblo: %s\n", error.message);
    run_outcome outcome = {
        status == RBLO_NUMERICAL_ERROR && sweep->run_list.may_diverge ? RUN_DIVERGED : RUN_FAILED, status};
    snprintf(outcome.cause, sizeof outcome.cause, "%.*s", (int)sizeof outcome.cause - 1, error.message);
    for (char *c = strchr(outcome.cause, '\n'); c; c = strchr(c, '\n'))
        *c = ' ';
    return outcome;
}
