/* Which curves go in which figure, and their means over seeds. */
#include "report/canvas.h"

#include <string.h>

enum { MAX_POINTS = 400, STRIDE_DIVISOR = 25, CURVES_IN_ONE_PANEL = 10, MAX_PANELS = 12, LOG_RANGE = 30 };

typedef struct arrangement {
    uint64_t curve_keys, panel_keys;
    case_groups curves, panels;
    size_t curve_count, panel_count; /* those that are drawn */
    plot_curve *all;                 /* plots × panels × curves */
} arrangement;

/* A few cases share one panel. With more, the first key picks the curve and the others the panel. A key that
 * goes across the tables picks the panel in any event. */
static rblo_status arrange(rblo_report *report, arrangement *out) {
    const uint64_t keys = (key_bit(report->run_list.key_count) - 1) & ~report->best_of;
    size_t shown = 0;
    for (size_t which = 0; which < report->run_list.case_count; which++)
        shown += !report->results[which].outdone;
    out->curve_keys = shown <= CURVES_IN_ONE_PANEL ? keys : keys & -keys;
    if (report->across && keys & ~report->across)
        out->curve_keys = keys & ~report->across;
    out->panel_keys = keys & ~out->curve_keys;
    RBLO_TRY(report_group(report, out->curve_keys, &out->curves));
    RBLO_TRY(report_group(report, out->panel_keys, &out->panels));
    out->curve_count = out->curves.count < MAX_CURVES ? out->curves.count : MAX_CURVES;
    out->panel_count = out->panels.count < MAX_PANELS ? out->panels.count : MAX_PANELS;
    RBLO_ALLOCATE(report->host, out->all, report->spec.plot_count * out->panel_count * out->curve_count);
    return RBLO_OK;
}

static size_t next_early(size_t index) {
    return index + 1 + index / STRIDE_DIVISOR;
}

/* Takes the steps from the longest run: every few, its last, and more of the first ones, which a log axis
 * spreads. */
static rblo_status place_points(const rblo_host *host, const trace_table *trace, size_t column,
                                plot_curve *curve) {
    size_t filled = 0;
    for (size_t row = 0; row < trace->rows; row++)
        filled += isfinite(trace_table_at(trace, row, column)) != 0;
    const size_t stride = filled > MAX_POINTS ? (filled - 1) / MAX_POINTS + 1 : 1;
    size_t room = filled / stride + 2;
    for (size_t seen = 0; seen < filled; seen = next_early(seen))
        room++;
    RBLO_ALLOCATE(host, curve->points, room);
    for (size_t row = 0, seen = 0, early = 0; row < trace->rows; row++) {
        if (!isfinite(trace_table_at(trace, row, column)))
            continue;
        if (seen == early || seen % stride == 0 || seen + 1 == filled)
            curve->points[curve->count++].step = trace_table_at(trace, row, trace->step_column);
        early = seen++ == early ? next_early(early) : early;
    }
    return RBLO_OK;
}

/* A run that stopped early keeps its last value, so that every point is a mean over the same seeds. */
static void add_run(const trace_table *trace, size_t column, plot_curve *curve) {
    size_t spent[COSTS];
    for (cost which = COST_SECONDS; which < COSTS; which++)
        spent[which] = trace_table_column(trace, costs[which].column);
    size_t row = 0, latest = SIZE_MAX;
    for (size_t i = 0; i < curve->count; i++) {
        curve_point *point = &curve->points[i];
        for (; row < trace->rows && trace_table_at(trace, row, trace->step_column) <= point->step; row++)
            if (isfinite(trace_table_at(trace, row, column)))
                latest = row;
        if (latest == SIZE_MAX)
            continue;
        const double value = trace_table_at(trace, latest, column);
        tally_add(&point->values, value);
        if (value > 0)
            tally_add(&point->logs, log10(value));
        for (cost which = COST_SECONDS; which < COSTS; which++)
            if (spent[which] != SIZE_MAX && isfinite(trace_table_at(trace, latest, spent[which])))
                tally_add(&point->spent[which], trace_table_at(trace, latest, spent[which]));
    }
}

static rblo_status read_into_curves(const rblo_report *report, const arrangement *layout, size_t run,
                                    trace_part part, bool placing) {
    const size_t which = run % report->run_list.case_count;
    const size_t panel = layout->panels.of_case[which], style = layout->curves.of_case[which];
    trace_table trace;
    RBLO_TRY(report_read_trace(report, run, part, SIZE_MAX, &trace));
    if (part == TRACE_OUTER)
        RBLO_TRY(trace_table_add_first_step(report->host,
                                            report_run_path(report, run, "/.first-step.csv").text, &trace));
    for (size_t p = 0; p < report->spec.plot_count; p++) {
        const report_item *item = &report->spec.plots[p].item;
        const size_t column = trace_table_column(&trace, item->quantity);
        plot_curve *curve = &layout->all[(p * layout->panel_count + panel) * layout->curve_count + style];
        if (item->lower != (part == TRACE_FIRST_INNER_LOOP) || column == SIZE_MAX)
            continue;
        if (placing && !curve->points) {
            curve->style = style;
            RBLO_TRY(report_label(report, which, layout->curve_keys, &curve->label));
            curve->diverged = report->states[run] == RUN_DIVERGED;
            if (curve->diverged)
                RBLO_TRY(text_format(report->host, &curve->label,
                                     curve->label[0] ? "%s (diverged)" : "%sdiverged", curve->label));
            RBLO_TRY(place_points(report->host, &trace, column, curve));
        } else if (!placing) {
            add_run(&trace, column, curve);
        }
    }
    trace_table_release(report->host, &trace);
    return RBLO_OK;
}

static rblo_status trace_case(const rblo_report *report, const arrangement *layout, size_t which) {
    const case_result *result = &report->results[which];
    for (trace_part part = TRACE_OUTER; part <= TRACE_FIRST_INNER_LOOP; part++) {
        if (result->reach[part] == 0)
            continue;
        RBLO_TRY(read_into_curves(report, layout, result->longest[part], part, true));
        for (size_t run = which; run < run_list_size(&report->run_list); run += report->run_list.case_count)
            if (report_plots_run(report, run))
                RBLO_TRY(read_into_curves(report, layout, run, part, false));
    }
    return RBLO_OK;
}

/* A diverged curve would flatten all the others. */
static void cut_diverged(size_t count, plot_curve *curves) {
    bool others = false;
    for (size_t i = 0; i < count; i++)
        others |= curves[i].count > 0 && !curves[i].diverged;
    for (size_t i = 0; i < count; i++)
        curves[i].cut = others && curves[i].diverged;
}

/* A log axis fits values that span a wide range and are positive, or zero at only a few points. */
static bool suits_log(size_t count, const plot_curve *curves) {
    double least = INFINITY, most = -INFINITY;
    for (const plot_curve *curve = curves; curve < curves + count; curve++) {
        size_t others = 0;
        for (size_t i = 0; i < curve->count && !curve->cut; i++) {
            const curve_point *point = &curve->points[i];
            others += point->logs.count < point->values.count;
            least = point->logs.count ? fmin(least, point->logs.mean) : least;
            most = point->logs.count ? fmax(most, point->logs.mean) : most;
        }
        if (10 * others > curve->count)
            return false;
    }
    return most - least >= log10(LOG_RANGE);
}

static bool has_file(const rblo_report *report, const char *file) {
    for (size_t i = 0; i < report->figure_count; i++)
        if (strcmp(report->figures[i].file, file) == 0)
            return true;
    return false;
}

static rblo_status add_figure(rblo_report *report, report_figure figure, const char *quantity) {
    const rblo_phrase name = file_name_from(quantity), panel = file_name_from(figure.panel);
    const char *axis = figure.lower ? "lower-step" : costs[figure.against].file;
    RBLO_TRY(text_format(report->host, &figure.file, "%s%s%s-by-%s", name.text[0] ? name.text : "plot",
                         panel.text[0] ? "-" : "", panel.text, axis));
    if (has_file(report, figure.file))
        RBLO_TRY(text_format(report->host, &figure.file, "%s-%zu", figure.file, report->figure_count + 1));
    report->figures[report->figure_count++] = figure;
    return RBLO_OK;
}

static bool has_points(const report_figure *figure) {
    for (const plot_curve *curve = figure->curves; curve < figure->curves + figure->curve_count; curve++)
        for (size_t i = 0; i < curve->count; i++)
            if (!isnan(abscissa(figure, &curve->points[i])))
                return true;
    return false;
}

static rblo_status add_figures(rblo_report *report, const arrangement *layout, size_t p) {
    const plot_spec *plot = &report->spec.plots[p];
    const size_t count = layout->panel_count * layout->curve_count;
    plot_curve *curves = layout->all + p * count;
    cut_diverged(count, curves);
    report_figure figure = {.quantity = spec_plot_title(&report->spec, plot),
                            .lower = plot->item.lower,
                            .log = plot->axes.y_scale == SCALE_AUTO ? suits_log(count, curves)
                                                                    : plot->axes.y_scale == SCALE_LOG,
                            .x_scale = plot->axes.x_scale,
                            .curve_count = layout->curve_count,
                            .family_count = count,
                            .family = curves};
    for (size_t panel = 0; panel < layout->panel_count; panel++) {
        figure.curves = curves + panel * layout->curve_count;
        RBLO_TRY(report_label(report, layout->panels.first[panel], layout->panel_keys, &figure.panel));
        for (figure.against = COST_STEPS; figure.against < COSTS; figure.against++)
            if (plot->axes.against & 1u << figure.against && has_points(&figure))
                RBLO_TRY(add_figure(report, figure, plot->item.quantity));
    }
    return RBLO_OK;
}

rblo_status report_draw(rblo_report *report) {
    arrangement layout;
    RBLO_TRY(arrange(report, &layout));
    report->figure_count = 0;
    report->cases_undrawn = 0;
    RBLO_ALLOCATE(report->host, report->figures, COSTS * report->spec.plot_count * layout.panel_count);
    for (size_t which = 0; which < report->run_list.case_count && report->spec.plot_count > 0; which++) {
        if (layout.curves.of_case[which] < layout.curve_count &&
            layout.panels.of_case[which] < layout.panel_count)
            RBLO_TRY(trace_case(report, &layout, which));
        else
            report->cases_undrawn += !report->results[which].outdone;
    }
    for (size_t p = 0; p < report->spec.plot_count; p++)
        RBLO_TRY(add_figures(report, &layout, p));
    return RBLO_OK;
}
