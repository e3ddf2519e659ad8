/* The first pass over a mixed table, and for a table of numbers the only one. */
#include "frame_reader.h"
#include "source.h"

#include <stdio.h>
#include <string.h>

static const char *label_advice(const rblo_frame_file *file) {
    return file->labelled.assumed ? ". If the labels are not in the last column, set label_column" : "";
}

/* Adds the latest record to the table, unless it has no label. `number` counts the file's rows from 0. */
static rblo_status read_row(rblo_frame_reader *self, rblo_frame_file *file, const rblo_records *records,
                            size_t number) {
    const rblo_record *record = &records->record;
    const size_t width = file->labelled.sheet.layout.width, line = record->place.line;
    rblo_table *table = file->table;
    if (record->count > width || record->total < width)
        return RBLO_REFUSE(records, "the table has %zu columns, but line %zu (row %zu) has %zu%s", width,
                           line, number + 1, record->total,
                           record->count > width ? "; a cell that holds the delimiter needs quotes" : "");
    if (rblo_frame_skips(self, file, record)) {
        if (file->unlabelled++ == 0)
            file->unlabelled_line = line;
        return RBLO_OK;
    }
    const rblo_cell label = record->cells[file->labelled.label];
    const char *fault = rblo_label_fault(label);
    if (fault)
        return RBLO_REFUSE(
            records, "line %zu (row %zu), column %zu: %s %s%s", line, number + 1, file->labelled.label + 1,
            label.length ? rblo_cell_text(label).text : "an empty cell", fault, label_advice(file));
    double *values = table->reals + table->rows * table->features;
    for (size_t c = 0; c < width; c++)
        if (file->fields[c] != RBLO_NO_FIELD)
            values[file->fields[c]] = rblo_tally_cell(
                &self->tallies[file->fields[c]], &(rblo_sighting){records->path, line, record->cells[c]});
    if (file == self->files)
        self->frame->row_numbers[table->rows] = number;
    return rblo_labels_add_cell(&self->labels, label, line, &table->labels[table->rows++]);
}

/* An id such as #17 would turn its row into a comment, and shift the numbers of the rows below. */
static rblo_status check_skipped(const rblo_sheet *sheet, rblo_place place, const char *end) {
    for (; place.at < end; place.line++) {
        const char *comment = rblo_comment_text(place.at, sheet->delimiter);
        size_t cells = 1;
        for (; *place.at && *place.at != '\n'; place.at++)
            cells += *place.at == sheet->delimiter;
        place.at += *place.at == '\n';
        if (comment && *comment != ' ' && sheet->delimiter != ' ' && cells >= sheet->layout.width)
            return RBLO_REFUSE(
                sheet,
                "line %zu starts like a comment but has as many cells as a row; if it is a row, quote its "
                "first cell, and if it is a comment, put a space after the comment sign",
                place.line);
    }
    return RBLO_OK;
}

static rblo_status read_rows(rblo_frame_reader *self, rblo_frame_file *file, rblo_records *records) {
    const rblo_sheet *sheet = &file->labelled.sheet;
    rblo_table *table = file->table;
    /* A row takes a line, and a byte for each column. The one that fails to may be started. */
    size_t rows = 1;
    for (const char *at = sheet->layout.body.at; (at = strchr(at, '\n')); at++)
        rows++;
    if (rows > sheet->length / sheet->layout.width + 1)
        rows = sheet->length / sheet->layout.width + 1;
    RBLO_ALLOCATE(self->host, table->reals, rblo_times(rows, table->features));
    RBLO_ALLOCATE(self->host, table->labels, rows);
    if (file == self->files)
        RBLO_ALLOCATE(self->host, self->frame->row_numbers, rows);
    for (size_t number = 0;; number++) {
        const rblo_place before = records->next;
        RBLO_TRY(rblo_records_next(records));
        const bool ended = records->record.count == 0;
        RBLO_TRY(check_skipped(sheet, before, ended ? records->next.at : records->record.place.at));
        if (ended)
            return RBLO_OK;
        RBLO_TRY(read_row(self, file, records, number));
    }
}

static rblo_status spell_ids(const rblo_frame_reader *self, const rblo_array *array) {
    enum { NUMBER_BYTES = 32 };
    char *text = NULL;
    RBLO_ALLOCATE(self->host, self->frame->ids, array->shape.extent[0]);
    RBLO_ALLOCATE(self->host, text, array->shape.extent[0] * NUMBER_BYTES);
    for (size_t row = 0; row < array->shape.extent[0]; row++, text += NUMBER_BYTES) {
        snprintf(text, NUMBER_BYTES, "%.17g", array->values[row * array->shape.extent[1] + self->id_column]);
        self->frame->ids[row] = text;
    }
    return RBLO_OK;
}

/* With no header the fields are in order, so they can move up in place. */
static rblo_status read_array(rblo_frame_reader *self, rblo_frame_file *file) {
    rblo_array *array = &file->labelled.sheet.array;
    const size_t width = array->shape.extent[1];
    rblo_table *table = file->table;
    if (file == self->files && self->frame->id_heading)
        RBLO_TRY(spell_ids(self, array));
    table->rows = array->shape.extent[0];
    table->reals = array->values;
    array->values = NULL;
    RBLO_ALLOCATE(self->host, table->labels, table->rows);
    if (file == self->files)
        RBLO_ALLOCATE(self->host, self->frame->row_numbers, table->rows);
    double *kept = table->reals;
    for (size_t row = 0; row < table->rows; row++) {
        const double *values = table->reals + row * width;
        if (file == self->files)
            self->frame->row_numbers[row] = row;
        RBLO_TRY(rblo_labels_add_number(&self->labels, values[file->labelled.label], row + 1,
                                        &table->labels[row]));
        for (size_t c = 0; c < width; c++)
            if (file->fields[c] != RBLO_NO_FIELD)
                *kept++ = values[c];
    }
    for (size_t field = 0; field < table->features; field++)
        self->tallies[field].numbers += table->rows;
    return RBLO_OK;
}

/* Only a whole column tells whether 1,250 is more than a thousand. If it is, the rows are read again. */
static rblo_status settle_marks(const rblo_frame_reader *self, const rblo_frame_file *file,
                                rblo_records *records) {
    const rblo_sheet *sheet = &file->labelled.sheet;
    const rblo_table *table = file->table;
    const char common = rblo_proven_mark(table->features, self->tallies);
    bool again = false;
    for (size_t field = 0; field < table->features; field++)
        again |= rblo_tally_settle(&self->tallies[field], sheet->delimiter, common);
    records->next = sheet->layout.body;
    for (size_t row = 0; again && row < table->rows; row++) {
        RBLO_TRY(rblo_frame_next_row(self, file, records));
        for (size_t c = 0; c < sheet->layout.width; c++)
            if (file->fields[c] != RBLO_NO_FIELD)
                table->reals[row * table->features + file->fields[c]] =
                    rblo_marked_number(records->record.cells[c], self->tallies[file->fields[c]].mark);
    }
    return RBLO_OK;
}

rblo_status rblo_frame_read_numbers(rblo_frame_reader *self, rblo_frame_file *file) {
    const rblo_sheet *sheet = &file->labelled.sheet;
    self->labels.path = sheet->path;
    file->table->features = self->frame->count;
    rblo_records records = rblo_frame_rows(sheet);
    rblo_status status = sheet->text ? read_rows(self, file, &records) : read_array(self, file);
    if (status == RBLO_OK)
        status = settle_marks(self, file, &records);
    self->host->release(self->host, records.record.cells);
    RBLO_TRY(status);
    if (file->table->rows == 0 && file->unlabelled > 0)
        return RBLO_REFUSE(sheet, "no row has a label in column %zu%s", file->labelled.label + 1,
                           label_advice(file));
    if (file->table->rows == 0)
        return RBLO_REFUSE(sheet, "has no rows");
    return RBLO_OK;
}
