/* Hyper-cleaning (Franceschi, Donini, Frasconi and Pontil) that needs no tuning. With head = P y:
 *
 *   f = mean of s_i ℓ_i(head) + ridge/2 · ‖head‖²     over the noisy rows
 *   F = mean of ℓ_i(head)                             over the trusted rows
 *
 * P whitens the features. Row i has the weight s_i: σ(gain · x_i), divided by the mean of that over the rows
 * with the same label. So the upper level can move weight within a class, but cannot remove a class. The gain
 * is the square root of the number of rows, so that a step of length 1 moves a typical logit by 1 in any
 * table.
 *
 * f is linear in s. Its derivatives in s are therefore summed in `slopes`, and `flush` applies the chain rule
 * from s to x once. */
#include "outputs.h"

#include <math.h>
#include <stdio.h>

/* The bound on the logits. */
#define LIMIT 8.0

/* An upper bound on the curvature of a row's loss in its scores (Böhning). Whitening with it makes inner
 * steps of size 1 stable. */
#define CURVATURE 0.5

typedef struct cleaning {
    label_data data;
    assessment found;
    suspect *ranked;
    bool concluded;
    double gain;
    double *logits, *trusts;               /* gain · x and σ of that */
    double *lower_weights, *upper_weights; /* each row's in f and in F; both sum to the number of rows */
    double *slopes; /* q_i, the derivative in s_i that has been collected since the last flush */
    double *weights, *losses, *class_sums, *head;
    uint32_t *predictions;
} cleaning;

/* F is a mean over the trusted rows. If a class has no trusted row, half of its noisy rows stand in: those
 * whose labels are most likely to be right. Together they get the fraction of F's weight that the class has
 * of the noisy rows. */
static void choose_upper_weights(cleaning *self) {
    const label_data *data = &self->data;
    const design *rows = &data->rows;
    const size_t trusted = rows->rows - rows->noisy;
    size_t lacking = 0;
    for (size_t k = 0; k < rows->classes; k++)
        lacking += data->trusted_counts[k] == 0 ? data->noisy_counts[k] : 0;
    const double unit = (double)rows->rows / (double)rows->noisy;
    for (size_t i = 0; i < rows->rows; i++) {
        self->upper_weights[i] =
            i < rows->noisy ? 0 : unit * (double)(rows->noisy - lacking) / (double)trusted;
        self->weights[i] = 1;
    }
    if (lacking == 0)
        return;
    begin_assessment(&self->found, self->weights);
    rank_suspects(&self->found, self->logits, self->ranked);
    for (size_t place = rows->noisy; place-- > 0;) {
        const size_t row = self->ranked[place].row, label = rows->labels[row];
        const size_t count = data->noisy_counts[label], half = (count + 1) / 2;
        if (data->trusted_counts[label] == 0 && self->class_sums[label]++ < (double)half)
            self->upper_weights[row] = unit * (double)count / (double)half;
    }
}

static rblo_status declare(const cleaning *self, rblo_declarations *out) {
    const design *rows = &self->data.rows;
    char box[100];
    snprintf(box, sizeof box, "{use: box, min: %.17g, max: %.17g}", -LIMIT / self->gain, LIMIT / self->gain);
    const rblo_shape weights = {1, {rows->noisy}}, head = {2, {rows->features + 1, rows->classes}};
    RBLO_TRY(out->block(
        out, &(rblo_block_declaration){RBLO_UPPER, "weights", weights, box, .start = self->logits}));
    RBLO_TRY(out->block(
        out, &(rblo_block_declaration){RBLO_LOWER, "head", head, "euclidean", .start = self->head}));
    out->saved_size = rows->saved_size;
    return rows->rows > rows->noisy ? out->metric(out, "validation_accuracy") : RBLO_OK;
}

static rblo_status init(void *instance, const rblo_host *host, rblo_declarations *declarations) {
    cleaning *self = instance;
    const design *rows = &self->data.rows;
    double **const by_row[] = {&self->logits, &self->trusts,  &self->lower_weights, &self->upper_weights,
                               &self->slopes, &self->weights, &self->losses};
    RBLO_TRY(load_label_data(host, &self->data));
    RBLO_TRY(create_assessment(&self->data, &self->found));
    for (size_t i = 0; i < sizeof by_row / sizeof *by_row; i++)
        RBLO_ALLOCATE(host, *by_row[i], rows->rows);
    RBLO_ALLOCATE(host, self->predictions, rows->rows);
    RBLO_ALLOCATE(host, self->ranked, rows->noisy);
    RBLO_ALLOCATE(host, self->class_sums, rows->classes);
    RBLO_ALLOCATE(host, self->head, rows->head_size);
    self->gain = sqrt((double)rows->noisy);
    choose_upper_weights(self);
    return declare(self, declarations);
}

static rblo_status bind(void *instance, const double *x) {
    const cleaning *self = instance;
    const design *rows = &self->data.rows;
    const double unit = (double)rows->rows / (double)rows->noisy;
    rblo_zero(rows->classes, self->class_sums);
    for (size_t i = 0; i < rows->noisy; i++) {
        self->logits[i] = self->gain * x[i];
        self->trusts[i] = 1 / (1 + exp(-self->logits[i]));
        self->class_sums[rows->labels[i]] += self->trusts[i];
    }
    for (size_t i = 0; i < rows->noisy; i++)
        self->lower_weights[i] = unit * self->trusts[i] * (double)self->data.noisy_counts[rows->labels[i]] /
                                 self->class_sums[rows->labels[i]];
    rblo_zero(rows->rows, self->slopes);
    RBLO_REQUIRE(self->data.host, rblo_finite(rows->noisy, self->lower_weights), RBLO_NUMERICAL_ERROR,
                 "all the weights of a class have fallen to zero");
    return RBLO_OK;
}

static void precondition(const cleaning *self, const double *in, double *out) {
    whiten(&self->data.basis, CURVATURE, self->data.ridge, in, out);
}

static rblo_status values(void *instance, const double *x, const double *y, double *lower, double *upper) {
    const cleaning *self = instance;
    const design *rows = &self->data.rows;
    (void)x;
    precondition(self, y, self->head);
    design_evaluate(rows, self->head, 0, self->losses, self->predictions);
    *lower = rblo_dot(rows->rows, self->lower_weights, self->losses) / (double)rows->rows +
             self->data.ridge / 2 * rblo_dot(rows->head_size, self->head, self->head);
    *upper = rblo_dot(rows->rows, self->upper_weights, self->losses) / (double)rows->rows;
    return RBLO_OK;
}

/* Sets each row's weight in the query's sum of f and F, sets head = P in, and writes the ridge's term to
 * y_out. */
static void begin_derivative(const cleaning *self, const rblo_query *query, const double *in) {
    const design *rows = &self->data.rows;
    rblo_combine(rows->rows, query->lower_weight, self->lower_weights, query->upper_weight,
                 self->upper_weights, self->weights);
    precondition(self, in, self->head);
    rblo_scale(rows->head_size, query->lower_weight * self->data.ridge, self->head, query->y_out);
}

static rblo_status gradient(void *instance, const rblo_query *query) {
    const cleaning *self = instance;
    const design *rows = &self->data.rows;
    begin_derivative(self, query, query->y);
    design_gradient(rows, self->head, self->weights, query->saved, query->y_out);
    precondition(self, query->y_out, query->y_out);
    if (query->lower_weight != 0 && query->x_sum) {
        design_evaluate(rows, self->head, 0, self->losses, self->predictions);
        rblo_add(rows->noisy, query->lower_weight / (double)rows->rows, self->losses, self->slopes);
    }
    return RBLO_OK;
}

static rblo_status second(void *instance, const rblo_query *query, const double *v) {
    const cleaning *self = instance;
    begin_derivative(self, query, v);
    design_second(&self->data.rows, self->head, self->weights, query->saved, query->y_out,
                  query->lower_weight, query->x_sum ? self->slopes : NULL);
    precondition(self, query->y_out, query->y_out);
    return RBLO_OK;
}

/* ∂/∂x_i Σ s_j q_j = gain · s_i (1 − σ_i) (q_i − the s-weighted mean of q over the rows with i's label). */
static rblo_status flush(void *instance, const double *x, double *x_sum) {
    const cleaning *self = instance;
    const design *rows = &self->data.rows;
    const double unit = (double)rows->rows / (double)rows->noisy;
    (void)x;
    rblo_zero(rows->classes, self->class_sums);
    for (size_t i = 0; i < rows->noisy; i++)
        self->class_sums[rows->labels[i]] += self->lower_weights[i] * self->slopes[i];
    for (size_t i = 0; i < rows->noisy; i++) {
        const double mean =
            self->class_sums[rows->labels[i]] / (unit * (double)self->data.noisy_counts[rows->labels[i]]);
        x_sum[i] += self->gain * self->lower_weights[i] * (1 - self->trusts[i]) * (self->slopes[i] - mean);
    }
    rblo_zero(rows->rows, self->slopes);
    return RBLO_OK;
}

static rblo_status metrics(void *instance, const rblo_state *state, double *out) {
    const cleaning *self = instance;
    const design *rows = &self->data.rows;
    size_t right = 0;
    if (rows->rows == rows->noisy)
        return RBLO_OK;
    precondition(self, state->y, self->head);
    design_evaluate(rows, self->head, rows->noisy, self->losses, self->predictions);
    for (size_t i = rows->noisy; i < rows->rows; i++)
        right += self->predictions[i] == rows->labels[i];
    *out = (double)right / (double)(rows->rows - rows->noisy);
    return RBLO_OK;
}

static rblo_status conclude(void *instance, const rblo_state *state, const char **remark) {
    cleaning *self = instance;
    rblo_buffer text = {.host = self->data.host};
    RBLO_TRY(bind(self, state->x));
    begin_assessment(&self->found, self->lower_weights);
    refine_assessment(&self->found);
    const design *rows = &self->data.rows;
    RBLO_REQUIRE(self->data.host, rblo_finite(rows->rows * rows->classes, self->found.noise.posteriors),
                 RBLO_NUMERICAL_ERROR,
                 "the labels' probabilities are not finite; problem.precision=double may help");
    rank_suspects(&self->found, self->logits, self->ranked);
    describe_suspects(&self->data, self->ranked, &text);
    describe_evidence(&self->found, &text);
    warn_of_doubts(&self->found);
    *remark = text.text;
    self->concluded = true;
    return text.status;
}

static rblo_status write_files(void *instance, const rblo_state *state, const rblo_files *files) {
    const cleaning *self = instance;
    (void)state;
    if (!self->concluded) /* stopped before its first step */
        return RBLO_OK;
    RBLO_TRY(write_suspects(&self->data, self->ranked, files));
    return write_classifier(&self->found, files);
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
    .conclude = conclude,
};
