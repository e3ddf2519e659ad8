/* The single-loop estimators: where they end, and what the run says of it. */
#include "support.h"

#include <math.h>
#include <unistd.h>

static const char *const problems[] = {
    "lower_rows: [A, x], upper_blocks: {x: {shape: [23], start: 0}}, lower_blocks: {y: {shape: [5], start: "
    "0}},"
    " lower: 'mean(sigmoid(x) * (A @ y / 3 - 1) ** 2) + sum(y ** 2)',"
    " upper: '10 * mean((V @ y / 3 - 2) ** 2) + 5 * mean(x ** 2)'",
    "lower_rows: [A], upper_blocks: {x: {manifold: sphere, shape: [5]}},"
    " lower_blocks: {y: {manifold: spd, shape: [5, 5], start: eye(5)}},"
    " lower: 'logdet(y) + mean(sum((A @ inv(y)) * A, 1)) / 9 + x @ solve(y, x) + trace(inv(y)) / 2',"
    " upper: '-mean((V @ y @ x) ** 2) / 20 - 2 * x[0]'",
    "lower_rows: [A], upper_blocks: {x: {shape: [5], start: 0}},"
    " lower_blocks: {y: {manifold: sphere, shape: [5], start: 'ones(5) / sqrt(5)'}},"
    " lower: 'mean(sum((y - x - A / 9 - 0.5) ** 2, 1))', upper: 'mean(V @ y) / 3 + 2 * sum(x ** 2)'",
};

static const char *problem(int index) {
    if (access("table.csv", F_OK) != 0)
        write_table("table.csv", 23, 4, 3);
    return format("problem: {use: expression, data: {A: table.csv, V: table.csv}, upper_rows: [V], %s}",
                  problems[index]);
}

static const char *batched(int index) {
    return format(
        "{%s, estimator: saba, upper: {steps: 3000, batch: 4, stepsize: {use: constant, size: 0.02}},"
        " lower: {batch: 4, stepsize: {use: constant, size: 0.04}}}",
        problem(index));
}

/* How far the final F is from that of the accurate solver. */
static double gap(int index, const char *overrides) {
    const double optimum = rblo_run_value(solve_run(format("{%s}", problem(index)), ""), "upper_objective");
    const rblo_run *run = solve_run(batched(index), overrides);
    ck_assert_msg(!rblo_run_warning(run, 0, NULL), "%s: %s", overrides, rblo_run_warning(run, 0, NULL));
    return fabs(rblo_run_value(run, "upper_objective") / optimum - 1);
}

START_TEST(variance_reduction_reaches_the_optimum_with_constant_steps) {
    ck_assert_double_lt(gap(_i, "estimator=saba"), 1e-8);
    ck_assert_double_lt(gap(_i, "estimator=srba"), 1e-8);
    ck_assert_double_lt(gap(_i, "lower.optimizer=momentum lower.optimizer.beta=0.3"), 1e-8);
    const double noisy = gap(_i, "estimator=soba");
    ck_assert_double_gt(noisy, 1e-6);
    ck_assert_double_lt(noisy, 0.2);
}
END_TEST

START_TEST(they_work_without_batches) {
    const char *whole = "upper.batch=null lower.batch=null upper.steps=1000";
    ck_assert_double_lt(gap(_i, format("%s estimator=soba", whole)), 1e-6);
    ck_assert_double_lt(gap(_i, format("%s estimator=amigo lower.steps=3", whole)), 1e-6);
    ck_assert_double_lt(gap(_i, format("%s estimator=sl-bamm estimator.power=2", whole)), 1e-4);
    ck_assert_double_lt(
        gap(_i, format("%s estimator=bome upper.stepsize.size=0.002 lower.stepsize.size=0.002 "
                       "upper.steps=5000 lower.steps=3",
                       whole)),
        0.05);
}
END_TEST

START_TEST(sl_bamm_closes_the_selection_gap_and_soba_does_not) {
    const char *yaml = "{extends: ignored-block, problem: {n: 20, d: 4, r: 2},"
                       " upper: {steps: 3000, stepsize: {use: constant, size: 0.02}},"
                       " lower: {steps: 1, tolerance: 0, stepsize: {use: constant, size: 0.1}}}";
    ck_assert_double_lt(rblo_run_value(solve_run(yaml, "estimator=sl-bamm"), "selection_gap"), 0.02);
    ck_assert_double_gt(rblo_run_value(solve_run(yaml, "estimator=soba"), "selection_gap"), 0.5);
}
END_TEST

/* v starts at 0, so the first hypergradient of this problem is exactly 0. */
START_TEST(a_run_ends_only_on_a_settled_estimate) {
    const rblo_run *run = solve_run(batched(0), "upper.tolerance=1e-4 metrics_every=1");
    ck_assert_str_eq(rblo_run_stop_reason(run), "tolerance");
    ck_assert_uint_gt(rblo_run_row(run)->step, 50);
    ck_assert(rblo_run_converged(solve_run(batched(0), "")));
    ck_assert(!rblo_run_converged(solve_run(batched(0), "estimator=soba")));
}
END_TEST

START_TEST(divergence_and_idle_settings_are_told) {
    static const char *const cases[][2] = {
        {"lower.stepsize.size=1.1 upper.stepsize.size=1e-30 upper.steps=30", "the lower level diverges"},
        {"upper.stepsize.size=5 upper.steps=60", "the run diverges"},
        {"lower.steps=5 upper.steps=9", "lower.steps has no effect"},
        {"lower.batch=99 upper.steps=9", "more than the 23 rows"},
    };
    const char *warning =
        rblo_run_warning(solve_run(batched(0), format("estimator=soba %s", cases[_i][0])), 0, NULL);
    ASSERT_CONTAINS(warning ? warning : "", cases[_i][1]);
}
END_TEST

START_TEST(a_run_resumes_between_two_rows_to_the_same_files) {
    static const char *const methods[] = {"saba",
                                          "srba",
                                          "amigo lower.steps=2",
                                          "bome lower.steps=2",
                                          "soba upper.optimizer=adam lower.optimizer=momentum",
                                          "rbda lower.steps=3"};
    write_text("run.yaml", batched(1));
    const char *run =
        format("rblo run run.yaml estimator=%s metrics_every=7 lower.trace=true -q", methods[_i]);
    ASSERT_EXIT(shell("%s upper.steps=30 --out whole && for n in 3 14 17 17 30; do "
                      "%s upper.steps=$n --out parts --resume || exit; done",
                      run, run),
                0);
    ck_assert_str_eq(shell("cut -d, -f1 parts/trace.csv | xargs").out, "step 7 14 21 28 30\n");
    ASSERT_EXIT(shell("for f in whole parts; do cut -d, -f1,3- $f/trace.csv >$f/rows; grep -v seconds "
                      "$f/summary.json >>$f/rows; done; diff -r -x '.*' -x trace.csv -x summary.json "
                      "-x checkpoint.rblo whole parts"),
                0);
}
END_TEST

START_TEST(an_interrupted_run_ends_with_a_whole_row) {
    rblo_run *run = open_run(batched(0), "");
    for (int i = 0; i < 5; i++)
        ck_assert_int_eq(rblo_run_step(run, NULL), RBLO_OK);
    ck_assert(!rblo_run_row(run)->traced);
    ck_assert_double_nan(rblo_run_value(run, "upper_objective"));
    ck_assert_int_eq(rblo_run_stop(run, NULL), RBLO_OK);
    ck_assert(rblo_run_row(run)->traced);
    ck_assert_double_eq(
        rblo_run_value(run, "upper_objective"),
        rblo_run_value(solve_run(batched(0), "upper.steps=5 metrics_every=1"), "upper_objective"));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, variance_reduction_reaches_the_optimum_with_constant_steps, 0,
                        COUNT(problems));
    tcase_add_loop_test(tests, they_work_without_batches, 0, COUNT(problems));
    tcase_add_test(tests, sl_bamm_closes_the_selection_gap_and_soba_does_not);
    tcase_add_test(tests, a_run_ends_only_on_a_settled_estimate);
    tcase_add_loop_test(tests, divergence_and_idle_settings_are_told, 0, 4);
    tcase_add_loop_test(tests, a_run_resumes_between_two_rows_to_the_same_files, 0, 6);
    tcase_add_test(tests, an_interrupted_run_ends_with_a_whole_row);
}
