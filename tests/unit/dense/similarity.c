/* `similarity` and `ignored-block`: derivatives, closed forms and bad input. */
#include "plain.h"

#include <rblo/problem.h>

#include <math.h>
#include <string.h>

/* ---- The callbacks alone, on lower points that cache nothing. ---- */

enum { D = 6, R = 3, SIZE = D * D, UPPER_SIZE = D * R };

static const rblo_value *parameter(const rblo_host *host, const char *name) {
    (void)host;
    static const struct {
        const char *name;
        rblo_value value;
    } given[] = {{"n", {RBLO_INTEGER, 20}},   {"d", {RBLO_INTEGER, D}},       {"r", {RBLO_INTEGER, R}},
                 {"nu", {RBLO_REAL, 0, 0.1}}, {"omega", {RBLO_REAL, 0, 0.5}}, {"kappa", {RBLO_REAL, 0, 3}}};
    static const rblo_value none = {RBLO_NONE};
    for (int i = 0; i < COUNT(given); i++)
        if (strcmp(name, given[i].name) == 0)
            return &given[i].value;
    return &none;
}

static rblo_status allocate(const rblo_host *host, size_t count, size_t size, void *address) {
    (void)host;
    return test_host()->allocate(test_host(), count, size, address);
}

static void release(const rblo_host *host, void *memory) {
    (void)host;
    test_host()->release(test_host(), memory);
}

static uint64_t draw(const rblo_host *host) {
    (void)host;
    return test_host()->random(test_host());
}

static rblo_status accept_block(rblo_declarations *declarations, const rblo_block_declaration *block) {
    (void)declarations, (void)block;
    return RBLO_OK;
}

static rblo_status accept_name(rblo_declarations *declarations, const char *name) {
    (void)declarations, (void)name;
    return RBLO_OK;
}

static size_t nothing_cached(const rblo_space *space, size_t block, const char *id) {
    (void)space, (void)block, (void)id;
    return RBLO_ABSENT;
}

typedef struct subject {
    const rblo_problem *table;
    void *self;
    size_t lower_size;
    rblo_query query;
} subject;

static subject open_problem(bool with_p) {
    static const rblo_host host = {
        .parameter = parameter, .allocate = allocate, .release = release, .random = draw};
    static const rblo_block m = {.offset = 0}, p = {.offset = SIZE}, *const blocks[] = {&m, &p};
    static const rblo_space lower = {.blocks = blocks, .cached = nothing_cached};
    subject s = {plugin_table(with_p ? "ignored-block" : "similarity"), NULL, with_p ? 2 * SIZE : SIZE};
    rblo_declarations declarations = {sizeof declarations, 0, accept_block, accept_name,
                                      .riemannian = accept_name};
    ASSERT_OK(allocate(&host, 1, s.table->header.instance_size, &s.self));
    ASSERT_OK(s.table->init(s.self, &host, &declarations));

    /* Neither symmetric nor orthonormal, since derivatives must hold around the manifolds. */
    double *y = plain_sum(s.lower_size, 0.05, normal_array(s.lower_size), 0, normal_array(s.lower_size));
    for (size_t offset = 0; offset < s.lower_size; offset += SIZE)
        rblo_shift_diagonal(D, 1, y + offset);
    s.query =
        (rblo_query){.x = normal_array(UPPER_SIZE), .y = y, .saved = nan_array(declarations.saved_size)};
    ASSERT_OK(s.table->attach(s.self, NULL, &lower, s.query.x, y));
    return s;
}

/* L, or ⟨∇_y L, v⟩ if v is given, at (x + t dx, y + t dy). */
static double measure(const subject *s, double t, const double *dx, const double *dy, const double *v) {
    rblo_query query = s->query;
    query.x = plain_sum(UPPER_SIZE, 1, query.x, t, dx);
    query.y = plain_sum(s->lower_size, 1, query.y, t, dy);
    query.y_out = nan_array(s->lower_size);
    double lower = NAN, upper = NAN;
    ASSERT_OK(s->table->bind(s->self, query.x));
    ASSERT_OK(s->table->values(s->self, query.x, query.y, &lower, &upper));
    ASSERT_OK(s->table->gradient(s->self, &query));
    return v ? rblo_dot(s->lower_size, query.y_out, v)
             : query.lower_weight * lower + query.upper_weight * upper;
}

static void check_derivative(const subject *s, const double *v) {
    const double h = 1e-6, *dx = normal_array(UPPER_SIZE), *dy = normal_array(s->lower_size);
    const double slope = (measure(s, h, dx, dy, v) - measure(s, -h, dx, dy, v)) / (2 * h);

    rblo_query query = s->query;
    double *x_sum = copy_of(UPPER_SIZE, dx);
    query.y_out = nan_array(s->lower_size);
    query.x_sum = v ? NULL : x_sum;
    ASSERT_OK(s->table->bind(s->self, query.x));
    ASSERT_OK(s->table->gradient(s->self, &query));
    if (v) {
        query.y_out = nan_array(s->lower_size);
        query.x_sum = x_sum;
        ASSERT_OK(s->table->second(s->self, &query, v));
    }
    for (int flushes = 0; flushes < 2; flushes++)
        ASSERT_OK(s->table->flush(s->self, query.x, x_sum));
    rblo_add(UPPER_SIZE, -1, dx, x_sum);
    const double found = rblo_dot(UPPER_SIZE, x_sum, dx) + rblo_dot(s->lower_size, query.y_out, dy);
    ck_assert_double_eq_tol(found, slope, 1e-7 * (1 + fabs(slope)));
}

START_TEST(derivatives_match_finite_differences) {
    static const double weights[][2] = {{1, 0}, {0, 1}, {0.3, -1.7}};
    subject s = open_problem(_i);
    for (int i = 0; i < COUNT(weights); i++) {
        s.query.lower_weight = weights[i][0];
        s.query.upper_weight = weights[i][1];
        check_derivative(&s, NULL);
        check_derivative(&s, normal_array(s.lower_size));
    }
}

/* ---- Whole runs. ---- */

static const char exact[] = "problem: {use: similarity, n: 40, d: 6, r: 3, nu: 0.1, reference: true}\n"
                            "estimator: {use: cg, iterations: 60, tolerance: 1e-14}\n"
                            "upper: {steps: 1, stepsize: {use: constant, size: 0.5}}\n"
                            "lower: {steps: 200, stepsize: {use: constant, size: 0.3}}\n";

START_TEST(closed_forms_match_a_converged_solve) {
    static const char *const variants[] = {"", "problem.d=1 problem.r=1", "problem.r=6", "problem.kappa=2",
                                           "upper.blocks.W.manifold={use:\tstiefel,metric:\tcanonical}"};
    const rblo_run *run = solve_run(exact, variants[_i]);
    ck_assert_double_lt(rblo_run_value(run, "lower_distance"), 1e-12);
    ck_assert_double_lt(rblo_run_value(run, "hypergradient_error"), 1e-11);
    ck_assert_double_eq_tol(rblo_run_value(run, "value"), rblo_run_value(run, "upper_objective"), 1e-12);
    const bool square = _i == 1 || _i == 2;
    if (square)
        ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "random start");
    ck_assert_ptr_null(rblo_run_warning(run, square, NULL));
}

START_TEST(errors_show_in_the_metrics) {
    const rblo_run *run = solve_run(exact, "lower.steps=1");
    ck_assert_double_gt(rblo_run_value(run, "lower_distance"), 0.1);
    ck_assert_double_gt(rblo_run_value(run, "hypergradient_error"), 0.01);
    ck_assert_double_gt(rblo_run_value(run, "relative_gap"), 0.1);
}

START_TEST(the_gap_closes_at_the_reference) {
    const rblo_run *run = solve_run(exact, "upper.steps=600 lower.steps=20 metrics_every=600");
    ck_assert_double_eq_tol(rblo_run_value(run, "relative_gap"), 0, 1e-10);
}

START_TEST(descent_on_the_upper_objective_closes_the_selection_gap) {
    const rblo_run *run =
        solve_run("extends: ignored-block",
                  "upper.steps=1 estimator.mu=0.5 estimator.theta=0 lower.tolerance=0 lower.steps=1000");
    ck_assert_double_lt(rblo_run_value(run, "selection_gap"), 1e-10);
}

START_TEST(bad_data_is_refused_with_its_cause) {
    static const char *const cases[][2] = {
        {"problem.X=x.csv", "both `X` and `Y`"},
        {"problem.X=x.csv problem.Y=short.csv", "the same rows"},
        {"problem.X=dependent.csv problem.Y=x.csv", "linearly dependent"},
        {"problem.X=huge.csv problem.Y=x.csv", "overflows"},
        {"problem.n=5", "n ≥ d"},
        {"problem.d=2000000000", "n ≥ d"},
        {"problem.n=2000000000 problem.r=100", "at most d"},
        {"problem.nu=0", "nu must be positive"},
    };
    write_text("x.csv", "1,2\n3,5\n4,1\n");
    write_text("short.csv", "1\n2\n");
    write_text("dependent.csv", "0.1,0.3\n0.7,2.1\n0.2,0.6\n");
    write_text("huge.csv", "1e200,2\n3,5\n4,1\n");
    rblo_run *run = NULL;
    rblo_error error;
    ck_assert_int_eq(try_run(exact, cases[_i][0], &run, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, cases[_i][1]);
}

START_TEST(files_set_the_sizes) {
    write_text("x.csv", "1,2\n3,5\n4,1\n");
    write_text("y.csv", "1\n2\n-1\n");
    const rblo_run *run = open_run("extends: ignored-block", "problem.X=x.csv problem.Y=y.csv");
    const rblo_shape w = rblo_run_block(run, RBLO_UPPER, 0)->shape;
    ck_assert(w.extent[0] == 2 && w.extent[1] == 1);
    ck_assert_uint_eq(rblo_shape_size(rblo_run_block(run, RBLO_LOWER, 1)->shape), 4);
}

START_TEST(failures_name_what_to_change) {
    const outcome overflow = shell("rblo run ignored-block lower.stepsize.size=1e4");
    ASSERT_EXIT(overflow, 3);
    ASSERT_CONTAINS(overflow.err, "stepsize");
    const outcome singular = shell("rblo run ignored-block problem.nu=1e-300");
    ASSERT_EXIT(singular, 3);
    ASSERT_CONTAINS(singular.err, "raise `nu`");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, derivatives_match_finite_differences, 0, 2);
    tcase_add_loop_test(tests, closed_forms_match_a_converged_solve, 0, 5);
    tcase_add_test(tests, errors_show_in_the_metrics);
    tcase_add_test(tests, the_gap_closes_at_the_reference);
    tcase_add_test(tests, descent_on_the_upper_objective_closes_the_selection_gap);
    tcase_add_loop_test(tests, bad_data_is_refused_with_its_cause, 0, 6);
    tcase_add_test(tests, files_set_the_sizes);
    tcase_add_test(tests, failures_name_what_to_change);
}
