/* The tables for a terminal, and as Markdown. */
#include "report/fold.h"

#include <string.h>

static const table_room terminal = {ESCAPE_PLAIN, .width = 80, .gap = 3};

static void end_line(rblo_buffer *out) {
    while (out->length > 0 && out->text[out->length - 1] == ' ')
        out->length--;
    rblo_append(out, "\n");
}

/* Leaves the entry's lines in `cell`, and returns their number. */
static size_t set_cell(rblo_buffer *cell, const report_table *table, size_t row,
                       const folded_column *column) {
    rblo_phrase number;
    const table_entry entry = folded_entry(table, row, column, &number);
    take_back(cell, 0);
    if (row == 0 || column->label) {
        append_wrapped(cell, ESCAPE_PLAIN, entry.text, column->width, column->width);
    } else {
        double head, tail;
        measure_number(cell, ESCAPE_PLAIN, &entry, &head, &tail);
        const double before =
            entry.text ? ceil((column->width - head + column->width - column->head - column->tail) / 2)
                       : column->width - column->tail - head;
        rblo_append(cell, "%*s", (int)before, "");
        append_entry_head(cell, ESCAPE_PLAIN, &entry);
        append_entry_tail(cell, ESCAPE_PLAIN, &entry);
    }
    return count_lines(text_since(cell, 0));
}

/* Headings stand on the rule, and labels hang from their first line. */
static void append_text_row(rblo_buffer *out, rblo_buffer *cell, const report_table *table, size_t row,
                            const table_piece *piece) {
    size_t height = 0;
    for (size_t i = 0; i < piece->count; i++) {
        const size_t lines = set_cell(cell, table, row, &piece->columns[i]);
        height = lines > height ? lines : height;
    }
    for (size_t line = 0; line < height; line++) {
        for (const folded_column *column = piece->columns; column < piece->columns + piece->count; column++) {
            const size_t lines = set_cell(cell, table, row, column), above = row ? 0 : height - lines;
            char *rest = cell->status == RBLO_OK ? cell->text : NULL;
            const char *text = "";
            for (size_t i = above; i <= line; i++)
                text = rest ? strsep(&rest, "\n") : "";
            const int spare = (int)(column->width - text_width(ESCAPE_PLAIN, text)),
                      before = row == 0 && !column->label ? spare : 0;
            rblo_append(out, "%*s%s%*s", before, "", text, spare - before + (int)terminal.gap, "");
        }
        end_line(out);
    }
}

static void append_text_piece(rblo_buffer *out, const report_table *table, const table_piece *piece) {
    rblo_buffer cell = {.host = out->host};
    rblo_append(out, "\n");
    if (table->caption) {
        append_wrapped(out, ESCAPE_PLAIN, table->caption, terminal.width - 1, terminal.width - 1);
        rblo_append(out, ":\n");
    }
    append_text_row(out, &cell, table, 0, piece);
    for (size_t column = 0; column < piece->count; column++) {
        for (int i = 0; i < (int)piece->columns[column].width; i++)
            rblo_append(out, "─");
        rblo_append(out, "%*s", (int)terminal.gap, "");
    }
    end_line(out);
    for (size_t row = 1; row < table->rows; row++)
        append_text_row(out, &cell, table, row, piece);
    release_scratch(out, &cell);
}

/* A note stays on one line, so that it can be searched for. */
void render_text(rblo_buffer *out, const rblo_report *report) {
    append_wrapped(out, ESCAPE_PLAIN, report->run_list.title, terminal.width, terminal.width);
    rblo_append(out, "\n");
    append_wrapped(out, ESCAPE_PLAIN, report->summary, terminal.width, terminal.width);
    rblo_append(out, "\n");
    for (size_t i = 0; i < report->table_count; i++)
        fold_table(out, &report->tables[i], &terminal, append_text_piece);
    for (size_t i = 0; i < report->note_count; i++) {
        rblo_append(out, "%s", i ? "" : "\n");
        append_escaped(out, ESCAPE_PLAIN, report->notes[i]);
        rblo_append(out, "\n");
    }
}

static void append_markdown_row(rblo_buffer *out, const report_table *table, size_t row) {
    for (size_t column = 0; column < table->columns; column++) {
        rblo_append(out, "%s", column == 0 ? "| " : " | ");
        append_entry_head(out, ESCAPE_MARKDOWN, &table->entries[row * table->columns + column]);
        append_entry_tail(out, ESCAPE_MARKDOWN, &table->entries[row * table->columns + column]);
    }
    rblo_append(out, " |\n");
}

static void append_markdown_line(rblo_buffer *out, const char *before, const char *title) {
    rblo_append(out, "%s", before);
    append_title(out, ESCAPE_MARKDOWN, title);
    rblo_append(out, "\n");
}

void render_markdown(rblo_buffer *out, const rblo_report *report) {
    append_markdown_line(out, "## ", report->run_list.title);
    append_markdown_line(out, "\n", report->summary);
    for (const report_table *table = report->tables; table < report->tables + report->table_count; table++) {
        if (table->caption)
            append_markdown_line(out, "\n### ", table->caption);
        rblo_append(out, "\n");
        append_markdown_row(out, table, 0);
        for (size_t column = 0; column < table->columns; column++)
            rblo_append(out, column < table->label_columns ? "| --- " : "| ---: ");
        rblo_append(out, "|\n");
        for (size_t row = 1; row < table->rows; row++)
            append_markdown_row(out, table, row);
    }
    for (size_t i = 0; i < report->note_count; i++) {
        rblo_append(out, "%s", i ? "- " : "\n- ");
        append_escaped(out, ESCAPE_MARKDOWN, report->notes[i]);
        rblo_append(out, "\n");
    }
}
