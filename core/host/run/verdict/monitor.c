/* Evidence on an estimate, from the calls that the estimator makes, so that no plugin has to report it.
 *
 * An estimator is implicit if it collects the gradient of F, and then `second` of f along −v, both at the y
 * that it returns, with any weights. Those two calls give the right-hand side and the image of v, and so the
 * residual. */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>
#include <string.h>

rblo_status monitor_open(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const size_t upper = run->bilevel.upper->dimension, lower = run->bilevel.lower->dimension;
    RBLO_ALLOCATE(host, run->monitor, 1);
    monitor *made = run->monitor;
    double **const vectors[] = {&made->upper_gradient, &made->solution, &made->image,
                                &made->gradient,       &made->work[1],  &made->work[2]};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        RBLO_ALLOCATE(host, *vectors[i], lower);
    RBLO_ALLOCATE(host, made->work[0], upper > lower ? upper : lower);
    for (size_t i = 0; i < 2; i++)
        RBLO_ALLOCATE(host, made->points[i], run->bilevel.lower->point_size);
    RBLO_ALLOCATE(host, made->last_hypergradient, upper);
    RBLO_ALLOCATE(host, made->last_move, upper);
    if (run->estimator->table.estimator.exact)
        RBLO_ALLOCATE(host, made->gradient_point, lower);
    return RBLO_OK;
}

static bool is_at_answer(const rblo_run *run, const double *y) {
    const estimation *target = run->monitor->target;
    return target && y == target->y && run->bound == target->x &&
           (run->stand_in || (!run->batched && !run->estimator->table.estimator.single_loop));
}

void monitor_gradient(const rblo_run *run, const double *y, rblo_weights weights, bool collect,
                      const double *out) {
    monitor *seeing = run->monitor;
    seeing->y = y;
    seeing->weights = weights;
    if (!out) /* the gradient is not Euclidean */
        return;
    const size_t n = run->bilevel.lower->dimension;
    /* An exact estimator's last gradient of f is at its answer, which spares measuring that again. */
    if (seeing->gradient_point && seeing->target && run->bound == seeing->target->x && weights.lower == 1 &&
        weights.upper == 0) {
        rblo_copy(n, y, seeing->gradient_point);
        rblo_copy(n, out, seeing->gradient);
        seeing->has_gradient = true;
    }
    if (!collect || weights.lower != 0 || weights.upper == 0 || !is_at_answer(run, y))
        return;
    rblo_scale(n, 1 / weights.upper, out, seeing->upper_gradient);
    seeing->target_weight = weights.upper;
    seeing->has_target = true;
    seeing->has_solution = false;
}

void monitor_second(const rblo_run *run, const double *y, rblo_weights weights, const double *v,
                    const double *out) {
    monitor *seeing = run->monitor;
    const bool first = seeing->has_target && !seeing->has_solution;
    seeing->has_target = seeing->has_solution =
        first && weights.lower != 0 && weights.upper == 0 && is_at_answer(run, y);
    if (!seeing->has_solution)
        return;
    rblo_scale(run->bilevel.lower->dimension, weights.lower / seeing->target_weight, v, seeing->solution);
    rblo_scale(run->bilevel.lower->dimension, 1 / seeing->target_weight, out, seeing->image);
}

void monitor_step(rblo_run *run, size_t index, const double *y, const double *direction) {
    monitor *seeing = run->monitor;
    run->inner_step = index;
    seeing->y = y;
    if (seeing->weights.lower == 0)
        return;
    seeing->loop_weights = seeing->weights;
    if (index > 0)
        return;
    seeing->loop_norm = rblo_free_norm(run->bilevel.lower, y, direction, seeing->work[0]);
    seeing->lower_scale = fmax(seeing->lower_scale, seeing->loop_norm);
}

/* The norm of v, in place, once it is tangent and without its ignored blocks and held entries. */
static double system_norm(const rblo_run *run, const double *y, double *v) {
    const rblo_space *space = run->bilevel.lower;
    double *tangent = run->monitor->work[2];
    for (size_t i = 0; i < space->block_count; i++)
        if (space->blocks[i]->ignored)
            rblo_zero(space->blocks[i]->size, v + space->blocks[i]->offset);
    rblo_hold(space, y, run->monitor->gradient, v);
    return space->project(space, y, v, tangent) == RBLO_OK
               ? sqrt(fabs(space->inner(space, y, tangent, tangent)))
               : NAN;
}

static rblo_status measure_system(const rblo_run *run, const double *y, evidence *seen) {
    const rblo_space *space = run->bilevel.lower;
    const monitor *saw = run->monitor;
    const size_t n = space->dimension;
    double *target = saw->work[0], *residual = saw->work[1];
    RBLO_TRY(space->gradient(space, y, saw->upper_gradient, target));
    RBLO_TRY(space->hessian(space, y, saw->gradient, saw->image, saw->solution, residual));
    rblo_add(n, saw->shift, saw->solution, residual);
    rblo_add(n, 1, target, residual);
    seen->target_norm = system_norm(run, y, target);
    /* Where y minimizes F too, the target is all but zero, and only its earlier sizes give a scale. */
    const double scale = fmax(seen->target_norm, SINGLE_ROUNDING * run->history.target_scale);
    const double left = system_norm(run, y, residual);
    seen->columns[COLUMN_LINEAR_RESIDUAL] = left == 0 ? 0 : left / fmax(scale, left * SINGLE_ROUNDING);
    seen->y_error = seen->columns[COLUMN_LOWER_GRADIENT_NORM] / seen->target_norm *
                    (rblo_norm(n, saw->solution) / rblo_norm(n, y));

    rblo_copy(n, saw->solution, residual);
    rblo_hold(space, y, saw->gradient, residual);
    run->monitor->sensitivity = -rblo_dot(n, saw->upper_gradient, residual);
    seen->value += rblo_dot(n, saw->gradient, residual);
    rblo_add(n, -1, saw->solution, residual);
    if (rblo_norm(n, residual) > SINGLE_ROUNDING * rblo_norm(n, saw->solution))
        seen->doubts |= DOUBT_CROSSES_BOUNDS;
    return RBLO_OK;
}

static rblo_status measure(rblo_run *run, estimation *target) {
    const rblo_space *space = run->bilevel.lower;
    const monitor *saw = run->monitor;
    if (!saw->has_gradient ||
        memcmp(saw->gradient_point, target->y, space->dimension * sizeof *target->y) != 0)
        RBLO_TRY(run->bilevel.gradient(&run->bilevel, target->y, (rblo_weights){1, 0}, NULL, false,
                                       saw->gradient));
    run->monitor->has_gradient = false;
    RBLO_TRY(space->gradient(space, target->y, saw->gradient, saw->work[1]));
    target->seen.columns[COLUMN_LOWER_GRADIENT_NORM] =
        rblo_free_norm(space, target->y, saw->work[1], saw->work[0]);
    return saw->has_solution ? measure_system(run, target->y, &target->seen) : RBLO_OK;
}

/* The run did not ask for these derivatives, so they count as no work and take none of the problem's random
 * draws, and where they do not exist the evidence is just blank. */
rblo_status monitor_measure(rblo_run *run, estimation *target) {
    evidence *seen = &target->seen;
    double work[WORK_COUNTS];
    uint64_t *generator = ((const context *)run->problem->host)->generator, draws[GENERATOR_WORDS];
    seen->columns[COLUMN_LOWER_GRADIENT_NORM] = seen->columns[COLUMN_LINEAR_RESIDUAL] = NAN;
    seen->target_norm = seen->y_error = NAN;
    memcpy(work, run->work, sizeof work);
    memcpy(draws, generator, sizeof draws);
    const rblo_status status = measure(run, target);
    memcpy(run->work, work, sizeof work);
    memcpy(generator, draws, sizeof draws);
    if (status == RBLO_SYSTEM_ERROR)
        return status;
    run->session->error.message[0] = '\0';
    return RBLO_OK;
}
