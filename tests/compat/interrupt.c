/* Usage: interrupt RUN.yaml FOLDER STEPS
 * Records a run, and interrupts it after that many steps. `freeze` needs this for a state that no value of
 * upper.steps leaves, such as one between several starts. */
#include <rblo/host.h>

#include <stdio.h>
#include <stdlib.h>

static bool is_early(const rblo_run *run, void *steps) {
    return rblo_run_row(run)->step < strtoul(steps, NULL, 10);
}

int main(int count, char **arguments) {
    rblo_error error = {"usage: interrupt RUN.yaml FOLDER STEPS"};
    rblo_catalog *catalog = NULL;
    rblo_settings *settings = NULL;
    rblo_run *run = NULL;
    const bool done = count == 4 && rblo_catalog_open("", &catalog, &error) == RBLO_OK &&
                      rblo_settings_read(arguments[1], &settings, &error) == RBLO_OK &&
                      rblo_run_open(catalog, settings, 1, &run, &error) == RBLO_OK &&
                      rblo_run_record(run, arguments[2], RBLO_RECORD_NEW, &error) == RBLO_OK &&
                      rblo_run_solve(run, is_early, arguments[3], &error) == RBLO_OK;
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    rblo_run_close(run);
    rblo_settings_close(settings);
    rblo_catalog_close(catalog);
    return !done;
}
