/* The eigenvectors come from randomized subspace iteration (Halko, Martinsson and Tropp). */
#include "whitening.h"

#include <rblo/kit/factor.h>
#include <rblo/kit/random.h>

#include <math.h>

enum { MOST_RANK = 48, ITERATIONS = 2 };

rblo_status create_whitening(const rblo_host *host, rblo_matrix sample, size_t classes, whitening *out) {
    const size_t d = sample.columns, rank = d < MOST_RANK ? d : MOST_RANK;
    const double row_weight = 1 / (double)sample.rows;
    *out = (whitening){host, d, classes, rank};
    RBLO_ALLOCATE(host, out->values, rank);
    RBLO_ALLOCATE(host, out->vectors, rank * d);
    RBLO_ALLOCATE(host, out->scratch, rank * classes);
    rblo_workspace *work = NULL;
    double *basis = NULL;
    RBLO_TRY(rblo_workspace_create(host, d, rank, &work));
    RBLO_ALLOCATE(host, basis, (2 * d + sample.rows + 2 * rank) * rank);
    double *image = basis + d * rank, *projected = image + d * rank, *small = projected + sample.rows * rank,
           *rotation = small + rank * rank;
    const rblo_matrix q = rblo_view(basis, d, rank), z = rblo_view(projected, sample.rows, rank);

    bool found = true;
    rblo_random_normal(host, d * rank, 1, basis);
    rblo_multiply(host, sample, q, projected);
    for (size_t i = 0; i < ITERATIONS && found; i++) {
        rblo_copy(d * rank, basis, image); /* a small shift keeps the rank full */
        rblo_product(host, row_weight, rblo_transposed(sample), z, 1e-3, image);
        found = rblo_qr(work, d, rank, image, basis, small);
        rblo_multiply(host, sample, q, projected);
    }
    rblo_symmetric_product(host, row_weight, rblo_transposed(z), z, 0, small);
    RBLO_REQUIRE(host, found && rblo_eigen(work, rank, small, out->values, rotation), RBLO_NUMERICAL_ERROR,
                 "the features' principal directions were not found; another seed may help");
    rblo_multiply(host, rblo_square(rotation, rank), rblo_transposed(q), out->vectors);
    host->release(host, basis);
    return RBLO_OK;
}

void whiten(const whitening *self, double curvature, double ridge, const double *in, double *out) {
    const size_t d = self->features, classes = self->classes;
    const rblo_matrix vectors = rblo_view(self->vectors, self->rank, d);
    const double rest = 1 / sqrt(curvature * fmax(self->values[0], 0) + ridge);
    rblo_multiply(self->host, vectors, rblo_view(in, d, classes), self->scratch);
    for (size_t i = 0; i < self->rank; i++) {
        double *row = self->scratch + i * classes;
        rblo_scale(classes, 1 / sqrt(curvature * fmax(self->values[i], 0) + ridge) - rest, row, row);
    }
    rblo_scale(d * classes, rest, in, out);
    rblo_product(self->host, 1, rblo_transposed(vectors), rblo_view(self->scratch, self->rank, classes), 1,
                 out);
    rblo_scale(classes, 1 / sqrt(curvature + ridge), in + d * classes, out + d * classes);
}
