/* The numbers unrounded: a row for each case, and a row for each run. */
#include "report/report.h"

#include <inttypes.h>

static void append_field(rblo_buffer *out, const char *text, const char *suffix) {
    rblo_buffer field = {.host = out->host};
    append_escaped(&field, ESCAPE_PLAIN, text);
    rblo_append(&field, "%s", suffix);
    if (field.status == RBLO_OK)
        rblo_append_csv(out, field.text);
    release_scratch(out, &field);
}

static void append_labels(rblo_buffer *out, size_t count, const char *const *labels) {
    for (size_t k = 0; k < count; k++) {
        append_field(out, labels[k], "");
        rblo_append(out, ",");
    }
}

static void append_number(rblo_buffer *out, double number) {
    rblo_append(out, ",%s", isnan(number) ? "" : rblo_number_text(number).text);
}

void render_csv(rblo_buffer *out, const rblo_report *report) {
    static const char *const suffixes[] = {" mean", " sd", " n"};
    const sweep_run_list *run_list = &report->run_list;
    append_labels(out, run_list->key_count, run_list->keys);
    rblo_append(out, "seeds");
    for (size_t i = 0; i < 3 * report->spec.column_count; i++) {
        rblo_append(out, ",");
        append_field(out, report->headings[i / 3], suffixes[i % 3]);
    }
    rblo_append(out, "\n");
    for (size_t which = 0; which < run_list->case_count; which++) {
        const case_result *result = &report->results[which];
        if (result->outdone)
            continue;
        append_labels(out, run_list->key_count, run_list->cases[which].labels);
        rblo_append(out, "%zu", result->finished + result->diverged);
        for (size_t c = 0; c < report->spec.column_count; c++) {
            const tally *values = &result->measures[c].values;
            append_number(out, values->count > 0 ? values->mean : NAN);
            append_number(out, values->count > 1 ? tally_deviation(values) : NAN);
            rblo_append(out, ",%zu", values->count);
        }
        rblo_append(out, "\n");
    }
}

void render_runs_csv(rblo_buffer *out, const rblo_report *report) {
    static const char *const states[] = {[RUN_MISSING] = "missing",
                                         [RUN_FINISHED] = "finished",
                                         [RUN_DIVERGED] = "diverged",
                                         [RUN_FAILED] = "failed"};
    const sweep_run_list *run_list = &report->run_list;
    append_labels(out, run_list->key_count, run_list->keys);
    rblo_append(out, "seed,state");
    for (size_t c = 0; c < report->spec.column_count; c++) {
        rblo_append(out, ",");
        append_field(out, report->headings[c], "");
    }
    rblo_append(out, "\n");
    for (size_t which = 0; which < run_list->case_count; which++)
        for (size_t run = which; run < run_list_size(run_list); run += run_list->case_count) {
            append_labels(out, run_list->key_count, run_list->cases[which].labels);
            rblo_append(out, "%" PRId64 ",%s", run_list_seed(run_list, run), states[report->states[run]]);
            for (size_t c = 0; c < report->spec.column_count; c++)
                append_number(out, report->numbers[run * report->spec.column_count + c]);
            rblo_append(out, "\n");
        }
}
