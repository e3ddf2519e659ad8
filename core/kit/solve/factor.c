/* The dense preconditioner: a Cholesky factor of the Hessian over the entries that are in the system.
 *
 * On a curved space it needs no tangent basis. With R the map from Euclidean to Riemannian gradients, the
 * matrix S = Hess ∘ R is symmetric, and Hess⁻¹ = R S⁻¹ on tangent vectors. S is singular on the normal space,
 * so it gains K Kᵀ, where K = I − project; that changes no solution. At any later point R S⁻¹, with that
 * point's R, is still self-adjoint and positive in the metric, so the factor needs no transport. */
#include "preconditioner.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>

/* These are for the matrix scaled to a unit diagonal. A smaller squared pivot is only rounding. The matrix is
 * then shifted by a multiple of I: by the first shift if it is singular, and by more if it is indefinite. */
#define LEAST_PIVOT 1e-14
#define SINGULAR_SHIFT 1e-10
#define INDEFINITE_SHIFT 2e-6

/* A right-hand side has a part in the null space if the shift leaves this ratio of it unsolved. */
#define UNSOLVED_RATIO 1e-3

/* The cost of the matrix from the problem's `hessian`, which a curved space has yet to convert. */
static double cost_at_once(const rblo_preconditioner *pre) {
    const rblo_bilevel *bilevel = pre->hessian->bilevel;
    const double m = (double)pre->count;
    return bilevel->cost(bilevel, RBLO_CALL_HESSIAN, pre->count) +
           (bilevel->lower->flat ? 0 : m * (6 * m * m + 300 * (double)bilevel->lower->dimension));
}

static double cost_by_products(const rblo_preconditioner *pre) {
    return (double)pre->count * rblo_hessian_cost(pre->hessian);
}

/* Whether the latest matrix was made at this point and has all the entries, as it does after pinning some. */
static bool is_submatrix(const rblo_preconditioner *pre) {
    bool contained =
        pre->state->has_factor && pre->state->shift == 0 && pre->factor_version >= pre->hessian->moved_at;
    for (size_t j = 0; contained && j < pre->count; j++)
        contained = pre->factored[pre->entries[j]];
    return contained;
}

/* Moves the scaled matrix's rows and columns for the entries to the front, in place. */
static void take_submatrix(rblo_preconditioner *pre) {
    size_t order = 0, *places = pre->places;
    for (size_t i = 0, j = 0; i < pre->hessian->bilevel->lower->dimension; i++) {
        const bool stays = j < pre->count && pre->entries[j] == i;
        if (stays)
            places[j++] = order;
        order += pre->factored[i];
        pre->factored[i] = stays;
    }
    for (size_t j = 0; j < pre->count; j++)
        for (size_t k = 0; k < pre->count; k++)
            pre->matrix[j * pre->count + k] = pre->matrix[places[j] * order + places[k]];
}

double rblo_factor_cost(const rblo_preconditioner *pre) {
    const double m = (double)pre->count;
    return (is_submatrix(pre) ? 0 : fmin(cost_at_once(pre), cost_by_products(pre))) + m * m * (m / 3 + 30);
}

static void gather(const rblo_preconditioner *pre, const double *v, double *out) {
    for (size_t j = 0; j < pre->count; j++)
        out[j] = v[pre->entries[j]];
}

static void unit_vector(const rblo_preconditioner *pre, size_t j, double *out) {
    rblo_zero(pre->hessian->bilevel->lower->dimension, out);
    out[pre->entries[j]] = 1;
}

/* out = Hess [v], given the Euclidean Hessian over the entries. */
static rblo_status convert_product(rblo_preconditioner *pre, const double *euclidean, const double *v,
                                   double *out) {
    const rblo_hessian *hessian = pre->hessian;
    const rblo_space *space = hessian->bilevel->lower;
    gather(pre, v, pre->packed);
    rblo_zero(space->dimension, pre->work[2]);
    for (size_t j = 0; j < pre->count; j++)
        pre->work[2][pre->entries[j]] = rblo_dot(pre->count, euclidean + j * pre->count, pre->packed);
    return space->hessian(space, hessian->y, hessian->gradient, pre->work[2], v, out);
}

static rblo_status assemble(rblo_preconditioner *pre) {
    rblo_hessian *hessian = pre->hessian;
    const rblo_bilevel *bilevel = hessian->bilevel;
    const rblo_space *space = bilevel->lower;
    const bool at_once = pre->count > 0 && cost_at_once(pre) <= cost_by_products(pre);
    if (at_once)
        RBLO_TRY(bilevel->hessian(bilevel, hessian->y, hessian->weights, hessian->saved, pre->count,
                                  pre->entries, space->flat ? pre->matrix : pre->triangle));
    if (at_once && space->flat)
        return RBLO_OK;
    for (size_t j = 0; j < pre->count; j++) {
        double *column = pre->work[0], *raised = pre->work[1];
        unit_vector(pre, j, column);
        RBLO_TRY(space->gradient(space, hessian->y, column, raised));
        RBLO_TRY(at_once ? convert_product(pre, pre->triangle, raised, column)
                         : rblo_hessian_apply(hessian, raised, column));
        gather(pre, column, pre->matrix + j * pre->count);
    }
    rblo_symmetrize(pre->count, pre->matrix, pre->matrix);
    return RBLO_OK;
}

/* Adds K Kᵀ, with each block's part at the size of that block's own diagonal. */
static rblo_status fill_normal_space(rblo_preconditioner *pre) {
    const rblo_space *space = pre->hessian->bilevel->lower;
    const size_t m = pre->count;
    double *normal = pre->work[0], *tangent = pre->work[1];
    for (size_t b = 0, first = 0, end = 0; b < space->block_count; b++, first = end) {
        double trace = 0;
        for (; end < m && pre->entries[end] < space->blocks[b]->offset + space->blocks[b]->size; end++)
            trace += fabs(pre->matrix[end * m + end]);
        for (size_t j = first; j < end; j++) {
            unit_vector(pre, j, normal);
            RBLO_TRY(space->project(space, pre->hessian->y, normal, tangent));
            rblo_add(space->dimension, -1, tangent, normal);
            gather(pre, normal, pre->triangle + j * m);
            rblo_scale(m, sqrt(trace / (double)(end - first)), pre->triangle + j * m, pre->triangle + j * m);
        }
    }
    const rblo_matrix transposed = rblo_square(pre->triangle, m);
    rblo_symmetric_product(pre->host, 1, rblo_transposed(transposed), transposed, 1, pre->matrix);
    return RBLO_OK;
}

/* Scales the matrix to a unit diagonal. An entry whose curvature is zero, or was never seen, takes the
 * largest. */
static void equilibrate(rblo_preconditioner *pre) {
    const size_t m = pre->count, n = pre->hessian->bilevel->lower->dimension;
    double largest = 0, *scale = pre->packed;
    for (size_t j = 0; j < m; j++)
        largest = fmax(largest, fabs(pre->matrix[j * m + j]));
    largest = largest > LEAST_CURVATURE && isfinite(largest) ? largest : 1;
    for (size_t i = 0; i < n; i++)
        pre->diagonal[i] = pre->diagonal[i] > 0 ? pre->diagonal[i] : largest;
    memset(pre->factored, 0, n);
    for (size_t j = 0; j < m; j++) {
        const size_t i = pre->entries[j];
        const double curvature = fabs(pre->matrix[j * m + j]);
        pre->diagonal[i] = curvature > LEAST_CURVATURE && isfinite(curvature) ? curvature : largest;
        pre->factored[i] = true;
        scale[j] = 1 / sqrt(pre->diagonal[i]);
    }
    for (size_t j = 0; j < m; j++)
        for (size_t k = 0; k < m; k++)
            pre->matrix[j * m + k] *= scale[j] * scale[k];
}

static bool try_cholesky(const rblo_preconditioner *pre) {
    const size_t m = pre->count;
    bool positive = m == 0 || rblo_cholesky(pre->workspace, m, pre->matrix, pre->triangle);
    for (size_t j = 0; positive && j < m; j++)
        positive = pre->triangle[j * m + j] * pre->triangle[j * m + j] > LEAST_PIVOT;
    return positive;
}

static double next_shift(double shift) {
    return shift == 0                 ? SINGULAR_SHIFT
           : shift < INDEFINITE_SHIFT ? INDEFINITE_SHIFT
                                      : shift * (shift < 1e-3 ? 1e3 : 10);
}

static rblo_status make_matrix(rblo_preconditioner *pre) {
    RBLO_TRY(assemble(pre));
    if (!pre->hessian->bilevel->lower->flat && pre->count > 0)
        RBLO_TRY(fill_normal_space(pre));
    pre->state->has_diagonal = false;
    equilibrate(pre);
    RBLO_REQUIRE(pre->host, rblo_finite(pre->count * pre->count, pre->matrix), RBLO_NUMERICAL_ERROR,
                 "the lower Hessian is not finite");
    return RBLO_OK;
}

rblo_status rblo_factor_make(rblo_preconditioner *pre) {
    preconditioner_state *state = pre->state;
    const size_t m = pre->count;
    const bool reuses = is_submatrix(pre);
    state->has_factor = false;
    if (reuses)
        take_submatrix(pre);
    else
        RBLO_TRY(make_matrix(pre));
    for (state->shift = 0; !try_cholesky(pre); state->shift = next_shift(state->shift)) {
        RBLO_REQUIRE(pre->host, isfinite(state->shift), RBLO_NUMERICAL_ERROR, "the lower Hessian overflowed");
        rblo_shift_diagonal(m, next_shift(state->shift) - state->shift, pre->matrix);
    }
    /* The first shift that suffices may leave an indefinite matrix all but singular. Twice that does not. */
    if (state->shift > INDEFINITE_SHIFT) {
        rblo_shift_diagonal(m, state->shift, pre->matrix);
        RBLO_REQUIRE(pre->host, try_cholesky(pre), RBLO_NUMERICAL_ERROR, "the lower Hessian overflowed");
    }
    state->bytes = (uint64_t)((char *)(pre->triangle + m * m) - (char *)state);
    state->has_factor = true;
    state->debt = 0;
    pre->factor_version = pre->hessian->version;
    pre->unscaled = false;
    return RBLO_OK;
}

/* The factor's entries may not be the system's any more. The others are only scaled. */
rblo_status rblo_factor_solve(rblo_preconditioner *pre, const double *r, double *out) {
    const rblo_space *space = pre->hessian->bilevel->lower;
    double *z = pre->packed, *solution = space->flat ? out : pre->work[0];
    size_t m = 0;
    for (size_t i = 0; i < space->dimension && m < pre->capacity; i++)
        if (pre->factored[i])
            z[m++] = r[i] / sqrt(pre->diagonal[i]);
    rblo_triangular_solve(m, pre->triangle, false, z);
    rblo_triangular_solve(m, pre->triangle, true, z);
    for (size_t i = 0, j = 0; i < space->dimension; i++)
        solution[i] = pre->factored[i] && j < m ? z[j++] / sqrt(pre->diagonal[i]) : r[i] / pre->diagonal[i];
    if (!space->flat) {
        RBLO_TRY(space->gradient(space, pre->hessian->y, solution, pre->work[1]));
        RBLO_TRY(space->project(space, pre->hessian->y, pre->work[1], out));
    }
    rblo_hessian_restrict(pre->hessian, out);
    return RBLO_OK;
}

/* The scaled solution z leaves the residual shift · z. */
rblo_curvature rblo_factor_curvature(const rblo_preconditioner *pre, const double *b) {
    const double shift = pre->state->shift;
    if (shift > INDEFINITE_SHIFT)
        return RBLO_CURVATURE_NEGATIVE;
    double square = 0;
    for (size_t j = 0; shift > 0 && j < pre->count; j++)
        square += b[pre->entries[j]] / pre->diagonal[pre->entries[j]] * b[pre->entries[j]];
    return shift > 0 && shift * rblo_norm(pre->count, pre->packed) > UNSOLVED_RATIO * sqrt(square)
               ? RBLO_CURVATURE_ZERO
               : RBLO_CURVATURE_POSITIVE;
}
