#include "weights.h"
#include "cleaning.h"

#include <rblo/kit/dense.h>

#include <math.h>

double sigmoid(double x) {
    return 1 / (1 + exp(-x));
}

rblo_status weights_open(const rblo_host *host, size_t count, size_t batch_size, bool single,
                         row_weights *out) {
    *out = (row_weights){host, count, single};
    RBLO_ALLOCATE(host, out->all, count);
    RBLO_ALLOCATE(host, out->held, count);
    if (batch_size == 0)
        return RBLO_OK;
    RBLO_ALLOCATE(host, out->slopes, count);
    RBLO_ALLOCATE(host, out->picked, batch_size < count ? batch_size : count);
    RBLO_ALLOCATE(host, out->picked_sum, batch_size < count ? batch_size : count);
    return RBLO_OK;
}

static void drop_held(row_weights *weights) {
    if (weights->holding)
        rblo_zero(weights->count, weights->held);
    weights->holding = false;
    weights->batch_total = 0;
}

/* Under batches this pass over all rows would be most of a step, so it is vectorized. */
rblo_status weights_bind(row_weights *weights, const double *x) {
    const size_t n = weights->count;
    double sum = weights->slopes ? rblo_sigmoids(weights->single, n, x, weights->slopes) : 0;
    for (size_t i = 0; !weights->slopes && i < n; i++)
        sum += weights->all[i] = sigmoid(x[i]);
    weights->x = x;
    weights->scale = 1 / (sum / (double)n);
    weights->whole = false;
    drop_held(weights);
    RBLO_REQUIRE(weights->host, isfinite(weights->scale), RBLO_NUMERICAL_ERROR,
                 "every row's weight has fallen to zero");
    return RBLO_OK;
}

const double *weights_of(row_weights *weights, const rblo_batch *batch) {
    for (size_t i = 0; batch && i < batch->count; i++)
        weights->picked[i] = weights->scale * sigmoid(weights->x[batch->rows[i]]);
    if (batch)
        return weights->picked;
    for (size_t i = 0; !weights->whole && weights->slopes && i < weights->count; i++)
        weights->all[i] = sigmoid(weights->x[i]);
    if (!weights->whole)
        rblo_scale(weights->count, weights->scale, weights->all, weights->all);
    weights->whole = true;
    return weights->all;
}

double *weights_open_sum(row_weights *weights, const rblo_batch *batch) {
    weights->holding = weights->holding || !batch;
    if (batch)
        rblo_zero(batch->count, weights->picked_sum);
    return batch ? weights->picked_sum : weights->held;
}

/* ∂/∂x_i Σ w_j q_j = w_i (1 − σ(x_i)) (q_i − mean w_j q_j). A batch's q_i go in at once, and the mean waits.
 */
void weights_close_sum(row_weights *weights, const rblo_batch *batch, double *x_sum) {
    for (size_t i = 0; batch && i < batch->count; i++) {
        x_sum[batch->rows[i]] += weights->scale * weights->slopes[batch->rows[i]] * weights->picked_sum[i];
        weights->batch_total += weights->picked[i] * weights->picked_sum[i];
    }
}

void weights_flush(row_weights *weights, const double *x, double *x_sum) {
    const size_t n = weights->count;
    if (weights->batch_total != 0)
        rblo_add(n, -weights->scale * weights->batch_total / (double)n, weights->slopes, x_sum);
    if (weights->holding) {
        const double average = rblo_dot(n, weights->all, weights->held) / (double)n;
        for (size_t i = 0; i < n; i++)
            x_sum[i] += weights->all[i] * sigmoid(-x[i]) * (weights->held[i] - average);
    }
    drop_held(weights);
}
