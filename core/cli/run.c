/* rblo run */
#include "answer.h"
#include "cli.h"
#include "progress.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct run_options {
    char *out;
    int threads, json, dry_run, resume, force, quiet, verbose;
} run_options;

static bool keep_going(const rblo_run *run, void *display) {
    progress_update(display, run);
    return !interrupted();
}

static int solve(rblo_run *run, const run_options *options) {
    rblo_error error;
    catch_interrupts();
    if (options->out) {
        const rblo_record_mode mode = options->resume  ? RBLO_RECORD_RESUME
                                      : options->force ? RBLO_RECORD_REPLACE
                                                       : RBLO_RECORD_NEW;
        const rblo_status recorded = rblo_run_record(run, options->out, mode, &error);
        if (recorded != RBLO_OK)
            return exit_status(recorded, &error);
    }
    progress display = progress_begin(run, options->quiet);
    const rblo_status solved = rblo_run_solve(run, keep_going, &display, &error);
    progress_end(&display, run);
    const int status = exit_status(solved, &error);

    const char *json = NULL;
    if (options->json && rblo_run_summary(run, &json, &error) != RBLO_OK)
        return exit_status(RBLO_SYSTEM_ERROR, &error);
    if (json)
        fputs(json, stdout);
    else if (solved == RBLO_OK)
        print_answer(run, options->out, options->verbose);
    if (strcmp(rblo_run_stop_reason(run), "interrupted") != 0)
        return status;
    return complain(EXIT_INTERRUPTED, "interrupted after step %zu%s", rblo_run_row(run)->step,
                    options->out ? "; continue with --resume" : "");
}

static int open_and_solve(const arguments *given, const run_options *options) {
    if (options->threads < 0)
        return complain(RBLO_BAD_INPUT, "--threads must be 1 or more, or 0 for all cores");
    if (options->resume && options->force)
        return complain(RBLO_BAD_INPUT, "--resume continues a run and --force replaces it; give only one");
    if (options->resume && !options->out)
        return complain(RBLO_BAD_INPUT, "--resume needs --out, the folder of the run to continue");
    rblo_error error;
    rblo_settings *settings = NULL;
    rblo_catalog *catalog = NULL;
    rblo_run *run = NULL;
    rblo_status status =
        read_settings(given->words[0], given->count - 1, given->words + 1, &settings, &error);
    if (status == RBLO_OK)
        status = rblo_catalog_open(NULL, &catalog, &error);
    if (status == RBLO_OK)
        status = rblo_run_open(catalog, settings, (size_t)options->threads, &run, &error);
    int result = exit_status(status, &error);
    if (status == RBLO_OK && options->dry_run)
        fputs(rblo_run_resolved(run), stdout);
    else if (status == RBLO_OK)
        result = solve(run, options);
    rblo_run_close(run);
    rblo_catalog_close(catalog);
    rblo_settings_close(settings);
    return result;
}

int command_run(int argc, const char **argv) {
    static run_options options;
    struct poptOption table[] = {
        {"out", 'o', POPT_ARG_STRING, &options.out, 0,
         "save the results, the trace and checkpoints in the folder DIR", "DIR"},
        {"resume", '\0', POPT_ARG_NONE, &options.resume, 0, "continue the run in DIR", NULL},
        {"force", '\0', POPT_ARG_NONE, &options.force, 0, "replace the run in DIR", NULL},
        {"threads", '\0', POPT_ARG_INT, &options.threads, 0,
         "threads to use (default: all cores, up to OMP_NUM_THREADS)", "N"},
        {"json", '\0', POPT_ARG_NONE, &options.json, 0, "print the final numbers as JSON", NULL},
        {"dry-run", '\0', POPT_ARG_NONE, &options.dry_run, 0,
         "print the run with all its defaults, and solve nothing", NULL},
        {"quiet", 'q', POPT_ARG_NONE, &options.quiet, 0, "show no progress", NULL},
        {"verbose", 'v', POPT_ARG_NONE, &options.verbose, 0,
         "also print the counters and the evidence for the verdict", NULL},
        POPT_TABLEEND,
    };
    arguments given = arguments_parse(argc, argv, table, "RUN [KEY=VALUE...] [OPTION...]", 1, SIZE_MAX);
    const int status = open_and_solve(&given, &options);
    arguments_close(&given);
    free(options.out);
    return status;
}
