#include "progress.h"
#include "cli.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define TERMINAL_INTERVAL 0.1
#define PLAIN_INTERVAL 5.0

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static void clear_line(progress *display) {
    if (display->line_open)
        fputs("\r\033[K", stderr);
    display->line_open = false;
}

static void show_warnings(progress *display, const rblo_run *run) {
    for (const char *text; (text = rblo_run_warning(run, display->warnings_shown, NULL));
         display->warnings_shown++) {
        clear_line(display);
        fprintf(stderr, "rblo: warning: %s\n", text);
    }
}

progress progress_begin(const rblo_run *run, bool quiet) {
    const char *terminal = getenv("TERM");
    progress display = {.quiet = quiet,
                        .on_terminal = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
                        .began = now(),
                        .shown = -INFINITY,
                        .first_step = rblo_run_row(run)->step,
                        .objective = NAN,
                        .main_metric = NAN};
    show_warnings(&display, run);
    return display;
}

void write_duration(double seconds, char *text, size_t capacity) {
    const long whole = lround(fmin(seconds, 1e9));
    if (whole < 60)
        snprintf(text, capacity, "%ld s", whole);
    else if (whole < 3600)
        snprintf(text, capacity, "%ld min %ld s", whole / 60, whole % 60);
    else
        snprintf(text, capacity, "%ld h %ld min", whole / 3600, whole / 60 % 60);
}

/* Only a run of a fixed length can tell how long it will take. */
static void describe_time(const progress *display, const rblo_run *run, char *text, size_t capacity) {
    const rblo_row *row = rblo_run_row(run);
    const double elapsed = now() - display->began;
    char duration[32];
    if (elapsed < 1 || rblo_run_stop_reason(run))
        return;
    const double left =
        elapsed * (double)(row->steps - row->step) / (double)(row->step - display->first_step);
    write_duration(row->fixed_length ? left : elapsed, duration, sizeof duration);
    snprintf(text, capacity, row->fixed_length ? " (%s left)" : " (%s so far)", duration);
}

static void describe(const progress *display, const rblo_run *run, char *line, size_t capacity) {
    const rblo_row *row = rblo_run_row(run);
    char limit[32] = "", objective[48] = "", metric[96] = "", time[48] = "";
    if (row->fixed_length)
        snprintf(limit, sizeof limit, "/%zu", row->steps);
    if (!isnan(display->objective))
        snprintf(objective, sizeof objective, ": upper objective %.6g", display->objective);
    if (!isnan(display->main_metric))
        snprintf(metric, sizeof metric, ", %s %.4g", row->names[row->first_metric], display->main_metric);
    describe_time(display, run, time, sizeof time);
    snprintf(line, capacity, "step %zu%s%s%s%s", row->step, limit, objective, metric, time);
}

void progress_update(progress *display, const rblo_run *run) {
    const rblo_row *row = rblo_run_row(run);
    show_warnings(display, run);
    if (row->traced)
        display->objective = rblo_run_value(run, "upper_objective");
    if (row->first_metric < row->column_count && !isnan(row->values[row->first_metric]))
        display->main_metric = row->values[row->first_metric];
    const double interval = display->on_terminal ? TERMINAL_INTERVAL : PLAIN_INTERVAL;
    if (display->quiet || (now() - display->shown < interval && !rblo_run_stop_reason(run)))
        return;
    display->shown = now();
    char line[256];
    describe(display, run, line, sizeof line);
    if (!display->on_terminal) {
        fprintf(stderr, "%s\n", line);
        return;
    }
    struct winsize window = {0}; /* a line that wrapped could not be rewritten */
    const int width =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1 ? window.ws_col : 80;
    fprintf(stderr, "\r%.*s\033[K", width - 1, line);
    display->line_open = true;
}

void progress_end(progress *display, const rblo_run *run) {
    show_warnings(display, run);
    clear_line(display);
}
