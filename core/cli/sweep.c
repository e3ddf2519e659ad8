/* rblo sweep: many runs, then their report. */
#include "cli.h"

#include <rblo/sweep.h>

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

typedef struct sweep_request {
    char *out, *shard;
    int jobs, threads, dry_run, refresh, quiet;
} sweep_request;

typedef struct sweep_display {
    const rblo_sweep *sweep;
    size_t notes_shown, warnings_shown;
    bool quiet, terminal, begun, stopped;
    time_t began, drawn;
} sweep_display;

static void clear_status_line(const sweep_display *display) {
    if (display->terminal)
        fputs("\r\033[K", stderr);
}

static void draw_status_line(const sweep_display *display, const rblo_sweep_progress *progress) {
    const size_t ended = progress->finished + progress->failed, new = ended - progress->finished_before;
    const long spent = (long)(display->drawn - display->began);
    clear_status_line(display);
    char duration[32];
    write_duration((double)spent, duration, sizeof duration);
    fprintf(stderr, "%zu of %zu runs done, %zu running, %s so far", ended, progress->runs, progress->running,
            duration);
    if (new > 0 && spent > 0) {
        write_duration((double)spent * (double)(progress->runs - ended) / (double)new, duration,
                       sizeof duration);
        fprintf(stderr, ", about %s left", duration);
    }
}

static void show_remarks(sweep_display *display) {
    for (const char *text; (text = rblo_sweep_note(display->sweep, display->notes_shown));
         display->notes_shown++) {
        clear_status_line(display);
        complain(0, "note: %s", text);
    }
    for (const char *text; (text = rblo_sweep_warning(display->sweep, display->warnings_shown));
         display->warnings_shown++) {
        clear_status_line(display);
        complain(0, "warning: %s", text);
    }
}

static bool observe(const rblo_sweep_progress *progress, void *data) {
    sweep_display *display = data;
    show_remarks(display);
    if (!display->begun && !display->quiet && progress->shares > 1)
        fprintf(stderr, "Shard %zu/%zu: %zu of the sweep's %zu runs; --shard 1/1 does them all\n",
                progress->share, progress->shares, progress->runs, progress->all_runs);
    if (!display->begun && !display->quiet && progress->finished_before > 0)
        fprintf(stderr, "%zu of %zu runs are already done\n", progress->finished_before, progress->runs);
    display->begun = true;
    if (progress->news && !display->quiet) {
        clear_status_line(display);
        fprintf(stderr, "[%zu/%zu] %s\n", progress->finished + progress->failed, progress->runs,
                progress->news);
    }
    if (display->terminal && (progress->news || time(NULL) != display->drawn)) {
        display->drawn = time(NULL);
        draw_status_line(display, progress);
    }
    display->stopped = interrupted();
    return !display->stopped;
}

static int show_outcome(rblo_sweep *sweep, const sweep_request *request, rblo_status status,
                        rblo_error *error) {
    rblo_report *report = rblo_sweep_report(sweep);
    const char *tables = NULL;
    if (report) {
        const rblo_status rendered = rblo_report_render(report, "text", &tables, error);
        if (rendered != RBLO_OK)
            return exit_status(rendered, error);
        fputs(request->quiet ? "" : "\n", stderr);
        fputs(tables, stdout);
        fflush(stdout);
    }
    if (!request->quiet && report)
        fprintf(stderr, "\nTables and plots: %s/report/index.html\n", request->out);
    else if (!request->quiet && status == RBLO_OK && !interrupted())
        fprintf(stderr, "This shard is done. The last shard to finish writes %s/report.\n", request->out);
    for (size_t i = 0; rblo_sweep_cause(sweep, i); i++)
        complain(0, "failed: %s", rblo_sweep_cause(sweep, i));
    return exit_status(status, error);
}

static int carry_out(rblo_sweep *sweep, const sweep_request *request) {
    char program[PATH_MAX];
    const char *term = getenv("TERM");
    const bool dumb = term && strcmp(term, "dumb") == 0;
    sweep_display display = {.sweep = sweep,
                             .quiet = request->quiet,
                             .terminal = !request->quiet && isatty(STDERR_FILENO) && !dumb,
                             .began = time(NULL)};
    const rblo_sweep_options options = {.size = sizeof options,
                                        .folder = request->out,
                                        .program = realpath("/proc/self/exe", program),
                                        .jobs = (size_t)request->jobs,
                                        .threads = (size_t)request->threads,
                                        .observer = observe,
                                        .data = &display,
                                        .refresh = request->refresh};
    rblo_error error;
    catch_interrupts();
    const rblo_status status = rblo_sweep_run(sweep, &options, &error);
    show_remarks(&display);
    clear_status_line(&display);
    const int exit_code = show_outcome(sweep, request, status, &error);
    if (display.stopped && status == RBLO_OK)
        return complain(EXIT_INTERRUPTED, "interrupted; the same command continues the sweep");
    return exit_code;
}

static int open_and_run(const arguments *parsed, const sweep_request *request) {
    if (request->jobs < 0 || request->threads < 0)
        return complain(RBLO_BAD_INPUT, "--jobs and --threads cannot be negative");
    if (!request->out && !request->dry_run)
        return complain(RBLO_BAD_INPUT, "a sweep needs --out DIR, the folder for its runs");
    rblo_error error;
    rblo_catalog *catalog = NULL;
    rblo_sweep *sweep = NULL;
    const char *description = NULL;
    rblo_status status = rblo_catalog_open(NULL, &catalog, &error);
    if (status == RBLO_OK)
        status =
            rblo_sweep_open(catalog, parsed->words[0], parsed->count - 1, parsed->words + 1, &sweep, &error);
    if (status == RBLO_OK)
        status = rblo_sweep_share(sweep, request->shard, &error);
    for (size_t i = 0; status == RBLO_OK && request->dry_run && rblo_sweep_note(sweep, i); i++)
        complain(0, "note: %s", rblo_sweep_note(sweep, i));
    if (status == RBLO_OK && request->dry_run)
        status = rblo_sweep_describe(sweep, &description, &error);
    if (status == RBLO_OK && description)
        fputs(description, stdout);
    const int exit_code =
        status == RBLO_OK && !request->dry_run ? carry_out(sweep, request) : exit_status(status, &error);
    rblo_sweep_close(sweep);
    rblo_catalog_close(catalog);
    return exit_code;
}

int command_sweep(int argc, const char **argv) {
    sweep_request request = {0};
    struct poptOption options[] = {
        {"out", 'o', POPT_ARG_STRING, &request.out, 0, "the folder for the runs and the report", "DIR"},
        {"jobs", 'j', POPT_ARG_INT, &request.jobs, 0,
         "the number of runs at a time (default: the cores available)", "N"},
        {"threads", 0, POPT_ARG_INT, &request.threads, 0, "threads of each run (default: cores / jobs)", "N"},
        {"shard", 0, POPT_ARG_STRING, &request.shard, 0,
         "do only part I of N of the runs (default: as mpirun or Slurm says, or all)", "I/N"},
        {"refresh", 0, POPT_ARG_NONE, &request.refresh, 0,
         "also repeat the runs that were made by an earlier version of rblo"},
        {"dry-run", 0, POPT_ARG_NONE, &request.dry_run, 0, "check and list the runs, and start none"},
        {"quiet", 'q', POPT_ARG_NONE, &request.quiet, 0, "show no progress"},
        POPT_TABLEEND};
    arguments parsed = arguments_parse(argc, argv, options, "SWEEP [KEY=VALUE...] --out DIR", 1, SIZE_MAX);
    const int exit_code = open_and_run(&parsed, &request);
    arguments_close(&parsed);
    free(request.out);
    free(request.shard);
    return exit_code;
}
