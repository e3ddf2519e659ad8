/* Preconditioned conjugate gradients, in the Riemannian metric. */
#include "preconditioner.h"

#include <rblo/kit/dense.h>

#include <float.h>
#include <math.h>

/* Curvatures, as ratios to the largest in the preconditioned system, that count as zero and as negative. */
#define ZERO_CURVATURE 1e-12
#define NEGATIVE_CURVATURE 1e-7

/* The ratio of the right-hand side below which a residual is only rounding. */
#define ROUNDING (100 * DBL_EPSILON)

/* Of the search for negative curvature. */
enum { PROBING_ITERATIONS = 30 };
#define PROBING_REDUCTION 1e-6

typedef struct iteration {
    rblo_preconditioner *pre;
    rblo_linear_goal *goal;
    double floor;    /* a squared residual that is small enough in any case */
    bool may_factor; /* it stops early if a factor is due */
    bool wants_factor;
} iteration;

/* Makes the residual tangent again, since no step removes what rounding leaves in the normal space. Gives
 * ⟨r, M⁻¹ r⟩, and the squared norm that the stopping test uses. */
static rblo_status precondition(rblo_preconditioner *pre, double *product, double *square) {
    RBLO_TRY(rblo_hessian_project(pre->hessian, pre->residual));
    RBLO_TRY(rblo_preconditioner_apply(pre, pre->residual, pre->preconditioned));
    *square = *product = rblo_hessian_inner(pre->hessian, pre->residual, pre->preconditioned);
    RBLO_REQUIRE(pre->host, isfinite(*product), RBLO_NUMERICAL_ERROR,
                 "a linear solve in the lower Hessian overflowed");
    return pre->unscaled ? rblo_preconditioner_square(pre, pre->residual, square) : RBLO_OK;
}

/* Goes on from v, whose residual is in place. It stops before any step along a curvature that is not
 * positive. */
static rblo_status iterate(iteration *solve, double *v) {
    rblo_preconditioner *pre = solve->pre;
    rblo_linear_goal *goal = solve->goal;
    const size_t n = pre->hessian->bilevel->lower->dimension;
    double product = 0, square = 0, largest = 0;
    RBLO_TRY(precondition(pre, &product, &square));
    rblo_copy(n, pre->preconditioned, pre->search);
    const double first = square, enough = fmax(goal->reduction * goal->reduction * first, solve->floor);
    for (double length = product; goal->taken < goal->iterations && square > enough;) {
        solve->wants_factor = solve->may_factor && rblo_preconditioner_is_due(pre, goal->taken);
        if (solve->wants_factor)
            return RBLO_OK;
        if (rblo_preconditioner_gives_up_identity(pre, goal->taken, goal->reduction)) {
            RBLO_TRY(precondition(pre, &product, &square));
            rblo_copy(n, pre->preconditioned, pre->search);
            length = product;
            largest = 0;
        }
        RBLO_TRY(rblo_hessian_apply(pre->hessian, pre->search, pre->image));
        goal->taken++;
        const double curvature = rblo_hessian_inner(pre->hessian, pre->search, pre->image), before = product;
        largest = fmax(largest, curvature / length);
        if (!(curvature / length > ZERO_CURVATURE * largest)) {
            const double scale = pre->unscaled ? largest : fmax(largest, 1);
            goal->curvature = curvature / length < -NEGATIVE_CURVATURE * scale ? RBLO_CURVATURE_NEGATIVE
                                                                               : RBLO_CURVATURE_ZERO;
            break;
        }
        rblo_add(n, product / curvature, pre->search, v);
        rblo_add(n, -product / curvature, pre->image, pre->residual);
        RBLO_TRY(precondition(pre, &product, &square));
        const double beta = product / before;
        rblo_combine(n, beta, pre->search, 1, pre->preconditioned, pre->search);
        length = product + beta * beta * length; /* ⟨search, M search⟩ */
    }
    rblo_preconditioner_charge(pre, goal->taken, sqrt(square / first));
    return RBLO_OK;
}

/* Sets the residual of v, or v = 0 if that is nearer to the solution in the Hessian's norm. */
static rblo_status start(rblo_preconditioner *pre, const double *b, double *v) {
    const size_t n = pre->hessian->bilevel->lower->dimension;
    rblo_hessian_restrict(pre->hessian, v);
    rblo_copy(n, b, pre->residual);
    if (rblo_norm(n, v) == 0)
        return RBLO_OK;
    RBLO_TRY(rblo_hessian_apply(pre->hessian, v, pre->image));
    const double curvature = rblo_hessian_inner(pre->hessian, v, pre->image);
    if (curvature > 0 && curvature / 2 < rblo_hessian_inner(pre->hessian, b, v))
        rblo_add(n, -1, pre->image, pre->residual);
    else
        rblo_zero(n, v);
    return RBLO_OK;
}

rblo_status rblo_preconditioned_solve(rblo_preconditioner *pre, rblo_linear_goal *goal, const double *b,
                                      double *v) {
    const size_t n = pre->hessian->bilevel->lower->dimension;
    iteration solve = {pre, goal, .may_factor = true};
    goal->taken = 0;
    goal->curvature = RBLO_CURVATURE_POSITIVE;
    RBLO_TRY(rblo_preconditioner_update(pre));
    if (!rblo_factor_is_fresh(pre)) {
        RBLO_TRY(rblo_preconditioner_square(pre, b, &solve.floor));
        solve.floor *= ROUNDING * ROUNDING;
        RBLO_TRY(start(pre, b, v));
        RBLO_TRY(iterate(&solve, v));
        if (!solve.wants_factor)
            return goal->curvature != RBLO_CURVATURE_POSITIVE && rblo_norm(n, v) == 0
                       ? rblo_preconditioner_apply(pre, b, v)
                       : RBLO_OK;
        RBLO_TRY(rblo_factor_make(pre));
    }
    RBLO_TRY(rblo_factor_solve(pre, b, v));
    goal->curvature = rblo_factor_curvature(pre, b);
    return RBLO_OK;
}

/* A solve for a right-hand side with no pattern meets every direction, whatever symmetry the problem has. */
rblo_status rblo_find_negative_curvature(rblo_preconditioner *pre, double *scratch,
                                         const double **direction) {
    const size_t n = pre->hessian->bilevel->lower->dimension;
    rblo_linear_goal goal = {PROBING_REDUCTION, PROBING_ITERATIONS};
    *direction = NULL;
    RBLO_TRY(rblo_preconditioner_update(pre));
    if (rblo_factor_is_fresh(pre) && pre->state->shift <= 0)
        return RBLO_OK;
    RBLO_TRY(rblo_hessian_noise(pre->hessian, 0, scratch));
    for (size_t i = 0; i < n; i++)
        pre->residual[i] = scratch[i] * sqrt(pre->diagonal[i]);
    rblo_zero(n, scratch);
    RBLO_TRY(iterate(&(iteration){pre, &goal}, scratch));
    *direction = goal.curvature == RBLO_CURVATURE_NEGATIVE ? pre->search : NULL;
    return RBLO_OK;
}
