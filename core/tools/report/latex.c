/* The tables as LaTeX that needs only booktabs, and fits the text of an article at 10, 11 or 12 points. */
#include "report/fold.h"

#include <string.h>

enum { PAGE_LINES = 34, CELL_LINES = 12, COMMENT_CELLS = 100 };

typedef struct type_size {
    const char *command;
    table_room room; /* the text's width in ems of that size */
} type_size;

static const type_size sizes[] = {{"", {ESCAPE_LATEX, 32.5, 1}},
                                  {"\\small", {ESCAPE_LATEX, 35.5, 1}},
                                  {"\\footnotesize", {ESCAPE_LATEX, 38.8, 1}}};

enum { SIZE_COUNT = sizeof sizes / sizeof *sizes, SIZE_IN_PIECES = 1 };

/* No caret is left, since TeX reads ^^M as the end of a line. */
void append_latex_comment(rblo_buffer *out, const char *title) {
    rblo_buffer plain = {.host = out->host};
    append_wrapped(&plain, ESCAPE_PLAIN, title, COMMENT_CELLS, COMMENT_CELLS);
    rblo_append(out, "%% ");
    for (const char *c = text_since(&plain, 0); *c; c++)
        rblo_append(out, "%c%s", *c, *c == '\n' ? "% " : *c == '^' && c[1] == '^' ? " " : "");
    rblo_append(out, "\n");
    release_scratch(out, &plain);
}

void append_latex_group(rblo_buffer *out, rblo_buffer *body) {
    const char *text = text_since(body, 0);
    rblo_append(out, "\\begingroup\n");
    if (strstr(text, "\\mathbb{"))
        rblo_append(out, "\\providecommand\\mathbb{\\mathbf}%%\n");
    if (strstr(text, "\\rblochar{"))
        rblo_append(out, "%% pdflatex shows the code of a character that it lacks. If your fonts have it, "
                         "\\newcommand\\rblochar[2]{#1}.\n"
                         "\\providecommand\\rblochar[2]{\\ifdefined\\Umathcode#1\\else"
                         "\\texttt{\\scriptsize[U+#2]}\\fi}%%\n");
    rblo_append(out, "%s\\endgroup\n", text);
    release_scratch(out, body);
}

size_t append_latex_lines(rblo_buffer *out, const char *title, double width, const char *place, char side) {
    rblo_buffer cell = {.host = out->host};
    append_wrapped(&cell, ESCAPE_LATEX, title, width, width);
    const size_t lines = count_lines(text_since(&cell, 0));
    if (lines > 1)
        rblo_append(out, "\\begin{tabular}%s{@{}%c@{}}", place, side);
    char *rest = cell.status == RBLO_OK ? cell.text : NULL;
    for (size_t line = 0; rest && line < CELL_LINES; line++) {
        const char *text = strsep(&rest, "\n");
        rblo_append(out, "%s%s", line ? "\\\\ " : "", rest && line + 1 == CELL_LINES ? "\\ldots" : text);
    }
    if (lines > 1)
        rblo_append(out, "\\end{tabular}");
    release_scratch(out, &cell);
    return lines < CELL_LINES ? lines : CELL_LINES;
}

/* Returns the lines that it takes. */
static size_t append_row(rblo_buffer *out, const report_table *table, size_t row, const table_piece *piece) {
    size_t height = 1;
    for (const folded_column *column = piece->columns; column < piece->columns + piece->count; column++) {
        rblo_phrase number;
        const table_entry entry = folded_entry(table, row, column, &number);
        rblo_append(out, "%s", column == piece->columns ? "" : " & ");
        if (row == 0 || column->label) {
            const size_t lines = append_latex_lines(out, entry.text, column->width, row ? "[t]" : "[b]",
                                                    column->label ? 'l' : 'c');
            height = lines > height ? lines : height;
        } else {
            append_entry_head(out, ESCAPE_LATEX, &entry);
            append_entry_tail(out, ESCAPE_LATEX, &entry);
        }
    }
    rblo_append(out, " \\\\\n");
    return height;
}

/* Starts a tabular, and returns the lines that its head takes. */
static size_t open_tabular(rblo_buffer *out, const report_table *table, const table_piece *piece) {
    size_t lines = 0;
    rblo_append(out, "\\noindent\\rblofit{\\begin{tabular}{@{}");
    for (size_t i = 0; i < piece->count; i++)
        rblo_append(out, piece->columns[i].label ? "l" : "c");
    rblo_append(out, "@{}}\n");
    if (table->caption) {
        rblo_append(out, "\\multicolumn{%zu}{@{}l@{}}{", piece->count);
        lines = append_latex_lines(out, table->caption, piece->room->width, "[b]", 'l');
        rblo_append(out, "} \\\\\n");
    }
    rblo_append(out, "\\toprule\n");
    lines += append_row(out, table, 0, piece);
    rblo_append(out, "\\midrule\n");
    return lines;
}

/* A long table becomes several, so that pages can break between them. */
static void append_piece(rblo_buffer *out, const report_table *table, const table_piece *piece) {
    size_t row = 1;
    do {
        rblo_append(out, "%s", strstr(text_since(out, 0), "\\bottomrule") ? "\\par\\medskip\n" : "");
        size_t lines = open_tabular(out, table, piece);
        for (const size_t first = row; row < table->rows; row++) {
            const size_t start = out->length;
            lines += append_row(out, table, row, piece);
            if (lines > PAGE_LINES && row > first) {
                take_back(out, start);
                break;
            }
        }
        rblo_append(out, "\\bottomrule\n\\end{tabular}}%%\n");
    } while (row < table->rows);
}

/* The largest size at which every table is in one piece. */
static const type_size *choose_size(rblo_buffer *scratch, const rblo_report *report) {
    for (const type_size *size = sizes; size < sizes + SIZE_COUNT; size++) {
        bool whole = true;
        for (size_t i = 0; i < report->table_count && whole; i++)
            whole = fold_table(scratch, &report->tables[i], &size->room, NULL) == 1;
        if (whole)
            return size;
    }
    return &sizes[SIZE_IN_PIECES];
}

void render_latex(rblo_buffer *out, const rblo_report *report) {
    rblo_buffer body = {.host = out->host};
    append_latex_comment(out, report->run_list.title);
    append_latex_comment(out, report->summary);
    for (size_t i = 0; i < report->note_count; i++) {
        append_literal(&body, report->notes[i]);
        append_latex_comment(out, text_since(&body, 0));
        take_back(&body, 0);
    }
    rblo_append(out,
                "%% Needs \\usepackage{booktabs}. With graphicx too, it shrinks to fit a narrow column.\n");
    const type_size *size = choose_size(&body, report);
    rblo_append(&body,
                "\\providecommand\\rblofit[1]{\\sbox0{#1}\\ifdim\\wd0>\\linewidth\\ifdefined\\resizebox\n"
                "  \\sbox0{\\resizebox{\\linewidth}{!}{#1}}\\fi\\fi\\usebox0}%%\n"
                "%s\\setlength\\tabcolsep{%gem}%%\n",
                size->command, size->room.gap / 2);
    for (size_t i = 0; i < report->table_count; i++) {
        /* The caption of a lone table is the author's to write. */
        report_table table = report->tables[i];
        if (table.caption && report->table_count == 1) {
            append_latex_comment(out, table.caption);
            table.caption = NULL;
        }
        fold_table(&body, &table, &size->room, append_piece);
    }
    append_latex_group(out, &body);
}
