/* Runs that end with a wrong number must say so, and those that do not must be quiet. */
#include "support.h"

#include <math.h>
#include <string.h>

static const char *run_of(const char *x, const char *y, const char *lower, const char *upper) {
    return format("{problem: {use: expression, upper_blocks: {x: %s}, lower_blocks: {y: %s}, lower: '%s', "
                  "upper: '%s'}, estimator: cg, upper: {steps: 5, stepsize: {use: constant, size: 0.1}}, "
                  "lower: {steps: 20, stepsize: {use: constant, size: 0.1}}}",
                  x, y, lower, upper);
}

static const char *line(const char *lower, const char *upper) {
    return run_of("{shape: [1], start: 1}", "{shape: [1], start: 0}", lower, upper);
}

static void assert_warns(const char *yaml, const char *overrides, const char *part) {
    const rblo_run *run = solve_run(yaml, overrides);
    const char *warning = rblo_run_warning(run, 0, NULL);
    ck_assert_msg(warning && strstr(warning, part), "%s: expected '%s', but: %s", overrides, part,
                  warning ? warning : "no warning");
    ck_assert(!rblo_run_converged(run));
}

static const rblo_run *quiet_run(const char *yaml, const char *overrides) {
    const rblo_run *run = solve_run(yaml, overrides);
    ck_assert_msg(!rblo_run_warning(run, 0, NULL), "%s: %s", overrides, rblo_run_warning(run, 0, NULL));
    return run;
}

static const char *const estimators[] = {"cg", "ns", "hinv", "ad", "rbda estimator.mu=0.001", "rf2sa"};

/* At 11 the error grows, at 10 it only changes sign, and at 4 it falls. The scale of f does not matter. */
START_TEST(a_diverging_lower_loop_is_told_under_every_estimator) {
    const char *chosen = format("estimator=%s", estimators[_i]), *upper = "sum((y - 2) ** 2) / 2";
    assert_warns(line("11 * sum((y - x) ** 2)", upper), format("%s upper.stepsize.size=1e-9", chosen),
                 "lower level diverges");
    assert_warns(line("10.02 * sum((y - x) ** 2)", upper), chosen, "lower level diverges");
    quiet_run(line("4 * sum((y - x) ** 2)", upper), chosen);
}
END_TEST

START_TEST(other_lower_loops_that_diverge_are_told) {
    const char *upper = "sum((y - 2) ** 2) / 2";
    assert_warns(line("11 * sum((y - x) ** 2)", upper), "", "smaller lower stepsize");
    assert_warns(line("11e-12 * sum((y - x) ** 2)", upper), "lower.stepsize.size=1e11",
                 "lower level diverges");
    assert_warns(line("11 * sum((y - x) ** 2)", upper), "lower.steps=1 upper.steps=30",
                 "lower level diverges");
    assert_warns(line("25 * sum((y - x) ** 2)", upper), "lower.optimizer=momentum", "lower level diverges");
    assert_warns(line("-sum((y - x) ** 2)", upper), "estimator=ad", "f has a minimum");
    assert_warns(line("-sum((y - x) ** 2) / 4", upper),
                 "estimator=ad upper.steps=20 upper.stepsize.size=1e-9", "f has a minimum");
    assert_warns(line("90 * sum(softplus(y - x) + softplus(x - y))", upper),
                 "estimator=ad upper.stepsize.size=1e-9", "lower level diverges");
    assert_warns(run_of("{shape: [2], start: '[3, 4]'}", "{manifold: sphere, shape: [2], start: '[1, 0]'}",
                        "-10 * x @ y", "y[0]"),
                 "estimator=ad upper.steps=1", "lower level diverges");
}
END_TEST

START_TEST(a_diverging_upper_loop_is_told) {
    const char *lower = "5 * sum((y - x) ** 2)";
    assert_warns(line(lower, "11 * sum((y - 2) ** 2)"), "", "smaller upper stepsize");
    assert_warns(line(lower, "11 * sum((y - 2) ** 2)"), "estimator=ad upper.steps=2", "upper level diverges");
    assert_warns(line(lower, "10 * sum((y - 2) ** 2)"), "upper.steps=40", "upper level diverges");
    assert_warns(line(lower, "90 * sum(softplus(y - 2) + softplus(2 - y))"), "upper.steps=40",
                 "upper level diverges");
    assert_warns(line(lower, "-sum(y ** 2)"), "upper.steps=100", "F has a minimum");
    assert_warns(line(lower, "25 * sum((y - 2) ** 2)"), "upper.optimizer=momentum upper.steps=20",
                 "upper level diverges");
    quiet_run(line(lower, "9 * sum((y - 2) ** 2)"), "upper.steps=40");
    quiet_run(line(lower, "sum((y - 2) ** 2)"), "upper.optimizer=momentum upper.steps=15");
}
END_TEST

START_TEST(a_short_loop_is_told_only_to_an_implicit_estimator) {
    const char *yaml = line("sum((y - x) ** 2) / 20", "sum((y - 2) ** 2) / 2");
    assert_warns(yaml, "", "far from stationary");
    assert_warns(yaml, "estimator=ns", "far from stationary");
    quiet_run(yaml, "estimator=ad");
    quiet_run(yaml, "estimator=ad estimator.truncate=1");
    quiet_run(yaml, "lower.steps=2000");
    quiet_run(yaml, "upper.steps=1 lower.steps=0 lower.blocks.y.init=1.0000000000000002");
}
END_TEST

START_TEST(an_unsolved_linear_system_is_told_with_its_residual) {
    const char *yaml = run_of("{shape: [200], start: 0}", "{shape: [200], start: 0}",
                              "sum(10 ** (-6 * arange(200) / 199) * (y - x) ** 2) / 2", "sum(y)");
    assert_warns(yaml, "upper.steps=1", "relative residual is 5.2");
    assert_warns(yaml, "upper.steps=1 estimator=ns", "linear system");
    quiet_run(yaml, "upper.steps=1 estimator.shift=0.5");
    const rblo_run *run = quiet_run(yaml, "upper.steps=1 estimator.iterations=9000");
    ck_assert_double_eq_tol(rblo_run_value(run, "hypergradient_norm"), sqrt(200), 1e-6);
    ck_assert_double_lt(rblo_run_value(run, "linear_residual"), 1e-9);
}
END_TEST

/* With T terms of scale γ on a Hessian of 1, the residual is (1 − γ)^T. */
START_TEST(the_evidence_has_its_closed_form) {
    const rblo_run *run = solve_run(line("sum((y - x) ** 2) / 2", "sum(y)"),
                                    "upper.steps=1 estimator=ns estimator.scale=0.5 estimator.iterations=10");
    ck_assert_double_eq_tol(rblo_run_value(run, "linear_residual"), pow(0.5, 10), 1e-14);
    ck_assert_double_eq_tol(rblo_run_value(run, "lower_gradient_norm"), pow(0.9, 20), 1e-14);
    ASSERT_CONTAINS(rblo_run_verdict(run), "The hypergradient's norm is 1.");
    ck_assert(
        rblo_run_converged(quiet_run(line("sum((y - x) ** 2) * 4", "sum(y ** 2) * 4"), "upper.steps=30")));
}
END_TEST

static const char *const implicit[] = {"estimator=cg", "estimator=ns estimator.iterations=99",
                                       "estimator=hinv",
                                       "estimator=adarhd upper.stepsize=null lower.stepsize=null",
                                       "estimator=auto upper.stepsize=null lower.stepsize=null"};

/* y = (0, x₁ / 2, 1) near this x, so only x₁ moves F, though f couples all three entries. */
START_TEST(entries_that_a_bound_holds_leave_the_system) {
    const char *yaml = run_of("{shape: [3], start: '[-3, 1, 9]'}",
                              "{manifold: {use: box, min: 0, max: 1}, shape: [3], start: 0.2}",
                              "(sum(y ** 2) + (sum(y) - 1) ** 2) / 2 - x @ y", "sum((y - 2) ** 2) / 2");
    const rblo_run *run = quiet_run(yaml, format("upper.steps=1 lower.steps=3000 %s", implicit[_i]));
    ck_assert_double_lt(
        relative_error(3, rblo_run_block(run, RBLO_UPPER, 0)->hypergradient, (double[]){0, -0.75, 0}), 1e-8);
    const rblo_run *held =
        quiet_run(yaml, format("upper.steps=1 lower.steps=3000 upper.blocks.x.init=-3 %s", implicit[_i]));
    ck_assert_double_eq(rblo_run_value(held, "hypergradient_norm"), 0);
}
END_TEST

/* On the sphere the added term is constant, and its gradient normal. */
START_TEST(cg_stays_exact_past_convergence) {
    const char *yaml =
        run_of("{shape: [4], start: '[1, 2, 3, 4]'}", "{manifold: sphere, shape: [4]}",
               "sum((y - x) ** 2) / 2", format("y[0] - 2 * y[2] + %s * sum(y ** 2)", _i ? "1e7" : "0"));
    const char *common = "upper.steps=1 lower.steps=500";
    const double *wanted =
        rblo_run_block(quiet_run(yaml, format("%s estimator=hinv", common)), RBLO_UPPER, 0)->hypergradient;
    for (int exact = 0; exact < 2; exact++) {
        const rblo_run *run =
            quiet_run(yaml, format("%s estimator.tolerance=%s", common, exact ? "0" : "1e-10"));
        ck_assert_double_lt(relative_error(4, rblo_run_block(run, RBLO_UPPER, 0)->hypergradient, wanted),
                            1e-7);
    }
}
END_TEST

/* As x converges, the tangent part of ∇F falls far below the rounding of its normal part. */
START_TEST(a_target_that_is_only_rounding_is_no_breakdown) {
    const char *block = "{manifold: grassmann, shape: [3, 5, 2]}";
    const rblo_run *run =
        quiet_run(run_of(block, block, "-sum((y.T @ x) ** 2)", "sum((y @ y.T - eye(5, 2) @ eye(2, 5)) ** 2)"),
                  "upper.steps=60 lower.steps=30 upper.stepsize=null lower.stepsize=null");
    ck_assert_double_lt(rblo_run_value(run, "upper_objective"), 1e-20);
}
END_TEST

START_TEST(a_stepsize_with_no_effect_is_told) {
    const char *yaml = line("sum((y - x) ** 2)", "sum(y ** 2)");
    ASSERT_CONTAINS(rblo_run_warning(open_run(yaml, "estimator=adarhd"), 0, NULL),
                    "upper stepsize has no effect");
    ASSERT_CONTAINS(rblo_run_warning(open_run(yaml, "lower.optimizer=lbfgs"), 0, NULL),
                    "lower stepsize has no effect");
    const rblo_run *run = open_run(yaml, "estimator=adarhd upper.stepsize=null lower.stepsize=null");
    ck_assert_ptr_null(rblo_run_warning(run, 0, NULL));
    ck_assert_ptr_null(strstr(rblo_run_resolved(run), "stepsize"));
}
END_TEST

START_TEST(a_warning_on_the_end_does_not_outlive_it) {
    write_text("run.yaml", line("sum((y - x) ** 2) / 2", "sum((y - 2) ** 2) * 2"));
    ASSERT_CONTAINS(shell("rblo run run.yaml upper.steps=1 --out out").err, "far from stationary");
    ASSERT_CONTAINS(shell("rblo run run.yaml upper.steps=1 --out out --resume --json").out,
                    "optimizer\"\n  ]");
    ASSERT_CONTAINS(shell("rblo run run.yaml upper.steps=60 --out out --resume --json").out,
                    "\"warnings\": []");
}
END_TEST

/* F outweighs f, so y goes to 2 whatever x is, and the hypergradient vanishes at x = 0, far from y. */
START_TEST(an_aggregated_loop_that_leaves_f_unsolved_has_not_converged) {
    const rblo_run *run = quiet_run(line("1e-9 * sum((y - x) ** 2)", "sum((y - 2) ** 2 + x ** 2)"),
                                    "estimator=rbda upper.steps=100");
    ck_assert_double_lt(rblo_run_value(run, "hypergradient_norm"), 1e-6);
    ck_assert(!rblo_run_converged(run));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_aggregated_loop_that_leaves_f_unsolved_has_not_converged);
    tcase_add_loop_test(tests, a_diverging_lower_loop_is_told_under_every_estimator, 0, COUNT(estimators));
    tcase_add_test(tests, other_lower_loops_that_diverge_are_told);
    tcase_add_test(tests, a_diverging_upper_loop_is_told);
    tcase_add_test(tests, a_short_loop_is_told_only_to_an_implicit_estimator);
    tcase_add_test(tests, an_unsolved_linear_system_is_told_with_its_residual);
    tcase_add_test(tests, the_evidence_has_its_closed_form);
    tcase_add_loop_test(tests, entries_that_a_bound_holds_leave_the_system, 0, COUNT(implicit));
    tcase_add_loop_test(tests, cg_stays_exact_past_convergence, 0, 2);
    tcase_add_test(tests, a_target_that_is_only_rounding_is_no_breakdown);
    tcase_add_test(tests, a_stepsize_with_no_effect_is_told);
    tcase_add_test(tests, a_warning_on_the_end_does_not_outlive_it);
}
