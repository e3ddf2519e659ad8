/* Reading a file as one array, dense or sparse. */
#include "compressed.h"
#include "member.h"
#include "sheet.h"

static rblo_status take_array(rblo_sheet *sheet, rblo_array *out) {
    if (!sheet->text) {
        *out = sheet->array;
        sheet->array.values = NULL;
        return RBLO_OK;
    }
    const rblo_layout *layout = &sheet->layout;
    if (layout->starts_counting && !layout->headings && layout->width > 1 &&
        layout->roles[0] == RBLO_COLUMN_DATA)
        sheet->host->warn(
            sheet->host,
            "%s: column 1 looks like row numbers, but is read as data; if it is an index, add a "
            "header whose first heading is empty",
            sheet->path);
    rblo_table table = {0};
    const rblo_status status = rblo_sheet_read_text(sheet, SIZE_MAX, NULL, &table);
    if (status == RBLO_OK)
        *out = (rblo_array){{2, {table.rows, table.features}}, table.reals};
    else
        rblo_table_release(sheet->host, &table);
    return status;
}

static rblo_status read_array(const rblo_host *host, const char *path, bool stays_sparse, rblo_stored *out,
                              rblo_format *format) {
    *out = (rblo_stored){0};
    rblo_sheet sheet;
    rblo_status status = rblo_sheet_open_array(host, path, &sheet);
    if (status == RBLO_OK && !stays_sparse)
        status = rblo_fill_in_zeros(host, path, &sheet.array, &sheet.sparse);
    if (status == RBLO_OK)
        status = take_array(&sheet, &out->dense);
    if (status == RBLO_OK) {
        out->boolean = sheet.boolean;
        out->origin = sheet.saved_by_scipy ? RBLO_FROM_SCIPY : RBLO_FROM_OTHER;
        out->sparse = sheet.sparse;
        sheet.sparse = (rblo_sparse){0};
    }
    *format = sheet.format;
    rblo_sheet_close(&sheet);
    return status;
}

rblo_status rblo_read_array(const rblo_host *host, const char *path, rblo_array *out) {
    rblo_format format = RBLO_FORMAT_TEXT;
    rblo_stored found;
    const rblo_status status = read_array(host, path, false, &found, &format);
    *out = found.dense;
    return status;
}

/* The shape that a formula sees. Text and MATLAB have no vectors of their own. */
static rblo_shape operand_shape(const char *path, rblo_format format, rblo_shape shape) {
    const char *slash = strrchr(path, '/');
    const bool matlab = format == RBLO_FORMAT_MAT;
    const bool numpy = format == RBLO_FORMAT_NPZ || (!matlab && strstr(slash ? slash : path, ".npy"));
    const size_t size = rblo_shape_size(shape);
    if (numpy || rblo_is_libsvm(format) || shape.rank != 2 ||
        !(shape.extent[1] == 1 || (matlab && shape.extent[0] == 1)))
        return shape;
    return matlab && size == 1 ? (rblo_shape){0} : (rblo_shape){1, {size}};
}

rblo_status rblo_read_operand(const rblo_host *host, const char *path, rblo_array *out) {
    rblo_format format = RBLO_FORMAT_TEXT;
    rblo_stored found;
    const rblo_status status = read_array(host, path, false, &found, &format);
    *out = (rblo_array){operand_shape(path, format, found.dense.shape), found.dense.values};
    return status;
}

rblo_status rblo_read_stored(const rblo_host *host, const char *path, rblo_stored *out) {
    rblo_format format = RBLO_FORMAT_TEXT;
    RBLO_TRY(read_array(host, path, true, out, &format));
    out->dense.shape = operand_shape(path, format, out->dense.shape);
    if (out->dense.shape.rank != 2)
        return rblo_fill_in_zeros(host, path, &out->dense, &out->sparse);
    if (rblo_is_libsvm(format) && rblo_member_name(path)) {
        out->origin = RBLO_FROM_LIBSVM_FEATURES;
        out->first_index = format == RBLO_FORMAT_LIBSVM;
    }
    return RBLO_OK;
}

rblo_status rblo_read_sparse(const rblo_host *host, const char *path, rblo_sparse *out) {
    rblo_format format = RBLO_FORMAT_TEXT;
    rblo_stored found;
    rblo_status status = read_array(host, path, true, &found, &format);
    const rblo_shape shape = found.dense.shape;
    *out = found.sparse;
    if (status == RBLO_OK && shape.rank != 2)
        status = RBLO_FAIL(host, RBLO_BAD_INPUT, "%s: has the shape %s, but a matrix has two axes", path,
                           rblo_shape_text(shape).text);
    if (status == RBLO_OK && found.dense.values)
        status = rblo_sparse_from_dense(host, shape.extent[0], shape.extent[1], found.dense.values, out);
    host->release(host, found.dense.values);
    return status;
}
