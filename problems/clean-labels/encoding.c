#include "encoding.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ENOUGH_VALUES = 400, /* the sample from which a column's median and spread are estimated */
    MOMENT_ROWS = 4096,
    MOST_WORDS = 500, /* a word gets a feature if it occurs in at least max(2, rows / MOST_WORDS) rows */
    FEW_WORDS = 10,
};

/* Features are divided by their standard deviation, but by no less than this, or a rare one would dominate.
 */
#define LEAST_DEVIATION (1.0 / 3)

static int ascending(const void *left, const void *right) {
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The centre is the median. The spread is the 90th percentile of the nonzero distances from it, which is
 * positive even if most values are equal. False if the column is constant. */
static bool place_numbers(size_t count, const double *const *rows, size_t field, field_code *code) {
    double values[ENOUGH_VALUES];
    size_t found = 0;
    for (size_t i = 0; i < count && found < ENOUGH_VALUES; i++)
        if (!isnan(rows[i][field]))
            values[found++] = rows[i][field];
    qsort(values, found, sizeof *values, ascending);
    code->centre = found > 0 ? values[found / 2] : 0;
    found = 0;
    for (size_t i = 0; i < count && found < ENOUGH_VALUES; i++)
        if (fabs(rows[i][field] - code->centre) > 0)
            values[found++] = fabs(rows[i][field] - code->centre);
    if (found == 0)
        return false;
    qsort(values, found, sizeof *values, ascending);
    code->spread = fmin(values[(found - 1) * 9 / 10], DBL_MAX);
    return true;
}

/* Gives each word that is common enough a feature. A column of mostly distinct words gets none. */
static rblo_status number_words(const rblo_host *host, const rblo_field *field, size_t count,
                                const double *const *rows, size_t index, encoding *out) {
    field_code *code = &out->codes[index];
    RBLO_ALLOCATE(host, code->words, field->words.count);
    for (size_t i = 0; i < count; i++)
        if (!isnan(rows[i][index]))
            code->words[(size_t)rows[i][index]]++;

    const bool free_text = field->words.count > FEW_WORDS && 2 * field->words.count > count - field->missing;
    for (size_t *word = code->words; word < code->words + field->words.count; word++)
        *word = !free_text && *word >= 2 && *word * MOST_WORDS >= count ? out->features++ : NO_FEATURE;
    return RBLO_OK;
}

static rblo_status warn_of_unused(const rblo_host *host, const rblo_frame *frame, const field_code *codes) {
    rblo_buffer names = {.host = host};
    for (size_t f = 0; f < frame->count; f++) {
        size_t unused = 0;
        while (unused < frame->fields[f].words.count && codes[f].words[unused] == NO_FEATURE)
            unused++;
        if (unused > 0 && unused == frame->fields[f].words.count)
            rblo_append(&names, "%s%s", names.length ? ", " : "", rblo_field_text(&frame->fields[f]).text);
    }
    RBLO_TRY(names.status);
    if (names.length > 0)
        host->warn(host,
                   "text columns whose values are nearly all different are left out: %.250s. Write dates and "
                   "amounts as plain "
                   "numbers, and name the rest under id_column or ignore",
                   names.text);
    host->release(host, names.text);
    return RBLO_OK;
}

static void warn_of_missing(const rblo_host *host, const rblo_frame *frame) {
    const rblo_field *worst = frame->fields;
    size_t missing = 0;
    for (const rblo_field *field = frame->fields; field < frame->fields + frame->count; field++) {
        missing += field->missing;
        worst = field->missing > worst->missing ? field : worst;
    }
    if (missing > 0)
        host->warn(host,
                   "missing values are filled in with their column's median, or treated as a category of "
                   "their own: %zu in "
                   "all, %zu of them in column %s. To leave a column out, list it under ignore",
                   missing, worst->missing, rblo_field_text(worst).text);
}

static void encode_raw(const encoding *self, const double *values, double *raw) {
    memset(raw, 0, self->features * sizeof *raw);
    for (size_t f = 0; f < self->fields; f++) {
        const field_code *code = &self->codes[f];
        if (isnan(values[f])) {
            raw[code->missing] = 1;
        } else if (code->number != NO_FEATURE) {
            const double u = (values[f] - code->centre) / code->spread;
            raw[code->number] = u < -CLIP ? -CLIP : u > CLIP ? CLIP : u;
        } else if (code->words && code->words[(size_t)values[f]] != NO_FEATURE) {
            raw[code->words[(size_t)values[f]]] = 1;
        }
    }
}

void encode_row(const encoding *self, const double *values, double *features) {
    encode_raw(self, values, features);
    for (size_t j = 0; j < self->features; j++)
        features[j] = (features[j] - self->offsets[j]) * self->gains[j];
}

void bin_row(const encoding *self, const double *values, double *scratch, uint8_t *bins) {
    encode_raw(self, values, scratch);
    for (size_t j = 0; j < self->features; j++)
        bins[j] = (uint8_t)((scratch[j] + CLIP) * (UINT8_MAX / (2 * CLIP)) + 0.5);
}

static rblo_status standardize(const rblo_host *host, size_t count, const double *const *rows,
                               encoding *out) {
    double *raw = NULL;
    RBLO_ALLOCATE(host, raw, out->features);
    RBLO_ALLOCATE(host, out->offsets, out->features);
    RBLO_ALLOCATE(host, out->gains, out->features);
    for (size_t i = 0; i < count; i++) {
        encode_raw(out, rows[i], raw);
        for (size_t j = 0; j < out->features; j++) {
            out->offsets[j] += raw[j];
            out->gains[j] += raw[j] * raw[j];
        }
    }

    for (size_t j = 0; j < out->features; j++) {
        out->offsets[j] /= (double)count;
        const double variance = out->gains[j] / (double)count - out->offsets[j] * out->offsets[j];
        out->gains[j] = 1 / sqrt(fmax(variance, LEAST_DEVIATION * LEAST_DEVIATION));
    }
    host->release(host, raw);
    return RBLO_OK;
}

rblo_status choose_encoding(const rblo_host *host, const rblo_frame *frame, size_t count,
                            const double *const *rows, encoding *out) {
    *out = (encoding){.fields = frame->count};
    RBLO_ALLOCATE(host, out->codes, frame->count);
    RBLO_ALLOCATE(host, out->column_starts, frame->count + 1);
    for (size_t f = 0; f < frame->count; f++) {
        const rblo_field *field = &frame->fields[f];
        field_code *code = &out->codes[f];
        code->number =
            field->words.count == 0 && place_numbers(count, rows, f, code) ? out->features++ : NO_FEATURE;
        code->missing = field->missing > 0 ? out->features++ : NO_FEATURE;
        if (field->words.count > 0)
            RBLO_TRY(number_words(host, field, count, rows, f, out));
        if (out->features > out->column_starts[out->columns])
            out->column_starts[++out->columns] = out->features;
    }
    RBLO_REQUIRE(host, out->features > 0, RBLO_BAD_INPUT,
                 "no column can serve as a feature: each is constant, or holds text that is different in "
                 "nearly every row");
    RBLO_TRY(warn_of_unused(host, frame, out->codes));
    warn_of_missing(host, frame);
    return standardize(host, count < MOMENT_ROWS ? count : MOMENT_ROWS, rows, out);
}
