#include "report/fold.h"

#include <stdio.h>
#include <string.h>

/* Fractions of the width: for the labels that each piece repeats, for one word, and for a label's line. */
#define MOST_REPEATED 0.6
#define LONGEST_WORD 0.4
#define SHORTEST_LABEL 0.3

typedef struct folding {
    size_t count, repeated;
    folded_column *columns; /* the rows' numbers, then the table's */
    size_t first;           /* 0 if the numbers are shown, else 1 */
} folding;

table_entry folded_entry(const report_table *table, size_t row, const folded_column *column,
                         rblo_phrase *number) {
    if (column->source != ROW_NUMBERS)
        return table->entries[row * table->columns + column->source];
    snprintf(number->text, sizeof number->text, "%zu", row);
    return (table_entry){.text = row ? number->text : "row"};
}

void measure_number(rblo_buffer *scratch, escape_style style, const table_entry *entry, double *head,
                    double *tail) {
    const size_t start = scratch->length;
    append_entry_head(scratch, ESCAPE_PLAIN, entry);
    *head = text_width(style, text_since(scratch, start));
    take_back(scratch, start);
    append_entry_tail(scratch, ESCAPE_PLAIN, entry);
    *tail = text_width(style, text_since(scratch, start));
    take_back(scratch, start);
    if (style == ESCAPE_PLAIN)
        return;
    /* Typeset, "1e-3 ± 2e-3" is "(1 ± 2) × 10⁻³", and the spaces around ± are thinner. */
    if (entry->exponent)
        *tail += entry->deviation[0] ? 1.3 : 2.2;
    *tail -= entry->deviation[0] ? 0.22 : 0;
    *head += entry->mean[0] == '-' ? 0.45 : 0;
    *head *= entry->best || style == ESCAPE_XML ? 1.15 : 1;
    *tail *= entry->best || style == ESCAPE_XML ? 1.15 : 1;
}

static void measure_numbers(rblo_buffer *scratch, const report_table *table, escape_style style,
                            folded_column *column) {
    double word = 0;
    for (size_t row = 1; !column->label && row < table->rows; row++) {
        const table_entry *entry = &table->entries[row * table->columns + column->source];
        double head, tail;
        measure_number(scratch, style, entry, &head, &tail);
        word = fmax(word, entry->text ? head : 0);
        column->head = fmax(column->head, entry->text ? 0 : head);
        column->tail = fmax(column->tail, tail);
    }
    column->head = fmax(column->head, word - column->tail);
}

/* Wraps the column's text to `fraction` of the room, where its numbers are not wider anyway. */
static void settle_width(rblo_buffer *scratch, const report_table *table, const table_room *room,
                         double fraction, folded_column *column) {
    const size_t start = scratch->length;
    const double limit = room->width * fmax(fraction, LONGEST_WORD);
    column->width = column->head + column->tail;
    for (size_t row = column->label ? table->rows : 1; row-- > 0;) {
        rblo_phrase number;
        const double wanted =
            fmax(column->width, room->width * (row ? fmax(fraction, SHORTEST_LABEL) : fraction));
        const char *text = folded_entry(table, row, column, &number).text;
        column->width =
            fmax(column->width, append_wrapped(scratch, room->style, text, wanted, fmax(wanted, limit)));
        take_back(scratch, start);
    }
}

static double span(const folding *layout, const table_room *room, size_t from, size_t to) {
    double width = 0;
    for (size_t i = from; i < to; i++)
        width += layout->columns[i].width + room->gap;
    return width;
}

/* The end of the piece that starts at `from`, which takes at least one column. */
static size_t piece_end(const folding *layout, const table_room *room, double width, size_t from) {
    const double left = width + room->gap - span(layout, room, layout->first, layout->repeated);
    size_t to = from + 1;
    while (to < layout->count && to - from < MAX_REPORT_ITEMS && span(layout, room, from, to + 1) <= left)
        to++;
    return to;
}

static size_t count_pieces(const folding *layout, const table_room *room, double width) {
    size_t pieces = 0;
    for (size_t from = layout->repeated; from < layout->count; pieces++)
        from = piece_end(layout, room, width, from);
    return pieces;
}

/* Returns the number of pieces, or more than any such number if the rows must be numbered. */
static size_t try_fraction(rblo_buffer *scratch, const report_table *table, const table_room *room,
                           double fraction, folding *layout) {
    double widest = 0;
    for (size_t i = 0; i < layout->count; i++) {
        settle_width(scratch, table, room, fraction, &layout->columns[i]);
        widest = layout->columns[i].label ? widest : fmax(widest, layout->columns[i].width);
    }
    layout->first = 1;
    layout->repeated = 1 + table->label_columns;
    const double labels = span(layout, room, 1, layout->repeated);
    const size_t pieces = count_pieces(layout, room, room->width);
    if (labels + widest <= room->width && (pieces == 1 || labels <= MOST_REPEATED * room->width))
        return pieces;
    layout->first = 0;
    layout->repeated = 1;
    return layout->count + count_pieces(layout, room, room->width);
}

static void render_pieces(rblo_buffer *out, const report_table *table, const table_room *room,
                          const folding *layout, piece_renderer *render) {
    const size_t pieces = count_pieces(layout, room, room->width),
                 repeated = layout->repeated - layout->first;
    double width = room->width; /* narrowed, so that the pieces are even */
    while (pieces > 1 && width > room->width / 2 && count_pieces(layout, room, 0.97 * width) == pieces)
        width *= 0.97;
    for (size_t from = layout->repeated, to = 0; from < layout->count; from = to) {
        to = piece_end(layout, room, width, from);
        table_piece piece = {.room = room, .count = repeated + to - from};
        memcpy(piece.columns, layout->columns + layout->first, repeated * sizeof *piece.columns);
        memcpy(piece.columns + repeated, layout->columns + from, (to - from) * sizeof *piece.columns);
        render(out, table, &piece);
    }
}

size_t fold_table(rblo_buffer *out, const report_table *table, const table_room *room,
                  piece_renderer *render) {
    static const double fractions[] = {0.8, 0.4, 0.25, 0.18, 0.13, 0.09};
    folding layout = {.count = table->columns + 1};
    if (out->status == RBLO_OK)
        out->status = out->host->allocate(out->host, layout.count, sizeof *layout.columns, &layout.columns);
    if (!layout.columns)
        return 0;
    for (size_t i = 0; i < layout.count; i++) {
        layout.columns[i] =
            (folded_column){.source = i ? i - 1 : ROW_NUMBERS, .label = i <= table->label_columns};
        measure_numbers(out, table, room->style, &layout.columns[i]);
    }
    size_t best = 0, least = SIZE_MAX;
    for (size_t i = 0; i < sizeof fractions / sizeof *fractions && least > 1; i++) {
        const size_t pieces = try_fraction(out, table, room, fractions[i], &layout);
        best = pieces < least ? i : best;
        least = pieces < least ? pieces : least;
    }
    try_fraction(out, table, room, fractions[best], &layout);
    if (render)
        render_pieces(out, table, room, &layout, render);
    const size_t pieces = count_pieces(&layout, room, room->width);
    out->host->release(out->host, layout.columns);
    return pieces;
}
