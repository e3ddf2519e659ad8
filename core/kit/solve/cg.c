#include "hessian.h"

#include <rblo/kit/dense.h>

#include <float.h>
#include <math.h>

#define BREAKDOWN_RATIO 1e-12

struct rblo_cg {
    const rblo_host *host;
    rblo_hessian *hessian;
    double *residual, *search, *image;
};

rblo_status rblo_cg_create(const rblo_host *host, rblo_hessian *hessian, rblo_cg **out) {
    const size_t n = hessian->bilevel->lower->dimension;
    RBLO_ALLOCATE(host, *out, 1);
    rblo_cg *cg = *out;
    cg->host = host;
    cg->hessian = hessian;
    RBLO_ALLOCATE(host, cg->residual, n);
    RBLO_ALLOCATE(host, cg->search, n);
    RBLO_ALLOCATE(host, cg->image, n);
    return RBLO_OK;
}

/* Rounding leaves a normal part in the residual, which no step removes, and which would outgrow the rest.
 * A projection that removes nearly all leaves such a part of its own. */
static rblo_status make_tangent(rblo_cg *cg, double *square) {
    const rblo_space *space = cg->hessian->bilevel->lower;
    for (bool again = !space->flat; again;) {
        double *const raw = cg->residual;
        RBLO_TRY(space->project(space, cg->hessian->y, raw, cg->image));
        cg->residual = cg->image;
        cg->image = raw;
        again = rblo_norm(space->dimension, cg->residual) < 1e-3 * rblo_norm(space->dimension, raw);
    }
    *square = rblo_hessian_inner(cg->hessian, cg->residual, cg->residual);
    return RBLO_OK;
}

static rblo_status apply(rblo_cg *cg, double shift, const double *v) {
    RBLO_TRY(rblo_hessian_apply(cg->hessian, v, cg->image));
    if (shift != 0)
        rblo_add(cg->hessian->bilevel->lower->dimension, shift, v, cg->image);
    return RBLO_OK;
}

/* From cg->residual, which is b − A v over `unit`. */
static rblo_status iterate(rblo_cg *cg, rblo_cg_goal *goal, double unit, double floor, double *v) {
    const rblo_bilevel *bilevel = cg->hessian->bilevel;
    const size_t n = bilevel->lower->dimension;
    double square = 0;
    RBLO_TRY(make_tangent(cg, &square));
    RBLO_REQUIRE(cg->host, isfinite(square), RBLO_NUMERICAL_ERROR,
                 "the gradient of the upper objective overflowed");
    rblo_copy(n, cg->residual, cg->search);
    bilevel->note_shift(bilevel, goal->shift);
    const double reduction = fmax(goal->reduction, DBL_EPSILON);
    const double enough = fmax(reduction * reduction * square, floor * floor);
    double search_square = square;
    goal->least_curvature = INFINITY;
    goal->broke_down = false;
    goal->direction = cg->search;
    for (goal->taken = 0; goal->taken < goal->iterations && !(square <= enough); goal->taken++) {
        RBLO_TRY(apply(cg, goal->shift, cg->search));
        const double curvature = rblo_hessian_inner(cg->hessian, cg->search, cg->image);
        goal->least_curvature = fmin(goal->least_curvature, curvature / search_square);
        goal->most_curvature = fmax(goal->most_curvature, curvature / search_square);
        goal->broke_down = goal->least_curvature <= BREAKDOWN_RATIO * goal->most_curvature;
        if (goal->broke_down)
            break;
        rblo_add(n, unit * (square / curvature), cg->search, v);
        rblo_add(n, -square / curvature, cg->image, cg->residual);
        const double before = square;
        RBLO_TRY(make_tangent(cg, &square));
        const double beta = square / before;
        rblo_combine(n, beta, cg->search, 1, cg->residual, cg->search);
        /* The residual is orthogonal to the previous search direction. */
        search_square = square + beta * beta * search_square;
    }
    return RBLO_OK;
}

/* A power of two near the size of b. Dividing by it is exact, and keeps the squares in range. */
static double unit_of(size_t n, const double *b) {
    const double size = rblo_norm(n, b);
    return isnormal(size) ? ldexp(1, ilogb(size)) : 1;
}

rblo_status rblo_cg_solve(rblo_cg *cg, double shift, size_t iterations, double tolerance, const double *b,
                          double *v) {
    const size_t n = cg->hessian->bilevel->lower->dimension;
    const double unit = unit_of(n, b);
    rblo_cg_goal goal = {.shift = shift, .iterations = iterations, .reduction = tolerance};
    rblo_zero(n, v);
    rblo_scale(n, 1 / unit, b, cg->residual);
    RBLO_TRY(iterate(cg, &goal, unit, 0, v));
    if (goal.broke_down)
        cg->host->warn(cg->host,
                       "conjugate gradients had a breakdown, because the lower Hessian is singular or "
                       "indefinite; set estimator.shift or estimator.tikhonov to regularize it, or use the "
                       "default solver");
    return RBLO_OK;
}

rblo_status rblo_cg_refine(rblo_cg *cg, rblo_cg_goal *goal, const double *b, double *v) {
    const size_t n = cg->hessian->bilevel->lower->dimension;
    const double unit = unit_of(n, b);
    rblo_hessian_restrict(cg->hessian, v);
    RBLO_TRY(apply(cg, goal->shift, v));
    rblo_scale(n, 1 / unit, b, cg->search);
    rblo_combine(n, 1, cg->search, -1 / unit, cg->image, cg->residual);
    const double cold = rblo_hessian_inner(cg->hessian, cg->search, cg->search);
    if (!(rblo_hessian_inner(cg->hessian, cg->residual, cg->residual) < cold)) {
        rblo_zero(n, v);
        rblo_copy(n, cg->search, cg->residual);
    }
    return iterate(cg, goal, unit, 100 * DBL_EPSILON * sqrt(cold), v);
}
