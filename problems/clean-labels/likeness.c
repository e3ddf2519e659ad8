#include "likeness.h"

#include <math.h>

enum { SAMPLE_ROWS = 1000 };

/* The values of one field in evenly spaced rows of a table, without the missing ones. */
typedef struct sample {
    size_t count;
    double values[SAMPLE_ROWS];
} sample;

static void take_sample(const rblo_table *table, size_t field, sample *out) {
    const size_t stride = (table->rows + SAMPLE_ROWS - 1) / SAMPLE_ROWS;
    out->count = 0;
    for (size_t row = 0; row < table->rows; row += stride)
        if (!isnan(table->reals[row * table->features + field]))
            out->values[out->count++] = table->reals[row * table->features + field];
}

/* Whether more than half of `tested` lies outside the range of `known`, with an allowance for small samples.
 * If both came from one distribution, the expected fraction would be 2 / (known->count + 1). */
static bool is_out_of_range(const sample *tested, const sample *known) {
    double least = INFINITY, most = -INFINITY;
    size_t outside = 0;
    for (size_t i = 0; i < known->count; i++) {
        least = fmin(least, known->values[i]);
        most = fmax(most, known->values[i]);
    }
    for (size_t i = 0; i < tested->count; i++)
        outside += tested->values[i] < least || tested->values[i] > most;
    return known->count > 0 && (double)outside > 2 + (0.5 + 3 / (double)known->count) * (double)tested->count;
}

/* Whether the trusted cells hold words that the noisy ones lack far more often than chance explains. The
 * chance of an unseen word is about the fraction of noisy cells whose word occurs once (Good and Turing).
 * `counts` is scratch memory, with a zero for each word. */
static bool has_new_words(const sample *trusted, const sample *noisy, size_t *counts) {
    size_t single = 0, new_words = 0;
    for (size_t i = 0; i < noisy->count; i++)
        counts[(size_t)noisy->values[i]]++;
    for (size_t i = 0; i < noisy->count; i++)
        single += counts[(size_t)noisy->values[i]] == 1;
    for (size_t i = 0; i < trusted->count; i++)
        new_words += counts[(size_t)trusted->values[i]] == 0;
    return noisy->count > 0 &&
           (double)new_words > 2 + (0.1 + 2 * (double)single / (double)noisy->count) * (double)trusted->count;
}

rblo_status warn_of_unlike_columns(const rblo_host *host, const rblo_frame *frame,
                                   const rblo_table tables[2]) {
    rblo_buffer names = {.host = host};
    sample noisy, trusted;
    for (size_t f = 0; f < frame->count; f++) {
        const size_t words = frame->fields[f].words.count;
        size_t *counts = NULL;
        if (words > 0)
            RBLO_ALLOCATE(host, counts, words);
        take_sample(&tables[0], f, &noisy);
        take_sample(&tables[1], f, &trusted);
        if (counts ? has_new_words(&trusted, &noisy, counts)
                   : is_out_of_range(&trusted, &noisy) || is_out_of_range(&noisy, &trusted))
            rblo_append(&names, "%s%s", names.length ? ", " : "", rblo_field_text(&frame->fields[f]).text);
        host->release(host, counts);
    }
    RBLO_TRY(names.status);
    if (names.length > 0)
        host->warn(
            host,
            "the trusted rows differ clearly from the noisy ones, so the result may be wrong. Give both "
            "tables the same units, scaling and words in these columns: %.250s",
            names.text);
    host->release(host, names.text);
    return RBLO_OK;
}
