#include "indicators.h"
#include "source.h"

#include <math.h>
#include <string.h>

/* Fractions as labels are believed if they make few classes, of several rows each. */
enum { FEW_CLASSES = 10, SEVERAL_ROWS = 3 };

typedef struct table_reader {
    const rblo_host *host;
    const rblo_value *label_column;
    rblo_labels labels;
    rblo_labelled *files;
    const rblo_labelled *model; /* the first file with a header, which stays open */
    const rblo_labelled *dense; /* the first file that is not LIBSVM, and so fixes the number of features */
    rblo_table *tables;
} table_reader;

static rblo_status split_array(rblo_labelled *file, rblo_labels *labels, rblo_table *table) {
    rblo_sheet *sheet = &file->sheet;
    const size_t width = sheet->layout.width;
    if (width == 1)
        return RBLO_REFUSE(sheet, "has only one column; a table needs features beside its labels");
    *table = (rblo_table){
        .rows = sheet->array.shape.extent[0], .features = width - 1, .reals = sheet->array.values};
    sheet->array.values = NULL;
    RBLO_ALLOCATE(sheet->host, table->labels, table->rows);
    double *kept = table->reals;
    for (size_t row = 0; row < table->rows; row++) {
        const double *values = table->reals + row * width;
        RBLO_TRY(rblo_labels_add_number(labels, values[file->label], row + 1, &table->labels[row]));
        for (size_t column = 0; column < width; column++)
            if (column != file->label)
                *kept++ = values[column];
    }
    return RBLO_OK;
}

static rblo_status check_first_column(const rblo_labelled *file) {
    const rblo_sheet *sheet = &file->sheet;
    const rblo_layout *layout = &sheet->layout;
    if (layout->roles[0] != RBLO_COLUMN_DATA || file->label == 0 || layout->width < 3)
        return RBLO_OK;
    if (layout->starts_with_ids && !layout->starts_counting && !layout->headings)
        sheet->host->warn(sheet->host,
                          "%s: column 1 looks like an index, but is read as a feature; add a header to say "
                          "which it is, with an empty first heading for an index",
                          sheet->path);
    if (!layout->starts_counting)
        return RBLO_OK;
    if (!layout->headings)
        return RBLO_REFUSE(
            sheet,
            "column 1 looks like row numbers, so it may be an index or a feature. Add a header, with an "
            "empty first heading for an index or a name for a feature");
    sheet->host->warn(
        sheet->host,
        "%s: column 1, headed %s, looks like row numbers but is read as a feature; empty its heading "
        "to leave it out",
        sheet->path, rblo_cell_text(layout->headings[0]).text);
    return RBLO_OK;
}

/* Catches a last column that is a measurement, as when the labels come first. */
static rblo_status check_labels_are_classes(const table_reader *self, const rblo_labelled *file, size_t known,
                                            size_t rows) {
    const rblo_labels *labels = &self->labels;
    const size_t added = labels->count - known;
    if (file->assumed && known == 0 && rows > (size_t)2 * FEW_CLASSES && (added == 1 || 2 * added > rows))
        self->host->warn(self->host,
                         "%s: the last column has %zu different label%s in %zu rows; if the labels are in "
                         "another, set label_column",
                         file->sheet.path, added, added == 1 ? "" : "s", rows);
    if (!file->assumed || (added <= FEW_CLASSES && added * SEVERAL_ROWS <= rows))
        return RBLO_OK;
    for (const rblo_label *label = labels->entries + known; label < labels->entries + labels->count; label++)
        if (!isnan(label->value) && label->value != floor(label->value))
            return RBLO_REFUSE(&file->sheet,
                               "the last column holds %zu different values such as %s, which look like "
                               "measurements, not labels; set label_column (-1 if the last is right)",
                               added,
                               rblo_cell_text(rblo_cell_of(labels->spellings.text + label->offset)).text);
    return RBLO_OK;
}

/* An earlier table without a header had its last column taken for the labels. */
static rblo_status check_earlier(const table_reader *self, const rblo_labelled *file) {
    for (const rblo_labelled *earlier = self->files; earlier < file; earlier++)
        if (earlier->assumed && file->label + 1 < file->sheet.layout.width)
            return RBLO_REFUSE(&earlier->sheet,
                               "has no header, and in %s the label column is not the last; give both "
                               "files the same header, or set label_column",
                               file->sheet.path);
    return RBLO_OK;
}

static size_t dense_features(const table_reader *self) {
    return self->tables[self->dense - self->files].features;
}

static rblo_status wrong_width(const table_reader *self, const rblo_labelled *file, size_t features) {
    return RBLO_REFUSE(&file->sheet, "has %zu features, but %s has %zu", features, self->dense->sheet.path,
                       dense_features(self));
}

static rblo_status read_one(table_reader *self, size_t index, const char *path) {
    rblo_labelled *file = &self->files[index];
    rblo_table *table = &self->tables[index];
    const rblo_type type = self->label_column->type;
    const size_t known = self->labels.count;
    self->labels.path = path;
    RBLO_TRY(rblo_sheet_open(self->host, path,
                             type == RBLO_NONE || type == RBLO_INTEGER ? "label" : self->label_column->text,
                             &file->sheet));
    RBLO_TRY(rblo_choose_label(file, self->label_column, self->model));
    RBLO_TRY(check_first_column(file));
    RBLO_TRY(file->sheet.text ? rblo_sheet_read_text(&file->sheet, file->label, &self->labels, table)
                              : split_array(file, &self->labels, table));
    if (!rblo_is_libsvm(file->sheet.format)) {
        self->dense = self->dense ? self->dense : file;
        if (table->features != dense_features(self))
            return wrong_width(self, file, table->features);
    }
    RBLO_TRY(check_labels_are_classes(self, file, known, table->rows));
    size_t before = 0;
    for (size_t column = 0; column < file->label; column++)
        before += file->sheet.layout.roles[column] == RBLO_COLUMN_DATA;
    if (index == 0 && self->dense)
        RBLO_TRY(rblo_check_indicators(file, &self->labels, table, before));
    if (file->sheet.layout.headings && !self->model) {
        self->model = file;
        return check_earlier(self, file);
    }
    if (file->sheet.layout.headings)
        RBLO_TRY(rblo_align_features(file, self->model, table));
    rblo_sheet_close(&file->sheet);
    return RBLO_OK;
}

/* Puts `before` columns of zeros before the features, and as many after them as make `features` in all. */
static rblo_status pad(const rblo_sheet *sheet, size_t before, size_t features, rblo_table *table) {
    if (features == table->features)
        return RBLO_OK;
    if (rblo_times(table->rows, features) > RBLO_MAX_VALUES)
        return RBLO_REFUSE(sheet,
                           "has %zu rows of %zu features with its zeros filled in; the limit is %zu values",
                           table->rows, features, RBLO_MAX_VALUES);
    double *padded = NULL;
    RBLO_ALLOCATE(sheet->host, padded, table->rows * features);
    for (size_t row = 0; row < table->rows; row++)
        memcpy(padded + row * features + before, table->reals + row * table->features,
               table->features * sizeof *padded);
    sheet->host->release(sheet->host, table->reals);
    table->reals = padded;
    table->features = features;
    return RBLO_OK;
}

/* A LIBSVM file need not mention the first and last features. All count from 0 if one does. */
static rblo_status widen_libsvm(const table_reader *self, size_t count) {
    bool from_zero = false;
    size_t features = 0;
    for (size_t t = 0; t < count; t++)
        from_zero |= self->files[t].sheet.format == RBLO_FORMAT_LIBSVM_FROM_0;
    for (size_t t = 0; t < count; t++) {
        const size_t own =
            self->tables[t].features + (from_zero && self->files[t].sheet.format == RBLO_FORMAT_LIBSVM);
        if (self->dense && own > dense_features(self))
            return wrong_width(self, &self->files[t], own);
        features = own > features ? own : features;
    }
    for (size_t t = 0; t < count; t++) {
        const rblo_sheet *sheet = &self->files[t].sheet;
        RBLO_TRY(pad(sheet, from_zero && sheet->format == RBLO_FORMAT_LIBSVM, features, &self->tables[t]));
    }
    return RBLO_OK;
}

static bool holds_bytes(const rblo_table *table) {
    for (size_t i = 0; i < table->rows * table->features; i++)
        if (table->reals[i] < 0 || table->reals[i] > UINT8_MAX || table->reals[i] != (uint8_t)table->reals[i])
            return false;
    return true;
}

/* Pixels and counts take an eighth of the memory as bytes. All the tables change, or none. */
static rblo_status compact(const rblo_host *host, size_t count, rblo_table *tables) {
    for (size_t t = 0; t < count; t++)
        if (!holds_bytes(&tables[t]))
            return RBLO_OK;
    for (rblo_table *table = tables; table < tables + count; table++) {
        RBLO_ALLOCATE(host, table->bytes, table->rows * table->features);
        for (size_t i = 0; i < table->rows * table->features; i++)
            table->bytes[i] = (uint8_t)table->reals[i];
        host->release(host, table->reals);
        table->reals = NULL;
        table->byte_scale = 1;
    }
    return RBLO_OK;
}

static rblo_status read_all(table_reader *self, size_t count, const char *const *paths,
                            rblo_classes *classes) {
    RBLO_TRY(read_one(self, 0, paths[0]));
    const size_t known = self->labels.count;
    for (size_t t = 1; t < count; t++) {
        RBLO_TRY(read_one(self, t, paths[t]));
        RBLO_TRY(rblo_check_labels_match(&self->files->sheet, &self->files[t].sheet, &self->labels, known,
                                         &self->tables[t]));
    }
    RBLO_TRY(widen_libsvm(self, count));
    RBLO_TRY(compact(self->host, count, self->tables));
    return rblo_labels_finish(&self->labels, count, self->tables, classes);
}

rblo_status rblo_read_tables(const rblo_host *host, size_t count, const char *const *paths,
                             const rblo_value *label_column, rblo_table *tables, rblo_classes *classes) {
    table_reader self = {host, label_column, {.host = host, .spellings.host = host}, .tables = tables};
    *classes = (rblo_classes){0};
    if (count == 0)
        return RBLO_OK;
    for (size_t t = 0; t < count; t++)
        tables[t] = (rblo_table){0};
    RBLO_ALLOCATE(host, self.files, count);
    const rblo_status status = read_all(&self, count, paths, classes);
    for (size_t t = 0; t < count; t++) {
        if (self.files[t].sheet.host)
            rblo_sheet_close(&self.files[t].sheet);
        if (status != RBLO_OK)
            rblo_table_release(host, &tables[t]);
    }
    host->release(host, self.files);
    rblo_labels_close(&self.labels);
    return status;
}

void rblo_table_release(const rblo_host *host, rblo_table *table) {
    host->release(host, table->bytes);
    host->release(host, table->reals);
    host->release(host, table->labels);
    *table = (rblo_table){0};
}
