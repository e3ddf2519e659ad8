/* The three sets of rows, from a dataset or from tables. */
#include "cleaning.h"

#include <rblo/kit/random.h>

#include <math.h>
#include <string.h>

static rblo_status count_off(const rblo_host *host, size_t count, size_t **out) {
    RBLO_ALLOCATE(host, *out, count);
    for (size_t i = 0; i < count; i++)
        (*out)[i] = i;
    return RBLO_OK;
}

static rblo_status make_set(const rblo_host *host, const cleaning_data *data, const rblo_table *table,
                            size_t count, const size_t *picked, row_set *out) {
    out->count = count;
    if (count == 0)
        return RBLO_OK;
    RBLO_ALLOCATE(host, out->labels, count);
    for (size_t i = 0; i < count; i++)
        out->labels[i] = table->labels[picked ? picked[i] : i];
    const bool single = strcmp(rblo_text(host, "precision"), "single") == 0;
    return rblo_rows_create(host, table, count, picked, data->classes.count, single, &out->rows);
}

/* Takes the training rows from `origins`, after giving a fraction of them another label. */
static rblo_status make_training_set(const rblo_host *host, cleaning_data *data, rblo_table *table,
                                     size_t count) {
    const size_t classes = data->classes.count,
                 wrong = (size_t)rint(rblo_real(host, "corruption") * (double)count);
    RBLO_REQUIRE(host, classes >= 2, RBLO_BAD_INPUT,
                 "every row has the label '%.100s'; there must be two classes or more",
                 data->classes.names[0]);
    data->features = table->features;
    if (wrong > 0) {
        size_t *order = NULL;
        RBLO_ALLOCATE(host, data->corrupted, count);
        RBLO_TRY(count_off(host, count, &order));
        rblo_random_sample(host, count, wrong, order);
        for (size_t i = 0; i < wrong; i++) {
            uint32_t *label = &table->labels[data->origins[order[i]]];
            *label = (uint32_t)((*label + 1 + rblo_random_below(host, classes - 1)) % classes);
            data->corrupted[order[i]] = true;
        }
        host->release(host, order);
    }
    return make_set(host, data, table, count, data->origins, &data->train);
}

/* Puts the `count` rows that the parameter `rows` lists first in `order`, and the others after them. */
static rblo_status take_listed_rows(const rblo_host *host, size_t total, size_t count, size_t *order) {
    const rblo_value *path = host->parameter(host, "rows");
    rblo_array listed;
    bool *taken = NULL;
    RBLO_TRY(rblo_read_array(host, path->text, &listed));
    RBLO_ALLOCATE(host, taken, total);
    if (rblo_shape_size(listed.shape) != count)
        return RBLO_FAIL_AT(host, path, "%s lists %zu rows, but train_size and validation_size add up to %zu",
                            path->text, rblo_shape_size(listed.shape), count);
    for (size_t i = 0; i < count; i++) {
        const double row = listed.values[i];
        if (row < 0 || row >= (double)total || row != floor(row) || taken[(size_t)row])
            return RBLO_FAIL_AT(host, path,
                                "%s: entry %zu is %g; it must be a row from 0 to %zu that is listed once",
                                path->text, i + 1, row, total - 1);
        order[i] = (size_t)row;
        taken[order[i]] = true;
    }
    for (size_t row = 0; row < total; row++)
        if (!taken[row])
            order[count++] = row;
    return RBLO_OK;
}

static rblo_status split_dataset(const rblo_host *host, cleaning_data *data) {
    const rblo_value *dataset = host->parameter(host, "dataset");
    const size_t train = rblo_count(host, "train_size"), validation = rblo_count(host, "validation_size");
    const size_t used = rblo_plus(train, validation);
    rblo_table table;
    RBLO_TRY(rblo_read_dataset(host, dataset, &table, &data->classes));
    if (used > table.rows)
        return RBLO_FAIL_AT(host, dataset,
                            "train_size %zu and validation_size %zu need more than the %zu rows of %s", train,
                            validation, table.rows, dataset->text);
    if (used == table.rows)
        host->warn(host, "train_size and validation_size take all %zu rows, so there is no test_accuracy",
                   used);
    RBLO_TRY(count_off(host, table.rows, &data->origins));
    if (rblo_text(host, "rows"))
        RBLO_TRY(take_listed_rows(host, table.rows, used, data->origins));
    else
        rblo_random_sample(host, table.rows, used, data->origins);
    RBLO_TRY(make_training_set(host, data, &table, train));
    RBLO_TRY(make_set(host, data, &table, validation, data->origins + train, &data->validation));
    RBLO_TRY(make_set(host, data, &table, table.rows - used, data->origins + used, &data->test));
    rblo_table_release(host, &table);
    return RBLO_OK;
}

static rblo_status read_tables(const rblo_host *host, cleaning_data *data) {
    const char *const paths[] = {rblo_text(host, "train"), rblo_text(host, "validation"),
                                 rblo_text(host, "test")};
    RBLO_REQUIRE(host, paths[0] && paths[1], RBLO_BAD_INPUT,
                 "it needs 'dataset', or the tables 'train' and 'validation'");
    if (rblo_text(host, "rows"))
        return RBLO_FAIL_AT(host, host->parameter(host, "rows"),
                            "'rows' splits a dataset, and does not apply to tables");
    const size_t count = paths[2] ? 3 : 2;
    rblo_table tables[3] = {{0}};
    RBLO_TRY(
        rblo_read_tables(host, count, paths, host->parameter(host, "label_column"), tables, &data->classes));
    if (rblo_flag(host, "standardize"))
        RBLO_TRY(standardize(host, count, tables));
    warn_of_large_features(host, &tables[0]);
    rblo_warn_of_small_features(host, &tables[0], "problem.standardize=true rescales the features");
    RBLO_TRY(count_off(host, tables[0].rows, &data->origins));
    RBLO_TRY(make_training_set(host, data, &tables[0], tables[0].rows));
    RBLO_TRY(make_set(host, data, &tables[1], tables[1].rows, NULL, &data->validation));
    RBLO_TRY(make_set(host, data, &tables[2], tables[2].rows, NULL, &data->test));
    for (size_t i = 0; i < count; i++)
        rblo_table_release(host, &tables[i]);
    return RBLO_OK;
}

static rblo_status read_sets(const rblo_host *host, cleaning_data *out) {
    static const char *const tables[] = {"train", "validation", "test"};
    if (!rblo_text(host, "dataset"))
        return read_tables(host, out);
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        if (rblo_text(host, tables[i]))
            return RBLO_FAIL_AT(
                host, host->parameter(host, tables[i]),
                "give either 'dataset' or tables such as '%s'; to use tables, give problem=hyper-cleaning as "
                "the first override, which drops the dataset and its corruption",
                tables[i]);
    if (rblo_flag(host, "standardize"))
        return RBLO_FAIL_AT(host, host->parameter(host, "standardize"),
                            "'standardize' is for tables; a dataset's pixels are already between 0 and 1");
    return split_dataset(host, out);
}

/* F cannot reward a row of a class that it never sees, so all such rows lose their weight. */
static rblo_status check_validation_classes(const rblo_host *host, const cleaning_data *data) {
    bool *seen = NULL;
    size_t missing = 0, example = 0;
    RBLO_ALLOCATE(host, seen, data->classes.count);
    for (size_t i = 0; i < data->validation.count; i++)
        seen[data->validation.labels[i]] = true;
    for (size_t i = 0; i < data->train.count; i++)
        if (!seen[data->train.labels[i]]) {
            seen[data->train.labels[i]] = true;
            example = missing++ == 0 ? data->train.labels[i] : example;
        }
    host->release(host, seen);
    if (missing > 0)
        host->warn(
            host,
            "the validation rows lack %zu of the training classes, such as '%.100s', so every row with "
            "such a label will look wrong; %s",
            missing, data->classes.names[example],
            rblo_text(host, "dataset") ? "raise validation_size" : "add trusted rows of each class");
    return RBLO_OK;
}

rblo_status load_cleaning_data(const rblo_host *host, cleaning_data *out) {
    RBLO_TRY(read_sets(host, out));
    return check_validation_classes(host, out);
}
