/* Implicit differentiation to a requested accuracy. Each solve lowers its error at the warm start by that
 * ratio, so the errors shrink with the outer steps.
 *
 * On a block that f ignores, RBDA's aggregated direction is a multiple of G F, so its loop tends to the
 * minimum of F over that block. This goes there directly, and the block then adds nothing to the
 * hypergradient. */
#include <rblo/kit/dense.h>
#include <rblo/kit/newton.h>
#include <rblo/kit/search.h>

/* At this accuracy or better, y is also searched for negative curvature that its steps did not meet. */
#define PROBING_ACCURACY 1e-6

struct rblo_exact {
    const rblo_bilevel *bilevel;
    size_t iterations;
    rblo_newton *on_lower, *on_ignored; /* the second is NULL if f ignores no block */
    rblo_memory *memory;
    double *v, *target;
};

rblo_status rblo_exact_create(const rblo_host *host, const rblo_bilevel *bilevel, size_t iterations,
                              rblo_exact **out) {
    const rblo_space *space = bilevel->lower;
    RBLO_ALLOCATE(host, *out, 1);
    rblo_exact *exact = *out;
    *exact = (rblo_exact){bilevel, iterations};
    RBLO_ALLOCATE(host, exact->target, space->dimension);
    RBLO_TRY(rblo_newton_create(host, bilevel, false, iterations, &exact->on_lower));
    for (size_t i = 0; i < space->block_count && !exact->on_ignored; i++)
        if (space->blocks[i]->ignored)
            RBLO_TRY(rblo_newton_create(host, bilevel, true, iterations, &exact->on_ignored));
    return rblo_memory_create(host, space, 1, &exact->v, &exact->memory);
}

static rblo_status minimize(rblo_newton *newton, rblo_newton_goal goal, rblo_estimate *estimate,
                            size_t *products) {
    RBLO_TRY(rblo_newton_minimize(newton, &goal, estimate->y));
    estimate->lower_steps += goal.taken;
    estimate->unsolved = estimate->unsolved || goal.unsolved;
    *products += goal.products;
    return RBLO_OK;
}

/* v is only a warm start, so it is dropped where no transport leads, as to a sphere's antipode. */
static rblo_status carry_solution(const rblo_exact *exact, const double *y) {
    const size_t n = exact->bilevel->lower->dimension;
    const rblo_status status = rblo_memory_carry(exact->memory, rblo_norm(n, exact->v) > 0, y);
    if (status != RBLO_NUMERICAL_ERROR)
        return status;
    rblo_zero(n, exact->v);
    return rblo_memory_carry(exact->memory, 0, y);
}

rblo_status rblo_exact_estimate(rblo_exact *exact, size_t steps, rblo_estimate *estimate, size_t *products) {
    const rblo_bilevel *bilevel = exact->bilevel;
    rblo_hessian *hessian = rblo_newton_hessian(exact->on_lower);
    const double reduction = bilevel->lower_tolerance > 0 ? bilevel->lower_tolerance : estimate->accuracy;
    const bool probe = estimate->accuracy <= PROBING_ACCURACY, observed = estimate->lower_steps == 0;
    *products = 0;
    RBLO_TRY(
        minimize(exact->on_lower,
                 (rblo_newton_goal){{1, 0}, reduction, steps, probe && !bilevel->convex(bilevel), observed},
                 estimate, products));
    if (exact->on_ignored)
        RBLO_TRY(minimize(exact->on_ignored,
                          (rblo_newton_goal){{0, 1}, reduction, bilevel->lower_steps, probe}, estimate,
                          products));
    if (estimate->lower_only)
        return RBLO_OK;
    if (exact->on_ignored)
        RBLO_TRY(rblo_hessian_move(hessian, estimate->y));

    rblo_linear_goal goal = {estimate->accuracy, exact->iterations};
    RBLO_TRY(rblo_implicit_target(hessian, exact->target));
    RBLO_TRY(carry_solution(exact, estimate->y));
    RBLO_TRY(rblo_preconditioned_solve(rblo_newton_preconditioner(exact->on_lower), &goal, exact->target,
                                       exact->v));
    *products += goal.taken;
    estimate->cut_short = goal.taken >= goal.iterations;
    estimate->many_solutions = goal.curvature == RBLO_CURVATURE_ZERO;
    return rblo_implicit_hypergradient(hessian, exact->v, estimate->hypergradient);
}
