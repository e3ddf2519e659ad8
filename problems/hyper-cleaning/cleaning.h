/* Data hyper-cleaning (Franceschi, Donini, Frasconi and Pontil): learn how far to trust each training row.
 *
 *   f = Σ σ(x_i) ℓ_i(head) / Σ σ(x_i)                over the training rows
 *   F = mean ℓ_i(head) + ridge/2 · ‖head‖²           over the validation rows */
#ifndef CLEANING_H
#define CLEANING_H

#include <rblo/kit/softmax.h>
#include <rblo/problem.h>

typedef struct row_set {
    size_t count; /* 0 for a test set that was not given */
    rblo_rows *rows;
    uint32_t *labels;
} row_set;

typedef struct cleaning_data {
    size_t features;
    rblo_classes classes;
    row_set train, validation, test;
    size_t *origins; /* each training row's place in its table or dataset */
    bool *corrupted; /* for each training row; NULL without corruption */
} cleaning_data;

/* Reads, splits and corrupts the data as the parameters say. */
rblo_status load_cleaning_data(const rblo_host *host, cleaning_data *out);

/* Gives each feature mean 0 and deviation 1 in the first table, and the others the same map. */
rblo_status standardize(const rblo_host *host, size_t count, rblo_table *tables);
void warn_of_large_features(const rblo_host *host, const rblo_table *train);

/* The fraction of the set's rows that `head` classifies correctly. `predictions` is scratch space for the
 * set. */
double accuracy_of(const row_set *set, const double *head, uint32_t *predictions);

/* Trains a classifier with no cleaning, and gives its test accuracy. `predictions` has room for any of the
 * sets. */
rblo_status baseline_accuracy(const rblo_host *host, const cleaning_data *data, uint32_t *predictions,
                              double *out);

/* Writes suspects.csv, given the upper block and each training row's predicted class. */
rblo_status write_suspects(const rblo_host *host, const cleaning_data *data, const double *x,
                           const uint32_t *predictions, const rblo_files *files);

double sigmoid(double x);

#endif
