/* x enters f through the weights w = σ(x) / mean σ(x) alone, which stay near 1 in float32. A batch's f is the
 * mean of w_i ℓ_i over its rows, with the same w, so that the batches average to f exactly.
 *
 * Every derivative in x has the form ∇_x Σ w_i q_i for some q, so the q are summed, and the chain rule is
 * applied once. */
#ifndef CLEANING_WEIGHTS_H
#define CLEANING_WEIGHTS_H

#include <rblo/batch.h>

typedef struct row_weights {
    const rblo_host *host;
    size_t count;
    bool single;
    const double *x;
    double scale; /* 1 / mean σ */
    double *all;  /* w, once `whole` */
    double *held; /* the sum of the q on all rows, if `holding` */
    bool whole, holding;
    /* Under batches: σ′; w and q on one batch; and Σ w_i q_i over the batches so far. */
    double *slopes, *picked, *picked_sum;
    double batch_total;
} row_weights;

/* `batch_size` is 0 without batches. */
rblo_status weights_open(const rblo_host *host, size_t count, size_t batch_size, bool single,
                         row_weights *out);
rblo_status weights_bind(row_weights *weights, const double *x);

/* w on the batch's rows, until the next call. */
const double *weights_of(row_weights *weights, const rblo_batch *batch);

/* After that: where to add q on the batch's rows; and, once that is done, taking it in. */
double *weights_open_sum(row_weights *weights, const rblo_batch *batch);
void weights_close_sum(row_weights *weights, const rblo_batch *batch, double *x_sum);

/* Adds to `x_sum` what is left to add. */
void weights_flush(row_weights *weights, const double *x, double *x_sum);

#endif
