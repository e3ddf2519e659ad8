/* The audit: an estimate of the rate of wrong labels that needs no noise model. It compares a classifier's
 * accuracy on the noisy rows with its accuracy on the trusted rows. */
#ifndef CLEAN_LABELS_AUDIT_H
#define CLEAN_LABELS_AUDIT_H

#include "data.h"

#include <math.h>

typedef struct audit {
    bool representative; /* the classes seem to have the same proportions in both tables */
    double rate, error;  /* of wrong labels, and its standard error, which is infinite if it is unknown */
} audit;

/* The audit's confidence interval is its estimate ± this many standard errors. */
#define AUDIT_ERRORS 2.0

static inline bool has_estimate(audit checked) {
    return isfinite(checked.error);
}

static inline bool shows_noise(audit checked) {
    return checked.rate > AUDIT_ERRORS * checked.error;
}

/* `probabilities` is rows × classes, from a classifier that is held out from each row and treats the two
 * tables alike. One that was tuned on the trusted rows would make right labels look wrong. */
audit audit_labels(const label_data *data, const double *probabilities);

#endif
