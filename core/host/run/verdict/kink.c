/* Has a line search closed in on a kink? There the hypergradient never becomes small, and the search would go
 * on until rounding stops it. Two points on either side of the kink tell: V lies above both of their
 * tangents, and the mean of their hypergradients plays the part of the gradient (Lewis and Overton, 2013). */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>

/* One end of the search's bracket: the lowest point at which V falls, or the latest point beyond that. */
typedef struct side {
    double distance, value, slope; /* along the search; `distance` is NaN until there is a point */
    double *hypergradient;
} side;

typedef struct kink {
    side falling, rising;
    double *direction, *mean;
    bool closed; /* no point between them can gain anything */
} kink;

rblo_status kink_open(rblo_run *run) {
    const rblo_host *host = run->session->host;
    RBLO_ALLOCATE(host, run->kink, 1);
    kink *seen = run->kink;
    double **const vectors[] = {&seen->falling.hypergradient, &seen->rising.hypergradient, &seen->direction,
                                &seen->mean};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        RBLO_ALLOCATE(host, *vectors[i], run->bilevel.upper->dimension);
    return RBLO_OK;
}

void kink_begin_search(rblo_run *run) {
    run->kink->falling.distance = run->kink->rising.distance = NAN;
    run->course.at_kink = run->kink->closed = false;
}

static void note(const rblo_run *run, const estimation *at, double distance, const double *direction) {
    const rblo_space *space = run->bilevel.upper;
    const double slope = space->inner(space, run->current.x, at->hypergradient, direction);
    side *end = distance > 0 && (slope > 0 || at->seen.value > run->kink->falling.value)
                    ? &run->kink->rising
                    : &run->kink->falling;
    *end = (side){distance, at->seen.value, slope, end->hypergradient};
    rblo_copy(space->dimension, at->hypergradient, end->hypergradient);
}

void kink_add_trial(rblo_run *run, const estimation *trial) {
    const rblo_space *space = run->bilevel.upper;
    const side *low = &run->kink->falling, *high = &run->kink->rising;
    double *direction = run->kink->direction, *mean = run->kink->mean;
    rblo_combine(space->dimension, 1, trial->x, -1, run->current.x, direction);
    const double distance = rblo_norm(space->dimension, direction);
    rblo_scale(space->dimension, 1 / distance, direction, direction);
    if (isnan(low->distance))
        note(run, &run->current, 0, direction);
    note(run, trial, distance, direction);

    const double width = high->distance - low->distance, turn = high->slope - low->slope;
    const double crossing = (high->slope * width - (high->value - low->value)) / turn;
    const double remaining = fmin(low->value, high->value) - (low->value + low->slope * crossing);
    run->kink->closed =
        high->slope > 0 && crossing >= 0 && crossing <= width && remaining < history_resting_gain(run);
    run->course.at_kink = false;
    if (!run->kink->closed)
        return;
    rblo_combine(space->dimension, high->slope / turn, low->hypergradient, -low->slope / turn,
                 high->hypergradient, mean);
    run->course.at_kink = rblo_free_norm(space, trial->x, mean, direction) <=
                          history_tolerance(run) * run->history.largest_norm;
}

bool kink_encloses(const rblo_run *run, double distance) {
    const kink *seen = run->kink;
    return seen->closed && distance > seen->falling.distance && distance < seen->rising.distance;
}
