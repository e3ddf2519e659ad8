/* Reading the runs, and reducing each to its numbers. */
#include "report/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

rblo_status report_note(rblo_report *report, const char *format, ...) {
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return text_format(report->host, &report->notes[report->note_count++], "%s", text);
}

sweep_path report_run_path(const rblo_report *report, size_t run, const char *suffix) {
    return report->run_folders ? sweep_path_of("%s%s", report->run_folders[run], suffix)
                               : run_list_path(&report->run_list, report->folder, run, suffix);
}

rblo_status report_read_trace(const rblo_report *report, size_t run, trace_part part, size_t limit,
                              trace_table *out) {
    const char *file = part == TRACE_OUTER ? "/trace.csv" : "/lower-trace.csv";
    const run_state state = report->states[run];
    *out = (trace_table){0};
    if (!report->run_folders && state != RUN_FINISHED && state != RUN_DIVERGED)
        return RBLO_OK;
    const sweep_path path = report_run_path(report, run, file);
    RBLO_TRY(trace_table_read(report->host, path.text, part, limit, out));
    RBLO_REQUIRE(report->host, out->columns > 0 || part != TRACE_OUTER || state != RUN_FINISHED,
                 RBLO_BAD_INPUT,
                 "%s is missing or empty, though its run has finished; delete the run's folder to repeat it",
                 path.text);
    return RBLO_OK;
}

bool report_plots_run(const rblo_report *report, size_t run) {
    return report->states[run] != RUN_DIVERGED ||
           report->results[run % report->run_list.case_count].finished == 0;
}

void report_omit_causes(rblo_report *report) {
    report->without_causes = true;
    report->notes += report->cause_count;
    report->note_count -= report->cause_count;
    report->cause_count = 0;
}

static void note_miss(const trace_table *trace, const column_spec *column, measure *measured) {
    const column_spec nearest = {.item = column->item,
                                 .reduction = column->below ? REDUCE_LEAST : REDUCE_PEAK};
    const double miss = fabs(trace_table_reduce(trace, &nearest) - column->threshold);
    if (isfinite(miss))
        tally_add(&measured->misses, miss);
}

static void measure_trace(rblo_report *report, size_t run, trace_part part, const trace_table *trace) {
    case_result *result = &report->results[run % report->run_list.case_count];
    const bool diverged = report->states[run] == RUN_DIVERGED;
    const double reach = trace->rows ? trace_table_at(trace, trace->rows - 1, trace->step_column) + 1 : 0;
    if (report_plots_run(report, run) && reach > result->reach[part]) {
        result->reach[part] = reach;
        result->longest[part] = run;
    }
    for (size_t c = 0; c < report->spec.column_count; c++) {
        const column_spec *column = &report->spec.columns[c];
        if (column->item.lower != (part == TRACE_FIRST_INNER_LOOP))
            continue;
        const bool present = trace_table_column(trace, column->item.quantity) != SIZE_MAX &&
                             trace_table_counts(trace, column->cost);
        const bool counted = !diverged || column->reduction >= REDUCE_STEPS_TO;
        const double value = present && counted ? trace_table_reduce(trace, column) : NAN;
        report->numbers[run * report->spec.column_count + c] = value;
        result->measures[c].tried += present || diverged;
        if (present && isnan(value) && column->reduction >= REDUCE_STEPS_TO)
            note_miss(trace, column, &result->measures[c]);
        result->measures[c].overflowed |= isinf(value) != 0;
        if (!isfinite(value))
            continue;
        tally_add(&result->measures[c].values, value);
        result->measures[c].fractional |= value != floor(value);
    }
}

static bool reads_lower_trace(const report_spec *spec) {
    bool lower = false;
    for (size_t i = 0; i < spec->column_count; i++)
        lower |= spec->columns[i].item.lower;
    for (size_t i = 0; i < spec->plot_count; i++)
        lower |= spec->plots[i].item.lower;
    return lower;
}

static rblo_status measure_runs(rblo_report *report) {
    const rblo_host *host = report->host;
    const size_t columns = report->spec.column_count, parts = reads_lower_trace(&report->spec) ? 2 : 1;
    RBLO_ALLOCATE(host, report->numbers, run_list_size(&report->run_list) * columns);
    for (size_t i = 0; i < report->run_list.case_count; i++)
        RBLO_ALLOCATE(host, report->results[i].measures, columns);
    for (size_t run = 0; run < run_list_size(&report->run_list); run++)
        for (trace_part part = TRACE_OUTER; part < parts; part++) {
            trace_table trace;
            RBLO_TRY(report_read_trace(report, run, part, SIZE_MAX, &trace));
            measure_trace(report, run, part, &trace);
            trace_table_release(host, &trace);
        }
    return RBLO_OK;
}

/* A key that a sweep file names may have stopped varying through an override, which is no mistake. */
static rblo_status find_key(rblo_report *report, const char *option, const char *name, uint64_t *keys) {
    rblo_speller speller = {.typed = name};
    uint64_t found = 0;
    for (size_t k = 0; name && k < report->run_list.key_count; k++) {
        if (strcmp(report->run_list.keys[k], name) == 0)
            found = key_bit(k);
        rblo_speller_offer(&speller, report->run_list.keys[k]);
    }
    *keys |= found;
    if (!name || !name[0] || found)
        return RBLO_OK;
    return report_note(report, "'%s' names '%s', which does not vary here%s", option, name,
                       rblo_speller_hint(&speller).text);
}

static rblo_status note_case(rblo_report *report, size_t which) {
    const case_result *result = &report->results[which];
    if (result->outdone || (!result->warning && !result->stalled))
        return RBLO_OK;
    const char *label = NULL;
    RBLO_TRY(report_label(report, which, UINT64_MAX, &label));
    rblo_buffer name = {.host = report->host};
    rblo_append(&name, "%s", label[0] ? " of " : "");
    append_title(&name, ESCAPE_PLAIN, label);
    RBLO_TRY(name.status);
    if (result->stalled)
        RBLO_TRY(report_note(report, "Stalled, and counted as finished: %zu of %zu runs%s.", result->stalled,
                             result->finished, name.text));
    if (result->warning)
        RBLO_TRY(report_note(report, "Warnings in %zu of %zu runs%s, such as: %s", result->warned,
                             result->finished + result->diverged, name.text, result->warning));
    return RBLO_OK;
}

/* Notes the first title whose mathematics is shown as text. */
static rblo_status check_titles(rblo_report *report) {
    const report_spec *spec = &report->spec;
    const sweep_run_list *run_list = &report->run_list;
    const size_t variants =
        run_list->key_count && strcmp(run_list->keys[0], "variant") == 0 ? run_list->case_count : 0;
    const char **titles = NULL;
    size_t count = 0;
    RBLO_ALLOCATE(report->host, titles,
                  1 + spec->column_count + spec->plot_count + run_list->key_count + variants);
    titles[count++] = run_list->title;
    for (size_t i = 0; i < spec->column_count; i++)
        titles[count++] = report->headings[i];
    for (size_t i = 0; i < spec->plot_count; i++)
        titles[count++] = spec_plot_title(spec, &spec->plots[i]);
    for (size_t i = 0; i < run_list->key_count; i++)
        titles[count++] = spec_name(spec, run_list->keys[i]);
    for (size_t i = 0; i < variants; i++)
        titles[count++] = run_list->cases[i].labels[0];
    rblo_buffer scratch = {.host = report->host};
    for (size_t i = 0; i < count; i++) {
        const rblo_phrase fault = title_fault(&scratch, titles[i]);
        RBLO_TRY(scratch.status);
        if (fault.text[0])
            return report_note(report,
                               "A formula in '%.200s' is shown as text: %s. For a dollar sign, write \\$.",
                               titles[i], fault.text);
    }
    return RBLO_OK;
}

static rblo_status summarize(rblo_report *report) {
    const sweep_run_list *run_list = &report->run_list;
    rblo_buffer text = {.host = report->host};
    if (run_list->seed_count > 1)
        rblo_append(&text, "Mean ± standard deviation over %zu seeds", run_list->seed_count);
    else
        rblo_append(&text, !report->run_folders ? "One seed"
                           : report->folder     ? "One run"
                                                : "One run in each row");
    uint64_t left = report->best_of;
    for (size_t k = 0, shown = 0; k < run_list->key_count; k++) {
        if (!(left & key_bit(k)))
            continue;
        left &= ~key_bit(k);
        rblo_append(&text, "%s %s",
                    shown++ == 0 ? ", each at its best"
                    : left       ? ","
                                 : " and",
                    spec_name(&report->spec, run_list->keys[k]));
    }
    for (size_t i = 0, shown = 0; i < run_list->override_count; i++) {
        if (strncmp(run_list->overrides[i], "seeds=", strlen("seeds=")) == 0)
            continue;
        rblo_append(&text, "%s ", shown++ ? "" : ", with");
        append_literal(&text, run_list->overrides[i]);
    }
    report->summary = text.text;
    return text.status;
}

rblo_status report_gather(rblo_report *report) {
    const rblo_host *host = report->host;
    const size_t runs = run_list_size(&report->run_list), other_notes = 16 + 3 * (size_t)MAX_REPORT_ITEMS;
    report->note_count = report->cause_count = 0;
    report->across = report->best_of = 0;
    RBLO_ALLOCATE(host, report->notes, 4 * runs + other_notes);
    RBLO_ALLOCATE(host, report->states, runs);
    RBLO_ALLOCATE(host, report->results, report->run_list.case_count);
    RBLO_TRY(report_survey(report));
    RBLO_TRY(report_settle_spec(report));
    RBLO_TRY(find_key(report, "across", report->spec.across, &report->across));
    for (size_t i = 0; i < report->spec.best_of_count; i++)
        RBLO_TRY(find_key(report, "best_of", report->spec.best_of[i], &report->best_of));
    report->best_of &= ~report->across;
    RBLO_ALLOCATE(host, report->headings, report->spec.column_count);
    for (size_t c = 0; c < report->spec.column_count; c++)
        RBLO_TRY(spec_heading(host, &report->spec, &report->spec.columns[c], &report->headings[c]));
    RBLO_TRY(measure_runs(report));
    RBLO_TRY(report_choose_best(report));
    for (size_t which = 0; which < report->run_list.case_count; which++)
        RBLO_TRY(note_case(report, which));
    RBLO_TRY(check_titles(report));
    return summarize(report);
}
