/* The objectives and their derivatives. */
#include "cleaning.h"
#include "weights.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct cleaning {
    const rblo_host *host;
    cleaning_data data;
    size_t head_size;
    double ridge;
    row_weights weights;
    rblo_rows *parts[2];         /* room for a batch of each level */
    const rblo_batch *picked[2]; /* those that are in it */
    double *losses;
    uint32_t *predictions;
    bool has_baseline;
    double baseline; /* its test accuracy; NaN until it is trained */
    char remark[400];
} cleaning;

static rblo_status declare_rows(cleaning *problem, rblo_declarations *out) {
    const row_set *const sets[] = {
        [RBLO_UPPER] = &problem->data.validation, [RBLO_LOWER] = &problem->data.train};
    for (size_t level = 0; level < 2; level++) {
        const rblo_rows *all = sets[level]->rows;
        if (out->batch_sizes[level] > 0)
            RBLO_TRY(rblo_rows_create_part(all, out->batch_sizes[level], &problem->parts[level]));
        out->rows[level] = sets[level]->count;
        out->saved_size += rblo_rows_saved_size(all);
        out->batch_saved_size += rblo_rows_saved_size(problem->parts[level] ? problem->parts[level] : all);
    }
    return RBLO_OK;
}

static rblo_status declare(const cleaning *problem, rblo_declarations *out) {
    const rblo_host *host = problem->host;
    const cleaning_data *data = &problem->data;
    const double limit = rblo_real(host, "limit");
    char box[100];
    double *zeros = NULL;
    snprintf(box, sizeof box, "{use: box, min: %.17g, max: %.17g}", -limit, limit);
    RBLO_ALLOCATE(host, zeros, data->train.count + problem->head_size);
    const rblo_shape weights = {1, {data->train.count}},
                     head = {2, {data->features + 1, data->classes.count}};
    RBLO_TRY(out->block(out, &(rblo_block_declaration){RBLO_UPPER, "weights", weights, box, .start = zeros}));
    RBLO_TRY(out->reach(out, RBLO_REACH_ABSENT, RBLO_REACH_ROWS));
    RBLO_TRY(
        out->block(out, &(rblo_block_declaration){RBLO_LOWER, "head", head, "euclidean", .start = zeros}));
    host->release(host, zeros);
    if (data->test.count > 0)
        RBLO_TRY(out->metric(out, "test_accuracy"));
    if (problem->has_baseline)
        RBLO_TRY(out->metric(out, "baseline_test_accuracy"));
    RBLO_TRY(out->metric(out, "validation_accuracy"));
    return data->corrupted ? out->metric(out, "detection_f1") : RBLO_OK;
}

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    cleaning *problem = self;
    const cleaning_data *data = &problem->data;
    problem->host = host;
    problem->ridge = rblo_real(host, "upper_ridge");
    RBLO_TRY(load_cleaning_data(host, &problem->data));
    problem->has_baseline = rblo_flag(host, "baseline");
    problem->baseline = NAN;
    RBLO_REQUIRE(host, !problem->has_baseline || data->test.count > 0, RBLO_BAD_INPUT,
                 "'baseline' compares test accuracies, but there are no test rows; give some, or set "
                 "problem.baseline=false");
    problem->head_size = (data->features + 1) * data->classes.count;
    RBLO_TRY(weights_open(host, data->train.count, declarations->batch_sizes[RBLO_LOWER],
                          strcmp(rblo_text(host, "precision"), "single") == 0, &problem->weights));
    RBLO_TRY(declare_rows(problem, declarations));
    RBLO_ALLOCATE(host, problem->losses, data->train.count + data->validation.count);
    RBLO_ALLOCATE(host, problem->predictions, data->train.count + data->validation.count + data->test.count);
    return declare(problem, declarations);
}

static double mean(size_t n, const double *values) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += values[i];
    return sum / (double)n;
}

static rblo_status bind(void *self, const double *x) {
    return weights_bind(&((cleaning *)self)->weights, x);
}

/* The level's rows in this batch. */
static rblo_rows *rows_of(cleaning *problem, rblo_level level, const rblo_batch *batch) {
    const row_set *set = level == RBLO_LOWER ? &problem->data.train : &problem->data.validation;
    if (batch && batch != problem->picked[level]) {
        rblo_rows_pick(set->rows, batch->count, batch->rows, problem->parts[level]);
        problem->picked[level] = batch;
    }
    return batch ? problem->parts[level] : set->rows;
}

/* One objective's part in a query. */
typedef struct term {
    const rblo_batch *batch;
    rblo_rows *rows; /* NULL if it has no weight */
    size_t count;
    double scale;
    const double *weights;
    double *saved;
} term;

static void read_terms(cleaning *problem, const rblo_query *query, term *lower, term *upper) {
    const rblo_batch *below = query->batches[RBLO_LOWER], *above = query->batches[RBLO_UPPER];
    *lower = (term){below, .count = below ? below->count : problem->data.train.count};
    *upper = (term){above, .count = above ? above->count : problem->data.validation.count};
    lower->scale = query->lower_weight / (double)lower->count;
    upper->scale = query->upper_weight / (double)upper->count;
    lower->saved = upper->saved = query->saved;
    if (lower->scale != 0) {
        lower->rows = rows_of(problem, RBLO_LOWER, below);
        lower->weights = weights_of(&problem->weights, below);
    }
    if (upper->scale != 0)
        upper->rows = rows_of(problem, RBLO_UPPER, above);
    if (lower->rows && query->saved)
        upper->saved += rblo_rows_saved_size(lower->rows);
}

static rblo_status value(void *self, const rblo_query *query, double *out) {
    cleaning *problem = self;
    const double *y = query->y;
    term lower, upper;
    read_terms(problem, query, &lower, &upper);
    *out = 0;
    if (lower.rows) {
        rblo_rows_evaluate(lower.rows, y, problem->losses, NULL);
        *out += query->lower_weight *
                (rblo_dot(lower.count, lower.weights, problem->losses) / (double)lower.count);
    }
    if (upper.rows) {
        rblo_rows_evaluate(upper.rows, y, problem->losses, NULL);
        *out += query->upper_weight * (mean(upper.count, problem->losses) +
                                       problem->ridge / 2 * rblo_dot(problem->head_size, y, y));
    }
    return RBLO_OK;
}

static rblo_status values(void *self, const double *x, const double *y, double *lower, double *upper) {
    RBLO_TRY(value(self, &(rblo_query){x, y, .lower_weight = 1}, lower));
    return value(self, &(rblo_query){x, y, .upper_weight = 1}, upper);
}

static void start_with_ridge(const cleaning *problem, const rblo_query *query, const double *vector) {
    if (query->upper_weight != 0)
        rblo_scale(problem->head_size, query->upper_weight * problem->ridge, vector, query->y_out);
    else
        rblo_zero(problem->head_size, query->y_out);
}

static rblo_status gradient(void *self, const rblo_query *query) {
    cleaning *problem = self;
    term lower, upper;
    read_terms(problem, query, &lower, &upper);
    start_with_ridge(problem, query, query->y);
    if (lower.rows)
        rblo_rows_gradient(lower.rows, query->y, lower.scale, lower.weights, lower.saved, query->y_out);
    if (upper.rows)
        rblo_rows_gradient(upper.rows, query->y, upper.scale, NULL, upper.saved, query->y_out);
    if (lower.rows && query->x_sum) {
        rblo_rows_evaluate(lower.rows, query->y, problem->losses, NULL);
        rblo_add(lower.count, lower.scale, problem->losses, weights_open_sum(&problem->weights, lower.batch));
        weights_close_sum(&problem->weights, lower.batch, query->x_sum);
    }
    return RBLO_OK;
}

static rblo_status second(void *self, const rblo_query *query, const double *v) {
    cleaning *problem = self;
    term lower, upper;
    read_terms(problem, query, &lower, &upper);
    start_with_ridge(problem, query, v);
    if (lower.rows)
        rblo_rows_second(lower.rows, v, lower.scale, lower.weights, lower.saved, query->y_out,
                         query->x_sum ? weights_open_sum(&problem->weights, lower.batch) : NULL);
    if (lower.rows && query->x_sum)
        weights_close_sum(&problem->weights, lower.batch, query->x_sum);
    if (upper.rows)
        rblo_rows_second(upper.rows, v, upper.scale, NULL, upper.saved, query->y_out, NULL);
    return RBLO_OK;
}

static rblo_status flush(void *self, const double *x, double *x_sum) {
    weights_flush(&((cleaning *)self)->weights, x, x_sum);
    return RBLO_OK;
}

/* Counts of training rows. A row is flagged when its weight is below 0, and caught if it is also corrupted.
 */
typedef struct detection {
    size_t caught, flagged, corrupted;
} detection;

static detection count_detection(const cleaning_data *data, const double *x) {
    detection rows = {0};
    for (size_t i = 0; i < data->train.count; i++) {
        rows.caught += x[i] < 0 && data->corrupted[i];
        rows.flagged += x[i] < 0;
        rows.corrupted += data->corrupted[i];
    }
    return rows;
}

static double detection_f1(const cleaning_data *data, const double *x) {
    const detection rows = count_detection(data, x);
    return 2 * (double)rows.caught / (double)(rows.flagged + rows.corrupted);
}

static void describe_detection(const cleaning_data *data, const double *x, char *text, size_t capacity) {
    const detection rows = count_detection(data, x);
    snprintf(text, capacity, "\nCleaning flags %zu of the %zu wrong labels, and %zu of the %zu right ones.",
             rows.caught, rows.corrupted, rows.flagged - rows.caught, data->train.count - rows.corrupted);
}

/* The baseline is trained when it is first needed, so that opening a run stays quick. */
static rblo_status need_baseline(cleaning *problem) {
    return isnan(problem->baseline)
               ? baseline_accuracy(problem->host, &problem->data, problem->predictions, &problem->baseline)
               : RBLO_OK;
}

static rblo_status metrics(void *self, const rblo_state *state, double *out) {
    cleaning *problem = self;
    if (problem->data.test.count > 0)
        *out++ = accuracy_of(&problem->data.test, state->y, problem->predictions);
    if (problem->has_baseline) {
        RBLO_TRY(need_baseline(problem));
        *out++ = problem->baseline;
    }
    *out++ = accuracy_of(&problem->data.validation, state->y, problem->predictions);
    if (problem->data.corrupted)
        *out = detection_f1(&problem->data, state->x);
    return RBLO_OK;
}

static rblo_status conclude(void *self, const rblo_state *state, const char **remark) {
    cleaning *problem = self;
    if (!problem->has_baseline)
        return RBLO_OK;
    RBLO_TRY(need_baseline(problem));
    const size_t length = (size_t)snprintf(
        problem->remark, sizeof problem->remark,
        "The test accuracy is %.1f%% with cleaning, and %.1f%% with no cleaning.\n"
        "The second figure is for plain training on the same labels, stopped at its best validation "
        "accuracy.",
        100 * accuracy_of(&problem->data.test, state->y, problem->predictions), 100 * problem->baseline);
    if (problem->data.corrupted)
        describe_detection(&problem->data, state->x, problem->remark + length,
                           sizeof problem->remark - length);
    *remark = problem->remark;
    return RBLO_OK;
}

static rblo_status write_files(void *self, const rblo_state *state, const rblo_files *files) {
    const cleaning *problem = self;
    rblo_rows_evaluate(problem->data.train.rows, state->y, NULL, problem->predictions);
    return write_suspects(problem->host, &problem->data, state->x, problem->predictions, files);
}

RBLO_EXPORT const rblo_problem rblo_plugin = {
    .header = RBLO_HEADER(RBLO_PROBLEM, rblo_problem, cleaning),
    .init = init,
    .bind = bind,
    .values = values,
    .gradient = gradient,
    .second = second,
    .flush = flush,
    .metrics = metrics,
    .write = write_files,
    .value = value,
    .conclude = conclude,
};
