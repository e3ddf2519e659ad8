/* Second derivatives by finite differences, for a problem that has none. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

/* About the cube root of the unit roundoff, which balances a central difference's two errors. */
#define RELATIVE_DIFFERENCE 6e-6

void differences_announce(rblo_run *run) {
    if (!run->differences_announced)
        run->problem->host->warn(
            run->problem->host,
            "it has no second derivatives, so they are approximated by finite differences of its gradient");
    run->differences_announced = true;
}

/* A step along v that is small beside every block; infinite if v is zero. */
static double difference_step(const product *lower, const double *y, const double *v) {
    double step = INFINITY;
    for (const member *part = lower->members; part < lower->members + lower->space.block_count; part++) {
        const double size = rblo_norm(part->view.size, y + part->view.offset);
        const double scale = part->block->geometry.manifold->flat || size == 0 ? 1 + size : size;
        step = fmin(step, RELATIVE_DIFFERENCE * scale / rblo_norm(part->view.size, v + part->view.offset));
    }
    return step;
}

/* (∇L(y + t v) − ∇L(y − t v)) / 2t. The factor goes into the weights, so the part in x collects too. */
rblo_status differences_second(rblo_run *run, const double *y, rblo_weights weights, const double *v,
                               bool collect, double *out) {
    const rblo_space *space = &run->lower.product.space;
    const double step = difference_step(&run->lower.product, y, v);
    differences_announce(run);
    rblo_zero(space->dimension, out);
    for (int side = -1; side <= 1 && isfinite(step); side += 2) {
        const double factor = side / (2 * step);
        rblo_combine(space->dimension, 1, y, side * step, v, run->spare_point);
        RBLO_TRY(space->prepare(space, run->spare_point));
        RBLO_TRY(problem_gradient(run, run->spare_point,
                                  (rblo_weights){factor * weights.lower, factor * weights.upper}, NULL,
                                  collect, run->spare_vector));
        rblo_add(space->dimension, 1, run->spare_vector, out);
    }
    return RBLO_OK;
}
