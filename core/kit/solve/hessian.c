#include "hessian.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

static const rblo_weights only_lower = {1, 0}, only_upper = {0, 1};

rblo_status rblo_hessian_create(const rblo_host *host, const rblo_bilevel *bilevel, rblo_hessian **out) {
    RBLO_ALLOCATE(host, *out, 1);
    rblo_hessian *hessian = *out;
    hessian->bilevel = bilevel;
    hessian->weights = only_lower;
    hessian->holding = bilevel->lower->bounded;
    RBLO_ALLOCATE(host, hessian->gradient, bilevel->lower->dimension);
    RBLO_ALLOCATE(host, hessian->saved, bilevel->saved_size);
    RBLO_ALLOCATE(host, hessian->euclidean, bilevel->lower->dimension);
    RBLO_ALLOCATE(host, hessian->reversed, bilevel->lower->dimension);
    return RBLO_OK;
}

void rblo_hessian_ignore_bounds(rblo_hessian *hessian) {
    hessian->holding = false;
}

static void hold(const rblo_hessian *hessian, double *v) {
    if (hessian->holding)
        rblo_hold(hessian->bilevel->lower, hessian->y, hessian->gradient, v);
    for (size_t i = 0; hessian->pinned && i < hessian->bilevel->lower->dimension; i++)
        v[i] = hessian->pinned[i] ? 0 : v[i];
}

void rblo_hessian_restrict(const rblo_hessian *hessian, double *v) {
    const rblo_space *space = hessian->bilevel->lower;
    hold(hessian, v);
    /* The Hessian is zero there, so anything else would make the system inconsistent. */
    for (size_t i = 0; i < space->block_count; i++)
        if (!rblo_hessian_has_block(hessian, space->blocks[i]))
            rblo_zero(space->blocks[i]->size, v + space->blocks[i]->offset);
}

rblo_status rblo_hessian_move(rblo_hessian *hessian, const double *y) {
    hessian->y = y;
    hessian->moved_at = ++hessian->version;
    return hessian->bilevel->gradient(hessian->bilevel, y, hessian->weights, hessian->saved, false,
                                      hessian->gradient);
}

rblo_status rblo_hessian_redraw(rblo_hessian *hessian) {
    return rblo_draw_batches(hessian->bilevel, only_lower) ? rblo_hessian_move(hessian, hessian->y) : RBLO_OK;
}

rblo_status rblo_hessian_apply(rblo_hessian *hessian, const double *v, double *out) {
    const rblo_bilevel *bilevel = hessian->bilevel;
    const rblo_space *space = bilevel->lower;
    if (hessian->holding) {
        rblo_copy(space->dimension, v, hessian->reversed);
        hold(hessian, hessian->reversed);
        v = hessian->reversed;
    }
    RBLO_TRY(bilevel->second(bilevel, hessian->y, hessian->weights, hessian->saved, v, false,
                             space->flat ? out : hessian->euclidean));
    if (!space->flat)
        RBLO_TRY(space->hessian(space, hessian->y, hessian->gradient, hessian->euclidean, v, out));
    rblo_hessian_restrict(hessian, out);
    return RBLO_OK;
}

rblo_status rblo_hessian_project(rblo_hessian *hessian, double *v) {
    const rblo_space *space = hessian->bilevel->lower;
    if (space->flat)
        return RBLO_OK;
    rblo_copy(space->dimension, v, hessian->euclidean);
    return space->project(space, hessian->y, hessian->euclidean, v);
}

/* The signs come from SplitMix64, so that the host's random streams stay as they are. */
rblo_status rblo_hessian_noise(rblo_hessian *hessian, uint64_t seed, double *out) {
    const rblo_space *space = hessian->bilevel->lower;
    for (size_t i = 0; i < space->dimension; i++) {
        uint64_t word = (seed * space->dimension + i + 1) * 0x9e3779b97f4a7c15;
        word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
        word = (word ^ word >> 27) * 0x94d049bb133111eb;
        hessian->euclidean[i] = (word >> 63 ? -1 : 1) * (1 + (double)(word >> 40 & 0xff) / 4096);
    }
    RBLO_TRY(space->project(space, hessian->y, hessian->euclidean, out));
    rblo_hessian_restrict(hessian, out);
    return RBLO_OK;
}

/* The solvers' own passes over y count too, and they are more expensive where the geometry takes part. */
double rblo_hessian_cost(const rblo_hessian *hessian) {
    const rblo_bilevel *bilevel = hessian->bilevel;
    return bilevel->cost(bilevel, RBLO_CALL_SECOND, 0) +
           (bilevel->lower->flat ? 30 : 300) * (double)bilevel->lower->dimension;
}

double rblo_hessian_inner(const rblo_hessian *hessian, const double *u, const double *v) {
    return hessian->bilevel->lower->inner(hessian->bilevel->lower, hessian->y, u, v);
}

rblo_status rblo_implicit_target(rblo_hessian *hessian, double *out) {
    const rblo_bilevel *bilevel = hessian->bilevel;
    const rblo_space *space = bilevel->lower;
    RBLO_TRY(bilevel->gradient(bilevel, hessian->y, only_upper, NULL, true, hessian->euclidean));
    /* If ∇F is nearly normal to the manifold, its rounding is not, and the projection removes that. */
    RBLO_TRY(space->gradient(space, hessian->y, hessian->euclidean, hessian->reversed));
    RBLO_TRY(space->project(space, hessian->y, hessian->reversed, out));
    rblo_hessian_restrict(hessian, out);
    return RBLO_OK;
}

rblo_status rblo_implicit_hypergradient(rblo_hessian *hessian, const double *v, double *out) {
    const rblo_bilevel *bilevel = hessian->bilevel;
    rblo_scale(bilevel->lower->dimension, -1, v, hessian->reversed);
    hold(hessian, hessian->reversed);
    RBLO_TRY(rblo_hessian_redraw(hessian));
    RBLO_TRY(bilevel->second(bilevel, hessian->y, only_lower, hessian->saved, hessian->reversed, true,
                             hessian->euclidean));
    return bilevel->hypergradient(bilevel, out);
}
