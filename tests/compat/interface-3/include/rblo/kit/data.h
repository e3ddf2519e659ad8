/* Reading users' data. Results live in the host's memory. A failure names the file, the place in it and
 * the cause. The format is told from the contents, and gzip is undone first. */
#ifndef RBLO_KIT_DATA_H
#define RBLO_KIT_DATA_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* A dense array that was read from a file. */
typedef struct rblo_array {
    rblo_shape shape;
    double *values; /* finite, in C order */
} rblo_array;

/* Reads .npy, FILE.npz:MEMBER, FILE.mat:VARIABLE or text. Text always has rank 2. */
rblo_status rblo_read_array(const rblo_host *host, const char *path, rblo_array *out);

/* As rblo_read_array, with the shapes that formulas expect. A single column of text becomes a vector, as in
 * numpy.loadtxt. So does a MATLAB row or column, and MATLAB's 1 × 1 becomes a scalar. */
rblo_status rblo_read_operand(const rblo_host *host, const char *path, rblo_array *out);

/* Labelled rows. Exactly one of `bytes` and `reals` is set. */
typedef struct rblo_table {
    size_t rows, features;
    uint8_t *bytes; /* rows × features; a feature is byte × byte_scale */
    double byte_scale;
    double *reals;    /* rows × features */
    uint32_t *labels; /* one index into the classes for each row */
} rblo_table;

/* The distinct labels, numbers by value and words by their bytes, each spelled as in the file. */
typedef struct rblo_classes {
    size_t count;
    const char **names;
} rblo_classes;

/* Reads `count` tables that have the same features, and numbers their labels together. `label_column` is a
 * heading or an index from 0 (negative from the end); with type RBLO_NONE it is the column headed
 * `label`, else the last. */
rblo_status rblo_read_tables(const rblo_host *host, size_t count, const char *const *paths,
                             const rblo_value *label_column, rblo_table *tables, rblo_classes *classes);

/* Reads and pools the train and t10k IDX files of a dataset, as bytes with a scale of 1/255. `dataset` is
 * a parameter of type `dataset`: a folder's absolute path, or the name of one under a folder of
 * $RBLO_DATA_PATH or under /usr/share/datasets. */
rblo_status rblo_read_dataset(const rblo_host *host, const rblo_value *dataset, rblo_table *table,
                              rblo_classes *classes);

/* Warns if features vary too little for gradient descent, and ends the warning with `fix`. */
void rblo_warn_of_small_features(const rblo_host *host, const rblo_table *table, const char *fix);

/* Gives a table's memory back before the run ends. */
void rblo_table_release(const rblo_host *host, rblo_table *table);

RBLO_END_C

#endif
