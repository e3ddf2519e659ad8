/* Laying the numbers out as tables. */
#include "report/report.h"

#include <stdlib.h>

static table_entry *entry_at(const report_table *table, size_t row, size_t column) {
    return &table->entries[row * table->columns + column];
}

static rblo_status add_table(rblo_report *report, size_t rows, size_t labels, size_t numbers,
                             report_table **out) {
    *out = &report->tables[report->table_count++];
    **out = (report_table){.rows = rows + 1, .columns = labels + numbers, .label_columns = labels};
    RBLO_ALLOCATE(report->host, (*out)->entries, rblo_times((*out)->rows, (*out)->columns));
    for (size_t i = 0; i < (*out)->rows * (*out)->columns; i++)
        (*out)->entries[i].text = "–";
    return RBLO_OK;
}

/* Fills in the headings and the labels of `keys`, for one case in each row. */
static rblo_status put_labels(const rblo_report *report, uint64_t keys, const size_t *cases,
                              report_table *table) {
    const sweep_run_list *run_list = &report->run_list;
    for (size_t k = 0, column = 0; k < run_list->key_count; k++) {
        if (!(keys & key_bit(k)))
            continue;
        entry_at(table, 0, column)->text = spec_name(&report->spec, run_list->keys[k]);
        for (size_t row = 1; row < table->rows; row++) {
            const size_t which = cases[row - 1];
            if (run_list->cases[which].labels[k][0] &&
                (!(key_bit(k) & report->best_of) || report->results[which].measures[0].values.count > 0))
                RBLO_TRY(report_value(report, which, k, &entry_at(table, row, column)->text));
        }
        column++;
    }
    return RBLO_OK;
}

/* A reader cannot tell apart two means that are shown alike, so they tie. */
static bool shown_alike(const table_entry *a, const table_entry *b) {
    return a->count == b->count && a->exponent == b->exponent &&
           strtod(a->mean, NULL) == strtod(b->mean, NULL);
}

/* Marks the best number of each group of several cases, and all that tie with it. */
static void mark_best(const rblo_report *report, size_t column, const case_groups *groups,
                      table_entry *entries) {
    const int better = report->spec.columns[column].better;
    const case_result *results = report->results;
    for (size_t group = 0; better && group < groups->count; group++) {
        size_t best = groups->first[group], members = 0;
        for (size_t which = 0; which < report->run_list.case_count; which++) {
            if (groups->of_case[which] != group)
                continue;
            members++;
            if (tally_beats(&results[which].measures[column].values, &results[best].measures[column].values,
                            better))
                best = which;
        }
        for (size_t which = 0; which < report->run_list.case_count && members > 1; which++)
            if (groups->of_case[which] == group && !entries[which].text)
                entries[which].best = shown_alike(&entries[which], &entries[best]) ||
                                      !tally_beats(&results[best].measures[column].values,
                                                   &results[which].measures[column].values, better);
    }
}

/* One table for each column of the report, with the values of one key side by side. */
static rblo_status tabulate_across(rblo_report *report, table_entry *entries) {
    const uint64_t across = report->across;
    const uint64_t down = (key_bit(report->run_list.key_count) - 1) & ~across & ~report->best_of;
    const size_t labels = (size_t)__builtin_popcountll(down);
    case_groups rows, columns;
    RBLO_TRY(report_group(report, down, &rows));
    RBLO_TRY(report_group(report, across, &columns));
    for (size_t c = 0; c < report->spec.column_count; c++) {
        report_table *table = NULL;
        RBLO_TRY(add_table(report, rows.count, labels, columns.count, &table));
        table->caption = report->headings[c];
        RBLO_TRY(put_labels(report, down, rows.first, table));
        for (size_t i = 0; i < columns.count; i++)
            RBLO_TRY(report_label(report, columns.first[i], across, &entry_at(table, 0, labels + i)->text));
        round_column(report, c, entries);
        mark_best(report, c, &columns, entries);
        for (size_t which = 0; which < report->run_list.case_count; which++) {
            if (report->results[which].outdone)
                continue;
            entries[which].of =
                entries[which].count < report->run_list.seed_count ? report->run_list.seed_count : 0;
            *entry_at(table, 1 + rows.of_case[which], labels + columns.of_case[which]) = entries[which];
        }
    }
    return RBLO_OK;
}

/* With nothing to compare, the report's columns read better as rows. */
static rblo_status tabulate_one_case(rblo_report *report, table_entry *entries) {
    report_table *table = NULL;
    RBLO_TRY(add_table(report, report->spec.column_count, 1, 1, &table));
    entry_at(table, 0, 0)->text = "quantity";
    entry_at(table, 0, 1)->text = "value";
    for (size_t c = 0; c < report->spec.column_count; c++) {
        round_column(report, c, entries);
        entries->of = entries->count < report->run_list.seed_count ? report->run_list.seed_count : 0;
        entry_at(table, 1 + c, 0)->text = report->headings[c];
        *entry_at(table, 1 + c, 1) = *entries;
    }
    return RBLO_OK;
}

static size_t seeds_ended(const case_result *result) {
    return result->finished + result->diverged;
}

static rblo_status put_seed_counts(const rblo_report *report, const size_t *cases, report_table *table) {
    entry_at(table, 0, table->columns - 1)->text = "seeds";
    for (size_t row = 1; row < table->rows; row++)
        RBLO_TRY(text_format(report->host, &entry_at(table, row, table->columns - 1)->text, "%zu/%zu",
                             seeds_ended(&report->results[cases[row - 1]]), report->run_list.seed_count));
    return RBLO_OK;
}

static rblo_status tabulate_cases(rblo_report *report, table_entry *entries) {
    const size_t labels = report->run_list.key_count;
    size_t *shown = NULL, rows = 0;
    bool seeds_missing = false;
    RBLO_ALLOCATE(report->host, shown, report->run_list.case_count);
    for (size_t which = 0; which < report->run_list.case_count; which++) {
        if (report->results[which].outdone)
            continue;
        shown[rows++] = which;
        seeds_missing |= seeds_ended(&report->results[which]) < report->run_list.seed_count;
    }
    report_table *table = NULL;
    case_groups all;
    RBLO_TRY(add_table(report, rows, labels, report->spec.column_count + seeds_missing, &table));
    RBLO_TRY(report_group(report, 0, &all));
    RBLO_TRY(put_labels(report, UINT64_MAX, shown, table));
    for (size_t c = 0; c < report->spec.column_count; c++) {
        entry_at(table, 0, labels + c)->text = report->headings[c];
        round_column(report, c, entries);
        mark_best(report, c, &all, entries);
        for (size_t row = 0; row < rows; row++)
            *entry_at(table, 1 + row, labels + c) = entries[shown[row]];
    }
    return seeds_missing ? put_seed_counts(report, shown, table) : RBLO_OK;
}

static bool has_partial_numbers(const rblo_report *report) {
    for (const report_table *table = report->tables; table < report->tables + report->table_count; table++)
        for (size_t i = 0; i < table->rows * table->columns; i++)
            if (!table->entries[i].text && table->entries[i].of)
                return true;
    return false;
}

rblo_status report_tabulate(rblo_report *report) {
    table_entry *entries = NULL;
    report->table_count = 0;
    RBLO_ALLOCATE(report->host, report->tables, report->spec.column_count);
    RBLO_ALLOCATE(report->host, entries, report->run_list.case_count);
    RBLO_TRY(report->across                    ? tabulate_across(report, entries)
             : report->run_list.key_count == 0 ? tabulate_one_case(report, entries)
                                               : tabulate_cases(report, entries));
    if (has_partial_numbers(report))
        return report_note(
            report,
            "(k/n): only k of n seeds met the threshold or have a value; the mean is over those seeds.");
    return RBLO_OK;
}
