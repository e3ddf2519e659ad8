/* Which columns are fields, which one names the rows, and where a later table has them. */
#include "frame_reader.h"
#include "header.h"
#include "source.h"

#include <stdio.h>
#include <string.h>

/* So many distinct words, or rows counted, are no accident. */
enum { TELLING_ROWS = 20 };

rblo_phrase rblo_field_text(const rblo_field *field) {
    rblo_phrase phrase = rblo_cell_text(rblo_cell_of(field->heading));
    if (!field->heading[0])
        snprintf(phrase.text, sizeof phrase.text, "%zu (from 0)", field->place);
    return phrase;
}

/* index, customer_id, PassengerId; but not acid or GRID. */
static bool is_id_heading(rblo_cell heading) {
    if (rblo_cell_among(heading, RBLO_INDEX_WORDS "|uid|uuid|guid"))
        return true;
    if (heading.length < 3)
        return false;
    const char *end = heading.text + heading.length - 2;
    return rblo_cell_among((rblo_cell){end, 2}, "id") &&
           (strchr("_-. ", end[-1]) || (end[0] == 'I' && end[-1] >= 'a' && end[-1] <= 'z'));
}

/* Whether a column's first cells name the rows: most are filled in, with distinct names or whole numbers,
 * under a heading that says so; or, in the first column, they are all words or
 * count the rows. */
static rblo_status survey_names(rblo_records *records, const rblo_layout *layout, size_t column,
                                bool *names) {
    rblo_cell cells[RBLO_SAMPLE_ROWS];
    size_t rows = 0, filled = 0, words = 0, fractions = 0, from_zero = 0, from_one = 0;
    for (; rows < RBLO_SAMPLE_ROWS; rows++) {
        RBLO_TRY(rblo_records_next(records));
        if (records->record.count <= column)
            break;
        cells[rows] = records->record.cells[column];
        rblo_numeral numeral;
        const bool number = rblo_cell_number(cells[rows], &numeral);
        if (cells[rows].length == 0 || rblo_cell_classify(cells[rows]) == RBLO_CELL_MISSING)
            continue;
        filled++;
        fractions += number && numeral.mark;
        for (size_t earlier = 0; earlier < rows; earlier++)
            if (rblo_cell_compare(cells[earlier], cells[rows]) == 0)
                return RBLO_OK;
        words += !number;
        from_zero += number && numeral.value == (double)rows;
        from_one += number && numeral.value == (double)rows + 1;
    }
    const bool headed = layout->headings && is_id_heading(layout->headings[column]);
    const bool telling = rows >= TELLING_ROWS && (words == rows || from_zero == rows || from_one == rows);
    *names = (headed || telling) && 2 * filled > rows && (fractions == 0 || words > 0);
    return RBLO_OK;
}

static rblo_status names_rows(const rblo_sheet *sheet, size_t column, bool first, bool *names) {
    const rblo_cell heading = sheet->layout.headings ? sheet->layout.headings[column] : rblo_cell_of("");
    *names = rblo_cell_among(heading, "id");
    if (*names || !sheet->text || !(first || is_id_heading(heading)))
        return RBLO_OK;
    rblo_records records = rblo_frame_rows(sheet);
    const rblo_status status = survey_names(&records, &sheet->layout, column, names);
    sheet->host->release(sheet->host, records.record.cells);
    return status;
}

/* A parameter may be one column, a list of them, or absent. */
static size_t listed_count(const rblo_value *columns) {
    return columns->type == RBLO_LIST ? columns->count : columns->type != RBLO_NONE;
}

static const rblo_value *listed_item(const rblo_value *columns, size_t index) {
    return columns->type == RBLO_LIST ? columns->items[index] : columns;
}

static rblo_status find_named(const rblo_frame_file *file, const char *key, const rblo_value *wanted,
                              size_t *column) {
    const rblo_sheet *sheet = &file->labelled.sheet;
    if (wanted->type == RBLO_NONE || wanted->type == RBLO_LIST || wanted->type == RBLO_MAPPING)
        return RBLO_FAIL_AT(sheet->host, wanted, "%s takes a column's heading, or its index from 0", key);
    RBLO_TRY(rblo_find_column(sheet, key, wanted, column));
    if (*column == file->labelled.label)
        return RBLO_REFUSE(sheet,
                           "%s names column %zu, which holds the labels; if it does not, set label_column",
                           key, *column + 1);
    return RBLO_OK;
}

static rblo_status leave_out(const rblo_frame_file *file, const char *key, const rblo_value *wanted,
                             size_t *column) {
    RBLO_TRY(find_named(file, key, wanted, column));
    file->fields[*column] = RBLO_NO_FIELD;
    return RBLO_OK;
}

static rblo_status create_tallies(rblo_frame_reader *self) {
    const rblo_value *categorical = self->options.categorical;
    const rblo_sheet *sheet = &self->files->labelled.sheet;
    RBLO_ALLOCATE(self->host, self->tallies, self->frame->count);
    for (size_t i = 0, column = 0; i < listed_count(categorical); i++) {
        RBLO_TRY(find_named(self->files, "categorical", listed_item(categorical, i), &column));
        if (!sheet->text)
            return RBLO_REFUSE(sheet, "is an array of numbers, and categorical needs delimited text");
        if (self->files->fields[column] != RBLO_NO_FIELD)
            self->tallies[self->files->fields[column]].categorical = true;
    }
    return RBLO_OK;
}

/* A column that names the rows is no field. The first with a heading gives the ids, else a saved index. */
static rblo_status find_ids(rblo_frame_reader *self) {
    const rblo_frame_file *file = self->files;
    const rblo_sheet *sheet = &file->labelled.sheet;
    for (size_t c = 0, place = 0; c < sheet->layout.width; c++) {
        bool names = false;
        if (file->fields[c] != RBLO_NO_FIELD)
            RBLO_TRY(names_rows(sheet, c, place == 0 && self->id_column == SIZE_MAX, &names));
        if (names)
            file->fields[c] = RBLO_NO_FIELD;
        if (names && self->id_column == SIZE_MAX)
            self->id_column = c;
        place += sheet->layout.roles[c] == RBLO_COLUMN_DATA;
    }
    if (self->id_column == SIZE_MAX && sheet->layout.roles[0] == RBLO_COLUMN_INDEX)
        self->id_column = 0;
    return RBLO_OK;
}

static rblo_status spell_heading(const rblo_sheet *sheet, size_t column, const char **out) {
    const rblo_cell heading = sheet->layout.headings ? sheet->layout.headings[column] : rblo_cell_of("");
    char *text = NULL;
    RBLO_ALLOCATE(sheet->host, text, (size_t)heading.length + 1);
    rblo_label_spell(heading, text);
    *out = text;
    return RBLO_OK;
}

static bool is_feature(const rblo_labelled *file, size_t column) {
    return file->sheet.layout.roles[column] == RBLO_COLUMN_DATA && column != file->label;
}

rblo_status rblo_frame_choose_fields(rblo_frame_reader *self) {
    const rblo_value *id_column = self->options.id_column, *ignore = self->options.ignore;
    const rblo_frame_file *file = self->files;
    const rblo_sheet *sheet = &file->labelled.sheet;
    rblo_frame *frame = self->frame;
    const size_t width = sheet->layout.width;
    for (size_t c = 0; c < width; c++)
        file->fields[c] = is_feature(&file->labelled, c) ? 0 : RBLO_NO_FIELD;
    for (size_t i = 0, column = 0; i < listed_count(ignore); i++)
        RBLO_TRY(leave_out(file, "ignore", listed_item(ignore, i), &column));
    if (id_column->type != RBLO_NONE)
        RBLO_TRY(leave_out(file, "id_column", id_column, &self->id_column));
    RBLO_TRY(find_ids(self));
    if (self->id_column != SIZE_MAX)
        RBLO_TRY(spell_heading(sheet, self->id_column, &frame->id_heading));

    RBLO_ALLOCATE(self->host, frame->fields, width);
    for (size_t c = 0, place = 0; c < width; place += sheet->layout.roles[c++] == RBLO_COLUMN_DATA) {
        if (file->fields[c] == RBLO_NO_FIELD)
            continue;
        file->fields[c] = frame->count;
        frame->fields[frame->count].place = place;
        RBLO_TRY(spell_heading(sheet, c, &frame->fields[frame->count++].heading));
    }
    if (frame->count == 0)
        return RBLO_REFUSE(sheet, "has no features; every column is a label, an id or ignored");
    return create_tallies(self);
}

static size_t count_features(const rblo_labelled *file) {
    size_t count = 0;
    for (size_t c = 0; c < file->sheet.layout.width; c++)
        count += is_feature(file, c);
    return count;
}

/* The table has all the first one's columns beside the labels, or its fields alone. */
static rblo_status match_by_position(const rblo_frame_reader *self, const rblo_frame_file *file) {
    const rblo_frame_file *model = self->files;
    const size_t count = count_features(&file->labelled), expected = count_features(&model->labelled);
    if (count != expected && count != self->frame->count)
        return RBLO_REFUSE(&file->labelled.sheet, "has %zu columns beside its labels, but %s has %zu", count,
                           model->labelled.sheet.path, expected);
    for (size_t c = 0, theirs = 0; c < file->labelled.sheet.layout.width; c++) {
        if (!is_feature(&file->labelled, c))
            continue;
        while (count == expected ? !is_feature(&model->labelled, theirs)
                                 : model->fields[theirs] == RBLO_NO_FIELD)
            theirs++;
        file->fields[c] = model->fields[theirs++];
    }
    return RBLO_OK;
}

static bool same_heading(const rblo_layout *a, const rblo_layout *b, size_t column) {
    return column < a->width && column < b->width &&
           a->headings[column].length == b->headings[column].length &&
           memcmp(a->headings[column].text, b->headings[column].text, a->headings[column].length) == 0;
}

rblo_status rblo_frame_match_fields(const rblo_frame_reader *self, rblo_frame_file *file) {
    const rblo_sheet *sheet = &file->labelled.sheet, *model = &self->files->labelled.sheet;
    for (size_t c = 0; c < sheet->layout.width; c++)
        file->fields[c] = RBLO_NO_FIELD;
    if (!sheet->layout.headings || !model->layout.headings)
        return match_by_position(self, file);
    for (size_t theirs = 0; theirs < model->layout.width; theirs++) {
        const size_t field = self->files->fields[theirs];
        size_t column = theirs;
        if (field == RBLO_NO_FIELD)
            continue;
        if (!same_heading(&sheet->layout, &model->layout, theirs))
            RBLO_TRY(rblo_find_heading(sheet, model->layout.headings[theirs], &column));
        if (column == SIZE_MAX || column == file->labelled.label || file->fields[column] != RBLO_NO_FIELD)
            return RBLO_REFUSE(sheet, "has no column to match %s of %s; add it, or list it under ignore",
                               rblo_field_text(&self->frame->fields[field]).text, model->path);
        file->fields[column] = field;
    }
    return RBLO_OK;
}
