/* The calls of the problem that rblo_bilevel offers. They count the work, and pass through the continuation.
 */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

/* Guesses for a problem that states no costs: of any call, and of a product for each unknown; and the ratio
 * of a column of the whole Hessian to a single product. */
#define CALL_COST 2e3
#define ENTRY_COST 200.0
#define COLUMN_RATIO 0.1

/* What the host and the manifolds spend on each unknown, for each call of the problem. */
#define UNKNOWN_COST 1e3

static rblo_run *run_of(const rblo_bilevel *bilevel) {
    return ((const rblo_run *)bilevel)->self;
}

rblo_status smoothed_values(rblo_run *run, const double *y, double *lower, double *upper) {
    const rblo_bilevel *bilevel = &run->bilevel;
    const instance *problem = run->problem;
    run->work[WORK_VALUES]++;
    run->work[WORK_ROWS] += (double)bilevel->rows[RBLO_UPPER] + (double)bilevel->rows[RBLO_LOWER];
    RBLO_TRY(instance_result(problem, "values",
                             problem->table.problem.values(problem->self, run->bound, y, lower, upper)));
    return smooth_values(run, y, lower, upper);
}

static rblo_status values(const rblo_bilevel *bilevel, const double *y, double *lower, double *upper) {
    return smoothed_values(run_of(bilevel), y, lower, upper);
}

static double *open_sum(rblo_run *run) {
    if (run->x_sum_is_stale)
        rblo_zero(run->bilevel.upper->dimension, run->x_sum);
    run->x_sum_is_stale = false;
    return run->x_sum;
}

static double rows_read(const rblo_run *run, const level *side, double weight) {
    return weight == 0 ? 0
                       : (double)(side->selected ? side->selected->count : run->bilevel.rows[side->which]);
}

static rblo_query make_query(rblo_run *run, const double *y, rblo_weights weights, double *saved,
                             bool collect, double *out) {
    if (collect)
        run->inner_step = SIZE_MAX;
    run->work[WORK_ROWS] +=
        rows_read(run, &run->upper, weights.upper) + rows_read(run, &run->lower, weights.lower);
    return (rblo_query){run->bound,
                        y,
                        weights.lower,
                        weights.upper,
                        saved ? saved : run->spare_saved,
                        out,
                        collect ? open_sum(run) : NULL,
                        {run->upper.selected, run->lower.selected},
                        !saved};
}

/* Readies a query for derivatives. */
static rblo_status admit(rblo_run *run, rblo_query *query) {
    RBLO_REQUIRE(run->session->host, !(run_calls(run) >= run->call_limit), RBLO_NUMERICAL_ERROR,
                 "the convergence tests have used up their calls of the problem");
    return smooth_query(run, query);
}

static rblo_status value(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *out) {
    rblo_run *run = run_of(bilevel);
    const instance *problem = run->problem;
    if (problem->table.problem.value && !continuation_is_below(run) &&
        (weights.upper == 0 || !continuation_is_on(run))) {
        const rblo_query query = make_query(run, y, weights, NULL, false, NULL);
        run->work[WORK_VALUES]++;
        return instance_result(problem, "value", problem->table.problem.value(problem->self, &query, out));
    }
    double lower = 0, upper = 0;
    RBLO_TRY(values(bilevel, y, &lower, &upper));
    *out =
        (weights.lower != 0 ? weights.lower * lower : 0) + (weights.upper != 0 ? weights.upper * upper : 0);
    return RBLO_OK;
}

rblo_status problem_gradient(rblo_run *run, const double *y, rblo_weights weights, double *saved,
                             bool collect, double *out) {
    const instance *problem = run->problem;
    rblo_query query = make_query(run, y, weights, saved, collect, out);
    RBLO_TRY(admit(run, &query));
    run->work[WORK_GRADIENTS]++;
    RBLO_TRY(instance_result(problem, "gradient", problem->table.problem.gradient(problem->self, &query)));
    barrier_add_gradient(run, out);
    return RBLO_OK;
}

static rblo_status gradient(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                            bool collect, double *out) {
    RBLO_TRY(problem_gradient(run_of(bilevel), y, weights, saved, collect, out));
    monitor_gradient(run_of(bilevel), y, weights, collect, out);
    return RBLO_OK;
}

static rblo_status problem_second(rblo_run *run, const double *y, rblo_weights weights, double *saved,
                                  const double *v, bool collect, double *out) {
    const instance *problem = run->problem;
    if (!saved && run->bilevel.saved_size > 0)
        RBLO_TRY(problem_gradient(run, y, weights, run->spare_saved, false, out));
    rblo_query query = make_query(run, y, weights, saved ? saved : run->spare_saved, collect, out);
    RBLO_TRY(admit(run, &query));
    run->work[WORK_PRODUCTS]++;
    RBLO_TRY(instance_result(problem, "second", problem->table.problem.second(problem->self, &query, v)));
    barrier_add_product(run, v, out);
    return RBLO_OK;
}

static rblo_status second(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                          const double *v, bool collect, double *out) {
    rblo_run *run = run_of(bilevel);
    run->inner_step = SIZE_MAX;
    RBLO_TRY(run->problem->table.problem.second ? problem_second(run, y, weights, saved, v, collect, out)
                                                : differences_second(run, y, weights, v, collect, out));
    if (collect)
        monitor_second(run, y, weights, v, out);
    return RBLO_OK;
}

static rblo_status riemannian_gradient(const rblo_bilevel *bilevel, const double *y, rblo_weights weights,
                                       double *saved, double *out) {
    rblo_run *run = run_of(bilevel);
    const instance *problem = run->problem;
    rblo_query query = make_query(run, y, weights, saved, false, out);
    RBLO_TRY(admit(run, &query));
    run->work[WORK_GRADIENTS]++;
    RBLO_TRY(instance_result(problem, "riemannian_gradient",
                             problem->table.problem.riemannian_gradient(problem->self, &query)));
    monitor_gradient(run, y, weights, false, NULL);
    return RBLO_OK;
}

static rblo_status riemannian_second(const rblo_bilevel *bilevel, const double *y, rblo_weights weights,
                                     double *saved, const double *c, double *out) {
    rblo_run *run = run_of(bilevel);
    const instance *problem = run->problem;
    rblo_query query = make_query(run, y, weights, saved, true, out);
    RBLO_TRY(admit(run, &query));
    run->work[WORK_PRODUCTS]++;
    return instance_result(problem, "riemannian_second",
                           problem->table.problem.riemannian_second(problem->self, &query, c));
}

static rblo_status hand_over(rblo_run *run, bool riemannian, double *out) {
    const instance *problem = run->problem;
    const rblo_space *upper = run->bilevel.upper;
    open_sum(run);
    if (problem->table.problem.flush)
        RBLO_TRY(instance_result(problem, "flush",
                                 problem->table.problem.flush(problem->self, run->bound, run->x_sum)));
    if (riemannian && !upper->flat)
        RBLO_TRY(upper->gradient(upper, run->bound, run->x_sum, out));
    else
        rblo_copy(upper->dimension, run->x_sum, out);
    run_clear_sum(run);
    return RBLO_OK;
}

/* A sum that is under way stays where it is. A curved space cannot convert a gradient in place. */
static void collect_in(const rblo_bilevel *bilevel, double *out) {
    rblo_run *run = run_of(bilevel);
    if (run->x_sum_is_stale && bilevel->upper->flat)
        run->x_sum = out;
}

static rblo_status hypergradient(const rblo_bilevel *bilevel, double *out) {
    return hand_over(run_of(bilevel), true, out);
}

static rblo_status collected(const rblo_bilevel *bilevel, double *out) {
    return hand_over(run_of(bilevel), false, out);
}

static double cost(const rblo_bilevel *bilevel, rblo_call call, size_t count) {
    const rblo_run *run = run_of(bilevel);
    const rblo_problem *table = &run->problem->table.problem;
    if ((call == RBLO_CALL_HESSIAN && !table->hessian) || (call == RBLO_CALL_DIAGONAL && !table->diagonal))
        return INFINITY;
    if (table->cost)
        return CALL_COST + table->cost(run->problem->self, call, count);
    const double single =
        CALL_COST + ENTRY_COST * (double)(bilevel->lower->dimension + bilevel->rows[RBLO_LOWER]);
    return single * (call == RBLO_CALL_HESSIAN ? 1 + COLUMN_RATIO * (double)count : 1);
}

double run_call_cost(const rblo_run *run) {
    return cost(&run->bilevel, RBLO_CALL_SECOND, 0) +
           UNKNOWN_COST * (double)(run->bilevel.upper->dimension + run->bilevel.lower->dimension);
}

/* Such a call counts as the products that would cost as much. */
static rblo_status begin_matrix_call(rblo_run *run, rblo_call call, size_t count, rblo_query *query) {
    const double products = ceil(cost(&run->bilevel, call, count) / cost(&run->bilevel, RBLO_CALL_SECOND, 0));
    RBLO_REQUIRE(run->problem->host, isfinite(products), RBLO_BAD_INPUT,
                 "it was asked for a %s, which it does not provide",
                 call == RBLO_CALL_HESSIAN ? "Hessian" : "diagonal");
    RBLO_TRY(admit(run, query));
    run->work[WORK_PRODUCTS] += products;
    return RBLO_OK;
}

static rblo_status hessian(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                           size_t count, const size_t *entries, double *out) {
    rblo_run *run = run_of(bilevel);
    const instance *problem = run->problem;
    rblo_query query = make_query(run, y, weights, saved, false, NULL);
    RBLO_TRY(begin_matrix_call(run, RBLO_CALL_HESSIAN, count, &query));
    RBLO_TRY(instance_result(problem, "hessian",
                             problem->table.problem.hessian(problem->self, &query, count, entries, out)));
    for (size_t j = 0; j < count; j++)
        out[j * count + j] += barrier_curvature(run, entries[j]);
    return RBLO_OK;
}

static rblo_status diagonal(const rblo_bilevel *bilevel, const double *y, rblo_weights weights, double *saved,
                            double *out) {
    rblo_run *run = run_of(bilevel);
    const instance *problem = run->problem;
    rblo_query query = make_query(run, y, weights, saved, false, out);
    RBLO_TRY(begin_matrix_call(run, RBLO_CALL_DIAGONAL, 0, &query));
    RBLO_TRY(instance_result(problem, "diagonal", problem->table.problem.diagonal(problem->self, &query)));
    barrier_add_product(run, NULL, out);
    return RBLO_OK;
}

static bool convex(const rblo_bilevel *bilevel) {
    const rblo_run *run = run_of(bilevel);
    const rblo_problem *table = &run->problem->table.problem;
    bool known = false;
    return table->convex && bilevel->lower->flat &&
           table->convex(run->problem->self, run->bound, &known) == RBLO_OK && known;
}

void calls_install(rblo_bilevel *bilevel) {
    bilevel->values = values;
    bilevel->value = value;
    bilevel->gradient = gradient;
    bilevel->second = second;
    bilevel->hypergradient = hypergradient;
    bilevel->collected = collected;
    bilevel->collect_in = collect_in;
    bilevel->hessian = hessian;
    bilevel->diagonal = diagonal;
    bilevel->cost = cost;
    bilevel->convex = convex;
}

void calls_install_riemannian(rblo_bilevel *bilevel) {
    bilevel->riemannian_gradient = riemannian_gradient;
    bilevel->riemannian_second = riemannian_second;
}
