/* Constraints on both levels, several starts, and problems without a lower level, against closed forms. */
#include "support.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>

static const rblo_run *solved(const char *yaml, const char *overrides) {
    const rblo_run *run = solve_run(yaml, overrides);
    ck_assert_msg(rblo_run_converged(run), "%s", rblo_run_verdict(run));
    ck_assert_msg(!rblo_run_warning(run, 0, NULL), "%s", rblo_run_warning(run, 0, NULL));
    return run;
}

static const double *values_of(const rblo_run *run, rblo_level level) {
    return rblo_run_block(run, level, 0)->values;
}

static const rblo_constraint_view *find_constraint(const rblo_run *run, const char *part) {
    const rblo_constraint_view *constraint = NULL;
    for (size_t i = 0; (constraint = rblo_run_constraint(run, i)) && !strstr(constraint->name, part); i++)
        ;
    ck_assert_ptr_nonnull(constraint);
    return constraint;
}

/* The revenue is t (2 − t) / 3, and its slope is the cap's multiplier. Both used roads take the time 3 −
 * flow₀, and the third is slower by its multiplier. */
START_TEST(the_toll_has_its_closed_form) {
    const double cap = _i % 2 ? 5 : 0.8, toll = fmin(cap, 1), flow = (2 - toll) / 3;
    const rblo_run *run =
        solved("extends: tolls", format("problem.data.cap=%g estimator=%s", cap, _i < 2 ? "auto" : "hinv"));
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], toll, 1e-3);
    ck_assert_double_eq_tol(rblo_run_value(run, "revenue"), toll * flow, 1e-4);
    ck_assert_double_lt(relative_error(3, values_of(run, RBLO_LOWER), (double[]){flow, 1 - flow, 0}), 1e-3);
    ck_assert_double_eq_tol(find_constraint(run, "sum(flow)")->multipliers[0], flow - 3, 1e-3);
    ck_assert_double_eq_tol(find_constraint(run, "flow >= 0")->multipliers[2], 1 + flow, 1e-3);
    double cap_multiplier = 0;
    for (size_t i = 0; rblo_run_constraint(run, i); i++) {
        const rblo_constraint_view *constraint = rblo_run_constraint(run, i);
        ck_assert_double_lt(constraint->violation, 1e-6);
        cap_multiplier += constraint->level == RBLO_UPPER ? constraint->multipliers[0] : 0;
    }
    ck_assert_double_eq_tol(cap_multiplier, (2 - 2 * toll) / 3, 1e-3);
}
END_TEST

/* The answer is the point of the ball, or of the half-space, that is nearest to c. */
START_TEST(a_box_may_be_far_wider_than_the_constraints_allow) {
    const bool ball = _i % 2;
    const rblo_run *run = solved(
        format(
            "problem: {use: expression, upper_blocks: {x: {shape: [15], start: 0.1, manifold: {use: box, "
            "min: 0, "
            "max: %g}}}, lower_blocks: {y: {shape: [15], start: 0}}, let: {c: 1 + arange(15) / 100}, "
            "lower: 'sum((y - x) ** 2)', upper: 'sum((y - c) ** 2)', upper_constraints: ['sum(x%s) <= 3']}",
            _i < 2 ? 1e3 : 1e6, ball ? " ** 2" : ""),
        "");
    double c[15];
    for (int i = 0; i < 15; i++)
        c[i] = 1 + i / 100.0;
    for (int i = 0; i < 15; i++)
        ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[i],
                                ball ? c[i] * sqrt(3) / rblo_norm(15, c) : c[i] - 1.07 + 3.0 / 15, 1e-4);
}
END_TEST

/* The point of the unit 4-ball that is nearest to (1, 1, 1) has the entries 3^(−1/4). The constraint is on
 * either level, in either unit, and from so far away its typical size seems to be 1e8 or more. */
static const char *far_start(bool lower, double unit) {
    return format(
        "problem: {use: expression, upper_blocks: {x: {shape: [3], start: %g}}, lower_blocks: {y: {shape: "
        "[3], start: %g}}, data: {unit: %g}, lower: 'sum((y - x) ** 2)', "
        "upper: 'sum((y / unit - 1) ** 2)%s', %s_constraints: ['sum((%s / unit) ** 4) <= 1']}",
        1000 * unit, 1000 * unit, unit, lower ? " + sum((x / unit - 1) ** 2) / 10" : "",
        lower ? "lower" : "upper", lower ? "y" : "x");
}

START_TEST(a_start_may_be_far_from_a_curved_constraint) {
    const double unit = _i < 2 ? 1 : 1e-5;
    const rblo_run *run = solved(far_start(_i % 2, unit), "");
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(values_of(run, RBLO_LOWER)[i] / unit, pow(3, -0.25), 1e-4);
}
END_TEST

START_TEST(sizes_that_were_measured_at_an_answer_are_resumed) {
    write_text("far.yaml", far_start(false, 1));
    ASSERT_EXIT(shell("rblo run far.yaml --out whole -q"), 0);
    const int steps = (int)rblo_run_value(solved(far_start(false, 1), ""), "step");
    ASSERT_EXIT(
        shell("rblo run far.yaml upper.steps=%d --out part -q && rblo run far.yaml --out part --resume -q && "
              "cmp part/upper/x.npy whole/upper/x.npy",
              steps - 5),
        0);
}
END_TEST

/* The multiplier is (1 − x) / 2x³. The answer returned need not be that of the last start. */
START_TEST(each_start_has_its_own_sizes) {
    const rblo_run *run = solved(far_start(false, 1), format("starts=3 seed=%d", _i));
    const double x = pow(3, -0.25);
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], x, 1e-4);
    ck_assert_double_eq_tol(rblo_run_constraint(run, 0)->multipliers[0], (1 - x) / (2 * x * x * x), 1e-3);
}
END_TEST

/* Both entries of y go to their bounds for t < 4, and the toll t earns the most there. */
START_TEST(a_wide_box_may_also_be_the_true_scale) {
    const rblo_run *run = solved("problem: {use: expression, upper_blocks: {t: {shape: [], start: 1, "
                                 "manifold: {use: box, min: 0, max: 10}}}, "
                                 "lower_blocks: {y: {shape: [2], start: 0, manifold: {use: box, min: 0, max: "
                                 "1e8}}}, upper: '-t * y[0]', "
                                 "lower: '(t - 3) * y[0] - y[1]', lower_constraints: ['y[1] <= y[0] + 1']}",
                                 "");
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], 4, 1e-3);
}
END_TEST

/* Around this answer every distance is nearly 0, and the lower problem is lost in rounding at that scale. */
START_TEST(a_repeat_that_fails_does_not_lose_the_answer) {
    const rblo_run *run = solved(
        "problem: {use: expression, upper_blocks: {x: {shape: [2], start: 1}}, "
        "lower_blocks: {y: {shape: [2], start: 1}}, upper: 'y @ y + x @ x', upper_constraints: ['x >= 0'], "
        "lower: 'sum(exp(y) - (1 + x) * y)', lower_constraints: ['y >= 0']}",
        "");
    ck_assert_double_lt(rblo_run_value(run, "upper_objective"), 1e-9);
}
END_TEST

/* The revenue t (2 − t) / 3 has the slope 1/3 at t = 0.5. */
START_TEST(estimates_can_be_repeated_under_constraints) {
    rblo_run *run = open_run("extends: tolls", "");
    for (int k = 0; k < 3; k++) {
        double flow[3] = {0}, slope = NAN;
        ck_assert_int_eq(rblo_run_estimate(run, &(double){0.5}, flow, &slope, NULL), RBLO_OK);
        ck_assert_double_eq_tol(slope, -1.0 / 3, 1e-6);
    }
}
END_TEST

/* The lower minimum is −√(1 − height²), whose slope is the multiplier. */
START_TEST(the_constraint_on_a_sphere_has_its_closed_form) {
    const rblo_run *run = solved("extends: spherical-cap", "");
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], 0.6, 1e-5);
    ck_assert_double_lt(relative_error(3, values_of(run, RBLO_LOWER), (double[]){0.8, 0, 0.6}), 1e-5);
    ck_assert_double_eq_tol(rblo_run_constraint(run, 0)->multipliers[0], 0.75, 1e-4);
}
END_TEST

/* From Clark and Westerberg, 1990, whose solution is u = 1, v = 3. The unknowns are x = a + s u and y = b + t
 * v, and f and the constraints have the factors c and d. */
static const double units[][6] = {
    {0, 1, 0, 1, 1, 1}, {-700, 50, 0.3, 0.01, 1e4, 1e-3}, {0.02, 1e-3, 4e4, 3e3, 1e-5, 200}};

START_TEST(the_answer_does_not_depend_on_units) {
    const double *p = units[_i];
    const rblo_run *run = solved(
        format("problem: {use: expression, upper_blocks: {x: {shape: [], start: %.17g}}, lower_blocks: {y: "
               "{shape: [], start: %.17g}},"
               " let: {u: (x - %g) / %g, v: (y - %g) / %g}, lower: %g * (v - 5) ** 2, upper: (u - 3) ** 2 + "
               "(v - 2) ** 2,"
               " lower_constraints: ['%g * stack([v - 2 * u - 1, u - 2 * v + 2, u + 2 * v - 14]) <= 0']}",
               p[0] + p[1], p[2] + p[3], p[0], p[1], p[2], p[3], p[4], p[5]),
        "");
    ck_assert_double_eq_tol((values_of(run, RBLO_UPPER)[0] - p[0]) / p[1], 1, 1e-3);
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), 5, 1e-4);
}
END_TEST

static const char *scalars(const char *lower, const char *upper, const char *more) {
    return format("problem: {use: expression, upper_blocks: {x: {shape: [], start: 0.5}}, lower_blocks: {y: "
                  "{shape: [2], start: 3}},"
                  " lower: '%s', upper: '%s', %s}",
                  lower, upper, more);
}

/* The linear f is least on the whole edge y₀ + y₁ = x, of which F likes the end y₁ = 0 best. */
START_TEST(a_tie_in_a_linear_program_goes_to_the_upper_level) {
    const rblo_run *run =
        solved(scalars("sum(y)", "(x - 2) ** 2 + y[1]", "lower_constraints: [sum(y) >= x, y >= 0]"), "");
    ck_assert_double_lt(relative_error(2, values_of(run, RBLO_LOWER), (double[]){2, 0}), 1e-3);
}
END_TEST

/* A soft penalty leaves this f without a minimum. */
START_TEST(a_concave_lower_objective_is_held_by_its_constraints) {
    const rblo_run *run = solved(scalars("-sum(y ** 4)", "sum((y - 1) ** 2)",
                                         "lower_constraints: [0 <= y <= x], upper_constraints: [x >= 0.1]"),
                                 "");
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], 1, 1e-3);
}
END_TEST

START_TEST(constraints_that_cannot_be_met_are_named) {
    const rblo_run *run = solve_run(
        scalars("sum((y - x) ** 2)", "sum(y ** 2)",
                format("%s_constraints: [y <= 9, sum(y) >= 3, sum(y) <= 1]", _i ? "lower" : "upper")),
        "");
    const char *warning = rblo_run_warning(run, 0, NULL);
    ck_assert(!rblo_run_converged(run));
    ASSERT_CONTAINS(rblo_run_verdict(run), "the constraints are not met");
    ASSERT_CONTAINS(warning, "'sum(y) >= 3' is violated");
    ck_assert_ptr_null(strstr(warning, "y <= 9"));
}
END_TEST

static const char *const refusals[][2] = {
    {"estimator=rbda", "estimator rbda cannot solve a problem with constraints"},
    {"estimator=rf2sa", "estimator rf2sa cannot solve a problem with constraints"},
    {"upper.optimizer=adam", "upper optimizer adam cannot solve a problem with constraints"},
    {"estimator=cg lower.optimizer=gradient",
     "lower optimizer gradient cannot solve a problem with constraints"},
};

START_TEST(a_method_that_cannot_cope_is_refused_by_name) {
    rblo_run *run = NULL;
    rblo_error error;
    ck_assert_int_eq(try_run("extends: tolls", refusals[_i][0], &run, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, refusals[_i][1]);
}
END_TEST

/* Upper constraints alone leave the lower loop as it is, so it can be unrolled. */
START_TEST(an_unrolled_estimator_takes_upper_constraints) {
    const rblo_run *run =
        solved(scalars("sum((y - x) ** 2)", "sum((y - 2) ** 2)", "upper_constraints: [x <= 1]"),
               "estimator=ad lower.stepsize=0.4");
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], 1, 1e-5);
    ck_assert_double_eq_tol(rblo_run_constraint(run, 0)->multipliers[0], 4, 1e-2);
}
END_TEST

/* The least eigenvalue is 1. With a third of u's weight on the last axis, it is 1 · 2/3 + 4 · 1/3. */
START_TEST(a_problem_needs_no_lower_level) {
    const char *yaml = "problem: {use: expression, upper_blocks: {u: {manifold: sphere, shape: [4]}}, upper: "
                       "'[1, 2, 3, 4] @ u ** 2'}";
    const rblo_run *run = solved(yaml, _i ? "problem.upper_constraints=[3*u[3]**2>=1]" : "");
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), _i ? 2 : 1, 1e-6);
    ck_assert_ptr_null(rblo_run_block(run, RBLO_LOWER, 0));
}
END_TEST

/* F has local minima near x = ±1, and the lower is near −1. Descent from the start finds the other.
 * The further starts are spread evenly over the box, and two of the first five are negative. */
static const char two_wells[] =
    "{problem: {use: expression, upper_blocks: {x: {manifold: {use: box, min: -2, max: 2}, shape: [], start: "
    "1.5}},"
    " lower_blocks: {y: {shape: [], start: 0}}, lower: (y - x) ** 2, upper: (y ** 2 - 1) ** 2 + y / 100},"
    " estimator: cg, upper: {steps: 80, stepsize: 0.03}, lower: {steps: 1, stepsize: 0.5}}";

START_TEST(several_starts_return_the_best_and_count_those_that_agree) {
    ck_assert_double_eq_tol(values_of(solved(two_wells, ""), RBLO_UPPER)[0], 1, 1e-2);
    const rblo_run *run = solved(two_wells, "starts=6");
    ck_assert_double_eq_tol(values_of(run, RBLO_UPPER)[0], -1, 1e-2);
    ck_assert_double_eq_tol(values_of(run, RBLO_LOWER)[0], -1, 1e-2);
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), -0.01, 1e-4);
    ASSERT_CONTAINS(rblo_run_verdict(run), "the best of 6 starts, and 2 of them reached it");
}
END_TEST

/* The run is stopped after every third step, as by Ctrl-C. */
START_TEST(an_interrupted_start_mentions_the_answer_of_an_earlier_one) {
    const rblo_run *first = solve_run("extends: tolls", "");
    rblo_run *run = open_run("extends: tolls", "starts=2");
    for (size_t step = 0; step <= (size_t)rblo_run_value(first, "step"); step++)
        ck_assert_int_eq(rblo_run_step(run, NULL), RBLO_OK);
    ck_assert_int_eq(rblo_run_stop(run, NULL), RBLO_OK);
    ck_assert(!rblo_run_converged(run));
    ASSERT_CONTAINS(rblo_run_verdict(run), format("an earlier point converged with F = %.6g",
                                                  rblo_run_value(first, "upper_objective")));
}
END_TEST

START_TEST(constraints_and_starts_resume_with_the_same_bits) {
    const rblo_run *whole = solve_run("extends: tolls", "starts=2");
    rblo_run *part = NULL;
    for (bool ended = false; !ended;) {
        rblo_run_close(part);
        part = open_run("extends: tolls", "starts=2");
        ck_assert_int_eq(rblo_run_record(part, "out", RBLO_RECORD_RESUME, NULL), RBLO_OK);
        for (int k = 0; k < 3; k++)
            ck_assert_int_eq(rblo_run_step(part, NULL), RBLO_OK);
        ended = rblo_run_stop_reason(part) != NULL;
        ck_assert_int_eq(rblo_run_stop(part, NULL), RBLO_OK);
    }
    ck_assert_uint_eq(rblo_run_row(part)->step, rblo_run_row(whole)->step);
    ck_assert_mem_eq(values_of(part, RBLO_LOWER), values_of(whole, RBLO_LOWER), 3 * sizeof(double));
    ck_assert_str_eq(rblo_run_verdict(part), rblo_run_verdict(whole));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_wide_box_may_also_be_the_true_scale);
    tcase_add_test(tests, a_repeat_that_fails_does_not_lose_the_answer);
    tcase_add_test(tests, estimates_can_be_repeated_under_constraints);
    tcase_add_loop_test(tests, a_start_may_be_far_from_a_curved_constraint, 0, 4);
    tcase_add_test(tests, sizes_that_were_measured_at_an_answer_are_resumed);
    tcase_add_loop_test(tests, each_start_has_its_own_sizes, 0, 3);
    tcase_add_loop_test(tests, a_box_may_be_far_wider_than_the_constraints_allow, 0, 4);
    tcase_add_loop_test(tests, the_toll_has_its_closed_form, 0, 4);
    tcase_add_test(tests, the_constraint_on_a_sphere_has_its_closed_form);
    tcase_add_loop_test(tests, the_answer_does_not_depend_on_units, 0, COUNT(units));
    tcase_add_test(tests, a_tie_in_a_linear_program_goes_to_the_upper_level);
    tcase_add_test(tests, a_concave_lower_objective_is_held_by_its_constraints);
    tcase_add_loop_test(tests, constraints_that_cannot_be_met_are_named, 0, 2);
    tcase_add_loop_test(tests, a_method_that_cannot_cope_is_refused_by_name, 0, COUNT(refusals));
    tcase_add_test(tests, an_unrolled_estimator_takes_upper_constraints);
    tcase_add_loop_test(tests, a_problem_needs_no_lower_level, 0, 2);
    tcase_add_test(tests, an_interrupted_start_mentions_the_answer_of_an_earlier_one);
    tcase_add_test(tests, several_starts_return_the_best_and_count_those_that_agree);
    tcase_add_test(tests, constraints_and_starts_resume_with_the_same_bits);
}
