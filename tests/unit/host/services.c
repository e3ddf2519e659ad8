/* What the host offers estimators and optimizers, through plugins that use each service. */
#include "support.h"

#include <rblo/estimator.h>
#include <rblo/optimizer.h>

#include <math.h>

#undef fail /* Check has a macro of this name */

/* Its hypergradient is ∇_x F at x + 1. Its y, a column and a warning show each estimate that it has made. */
typedef struct probe {
    const rblo_host *host;
    const rblo_bilevel *bilevel;
    double calls, noise, shifted[1];
} probe;

static rblo_status probe_init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    probe *method = self;
    *method = (probe){host, bilevel};
    RBLO_TRY(host->keep(host, "calls", &method->calls, sizeof method->calls));
    RBLO_TRY(bilevel->add_column(bilevel, "noise", &method->noise));
    return bilevel->add_column(bilevel, "calls", &method->calls);
}

static rblo_status probe_estimate(void *self, rblo_estimate *step) {
    probe *method = self;
    const rblo_bilevel *bilevel = method->bilevel;
    double unused[1];
    method->calls++;
    method->noise = (double)method->host->random(method->host);
    method->host->warn(method->host, "one more estimate");
    step->y[0] += step->x[0];
    step->unsettled = step->index < rblo_count(method->host, "settles");
    RBLO_TRY(bilevel->observe(bilevel, 0, step->y));
    method->shifted[0] = step->x[0] + 1;
    bilevel->collect_in(bilevel, &method->calls); /* `bind` must give this back untouched */
    RBLO_TRY(bilevel->bind(bilevel, method->shifted));
    RBLO_TRY(bilevel->gradient(bilevel, step->y, (rblo_weights){0, 1}, NULL, true, unused));
    bilevel->collect_in(bilevel, step->hypergradient); /* too late, which must lose nothing */
    return bilevel->collected(bilevel, step->hypergradient);
}

static rblo_status fickle_init(void *self, const rblo_host *host, const rblo_optimizer_scope *scope) {
    (void)scope;
    *(const rblo_host **)self = host;
    return RBLO_OK;
}

/* Tries two points that it rejects, one of them outside the domain, and then steps by half the gradient. */
static rblo_status fickle_step(void *self, rblo_iterate *iterate) {
    const rblo_host *host = *(const rblo_host **)self;
    double value = 0, gradient[1];
    RBLO_TRY(iterate->trial(iterate, (double[]){-50}, &value, gradient));
    RBLO_REQUIRE(host, isinf(value), RBLO_BAD_INPUT, "a failed trial has the value %g", value);
    RBLO_TRY(iterate->trial(iterate, (double[]){7}, &value, gradient));
    iterate->next[0] = iterate->point[0] - iterate->gradient[0] / 2;
    return rblo_flag(host, "confirms") ? iterate->trial(iterate, iterate->next, &value, gradient) : RBLO_OK;
}

static const char walk[] = "{problem: {use: expression, upper_blocks: {x: {shape: [1], start: 3}}, "
                           "lower_blocks: {y: {shape: [1], start: 0}},"
                           " lower: sum((y - log(x + 20)) ** 2), upper: sum(x ** 2) / 2}, estimator: probe, "
                           "upper: {steps: 4}, lower: {trace: true}}";

static void register_plugins(void) {
    static const rblo_estimator estimator = {RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, probe),
                                             .init = probe_init, .estimate = probe_estimate};
    static const rblo_optimizer optimizer = {RBLO_HEADER(RBLO_OPTIMIZER, rblo_optimizer, const rblo_host *),
                                             .searches = true, .init = fickle_init, .step = fickle_step};
    ASSERT_OK(rblo_catalog_register(
        test_catalog(),
        "{name: probe, kind: estimator, interface: 2, parameters: {settles: {type: integer, default: 0}}}",
        &estimator.header, NULL, NULL));
    ASSERT_OK(rblo_catalog_register(
        test_catalog(),
        "{name: fickle, kind: optimizer, interface: 2, parameters: {confirms: {type: boolean}}}",
        &optimizer.header, NULL, NULL));
}

static rblo_run *recorded(const char *folder, const char *overrides) {
    rblo_run *run = open_run(walk, overrides);
    rblo_error error;
    ASSERT_OK(rblo_run_record(run, folder, RBLO_RECORD_NEW, NULL));
    ck_assert_msg(rblo_run_solve(run, NULL, NULL, &error) == RBLO_OK, "%s", error.message);
    return run;
}

#define HALF_STEPS "upper.stepsize.use=constant upper.stepsize.size=0.5"

START_TEST(an_estimator_evaluates_at_another_x_and_has_columns) {
    register_plugins();
    const rblo_run *run = recorded("out", HALF_STEPS " upper.steps=1");
    ck_assert_double_eq(rblo_run_block(run, RBLO_UPPER, 0)->hypergradient[0], 4);
    ck_assert_double_eq(rblo_run_value(run, "upper_objective"), 4.5);
    ck_assert_double_eq(rblo_run_value(run, "calls"), 1);
    ASSERT_CONTAINS(read_file("out/trace.csv", NULL), ",noise,calls\n");
}
END_TEST

START_TEST(a_rejected_trial_leaves_no_mark) {
    register_plugins();
    const bool confirms = _i == 1;
    const rblo_run *plain = recorded("plain", HALF_STEPS);
    const rblo_run *tried = recorded(
        "tried", format("upper.optimizer=fickle upper.optimizer.confirms=%s", confirms ? "true" : "false"));
    const char *const columns[] = {"upper_objective", "lower_objective", "calls", "noise"};
    for (int i = 0; i < COUNT(columns); i++)
        ck_assert_double_eq(rblo_run_value(tried, columns[i]), rblo_run_value(plain, columns[i]));
    ASSERT_EXIT(shell("diff -r plain/lower tried/lower && diff -r plain/upper tried/upper"), 0);
    /* An accepted trial is the next step's estimate, made early. */
    size_t warnings = 0;
    rblo_run_warning(tried, 0, &warnings);
    ck_assert_uint_eq(warnings, 4 + confirms);
    ck_assert_str_eq(shell("head -n %d tried/lower-trace.csv", confirms ? -1 : 99).out,
                     read_file("plain/lower-trace.csv", NULL));
    ck_assert_double_eq(rblo_run_value(tried, "work_gradients"), 8 + confirms);
}
END_TEST

START_TEST(an_unsettled_estimate_ends_no_run_and_serves_no_search) {
    register_plugins();
    const char *from_rest = HALF_STEPS " upper.blocks.x.init=-1 upper.tolerance=1e-9";
    ck_assert_uint_eq(rblo_run_row(solve_run(walk, from_rest))->step, 1);
    ck_assert_uint_eq(rblo_run_row(solve_run(walk, format("%s estimator.settles=2", from_rest)))->step, 3);
    ck_assert(!rblo_run_converged(solve_run(walk, format("%s estimator.settles=9", from_rest))));
    rblo_error error;
    ck_assert_int_eq(rblo_run_step(open_run(walk, "estimator.settles=2 upper.optimizer=lbfgs"), &error),
                     RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, "optimizer lbfgs cannot be used with the estimator probe");
}
END_TEST

START_TEST(work_is_counted_without_the_hosts_own) {
    const rblo_run *run = solve_run("extends: latitude", "estimator=ad upper.steps=3 lower.steps=7");
    ck_assert_double_eq(rblo_run_value(run, "work_values"), 0);
    ck_assert_double_eq(rblo_run_value(run, "work_gradients"), 3 * (7 + 1));
    ck_assert_double_eq(rblo_run_value(run, "work_products"), 3 * 7);
}
END_TEST

START_TEST(a_metric_keeps_a_name_that_the_host_came_to_use) {
    register_plugins();
    recorded("out",
             HALF_STEPS " problem.metrics.converged=5 problem.metrics.work_values=6 problem.metrics.calls=7");
    const char *summary = read_file("out/summary.json", NULL);
    const char *const entries[] = {"\"converged\": 5.0",  "\"converged_\": false", "\"work_values\": 6.0",
                                   "\"work_values_\": 0", "\"calls\": 7.0",        "\"calls_\": 4.0"};
    for (int i = 0; i < COUNT(entries); i++)
        ASSERT_CONTAINS(summary, entries[i]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_estimator_evaluates_at_another_x_and_has_columns);
    tcase_add_loop_test(tests, a_rejected_trial_leaves_no_mark, 0, 2);
    tcase_add_test(tests, an_unsettled_estimate_ends_no_run_and_serves_no_search);
    tcase_add_test(tests, work_is_counted_without_the_hosts_own);
    tcase_add_test(tests, a_metric_keeps_a_name_that_the_host_came_to_use);
}
