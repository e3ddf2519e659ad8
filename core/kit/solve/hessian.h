#ifndef RBLO_KIT_HESSIAN_H
#define RBLO_KIT_HESSIAN_H

#include <rblo/kit/solve.h>

struct rblo_hessian {
    const rblo_bilevel *bilevel;
    const double *y;
    rblo_weights weights;     /* of the objective, which is f unless Newton's method says otherwise */
    double *gradient, *saved; /* of that objective at y */
    double *euclidean, *reversed;
    bool holding;      /* it leaves out the active bounds */
    bool ignored_only; /* the system is over the blocks that f ignores, instead of the others */
    bool *pinned;      /* NULL, or for each entry whether it is left out too */
    uint64_t version;  /* changes whenever the operator does */
    uint64_t moved_at; /* the version of the latest move; later ones differ only in what is pinned */
};

static inline bool rblo_hessian_has_block(const rblo_hessian *hessian, const rblo_block *block) {
    return block->ignored == hessian->ignored_only;
}

/* Makes v tangent at the Hessian's point, in place. */
rblo_status rblo_hessian_project(rblo_hessian *hessian, double *v);

/* A vector with no pattern, the same for the same `seed`, whose entries are near ±1 before it is made tangent
 * and restricted to the system. */
rblo_status rblo_hessian_noise(rblo_hessian *hessian, uint64_t seed, double *out);

/* The cost of one product, in the unit of rblo_problem's `cost`. */
double rblo_hessian_cost(const rblo_hessian *hessian);

#endif
