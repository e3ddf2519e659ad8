/* The classifier that the noisy labels give without cleaning, for comparison.
 *
 * Gradient descent runs on the plain mean of the training losses, from a head of 0. It would go on to learn
 * the wrong labels, so it stops early: the head with the best validation accuracy counts. */
#include "cleaning.h"

#include <rblo/kit/dense.h>

enum {
    POWER_ITERATIONS = 10,
    STEPS_PER_CHECK = 20, /* of the validation accuracy */
    PATIENCE = 10,        /* the checks in a row without a gain that end the descent */
    MOST_CHECKS = 200,
};

double accuracy_of(const row_set *set, const double *head, uint32_t *predictions) {
    size_t right = 0;
    rblo_rows_evaluate(set->rows, head, NULL, predictions);
    for (size_t i = 0; i < set->count; i++)
        right += predictions[i] == set->labels[i];
    return (double)right / (double)set->count;
}

static void mean_gradient(const row_set *train, size_t size, const double *head, double *saved, double *out) {
    rblo_zero(size, out);
    rblo_rows_gradient(train->rows, head, 1 / (double)train->count, NULL, saved, out);
}

/* The largest eigenvalue of the Hessian at `head`, by power iteration from the gradient. It is 0 if that is.
 */
static double largest_curvature(const row_set *train, size_t size, const double *head, double *saved,
                                double *v, double *image) {
    mean_gradient(train, size, head, saved, image);
    double norm = rblo_norm(size, image);
    for (size_t k = 0; k < POWER_ITERATIONS && norm > 0; k++) {
        rblo_scale(size, 1 / norm, image, v);
        rblo_zero(size, image);
        rblo_rows_second(train->rows, v, 1 / (double)train->count, NULL, saved, image, NULL);
        norm = rblo_norm(size, image);
    }
    return norm;
}

rblo_status baseline_accuracy(const rblo_host *host, const cleaning_data *data, uint32_t *predictions,
                              double *out) {
    const size_t size = (data->features + 1) * data->classes.count;
    double *head = NULL, best_accuracy = -1;
    RBLO_ALLOCATE(host, head, 3 * size + rblo_rows_saved_size(data->train.rows));
    double *gradient = head + size, *best = head + 2 * size, *saved = head + 3 * size;
    const double curvature = largest_curvature(&data->train, size, head, saved, best, gradient);
    for (size_t check = 0, last_gain = 0; check < MOST_CHECKS && check <= last_gain + PATIENCE; check++) {
        for (size_t k = 0; k < STEPS_PER_CHECK && curvature > 0; k++) {
            mean_gradient(&data->train, size, head, saved, gradient);
            rblo_add(size, -1 / curvature, gradient, head);
        }
        const double accuracy = accuracy_of(&data->validation, head, predictions);
        if (accuracy > best_accuracy) {
            best_accuracy = accuracy;
            last_gain = check;
            rblo_copy(size, head, best);
        }
    }
    *out = accuracy_of(&data->test, best, predictions);
    host->release(host, head);
    return RBLO_OK;
}
