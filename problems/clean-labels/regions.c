/* A forest is fitted to each row's excess probability of a wrong label, so that its leaves follow the regions
 * of unusual noise. Each row's excess is then predicted from its neighbours alone. The accuracy of these
 * held-out predictions decides how much weight the forest gets. */
#include "regions.h"

#include <math.h>

/* Estimating a rate needs more rows than predicting a class does, so the leaves are large. */
enum { VOTES = 16, LEAST_LEAF = 20 };

#define LEAST_RATE 1e-4

rblo_status create_regions(const label_data *data, regions *out) {
    double **const by_row[] = {&out->expected, &out->excess, &out->nearby_expected, &out->nearby_excess};
    for (size_t i = 0; i < sizeof by_row / sizeof *by_row; i++)
        RBLO_ALLOCATE(data->host, *by_row[i], data->rows.noisy);
    return create_forest(data, data->rows.noisy, VOTES, LEAST_LEAF, &out->trees);
}

/* The least-squares slope of the rows' excess on their neighbours', at most 1. It is 0 unless it exceeds two
 * standard errors, so noise that is the same everywhere is left as it is. */
static double shrinkage(const regions *self) {
    double products = 0, squares = 0, variance = 0;
    for (size_t i = 0; i < self->trees.rows; i++) {
        const double product = self->nearby_excess[i] * self->excess[i];
        products += product;
        variance += product * product;
        squares += self->nearby_excess[i] * self->nearby_excess[i];
    }
    return products > 2 * sqrt(variance) ? fmin(products / squares, 1) : 0;
}

void fit_regions(regions *self, noise_model *noise) {
    const design *rows = &noise->data->rows;
    for (size_t i = 0; i < rows->noisy; i++) {
        self->expected[i] =
            rblo_dot(rows->classes, noise->posteriors + i * rows->classes, noise->class_rates);
        self->excess[i] = probability_wrong(noise, i) - self->expected[i];
    }
    const targets excess = {1, NULL, self->excess}, expected = {1, NULL, self->expected};
    grow_forest(&self->trees, excess);
    average_neighbours(&self->trees, excess, self->nearby_excess);
    average_neighbours(&self->trees, expected, self->nearby_expected);
    const double slope = shrinkage(self);
    for (size_t i = 0; i < rows->noisy; i++)
        noise->local_factors[i] =
            1 + slope * self->nearby_excess[i] / (self->nearby_expected[i] + LEAST_RATE);
}
