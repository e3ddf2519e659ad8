#include "assessment.h"

#include <math.h>

enum {
    SEARCH_ROWS = 3000, /* the number of held-out rows on which two ridges are compared */
    MOST_RIDGE_STEPS = 6,
    MOST_ROUNDS = 6,
    VOTES = 40,
    LEAST_LEAF = 3,
};

#define RIDGE_FACTOR 3.0
/* A different ridge, which is the weight of the L2 penalty, is adopted only if it raises the log-likelihood
 * by this much. */
#define RIDGE_MARGIN 0.5
/* The rounds end when the probability of a given label moves by less than this on average. */
#define SETTLED 0.01
/* The forest's score is log(p + this), since a class with no votes is not impossible. */
#define UNSEEN 0.02
/* The rate of wrong labels is kept at or above: the audit's estimate − AUDIT_ALLOWANCE · its standard error.
 * */
#define AUDIT_ALLOWANCE 0.5

/* Writes each row's probability of each class, from the weighted labels of its neighbours in the forest. */
static void vote(const assessment *self, const double *weights, double *out) {
    const design *rows = &self->data->rows;
    average_neighbours(&self->trees, (targets){rows->classes, rows->labels, weights}, out);
    for (double *votes = out; votes < out + rows->rows * rows->classes; votes += rows->classes) {
        double sum = 0;
        for (size_t k = 0; k < rows->classes; k++)
            sum += votes[k];
        for (size_t k = 0; sum > 0 && k < rows->classes; k++)
            votes[k] /= sum;
    }
}

rblo_status create_assessment(const label_data *data, assessment *out) {
    const rblo_host *host = data->host;
    const design *rows = &data->rows;
    out->data = data;
    RBLO_TRY(create_fitter(data, &out->fit));
    RBLO_TRY(create_noise_model(data, &out->noise));
    RBLO_TRY(create_calibration(data, &out->linear_alone));
    RBLO_TRY(create_forest(data, rows->rows, VOTES, LEAST_LEAF, &out->trees));
    RBLO_ALLOCATE(host, out->heads, rblo_times(rows->folds, rows->head_size));
    RBLO_ALLOCATE(host, out->trial_heads, rblo_times(rows->folds, rows->head_size));
    RBLO_ALLOCATE(host, out->linear_scores, rblo_times(rows->rows, rows->classes));
    RBLO_ALLOCATE(host, out->forest_scores, rblo_times(rows->rows, rows->classes));
    RBLO_ALLOCATE(host, out->weights, rows->rows);
    RBLO_ALLOCATE(host, out->ones, rows->rows);
    for (size_t i = 0; i < rows->rows; i++)
        out->ones[i] = 1;
    grow_forest(&out->trees, (targets){rows->classes, rows->labels, out->ones});
    vote(out, out->ones, out->forest_scores);
    out->audited = audit_labels(data, out->forest_scores);
    return has_estimate(out->audited) ? create_regions(data, &out->local) : RBLO_OK;
}

/* Fits the heads of the folds first … end − 1, from where they stand, and scores their held-out rows. */
static void fit_folds(assessment *self, size_t first, size_t end, double ridge, double *heads) {
    const design *rows = &self->data->rows;
    for (size_t fold = first; fold < end; fold++) {
        double *head = heads + fold * rows->head_size;
        fit_head(&self->fit, fold, self->weights, ridge, head);
        fold_scores(rows, fold, head, self->linear_scores);
    }
}

/* Calibrates the linear scores alone on the first `folds` folds. Returns the expected log-likelihood of those
 * rows' true classes. */
static double calibrate_linear(assessment *self, size_t folds) {
    return fit_temperature(&self->linear_alone, self->data->rows.fold_ends[folds - 1], self->linear_scores,
                           self->noise.posteriors);
}

/* Multiplies the ridge by RIDGE_FACTOR while that raises the likelihood; if it never does, divides it. */
static void choose_ridge(assessment *self, size_t folds) {
    const design *rows = &self->data->rows;
    const size_t size = folds * rows->head_size;
    const double start = self->ridge;
    fit_folds(self, 0, folds, self->ridge, self->heads);
    double best = calibrate_linear(self, folds);
    for (int way = 1; way >= -1 && self->ridge == start; way -= 2)
        for (size_t step = 0; step < MOST_RIDGE_STEPS; step++) {
            const double ridge = self->ridge * pow(RIDGE_FACTOR, way);
            rblo_copy(size, self->heads, self->trial_heads);
            fit_folds(self, 0, folds, ridge, self->trial_heads);
            const double found = calibrate_linear(self, folds);
            if (!(found > best + RIDGE_MARGIN))
                break;
            best = found;
            self->ridge = ridge;
            rblo_copy(size, self->trial_heads, self->heads);
        }
    for (size_t fold = 0; fold < folds; fold++)
        fold_scores(rows, fold, self->heads + fold * rows->head_size, self->linear_scores);
}

/* Row weights make the forest more confident in what it already predicts. In a table with no wrong labels,
 * rows where classes overlap would then look mislabelled. So the forest uses the weights only if the audit
 * has shown that some labels are wrong. */
static void fit_noise(assessment *self) {
    const design *rows = &self->data->rows;
    vote(self, shows_noise(self->audited) ? self->weights : self->ones, self->forest_scores);
    for (size_t i = 0; i < rows->rows * rows->classes; i++)
        self->forest_scores[i] = log(self->forest_scores[i] + UNSEEN);
    self->likelihood = fit_noise_model(&self->noise, (held_out){self->linear_scores, self->forest_scores});
}

void begin_assessment(assessment *self, const double *weights) {
    const design *rows = &self->data->rows;
    self->ridge = self->data->ridge;
    reset_noise_model(&self->noise, self->audited.representative);
    reset_calibration(&self->linear_alone, self->audited.representative);
    rblo_zero(rows->folds * rows->head_size, self->heads);
    for (size_t i = 0; i < rows->rows; i++)
        self->weights[i] = i < rows->noisy ? weights[i] : 1;
    fit_folds(self, 0, rows->folds, self->ridge, self->heads);
    fit_noise(self);
    self->first_rate = noise_rate(&self->noise);
}

static bool has_settled(const assessment *self) {
    const design *rows = &self->data->rows;
    double moved = 0;
    for (size_t i = 0; i < rows->noisy; i++)
        moved += fabs(1 - probability_wrong(&self->noise, i) - self->weights[i]);
    return moved < SETTLED * (double)rows->noisy;
}

void refine_assessment(assessment *self) {
    const design *rows = &self->data->rows;
    size_t searched = 1;
    while (searched < rows->folds && rows->fold_ends[searched - 1] < SEARCH_ROWS)
        searched++;
    /* From here on, the noise model discounts confusions that the classifier's own errors could explain. It
     * must not do so earlier, since the first classifiers have partly learned the wrong labels, which would
     * then pass for such errors. The audit has no say in this, since it shows how many labels are wrong, but
     * not between which classes. */
    self->noise.cautious = true;
    if (shows_noise(self->audited))
        self->noise.least_rate = self->audited.rate - AUDIT_ALLOWANCE * self->audited.error;
    for (size_t round = 0; round < MOST_ROUNDS && (round == 0 || !has_settled(self)); round++) {
        for (size_t i = 0; i < rows->noisy; i++)
            self->weights[i] = 1 - probability_wrong(&self->noise, i);
        if (round == 0)
            choose_ridge(self, searched);
        fit_folds(self, round == 0 ? searched : 0, rows->folds, self->ridge, self->heads);
        if (has_estimate(self->audited)) /* only trusted rows can tell a noisy region from overlap */
            fit_regions(&self->local, &self->noise);
        fit_noise(self);
    }
    calibrate_linear(self, rows->folds);
}

void final_head(const assessment *self, double *out) {
    const design *rows = &self->data->rows;
    rblo_zero(rows->head_size, out);
    for (size_t fold = 0; fold < rows->folds; fold++)
        rblo_add(rows->head_size, self->linear_alone.sharpness / (double)rows->folds,
                 self->heads + fold * rows->head_size, out);
    rblo_add(rows->classes, 1, self->linear_alone.biases, out + rows->features * rows->classes);
}
