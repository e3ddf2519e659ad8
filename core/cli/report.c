/* rblo report: tables and plots of a sweep, a run, or several runs. */
#include "cli.h"

#include <rblo/report.h>

#include <stdio.h>
#include <stdlib.h>

enum { COLUMN, PLOT, AGAINST, X_SCALE, Y_SCALE, ACROSS, BEST_OF, CHOICE_COUNT };

typedef struct report_request {
    char **choices[CHOICE_COUNT]; /* each ends with NULL */
    char *format, *out;
    bool print_only;
} report_request;

static rblo_status print_and_write(rblo_report *report, const report_request *request, rblo_error *error) {
    static const char *const names[CHOICE_COUNT] = {"column",  "plot",   "against", "x_scale",
                                                    "y_scale", "across", "best_of"};
    for (size_t what = 0; what < CHOICE_COUNT; what++)
        for (char **text = request->choices[what]; text && *text; text++)
            RBLO_TRY(rblo_report_choose(report, names[what], *text, error));
    const char *text = NULL;
    RBLO_TRY(rblo_report_render(report, request->format ? request->format : "text", &text, error));
    fputs(text, stdout);
    fflush(stdout);
    return request->print_only ? RBLO_OK : rblo_report_write(report, request->out, error);
}

int command_report(int argc, const char **argv) {
    report_request request = {0};
    struct poptOption options[] = {
        {"column", 'c', POPT_ARG_ARGV, &request.choices[COLUMN], 0,
         "a column, such as 'peak test_accuracy' or 'steps to value < 18'; may be repeated", "PHRASE"},
        {"plot", 'p', POPT_ARG_ARGV, &request.choices[PLOT], 0, "a quantity to plot; may be repeated",
         "NAME"},
        {"against", 0, POPT_ARG_ARGV, &request.choices[AGAINST], 0,
         "plot against steps, seconds, work, gradients, products, rows or values; may be repeated", "COST"},
        {"x-scale", 0, POPT_ARG_ARGV, &request.choices[X_SCALE], 0,
         "the horizontal axes: log, linear or auto", "SCALE"},
        {"y-scale", 0, POPT_ARG_ARGV, &request.choices[Y_SCALE], 0, "the vertical axes: log, linear or auto",
         "SCALE"},
        {"across", 0, POPT_ARG_ARGV, &request.choices[ACROSS], 0,
         "give each value of this setting its own column", "KEY"},
        {"best-of", 0, POPT_ARG_ARGV, &request.choices[BEST_OF], 0,
         "show only the best value of this setting, judged by the first column; may be repeated", "KEY"},
        {"format", 'f', POPT_ARG_STRING, &request.format, 0, "print text, csv, markdown, latex, html or runs",
         "FORMAT"},
        {"out", 'o', POPT_ARG_STRING, &request.out, 0, "write the report there (default: DIR/report)",
         "FOLDER"},
        POPT_TABLEEND};
    arguments parsed = arguments_parse(argc, argv, options, "DIR...", 1, SIZE_MAX);
    request.print_only = parsed.count > 1 && !request.out;
    rblo_error error;
    rblo_report *report = NULL;
    rblo_status status = rblo_report_compare(parsed.count, parsed.words, &report, &error);
    if (status == RBLO_OK)
        status = print_and_write(report, &request, &error);
    if (status == RBLO_OK && request.print_only)
        fputs("\nFor plots, add --out FOLDER.\n", stderr);
    else if (status == RBLO_OK)
        fprintf(stderr, "\nTables and plots: %s%s/index.html\n", request.out ? request.out : parsed.words[0],
                request.out ? "" : "/report");
    rblo_report_close(report);
    arguments_close(&parsed);
    for (size_t what = 0; what < CHOICE_COUNT; what++) {
        for (char **text = request.choices[what]; text && *text; text++)
            free(*text);
        free(request.choices[what]);
    }
    free(request.format);
    free(request.out);
    return exit_status(status, &error);
}
