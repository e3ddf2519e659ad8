/* Implicit differentiation by an exact dense solve: v = (Hess_y f)⁺ G_y F.
 *
 * The rows of `basis` are orthonormal in the metric and span the tangent space, so the Hessian is a symmetric
 * matrix in them, and its pseudo-inverse gives the solution of least Riemannian norm. Inner products
 * with the basis are plain products with its `duals`, the arrays whose Riemannian gradients the rows are. */
#include <rblo/kit/dense.h>
#include <rblo/kit/factor.h>
#include <rblo/kit/solve.h>

#include <math.h>

/* Eigenvalues of the inverse metric below this fraction of a block's largest belong to normal directions. */
#define NORMAL_FRACTION 1e-13

typedef struct hinv {
    const rblo_host *host;
    const rblo_space *space;
    double cutoff;
    rblo_descent *descent;
    rblo_hessian *hessian;
    rblo_workspace *work;
    double *basis, *duals, *matrix, *vectors;
    double *values, *vector, *coordinates;
} hinv;

static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    hinv *method = self;
    const size_t n = bilevel->lower->dimension, limit = rblo_count(host, "max_size");
    RBLO_REQUIRE(
        host, n <= limit, RBLO_BAD_INPUT,
        "the lower level is too large for a dense solve: %zu unknowns need an estimated %.3g GB of memory, "
        "and 'max_size' is %zu; use cg, or raise 'max_size'",
        n, 7 * 8e-9 * (double)n * (double)n, limit);
    *method = (hinv){.host = host, .space = bilevel->lower, .cutoff = rblo_real(host, "cutoff")};
    double **squares[] = {&method->basis, &method->duals, &method->matrix, &method->vectors};
    for (size_t i = 0; i < sizeof squares / sizeof *squares; i++)
        RBLO_ALLOCATE(host, *squares[i], rblo_times(n, n));
    RBLO_ALLOCATE(host, method->values, n);
    RBLO_ALLOCATE(host, method->vector, n);
    RBLO_ALLOCATE(host, method->coordinates, n);
    RBLO_TRY(rblo_workspace_create(host, n, n, &method->work));
    RBLO_TRY(rblo_descent_create(host, bilevel, &method->descent));
    return rblo_hessian_create(host, bilevel, &method->hessian);
}

static rblo_status decompose(const hinv *method, size_t n) {
    RBLO_REQUIRE(method->host, rblo_eigen(method->work, n, method->matrix, method->values, method->vectors),
                 RBLO_NUMERICAL_ERROR, "the lower Hessian is not finite");
    return RBLO_OK;
}

/* The gradient conversion is the inverse metric, a symmetric matrix. An eigenvector u with eigenvalue
 * s > 0 gives the basis vector √s u and its dual u / √s. */
static rblo_status add_block_basis(const hinv *method, const double *y, const rblo_block *block,
                                   size_t *count) {
    const size_t n = method->space->dimension, size = block->size;
    for (size_t i = 0; i < size; i++) {
        rblo_zero(n, method->vector);
        method->vector[block->offset + i] = 1;
        RBLO_TRY(method->space->gradient(method->space, y, method->vector, method->coordinates));
        rblo_copy(size, method->coordinates + block->offset, method->matrix + i * size);
    }
    RBLO_TRY(decompose(method, size));
    for (size_t i = 0; i < size; i++) {
        if (!(method->values[i] > NORMAL_FRACTION * method->values[size - 1]))
            continue;
        const size_t at = (*count)++ * n + block->offset;
        rblo_scale(size, sqrt(method->values[i]), method->vectors + i * size, method->basis + at);
        rblo_scale(size, 1 / sqrt(method->values[i]), method->vectors + i * size, method->duals + at);
    }
    return RBLO_OK;
}

/* Decomposes the Hessian in a basis of `*count` vectors, which leaves out the blocks that f ignores. */
static rblo_status factor_hessian(const hinv *method, const double *y, size_t *count) {
    const size_t n = method->space->dimension;
    rblo_zero(n * n, method->basis);
    rblo_zero(n * n, method->duals);
    for (size_t i = 0; i < method->space->block_count; i++)
        if (!method->space->blocks[i]->ignored)
            RBLO_TRY(add_block_basis(method, y, method->space->blocks[i], count));
    for (size_t i = 0; i < *count; i++)
        RBLO_TRY(rblo_hessian_apply(method->hessian, method->basis + i * n, method->vectors + i * n));
    rblo_multiply(method->host, rblo_view(method->vectors, *count, n),
                  rblo_transposed(rblo_view(method->duals, *count, n)), method->matrix);
    return *count > 0 ? decompose(method, *count) : RBLO_OK;
}

static rblo_status estimate(void *self, rblo_estimate *step) {
    const hinv *method = self;
    const size_t n = method->space->dimension;
    size_t m = 0;
    RBLO_TRY(rblo_descend(method->descent, (rblo_loop){0}, step->y, &step->lower_steps));
    RBLO_TRY(rblo_hessian_move(method->hessian, step->y));
    RBLO_TRY(factor_hessian(method, step->y, &m));
    RBLO_TRY(rblo_implicit_target(method->hessian, method->vector));

    double *solution = method->matrix;
    const double smallest =
        m > 0 ? method->cutoff * fmax(fabs(method->values[0]), fabs(method->values[m - 1])) : 0;
    rblo_multiply(method->host, rblo_view(method->duals, m, n), rblo_view(method->vector, n, 1),
                  method->coordinates);
    rblo_zero(m, solution);
    for (size_t i = 0; i < m; i++) {
        const double *mode = method->vectors + i * m;
        if (fabs(method->values[i]) > smallest)
            rblo_add(m, rblo_dot(m, mode, method->coordinates) / method->values[i], mode, solution);
    }
    rblo_multiply(method->host, rblo_view(solution, 1, m), rblo_view(method->basis, m, n), method->vector);
    return rblo_implicit_hypergradient(method->hessian, method->vector, step->hypergradient);
}

RBLO_EXPORT const rblo_estimator rblo_plugin = {
    .header = RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, hinv),
    .init = init,
    .estimate = estimate,
};
