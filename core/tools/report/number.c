/* Rounding a mean and its deviation, and writing them. */
#include "report/report.h"

#include <stdio.h>

enum { LEAST_DECADE = -324, DECADES = 640, PLAIN_DIGITS = 4, MOST_DIGITS = 6 };

/* The power of ten of the leading digit. */
static int decade(double value) {
    return value != 0 && isfinite(value) ? (int)floor(log10(fabs(value))) : 0;
}

static int magnitude_of(const tally *values) {
    return decade(values->mean != 0 ? values->mean : tally_deviation(values));
}

static int clamp(int value, int least, int most) {
    return value < least ? least : value > most ? most : value;
}

/* The power of ten of the last digit shown. It gives two digits of `widest`, the largest deviation among
 * means of this size, so that neighbours round alike; and at least one digit of the mean's own deviation. */
static int last_place(const measure *measured, double widest) {
    const double deviation = tally_deviation(&measured->values);
    const int magnitude = magnitude_of(&measured->values);
    if (widest == 0)
        return measured->fractional || magnitude >= MOST_DIGITS ? magnitude - (PLAIN_DIGITS - 1) : 0;
    const int shared = decade(widest) - 1;
    return clamp(deviation > 0 && decade(deviation) < shared ? decade(deviation) : shared,
                 magnitude - (MOST_DIGITS - 1), magnitude - 1);
}

static void round_measure(const measure *measured, double widest, table_entry *entry) {
    const double mean = measured->values.mean, deviation = tally_deviation(&measured->values);
    const int size = decade(fmax(fabs(mean), deviation));
    entry->exponent = size < -3 || size >= MOST_DIGITS ? clamp(size, -300, 300) : 0;
    const int decimals = clamp(entry->exponent - last_place(measured, widest), 0, MOST_DIGITS + 2);
    const double unit = pow(10, entry->exponent);
    snprintf(entry->mean, sizeof entry->mean, "%.*f", decimals, mean / unit);
    if (measured->values.count > 1)
        snprintf(entry->deviation, sizeof entry->deviation, "%.*f", decimals, deviation / unit);
}

/* What stands for a case that has no number. */
static const char *word_for(const case_result *result, const measure *measured, bool threshold) {
    if (measured->overflowed || (result->finished == 0 && result->diverged + result->failed_numerically > 0))
        return "diverged";
    if (result->finished == 0 && result->failed > 0)
        return "failed";
    return threshold && measured->tried > 0 ? "never" : "–";
}

void round_column(const rblo_report *report, size_t column, table_entry *entries) {
    const bool threshold = report->spec.columns[column].reduction >= REDUCE_STEPS_TO;
    double widest[DECADES] = {0};
    for (size_t which = 0; which < report->run_list.case_count; which++) {
        const tally *values = &report->results[which].measures[column].values;
        double *slot = &widest[magnitude_of(values) - LEAST_DECADE];
        if (!report->results[which].outdone)
            *slot = fmax(*slot, tally_deviation(values));
    }
    for (size_t which = 0; which < report->run_list.case_count; which++) {
        const measure *measured = &report->results[which].measures[column];
        table_entry *entry = &entries[which];
        *entry = (table_entry){.count = measured->values.count};
        if (entry->count == 0) {
            entry->text = word_for(&report->results[which], measured, threshold);
            continue;
        }
        round_measure(measured, widest[magnitude_of(&measured->values) - LEAST_DECADE], entry);
        entry->of = entry->count < measured->tried ? measured->tried : 0;
    }
}

static void append_power(rblo_buffer *out, escape_style style, int exponent) {
    if (exponent == 0)
        return;
    if (style == ESCAPE_LATEX)
        rblo_append(out, " \\times 10^{%d}", exponent);
    else if (style == ESCAPE_XML)
        rblo_append(out, "&thinsp;×&thinsp;10<sup>%s%d</sup>", exponent < 0 ? "−" : "",
                    exponent < 0 ? -exponent : exponent);
    else
        rblo_append(out, "e%d", exponent);
}

static bool is_typeset(escape_style style) {
    return style == ESCAPE_LATEX || style == ESCAPE_XML;
}

void append_entry_head(rblo_buffer *out, escape_style style, const table_entry *entry) {
    if (entry->text) {
        append_title(out, style, entry->text);
        return;
    }
    if (style == ESCAPE_LATEX)
        rblo_append(out, entry->best ? "$\\mathbf{" : "$");
    if (style == ESCAPE_MARKDOWN && entry->best)
        rblo_append(out, "**");
    const bool minus = style == ESCAPE_XML && entry->mean[0] == '-';
    const bool bracket = is_typeset(style) && entry->exponent && entry->deviation[0];
    rblo_append(out, "%s%s%s", bracket ? "(" : "", minus ? "−" : "", entry->mean + minus);
    if (!is_typeset(style))
        append_power(out, style, entry->exponent);
}

void append_entry_tail(rblo_buffer *out, escape_style style, const table_entry *entry) {
    if (entry->text)
        return;
    if (entry->deviation[0])
        rblo_append(out, " %s %s%s", style == ESCAPE_LATEX ? "\\pm" : "±", entry->deviation,
                    is_typeset(style) && entry->exponent ? ")" : "");
    if (entry->deviation[0] || is_typeset(style))
        append_power(out, style, entry->exponent);
    if (style == ESCAPE_LATEX)
        rblo_append(out, entry->best ? "}$" : "$");
    if (style == ESCAPE_MARKDOWN && entry->best)
        rblo_append(out, "**");
    if (entry->of)
        rblo_append(out, " (%zu/%zu)", entry->count, entry->of);
}
