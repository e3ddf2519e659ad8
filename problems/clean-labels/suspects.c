#include "outputs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { SHOWN_ROWS = 5, SHOWN_BYTES = 32 };

static int by_doubt(const void *left, const void *right) {
    const suspect *a = left, *b = right;
    if (a->wrong != b->wrong)
        return a->wrong > b->wrong ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

static size_t likeliest_other(size_t classes, const double *posterior, size_t label) {
    size_t best = label == 0;
    for (size_t k = best; k < classes; k++)
        best = k != label && posterior[k] > posterior[best] ? k : best;
    return best;
}

/* The probability above which a row is flagged: 0.6 times the best expected F1 score, kept between ¼ and ½.
 * Where classes overlap, ½ would miss most wrong labels. The F1 score is highest at a threshold of half that
 * score (Lipton, Elkan and Naryanaswamy), and 0.6 leans a little toward fewer false alarms. */
static double choose_threshold(size_t count, const suspect *ranked) {
    double expected = 0, caught = 0, score = 0;
    for (size_t i = 0; i < count; i++)
        expected += ranked[i].wrong;
    for (size_t i = 0; i < count; i++) {
        caught += ranked[i].wrong;
        score = fmax(score, 2 * caught / (expected + (double)(i + 1)));
    }
    return fmin(fmax(0.6 * score, 0.25), 0.5);
}

void rank_suspects(const assessment *found, const double *logits, suspect *out) {
    const design *rows = &found->data->rows;
    for (size_t i = 0; i < rows->noisy; i++)
        out[i] = (suspect){i, probability_wrong(&found->noise, i), logits[i], rows->labels[i]};
    qsort(out, rows->noisy, sizeof *out, by_doubt);
    const double threshold = choose_threshold(rows->noisy, out);
    for (suspect *next = out; next < out + rows->noisy && next->wrong > threshold; next++) {
        next->flagged = true;
        next->predicted = likeliest_other(rows->classes, found->noise.posteriors + next->row * rows->classes,
                                          next->predicted);
    }
}

/* In quotes and shortened, with '?' for each control character, of ASCII or of Latin-1. */
static void append_shown(rblo_buffer *text, const char *word) {
    const uint8_t *start = (const uint8_t *)word, *at = start;
    rblo_append(text, "'");
    for (; *at && (at < start + SHOWN_BYTES || (*at & 0xc0) == 0x80); at++) {
        const bool wide = at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0;
        rblo_append(text, "%c", wide || *at < ' ' || *at == 0x7f ? '?' : *at);
        at += wide;
    }
    rblo_append(text, *at ? "...'" : "'");
}

void describe_suspects(const label_data *data, const suspect *ranked, rblo_buffer *text) {
    const design *rows = &data->rows;
    size_t count = 0;
    double expected = 0;
    for (size_t i = 0; i < rows->noisy; i++) {
        count += ranked[i].flagged;
        expected += ranked[i].wrong;
    }
    rblo_append(text, "%zu of %zu rows %s suspect; the expected number of wrong labels is %.0f.", count,
                rows->noisy, count == 1 ? "is" : "are", expected);
    for (const suspect *next = ranked; next < ranked + count && next < ranked + SHOWN_ROWS; next++) {
        rblo_append(text, "\n  row %zu", data->frame.row_numbers[next->row]);
        if (data->frame.ids) {
            rblo_append(text, ", id ");
            append_shown(text, data->frame.ids[next->row]);
        }
        rblo_append(text, ": labelled ");
        append_shown(text, data->frame.classes.names[rows->labels[next->row]]);
        rblo_append(text, ", likely ");
        append_shown(text, data->frame.classes.names[next->predicted]);
        rblo_append(text, " (wrong with probability %.3f)", next->wrong);
    }
    rblo_append(
        text,
        "\nRows count from 0. With --out, suspects.csv lists them all."
        "\nThe run stops after a few steps on purpose, since more steps would overfit the row weights.");
}

/* The table's own heading for its ids, unless it has none or one of ours. */
static const char *id_heading(const char *heading) {
    static const char *const taken[] = {
        "", "row", "weight", "given_label", "predicted_label", "trust", "probability_wrong", "suspect"};
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        if (strcasecmp(heading, taken[i]) == 0)
            return "id";
    return heading;
}

static void append_cell(rblo_buffer *csv, const char *text) {
    rblo_append(csv, ",");
    rblo_append_csv(csv, text);
}

rblo_status write_suspects(const label_data *data, const suspect *ranked, const rblo_files *files) {
    const rblo_frame *frame = &data->frame;
    rblo_buffer csv = {.host = data->host};
    rblo_append(&csv, "row");
    if (frame->ids)
        append_cell(&csv, id_heading(frame->id_heading));
    rblo_append(&csv, ",weight,given_label,predicted_label,trust,probability_wrong,suspect\n");
    for (const suspect *next = ranked; next < ranked + data->rows.noisy; next++) {
        rblo_append(&csv, "%zu", frame->row_numbers[next->row]);
        if (frame->ids)
            append_cell(&csv, frame->ids[next->row]);
        rblo_append(&csv, ",%.6f", next->weight);
        append_cell(&csv, frame->classes.names[data->rows.labels[next->row]]);
        append_cell(&csv, frame->classes.names[next->predicted]);
        rblo_append(&csv, ",%.6f,%.9g,%d\n", 1 / (1 + exp(-next->weight)), next->wrong, next->flagged);
    }
    RBLO_TRY(csv.status);
    return files->write(files, "suspects.csv", csv.text, csv.length);
}
