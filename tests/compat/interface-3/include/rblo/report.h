/* Tables and plots of a run's folder or a sweep's. The conventions are those of rblo/host.h. */
#ifndef RBLO_REPORT_H
#define RBLO_REPORT_H

#include <rblo/host.h>

RBLO_BEGIN_C

/* The results of a folder's runs, with a choice of what to show. */
typedef struct rblo_report rblo_report;

/* Reads the folder of a run or a sweep. It changes nothing there, and the runs may still be going. */
RBLO_API rblo_status rblo_report_open(const char *folder, rblo_report **report, rblo_error *error);
/* Reads the folders of `count` runs into one report, with a row and a curve for each. */
RBLO_API rblo_status rblo_report_compare(size_t count, const char *const *folders, rblo_report **report,
                                         rblo_error *error);
/* Frees the report. Do not pass the one from rblo_sweep_report, which its sweep owns. */
RBLO_API void rblo_report_close(rblo_report *report);

/* Chooses what the report shows, in place of what the sweep file says. `what` is "column", "plot",
 * "against" or "best_of", which add up over calls, or "across", "x_scale" or "y_scale". `text` is as in a
 * sweep file: "peak test_accuracy". */
RBLO_API rblo_status rblo_report_choose(rblo_report *report, const char *what, const char *text,
                                        rblo_error *error);

/* The report as "text", "csv", "markdown", "latex" or "html"; or "runs", the CSV of a sweep's runs. It is
 * valid until the next call. */
RBLO_API rblo_status rblo_report_render(rblo_report *report, const char *format, const char **text,
                                        rblo_error *error);

/* Writes every format, and the plots as SVG and pgfplots source. A NULL `folder` means report/ in the folder
 * reported on, which several runs do not have. */
RBLO_API rblo_status rblo_report_write(rblo_report *report, const char *folder, rblo_error *error);

RBLO_END_C

#endif
