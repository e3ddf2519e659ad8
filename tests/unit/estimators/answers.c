/* The tests of the answer, on problems where small gradients mislead. */
#include "support.h"

#include <rblo/estimator.h>
#include <rblo/kit/data.h>

#include <math.h>
#include <string.h>

#define PROBLEMS SOURCE_ROOT "/tests/unit/estimators/problems"

static rblo_run *solve(const char *name, const char *overrides) {
    return solve_run(format("extends: '%s/%s.yaml'", PROBLEMS, name), overrides);
}

static const char *formula(const char *name, const char *key) {
    const char *text =
        strstr(read_file(format("%s/%s.yaml", PROBLEMS, name), NULL), format("\n  %s: ", key)) + strlen(key) +
        5;
    return format("%.*s", (int)strcspn(text, "\n"), text);
}

/* Solves with a f + b in place of f, and c F + d in place of F. */
static rblo_run *solve_changed(const char *name, const double change[4]) {
    return solve_run(
        format("{extends: '%s/%s.yaml', problem: {lower: '%g * (%s) + %g', upper: '%g * (%s) + %g'}}",
               PROBLEMS, name, change[0], formula(name, "lower"), change[1], change[2],
               formula(name, "upper"), change[3]),
        "");
}

static const double changes[][4] = {{1, 0, 1, 0}, {1e-9, 0, 1e7, 0}, {1, 100, 1, -1000}};

/* The minima are closed forms, or from Newton's method in NumPy. */
static const struct {
    const char *name;
    double minimum, tolerance;
} solved[] = {
    {"plateau", 1.929536, 1e-6},
    {"stationary-start", -7, 1e-8},
    {"huge-first-gradient", -0.0341739, 1e-6},
    {"rosenbrock", 0, 1e-4},
    {"stops-on-a-kink", -2.25, 1e-8},
    {"lower-maximum", 0.1875, 1e-8},
    {"wrong-eigenvector", 1, 1e-5},
    {"flat-maximum", 0.25, 1e-5},
    {"mirrlees", 1.001806, 1e-5},
    {"lower-units", 0.562719, 1e-6},
    {"many-solutions", 0, 1e-8},
    {"false-singular-warning", 1, 1e-5},
};

START_TEST(a_misleading_problem_is_solved_at_any_scale_and_offset) {
    for (int k = 0; k < COUNT(changes); k++) {
        const rblo_run *run = solve_changed(solved[_i].name, changes[k]);
        const double value = (rblo_run_value(run, "upper_objective") - changes[k][3]) / changes[k][2];
        ck_assert_msg(fabs(value - solved[_i].minimum) <= solved[_i].tolerance, "%s, change %d: F is %.10g",
                      solved[_i].name, k, value);
        ck_assert_msg(rblo_run_converged(run), "%s, change %d: %s", solved[_i].name, k,
                      rblo_run_verdict(run));
        ck_assert_msg(!rblo_run_warning(run, 0, NULL), "%s: %s", solved[_i].name,
                      rblo_run_warning(run, 0, NULL));
        ASSERT_CONTAINS(rblo_run_verdict(run), "x is a local minimum");
    }
}
END_TEST

START_TEST(the_penalties_are_right_too) {
    ck_assert_double_eq_tol(rblo_run_block(solve("plateau", ""), RBLO_UPPER, 0)->values[0], 22.110, 1e-3);
    ck_assert_double_eq_tol(rblo_run_block(solve("lower-units", ""), RBLO_UPPER, 0)->values[0], -4.888, 1e-3);
    const rblo_run *lasso = solve_run("extends: lasso", "upper.blocks.penalty.init=5");
    ck_assert_double_eq_tol(rblo_run_value(lasso, "upper_objective"), 0.211, 1e-3);
}
END_TEST

/* Searches that went on until they stalled would take over 100 gradients from the last two starts. */
START_TEST(a_run_ends_once_it_has_enclosed_a_kink) {
    const rblo_run *run = solve("kinked-minimum", format("upper.blocks.x.init=%d", (int[]){3, -2, 1}[_i]));
    ck_assert(rblo_run_converged(run));
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), exp(0.3) - 0.3 * 1.3575, 1e-7);
    ck_assert_double_lt(rblo_run_value(run, "work_gradients"), 70);
}
END_TEST

/* The minimum is from the Nelder-Mead method in SciPy. */
START_TEST(a_run_goes_on_while_its_hypergradient_is_only_relatively_small) {
    const rblo_run *run = solve("kernel-lengths", "");
    ck_assert(rblo_run_converged(run));
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), 0.015439706, 1e-8);
}
END_TEST

START_TEST(an_objective_without_a_minimum_is_named) {
    for (int k = 0; k < COUNT(changes); k++) {
        const rblo_run *run = solve_changed(_i ? "unbounded-log" : "unbounded-exp", changes[k]);
        ck_assert(!rblo_run_converged(run));
        ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "F seems to have no minimum");
    }
}
END_TEST

START_TEST(an_infimum_that_is_not_attained_ends_the_run_early) {
    const rblo_run *run = solve("separable-softmax", "");
    ASSERT_CONTAINS(rblo_run_verdict(run), "infimum is not attained");
    ck_assert_double_lt(rblo_run_value(run, "upper_objective"), 1e-7);
    ck_assert_double_lt(rblo_run_value(run, "work_gradients"), 2000);
}
END_TEST

static const struct {
    const char *name, *overrides, *finding;
    double value;
} kept[] = {
    {"rosenbrock", "", "a trial move of x lowers F", 10.9486},
    {"stationary-start", "", "a trial move of x lowers F", -3},
    {"mirrlees", "upper.steps=200", "y does not minimize f", 0.0111634},
    {"many-solutions", "", "f has several minimizers", 0.25},
};

START_TEST(a_named_method_keeps_its_result_and_is_told_what_was_found) {
    const rblo_run *run =
        solve(kept[_i].name, format("estimator=%s %s", _i < 3 ? "cg" : "ad", kept[_i].overrides));
    ck_assert(!rblo_run_converged(run));
    ASSERT_CONTAINS(rblo_run_verdict(run), kept[_i].finding);
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), kept[_i].value, 1e-4);
}
END_TEST

/* Plain descent ends exactly on a circle of lower solutions, but not at the one that is best for F. */
START_TEST(a_lower_solution_that_is_exact_already_is_still_tested) {
    const rblo_run *run = solve_run("extends: latitude", "estimator=ad");
    ck_assert(!rblo_run_converged(run));
    ASSERT_CONTAINS(rblo_run_verdict(run), "f has several minimizers");
}
END_TEST

/* V = 1 + Σ (log xᵢ − log bᵢ)² has its minimum at b, whose entries span seven decades within one wide box. */
START_TEST(unknowns_far_below_the_width_of_their_box_are_solved) {
    const int count = _i % 2 ? 40 : 3;
    const rblo_run *run = solve_run(format("problem: {use: expression, upper_blocks: {x: {shape: [%d], "
                                           "start: 1, manifold: {use: box, min: 1e-6, max: 1000}}},"
                                           " lower_blocks: {y: {shape: [%d], start: 0}}, let: {b: '10 ** (2 "
                                           "- 7 * arange(len(x)) / (len(x) - 1))'},"
                                           " lower: 'sum((y - log(x / b)) ** 2)', upper: '1 + sum(y ** 2)'}",
                                           count, count),
                                    _i < 2 ? "" : "upper.optimizer=lbfgs upper.steps=300");
    const double excess = rblo_run_value(run, "upper_objective") - 1;
    /* Without its diagonal scaling L-BFGS may fail, but it must then say so. */
    ck_assert_msg(rblo_run_converged(run) ? excess < 1e-2 : _i >= 2, "F = 1 + %g; %s", excess,
                  rblo_run_verdict(run));
}
END_TEST

/* The same x beside a curved block u, whose best value is c. */
START_TEST(a_curved_block_does_not_keep_the_others_from_being_scaled) {
    const char *const manifolds[] = {"sphere", "positive", "simplex"};
    const char *const starts[] = {"[0.6, 0.8]", "[1, 1]", "[0.5, 0.5]"};
    const char *const best[] = {"[0.8, 0.6]", "[3, 0.01]", "[0.1, 0.9]"};
    const rblo_run *run = solve_run(
        format("problem: {use: expression, data: {c: %s}, upper_blocks: {u: {shape: [2], start: %s, "
               "manifold: %s},"
               " x: {shape: [40], start: 1, manifold: {use: box, min: 1e-6, max: 1000}}},"
               " lower_blocks: {y: {shape: [40], start: 0}}, let: {b: '10 ** (2 - 7 * arange(40) / 39)'},"
               " lower: 'sum((y - log(x / b)) ** 2)', upper: '1 + sum(y ** 2) + sum((u / c - 1) ** 2)'}",
               best[_i], starts[_i], manifolds[_i]),
        "");
    ck_assert_msg(rblo_run_converged(run), "%s", rblo_run_verdict(run));
    ck_assert_double_eq_tol(rblo_run_value(run, "upper_objective"), 1, 1e-2);
}
END_TEST

/* The run starts at the answer. f has a grid of other local minima, too many for random restarts, and F is
 * lower in each. */
START_TEST(a_wrong_minimum_of_f_does_not_displace_an_earlier_answer) {
    const rblo_run *run = solve_run(
        "problem: {use: expression, upper_blocks: {x: {shape: [], start: 0}}, lower_blocks: {y: {shape: [4], "
        "start: 0}},"
        " lower: 'sum((y - x) ** 2 - 9 * cos(6 * (y - x)))', upper: 'x ** 2 - sum((y - x) ** 2) / 9'}",
        format("seed=%d starts=%d", _i / 2, _i % 2 ? 3 : 1));
    ck_assert_double_eq_tol(rblo_run_value(run, "lower_objective"), -36, 1e-9);
}
END_TEST

START_TEST(a_run_that_claims_nothing_is_not_tested) {
    const char *summary = NULL;
    ck_assert_int_eq(rblo_run_summary(solve("rosenbrock", "upper.steps=2"), &summary, NULL), RBLO_OK);
    ck_assert_ptr_null(strstr(summary, "work_tests"));
    ck_assert_int_eq(rblo_run_summary(solve("rosenbrock", ""), &summary, NULL), RBLO_OK);
    ASSERT_CONTAINS(summary, "work_tests");
}
END_TEST

START_TEST(a_solved_minibatch_run_is_not_called_diverged_at_any_offset) {
    const rblo_run *run = solve(
        "called-diverged", format("metrics_every=1 problem.upper=mean(c*y**2)/3+x**2/2+%d", 1000 * (_i - 1)));
    ck_assert_msg(rblo_run_converged(run), "%s", rblo_run_verdict(run));
    ck_assert_ptr_null(rblo_run_warning(run, 0, NULL));
}
END_TEST

START_TEST(a_solved_rotation_does_not_walk_uphill) {
    const rblo_run *run = solve("plane-rotation", format("seed=%d upper.steps=15 lower.optimizer=%s", _i / 2,
                                                         _i % 2 ? "lbfgs" : "newton"));
    ck_assert_double_lt(rblo_run_value(run, "work_values"), 300);
    ck_assert_double_lt(fabs(rblo_run_value(run, "angle_error")), 1e-6);
}
END_TEST

/* y = x at the lower solution, so the x that y belongs to is y. */
START_TEST(the_x_that_the_results_belong_to_is_given) {
    rblo_array moved, evaluated, y;
    ASSERT_EXIT(shell("rblo run '%s/result-pair.yaml' --out out", PROBLEMS), 0);
    ASSERT_OK(rblo_read_array(test_host(), "out/upper/x.npy", &moved));
    ASSERT_OK(rblo_read_array(test_host(), "out/evaluated/x.npy", &evaluated));
    ASSERT_OK(rblo_read_array(test_host(), "out/lower/y.npy", &y));
    ck_assert_double_eq_tol(evaluated.values[0], y.values[0], 1e-12);
    ck_assert_double_gt(moved.values[0], evaluated.values[0] + 0.5);
    ck_assert_double_eq(rblo_run_block(solve("result-pair", ""), RBLO_UPPER, 0)->evaluated[0],
                        evaluated.values[0]);
}
END_TEST

/* An implicit estimator for f = ‖y − x‖² / 2 that takes half of the right v. It collects the cross term with
 * the weights (a, 0) and the vector −v / a. */
typedef struct halving {
    const rblo_bilevel *bilevel;
    double weight;
} halving;

static rblo_status init_halving(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    *(halving *)self = (halving){bilevel, rblo_real(host, "weight")};
    return RBLO_OK;
}

static rblo_status estimate_halving(void *self, rblo_estimate *step) {
    const halving *method = self;
    const rblo_bilevel *bilevel = method->bilevel;
    double v = 0, image = 0;
    step->y[0] = step->x[0];
    RBLO_TRY(bilevel->gradient(bilevel, step->y, (rblo_weights){0, 1}, NULL, true, &v));
    v /= -2 * method->weight;
    RBLO_TRY(bilevel->second(bilevel, step->y, (rblo_weights){method->weight, 0}, NULL, &v, true, &image));
    return bilevel->hypergradient(bilevel, step->hypergradient);
}

START_TEST(an_unsolved_system_is_seen_whatever_the_weights) {
    static const rblo_estimator table = {RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, halving), init_halving,
                                         NULL, estimate_halving};
    ck_assert_int_eq(rblo_catalog_register(
                         test_catalog(),
                         "{name: halving, kind: estimator, interface: 2, parameters: {weight: {type: real}}}",
                         &table.header, NULL, NULL),
                     RBLO_OK);
    const rblo_run *run = solve_run(
        "{problem: {use: expression, upper_blocks: {x: {shape: [], start: 0}}, lower_blocks: {y: {shape: "
        "[]}},"
        " lower: (y - x) ** 2 / 2, upper: (y - 1) ** 2 + x ** 2}, upper: {steps: 300, stepsize: 0.1}}",
        format("estimator=halving estimator.weight=%g", (double[]){1, -1, 3}[_i]));
    ck_assert_double_eq_tol(rblo_run_value(run, "linear_residual"), 0.5, 1e-12);
    ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "linear system");
    ck_assert(!rblo_run_converged(run));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_misleading_problem_is_solved_at_any_scale_and_offset, 0, COUNT(solved));
    tcase_add_test(tests, the_penalties_are_right_too);
    tcase_add_loop_test(tests, a_run_ends_once_it_has_enclosed_a_kink, 0, 3);
    tcase_add_test(tests, a_run_goes_on_while_its_hypergradient_is_only_relatively_small);
    tcase_add_loop_test(tests, an_objective_without_a_minimum_is_named, 0, 2);
    tcase_add_test(tests, an_infimum_that_is_not_attained_ends_the_run_early);
    tcase_add_loop_test(tests, a_named_method_keeps_its_result_and_is_told_what_was_found, 0, COUNT(kept));
    tcase_add_test(tests, a_lower_solution_that_is_exact_already_is_still_tested);
    tcase_add_loop_test(tests, unknowns_far_below_the_width_of_their_box_are_solved, 0, 4);
    tcase_add_loop_test(tests, a_curved_block_does_not_keep_the_others_from_being_scaled, 0, 3);
    tcase_add_loop_test(tests, a_wrong_minimum_of_f_does_not_displace_an_earlier_answer, 0, 4);
    tcase_add_test(tests, a_run_that_claims_nothing_is_not_tested);
    tcase_add_loop_test(tests, a_solved_minibatch_run_is_not_called_diverged_at_any_offset, 0, 3);
    tcase_add_loop_test(tests, a_solved_rotation_does_not_walk_uphill, 0, 20);
    tcase_add_test(tests, the_x_that_the_results_belong_to_is_given);
    tcase_add_loop_test(tests, an_unsolved_system_is_seen_whatever_the_weights, 0, 3);
}
