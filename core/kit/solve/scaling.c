/* The diagonal preconditioner D. It is the Hessian's diagonal, where the problem gives that and the space is
 * flat.
 *
 * Otherwise it is measured: D is adjusted until D^−½ Hess D^−½ keeps the size of every part of a random
 * vector (after Bradley and Murray, 2011). A part is a group of entries that the metric couples, which on
 * most manifolds is one entry. On a curved space, each scaling is followed by the projection. */
#include "preconditioner.h"

#include <rblo/kit/dense.h>

#include <math.h>

/* Each round halves the logarithm of what is left to correct. The last is longer, since its noise stays. */
enum { ROUNDS = 6, ROUND_PRODUCTS = 2, LAST_PRODUCTS = 14 };

static double given_cost(const rblo_preconditioner *pre) {
    const rblo_bilevel *bilevel = pre->hessian->bilevel;
    return bilevel->lower->flat ? bilevel->cost(bilevel, RBLO_CALL_DIAGONAL, 0) : INFINITY;
}

static double measured_cost(const rblo_preconditioner *pre) {
    return ((ROUNDS - 1) * ROUND_PRODUCTS + LAST_PRODUCTS) * rblo_hessian_cost(pre->hessian);
}

double rblo_scaling_cost(const rblo_preconditioner *pre) {
    return fmin(given_cost(pre), measured_cost(pre));
}

/* Divides v by the roots of `squares`, and makes it tangent again. */
static rblo_status divide_by_root(const rblo_preconditioner *pre, const double *squares, double *v) {
    for (size_t i = 0; i < pre->hessian->bilevel->lower->dimension; i++)
        v[i] = squares[i] > 0 ? v[i] / sqrt(squares[i]) : 0;
    return rblo_hessian_project(pre->hessian, v);
}

/* A random tangent vector whose parts are of like size in the metric. */
static rblo_status draw_probe(const rblo_preconditioner *pre, uint64_t seed, double *squares, double *out) {
    const rblo_space *space = pre->hessian->bilevel->lower;
    RBLO_TRY(rblo_hessian_noise(pre->hessian, seed, out));
    if (space->flat)
        return RBLO_OK;
    space->split_square(space, pre->hessian->y, out, squares);
    return divide_by_root(pre, squares, out);
}

/* Writes 0 for the parts that show no curvature. */
static rblo_status adjust(rblo_preconditioner *pre, size_t round, size_t products) {
    rblo_hessian *hessian = pre->hessian;
    const rblo_space *space = hessian->bilevel->lower;
    const size_t n = space->dimension;
    double *v = pre->work[0], *image = pre->work[1], *squares = pre->work[2];
    double *before = pre->search, *after = pre->image;
    rblo_zero(n, before);
    rblo_zero(n, after);
    for (size_t k = 0; k < products; k++) {
        RBLO_TRY(draw_probe(pre, round * ROUND_PRODUCTS + k, squares, v));
        space->split_square(space, hessian->y, v, squares);
        rblo_add(n, 1, squares, before);
        RBLO_TRY(divide_by_root(pre, pre->diagonal, v));
        RBLO_TRY(rblo_hessian_apply(hessian, v, image));
        RBLO_TRY(divide_by_root(pre, pre->diagonal, image));
        space->split_square(space, hessian->y, image, squares);
        rblo_add(n, 1, squares, after);
    }
    for (size_t i = 0; i < n; i++)
        pre->diagonal[i] *= before[i] > 0 ? sqrt(after[i] / before[i]) : 0;
    return RBLO_OK;
}

/* An entry without curvature takes the largest, as in the factor. */
static void make_positive(const rblo_preconditioner *pre) {
    const size_t n = pre->hessian->bilevel->lower->dimension;
    double largest = 0, *d = pre->diagonal;
    for (size_t i = 0; i < n; i++)
        largest = isfinite(d[i]) ? fmax(largest, fabs(d[i])) : largest;
    for (size_t i = 0; i < n; i++)
        d[i] = isfinite(d[i]) && fabs(d[i]) > LEAST_CURVATURE ? fabs(d[i])
               : largest > LEAST_CURVATURE                    ? largest
                                                              : 1;
}

rblo_status rblo_scaling_make(rblo_preconditioner *pre) {
    const rblo_hessian *hessian = pre->hessian;
    const rblo_bilevel *bilevel = hessian->bilevel;
    const bool given = given_cost(pre) <= measured_cost(pre);
    pre->state->has_diagonal = false;
    pre->state->bytes = (uint64_t)((char *)pre->triangle - (char *)pre->state);
    if (given)
        RBLO_TRY(bilevel->diagonal(bilevel, hessian->y, hessian->weights, hessian->saved, pre->diagonal));
    else
        rblo_zero(bilevel->lower->dimension, pre->diagonal);
    make_positive(pre);
    for (size_t round = 0; !given && round < ROUNDS; round++) {
        RBLO_TRY(adjust(pre, round, round + 1 < ROUNDS ? ROUND_PRODUCTS : LAST_PRODUCTS));
        make_positive(pre);
    }
    pre->state->has_diagonal = true;
    pre->state->diagonal_age = 0;
    return RBLO_OK;
}
