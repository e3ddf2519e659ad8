/* Temperature scaling with biases (Guo, Pleiss, Sun and Weinberger), under weak priors. */
#include "calibration.h"

#include <math.h>

/* A class of n rows, out of N in all, has the floor FLOOR_ROWS / N / (1 + (n / few)²). `few` is FEW_ROWS, or
 * a tenth of the mean size of a class if that is less. */
#define FLOOR_ROWS 2.0
#define FEW_ROWS 6.0
/* The prior mean of `tail`, in the formula of calibration.h. */
#define USUAL_TAIL 0.1
/* The weight, in rows, of the priors on the tail and on the error rates. */
#define PRIOR_ROWS 10.0
/* The largest error rate between two classes that is blamed on the classifier. A higher one means that it has
 * learned wrong labels. */
#define MOST_ERRORS 0.1
/* The precision of the normal prior on the blend, whose mean is ½. */
#define BLEND_PRECISION 8.0
/* The scale of the Cauchy prior on the shifts. */
#define USUAL_SHIFT 0.2
/* The weight of a noisy row beside a trusted one. Noisy rows inform the calibration only through the noise
 * model, and at full weight their number would let an error in that model overrule the trusted rows. */
#define NOISY_WEIGHT 0.2
/* Classes less likely than this are left out of sums over pairs of classes. */
#define NEGLIGIBLE 0.02

enum { TEMPERATURE_STEPS = 20 };

/* The derivatives of the log-likelihood in the sharpness and the blend, and the posterior mass in p and the
 * tail. */
enum { SLOPE, CURVATURE, BLEND_SLOPE, BLEND_CURVATURE, SHARP_MASS, TAIL_MASS, TOTALS };

typedef struct sums {
    double *totals;
    double *slopes, *curvatures; /* in each bias: over the noisy rows, then over the trusted ones */
    double *overlaps, *errors;   /* classes × classes */
} sums;

/* A normal prior on the logarithm of the sharpness. */
typedef struct belief {
    double sharpness, precision;
} belief;

/* In a small table with no trusted rows, wrong labels look just like classes that overlap. The prior must
 * then decide, and it favours well separated classes. */
static belief prior_belief(const design *rows) {
    return rows->rows > rows->noisy ? (belief){1, 0.5} : (belief){3, 8};
}

size_t evidence_size(size_t classes) {
    return TOTALS + 4 * classes + 2 * classes * classes;
}

static sums sums_in(double *evidence, size_t classes) {
    double *slopes = evidence + TOTALS, *overlaps = slopes + 4 * classes;
    return (sums){evidence, slopes, slopes + 2 * classes, overlaps, overlaps + classes * classes};
}

prediction prediction_in(double *memory, size_t classes) {
    return (prediction){memory, memory + classes, memory + 2 * classes, memory + 3 * classes};
}

rblo_status create_calibration(const label_data *data, calibration *out) {
    const size_t classes = data->rows.classes;
    out->data = data;
    RBLO_ALLOCATE(data->host, out->biases, classes);
    RBLO_ALLOCATE(data->host, out->floors, classes);
    RBLO_ALLOCATE(data->host, out->shifts, classes);
    RBLO_ALLOCATE(data->host, out->confusion, classes * classes);
    RBLO_ALLOCATE(data->host, out->errors, classes * classes);
    RBLO_ALLOCATE(data->host, out->scratch, evidence_size(classes) + 4 * classes);
    const double few = fmin(FEW_ROWS, fmax((double)data->rows.rows / (double)classes / 10, 1));
    for (size_t k = 0; k < classes; k++) {
        const double size = (double)(data->noisy_counts[k] + data->trusted_counts[k]) / few;
        out->floors[k] = FLOOR_ROWS / (double)data->rows.rows / (1 + size * size);
    }
    return RBLO_OK;
}

void reset_calibration(calibration *self, bool representative) {
    const size_t classes = self->data->rows.classes;
    self->sharpness = prior_belief(&self->data->rows).sharpness;
    self->blend = 0.5;
    self->representative = representative;
    self->tail = USUAL_TAIL;
    rblo_zero(classes, self->biases);
    rblo_identity(classes, self->confusion);
    rblo_zero(classes * classes, self->errors);
    for (size_t k = 0; k < classes; k++) /* the trusted rows say nothing about a class that they lack */
        self->shifts[k] = self->data->trusted_counts[k] > 0 ? 0 : -INFINITY;
}

void calibrate_row(const calibration *self, size_t row, held_out scores, prediction out) {
    const size_t classes = self->data->rows.classes;
    const bool trusted = row >= self->data->rows.noisy;
    double largest = -INFINITY, sum = 0, skipped = 1;
    for (size_t k = 0; k < classes; k++) {
        const size_t at = row * classes + k;
        out.scores[k] =
            scores.linear[at] + (scores.forest ? self->blend * (scores.forest[at] - scores.linear[at]) : 0);
        out.sharp[k] = self->sharpness * out.scores[k] + self->biases[k] + (trusted ? self->shifts[k] : 0);
        largest = out.sharp[k] > largest ? out.sharp[k] : largest;
    }
    for (size_t k = 0; k < classes; k++) {
        out.sharp[k] = exp(out.sharp[k] - largest);
        out.blurred[k] = 0;
        sum += out.sharp[k];
    }
    rblo_scale(classes, 1 / sum, out.sharp, out.sharp);
    for (size_t m = 0; m < classes; m++)
        if (out.sharp[m] > NEGLIGIBLE) {
            rblo_add(classes, out.sharp[m], self->confusion + m * classes, out.blurred);
            skipped -= out.sharp[m];
        }
    skipped = skipped > 0 ? skipped : 0;
    for (size_t k = 0; k < classes; k++) {
        out.blurred[k] += skipped * out.sharp[k];
        out.classes[k] = (1 - self->tail) * out.sharp[k] + self->tail * out.blurred[k] + self->floors[k];
    }
}

void add_evidence(const calibration *self, size_t row, held_out scores, prediction seen,
                  const double *posterior, double *evidence) {
    const design *rows = &self->data->rows;
    const size_t classes = rows->classes, side = row < rows->noisy ? 0 : classes;
    const sums sum = sums_in(evidence, classes);
    const double *p = seen.sharp, mean = rblo_dot(classes, p, seen.scores);
    const double weight = row < rows->noisy && rows->rows > rows->noisy ? NOISY_WEIGHT : 1;
    const double *linear = scores.linear + row * classes;
    const double *forest = scores.forest ? scores.forest + row * classes : linear;
    const double mean_gap = rblo_dot(classes, p, forest) - rblo_dot(classes, p, linear);
    double sharp_mass = 0, tail_mass = 0, slope = 0, variance = 0, blend_slope = 0, gap_variance = 0;
    for (size_t k = 0; k < classes; k++) {
        const double ratio = weight * posterior[k] / seen.classes[k],
                     explained = ratio * (1 - self->tail) * p[k];
        sharp_mass += explained;
        tail_mass += ratio * self->tail * seen.blurred[k];
        const double score = seen.scores[k] - mean, gap = forest[k] - linear[k] - mean_gap;
        slope += explained * score;
        variance += p[k] * score * score;
        blend_slope += explained * gap;
        gap_variance += p[k] * gap * gap;
        sum.slopes[side + k] += explained;
    }
    for (size_t k = 0; k < classes; k++) {
        sum.slopes[side + k] -= sharp_mass * p[k];
        sum.curvatures[side + k] += sharp_mass * p[k] * (1 - p[k]);
        if (p[k] > NEGLIGIBLE)
            rblo_add(classes, p[k], p, sum.overlaps + k * classes);
        if (row >= rows->noisy)
            sum.errors[k * classes + rows->labels[row]] += p[k];
    }
    sum.totals[SLOPE] += slope;
    sum.totals[CURVATURE] += sharp_mass * variance;
    sum.totals[BLEND_SLOPE] += blend_slope;
    sum.totals[BLEND_CURVATURE] += sharp_mass * gap_variance;
    sum.totals[SHARP_MASS] += sharp_mass;
    sum.totals[TAIL_MASS] += tail_mass;
}

/* Half of Newton's step, since all the parameters move at once. */
static double damped_step(double slope, double curvature) {
    return fmax(-1, fmin(1, slope / curvature)) / 2;
}

/* Sets row m of the confusion and of the error rates. The error rates are counted on the trusted rows, with
 * the confusion as their prior mean. Their diagonal gets the largest other entry of its row. */
static void update_pairs(const calibration *self, size_t m, const double *overlaps, const double *errors) {
    const size_t classes = self->data->rows.classes;
    double *confusion = self->confusion + m * classes, *rates = self->errors + m * classes;
    double weight = 0, trusted = PRIOR_ROWS, largest = 0;
    for (size_t k = 0; k < classes; k++) {
        weight += overlaps[k];
        trusted += errors[k];
    }
    for (size_t k = 0; k < classes; k++) {
        confusion[k] = weight > 0 ? overlaps[k] / weight : k == m;
        rates[k] = fmin((errors[k] + PRIOR_ROWS * fmin(confusion[k], MOST_ERRORS)) / trusted, MOST_ERRORS);
        largest = k == m ? largest : fmax(largest, rates[k]);
    }
    rates[m] = largest;
}

void update_calibration(calibration *self, double *evidence) {
    const size_t classes = self->data->rows.classes;
    const sums sum = sums_in(evidence, classes);
    const belief prior = prior_belief(&self->data->rows);
    const double *totals = sum.totals, a = self->sharpness;
    self->tail =
        (totals[TAIL_MASS] + PRIOR_ROWS * USUAL_TAIL) / (totals[SHARP_MASS] + totals[TAIL_MASS] + PRIOR_ROWS);
    self->blend += damped_step(a * totals[BLEND_SLOPE] - BLEND_PRECISION * (self->blend - 0.5),
                               a * a * totals[BLEND_CURVATURE] + BLEND_PRECISION);
    self->blend = fmin(fmax(self->blend, 0), 1);
    self->sharpness *= exp(damped_step(a * totals[SLOPE] - prior.precision * log(a / prior.sharpness),
                                       a * a * totals[CURVATURE] + prior.precision + 1));
    for (size_t k = 0; k < classes; k++) {
        const double slope = sum.slopes[classes + k], curvature = sum.curvatures[classes + k];
        const double shift = self->shifts[k], stiffness = 2 / (USUAL_SHIFT * USUAL_SHIFT + shift * shift);
        self->biases[k] +=
            damped_step(sum.slopes[k] + slope - self->biases[k] / 4, sum.curvatures[k] + curvature + 1);
        if (isfinite(shift) && !self->representative)
            self->shifts[k] += damped_step(slope - stiffness * shift, curvature + stiffness);
        update_pairs(self, k, sum.overlaps + k * classes, sum.errors + k * classes);
    }
}

double fit_temperature(calibration *self, size_t count, const double *scores, const double *posteriors) {
    const design *rows = &self->data->rows;
    const size_t classes = rows->classes;
    const held_out linear = {scores};
    const prediction seen = prediction_in(self->scratch + evidence_size(classes), classes);
    double likelihood = 0;
    for (size_t step = 1; step <= TEMPERATURE_STEPS; step++) {
        self->tail = 0;
        rblo_zero(evidence_size(classes), self->scratch);
        for (const size_t *row = rows->order; row < rows->order + count; row++) {
            const double *posterior = posteriors + *row * classes;
            calibrate_row(self, *row, linear, seen);
            add_evidence(self, *row, linear, seen, posterior, self->scratch);
            for (size_t k = 0; step == TEMPERATURE_STEPS && k < classes; k++)
                likelihood += posterior[k] * log(seen.classes[k]);
        }
        update_calibration(self, self->scratch);
    }
    return likelihood;
}
