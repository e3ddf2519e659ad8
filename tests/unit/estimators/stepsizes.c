/* The stepsize rules, on f = 2 y² from y = 1, where a step of size s multiplies y by 1 − 4 s. */
#include "support.h"

static const char *quadratic(const char *rule) {
    return format("{problem: {use: expression, upper_blocks: {x: {manifold: euclidean, shape: [1]}},"
                  " lower_blocks: {y: {manifold: euclidean, shape: [1]}}, lower: 'sum(2 * y ** 2)', upper: "
                  "'sum(x * y)'},"
                  " estimator: ad, upper: {steps: 2, stepsize: {use: constant, size: 1}},"
                  " lower: {steps: 2, warm_start: false, blocks: {y: {init: 1}}, stepsize: {use: %s}}}",
                  rule);
}

static const struct {
    const char *rule;
    double first, second;
} sizes[] = {
    {"constant, size: 0.1", 0.1, 0.1},
    {"polynomial, size: 0.1, power: 2", 0.1, 0.025},
    {"adagrad-norm, initial: 3", 0.2, 0.19748812638334107},
    {"barzilai-borwein, size: 0.1, steps: 1", 0.1, 0.25},
    {"barzilai-borwein, size: 0.1, steps: 0", 0.1, 0.1},
    {"barzilai-borwein, size: 0.1, steps: 1, max: 0.2", 0.1, 0.2},
    {"barzilai-borwein, size: 0.1, steps: 1, min: 0.3", 0.1, 0.3},
    {"barzilai-borwein, size: 0.1, steps: 1, min: 0.3, max: auto", 0.1, 0.25},
};

/* The second outer step shows that the rule restarts. */
START_TEST(a_rule_gives_its_sizes) {
    const double y = rblo_run_block(solve_run(quadratic(sizes[_i].rule), ""), RBLO_LOWER, 0)->values[0];
    ck_assert_double_eq_tol(y, (1 - 4 * sizes[_i].first) * (1 - 4 * sizes[_i].second), 1e-10);
}
END_TEST

START_TEST(a_zero_gradient_gives_no_nan) {
    const rblo_run *run = solve_run(quadratic(sizes[_i].rule), "lower.blocks.y.init=0 lower.steps=5");
    ck_assert_double_eq(rblo_run_block(run, RBLO_LOWER, 0)->values[0], 0);
    ck_assert_double_eq(rblo_run_value(run, "hypergradient_norm"), 0);
}
END_TEST

static const char *const mistakes[][2] = {
    {"lower.stepsize.max=1e-5", "below min"},
    {"lower.stepsize.max=auto problem.lower=-sum(y**2)", "λ_max is -2"},
    {"upper.stepsize.use=barzilai-borwein upper.stepsize.size=1 upper.stepsize.steps=1 "
     "upper.stepsize.max=auto",
     "an upper stepsize rule needs a number"},
};

START_TEST(an_impossible_bound_is_refused) {
    rblo_run *run = NULL;
    rblo_error error;
    ck_assert_int_eq(
        try_run(quadratic("barzilai-borwein, size: 0.1, steps: 1"), mistakes[_i][0], &run, &error),
        RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, mistakes[_i][1]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_rule_gives_its_sizes, 0, COUNT(sizes));
    tcase_add_loop_test(tests, a_zero_gradient_gives_no_nan, 0, COUNT(sizes));
    tcase_add_loop_test(tests, an_impossible_bound_is_refused, 0, COUNT(mistakes));
}
