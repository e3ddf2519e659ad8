/* The second pass over mixed tables, for their words and ids. */
#include "frame_reader.h"
#include "source.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* More categories than this that start with digits are likely to be measurements. */
enum { FEW_NUMERALS = 15 };

/* A cell of a field of words, and where its index goes. */
typedef struct mention {
    size_t field;
    const char *word;
    double *value;
    bool later; /* not in the first table */
} mention;

typedef struct word_reader {
    const rblo_frame_reader *reader;
    size_t count;
    mention *mentions;
    char *next_spelling; /* in memory that the frame keeps */
} word_reader;

static rblo_status check_numbers(const rblo_host *host, const rblo_tally *tally, const rblo_field *field) {
    if (tally->clash.path)
        return RBLO_FAIL(host, RBLO_BAD_INPUT,
                         "%s: line %zu, column %s: %s has a decimal comma, and other cells a decimal point; "
                         "write the column's numbers like -1234.5",
                         tally->clash.path, tally->clash.line, rblo_field_text(field).text,
                         rblo_cell_text(tally->clash.cell).text);
    if (tally->guess.path)
        host->warn(host,
                   "%s: line %zu, column %s: %s could be read in two ways; a point is taken as the decimal "
                   "mark, and a comma to separate thousands",
                   tally->guess.path, tally->guess.line, rblo_field_text(field).text,
                   rblo_cell_text(tally->guess.cell).text);
    /* 980 beside $1,250 is in dollars, but 0.12 beside 12% is another scale. */
    if (tally->other_unit.path || (tally->unit && *tally->unit == '%' && tally->bare)) {
        const rblo_sighting odd = tally->other_unit.path ? tally->other_unit : tally->with_unit;
        host->warn(host,
                   "%s: line %zu, column %s: other cells lack the unit of %s, and no number is converted; "
                   "write the column in one unit",
                   odd.path, odd.line, rblo_field_text(field).text, rblo_cell_text(odd.cell).text);
    }
    if (tally->words > 0)
        host->warn(host,
                   "%s: line %zu: %s is not a number, unlike the rest of column %s, and is taken as missing "
                   "(such cells: %zu); write it as a number if it is one",
                   tally->word.path, tally->word.line, rblo_cell_text(tally->word.cell).text,
                   rblo_field_text(field).text, tally->words);
    return RBLO_OK;
}

static const char *spell(word_reader *self, rblo_cell cell) {
    char *spelling = self->next_spelling;
    rblo_label_spell(cell, spelling);
    self->next_spelling += strlen(spelling) + 1;
    return spelling;
}

static rblo_status gather(word_reader *self, const rblo_frame_file *file, rblo_records *records) {
    const rblo_frame_reader *reader = self->reader;
    const rblo_table *table = file->table;
    for (size_t row = 0; row < table->rows; row++) {
        RBLO_TRY(rblo_frame_next_row(reader, file, records));
        const rblo_cell *cells = records->record.cells;
        if (file == reader->files && reader->frame->ids)
            reader->frame->ids[row] = spell(self, cells[reader->id_column]);
        for (size_t c = 0; c < file->labelled.sheet.layout.width; c++) {
            const size_t field = file->fields[c];
            if (field != RBLO_NO_FIELD && rblo_tally_holds_words(&reader->tallies[field]) &&
                cells[c].length > 0)
                self->mentions[self->count++] =
                    (mention){field, spell(self, cells[c]), &table->reals[row * table->features + field],
                              file > reader->files};
        }
    }
    return RBLO_OK;
}

static rblo_status gather_file(word_reader *self, const rblo_frame_file *file, const rblo_field *worded) {
    const rblo_frame_reader *reader = self->reader;
    const rblo_sheet *sheet = &file->labelled.sheet;
    const bool named = file == reader->files && reader->frame->id_heading;
    if (worded && !sheet->text)
        return RBLO_REFUSE(sheet, "holds only numbers, but column %s has words in another table",
                           rblo_field_text(worded).text);
    if (!sheet->text || !(worded || named))
        return RBLO_OK;
    if (named)
        RBLO_ALLOCATE(reader->host, reader->frame->ids, file->table->rows);
    /* Spelling never lengthens a cell, and only the part that is written takes up memory. */
    RBLO_ALLOCATE(reader->host, self->next_spelling, sheet->length + 1);
    rblo_records records = rblo_frame_rows(sheet);
    const rblo_status status = gather(self, file, &records);
    reader->host->release(reader->host, records.record.cells);
    return status;
}

static int compare_mentions(const void *left, const void *right) {
    const mention *a = left, *b = right;
    return a->field != b->field ? (a->field > b->field) - (a->field < b->field) : strcmp(a->word, b->word);
}

static int compare_loosely(const void *left, const void *right) {
    const mention *a = left, *b = right;
    if (a->field != b->field)
        return a->field > b->field ? 1 : -1;
    return rblo_label_compare_loosely(a->word, b->word);
}

/* Gives a later table's PORTO the first table's spelling, Porto, if the first has it in only one way. */
static void match_spellings(const word_reader *self) {
    mention *const last = self->mentions + self->count;
    qsort(self->mentions, self->count, sizeof *self->mentions, compare_loosely);
    for (mention *first = self->mentions, *end = first; first < last; first = end) {
        const char *spelling = NULL;
        bool several = false;
        for (; end < last && compare_loosely(first, end) == 0; end++)
            if (!end->later) {
                several |= spelling && strcmp(spelling, end->word) != 0;
                spelling = end->word;
            }
        for (mention *next = first; spelling && !several && next < end; next++)
            next->word = spelling;
    }
}

/* Words that hardly recur are not meant here: they are no categories. */
static void warn_of_numerals(const rblo_host *host, const rblo_tally *tally, const rblo_field *field) {
    if (!tally->categorical && 2 * tally->numerals > tally->words && field->words.count > FEW_NUMERALS &&
        2 * field->words.count <= tally->words)
        host->warn(host,
                   "%s: column %s is read as %zu categories, though its cells start like numbers; the first "
                   "word is %s. "
                   "Write them as plain numbers, or list the column under categorical",
                   tally->word.path, rblo_field_text(field).text, field->words.count,
                   rblo_cell_text(tally->word.cell).text);
}

static rblo_status number_words(const word_reader *self) {
    const char **names = NULL;
    RBLO_ALLOCATE(self->reader->host, names, self->count);
    if (self->reader->count > 1)
        match_spellings(self);
    qsort(self->mentions, self->count, sizeof *self->mentions, compare_mentions);
    for (const mention *next = self->mentions; next < self->mentions + self->count; next++) {
        rblo_field *field = &self->reader->frame->fields[next->field];
        if (field->words.count == 0)
            field->words.names = names;
        if (field->words.count == 0 || strcmp(names[-1], next->word) != 0) {
            *names++ = next->word;
            field->words.count++;
        }
        *next->value = (double)(field->words.count - 1);
        field->missing--;
    }
    for (size_t f = 0; f < self->reader->frame->count; f++)
        warn_of_numerals(self->reader->host, &self->reader->tallies[f], &self->reader->frame->fields[f]);
    return RBLO_OK;
}

rblo_status rblo_frame_read_words(const rblo_frame_reader *self) {
    const rblo_host *host = self->host;
    rblo_frame *frame = self->frame;
    const rblo_field *worded = NULL;
    size_t rows = 0, cells = 0;
    for (size_t t = 0; t < self->count; t++)
        rows += self->files[t].table->rows;
    for (size_t f = 0; f < frame->count; f++) {
        const bool words = rblo_tally_holds_words(&self->tallies[f]);
        frame->fields[f].missing = words ? rows : rows - self->tallies[f].numbers;
        worded = words ? &frame->fields[f] : worded;
        cells += words ? rows : 0;
        if (!words)
            RBLO_TRY(check_numbers(host, &self->tallies[f], &frame->fields[f]));
    }
    word_reader words = {self};
    RBLO_ALLOCATE(host, words.mentions, cells + 1);
    rblo_status status = RBLO_OK;
    for (size_t t = 0; t < self->count && status == RBLO_OK; t++)
        status = gather_file(&words, &self->files[t], worded);
    if (status == RBLO_OK && worded)
        status = number_words(&words);
    host->release(host, words.mentions);
    return status;
}
