/* One call of the estimator, with its answers checked. */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/newton.h>
#include <rblo/kit/search.h>

#include <math.h>

rblo_status estimate_open(const rblo_run *run, estimation *out) {
    const rblo_host *host = run->session->host;
    RBLO_ALLOCATE(host, out->x, run->upper.product.space.point_size);
    RBLO_ALLOCATE(host, out->hypergradient, run->upper.product.space.dimension);
    if (!out->y)
        RBLO_ALLOCATE(host, out->y, run->lower.product.space.point_size);
    return RBLO_OK;
}

void estimation_copy(const rblo_run *run, const estimation *from, estimation *to) {
    rblo_copy(run->bilevel.upper->point_size, from->x, to->x);
    rblo_copy(run->bilevel.lower->point_size, from->y, to->y);
    rblo_copy(run->bilevel.upper->dimension, from->hypergradient, to->hypergradient);
    to->seen = from->seen;
}

rblo_status locate_failure(const rblo_run *run, const level *suspect, rblo_status status) {
    const rblo_host *host = run->session->host;
    if (status != RBLO_NUMERICAL_ERROR)
        return status;
    if (run->inner_step != SIZE_MAX)
        error_prefix(host, "outer step %zu, lower step %zu: ", run->row.step + 1, run->inner_step + 1);
    else
        error_prefix(host, "outer step %zu: ", run->row.step + 1);
    if (suspect && suspect->group_count > 0 && !run->rehearsal)
        error_suffix(host, "; a smaller %s stepsize may help", suspect->name);
    return status;
}

/* The steps of the solver that stands in for a fixed method. The budget of the tests is its real limit. */
enum { STAND_IN_STEPS = 10000 };

static rblo_status call_estimator(rblo_run *run, rblo_estimate *answer) {
    const instance *estimator = run->estimator;
    const double calls = run_calls(run);
    size_t products = 0;
    run->unobserved = run->testing || answer->lower_only;
    RBLO_TRY(run->stand_in ? rblo_exact_estimate(run->stand_in, STAND_IN_STEPS, answer, &products)
                           : instance_result(estimator, "estimate",
                                             estimator->table.estimator.estimate(estimator->self, answer)));
    if (answer->unsolved && !run->unobserved)
        run->course.fruitless_calls += run_calls(run) - calls;
    return RBLO_OK;
}

static uint64_t doubts_of(const rblo_estimate *answer) {
    return (answer->unsolved ? DOUBT_UNSOLVED : 0U) | (answer->many_solutions ? DOUBT_MANY_SOLUTIONS : 0U) |
           (answer->cut_short ? DOUBT_CUT_SHORT : 0U);
}

/* Fills in the real objectives, and the value of the smoothed F. */
static rblo_status measure_values(rblo_run *run, estimation *target) {
    evidence *seen = &target->seen;
    RBLO_TRY(row_objectives(run, target->y, seen->columns));
    double lower = seen->columns[COLUMN_LOWER_OBJECTIVE];
    seen->value = seen->columns[COLUMN_UPPER_OBJECTIVE];
    return smooth_values(run, target->y, &lower, &seen->value);
}

rblo_status estimate_lower(rblo_run *run, double accuracy, estimation *target) {
    rblo_estimate answer = {run_index(run), target->x,         target->y, target->hypergradient, 0, 1,
                            accuracy,       .lower_only = true};
    RBLO_TRY(run_bind(run, target->x));
    RBLO_TRY(call_estimator(run, &answer));
    target->seen = (evidence){.accuracy = accuracy, .doubts = doubts_of(&answer)};
    return measure_values(run, target);
}

rblo_status estimate_make(rblo_run *run, size_t index, double accuracy, estimation *target) {
    const instance *estimator = run->estimator;
    const rblo_space *upper = run->bilevel.upper;
    rblo_estimate answer = {index, target->x, target->y, target->hypergradient, 0, 1, accuracy, false};
    run->inner_step = SIZE_MAX;
    if (!value_get(run->lower.settings, "warm_start")->integer && !run->testing)
        rblo_copy(run->bilevel.lower->point_size, run->lower.start, target->y);
    RBLO_TRY(continuation_measure(run));
    RBLO_TRY(rivals_compete(run, accuracy, target));
    RBLO_TRY(locate_failure(run, NULL, run_bind(run, target->x)));

    monitor *watching = run->monitor;
    watching->target = target;
    watching->index = index;
    watching->has_target = watching->has_solution = watching->has_gradient = false;
    watching->shift = watching->lower_scale = 0;
    batches_draw(run);
    const rblo_status status = call_estimator(run, &answer);
    watching->target = NULL;
    run->upper.selected = run->lower.selected = NULL;
    RBLO_TRY(locate_failure(run, run->inner_step != SIZE_MAX ? &run->lower : NULL, status));
    run->inner_step = SIZE_MAX;
    for (size_t i = 0; i < upper->block_count; i++)
        if (!rblo_finite(upper->blocks[i]->size, target->hypergradient + upper->blocks[i]->offset))
            return locate_failure(run, &run->lower,
                                  RBLO_FAIL(estimator->host, RBLO_NUMERICAL_ERROR,
                                            "the hypergradient of block %s is not finite",
                                            upper->blocks[i]->name));

    target->seen = (evidence){.upper_scale = answer.upper_scale,
                              .accuracy = accuracy,
                              .loop_norm = watching->loop_norm,
                              .lower_scale = watching->lower_scale,
                              .loop_weights = watching->loop_weights,
                              .unsettled = answer.unsettled,
                              .doubts = doubts_of(&answer)};
    target->seen.columns[COLUMN_LOWER_STEPS] = (double)answer.lower_steps;
    for (size_t i = 0; i < run->own_count; i++)
        target->seen.columns[HOST_COLUMNS + i] = *run->own_sources[i];
    return run->bound == target->x ? RBLO_OK : locate_failure(run, NULL, run_bind(run, target->x));
}

static rblo_status explain_overflow(const rblo_run *run, const estimation *target) {
    const rblo_space *lower = run->bilevel.lower;
    const double *row = target->seen.columns;
    RBLO_REQUIRE(run->session->host, lower->block_count > 0, RBLO_NUMERICAL_ERROR,
                 "the run overflowed: F is %g, and its gradient's norm is %g; does F have a minimum?",
                 row[COLUMN_UPPER_OBJECTIVE], row[COLUMN_HYPERGRADIENT_NORM]);
    size_t largest = 0;
    for (size_t i = 1; i < lower->block_count; i++)
        if (rblo_norm(lower->blocks[i]->size, target->y + lower->blocks[i]->offset) >
            rblo_norm(lower->blocks[largest]->size, target->y + lower->blocks[largest]->offset))
            largest = i;
    const bool sized = run->upper.group_count + run->lower.group_count > 0;
    return RBLO_FAIL(run->session->host, RBLO_NUMERICAL_ERROR,
                     "the run overflowed: F is %g, f is %g and the hypergradient's norm is %g; the largest "
                     "lower block is block %s; %s",
                     row[COLUMN_UPPER_OBJECTIVE], row[COLUMN_LOWER_OBJECTIVE], row[COLUMN_HYPERGRADIENT_NORM],
                     lower->blocks[largest]->name,
                     sized ? "a smaller lower or upper stepsize may help" : "does f have a minimum?");
}

rblo_status estimate_assess(rblo_run *run, estimation *target) {
    const rblo_space *upper = run->bilevel.upper;
    const double *h = target->hypergradient;
    evidence *seen = &target->seen;
    seen->columns[COLUMN_HYPERGRADIENT_NORM] = sqrt(fabs(upper->inner(upper, target->x, h, h)));
    seen->free_norm = upper->bounded ? rblo_free_norm(upper, target->x, h, run->monitor->work[0])
                                     : seen->columns[COLUMN_HYPERGRADIENT_NORM];
    RBLO_TRY(locate_failure(run, NULL, measure_values(run, target)));
    if (!rblo_finite(COLUMN_WORK, seen->columns))
        return locate_failure(run, NULL, explain_overflow(run, target));
    return monitor_measure(run, target);
}
