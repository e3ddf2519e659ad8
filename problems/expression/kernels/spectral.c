/* Functions of symmetric matrices and their derivatives in the eigenbasis, by the formulas of Daleckii and
 * Krein: Df[C] = f[λi, λj] Cij, and D²f[C, Z] = Σk f[λi, λk, λj] (Cik Zkj + Zik Ckj). Eigenvalues ascend. */
#include "divided.h"
#include "kernels.h"

#include <rblo/kit/dense.h>

#include <math.h>

static size_t order_of(const job *work) {
    return rows_of(work->node->is.shape);
}

static const double *eigenvalues(const job *work, size_t index) {
    return matrix_in(work, 0, index) + order_of(work) * order_of(work);
}

static bool decompose_groups(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    const size_t group = *(const size_t *)data, batch = batch_of(work->node->is.shape);
    const bench *own = &work->tools->benches[worker];
    return rblo_eigen_each(own->workspace, smaller(last * group, batch) - first * group, order_of(work),
                           matrix_in(work, 0, first * group), own->matrix, matrix_out(work, first * group));
}

bool evaluate_eigen(const job *work) {
    const size_t n = order_of(work), group = rblo_eigen_each_size(n) > 0 ? RBLO_EIGEN_GROUP : 1;
    return distribute(work, &group, (batch_of(work->node->is.shape) + group - 1) / group,
                      rblo_times(n * n, 100 + 4 * n), decompose_groups);
}

static bool is_diagonal(size_t n, const double *a) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            if (a[i * n + j] != 0)
                return false;
    return true;
}

bool change_basis_one(const job *work, size_t index, const bench *own) {
    const size_t n = order_of(work);
    const double *vectors = matrix_in(work, 0, index), *c = matrix_in(work, 1, index);
    const bool back = work->node->is.op == OP_FROM_BASIS;
    if (back && is_diagonal(n, c)) {
        for (size_t i = 0; i < n; i++)
            own->matrix[i] = c[i * n + i];
        rblo_eigen_compose(own->workspace, n, own->matrix, vectors, matrix_out(work, index));
        return true;
    }
    const rblo_matrix q = back ? rblo_transposed(rblo_square(vectors, n)) : rblo_square(vectors, n);
    rblo_multiply(work->tools->host, rblo_square(c, n), rblo_transposed(q), own->matrix);
    rblo_symmetric_product(work->tools->host, 1, q, rblo_square(own->matrix, n), 0, matrix_out(work, index));
    return true;
}

static double largest_magnitude(size_t n, const double *values) {
    return fmax(fabs(values[0]), fabs(values[n - 1]));
}

/* How far rounding may have moved an eigenvalue. */
static double rounding_of(size_t n, const double *values) {
    return (double)n * 0x1p-52 * largest_magnitude(n, values);
}

/* Eigenvalue i, moved to the edge of f's smooth domain if it lies within rounding of that: a singular
 * semidefinite matrix has a square root, and a clipped matrix is not clipped again. */
static double settled(matrix_function f, size_t n, const double *values, size_t i) {
    if (f.kind == MATRIX_CLIP)
        return fabs(values[i] - f.parameter) <= rounding_of(n, values) ? f.parameter : values[i];
    const bool root = f.kind == MATRIX_SQRT || f.kind == MATRIX_POWER;
    return root && values[i] < 0 && values[i] >= -rounding_of(n, values) ? 0 : values[i];
}

bool spectral_one(const job *work, size_t index, const bench *own) {
    (void)own;
    const size_t n = order_of(work);
    const matrix_function f = function_of(work->node);
    const double *values = eigenvalues(work, index);
    double *out = matrix_out(work, index);
    rblo_zero(n * n, out);
    for (size_t i = 0; i < n; i++)
        out[i * n + i] = function_value(f, settled(f, n, values, i));
    return true;
}

/* What `first_difference` gives for the logarithm of positive values, with the logarithms in vector code. */
static void log_differences(size_t n, const double *values, double *scratch, double *table) {
    const size_t pairs = n * (n - 1) / 2;
    double *ratio = scratch, *logarithm = scratch + pairs;
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n; j++)
            *ratio++ = (values[j] - values[i]) / values[i];
    rblo_strips(false)->apply[RBLO_STRIP_LOG1P](pairs, scratch, scratch, no_factors, logarithm);
    for (size_t i = 0; i < n; i++) {
        table[i * n + i] = 1 / values[i];
        for (size_t j = i + 1; j < n; j++, logarithm++)
            table[i * n + j] = table[j * n + i] =
                values[j] > values[i] ? *logarithm / (values[j] - values[i]) : table[i * n + i];
    }
}

bool differences_one(const job *work, size_t index, const bench *own) {
    const size_t n = order_of(work);
    const matrix_function f = function_of(work->node);
    const double *values = eigenvalues(work, index);
    double *table = matrix_out(work, index);
    if (f.kind == MATRIX_LOG && values[0] > 0) {
        log_differences(n, values, own->matrix, table);
        return true;
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++)
            table[i * n + j] = table[j * n + i] =
                first_difference(f, settled(f, n, values, i), settled(f, n, values, j));
    return true;
}

typedef struct curvature {
    matrix_function f;
    size_t n;
    const double *values; /* settled */
    const double *table, *c, *z;
} curvature;

/* Entry (i, j), for i ≤ j, as the plain sum over k. */
static double curvature_entry(const curvature *at, size_t i, size_t j) {
    const size_t n = at->n;
    double total = 0;
    for (size_t k = 0; k < n; k++) {
        const double weight = at->c[i * n + k] * at->z[j * n + k] + at->z[i * n + k] * at->c[j * n + k];
        if (weight == 0)
            continue;
        const size_t low = smaller(i, k), high = larger(j, k), middle = i + j + k - low - high;
        total += weight * second_difference(at->f, at->values[low], at->values[middle], at->values[high],
                                            at->table[low * n + middle], at->table[middle * n + high]);
    }
    return total;
}

/* out = (D ∘ A) B + beta out */
static void add_weighted_product(const job *work, const curvature *at, const double *a, const double *b,
                                 double beta, double *scratch, double *out) {
    rblo_strips(false)->apply[RBLO_STRIP_MULTIPLY](at->n * at->n, at->table, a, no_factors, scratch);
    rblo_product(work->tools->host, 1, rblo_square(scratch, at->n), rblo_square(b, at->n), beta, out);
}

/* Rounding in the quotient below is about ε max |D| / (λj − λi). The other functions curve ever more towards
 * 0, which hides that. A clip or a power above 1 does not, so its gaps must also be this large. */
static double least_gap(matrix_function f, size_t n, const double *values) {
    const bool flattens = f.kind == MATRIX_CLIP || (f.kind == MATRIX_POWER && f.parameter > 1);
    return flattens ? 1e-6 * largest_magnitude(n, values) : 0;
}

/* Where λi and λj are well apart, f[λi, λk, λj] = (Dik − Dkj) / (λi − λj), so the sum over k is entry
 * (i, j) of P − Pᵀ, divided by λi − λj, for P = (D ∘ C) Z + (D ∘ Z) C. */
bool curvature_one(const job *work, size_t index, const bench *own) {
    const size_t n = order_of(work);
    const double *values = eigenvalues(work, index);
    double *out = matrix_out(work, index), *settled_values = own->matrix + n * n;
    const curvature at = {
        function_of(work->node),  n, settled_values, matrix_in(work, 1, index), matrix_in(work, 2, index),
        matrix_in(work, 3, index)};
    for (size_t i = 0; i < n; i++)
        settled_values[i] = settled(at.f, n, values, i);
    add_weighted_product(work, &at, at.c, at.z, 0, own->matrix, out);
    add_weighted_product(work, &at, at.z, at.c, 1, own->matrix, out);
    const double gap = least_gap(at.f, n, values);
    for (size_t i = 0; i < n; i++) {
        size_t j = i;
        for (; j < n && (values[j] - values[i] < gap || !well_separated(at.f, at.values[i], at.values[j]));
             j++)
            out[i * n + j] = out[j * n + i] = curvature_entry(&at, i, j);
        for (; j < n; j++)
            out[i * n + j] = out[j * n + i] = (out[i * n + j] - out[j * n + i]) / (values[i] - values[j]);
    }
    return true;
}

bool eigenvalues_one(const job *work, size_t index, const bench *own) {
    (void)own;
    const size_t n = columns_of(work->node->is.shape);
    rblo_copy(n, matrix_in(work, 0, index) + n * n, matrix_out(work, index));
    return true;
}

bool eigen_weights_one(const job *work, size_t index, const bench *own) {
    (void)own;
    const size_t n = order_of(work);
    double *out = matrix_out(work, index);
    rblo_zero(n * n, out);
    for (size_t i = 0; i < n; i++)
        out[i * n + i] = matrix_in(work, 0, index)[i];
    return true;
}

/* At a relative gap of 2⁻²⁶, the quotient's rounding error and the error of its limit are alike. */
bool turning_one(const job *work, size_t index, const bench *own) {
    (void)own;
    const size_t n = order_of(work);
    const double *values = eigenvalues(work, index), *c = matrix_in(work, 1, index),
                 *w = matrix_in(work, 2, index);
    const double rounding = 16 * rounding_of(n, values);
    double *out = matrix_out(work, index);
    for (size_t i = 0; i < n; i++) {
        out[i * n + i] = 0;
        for (size_t j = i + 1; j < n; j++) {
            const double gap = values[j] - values[i];
            const bool meet = gap <= 0x1p-26 * fabs(values[j]) + rounding;
            out[i * n + j] = out[j * n + i] = meet ? (w[j] - w[i]) / (double)(j - i) : (c[j] - c[i]) / gap;
        }
    }
    return true;
}
