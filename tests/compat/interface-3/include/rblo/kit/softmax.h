/* Linear softmax classifiers, with scores, softmax and gradient fused into one pass over the data, on the
 * host's threads. `single` computes in float32 inside; all arguments are float64.
 *
 * A head is (features + 1) × classes, its last row the bias. ℓ_i is the cross-entropy of row i. */
#ifndef RBLO_KIT_SOFTMAX_H
#define RBLO_KIT_SOFTMAX_H

#include <rblo/kit/data.h>

RBLO_BEGIN_C

/* ---- Many rows of fixed features X under one head. ---- */

/* Labelled rows, laid out for fast passes. */
typedef struct rblo_rows rblo_rows;

/* Copies `count` rows of a table: those listed in `picked`, or the first ones if that is NULL. Features that
 * are bytes stay bytes. `columns` is the number of classes, or the number of columns of W and R in
 * rblo_rows_multiply and rblo_rows_multiply_transposed. */
rblo_status rblo_rows_create(const rblo_host *host, const rblo_table *table, size_t count,
                             const size_t *picked, size_t columns, bool single, rblo_rows **out);

/* Makes room for a minibatch of up to `capacity` of the rows of `all`. rblo_rows_pick fills it. */
rblo_status rblo_rows_create_part(const rblo_rows *all, size_t capacity, rblo_rows **out);
/* Makes `part` hold the `count` rows of `all` that are listed in `picked`. */
void rblo_rows_pick(const rblo_rows *all, size_t count, const size_t *picked, rblo_rows *part);

/* out = X W */
void rblo_rows_multiply(rblo_rows *rows, const double *w, double *out);
/* sum += Xᵀ R */
void rblo_rows_multiply_transposed(rblo_rows *rows, const double *r, double *sum);

/* Each row's ℓ_i and likeliest class. Either output may be NULL. */
void rblo_rows_evaluate(rblo_rows *rows, const double *head, double *losses, uint32_t *predictions);

/* The doubles that `rblo_rows_gradient` saves. */
size_t rblo_rows_saved_size(const rblo_rows *rows);

/* With L = scale · Σ weights_i ℓ_i, or weights of 1 if NULL: sum += ∇L. */
void rblo_rows_gradient(rblo_rows *rows, const double *head, double scale, const double *weights,
                        double *saved, double *sum);

/* sum += ∇²L [v], at the head that `saved` came from. Unless it is NULL, slope_sum_i += scale · ⟨∇ℓ_i, v⟩. */
void rblo_rows_second(rblo_rows *rows, const double *v, double scale, const double *weights,
                      const double *saved, double *sum, double *slope_sum);

/* For the weights of n rows: writes σ′(x_i), and returns Σ σ(x_i). */
double rblo_sigmoids(bool single, size_t n, const double *x, double *slopes);

/* ---- Many small episodes. Each has its own features and head. Work is vectorized across them. ---- */

/* Many small classification problems with the same sizes and labels. */
typedef struct rblo_episodes rblo_episodes;

/* The number of episodes, and the rows, features and classes of each. */
typedef struct rblo_episode_sizes {
    size_t episodes, rows, features, classes;
} rblo_episode_sizes;

/* Makes room for episodes of those sizes. Row i has the class labels[i] in every episode. */
rblo_status rblo_episodes_create(const rblo_host *host, rblo_episode_sizes sizes, const uint32_t *labels,
                                 bool single, rblo_episodes **out);

/* Changes the number of episodes, to at most the number that it was created with. Call rblo_episodes_bind
 * afterwards. */
void rblo_episodes_resize(rblo_episodes *batch, size_t episodes);

/* Sets the features, episodes × rows × features, and drops what was collected. */
void rblo_episodes_bind(rblo_episodes *batch, const double *features);

/* Each row's ℓ and likeliest class, episodes × rows. Either output may be NULL. */
void rblo_episodes_evaluate(rblo_episodes *batch, const double *heads, double *losses, uint32_t *predictions);

/* The number of doubles that rblo_episodes_gradient saves. */
size_t rblo_episodes_saved_size(const rblo_episodes *batch);

/* L = Σ_episodes Σ_i weights_i ℓ_i + ridge/2 · ‖heads‖². Rows of weight 0 at either end cost nothing. */
typedef struct rblo_episode_loss {
    const double *heads;
    const double *weights; /* one for each row */
    double ridge;
    double *saved; /* written by `gradient`, and read by `second`; may be NULL if no `second` follows */
    bool collect;  /* also add the derivative in the features to a running sum */
} rblo_episode_loss;

/* out = ∇L, with respect to the heads. */
void rblo_episodes_gradient(rblo_episodes *batch, const rblo_episode_loss *loss, double *out);
/* out = ∇⟨∇L, v⟩, with respect to the heads, at the point of the gradient that wrote loss->saved. */
void rblo_episodes_second(rblo_episodes *batch, const rblo_episode_loss *loss, const double *v, double *out);

/* Writes the running sum of derivatives in the features, episodes × rows × features, and clears it. */
void rblo_episodes_flush(rblo_episodes *batch, double *out);

RBLO_END_C

#endif
