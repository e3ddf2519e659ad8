/* Cases that share labels, and the best among them. */
#include "report/report.h"

#include <stdlib.h>
#include <string.h>

static bool share_labels(const sweep_run_list *run_list, size_t a, size_t b, uint64_t keys) {
    for (size_t k = run_list->key_count; k-- > 0;)
        if (keys & key_bit(k) && strcmp(run_list->cases[a].labels[k], run_list->cases[b].labels[k]) != 0)
            return false;
    return true;
}

rblo_status report_group(const rblo_report *report, uint64_t keys, case_groups *out) {
    const sweep_run_list *run_list = &report->run_list;
    *out = (case_groups){0};
    RBLO_ALLOCATE(report->host, out->of_case, run_list->case_count);
    RBLO_ALLOCATE(report->host, out->first, run_list->case_count);
    for (size_t which = 0; which < run_list->case_count; which++) {
        out->of_case[which] = SIZE_MAX;
        if (report->results[which].outdone)
            continue;
        size_t group = 0;
        while (group < out->count && !share_labels(run_list, out->first[group], which, keys))
            group++;
        if (group == out->count)
            out->first[out->count++] = which;
        out->of_case[which] = group;
    }
    return RBLO_OK;
}

static bool is_variant(const sweep_run_list *run_list, size_t key) {
    return strcmp(run_list->keys[key], "variant") == 0;
}

rblo_status report_value(const rblo_report *report, size_t which, size_t key, const char **out) {
    *out = report->run_list.cases[which].labels[key];
    if (is_variant(&report->run_list, key) || !strchr(*out, '$'))
        return RBLO_OK;
    rblo_buffer literal = {.host = report->host};
    append_literal(&literal, *out);
    *out = literal.text;
    return literal.status;
}

rblo_status report_label(const rblo_report *report, size_t which, uint64_t keys, const char **out) {
    const sweep_run_list *run_list = &report->run_list;
    rblo_buffer label = {.host = report->host};
    rblo_append_bytes(&label, "", 0);
    for (size_t k = 0; k < run_list->key_count; k++) {
        if (!(keys & key_bit(k)) || !run_list->cases[which].labels[k][0])
            continue;
        rblo_append(&label, "%s", label.length ? ", " : "");
        if (!is_variant(run_list, k) && !report->run_folders)
            rblo_append(&label, "%s = ", spec_name(&report->spec, run_list->keys[k]));
        const char *value = NULL;
        RBLO_TRY(report_value(report, which, k, &value));
        rblo_append(&label, "%s", value);
    }
    *out = label.text;
    return label.status;
}

bool tally_beats(const tally *a, const tally *b, int better) {
    return a->count != b->count ? a->count > b->count : better * a->mean > better * b->mean;
}

/* By the first column. Of two with no value there, one that finished beats one that diverged, and then the
 * nearer miss wins. */
static bool case_beats(const case_result *a, const case_result *b, int better) {
    if (a->measures->values.count > 0 || b->measures->values.count > 0)
        return tally_beats(&a->measures->values, &b->measures->values, better);
    if ((a->finished > 0) != (b->finished > 0))
        return a->finished > 0;
    return tally_beats(&a->measures->misses, &b->measures->misses, -1);
}

/* NaN unless the case has a number for this key. */
static double number_of(const sweep_run_list *run_list, size_t which, size_t key) {
    const char *label = run_list->cases[which].labels[key];
    char *end = NULL;
    const double number = strtod(label, &end);
    return end > label && *end == '\0' && !is_variant(run_list, key) ? number : NAN;
}

/* "least" or "greatest" if the best case has that value of the key among its group, so that a better one may
 * lie beyond; else NULL. A tie with another value shows a plateau, and below 0 there is seldom anything. */
static const char *edge_of(const rblo_report *report, const case_groups *groups, size_t best, size_t key,
                           int better) {
    const double chosen = number_of(&report->run_list, best, key);
    bool below = false, above = false;
    for (size_t which = 0; which < report->run_list.case_count; which++) {
        if (groups->of_case[which] != groups->of_case[best])
            continue;
        const double other = number_of(&report->run_list, which, key);
        if (other != chosen && !case_beats(&report->results[best], &report->results[which], better))
            return NULL;
        below |= other < chosen;
        above |= other > chosen;
    }
    return below == above ? NULL : below ? "greatest" : chosen != 0 ? "least" : NULL;
}

static rblo_status note_edges(rblo_report *report, const case_groups *groups, size_t best, int better) {
    const sweep_run_list *run_list = &report->run_list;
    rblo_buffer title = {.host = report->host}, line = {.host = report->host};
    const char *label = NULL, *value = NULL;
    for (size_t k = 0; k < run_list->key_count && report->results[best].measures->values.count > 0; k++) {
        const char *edge = report->best_of & key_bit(k) ? edge_of(report, groups, best, k, better) : NULL;
        if (!edge)
            continue;
        RBLO_TRY(report_label(report, best, key_bit(k), &value));
        rblo_append(&title, "%s%s is the %s value tried", title.length ? ", and " : "", value, edge);
    }
    RBLO_TRY(title.status);
    if (title.length == 0)
        return RBLO_OK;
    RBLO_TRY(report_label(report, best, ~report->best_of, &label));
    rblo_append(&line, "Warning: the best setting%s", label[0] ? " of " : "");
    append_title(&line, ESCAPE_PLAIN, label);
    rblo_append(&line, " lies on the edge of its grid: ");
    append_title(&line, ESCAPE_PLAIN, title.text);
    RBLO_TRY(line.status);
    return report_note(report, "%s.", line.text);
}

rblo_status report_choose_best(rblo_report *report) {
    if (!report->best_of)
        return RBLO_OK;
    const int better = report->spec.columns[0].better > 0 ? 1 : -1;
    case_result *results = report->results;
    case_groups groups;
    RBLO_TRY(report_group(report, ~report->best_of, &groups));
    size_t *best = groups.first;
    for (size_t which = 0; which < report->run_list.case_count; which++) {
        const size_t group = groups.of_case[which];
        if (case_beats(&results[which], &results[best[group]], better))
            best[group] = which;
    }
    for (size_t which = 0; which < report->run_list.case_count; which++)
        results[which].outdone = which != best[groups.of_case[which]];
    for (size_t group = 0; group < groups.count; group++)
        RBLO_TRY(note_edges(report, &groups, best[group], better));
    return RBLO_OK;
}
