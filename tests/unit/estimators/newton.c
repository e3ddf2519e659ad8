/* Newton's method and its preconditioners, against closed forms. */
#include "support.h"

#include <rblo/problem.h>

#include <math.h>

/* f = ½ dᵀ U T U d for d = y − x, where T is the tridiagonal matrix (−1, 2.5, −1), and the diagonal U spans
 * 1e8. It offers single products only. */
typedef struct chain {
    size_t n;
    double *units, *scaled;
} chain;

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    chain *problem = self;
    const size_t n = problem->n = rblo_count(host, "n");
    RBLO_ALLOCATE(host, problem->units, n);
    RBLO_ALLOCATE(host, problem->scaled, n + 2);
    for (size_t i = 0; i < n; i++)
        problem->units[i] = pow(10, 4 * sin((double)(i * i)));
    RBLO_TRY(
        declarations->block(declarations, &(rblo_block_declaration){RBLO_UPPER, "x", {1, {n}}, "euclidean"}));
    return declarations->block(declarations,
                               &(rblo_block_declaration){RBLO_LOWER, "y", {1, {n}}, "euclidean"});
}

/* Entry i of U T U (a − b), once `scale` has been called for a and b. */
static void scale(const chain *problem, const double *a, const double *b) {
    for (size_t i = 0; i < problem->n; i++)
        problem->scaled[i + 1] = problem->units[i] * (a[i] - (b ? b[i] : 0));
}

static double row(const chain *problem, size_t i) {
    return problem->units[i] * (2.5 * problem->scaled[i + 1] - problem->scaled[i] - problem->scaled[i + 2]);
}

static rblo_status values(void *self, const double *x, const double *y, double *lower, double *upper) {
    const chain *problem = self;
    scale(problem, y, x);
    *lower = *upper = 0;
    for (size_t i = 0; i < problem->n; i++) {
        *lower += row(problem, i) * (y[i] - x[i]) / 2;
        *upper += problem->units[i] * y[i];
    }
    return RBLO_OK;
}

static void differentiate(const chain *problem, const rblo_query *query, double upper_weight) {
    for (size_t i = 0; i < problem->n; i++) {
        query->y_out[i] = query->lower_weight * row(problem, i) + upper_weight * problem->units[i];
        if (query->x_sum)
            query->x_sum[i] -= query->lower_weight * row(problem, i);
    }
}

static rblo_status gradient(void *self, const rblo_query *query) {
    scale(self, query->y, query->x);
    differentiate(self, query, query->upper_weight);
    return RBLO_OK;
}

static rblo_status second(void *self, const rblo_query *query, const double *v) {
    scale(self, v, NULL);
    differentiate(self, query, 0);
    return RBLO_OK;
}

static const size_t sizes[] = {10, 300, 5000};

/* y = x and F = Σ U y, so the hypergradient is U. Plain conjugate gradients would need millions of products.
 */
START_TEST(single_products_suffice_in_any_units) {
    static const rblo_problem table = {RBLO_HEADER(RBLO_PROBLEM, rblo_problem, chain), init, .values = values,
                                       .gradient = gradient, .second = second};
    ck_assert_int_eq(
        rblo_catalog_register(test_catalog(),
                              "{name: chain, kind: problem, interface: 2, parameters: {n: {type: integer}}}",
                              &table.header, NULL, NULL),
        RBLO_OK);
    const rblo_run *run = solve_run(format("problem: {use: chain, n: %zu}", sizes[_i]),
                                    "upper.steps=1 upper.optimizer=gradient");
    const rblo_block_view *x = rblo_run_block(run, RBLO_UPPER, 0);
    for (size_t i = 0; i < sizes[_i]; i++)
        ck_assert_double_eq_tol(x->hypergradient[i] / pow(10, 4 * sin((double)(i * i))), 1, 1e-5);
    ck_assert_double_lt(rblo_run_value(run, "work_products"), 2000);
    ck_assert_ptr_null(rblo_run_warning(run, 0, NULL));
}
END_TEST

static const char *const units[] = {"1e7", "1e8", "1e12"};

/* The steps of a are far below the rounding of b. Since y = x, F is least at y = 1/2. */
START_TEST(a_large_entry_does_not_hide_the_steps_of_small_ones) {
    const rblo_run *run = solve_run(
        format(
            "problem: {use: expression, data: {u: %s}, upper_blocks: {x: {shape: [30], start: 0}},"
            " lower_blocks: {a: {shape: [30], start: 3 / u}, b: {shape: [], start: 2 * u}}, let: {y: a * u},"
            " lower: sum(exp(y) - exp(x) * y) + (b / u - 1) ** 2,"
            " upper: sum((y - 2) ** 2) + sum((x + 1) ** 2), metrics: {gap: max(abs(y - 0.5))}}",
            units[_i]),
        "");
    ck_assert_msg(rblo_run_converged(run), "%s", rblo_run_verdict(run));
    ck_assert_double_lt(rblo_run_value(run, "gap"), 1e-5);
}
END_TEST

/* The Hessian is Q diag(1 … 1e-10) Qᵀ for a reflection Q, so no scaling of the unknowns helps. */
START_TEST(a_condition_number_of_1e10_is_solved) {
    const rblo_run *run =
        solve_run("problem: {use: expression, upper_blocks: {x: {shape: [40], start: 1}}, lower_blocks: {y: "
                  "{shape: [40], start: 0}},"
                  " let: {u: 'cos(arange(40))', d: y - x, z: d - 2 * u * (u @ d) / (u @ u)},"
                  " lower: 'sum(10 ** (-10 * arange(40) / 39) * z ** 2)', upper: sum(y)}",
                  "upper.steps=1 upper.optimizer=gradient");
    for (size_t i = 0; i < 40; i++) {
        ck_assert_double_eq_tol(rblo_run_block(run, RBLO_UPPER, 0)->hypergradient[i], 1, 1e-4);
        ck_assert_double_eq_tol(rblo_run_block(run, RBLO_LOWER, 0)->values[i], 1, 1e-5);
    }
    ck_assert_double_lt(rblo_run_value(run, "lower_steps"), 10);
}
END_TEST

static const char *const geometries[][2] = {
    {"sphere", "[5]"},
    {"sphere", "[3, 4]"},
    {"spd", "[3, 3]"},
    {"spd", "[4, 2, 2]"},
    {"stiefel", "[5, 2]"},
    {"rotations", "[2, 3, 3]"},
    {"simplex", "[6]"},
    {"positive", "[5]"},
    {"poincare", "[3]"},
    {"doubly-stochastic", "[3, 4]"},
    {"{use: box, min: -0.5, max: 0.5}", "[12]"},
};

/* `hinv` solves in an orthonormal tangent basis, so it shares nothing with the factor. It starts at auto's y.
 */
START_TEST(on_every_manifold_the_hypergradient_is_exact) {
    const char *shape = geometries[_i][1],
               *yaml = format("problem: {use: expression, upper_blocks: {x: {manifold: %s, shape: %s}, s: "
                              "{shape: [2]}}, lower_blocks: {y: {manifold: %s, shape: %s}, t: {shape: [2]}},"
                              " lower: 'sum((y - x) ** 2) + sum(y ** 4) / 50 + 1e4 * sum((t - s - sum(y) / "
                              "99) ** 2)', upper: 'sum(sin(y) * x) + sum(t * s)'}",
                              geometries[_i][0], shape, geometries[_i][0], shape);
    write_text("run.yaml", yaml);
    ASSERT_EXIT(shell("rblo run run.yaml upper.steps=1 upper.optimizer=gradient --out newton"), 0);
    const rblo_run *found = solve_run(yaml, "upper.steps=1 upper.optimizer=gradient");
    const rblo_run *wanted =
        solve_run(yaml, "estimator=hinv upper.steps=1 lower.steps=0 lower.blocks.y.init=newton/lower/y.npy "
                        "lower.blocks.t.init=newton/lower/t.npy");
    const rblo_block_view *x = rblo_run_block(found, RBLO_UPPER, 0);
    ck_assert_double_lt(relative_error(rblo_shape_size(x->shape), x->hypergradient,
                                       rblo_run_block(wanted, RBLO_UPPER, 0)->hypergradient),
                        1e-6);
    ck_assert_double_lt(rblo_run_value(found, "lower_gradient_norm"), 1e-5);
}
END_TEST

/* Each block is too large for a factor. f = Σ s (y − a)² is least at y = a, which is on the manifold. With
 * one scale for the whole block, each takes over 15,000 products. */
static const char *const large_blocks[][3] = {
    {"{use: oblique, unit: rows}", "[800, 3]", "[800, 1]"},
    {"sphere", "[2400]", "[2400]"},
    {"positive", "[2400]", "[2400]"},
    {"simplex", "[800, 3]", "[800, 1]"},
    {"poincare", "[1200, 2]", "[1200, 1]"},
    {"hyperboloid", "[800, 3]", "[800, 1]"},
};

START_TEST(a_large_curved_block_is_solved_in_any_units) {
    const char *const *which = large_blocks[_i];
    const rblo_run *run = solve_run(format("problem: {use: expression, upper_blocks: {a: &block {manifold: "
                                           "%s, shape: %s}}, lower_blocks: {y: *block},"
                                           " let: {s: 'reshape(10 ** (3 * sin(arange(%s[0]) ** 2)), %s)'}, "
                                           "lower: 'sum(s * (y - a) ** 2)', upper: 'sum((y - a) ** 2)'}",
                                           which[0], which[1], which[2], which[2]),
                                    "upper.steps=1 upper.optimizer=gradient");
    ck_assert_double_lt(rblo_run_value(run, "lower_objective"), 1e-8);
    ck_assert_double_lt(rblo_run_value(run, "work_products"), 7000);
}
END_TEST

/* The lower problem starts at its solution, so only the solve for the hypergradient is short of iterations.
 */
START_TEST(a_linear_solve_that_is_cut_short_is_no_convergence) {
    const char *yaml =
        "problem: {use: expression, upper_blocks: {x: {shape: [30], start: 1}}, lower_blocks: {y: {shape: "
        "[2100], start: 0}},"
        " let: {d: 'cumsum(y)'}, lower: 'sum(d ** 2)', upper: 'sum(x ** 2) + sum(cos(arange(2100)) * y)'}";
    const rblo_run *run = solve_run(yaml, "estimator=auto estimator.iterations=1 upper.steps=20");
    ck_assert_msg(!rblo_run_converged(run), "%s", rblo_run_verdict(run));
    ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "relative residual");
}
END_TEST

/* The lasso's solution for an orthonormal design is the soft threshold. */
START_TEST(active_bounds_are_found_in_a_few_steps) {
    const rblo_run *run = solve_run(
        "problem: {use: expression, upper_blocks: {t: {shape: [], start: 0.9}}, let: {b: "
        "'sin(arange(3000))'},"
        " lower_blocks: {p: &half {manifold: {use: box, min: 0}, shape: [3000], start: 0}, q: *half},"
        " lower: 'sum((p - q - b) ** 2) / 2 + t * sum(p + q)', upper: sum(p - q)}",
        "upper.steps=1 upper.optimizer=gradient");
    for (size_t i = 0; i < 3000; i++)
        ck_assert_double_eq_tol(rblo_run_block(run, RBLO_LOWER, 0)->values[i], fmax(sin((double)i) - 0.9, 0),
                                1e-12);
    ck_assert_double_lt(rblo_run_value(run, "lower_steps"), 5);
}
END_TEST

START_TEST(it_serves_other_estimators_and_only_the_lower_level) {
    const char *yaml = "problem: {use: expression, upper_blocks: {x: {shape: [2], start: 1}}, lower_blocks: "
                       "{y: {shape: [2], start: 0}},"
                       " lower: 'sum([1, 1e8] * cosh(y - x))', upper: 'sum((y - 3) ** 2)'}";
    const rblo_run *run =
        solve_run(yaml, "estimator=hinv upper.steps=1 lower.optimizer=newton lower.steps=8");
    ck_assert_double_lt(
        relative_error(2, rblo_run_block(run, RBLO_UPPER, 0)->hypergradient, (double[]){-4, -4}), 1e-8);
    rblo_run *refused = NULL;
    rblo_error error;
    ck_assert_int_eq(try_run(yaml, "upper.optimizer=newton", &refused, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, "only the lower level");
}
END_TEST

/* The factor outlives the outer steps here, so the checkpoint must hold it. */
START_TEST(a_resumed_run_has_the_same_bits) {
    write_text("run.yaml",
               "problem: {use: expression, upper_blocks: {t: {shape: [90], start: -3}}, lower_blocks: {w: "
               "{shape: [90], start: 0}},"
               " let: {X: 'cumsum(normal(400, 90), axis=1)', b: 'normal(400)', z: 'softplus(b * (X @ w))'},"
               " lower: 'mean(z[:200]) + exp(t) @ w ** 2', upper: 'mean(z[200:]) + mean(t ** 2) / 99'}");
    ASSERT_EXIT(shell("rblo run run.yaml upper.steps=6 --out whole && for n in 1 2 4 6; do rblo run run.yaml "
                      "upper.steps=$n --out parts --resume || exit; done"),
                0);
    ASSERT_EXIT(shell("diff -r whole/upper parts/upper && diff -r whole/lower parts/lower"), 0);
    ck_assert_str_eq(shell("cut -d, -f1,3- whole/trace.csv").out,
                     shell("cut -d, -f1,3- parts/trace.csv").out);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, single_products_suffice_in_any_units, 0, COUNT(sizes));
    tcase_add_loop_test(tests, a_large_entry_does_not_hide_the_steps_of_small_ones, 0, COUNT(units));
    tcase_add_test(tests, a_condition_number_of_1e10_is_solved);
    tcase_add_loop_test(tests, on_every_manifold_the_hypergradient_is_exact, 0, COUNT(geometries));
    tcase_add_loop_test(tests, a_large_curved_block_is_solved_in_any_units, 0, COUNT(large_blocks));
    tcase_add_test(tests, a_linear_solve_that_is_cut_short_is_no_convergence);
    tcase_add_test(tests, active_bounds_are_found_in_a_few_steps);
    tcase_add_test(tests, it_serves_other_estimators_and_only_the_lower_level);
    tcase_add_test(tests, a_resumed_run_has_the_same_bits);
}
