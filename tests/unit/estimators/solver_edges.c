/* The default solver at its edges: runs that are broken off at any step, failing starts, and empty levels. */
#include "support.h"

#include <math.h>
#include <string.h>

#define PROBLEM(text) "problem: {use: expression, " text "}"
#define SCALARS(x, y)                                                                                        \
    "upper_blocks: {x: {shape: [], start: " #x "}}, lower_blocks: {y: {shape: [], start: " #y "}}, "

static const char MIRRLEES[] =
    PROBLEM("upper_blocks: {x: {shape: [], start: 1}}, "
            "lower_blocks: {y: {manifold: {use: box, min: -2, max: 2}, shape: [], start: 1}}, "
            "upper: '(x - 2)**2 + (y - 1)**2', lower: '-x * exp(-(y + 1)**2) - exp(-(y - 1)**2)'");

/* Some of the scattered starts are negative, where F is not defined. */
static const char LOGARITHM[] =
    PROBLEM("upper_blocks: {x: {shape: [], start: 5}}, upper: 'x - 0.1 * log(x)'");

static const char BOWL[] = PROBLEM("upper_blocks: {x: {shape: [2], start: 0}}, upper: 'sum((x - 3)**2)'");

static const struct {
    const char *yaml, *overrides;
} BROKEN[] = {
    {MIRRLEES, ""},
    {LOGARITHM, "starts=4"},
    {PROBLEM(SCALARS(
         3, 0) "upper: '(x - 3)**2 + (y - 2)**2', lower: '(y - 5)**2', "
               "lower_constraints: ['y <= 2 * x + 1', 'x + 2 <= 2 * y'], upper_constraints: ['x >= 0']"),
     "starts=2"},
    {PROBLEM("upper_blocks: {x: {shape: [], start: 0}}, lower_blocks: {y: {shape: [2], start: 0}}, "
             "upper: '(x - y[1])**2 + (y[0] - 1)**2', lower: 'y[0]**2 / 2 - x * y[0]'"),
     "starts=2"},
    {PROBLEM("upper_blocks: {x: {manifold: sphere, shape: [3]}}, lower_blocks: {y: {manifold: sphere, shape: "
             "[3]}}, "
             "upper: '-y[0] - x[1]', lower: '-sum(x * y)'"),
     "starts=3"},
    {MIRRLEES, "starts=3 estimator=cg upper.steps=4"},
};

static rblo_run *recorded(const char *yaml, const char *overrides, rblo_record_mode mode) {
    rblo_error error;
    rblo_run *run = open_run(yaml, overrides);
    ck_assert_msg(rblo_run_record(run, "out", mode, &error) == RBLO_OK, "%s", error.message);
    return run;
}

/* The run is closed after every step, so each step starts from a checkpoint. */
START_TEST(a_run_resumed_at_every_step_ends_with_the_same_bits) {
    const rblo_run *whole = solve_run(BROKEN[_i].yaml, BROKEN[_i].overrides);
    rblo_error error;
    rblo_run *run = recorded(BROKEN[_i].yaml, BROKEN[_i].overrides, RBLO_RECORD_NEW);
    for (;;) {
        ck_assert_msg(rblo_run_step(run, &error) == RBLO_OK, "%s", error.message);
        if (rblo_run_stop_reason(run))
            break;
        ck_assert_msg(rblo_run_stop(run, &error) == RBLO_OK, "%s", error.message);
        rblo_run_close(run);
        run = recorded(BROKEN[_i].yaml, BROKEN[_i].overrides, RBLO_RECORD_RESUME);
    }
    static const char *const columns[] = {"step", "upper_objective", "hypergradient_norm", "work_gradients",
                                          "work_products"};
    for (int i = 0; i < COUNT(columns); i++)
        ck_assert_msg(rblo_run_value(run, columns[i]) == rblo_run_value(whole, columns[i]),
                      "%s is %.17g, not %.17g", columns[i], rblo_run_value(run, columns[i]),
                      rblo_run_value(whole, columns[i]));
    ck_assert_str_eq(rblo_run_verdict(run), rblo_run_verdict(whole));
}
END_TEST

START_TEST(a_start_that_fails_is_passed_over) {
    const rblo_run *run = solve_run(LOGARITHM, "starts=6");
    ck_assert(rblo_run_converged(run));
    ck_assert_double_eq_tol(rblo_run_block(run, RBLO_UPPER, 0)->values[0], 0.1, 1e-4);
    ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "one of the starts failed");
}
END_TEST

START_TEST(starts_that_are_cut_short_say_that_none_converged) {
    ASSERT_CONTAINS(
        rblo_run_verdict(solve_run(MIRRLEES, "starts=3 estimator=rbda upper.steps=2 upper.reduction=1e-9")),
        "best of 3 starts, and none of them converged");
}
END_TEST

/* The answer is x = 1, where the run began. */
START_TEST(an_answer_next_to_the_start_is_not_called_flat) {
    const rblo_run *run = solve_run(MIRRLEES, "");
    ck_assert(rblo_run_converged(run));
    ck_assert_msg(!strstr(rblo_run_verdict(run), "flat"), "%s", rblo_run_verdict(run));
}
END_TEST

/* y = x, so the least F is 1/2. From a steep start, f's scale is so large that the pull of F can win. */
START_TEST(a_steep_start_of_y_gives_no_false_answer) {
    const rblo_run *run = solve_run(
        format(PROBLEM("upper_blocks: {x: {shape: [], start: 0}}, lower_blocks: {y: {shape: [], start: %d}}, "
                       "upper: '(y - 1)**2 + x**2', lower: 'cosh(y - x)', lower_constraints: ['y <= 1000']"),
               3 + 8 * _i),
        "");
    const double found = rblo_run_value(run, "upper_objective");
    ck_assert_msg(rblo_run_converged(run) ? fabs(found - 0.5) < 1e-2 : _i > 1, "F = %g; %s", found,
                  rblo_run_verdict(run));
}
END_TEST

static const char *const ESTIMATORS[] = {"ad",   "adarhd",  "amigo", "auto", "bda",  "bome",
                                         "cg",   "hinv",    "meha",  "ns",   "rbda", "rf2sa",
                                         "saba", "sl-bamm", "soba",  "srba"};

START_TEST(every_estimator_descends_without_a_lower_level) {
    const rblo_run *run =
        solve_run(BOWL, format("estimator=%s upper.stepsize=0.25 upper.steps=400", ESTIMATORS[_i]));
    ck_assert_double_lt(relative_error(2, rblo_run_block(run, RBLO_UPPER, 0)->values, (double[]){3, 3}),
                        1e-3);
}
END_TEST

START_TEST(an_overflow_without_a_lower_level_is_an_error) {
    rblo_error error;
    rblo_run *run = open_run(PROBLEM("upper_blocks: {x: {shape: [], start: 1}}, upper: '1e200 * x'"), "");
    ck_assert_int_eq(rblo_run_step(run, &error), RBLO_NUMERICAL_ERROR);
    ASSERT_CONTAINS(error.message, "overflowed: F is 1e+200");
}
END_TEST

START_TEST(newtons_method_passes_the_check_of_optimizers) {
    ASSERT_EXIT(shell("rblo check optimizer newton"), 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_run_resumed_at_every_step_ends_with_the_same_bits, 0, COUNT(BROKEN));
    tcase_add_test(tests, a_start_that_fails_is_passed_over);
    tcase_add_test(tests, starts_that_are_cut_short_say_that_none_converged);
    tcase_add_test(tests, an_answer_next_to_the_start_is_not_called_flat);
    tcase_add_loop_test(tests, every_estimator_descends_without_a_lower_level, 0, COUNT(ESTIMATORS));
    tcase_add_loop_test(tests, a_steep_start_of_y_gives_no_false_answer, 0, 7);
    tcase_add_test(tests, an_overflow_without_a_lower_level_is_an_error);
    tcase_add_test(tests, newtons_method_passes_the_check_of_optimizers);
}
