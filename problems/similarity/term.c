#include "term.h"

#include <rblo/kit/parallel.h>

#include <float.h>
#include <math.h>

static rblo_matrix square(const term *t, const double *a) {
    return rblo_square(a, t->d);
}

/* Rounding can leave a small positive pivot where a singular matrix has a zero. */
static bool factor_regular(const term *t, const double *a, double *l) {
    if (!rblo_cholesky(t->work, t->d, a, l))
        return false;
    for (size_t i = 0; i < t->size; i += t->d + 1)
        if (l[i] * l[i] <= 4 * (double)t->d * DBL_EPSILON * a[i])
            return false;
    return true;
}

rblo_status term_init(term *t, const rblo_host *host, size_t d, size_t r, const double *a, const char *block,
                      const char *shift_name) {
    *t = (term){.host = host,
                .d = d,
                .size = rblo_times(d, d),
                .block = block,
                .shift_name = shift_name,
                .shift = rblo_real(host, shift_name),
                .cached_inverse = RBLO_ABSENT,
                .a = a};
    if (t->shift == 0 && r < d)
        return RBLO_FAIL_AT(host, host->parameter(host, shift_name),
                            "%s must be positive when r < d, or block %s has no best value", shift_name,
                            block);
    RBLO_TRY(rblo_workspace_create(host, d, d, &t->work));
    double **matrices[] = {&t->a_factor, &t->a_whitener, &t->b,     &t->b_factor, &t->best,
                           &t->basis,    &t->dual,       &t->first, &t->second};
    for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++)
        RBLO_ALLOCATE(host, *matrices[i], t->size);
    RBLO_ALLOCATE(host, t->sigma, d);
    RBLO_ALLOCATE(host, t->values, d);

    RBLO_REQUIRE(host, factor_regular(t, a, t->a_factor), RBLO_BAD_INPUT,
                 "the columns of X are linearly dependent, so the lower problem has no solution");
    rblo_triangular_inverse(t->work, d, t->a_factor, t->a_whitener);
    return RBLO_OK;
}

void term_attach(term *t, const rblo_space *lower, size_t block) {
    t->offset = lower->blocks[block]->offset;
    t->cached_inverse = lower->cached(lower, block, "inverse");
}

rblo_status term_bind(term *t, const double *projected) {
    t->solved = false;
    rblo_copy(t->size, projected, t->b);
    rblo_shift_diagonal(t->d, t->shift, t->b);
    RBLO_REQUIRE(t->host, rblo_finite(t->size, t->b), RBLO_NUMERICAL_ERROR,
                 "W YᵀY Wᵀ overflowed; try a smaller upper stepsize");
    RBLO_REQUIRE(t->host, factor_regular(t, t->b, t->b_factor), RBLO_NUMERICAL_ERROR,
                 "W YᵀY Wᵀ + %s I is singular to working precision; raise `%s`", t->shift_name,
                 t->shift_name);
    return RBLO_OK;
}

/* Points `out` at M⁻¹: the point's own, or one computed into `first`. Uses `second`. */
static rblo_status find_inverse(const term *t, const double *y, const double **out) {
    if (t->cached_inverse != RBLO_ABSENT) {
        *out = y + t->cached_inverse;
        return RBLO_OK;
    }
    *out = t->first;
    rblo_symmetrize(t->d, y + t->offset, t->second);
    RBLO_REQUIRE(t->host, rblo_inverse(t->work, t->d, t->second, t->first, NULL), RBLO_NUMERICAL_ERROR,
                 "block %s is singular; try a smaller lower stepsize", t->block);
    rblo_symmetrize(t->d, t->first, t->first);
    return RBLO_OK;
}

rblo_status term_value(const term *t, const double *y, double *out) {
    const double *inverse = NULL;
    RBLO_TRY(find_inverse(t, y, &inverse));
    *out = rblo_dot(t->size, y + t->offset, t->a) + rblo_dot(t->size, inverse, t->b);
    return RBLO_OK;
}

rblo_status term_gradient(const term *t, double weight, const double *y, double *saved, double *out,
                          double *b_sum) {
    if (weight == 0) {
        rblo_zero(t->size, out);
        return RBLO_OK;
    }
    const double *inverse = NULL;
    RBLO_TRY(find_inverse(t, y, &inverse));
    const rblo_matrix half = square(t, t->second);
    rblo_multiply(t->host, rblo_transposed(rblo_triangular(t->b_factor, t->d)), square(t, inverse),
                  t->second);
    rblo_symmetric_product(t->host, 1, rblo_transposed(half), half, 0, saved);
    rblo_parallel_combine(t->host, t->size, weight, t->a, -weight, saved, out);
    if (b_sum)
        rblo_parallel_add(t->host, t->size, weight, inverse, b_sum);
    return RBLO_OK;
}

/* 2 sym(M⁻¹ V M⁻¹ B M⁻¹) for M, and −M⁻¹ V M⁻¹ for B. */
rblo_status term_second(const term *t, double weight, const double *y, const double *saved, const double *v,
                        double *out, double *b_sum) {
    if (weight == 0) {
        rblo_zero(t->size, out);
        return RBLO_OK;
    }
    const double *inverse = NULL;
    RBLO_TRY(find_inverse(t, y, &inverse));
    const rblo_matrix ratio = square(t, t->second);
    rblo_parallel_symmetrize(t->host, t->d, v, out);
    rblo_multiply(t->host, square(t, inverse), square(t, out), t->second);
    rblo_product(t->host, 2 * weight, ratio, square(t, saved), 0, out);
    rblo_parallel_symmetrize(t->host, t->d, out, out);
    if (b_sum)
        rblo_symmetric_product(t->host, -weight, ratio, square(t, inverse), 1, b_sum);
    return RBLO_OK;
}

void term_riemannian_gradient(const term *t, double weight, double k_weight, const double *k, const double *y,
                              double *saved, double *out) {
    const rblo_matrix m = square(t, y + t->offset);
    if (weight == 0 && k_weight == 0) {
        rblo_zero(t->size, out);
        return;
    }
    if (k_weight == 0) {
        rblo_product(t->host, weight, m, square(t, t->a), 0, saved);
    } else {
        rblo_parallel_combine(t->host, t->size, weight, t->a, k_weight, k, out);
        rblo_multiply(t->host, m, square(t, out), saved);
    }
    rblo_parallel_copy(t->host, t->size, t->b, out);
    rblo_symmetric_product(t->host, 1, square(t, saved), m, -weight, out);
}

/* With C symmetrized: 2 C M G for M, whose antisymmetric part does not matter; −C for B; and M C M for K. */
void term_riemannian_second(const term *t, double weight, double k_weight, const double *y,
                            const double *saved, const double *c, double *out, double *b_sum, double *k_sum) {
    if (weight == 0 && k_weight == 0) {
        rblo_zero(t->size, out);
        return;
    }
    const rblo_matrix m = square(t, y + t->offset), symmetric = square(t, t->first);
    rblo_parallel_symmetrize(t->host, t->d, c, t->first);
    if (b_sum)
        rblo_parallel_add(t->host, t->size, -weight, t->first, b_sum);
    rblo_product(t->host, 2, symmetric, square(t, saved), 0, out);
    if (!k_sum || k_weight == 0)
        return;
    rblo_multiply(t->host, symmetric, m, t->second);
    rblo_symmetric_product(t->host, k_weight, m, square(t, t->second), 1, k_sum);
}

rblo_status term_solve(term *t) {
    if (t->solved)
        return RBLO_OK;
    const rblo_matrix l_transposed = rblo_transposed(rblo_triangular(t->a_factor, t->d));
    rblo_congruence(t->host, l_transposed, t->b, t->second, t->first);
    RBLO_REQUIRE(t->host, rblo_eigen(t->work, t->d, t->first, t->sigma, t->second) && t->sigma[0] > 0,
                 RBLO_NUMERICAL_ERROR,
                 "the closed form of block %s is beyond double precision; rescale X or raise `%s`", t->block,
                 t->shift_name);
    for (size_t i = 0; i < t->d; i++)
        t->sigma[i] = sqrt(t->sigma[i]);
    rblo_multiply(t->host, square(t, t->second), rblo_triangular(t->a_whitener, t->d), t->basis);
    rblo_multiply(t->host, square(t, t->second), l_transposed, t->dual);
    rblo_eigen_compose(t->work, t->d, t->sigma, t->basis, t->best);
    t->solved = true;
    return RBLO_OK;
}

double term_distance(const term *t, const double *y) {
    double *whitened = t->first;
    rblo_symmetrize(t->d, y + t->offset, whitened);
    rblo_congruence(t->host, square(t, t->dual), whitened, t->second, whitened);
    for (size_t i = 0; i < t->d; i++)
        t->values[i] = 1 / sqrt(t->sigma[i]);
    for (size_t i = 0; i < t->d; i++)
        for (size_t j = 0; j < t->d; j++)
            whitened[i * t->d + j] *= t->values[i] * t->values[j];
    if (!rblo_eigen(t->work, t->d, whitened, t->values, NULL) || t->values[0] <= 0)
        return NAN;
    for (size_t i = 0; i < t->d; i++)
        t->values[i] = log(t->values[i]);
    return rblo_norm(t->d, t->values);
}

/* The derivative of a square root solves a Sylvester equation, which is diagonal in the basis Z. */
void term_solution_pullback(const term *t, const double *k, double *out) {
    rblo_congruence(t->host, square(t, t->basis), k, t->second, out);
    for (size_t i = 0; i < t->d; i++)
        for (size_t j = 0; j < t->d; j++)
            out[i * t->d + j] /= t->sigma[i] + t->sigma[j];
    rblo_congruence(t->host, rblo_transposed(square(t, t->dual)), out, t->second, out);
}
