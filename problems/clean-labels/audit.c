#include "audit.h"

#include <math.h>

/* Whether the classes have the same proportions in both tables. If not, the mean predicted probability of
 * some class differs between them. The test allows for trying K classes: their largest squared z-score is
 * near 2 log K by chance alone. */
static bool is_representative(const label_data *data, const double *probabilities) {
    const design *rows = &data->rows;
    const double noisy = (double)rows->noisy, trusted = (double)(rows->rows - rows->noisy);
    for (size_t k = 0; k < rows->classes; k++) {
        double sums[2] = {0}, squares = 0;
        for (size_t i = 0; i < rows->rows; i++) {
            const double p = probabilities[i * rows->classes + k];
            sums[i >= rows->noisy] += p;
            squares += p * p;
        }
        const double mean = (sums[0] + sums[1]) / (noisy + trusted),
                     gap = sums[0] / noisy - sums[1] / trusted;
        const double variance = (squares / (noisy + trusted) - mean * mean) * (1 / noisy + 1 / trusted);
        if (gap * gap > (6 + 2 * log((double)rows->classes)) * variance)
            return false;
    }
    return true;
}

static bool is_likeliest(size_t classes, const double *probabilities, size_t label) {
    for (size_t k = 0; k < classes; k++)
        if (k != label && probabilities[k] >= probabilities[label])
            return false;
    return true;
}

/* Weighted sums over the rows of one table. */
typedef struct tally {
    double weight, square_weight, agreeing;
} tally;

/* The variance of the measured accuracy. Laplace's two extra rows keep it positive. */
static double accuracy_variance(tally rows) {
    const double count = rows.weight * rows.weight / rows.square_weight;
    const double smoothed = (rows.agreeing / rows.weight * count + 1) / (count + 2);
    return smoothed * (1 - smoothed) / count;
}

/* A prediction agrees with a right label with probability T, the accuracy on the trusted rows, and with a
 * wrong one with probability about W = (1 − T) / (K − 1). So the accuracy on the noisy rows is N = T − rate
 * (T − W). Trusted rows that are not representative are weighted to the noisy table's proportions of the
 * labels. */
audit audit_labels(const label_data *data, const double *probabilities) {
    const design *rows = &data->rows;
    audit found = {.error = INFINITY};
    if (rows->rows == rows->noisy)
        return found;
    found.representative = is_representative(data, probabilities);
    tally noisy = {0}, trusted = {0};
    for (size_t i = 0; i < rows->rows; i++) {
        const size_t label = rows->labels[i];
        tally *side = i < rows->noisy ? &noisy : &trusted;
        double weight = 1;
        if (!found.representative)
            weight = i < rows->noisy
                         ? data->trusted_counts[label] > 0
                         : (double)data->noisy_counts[label] / (double)data->trusted_counts[label];
        side->weight += weight;
        side->square_weight += weight * weight;
        side->agreeing += weight * is_likeliest(rows->classes, probabilities + i * rows->classes, label);
    }
    const double others = (double)rows->classes - 1, accuracy = trusted.agreeing / trusted.weight;
    const double margin = accuracy - (1 - accuracy) / others;
    /* The rate is (T − N) / (T − W). If T − W is not significantly positive, that quotient means nothing. */
    if (margin <= 3 * sqrt(accuracy_variance(trusted)) * (others + 1) / others)
        return found;
    found.rate = (accuracy - noisy.agreeing / noisy.weight) / margin;
    /* This standard error is exact at a rate of 0, where it matters most, and too large at higher rates. */
    found.error = sqrt(accuracy_variance(trusted) + accuracy_variance(noisy)) / margin;
    return found;
}
