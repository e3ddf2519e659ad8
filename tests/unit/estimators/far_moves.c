/* The far moves of the default solver, on a problem whose local and global minima are closed forms. */
#include "support.h"

#include <math.h>
#include <string.h>

#define PROBLEM SOURCE_ROOT "/tests/unit/estimators/problems/distant-basins.yaml"

static const double *solve(const char *changes, const char *overrides, double *value) {
    const rblo_run *run = solve_run(format("{extends: '%s', problem: {%s}}", PROBLEM, changes), overrides);
    ck_assert_msg(rblo_run_converged(run), "%s", rblo_run_verdict(run));
    *value = rblo_run_value(run, "upper_objective");
    return rblo_run_block(run, RBLO_UPPER, 0)->values;
}

START_TEST(just_the_entries_with_a_lower_basin_move_there) {
    const double scale = (double[]){1, 1e-9, 1e7}[_i], offset = (double[]){0, 0, -1e10}[_i];
    double value = NAN;
    const double *x = solve(format("upper: '%g * (sum(c * (1 - exp(-y ** 2))) - 3 * sigmoid(4 * (y[3] - 8))"
                                   " - 3 * sigmoid(4 * (y[17] - 8))) + %g'",
                                   scale, offset),
                            "", &value);
    ck_assert_double_eq_tol((value - offset) / scale, (4 + 18) / 30.0 - 6 / (1 + exp(-8)), 1e-6);
    for (int i = 0; i < 30; i++)
        ck_assert_double_eq_tol(x[i], i == 3 || i == 17 ? 10 : 0, 1e-2);
}
END_TEST

/* At a bound, F is undefined for the first entry, and f has no minimum for the second. */
START_TEST(a_move_that_fails_does_not_stop_the_others) {
    double value = NAN;
    const double *x = solve(_i ? "lower: 'sum((y - x) ** 2) + (7 - x[1]) * (y[1] - x[1]) ** 2'"
                               : "upper: 'sum(c * (1 - exp(-y ** 2))) + 1e-3 * log(9 - y[0]) ** 2"
                                 " - 3 * sigmoid(4 * (y[3] - 8))'",
                            "", &value);
    ck_assert_double_eq_tol(x[_i], 0, 0.1);
    ck_assert_double_eq(x[3], 10);
}
END_TEST

/* F is lowest at the bound, but has no derivative there. */
START_TEST(a_move_is_not_kept_where_the_descent_cannot_go_on) {
    double value = NAN;
    const double *x =
        solve("upper: 'sum(c * (1 - exp(-y ** 2))) - 3 * sigmoid(4 * (y[3] - 8)) + 1e-9 * sqrt(10 - x[3])'",
              "", &value);
    ck_assert_double_eq_tol(x[3], 0, 1e-2);
}
END_TEST

START_TEST(they_are_made_even_if_the_descent_ends_as_it_slows) {
    double value = NAN;
    ck_assert_double_eq(solve("", "upper.blocks.x.init=0.05", &value)[17], 10);
}
END_TEST

/* Far from the answer, a solve of such an f may end in the wrong minimum. */
START_TEST(none_are_made_if_f_may_not_be_convex) {
    double value = NAN;
    const double *x = solve("lower: 'sum((y - x) ** 2 - cos(y - x))'", "", &value);
    ck_assert_double_eq_tol(x[3], 0, 1e-2);
}
END_TEST

START_TEST(a_named_method_stays_in_its_basin) {
    double value = NAN;
    solve("", "estimator=cg upper.optimizer=lbfgs upper.reduction=1e-6", &value);
    ck_assert_double_eq_tol(value, 0, 1e-6);
}
END_TEST

/* The stops lie before the far moves, at them, and after them. */
START_TEST(a_resumed_run_makes_them_once) {
    ASSERT_EXIT(shell("rblo run '%s' --out whole -q", PROBLEM), 0);
    size_t size = 0;
    const char *whole = read_file("whole/upper/x.npy", &size);
    for (int steps = 1; steps <= 10; steps++) {
        ASSERT_EXIT(shell("rblo run '%s' upper.steps=%d --out part --force -q", PROBLEM, steps), 0);
        ASSERT_EXIT(shell("rblo run '%s' --out part --resume -q", PROBLEM), 0);
        ck_assert_mem_eq(read_file("part/upper/x.npy", NULL), whole, size);
        ASSERT_EXIT(shell("test \"$(grep work_ part/summary.json)\" = \"$(grep work_ whole/summary.json)\""),
                    0);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, just_the_entries_with_a_lower_basin_move_there, 0, 3);
    tcase_add_loop_test(tests, a_move_that_fails_does_not_stop_the_others, 0, 2);
    tcase_add_test(tests, a_move_is_not_kept_where_the_descent_cannot_go_on);
    tcase_add_test(tests, they_are_made_even_if_the_descent_ends_as_it_slows);
    tcase_add_test(tests, none_are_made_if_f_may_not_be_convex);
    tcase_add_test(tests, a_named_method_stays_in_its_basin);
    tcase_add_test(tests, a_resumed_run_makes_them_once);
}
