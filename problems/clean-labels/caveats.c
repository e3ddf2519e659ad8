/* Warnings and remarks on how reliable the result is. */
#include "outputs.h"

#include <math.h>

/* Two thresholds on the fraction of the labels' entropy that the features explain. Useless features can reach
 * the first by chance, but seldom explain more than CHANCE_NATS in total. Below the second, the classes
 * overlap so much that wrong labels can be recognized only with trusted rows. */
#define CHANCE_FRACTION 0.03
#define CHANCE_NATS 4.0
#define WEAK_FRACTION 0.1
/* It is worth a warning if this fraction of the rows could have wrong labels that went unnoticed. */
#define MANY_UNNOTICED 0.1

/* The negative log-likelihood of `total` labels, each guessed from the others' counts alone. */
static double label_entropy(size_t classes, const size_t *counts, size_t total) {
    double sum = 0;
    for (size_t k = 0; k < classes; k++)
        if (counts[k] > 0)
            sum -= (double)counts[k] *
                   log(((double)counts[k] - 0.5) / ((double)total - 1 + (double)classes / 2));
    return sum;
}

/* If the features do not predict the labels, the data are consistent with any rate of wrong labels. */
static bool warn_of_weak_features(const assessment *found) {
    const label_data *data = found->data;
    const design *rows = &data->rows;
    const size_t trusted = rows->rows - rows->noisy;
    const double entropy = label_entropy(rows->classes, data->noisy_counts, rows->noisy);
    const double gain = entropy + found->likelihood;
    if (trusted == 0 && gain < WEAK_FRACTION * entropy)
        data->host->warn(
            data->host,
            "the features predict the labels so poorly that many right labels may be flagged; check "
            "label_column, and give rows that you have checked as problem.validation");
    else if (gain < fmin(CHANCE_FRACTION * entropy, CHANCE_NATS))
        data->host->warn(data->host,
                         "the features predict the labels hardly better than chance, so wrong labels may be "
                         "missed; check label_column, or give more rows or more informative features");
    else
        return false;
    return true;
}

/* The audit's estimate plus `errors` standard errors, as a percentage. */
static double percent(audit checked, double errors) {
    return 100 * fmin(fmax(checked.rate + errors * checked.error, 0), 1);
}

void warn_of_doubts(const assessment *found) {
    const rblo_host *host = found->data->host;
    const audit checked = found->audited;
    const double rate = noise_rate(&found->noise), margin = AUDIT_ERRORS * checked.error;
    if (warn_of_weak_features(found) || found->data->rows.rows == found->data->rows.noisy)
        return;
    if (!has_estimate(checked))
        host->warn(host,
                   "the trusted rows are too few, or too poorly predicted, to check how many labels are "
                   "wrong; more of them would help");
    else if (checked.rate - margin > found->first_rate)
        host->warn(host,
                   "the trusted rows show that about %.0f%% of the labels are wrong, though only %.0f%% look "
                   "like random mistakes. The mistakes seem to depend on the features, and the "
                   "probabilities were raised to match. If the trusted rows were picked as easy cases, this "
                   "flags too many",
                   percent(checked, 0), 100 * found->first_rate);
    else if (checked.rate + margin < rate)
        host->warn(
            host,
            "%.0f%% of the labels look wrong, but the trusted rows suggest at most %.0f%%; some flags may "
            "mark classes that overlap, not wrong labels",
            100 * rate, percent(checked, AUDIT_ERRORS));
    else if (checked.rate + margin > rate + MANY_UNNOTICED)
        host->warn(
            host,
            "the trusted rows cannot tell how many labels are wrong: %.0f%% look wrong, but up to %.0f%% "
            "may be, if the mistakes depend on the features; more trusted rows would narrow this",
            100 * rate, percent(checked, AUDIT_ERRORS));
}

void describe_evidence(const assessment *found, rblo_buffer *text) {
    const design *rows = &found->data->rows;
    const audit checked = found->audited;
    if (rows->rows == rows->noisy) {
        rblo_append(
            text,
            "\nWith no problem.validation, the rows that cross-validation found most reliable were used as "
            "trusted rows. This is weaker: mistakes that depend on the features look like right "
            "labels, so the number of wrong labels cannot be known.");
        return;
    }
    if (!has_estimate(checked))
        return;
    rblo_append(text,
                "\nAs an independent check, the trusted rows suggest that %.1f%% to %.1f%% of the labels are "
                "wrong.",
                percent(checked, -AUDIT_ERRORS), percent(checked, AUDIT_ERRORS));
    if (!shows_noise(checked))
        rblo_append(text, " They do not prove that any is.");
}
