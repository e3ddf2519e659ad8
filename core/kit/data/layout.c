#include "layout.h"
#include "header.h"
#include "source.h"

#include <string.h>

enum { MAX_TITLE_ROWS = 64, MAX_COMMENTS = 256, TELLING_COUNT = 5, MANY_ROWS = 64 };

#define PROSE_WORDS "is|are|was|the|then|of|in|and|with|by|for|each|comes|goes|follows|column|columns|col|=|-"

typedef struct finder {
    const rblo_host *host;
    const char *path;
    const rblo_records *records;
    const char *label_heading;
    rblo_profile profile;
    const rblo_record *header; /* NULL if there is none */
    const rblo_record *body;
} finder;

static size_t numbers_in(const finder *self, const rblo_record *row) {
    return self->profile.sample->numbers[row - self->profile.sample->rows];
}

/* Of several rows of names, the header is the one with the label's heading, else the fullest. */
static size_t merit(const finder *self, const rblo_record *row) {
    size_t filled = rblo_row_has(row, self->label_heading) ? row->count : 0;
    for (size_t c = 0; c < row->count; c++)
        filled += row->cells[c].length > 0;
    return filled;
}

static rblo_status doubt_counting(const finder *self, const rblo_record *row, rblo_row_kind kind) {
    static const char advice[] = "If it is a header, delete it or put # before it; if it is data, write its "
                                 "first number with a decimal point";
    if (kind == RBLO_ROW_UNCLEAR)
        return RBLO_REFUSE(self, "line %zu may be a header of numbers, or data. %s", row->place.line, advice);
    if (kind == RBLO_ROW_LIKELY_DATA || kind == RBLO_ROW_NUMBERING)
        self->host->warn(
            self->host, "%s: line %zu looks like the numbers of the columns, and is read as %s. %s",
            self->path, row->place.line, kind == RBLO_ROW_NUMBERING ? "a header" : "data", advice);
    return RBLO_OK;
}

/* Whether this is a title such as "Survey 3 results", which spaces cut into as many cells as the header
 * below. */
static bool is_sentence(const finder *self, const rblo_record *row) {
    return self->records->delimiter == ' ' && row->cells[0].kind == RBLO_CELL_WORD &&
           2 * numbers_in(self, row) <= row->count && numbers_in(self, row + 1) == 0;
}

/* Looks among the rows down to the first that is plainly data, which becomes `body`. */
static rblo_status find_header(finder *self) {
    const rblo_record *rows = self->profile.sample->rows, *last = self->profile.rows[self->profile.count - 1];
    for (self->body = rows; self->body < last; self->body++) {
        const rblo_record *row = self->body;
        const bool numeric =
            row->count == self->profile.width && numbers_in(self, row) > 0 && !is_sentence(self, row);
        if (numeric && self->header && !rblo_row_has(row, self->label_heading))
            break;
        if (row - rows > MAX_TITLE_ROWS)
            return RBLO_REFUSE(self,
                               "no table starts within %d lines of text; delete them, or put # before each",
                               MAX_TITLE_ROWS);
        const rblo_row_kind kind = rblo_judge_row(&self->profile, row, self->label_heading);
        RBLO_TRY(doubt_counting(self, row, kind));
        if (kind < RBLO_ROW_NUMBERING && numeric)
            break;
        /* Between equals, spaces split a title above the header; other delimiters, units below it. */
        if (kind >= RBLO_ROW_NUMBERING &&
            (!self->header ||
             merit(self, row) + (self->records->delimiter == ' ') > merit(self, self->header))) {
            self->header = row;
        }
    }
    return RBLO_OK;
}

/* A title starts with a word, where a row of data would not or has no numbers at all. */
static bool is_title(const finder *self, const rblo_record *row) {
    const rblo_cell *first = row->cells;
    while (first->length == 0 && first + 1 < row->cells + row->count)
        first++;
    const size_t column = (size_t)(first - row->cells);
    if (first->kind != RBLO_CELL_WORD || row->count == self->profile.width)
        return false;
    const bool numeric =
        column < self->profile.width && rblo_profile_column(&self->profile, row, column).numbers > 0;
    return numeric || numbers_in(self, row) == 0;
}

/* Whether the line above rows with no header could be a header that does not fit them. */
static bool is_misfit(const finder *self, const rblo_record *row) {
    const rblo_profile *profile = &self->profile;
    if (rblo_row_has(row, self->label_heading))
        return true;
    const bool one_short = row->count + 1 == profile->width;
    if (one_short && row->count == 1) { /* "1,5" may be one number */
        const rblo_column second = rblo_profile_column(profile, row, 1);
        return self->records->delimiter == ',' && row->total == 1 && second.plain == second.rows &&
               rblo_profile_column(profile, row, 0).plain == second.rows;
    }
    if (self->records->delimiter == ' ')
        return one_short && profile->count > 2 && rblo_profile_names_rows(profile, row, 0);
    return row->count > 1 && numbers_in(self, row) == 0;
}

/* Without a header, only titles are passed over: anything else is a row, and will be refused as one. */
static rblo_status skip_titles(finder *self) {
    const rblo_record *first = self->profile.sample->rows, *row = first;
    while (row < self->body && is_title(self, row))
        row++;
    self->body = row;
    if (row == first)
        return RBLO_OK;
    const rblo_record *title = row - 1;
    if (is_misfit(self, title) && title->count > row->count && title->count <= row->total)
        return RBLO_REFUSE(self, "line %zu (row 1), column %zu (%s) is empty", row->place.line,
                           row->count + 1, rblo_cell_text(title->cells[row->count]).text);
    if (is_misfit(self, title))
        return RBLO_REFUSE(
            self,
            "line %zu has %zu heading%s, but the rows have %zu cells. Give each column a heading, "
            "an empty one for row names; or, if the line is a title, put # before it",
            title->place.line, title->count, title->count == 1 ? "" : "s", self->profile.width);
    self->host->warn(self->host, "%s: the text above line %zu is skipped as a title", self->path,
                     row->place.line);
    return RBLO_OK;
}

static rblo_status keep_headings(const finder *self, const rblo_record *header, rblo_layout *layout) {
    if (!layout->headings)
        RBLO_ALLOCATE(self->host, layout->headings, layout->width);
    layout->headings[0] = rblo_cell_of("");
    memcpy(layout->headings + layout->width - header->count, header->cells,
           header->count * sizeof *header->cells);
    return RBLO_OK;
}

static bool is_row_of_names(const rblo_record *row, size_t width) {
    size_t words = 0;
    for (size_t c = 0; c < row->count; c++)
        words += rblo_cell_classify(row->cells[c]) == RBLO_CELL_WORD;
    return row->count == width && 2 * words > width;
}

/* Whether names that `delimiter` has split are a sentence. Spaces split any; other signs, one with spaces. */
static bool is_prose(const rblo_record *row, char delimiter) {
    for (const rblo_cell *cell = row->cells; cell < row->cells + row->count; cell++)
        if (delimiter == ' ' ? rblo_cell_among(*cell, PROSE_WORDS) ||
                                   (cell->length > 0 && strchr(":,;", cell->text[cell->length - 1]))
                             : memchr(cell->text, ' ', cell->length) != NULL)
            return true;
    return false;
}

/* Whether a comment with a name for each column is the header. One that only spaces split is not, above rows
 * with another delimiter, unless label_column asks for one of its words. */
static bool is_commented_header(const finder *self, const rblo_record *row, char delimiter) {
    const bool own = delimiter == self->records->delimiter;
    if (is_prose(row, delimiter))
        return own && delimiter != ' ';
    if (own || delimiter != ' ')
        return true;
    if (!rblo_row_has(row, self->label_heading))
        return false;
    if (strcmp(self->label_heading, "label") != 0)
        return true;
    if (!rblo_cell_among(row->cells[row->count - 1], "label"))
        self->host->warn(self->host,
                         "%s: a comment names a column 'label', but is not read as the header; if it is one, "
                         "separate its names as the rows' cells are",
                         self->path);
    return false;
}

/* numpy.savetxt writes the header as a comment. The last comment that fits counts, unless an earlier one has
 * the label's heading. */
static rblo_status find_commented_header(const finder *self, rblo_records *reader, rblo_layout *layout) {
    const char *line = self->records->next.at;
    for (size_t tried = 0; line < layout->body.at && tried < MAX_COMMENTS; tried++) {
        const char *comment = rblo_comment_text(line, self->records->delimiter);
        const char *end = strchrnul(line, '\n');
        for (const char *delimiter = RBLO_DELIMITERS; comment && *delimiter; delimiter++) {
            reader->delimiter = *delimiter;
            reader->next = (rblo_place){comment, 1};
            RBLO_TRY(rblo_records_next(reader));
            if (reader->record.place.at != comment || !is_row_of_names(&reader->record, layout->width) ||
                !is_commented_header(self, &reader->record, *delimiter))
                continue;
            layout->commented = true;
            RBLO_TRY(keep_headings(self, &reader->record, layout));
            if (rblo_row_has(&reader->record, self->label_heading))
                return RBLO_OK;
            break;
        }
        line = end + (*end == '\n');
    }
    return RBLO_OK;
}

/* A leading column with no heading is an index. One headed `id` or the like is, if its cells agree. */
static bool is_index(const finder *self, rblo_cell heading, size_t column) {
    if (self->label_heading && rblo_cell_compare(heading, rblo_cell_of(self->label_heading)) == 0)
        return false;
    const rblo_column cells = rblo_profile_column(&self->profile, self->header, column);
    const bool unnamed = rblo_is_unnamed(heading);
    const bool guessed =
        self->header && self->header->count < self->profile.width && !self->header->cells[0].quoted;
    if (unnamed && cells.plain == cells.numbers && !guessed)
        return true;
    if (!unnamed && !(rblo_cell_among(heading, RBLO_INDEX_WORDS) &&
                      rblo_profile_names_rows(&self->profile, self->header, column)))
        return false;
    self->host->warn(self->host,
                     "%s: column %zu (%s) is left out as an index, so the next column counts as the first; "
                     "to keep it, give it another heading",
                     self->path, column + 1, heading.length ? rblo_cell_text(heading).text : "no heading");
    return true;
}

static void assign_roles(const finder *self, rblo_layout *layout) {
    bool leading = true;
    for (size_t c = 0; layout->headings && c + 1 < layout->width; c++) {
        const rblo_cell heading = layout->headings[c];
        if (heading.length == 0 && (c >= self->body->count || self->body->cells[c].length == 0))
            layout->roles[c] = RBLO_COLUMN_SPACER;
        else if (leading && is_index(self, heading, c))
            layout->roles[c] = RBLO_COLUMN_INDEX;
        else
            leading = false;
    }
    const rblo_column first = rblo_profile_column(&self->profile, self->header, 0);
    if (!layout->headings && layout->width > 1 && first.counting && first.rows > 2 &&
        first.quoted == first.rows &&
        rblo_profile_column(&self->profile, NULL, 1).quoted == 0) /* R's row names */
        layout->roles[0] = RBLO_COLUMN_INDEX;
    layout->starts_with_words = first.numbers + first.empty < first.rows;
    const bool before_reals =
        layout->width > 2 && rblo_profile_column(&self->profile, self->header, 1).plain == 0;
    layout->starts_with_ids = first.plain == first.rows &&
                              first.rows >= (before_reals ? TELLING_COUNT : MANY_ROWS) &&
                              rblo_profile_names_rows(&self->profile, self->header, 0);
    layout->starts_counting = first.counting && first.rows >= TELLING_COUNT;
}

static rblo_status no_numbers(const finder *self) {
    const rblo_sample *sample = self->profile.sample;
    if (sample->count < 2)
        return RBLO_REFUSE(self, "has no rows of numbers%s", sample->count ? ", only one line of text" : "");
    const rblo_record *row = &sample->rows[1];
    return RBLO_REFUSE(self, "has no rows of numbers: line %zu (row 1), column 1 holds %s", row->place.line,
                       rblo_cell_text(row->cells[0]).text);
}

rblo_status rblo_find_layout(const rblo_records *records, const rblo_sample *sample,
                             const char *label_heading, rblo_layout *layout) {
    finder self = {
        .host = records->host, .path = records->path, .records = records, .label_heading = label_heading};
    rblo_profile_sample(sample, &self.profile);
    if (self.profile.count == 0)
        return no_numbers(&self);
    RBLO_TRY(find_header(&self));
    if (self.header)
        self.body = self.header + 1;
    else
        RBLO_TRY(skip_titles(&self));
    layout->body = self.body->place;
    layout->width = self.profile.width;
    RBLO_ALLOCATE(self.host, layout->roles, layout->width);
    rblo_records reader = {.host = self.host, .path = self.path};
    const rblo_status status = self.header ? keep_headings(&self, self.header, layout)
                                           : find_commented_header(&self, &reader, layout);
    self.host->release(self.host, reader.record.cells);
    if (status == RBLO_OK)
        assign_roles(&self, layout);
    return status;
}
