/* T is the error matrix of Dawid and Skene, under a Dirichlet prior. A row's posterior uses the T that is
 * counted from all the other rows, as in the collapsed update of Asuncion, Welling, Smyth and Teh. Otherwise
 * one wrong label of a rare kind would raise its own probability. */
#include "noise.h"

#include <math.h>

enum {
    SWEEPS = 5, /* steps of EM from one check of the likelihood to the next */
    FEWEST_CHECKS = 3,
    MOST_CHECKS = 20,
    MOST_SCORES = 400000, /* bounds checks · rows · classes in a fit; the next round continues it */
    CHUNK_ROWS = 256,
    MOST_CHUNKS = 16,
    CANDIDATES = 3, /* the concentrations that are compared: ¼, 1 and 4 times the current one */
};

/* The prior on the rate of wrong labels counts as this many rows, with 0.5 wrong labels among them. */
#define PRIOR_ROWS 10.0
/* The probability that a label is wrong, before the first sweep. */
#define FIRST_DOUBT 0.2
/* A local factor raises the rate of wrong labels in a class to this at most. */
#define MOST_LOCAL_RATE 0.5
#define MOST_INFLATION 100.0
#define LEAST_CONCENTRATION 4.0
/* A fit ends when the log-likelihood moves by less than LEAST_GAIN + LEAST_ROW_GAIN · rows between checks. */
#define LEAST_GAIN 0.01
#define LEAST_ROW_GAIN 5e-5

typedef struct sweep {
    const noise_model *model;
    held_out scores;
    bool checking;
    double concentrations[CANDIDATES];
} sweep;

rblo_status create_noise_model(const label_data *data, noise_model *out) {
    const rblo_host *host = data->host;
    const design *rows = &data->rows;
    const size_t classes = rows->classes, chunks = rows->rows / (CHUNK_ROWS + 2 * classes) + 1;
    out->data = data;
    out->chunks = chunks < MOST_CHUNKS ? chunks : MOST_CHUNKS;
    /* The likelihoods, the evidence, scratch for a row, and a cache line between neighbours. */
    out->chunk_size = CANDIDATES + evidence_size(classes) + 5 * classes + 8;
    RBLO_TRY(create_calibration(data, &out->calibrated));
    RBLO_ALLOCATE(host, out->chunk_memory, out->chunks * out->chunk_size);
    RBLO_ALLOCATE(host, out->posteriors, rblo_times(rows->rows, classes));
    RBLO_ALLOCATE(host, out->counts, classes * classes);
    RBLO_ALLOCATE(host, out->class_counts, classes);
    RBLO_ALLOCATE(host, out->wrong_counts, classes);
    RBLO_ALLOCATE(host, out->class_rates, classes);
    RBLO_ALLOCATE(host, out->local_factors, rows->noisy);
    RBLO_ALLOCATE(host, out->label_frequencies, classes);
    for (size_t k = 0; k < classes; k++)
        out->label_frequencies[k] = (double)(data->noisy_counts[k] + 1) / (double)(rows->noisy + classes);
    return RBLO_OK;
}

void reset_noise_model(noise_model *self, bool representative) {
    const design *rows = &self->data->rows;
    reset_calibration(&self->calibrated, representative);
    self->cautious = false;
    self->least_rate = 0;
    self->inflation = 1;
    for (size_t i = 0; i < rows->noisy; i++)
        self->local_factors[i] = 1;
    self->concentration = (double)rows->classes;
    for (size_t i = 0; i < rows->rows; i++) {
        const double doubt = i < rows->noisy ? FIRST_DOUBT : 0;
        rblo_scale(rows->classes, doubt, self->label_frequencies, self->posteriors + i * rows->classes);
        self->posteriors[i * rows->classes + rows->labels[i]] += 1 - doubt;
    }
}

static void count_posteriors(noise_model *self) {
    const design *rows = &self->data->rows;
    const size_t classes = rows->classes;
    rblo_zero(classes * classes, self->counts);
    rblo_zero(classes, self->class_counts);
    rblo_zero(classes, self->wrong_counts);
    self->wrong = 0;
    for (size_t i = 0; i < rows->noisy; i++)
        rblo_add(classes, 1, self->posteriors + i * classes, self->counts + rows->labels[i] * classes);
    for (size_t j = 0; j < classes; j++) {
        for (size_t k = 0; k < classes; k++) {
            self->class_counts[k] += self->counts[j * classes + k];
            self->wrong_counts[j] += k == j ? 0 : self->counts[j * classes + k];
        }
        self->wrong += self->wrong_counts[j];
    }
    const double prior_right = PRIOR_ROWS * (1 - self->wrong / (double)rows->noisy);
    for (size_t k = 0; k < classes; k++)
        self->class_rates[k] =
            1 - (self->counts[k * classes + k] + prior_right) / (self->class_counts[k] + PRIOR_ROWS);
}

/* The inflation is a factor on the prior rate of wrong labels. It rises while the fitted rate is below
 * `least_rate`, and otherwise returns to 1. */
static void adjust_inflation(noise_model *self) {
    const double shortfall = self->least_rate * (double)self->data->rows.noisy / (self->wrong + 0.5);
    self->inflation = fmin(fmax(self->inflation * sqrt(shortfall), 1), MOST_INFLATION);
}

static double at_least(double value, double bound) {
    return value > bound ? value : bound;
}

/* Writes out_k = P(class k, the given label | row), and returns their sum.
 *
 * Each entry of T is its prior mean plus a departure, which the counts give. Under the prior mean, every
 * class has the table's overall rate of wrong labels, and these take each value as often as the table's wrong
 * labels do. Caution shrinks a departure d to d³ / (d² + e²), where e is the classifier's error rate between
 * the two classes. The inflation multiplies only the prior mean of wrong labels, so that it favours no
 * class's mistakes. */
static double joint(const noise_model *self, size_t row, double concentration, const double *probabilities,
                    double *out) {
    const design *rows = &self->data->rows;
    const size_t classes = rows->classes, label = rows->labels[row];
    const double *own = self->posteriors + row * classes, *counts = self->counts + label * classes;
    const double own_wrong = 1 - own[label], wrong = at_least(self->wrong - own_wrong, 0);
    const double rate = (wrong + 0.5) / ((double)rows->noisy + PRIOR_ROWS);
    const double to_label =
        at_least(self->wrong_counts[label] - own_wrong, 0) + self->label_frequencies[label];
    const double local = self->local_factors[row];
    double sum = 0;
    for (size_t k = 0; k < classes; k++) {
        const double to_others = wrong - self->wrong_counts[k] + 1 - self->label_frequencies[k];
        const double mean = k == label ? 1 - rate : rate * to_label / at_least(to_others, to_label);
        double departure = (at_least(counts[k] - own[k], 0) + concentration * mean) /
                               (self->class_counts[k] - own[k] + concentration) -
                           mean;
        const double errors = self->calibrated.errors[k * classes + label], square = departure * departure;
        if (self->cautious && square > 0)
            departure *= square / (square + errors * errors);
        const double entry = mean + departure, class_rate = k == label ? 1 - entry : self->class_rates[k];
        const double factor = local > 1 && local * class_rate > MOST_LOCAL_RATE
                                  ? at_least(MOST_LOCAL_RATE / class_rate, 1)
                                  : local;
        out[k] = probabilities[k] *
                 (k == label ? 1 - factor * class_rate : factor * (entry + (self->inflation - 1) * mean));
        sum += out[k];
    }
    return sum;
}

static void sweep_chunk(void *data, size_t chunk, size_t worker) {
    const sweep *job = data;
    const noise_model *self = job->model;
    const design *rows = &self->data->rows;
    const size_t classes = rows->classes;
    double *likelihoods = self->chunk_memory + chunk * self->chunk_size, *evidence = likelihoods + CANDIDATES;
    double *found = evidence + evidence_size(classes);
    const prediction seen = prediction_in(found + classes, classes);
    (void)worker;
    rblo_zero(self->chunk_size, likelihoods);
    for (size_t at = rows->rows * chunk / self->chunks; at < rows->rows * (chunk + 1) / self->chunks; at++) {
        const size_t row = rows->order[at];
        double *posterior = self->posteriors + row * classes;
        calibrate_row(&self->calibrated, row, job->scores, seen);
        for (size_t c = 0; job->checking && row < rows->noisy && c < CANDIDATES; c++)
            likelihoods[c] += log(joint(self, row, job->concentrations[c], seen.classes, found));
        if (row < rows->noisy)
            rblo_scale(classes, 1 / joint(self, row, self->concentration, seen.classes, found), found,
                       posterior);
        add_evidence(&self->calibrated, row, job->scores, seen, posterior, evidence);
    }
}

/* One step of EM. The chunks' sums end in the first chunk's memory. */
static void run_sweep(noise_model *self, sweep *job) {
    const rblo_host *host = self->data->host;
    count_posteriors(self);
    adjust_inflation(self);
    host->parallel(host, self->chunks, sweep_chunk, job);
    for (size_t chunk = 1; chunk < self->chunks; chunk++)
        rblo_add(self->chunk_size, 1, self->chunk_memory + chunk * self->chunk_size, self->chunk_memory);
    update_calibration(&self->calibrated, self->chunk_memory + CANDIDATES);
}

double fit_noise_model(noise_model *self, held_out scores) {
    const design *rows = &self->data->rows;
    const double *likelihoods = self->chunk_memory, most = at_least((double)rows->noisy, LEAST_CONCENTRATION);
    sweep job = {self, scores};
    double best = -INFINITY;
    for (size_t check = 0;
         check < MOST_CHECKS && (check < FEWEST_CHECKS || check * rows->rows * rows->classes < MOST_SCORES);
         check++) {
        for (int c = 0; c < CANDIDATES; c++)
            job.concentrations[c] =
                fmin(at_least(ldexp(self->concentration, 2 * (c - 1)), LEAST_CONCENTRATION), most);
        for (size_t i = 1; i <= SWEEPS; i++) {
            job.checking = i == SWEEPS;
            run_sweep(self, &job);
        }
        size_t chosen = 0;
        for (size_t c = 1; c < CANDIDATES; c++)
            chosen = likelihoods[c] > likelihoods[chosen] ? c : chosen;
        const double gain = likelihoods[chosen] - best;
        self->concentration = job.concentrations[chosen];
        best = likelihoods[chosen];
        if (fabs(gain) < LEAST_GAIN + LEAST_ROW_GAIN * (double)rows->rows)
            break;
    }
    return best;
}

double probability_wrong(const noise_model *self, size_t row) {
    const design *rows = &self->data->rows;
    double sum = 0; /* 1 − P(right) would round the small ones to 0 */
    for (size_t k = 0; k < rows->classes; k++)
        sum += k == rows->labels[row] ? 0 : self->posteriors[row * rows->classes + k];
    return fmin(sum, 1);
}

double noise_rate(const noise_model *self) {
    double sum = 0;
    for (size_t i = 0; i < self->data->rows.noisy; i++)
        sum += probability_wrong(self, i);
    return sum / (double)self->data->rows.noisy;
}
