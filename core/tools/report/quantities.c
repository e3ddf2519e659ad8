/* The quantities that the runs have, and the columns and plots that follow from them by default. */
#include "report/report.h"

#include <string.h>

enum { MAX_QUANTITIES = 1024 };

typedef struct quantity_list {
    size_t count;
    const char *names[MAX_QUANTITIES];
    bool metric[MAX_QUANTITIES]; /* the problem's, rather than the host's or an estimator's */
    size_t runs, runs_without_work;
} quantity_list;

static bool is_among(const char *name, size_t count, const char *const *names) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(names[i], name) == 0)
            return true;
    return false;
}

static bool is_host_column(const char *name) {
    static const char *const others[] = {"lower_step",      "lower_steps",        "upper_objective",
                                         "lower_objective", "hypergradient_norm", "lower_gradient_norm",
                                         "linear_residual"};
    for (cost spent = COST_STEPS; spent < COSTS; spent++)
        if (strcmp(name, costs[spent].column) == 0)
            return true;
    return is_among(name, sizeof others / sizeof *others, others);
}

static bool is_rows(const char *name) {
    return strcmp(name, costs[COST_ROWS].column) == 0;
}

/* Even the seeds of one case can differ, if a later rblo added some. */
static rblo_status list_quantities(const rblo_report *report, trace_part part, quantity_list *out) {
    for (size_t run = 0; run < run_list_size(&report->run_list); run++) {
        trace_table trace;
        RBLO_TRY(report_read_trace(report, run, part, 1, &trace));
        out->runs += trace.columns > 0;
        out->runs_without_work +=
            trace.columns > 0 && trace_table_column(&trace, costs[COST_GRADIENTS].column) == SIZE_MAX;
        for (size_t i = 0; i < trace.columns && out->count < MAX_QUANTITIES; i++) {
            const char *name = trace.names[i];
            if (is_among(name, out->count, out->names) ||
                (is_rows(name) && !trace_table_counts(&trace, COST_ROWS)))
                continue;
            out->metric[out->count] =
                !is_host_column(name) && !is_estimator_column(report_run_path(report, run, "").text, name);
            RBLO_TRY(text_format(report->host, &out->names[out->count++], "%s", name));
        }
        trace_table_release(report->host, &trace);
    }
    return RBLO_OK;
}

static void add_column(report_spec *spec, reduction how, const char *quantity) {
    if (spec->column_count < MAX_REPORT_ITEMS)
        spec->columns[spec->column_count++] = (column_spec){
            .item = {.text = quantity, .quantity = quantity}, .reduction = how, .condition = ""};
}

static void add_default_columns(report_spec *spec, const quantity_list *outer, bool single) {
    if (single)
        add_column(spec, REDUCE_FINAL, "step");
    add_column(spec, REDUCE_FINAL, "upper_objective");
    for (size_t i = 0; i < outer->count; i++)
        if (outer->metric[i])
            add_column(spec, REDUCE_FINAL, outer->names[i]);
    if (single) {
        add_column(spec, REDUCE_FINAL, "lower_objective");
        add_column(spec, REDUCE_FINAL, "hypergradient_norm");
    }
    add_column(spec, REDUCE_MEAN, "lower_steps");
    add_column(spec, REDUCE_FINAL, "seconds");
}

static void add_default_plots(report_spec *spec, const quantity_list *known, bool lower) {
    static const char *const plotted[] = {"upper_objective", "hypergradient_norm"};
    for (size_t i = 0; i < known->count && spec->plot_count < MAX_REPORT_ITEMS; i++) {
        const char *name = known->names[i];
        if (known->metric[i] || is_among(name, 2, plotted) || (lower && strcmp(name, "lower_objective") == 0))
            spec->plots[spec->plot_count++] =
                (plot_spec){.item = {.text = name, .quantity = name, .lower = lower}};
    }
}

static void drop_repeated_note(rblo_report *report) {
    for (size_t i = 0; i + 1 < report->note_count; i++)
        if (strcmp(report->notes[i], report->notes[report->note_count - 1]) == 0)
            report->note_count--;
}

/* What a sweep file asks for may be missing because of an override, so that is only noted. */
static rblo_status complain(rblo_report *report, bool insisted, const char *quantity, const char *hint) {
    RBLO_REQUIRE(report->host, !insisted, RBLO_BAD_INPUT, "no run has the quantity '%s'%s", quantity, hint);
    RBLO_TRY(report_note(report, "No run has the quantity '%s'%s", quantity, hint));
    drop_repeated_note(report);
    return RBLO_OK;
}

static rblo_status check_quantity(rblo_report *report, const quantity_list known[2], bool lower,
                                  const char *name, bool insisted) {
    const quantity_list *list = &known[lower];
    const bool present = is_among(name, list->count, list->names);
    const bool uncounted =
        !lower && list->runs_without_work > 0 && strncmp(name, "work_", strlen("work_")) == 0;
    if (present && uncounted) {
        RBLO_TRY(report_note(report,
                             "From an earlier rblo, and left out of the counts of work: %zu of %zu runs.",
                             list->runs_without_work, list->runs));
        drop_repeated_note(report);
    }
    if (present || known[TRACE_OUTER].count == 0)
        return RBLO_OK;
    if (uncounted && list->runs_without_work == list->runs)
        return complain(
            report, insisted, name,
            ": these runs are from an earlier rblo, which did not count work. Repeat them in a new "
            "folder, or use steps or seconds");
    if (!lower && is_rows(name))
        return complain(report, insisted, name,
                        ": this problem does not count rows of data. Use gradients or products");
    rblo_speller speller = {.typed = name};
    for (size_t i = 0; i < list->count; i++)
        rblo_speller_offer(&speller, list->names[i]);
    return complain(report, insisted, name,
                    list->count ? rblo_speller_hint(&speller).text : "; it needs lower.trace=true");
}

static rblo_status check_column(rblo_report *report, const quantity_list known[2],
                                const column_spec *column) {
    const report_item *item = &column->item;
    RBLO_TRY(check_quantity(report, known, item->lower, item->quantity, item->insisted));
    if (column->reduction != REDUCE_COST_TO)
        return RBLO_OK;
    return check_quantity(report, known, false, costs[column->cost].column, item->insisted);
}

static axes_spec axes_over(axes_spec first, axes_spec second) {
    return (axes_spec){first.against ? first.against : second.against,
                       first.x_scale ? first.x_scale : second.x_scale,
                       first.y_scale ? first.y_scale : second.y_scale};
}

/* What is chosen for this report comes before what the sweep file says, and in each a plot's own comes first.
 */
static rblo_status settle_plot(rblo_report *report, const quantity_list known[2], plot_spec *plot) {
    const axes_spec standard = {1u << COST_STEPS | 1u << COST_SECONDS, SCALE_AUTO, SCALE_AUTO},
                    chosen = plot->item.insisted ? axes_over(plot->axes, report->spec.chosen)
                                                 : report->spec.chosen;
    plot->axes = axes_over(axes_over(chosen, plot->axes), axes_over(report->spec.axes, standard));
    if (plot->item.lower)
        plot->axes.against = 1u << COST_STEPS;
    for (cost spent = COST_VALUES; spent < COSTS; spent++)
        if (plot->axes.against & 1u << spent)
            RBLO_TRY(check_quantity(report, known, false, costs[spent].column, chosen.against != 0));
    return RBLO_OK;
}

rblo_status report_settle_spec(rblo_report *report) {
    quantity_list *known = NULL;
    RBLO_ALLOCATE(report->host, known, 2);
    RBLO_TRY(list_quantities(report, TRACE_OUTER, &known[TRACE_OUTER]));
    RBLO_TRY(list_quantities(report, TRACE_FIRST_INNER_LOOP, &known[TRACE_FIRST_INNER_LOOP]));
    report_spec *spec = &report->spec;
    *spec = report->asked;
    for (size_t i = 0; i < spec->column_count; i++)
        RBLO_TRY(check_column(report, known, &spec->columns[i]));
    for (size_t i = 0; i < spec->plot_count; i++)
        RBLO_TRY(check_quantity(report, known, spec->plots[i].item.lower, spec->plots[i].item.quantity,
                                spec->plots[i].item.insisted));
    if (spec->column_count == 0)
        add_default_columns(spec, &known[TRACE_OUTER], report->run_folders != NULL);
    if (!spec->plots_given) {
        add_default_plots(spec, &known[TRACE_OUTER], false);
        add_default_plots(spec, &known[TRACE_FIRST_INNER_LOOP], true);
    }
    for (size_t i = 0; i < spec->plot_count; i++)
        RBLO_TRY(settle_plot(report, known, &spec->plots[i]));
    return RBLO_OK;
}
