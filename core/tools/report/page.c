/* The whole report as one HTML page, with no script and nothing to fetch. */
#include "report/canvas.h"
#include "report/fold.h"

#include <string.h>

enum { MAX_LISTED_CASES = 200 };

/* The body's width, less the outer cells' padding, in ems of 15 pixels and with room for bold headings. */
static const table_room window = {ESCAPE_XML, .width = 64, .gap = 28.0 / 15};

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
    "'unsafe-inline'\">\n"
    "<style>\n"
    "body{margin:0 auto;padding:40px 24px;max-width:1040px;background:#fff;color:#222;"
    "font:15px/1.5 Helvetica,Arial,sans-serif;overflow-wrap:anywhere}\n"
    "h1{margin:0;font-size:27px;line-height:1.25}\n"
    "h2{margin:44px 0 4px;font-size:19px}\n"
    "h3{margin:26px 0 4px;padding-top:12px;border-top:1px solid #e6e6e6;font-size:15px}\n"
    "p{margin:6px 0;color:#595959}\n"
    "section{margin:26px 0;overflow-x:auto;overflow-wrap:normal}\n"
    "table{border-collapse:collapse;border-block:1.5px solid #222;font-variant-numeric:tabular-nums}\n"
    "caption{padding-bottom:6px;text-align:left;font-weight:600}\n"
    "th,td{padding:6px 14px;vertical-align:baseline}\n"
    "th{white-space:pre-line;font-weight:600;border-bottom:1px solid #222;vertical-align:bottom}\n"
    "td{white-space:pre}\n"
    "tbody tr:hover{background:#f2f6fa}\n"
    "sup{line-height:0}\n"
    ".label{text-align:left}\n"
    ".head{padding-right:0;text-align:right}\n"
    ".tail{padding-left:0}\n"
    ".word,.alone{text-align:center}\n"
    ".best{font-weight:700}\n"
    "ul{margin:16px 0;padding:10px 16px 10px 32px;border-left:3px solid #E69F00;background:#fdf7ea}\n"
    ".figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(400px,100%),1fr));gap:16px "
    "32px}\n"
    "figure{margin:0;break-inside:avoid}\n"
    "figcaption{color:#6e6e6e;font:12px monospace;text-align:center}\n"
    "svg{display:block;width:100%;height:auto}\n"
    "summary{padding:3px 0;cursor:pointer}\n"
    "pre{margin:4px 0 12px;padding:12px 16px;overflow-x:auto;background:#f6f6f6;font-size:13px}\n"
    "footer{margin-top:44px;color:#6e6e6e;font-size:13px}\n"
    "@media print{body{padding:0}.figures{grid-template-columns:1fr 1fr}h2,h3{break-after:avoid}}\n";

static void append_element(rblo_buffer *out, const char *tag, const char *attributes, const char *text) {
    rblo_append(out, "<%s%s>", tag, attributes);
    append_escaped(out, ESCAPE_XML, text);
    rblo_append(out, "</%s>", tag);
}

static void append_titled(rblo_buffer *out, const char *tag, const char *title) {
    rblo_append(out, "<%s>", tag);
    append_title(out, ESCAPE_XML, title);
    rblo_append(out, "</%s>", tag);
}

static bool has_tails(const report_table *table, size_t column) {
    for (size_t row = 1; row < table->rows; row++) {
        const table_entry *entry = &table->entries[row * table->columns + column];
        if (!entry->text && entry->deviation[0])
            return true;
    }
    return false;
}

/* Numbers with deviations take two cells, which meet at the ±. */
static void append_number_cells(rblo_buffer *out, const table_entry *entry, bool split) {
    const char *best = entry->best ? " best" : "";
    if (entry->text) {
        append_element(out, "td", split ? " colspan=\"2\" class=\"word\"" : " class=\"word\"", entry->text);
        return;
    }
    rblo_append(out, "<td class=\"%s%s\">", split ? "head" : "alone", best);
    append_entry_head(out, ESCAPE_XML, entry);
    if (split)
        rblo_append(out, "</td><td class=\"tail%s\">", best);
    append_entry_tail(out, ESCAPE_XML, entry);
    rblo_append(out, "</td>");
}

static void append_row(rblo_buffer *out, const report_table *table, size_t row, const table_piece *piece,
                       const bool *split) {
    const char *tag = row ? "td" : "th";
    rblo_append(out, "<tr>");
    for (size_t i = 0; i < piece->count; i++) {
        const folded_column *column = &piece->columns[i];
        rblo_phrase number;
        const table_entry entry = folded_entry(table, row, column, &number);
        if (row > 0 && !column->label) {
            append_number_cells(out, &entry, split[i]);
            continue;
        }
        rblo_append(out, "<%s%s>", tag,
                    row             ? ""
                    : column->label ? " class=\"label\""
                    : split[i]      ? " colspan=\"2\""
                                    : "");
        append_wrapped(out, ESCAPE_XML, entry.text, column->width, column->width);
        rblo_append(out, "</%s>", tag);
    }
    rblo_append(out, "</tr>\n");
}

static void append_piece(rblo_buffer *out, const report_table *table, const table_piece *piece) {
    bool split[sizeof piece->columns / sizeof *piece->columns];
    for (size_t i = 0; i < piece->count; i++)
        split[i] = !piece->columns[i].label && has_tails(table, piece->columns[i].source);
    rblo_append(out, "<section><table>");
    if (table->caption)
        append_titled(out, "caption", table->caption);
    rblo_append(out, "\n<thead>");
    append_row(out, table, 0, piece, split);
    rblo_append(out, "</thead>\n<tbody>\n");
    for (size_t row = 1; row < table->rows; row++)
        append_row(out, table, row, piece, split);
    rblo_append(out, "</tbody></table></section>\n");
}

static bool start_anew(const report_figure *before, const report_figure *figure) {
    return before->lower != figure->lower || strcmp(before->quantity, figure->quantity) != 0;
}

static void append_figures(rblo_buffer *out, const rblo_report *report) {
    if (report->figure_count == 0)
        return;
    rblo_append(out, "<h2>Plots</h2>\n");
    if (report->run_list.seed_count > 1)
        rblo_append(out, "<p>Lines are means over seeds, and bands are one standard deviation: both of the "
                         "logarithm on a log axis. Point at a curve or its name to single it out.</p>\n");
    if (report->cases_undrawn)
        rblo_append(out, "<p>The plots have no room for %zu of the cases.</p>\n", report->cases_undrawn);
    for (size_t i = 0; i < report->figure_count; i++) {
        const report_figure *figure = &report->figures[i];
        if (i == 0 || start_anew(figure - 1, figure)) {
            rblo_append(out, "%s<h3>", i ? "</div>\n" : "");
            append_title(out, ESCAPE_XML, figure->quantity);
            rblo_append(out, "%s</h3>\n<div class=\"figures\">\n",
                        figure->lower ? ", in the first inner loop" : "");
        }
        rblo_append(out, "<figure>");
        render_svg(out, figure);
        rblo_append(out, "<figcaption>%s.svg and .tex%s</figcaption></figure>\n", figure->file,
                    omits_points(figure) ? "<br>" OMITTED_POINTS : "");
    }
    rblo_append(out, "</div>\n");
}

static void append_settings(rblo_buffer *out, const rblo_report *report) {
    const sweep_run_list *run_list = &report->run_list;
    rblo_append(out, "<h2>Settings</h2>\n");
    for (size_t which = 0, listed = 0; which < run_list->case_count; which++) {
        if (report->results[which].outdone)
            continue;
        if (listed++ == MAX_LISTED_CASES) {
            rblo_append(out, "<p>The rest are in " RUN_LIST_FILE ".</p>\n");
            return;
        }
        rblo_buffer text = {.host = out->host};
        append_case_name(&text, run_list, &run_list->cases[which]);
        const size_t name_end = text.length;
        rblo_append(&text, "%c%s", '\0', run_list->cases[which].settings);
        if (text.status != RBLO_OK) {
            out->status = text.status;
            return;
        }
        rblo_append(out, "<details>");
        append_element(out, "summary", "", text.text);
        rblo_append(out, "<pre>");
        for (char *rest = text.text + name_end + 1; rest && *rest;) {
            append_escaped(out, ESCAPE_XML, strsep(&rest, "\n"));
            rblo_append(out, "\n");
        }
        rblo_append(out, "</pre></details>\n");
        out->host->release(out->host, text.text);
    }
}

void render_page(rblo_buffer *out, const rblo_report *report) {
    rblo_append(out, "%s", head);
    for (int i = 0; i < MAX_CURVES; i++)
        rblo_append(out, "svg:has(.curve.of%d:hover) :is(.curve,.band):not(.of%d){opacity:.15}\n", i, i);
    rblo_append(out, "</style>\n");
    rblo_append(out, "<title>");
    append_flattened(out, ESCAPE_XML, report->run_list.title);
    rblo_append(out, "</title>\n</head>\n<body>\n");
    append_titled(out, "h1", report->run_list.title);
    append_titled(out, "p", report->summary);
    for (size_t i = 0; i < report->table_count; i++)
        fold_table(out, &report->tables[i], &window, append_piece);
    for (size_t i = 0; i < report->note_count; i++) {
        rblo_append(out, "%s", i == 0 ? "<ul>" : "");
        append_element(out, "li", "", report->notes[i]);
        rblo_append(out, "%s\n", i + 1 == report->note_count ? "</ul>" : "");
    }
    append_figures(out, report);
    append_settings(out, report);
    rblo_append(out, "<footer>Reported by rblo %s.</footer>\n</body>\n</html>\n", rblo_version());
}
