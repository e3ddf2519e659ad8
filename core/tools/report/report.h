/* A report's parts. Runs outside a sweep are treated as a sweep of one seed, with a case for each. */
#ifndef TOOLS_REPORT_H
#define TOOLS_REPORT_H

#include "report/title.h"
#include "report/trace.h"
#include "run_list/run_list.h"

#include <rblo/report.h>

#include <math.h>

/* A running mean and variance, by Welford's update. */
typedef struct tally {
    size_t count;
    double mean;
    long double squares; /* which would overflow a double long before the values do */
} tally;

static inline void tally_add(tally *sum, double value) {
    const double before = value - sum->mean;
    sum->mean += before / (double)++sum->count;
    sum->squares += (long double)before * (value - sum->mean);
}

/* The sample standard deviation, with n − 1; 0 for fewer than two values. */
static inline double tally_deviation(const tally *sum) {
    return sum->count > 1 ? (double)sqrtl(sum->squares / (long double)(sum->count - 1)) : 0;
}

/* One column of one case, over its seeds. */
typedef struct measure {
    tally values;
    tally misses;    /* how far from the threshold each of the other seeds stayed */
    size_t tried;    /* the seeds that have the quantity, whether or not they met a threshold */
    bool overflowed; /* some value is infinite */
    bool fractional; /* some value is not a whole number */
} measure;

typedef struct case_result {
    size_t finished, diverged, warned, stalled;
    size_t failed, failed_numerically;
    const char *warning; /* the first among its runs; or NULL */
    measure *measures;   /* one for each column */
    size_t longest[2];   /* the run that went furthest, for each trace_part */
    double reach[2];     /* its last step plus one; or 0 */
    bool outdone;        /* by another value of `best_of` */
} case_result;

/* ---- Tables. ---- */

/* A label, or a number as it is shown. */
typedef struct table_entry {
    const char *text;             /* a title; NULL for a number */
    char mean[32], deviation[32]; /* both to be multiplied by 10^exponent; no deviation for one value */
    int exponent;
    size_t count, of; /* shown as (count/of) unless `of` is 0 */
    bool best;
} table_entry;

/* The first row holds the headings, and the first `label_columns` columns hold labels. */
typedef struct report_table {
    const char *caption; /* or NULL */
    size_t rows, columns, label_columns;
    table_entry *entries;
} report_table;

/* ---- Figures. ---- */

enum { MAX_CURVES = 16 };

typedef struct curve_point {
    double step;
    tally spent[COSTS];
    tally values, logs; /* `logs` holds log10 of the positive values */
} curve_point;

typedef struct plot_curve {
    const char *label;
    size_t style, count;
    curve_point *points;
    bool diverged;
    bool cut; /* it has no say in the vertical axis, and ends where it leaves it */
} plot_curve;

typedef struct report_figure {
    const char *file;     /* without its extension */
    const char *quantity; /* the y axis's title */
    const char *panel;    /* what the curves have in common; or "" */
    bool lower, log;
    cost against;
    plot_scale x_scale;
    size_t curve_count;
    const plot_curve *curves;
    size_t family_count;
    const plot_curve *family; /* the curves of all panels of this plot, which share their axes */
} report_figure;

struct rblo_report {
    session *session;
    const rblo_host *host;
    const char *folder;       /* NULL for several runs */
    const char **run_folders; /* of runs outside a sweep; else NULL */
    bool without_causes;      /* its owner tells why runs failed */
    sweep_run_list run_list;
    report_spec asked, spec; /* as given, and with the defaults */
    bool columns_chosen, plots_chosen, best_of_chosen, gathered, drawn;

    run_state *states;
    case_result *results;
    double *numbers; /* runs × columns */
    const char **headings;
    uint64_t across, best_of;       /* a bit for each key */
    const char *summary;            /* what the numbers are */
    size_t note_count, cause_count; /* the notes begin with the causes of failures */
    const char **notes;             /* plain text, unlike the other texts here, which are titles */
    size_t table_count, figure_count, cases_undrawn;
    report_table *tables;
    report_figure *figures;
    rblo_buffer rendered;
};

/* ---- gather.c ---- */

rblo_status report_gather(rblo_report *report);
/* The run's folder followed by `suffix`. */
sweep_path report_run_path(const rblo_report *report, size_t run, const char *suffix);
/* A run that is not counted gives an empty table. */
rblo_status report_read_trace(const rblo_report *report, size_t run, trace_part part, size_t limit,
                              trace_table *out);
/* A diverged run is drawn only if no seed of its case finished. */
bool report_plots_run(const rblo_report *report, size_t run);
rblo_status report_note(rblo_report *report, const char *format, ...) RBLO_PRINTF(2, 3);

/* Drops the notes on why runs failed, from now on. */
void report_omit_causes(rblo_report *report);

/* ---- survey.c ---- */

/* Finds each run's state, and notes failures and runs that differ in their plugins or data. */
rblo_status report_survey(rblo_report *report);

/* ---- quantities.c ---- */

/* Sets report->spec: adds the default columns, plots and axes, and checks that the runs have the quantities.
 */
rblo_status report_settle_spec(rblo_report *report);

/* ---- groups.c ---- */

/* Numbers the distinct combinations of the labels whose bit is set in `keys`, in order of appearance. */
typedef struct case_groups {
    size_t count;
    size_t *of_case; /* SIZE_MAX for a case that is outdone */
    size_t *first;   /* each group's first case */
} case_groups;

static inline uint64_t key_bit(size_t key) {
    return (uint64_t)1 << key;
}

rblo_status report_group(const rblo_report *report, uint64_t keys, case_groups *out);
/* A case's value of a key, as a title. Only a variant's name can hold mathematics. */
rblo_status report_value(const rblo_report *report, size_t which, size_t key, const char **out);
/* "CG, μ = 0.5" */
rblo_status report_label(const rblo_report *report, size_t which, uint64_t keys, const char **out);
/* More seeds with a value come first, then the better mean. */
bool tally_beats(const tally *a, const tally *b, int better);
/* Marks the cases that are outdone, and notes each best value that lies on the edge of its grid. */
rblo_status report_choose_best(rblo_report *report);

/* ---- table.c, number.c ---- */

rblo_status report_tabulate(rblo_report *report);
/* Rounds column `column` of each case that is shown. */
void round_column(const rblo_report *report, size_t column, table_entry *entries);
/* A number is appended in two parts, so that tables can line up at the ±. */
void append_entry_head(rblo_buffer *out, escape_style style, const table_entry *entry);
void append_entry_tail(rblo_buffer *out, escape_style style, const table_entry *entry);

/* ---- figures.c, svg.c, pgfplots.c ---- */

rblo_status report_draw(rblo_report *report);
typedef void figure_renderer(rblo_buffer *out, const report_figure *figure);
figure_renderer render_svg, render_pgfplots;

/* ---- latex.c ---- */

void append_latex_comment(rblo_buffer *out, const char *title);
/* Appends a title that is wrapped to `width` ems, and returns its lines. Several make a tabular, with `place`
 * as its option and `side` as its column. */
size_t append_latex_lines(rblo_buffer *out, const char *title, double width, const char *place, char side);
/* Appends `body` in a group, with the definitions that its titles need, and frees it. */
void append_latex_group(rblo_buffer *out, rblo_buffer *body);

/* ---- text.c, latex.c, csv.c, page.c. Failures show in out->status. ---- */

typedef void report_renderer(rblo_buffer *out, const rblo_report *report);
report_renderer render_text, render_markdown, render_latex, render_csv, render_runs_csv, render_page;

#endif
