/* Manifolds in whole runs: known answers, warnings, and the check of a quotient's objectives. */
#include "fixture.h"

#include <rblo/kit/factor.h>

enum { ROWS = 3, COLUMNS = 4, ENTRIES = ROWS * COLUMNS };
static const double ROW_SUMS[ROWS] = {0.2, 0.3, 0.5};
static const double COST[ENTRIES] = {0.1, 0.9, 0.4, 0.7, 0.8, 0.2, 0.6, 0.3, 0.5, 1, 0, 0.9};

static const char *listed(size_t rows, size_t columns, const double *a) {
    const char *text = "[[";
    for (size_t k = 0; k < rows * columns; k++)
        text = format("%s%s%.17g", text, k == 0 ? "" : k % columns ? ", " : "], [", a[k]);
    return format("%s]]", text);
}

/* Sinkhorn's own iteration, for the cost `scale` · COST at a temperature of 1. */
static double *sinkhorn_plan(double scale) {
    double *plan = nan_array(ENTRIES);
    for (size_t k = 0; k < ENTRIES; k++)
        plan[k] = exp(-scale * COST[k]);
    for (int sweep = 0; sweep < 20000; sweep++) {
        double columns[COLUMNS] = {0};
        for (double *row = plan; row < plan + ENTRIES; row += COLUMNS) {
            rblo_scale(COLUMNS, ROW_SUMS[(row - plan) / COLUMNS] / (row[0] + row[1] + row[2] + row[3]), row,
                       row);
            rblo_add(COLUMNS, 1, row, columns);
        }
        for (size_t k = 0; k < ENTRIES; k++)
            plan[k] /= COLUMNS * columns[k % COLUMNS];
    }
    return plan;
}

/* At the larger scale the plan's entries span more than 100 orders. */
START_TEST(an_entropic_plan_and_its_derivative_are_sinkhorns) {
    const double scale = _i / 2 ? 300 : 5;
    const rblo_run *run = solve_run(
        format("{problem: {use: expression, data: {C: %s}, upper_blocks: {s: {shape: [1], start: %g}},"
               " lower_blocks: {P: {manifold: {use: doubly-stochastic, row_sums: [0.2, 0.3, 0.5]}, shape: "
               "[3, 4]}},"
               " lower: 'sum(s * C * P + P * log(P))', upper: 'sum(C * P)'},"
               " upper: {steps: 1, stepsize: {use: constant, size: 1e-9}},"
               " lower: {steps: 60, stepsize: {use: constant, size: 0.6}}}",
               listed(ROWS, COLUMNS, COST), scale),
        _i % 2 ? "estimator=ad" : "estimator=cg");
    const double *plan = rblo_run_block(run, RBLO_LOWER, 0)->values, *expected = sinkhorn_plan(scale);
    for (size_t k = 0; k < ENTRIES; k++)
        ck_assert_double_eq_tol(plan[k] / expected[k], 1, 1e-10);
    const double slope = (rblo_dot(ENTRIES, COST, sinkhorn_plan(scale + 1e-4)) -
                          rblo_dot(ENTRIES, COST, sinkhorn_plan(scale - 1e-4))) /
                         2e-4;
    ck_assert_double_eq_tol(*rblo_run_block(run, RBLO_UPPER, 0)->hypergradient, slope, 1e-9);
}
END_TEST

static const char *nearest_to(const char *manifold, const double *a) {
    return format(
        "{problem: {use: expression, data: {A: %s}, upper_blocks: {Q: {manifold: %s, shape: [3, 3]}},"
        " lower_blocks: {Y: {shape: [3, 3], start: 0}}, lower: 'sum((Y - Q) ** 2) / 2', upper: 'sum((Y - A) "
        "** 2)'},"
        " estimator: cg, upper: {steps: 400, stepsize: {use: constant, size: 0.15}},"
        " lower: {steps: 1, stepsize: {use: constant, size: 1}}}",
        listed(3, 3, a), manifold);
}

/* Its determinant is negative, so the nearest orthogonal matrix is a reflection. */
static const double TARGET[] = {0.3, 2, 0.1, 1.5, -0.2, 0.4, -0.3, 0.2, 0.5};

START_TEST(the_nearest_rotation_is_kabschs) {
    double u[9], sigma[3], vt[9], expected[9];
    rblo_workspace *work = NULL;
    ASSERT_OK(rblo_workspace_create(test_host(), 3, 3, &work));
    ck_assert(rblo_svd(work, 3, 3, TARGET, u, sigma, vt));
    rblo_scale(3, -1, vt + 6, vt + 6);
    rblo_multiply(NULL, rblo_square(u, 3), rblo_square(vt, 3), expected);
    const rblo_run *run = solve_run(nearest_to("rotations", TARGET), format("seed=%d", _i));
    ck_assert_double_lt(relative_error(9, rblo_run_block(run, RBLO_UPPER, 0)->values, expected), 1e-10);
    ck_assert_ptr_null(rblo_run_warning(run, 0, NULL));
}
END_TEST

START_TEST(only_a_random_start_warns_of_its_component) {
    const char *square = nearest_to("stiefel", TARGET);
    const char *text = rblo_run_warning(open_run(square, ""), 0, NULL);
    ck_assert_ptr_nonnull(text);
    ASSERT_CONTAINS(text, "fixes the sign of the determinant");
    ASSERT_CONTAINS(text, "`rotations`");
    ck_assert_ptr_null(
        rblo_run_warning(open_run(square, "upper.blocks.Q.init=[[0,1,0],[1,0,0],[0,0,1]]"), 0, NULL));

    write_text("run.yaml", square);
    const outcome checked = shell("rblo check run.yaml 'problem.upper_blocks.Q.start=eye(3)'");
    ASSERT_EXIT(checked, 0);
    ck_assert_ptr_null(strstr(checked.out, "random start"));

    const char *signs = "problem.upper_blocks.Q.manifold=oblique problem.upper_blocks.Q.shape=[1,3]";
    ASSERT_CONTAINS(rblo_run_warning(open_run(square, signs), 0, NULL), "is 1 or −1");
}
END_TEST

static const struct {
    const char *block, *lower;
} PULLED[] = {
    {"manifold: rotations, shape: [2, 3, 3]", "sum((y - x - 2 * eye(3)) ** 2) / 4"},
    {"manifold: stiefel, shape: [2, 3, 2]", "sum((y - x - 2 * eye(3)[:, :2]) ** 2) / 4"},
    {"manifold: spd, shape: [2, 2, 2]", "sum(trace(y) + trace(inv(y)) + sum(sum(x * y, 2), 1)) / 3"},
    {"manifold: poincare, shape: [2, 3]", "2 * sum((y - x - 0.2) ** 2)"},
    {"manifold: positive, shape: [3]", "sum(y * exp(x) - log(y))"},
    {"manifold: doubly-stochastic, shape: [2, 2, 3]", "sum(y * log(y) + x * y)"},
    {"manifold: {use: box, min: -1}, shape: [3]", "sum((y - x) ** 2) / 2"},
};

/* Pullbacks and Hessians share no formula, but give one hypergradient once y has settled. */
START_TEST(unrolled_and_implicit_hypergradients_agree) {
    const char *run = format(
        "{problem: {use: expression, let: {x: z / 10}, upper_blocks: {z: {%s}}, lower_blocks: {y: {%s}},"
        " lower: '%s', upper: 'sum(sin(3 * y + 1))'},"
        " upper: {steps: 1, stepsize: {use: constant, size: 1e-9}},"
        " lower: {steps: 200, stepsize: {use: constant, size: 0.5}}}",
        strstr(PULLED[_i].block, "shape"), PULLED[_i].block, PULLED[_i].lower);
    const rblo_block_view *unrolled = rblo_run_block(solve_run(run, "estimator=ad"), RBLO_UPPER, 0);
    const rblo_block_view *implicit = rblo_run_block(solve_run(run, "estimator=hinv"), RBLO_UPPER, 0);
    const size_t n = rblo_shape_size(unrolled->shape);
    ck_assert_double_gt(rblo_norm(n, implicit->hypergradient), 1e-3);
    ck_assert_double_lt(relative_error(n, unrolled->hypergradient, implicit->hypergradient), 1e-10);
}
END_TEST

/* The lower solution is y = x, or spans the same subspaces, and F is least where that is T. */
static const struct {
    const char *block, *target, *lower, *upper;
} FOLLOWED[] = {
    {"spd, shape: [2, 3, 3]", "expm(sym(normal(2, 3, 3)) / 2)", "sum(logdet(y) + trace(solve(y, x)))",
     "sum(sqdist_spd(y, T))"},
    {"stiefel, shape: [2, 4, 2]", "eye(4, 2)", "-sum(y * x * [1, 2])", "sum((y - T) ** 2)"},
    {"rotations, shape: [2, 3, 3]", "eye(3)[[1, 2, 0]]", "-sum(y * x * [1, 2, 3])", "sum((y - T) ** 2)"},
    {"grassmann, shape: [2, 4, 2]", "eye(4, 2)", "-sum((y.T @ x) ** 2)", "sum((y @ y.T - T @ T.T) ** 2)"},
    {"poincare, shape: [2, 3]", "0.9 * eye(2, 3)", "sum(sum((y - x) ** 2, 1) / (1 - sum(y * y, 1)))",
     "sum(sum((y - T) ** 2, 1) / (1 - sum(y * y, 1)))"},
    {"positive, shape: [3]", "[1e-3, 1, 1e3]", "sum(y / x - log(y))", "sum(log(y / T) ** 2)"},
    {"doubly-stochastic, shape: [2, 3, 3]", "(1 + eye(3)) / 12", "sum(y * log(y / x))",
     "sum(y * log(y / T))"},
};

START_TEST(both_levels_reach_the_optimum_with_no_stepsizes) {
    static const char *const methods[] = {"estimator=auto", "estimator=cg upper.steps=150 lower.steps=10",
                                          "estimator=rbda upper.steps=150 lower.steps=20"};
    const char *run = format("problem: {use: expression, upper_blocks: {x: {manifold: %s}},"
                             " lower_blocks: {y: {manifold: %s}}, let: {T: '%s'}, lower: '%s', upper: '%s'}",
                             FOLLOWED[_i].block, FOLLOWED[_i].block, FOLLOWED[_i].target, FOLLOWED[_i].lower,
                             FOLLOWED[_i].upper);
    const double first = rblo_run_value(solve_run(run, "upper.steps=1"), "upper_objective");
    for (int k = 0; k < COUNT(methods); k++) {
        const double last = rblo_run_value(solve_run(run, methods[k]), "upper_objective");
        ck_assert_msg(last < 1e-6 * first, "%s took F from %g to %g", methods[k], first, last);
    }
}
END_TEST

#define SUBSPACE(shape) "{W: {manifold: grassmann, shape: " shape "}}"

static const struct {
    const char *upper_blocks, *lower_blocks, *lower, *upper;
    const char *fault; /* NULL if the problem is sound */
} QUOTIENTS[] = {
    {SUBSPACE("[4, 2]"), "{y: {shape: [4, 2]}}", "sum((y - W) ** 2)", "sum((y - A[:, :2]) ** 2)",
     "F at the lower solution changes"},
    {SUBSPACE("[4, 1]"), "{y: {shape: [4]}}", "sum((y - W[:, 0]) ** 2)", "y @ b",
     "F at the lower solution changes"},
    {"{x: {shape: [4]}}", SUBSPACE("[4, 2]"), "-sum((x @ W) ** 2)", "sum((W[:, 0] * b) ** 2)", "F changes"},
    {"{x: {shape: [4]}}", SUBSPACE("[3, 4, 2]"), "sum(W[2, :, 1] * x)", "sum((x @ W) ** 2)", "f changes"},
    {"{x: {shape: [4]}}", SUBSPACE("[3, 4, 2]"), "-sum((x @ W) ** 2)", "sum((b @ W) ** 2)", NULL},
    {SUBSPACE("[4, 2]"), "{y: {shape: [4]}}", "sum((y - W @ W.T @ b) ** 2)", "y @ A @ y", NULL},
    /* The coefficients follow the basis. */
    {SUBSPACE("[4, 2]"), "{y: {shape: [2]}}", "sum((A @ W @ y - b) ** 2) + y @ y / 100",
     "sum((W @ y - b) ** 2)", NULL},
};

START_TEST(check_fails_what_depends_on_the_basis) {
    write_text("run.yaml", format("{seed: %d, extends: latitude, problem: {use: expression, let: {A: "
                                  "'normal(4, 4)', b: 'normal(4)'},"
                                  " upper_blocks: %s, lower_blocks: %s, lower: '%s', upper: '%s'}}",
                                  _i, QUOTIENTS[_i].upper_blocks, QUOTIENTS[_i].lower_blocks,
                                  QUOTIENTS[_i].lower, QUOTIENTS[_i].upper));
    const outcome result = shell("rblo check run.yaml 2>&1 | tr -s ' '");
    ASSERT_CONTAINS(result.out,
                    QUOTIENTS[_i].fault ? QUOTIENTS[_i].fault : "ok values ignore the choice of array");
    ASSERT_CONTAINS(result.out, QUOTIENTS[_i].fault ? " 1 failed" : " 0 failed");
}
END_TEST

/* y is x + 1 clamped to its box, of which one entry is free, one on each bound and one fixed. */
static const char BOUNDED[] =
    "problem: {use: expression, lower: sum((y - x - 1) ** 2) / 2, upper: 'sum((y - 3) ** 2 + x ** 2) / 2',\n"
    "  upper_blocks: {x: {manifold: {use: box, max: [null, 0.5, .inf, 9]}, shape: [4], start: [0, 0.2, 1, "
    "3]}},\n"
    "  lower_blocks: {y: {manifold: {use: box, min: [null, 2, null, 1], max: [5, null, -1, 1]}, shape: "
    "[4]}}}";

START_TEST(each_entry_keeps_its_own_bounds) {
    static const char *const methods[] = {"", "estimator=cg", "estimator=hinv", "estimator=ad",
                                          "estimator=cg upper.optimizer=lbfgs lower.optimizer=lbfgs"};
    const rblo_run *run = solve_run(BOUNDED, methods[_i]);
    const double *x = rblo_run_block(run, RBLO_UPPER, 0)->values,
                 *y = rblo_run_block(run, RBLO_LOWER, 0)->values;
    ck_assert_double_lt(relative_error(4, x, (double[]){1, 0, 0, 0}), 1e-5);
    ck_assert_double_lt(relative_error(4, y, (double[]){2, 2, -1, 1}), 1e-5);
    const double *capped =
        rblo_run_block(
            solve_run(BOUNDED, format("%s problem.upper_blocks.x.manifold.max=[0.25,1,1,3]", methods[_i])),
            RBLO_UPPER, 0)
            ->values;
    ck_assert_double_lt(relative_error(4, capped, (double[]){0.25, 0, 0, 0}), 1e-5);
}
END_TEST

START_TEST(fixed_entries_pass_the_checks) {
    write_text("run.yaml", BOUNDED);
    ASSERT_EXIT(shell("rblo check run.yaml"), 0);
    ASSERT_EXIT(shell("rblo check run.yaml 'lower.blocks.y.manifold={use: box, min: 1, max: 1}'"), 0);
}
END_TEST

START_TEST(bounds_broadcast_from_lists_and_files) {
    static const char *const boxes[] = {"{use: box, min: [1, 2, 3], max: [[4], [5]]}",
                                        "{use: box, min: column.csv, max: table.csv}"};
    write_text("column.csv", "1\n2\n3\n");
    write_text("table.csv", "4,4,4\n5,5,5\n");
    const fixture f = open_fixture((geometry_case){boxes[_i], NULL, {2, {2, 3}}});
    ck_assert_double_eq(relative_error(6, f.space->min, (double[]){1, 2, 3, 1, 2, 3}), 0);
    ck_assert_double_eq(relative_error(6, f.space->max, (double[]){4, 4, 4, 5, 5, 5}), 0);
    ck_assert(f.space->blocks[0]->min == 1 && f.space->blocks[0]->max == 5);
    ck_assert(!open_fixture((geometry_case){"{use: box, min: [null, null]}", NULL, {1, {2}}}).space->bounded);
}
END_TEST

START_TEST(plugins_that_know_one_pair_of_bounds_are_refused) {
    static const char *const choices[][2] = {{"estimator=two", "estimator two"},
                                             {"upper.optimizer=two-search", "optimizer two-search"},
                                             {"lower.retraction=two", "retraction box/two"}};
    ASSERT_EXIT(shell("install -Dt plugins '%s'/tests/compat/interface-2/plugins/*.yaml '%s'/tests/compat/"
                      "interface-2/*.so && sed -i 's/^manifold: two/manifold: box/' plugins/retraction.yaml",
                      SOURCE_ROOT, BUILD_ROOT),
                0);
    write_text("run.yaml", BOUNDED);
    const char *command =
        format("RBLO_PLUGIN_PATH=plugins rblo run run.yaml upper.steps=1 %s", choices[_i][0]);
    const outcome refused = shell("%s", command);
    ASSERT_EXIT(refused, 2);
    ASSERT_CONTAINS(refused.err,
                    format("bounds for each entry, which the %s does not support", choices[_i][1]));
    ASSERT_EXIT(
        shell("%s 'upper.blocks.x.manifold={use: box, max: 9}' 'lower.blocks.y.manifold={use: box, min: 0}'",
              command),
        0);
}
END_TEST

/* A warm start at the solution has a gradient that is all rounding, which must not set the size of later
 * steps. */
START_TEST(optimizers_with_a_memory_stay_at_the_lower_solution) {
    const bool in_ball = _i % 2;
    for (int seed = 0; seed < 4; seed++) {
        const rblo_run *run = solve_run(format("{seed: %d, problem: {use: expression, upper_blocks: {x: "
                                               "{shape: [], start: 0}}, lower_blocks: "
                                               "{p: {manifold: %s, shape: [%d]%s}}, lower: 'sum((p[-2:] - "
                                               "0.3) ** 2)', upper: (x - 1) ** 2 + "
                                               "sum(p)}}",
                                               seed, in_ball ? "poincare" : "hyperboloid", 3 - in_ball,
                                               in_ball && !seed ? ", start: 0" : ""),
                                        _i / 2 ? "lower.optimizer=adam" : "lower.optimizer=momentum");
        const double *p = rblo_run_block(run, RBLO_LOWER, 0)->values + !in_ball;
        ck_assert_double_lt(relative_error(2, p, (double[]){0.3, 0.3}), 1e-6);
    }
}
END_TEST

START_TEST(transports_drop_what_is_not_tangent) {
    static const char *const curved[] = {
        "doubly-stochastic", "grassmann", "hyperboloid", "oblique", "rotations",
        "simplex",           "spd",       "sphere",      "stiefel"};
    for (int i = 0; i < COUNT(curved); i++)
        ASSERT_CONTAINS(shell("rblo check manifold %s | tr -s ' '", curved[i]).out,
                        "ok transport drops what is not tangent");
}
END_TEST

/* Its one tangent direction soon has no gradient left, and any normal part in L-BFGS's memory takes over. */
START_TEST(a_solved_plane_rotation_stays_solved) {
    const char *problem = "problem: {use: expression, data: {A: [[0.3, -1.2], [0.8, 0.1]], B: [[1, 2], [0, "
                          "1]]}, upper_blocks: {t: "
                          "{shape: [], start: 0.3}}, lower_blocks: {P: {manifold: rotations, shape: [2, "
                          "2]}}, lower: -sum(A * P) * "
                          "(1 + t * t), upper: (t - 1) ** 2 + sum(B * P)}";
    for (int seed = 0; seed < 10; seed++) {
        const rblo_run *run = solve_run(problem, format("seed=%d upper.steps=15", seed));
        const double *rotation = rblo_run_block(run, RBLO_LOWER, 0)->values;
        ck_assert_double_eq_tol(rotation[2] / rotation[0], 5, 1e-6);
        ck_assert_double_lt(rblo_run_value(run, "work_gradients"), 1000);
    }
}
END_TEST

void add_run_tests(TCase *tests) {
    tcase_add_loop_test(tests, optimizers_with_a_memory_stay_at_the_lower_solution, 0, 4);
    tcase_add_test(tests, transports_drop_what_is_not_tangent);
    tcase_add_test(tests, a_solved_plane_rotation_stays_solved);
    tcase_add_loop_test(tests, each_entry_keeps_its_own_bounds, 0, 5);
    tcase_add_test(tests, fixed_entries_pass_the_checks);
    tcase_add_loop_test(tests, bounds_broadcast_from_lists_and_files, 0, 2);
    tcase_add_loop_test(tests, plugins_that_know_one_pair_of_bounds_are_refused, 0, 3);
    tcase_add_loop_test(tests, an_entropic_plan_and_its_derivative_are_sinkhorns, 0, 4);
    tcase_add_loop_test(tests, the_nearest_rotation_is_kabschs, 0, 4);
    tcase_add_test(tests, only_a_random_start_warns_of_its_component);
    tcase_add_loop_test(tests, unrolled_and_implicit_hypergradients_agree, 0, COUNT(PULLED));
    tcase_add_loop_test(tests, both_levels_reach_the_optimum_with_no_stepsizes, 0, COUNT(FOLLOWED));
    tcase_add_loop_test(tests, check_fails_what_depends_on_the_basis, 0, COUNT(QUOTIENTS));
}
