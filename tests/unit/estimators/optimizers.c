/* The optimizers and the rule `adaptive`: against their formulas, on every level, and across a checkpoint. */
#include "support.h"

#include <math.h>

/* The value function is Σ d x² / 2, so the hypergradient is d x. */
static const char bowl[] =
    "{problem: {use: expression, data: {d: [1, 4]}, upper_blocks: {x: {shape: [2], start: '[1, -2]'}}, "
    "lower_blocks: {y: {shape: [2], start: 0}}, lower: sum((y - x) ** 2) / 2, upper: sum(d * y ** 2) / 2}, "
    "estimator: cg, upper: {steps: 6, stepsize: {use: constant, size: 0.1}}, lower: {steps: 1, stepsize: "
    "{use: constant, size: 1}}}";
static const double d[2] = {1, 4};

static double error_after(const char *overrides, const double *wanted) {
    return relative_error(2, rblo_run_block(solve_run(bowl, overrides), RBLO_UPPER, 0)->values, wanted);
}

START_TEST(momentum_is_the_heavy_ball) {
    double x[2] = {1, -2}, m[2] = {0, 0};
    for (int k = 0; k < 6; k++)
        for (int i = 0; i < 2; i++)
            x[i] -= 0.1 * (m[i] = 0.7 * m[i] + d[i] * x[i]);
    ck_assert_double_lt(error_after("upper.optimizer=momentum upper.optimizer.beta=0.7", x), 1e-13);
}
END_TEST

/* The host takes a step within one pair of bounds itself, and leaves a list of bounds to the retraction. */
START_TEST(a_step_in_a_box_has_the_same_bits_from_the_host_and_the_retraction) {
    enum { SIZE = 700 };
    static const char yaml[] =
        "{problem: {use: expression, upper_blocks: {z: {shape: [3], start: 1}, x: {shape: [700], manifold: "
        "{use: box, min: %s, max: 1}}}, upper: sum(z ** 2) - sum(x ** 2) / 3}, "
        "upper: {steps: 2, optimizer: gradient, stepsize: {use: constant, size: 0.3}}}";
    const rblo_run *own = solve_run(format(yaml, "-1"), ""), *listed = solve_run(format(yaml, "[-1]"), "");
    const double *x = rblo_run_block(own, RBLO_UPPER, 1)->values;
    size_t clamped = 0;
    for (size_t i = 0; i < SIZE; i++)
        clamped += fabs(x[i]) == 1;
    ck_assert(clamped > SIZE / 5 && clamped < SIZE / 2); /* 1 − 1 / 1.2² of them */
    ck_assert_mem_eq(x, rblo_run_block(listed, RBLO_UPPER, 1)->values, SIZE * sizeof *x);
    ck_assert_double_eq_tol(rblo_run_block(own, RBLO_UPPER, 0)->values[2], 0.16, 1e-15);
}
END_TEST

START_TEST(adam_scales_each_flat_entry) {
    double x[2] = {1, -2}, m[2] = {0, 0}, v[2] = {0, 0};
    for (int k = 1; k <= 6; k++)
        for (int i = 0; i < 2; i++) {
            m[i] = 0.9 * m[i] + 0.1 * d[i] * x[i];
            v[i] = 0.999 * v[i] + 0.001 * pow(d[i] * x[i], 2);
            x[i] -= 0.1 * m[i] / (1 - pow(0.9, k)) / (sqrt(v[i] / (1 - pow(0.999, k))) + 1e-8);
        }
    ck_assert_double_lt(error_after("upper.optimizer=adam", x), 1e-13);
}
END_TEST

/* On the circle, under the exponential map, the angle follows the flat method. F is the angle's cosine. */
START_TEST(on_a_circle_the_moments_are_transported_and_one_for_the_point) {
    const bool adam = _i == 1;
    double angle = atan2(0.8, 0.6), m = 0, v = 0;
    for (int k = 1; k <= 6; k++) {
        const double g = -sin(angle);
        m = 0.9 * m + (adam ? 0.1 : 1) * g;
        v = 0.999 * v + 0.001 * g * g;
        angle -= 0.1 * (adam ? m / (1 - pow(0.9, k)) / (sqrt(v / (1 - pow(0.999, k))) + 1e-8) : m);
    }
    const char *overrides = format("problem.upper=y[0]+0*d[0] upper.blocks.x.manifold=sphere "
                                   "upper.retraction=exp upper.blocks.x.init=[0.6,0.8] upper.optimizer=%s",
                                   adam ? "adam" : "momentum");
    ck_assert_double_lt(error_after(overrides, (double[]){cos(angle), sin(angle)}), 1e-12);
}
END_TEST

/* `steps` of the rule on Σ d x² / 2, from the size `size`. */
static void follow_adaptive(int steps, double size, double *x) {
    double before = 0, t[2] = {0, 0};
    for (int k = 0; k < steps; k++) {
        const double g[2] = {d[0] * x[0], d[1] * x[1]}, last = size;
        if (k > 0)
            size = last * fmin(fmin(sqrt(1 + last / before), 1.1),
                               hypot(t[0], t[1]) / hypot(g[0] - t[0], g[1] - t[1]));
        before = k > 0 ? last : 0;
        for (int i = 0; i < 2; i++)
            x[i] -= size * (t[i] = g[i]);
    }
}

START_TEST(adaptive_starts_from_a_length_above_and_from_the_curvature_below) {
    double x[2] = {1, -2}, y[2] = {1, -2};
    follow_adaptive(70, 0.05 / hypot(1, 8), x);
    ck_assert_double_lt(error_after("upper.stepsize=null upper.steps=70", x), 1e-9);
    follow_adaptive(20, 1.0 / 4, y);
    const rblo_run *run =
        solve_run(bowl, "upper.steps=1 lower.steps=20 lower.stepsize=null lower.blocks.y.init=[1,-2] "
                        "problem.lower=sum(d*y**2)/2 problem.upper=x@y");
    ck_assert_double_lt(relative_error(2, rblo_run_block(run, RBLO_LOWER, 0)->values, y), 1e-9);
}
END_TEST

/* Each level has a curved block and a box whose bounds hold some entries. At the solution u = (0, 0.6, 0.8),
 * x = (1, 0.25) and w = (0.5, 0), and F = −1 + 1 + 0.25 + 1. */
static const char mixed[] =
    "{problem: {use: expression, data: {a: [0, 0.6, 0.8], b: [2, 0.25], c: [1, -1], e: [1, 3]}, "
    "upper_blocks: {u: {manifold: sphere, shape: [3], start: '[0.6, 0.8, 0]'}, x: {manifold: {use: box, min: "
    "0, max: 1}, shape: [2], start: 0.5}}, lower_blocks: {p: {manifold: sphere, shape: [3], start: '[1, 0, "
    "0]'}, w: {manifold: {use: box, min: 0, max: 9}, shape: [2], start: 1}}, lower: 'sum(e * (w - c * x / 2) "
    "** 2) / 2 - p @ u', upper: 'sum((x - b) ** 2) + sum((w - c) ** 2) - p @ a'}}";

static const char *const optimizers[] = {"gradient", "momentum", "adam", "conjugate-gradient", "lbfgs"};
static const char *const unrolled[] = {"ad", "rbda"};
static const char *const implicit[] = {"auto", "cg", "ns", "hinv"};

static void assert_solves(const char *overrides, double tolerance) {
    const double found = rblo_run_value(solve_run(mixed, overrides), "upper_objective");
    ck_assert_msg(fabs(found - 1.25) <= tolerance, "%s: F is %.12g", overrides, found);
}

START_TEST(above_each_works_with_each_estimator) {
    const char *common = format("upper.optimizer=%s upper.steps=250 lower.steps=30", optimizers[_i]);
    for (int i = 0; i < COUNT(implicit); i++)
        assert_solves(format("estimator=%s %s", implicit[i], common), 1e-7);
    assert_solves(format("estimator=ad %s", common), 1e-7);
}
END_TEST

START_TEST(below_each_serves_those_that_do_not_unroll) {
    const char *common = format("lower.optimizer=%s upper.optimizer=lbfgs lower.steps=400", optimizers[_i]);
    for (int i = 0; i < COUNT(implicit); i++)
        assert_solves(format("estimator=%s %s", implicit[i], common), 1e-7);
    for (int i = 0; _i > 0 && i < COUNT(unrolled); i++) {
        rblo_run *run = NULL;
        rblo_error error;
        ck_assert_int_eq(try_run(mixed, format("estimator=%s %s", unrolled[i], common), &run, &error),
                         RBLO_BAD_INPUT);
        ASSERT_CONTAINS(error.message, format("optimizer %s cannot be used with the estimator %s",
                                              optimizers[_i], unrolled[i]));
    }
}
END_TEST

/* The break falls after each of the first steps in turn. Only the seconds may differ. */
START_TEST(a_resumed_run_has_the_same_bits) {
    const char *run =
        format("rblo run ignored-block problem.d=3 problem.r=2 estimator=auto upper=null lower=null "
               "lower.steps=30 lower.trace=true upper.optimizer=%s lower.optimizer=%s -q",
               optimizers[_i], optimizers[(_i + 3) % COUNT(optimizers)]);
    ASSERT_EXIT(shell("%s upper.steps=5 --out whole", run), 0);
    ASSERT_EXIT(shell("for n in 1 2 3 5; do %s upper.steps=$n --out parts --resume || exit; done", run), 0);
    ASSERT_EXIT(shell("diff -r -x trace.csv -x '*.json' -x '*.rblo' whole parts"), 0);
    ck_assert_str_eq(shell("cut -d, -f1,3- whole/trace.csv").out,
                     shell("cut -d, -f1,3- parts/trace.csv").out);
    ck_assert_str_eq(shell("grep -v seconds whole/summary.json").out,
                     shell("grep -v seconds parts/summary.json").out);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, momentum_is_the_heavy_ball);
    tcase_add_test(tests, a_step_in_a_box_has_the_same_bits_from_the_host_and_the_retraction);
    tcase_add_test(tests, adam_scales_each_flat_entry);
    tcase_add_loop_test(tests, on_a_circle_the_moments_are_transported_and_one_for_the_point, 0, 2);
    tcase_add_test(tests, adaptive_starts_from_a_length_above_and_from_the_curvature_below);
    tcase_add_loop_test(tests, above_each_works_with_each_estimator, 0, COUNT(optimizers));
    tcase_add_loop_test(tests, below_each_serves_those_that_do_not_unroll, 0, COUNT(optimizers));
    tcase_add_loop_test(tests, a_resumed_run_has_the_same_bits, 0, COUNT(optimizers));
}
