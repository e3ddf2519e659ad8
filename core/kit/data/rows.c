/* The rows of delimited text, read strictly once their layout is known. */
#include "sheet.h"
#include "source.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct position {
    size_t line, row, column;
    rblo_cell cell;
} position;

typedef struct row_reader {
    const rblo_host *host;
    const char *path;
    const rblo_layout *layout;
    rblo_records records;
    size_t label_column;
    rblo_labels *labels;
    rblo_table *table;
    char mark;         /* the file's decimal mark, once one is seen */
    position marked;   /* where it was */
    bool mark_certain; /* it has stood where no thousands separator could */
    bool has_numerals; /* and not only true and false */
} row_reader;

static position position_of(const row_reader *self, size_t column) {
    const rblo_record *record = &self->records.record;
    return (position){record->place.line, self->table->rows + 1, column,
                      column < record->total ? record->cells[column] : rblo_cell_of("")};
}

/* "line 3 (row 2), column 1 ('x')" */
static rblo_phrase describe(const row_reader *self, position at) {
    const rblo_cell *headings = self->layout->headings;
    const bool headed = headings && headings[at.column].length > 0;
    rblo_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "line %zu (row %zu), column %zu%s%.48s%s", at.line, at.row,
             at.column + 1, headed ? " (" : "", headed ? rblo_cell_text(headings[at.column]).text : "",
             headed ? ")" : "");
    return phrase;
}

static rblo_status refuse_cell(const row_reader *self, position at, const char *cause) {
    if (at.cell.length == 0)
        return RBLO_REFUSE(self, "%s is empty; fill it in or delete the row", describe(self, at).text);
    return RBLO_REFUSE(self, "%s: %s %s", describe(self, at).text, rblo_cell_text(at.cell).text, cause);
}

/* NULL for a word in row 1. */
static const char *why_no_number(position at) {
    const rblo_cell_kind kind = rblo_cell_classify(at.cell);
    if (at.cell.unclosed)
        return "opens a quote that is not closed";
    if (kind == RBLO_CELL_NUMBER)
        return "is too large for a double";
    if (kind == RBLO_CELL_MISSING)
        return at.row > 1 ? "is not a finite number; fill it in or delete the row"
                          : "is not a finite number; fill it in or, if the line is not data, put # before it";
    if (kind == RBLO_CELL_NUMERAL)
        return "is not a number; write it like -1234.5, with no unit or thousands separator, or leave the "
               "column out of the file";
    return kind == RBLO_CELL_WORD && at.row == 1 ? NULL : "is not a number";
}

/* A word in row 1, where the next row tells a stray line from a column of words. */
static rblo_status refuse_word(row_reader *self, position at) {
    const rblo_layout *layout = self->layout;
    RBLO_TRY(rblo_records_next(&self->records));
    if (rblo_cell_classify(position_of(self, at.column).cell) == RBLO_CELL_NUMBER)
        return refuse_cell(self, at,
                           "is not a number; correct it or, if the line is not data, put # before it");
    const bool labelled =
        !self->labels || (layout->headings && rblo_cell_among(layout->headings[self->label_column], "label"));
    const bool leading = !memchr(layout->roles, RBLO_COLUMN_DATA, at.column);
    return RBLO_REFUSE(
        self,
        "%s: %s is not a number. Encode the column as numbers, such as a column of 0 and 1 for "
        "each word, or leave it out of the file%s%s",
        describe(self, at).text, rblo_cell_text(at.cell).text,
        labelled ? "" : "; if it holds the labels, set label_column",
        leading ? "; if it names the rows, give it an empty heading" : "");
}

static rblo_status refuse_feature(row_reader *self, size_t column) {
    const position at = position_of(self, column);
    const char *cause = why_no_number(at);
    return cause ? refuse_cell(self, at, cause) : refuse_word(self, at);
}

static rblo_status note_mark(row_reader *self, size_t column, char mark) {
    const position at = position_of(self, column);
    if (self->mark)
        return RBLO_REFUSE(self,
                           "%s: %s has a '%c', but %s on line %zu has a '%c'; use one decimal mark, and no "
                           "thousands separator",
                           describe(self, at).text, rblo_cell_text(at.cell).text, mark,
                           rblo_cell_text(self->marked.cell).text, self->marked.line, self->mark);
    self->mark = mark;
    self->marked = at;
    return RBLO_OK;
}

static rblo_status read_feature(row_reader *self, size_t column, double *value) {
    const rblo_cell cell = self->records.record.cells[column];
    rblo_numeral numeral;
    if (!(rblo_cell_number(cell, &numeral) || rblo_cell_value(cell, &numeral)) || !isfinite(numeral.value))
        return refuse_feature(self, column);
    *value = numeral.value;
    self->has_numerals |= rblo_lower(cell.text[0]) != 't' && rblo_lower(cell.text[0]) != 'f';
    self->mark_certain |= numeral.mark && !numeral.groupable;
    return numeral.mark && numeral.mark != self->mark ? note_mark(self, column, numeral.mark) : RBLO_OK;
}

static rblo_status read_label(row_reader *self, size_t column) {
    const position at = position_of(self, column);
    const char *fault = rblo_label_fault(at.cell);
    if (fault)
        return refuse_cell(self, at, fault);
    return rblo_labels_add_cell(self->labels, at.cell, at.line, &self->table->labels[self->table->rows]);
}

static rblo_status read_row(row_reader *self) {
    const rblo_record *record = &self->records.record;
    const size_t width = self->layout->width;
    if (record->count > width || record->total < width)
        return RBLO_REFUSE(self, "line %zu (row %zu) has %zu cell%s, but the table has %zu column%s%s",
                           record->place.line, self->table->rows + 1, record->count,
                           record->count == 1 ? "" : "s", width, width == 1 ? "" : "s",
                           record->count > width ? "; a cell that holds the delimiter needs quotes" : "");
    double *value = self->table->reals + self->table->rows * self->table->features;
    for (size_t column = 0; column < width; column++) {
        const uint8_t role = self->layout->roles[column];
        if (column == self->label_column)
            RBLO_TRY(read_label(self, column));
        else if (role == RBLO_COLUMN_DATA)
            RBLO_TRY(read_feature(self, column, value++));
        else if (role == RBLO_COLUMN_SPACER && record->cells[column].length > 0)
            return refuse_cell(self, position_of(self, column),
                               "is in a column whose heading and row 1 are empty");
    }
    self->table->rows++;
    return RBLO_OK;
}

/* Semicolons go with decimal commas, and so vouch for "1,234" and cast doubt on "1.234". */
static rblo_status check_mark(const row_reader *self) {
    const bool semicolons = self->records.delimiter == ';';
    if (self->mark_certain)
        return RBLO_OK;
    if (self->mark == ',' && !semicolons)
        return refuse_cell(self, self->marked,
                           "may have a decimal comma or a thousands separator; save the file "
                           "with decimal points and no thousands separators");
    if (self->mark == '.' && semicolons)
        self->host->warn(
            self->host,
            "%s: the point in %s on line %zu is read as a decimal point, not as a thousands separator",
            self->path, rblo_cell_text(self->marked.cell).text, self->marked.line);
    return RBLO_OK;
}

static rblo_status read_rows(row_reader *self) {
    for (;;) {
        RBLO_TRY(rblo_records_next(&self->records));
        if (self->records.doubtful_line && self->layout->starts_with_words)
            return RBLO_REFUSE(self,
                               "line %zu may be a comment or a row; put its first cell in quotes, or a space "
                               "after the comment sign",
                               self->records.doubtful_line);
        if (self->records.record.count == 0)
            return check_mark(self);
        RBLO_TRY(read_row(self));
    }
}

/* At least the number of rows that can be started: each takes a line, and two bytes for a feature. */
static size_t row_bound(const rblo_sheet *sheet, size_t features) {
    const size_t shortest = 2 * features - 1;
    size_t lines = 0;
    for (const char *at = sheet->layout.body.at; *at; at += *at == '\n') {
        const char *end = strchrnul(at, '\n');
        lines += end > at;
        at = end;
    }
    const size_t fitting = sheet->length / shortest + 1;
    return lines < fitting ? lines : fitting;
}

rblo_status rblo_sheet_read_text(rblo_sheet *sheet, size_t label_column, rblo_labels *labels,
                                 rblo_table *table) {
    const rblo_host *host = sheet->host;
    const rblo_layout *layout = &sheet->layout;
    *table = (rblo_table){0};
    for (size_t column = 0; column < layout->width; column++)
        table->features += layout->roles[column] == RBLO_COLUMN_DATA && column != label_column;
    if (table->features == 0)
        return RBLO_REFUSE(sheet, "has only one column of data; a table needs features beside its labels");
    const size_t rows = row_bound(sheet, table->features);
    RBLO_ALLOCATE(host, table->reals, rblo_times(rows, table->features));
    if (labels)
        RBLO_ALLOCATE(host, table->labels, rows);
    row_reader self = {host,         sheet->path, layout, {host, sheet->path, sheet->delimiter, layout->body},
                       label_column, labels,      table};
    const rblo_status status = read_rows(&self);
    sheet->boolean = !self.has_numerals;
    host->release(host, self.records.record.cells);
    return status;
}
