/* The host API: stepping, observing, stopping, and plugins of the calling program. */
#include "support.h"

#include "run/run.h"

#include <rblo/stepsize.h>

#include <dlfcn.h>
#include <math.h>
#include <sys/wait.h>
#include <unistd.h>

static bool until_third_step(const rblo_run *run, void *calls) {
    ++*(size_t *)calls;
    return rblo_run_row(run)->step < 3;
}

START_TEST(an_observer_stops_the_run) {
    size_t calls = 0;
    rblo_run *run = open_run("extends: latitude", "metrics_every=2");
    ck_assert_ptr_null(rblo_run_stop_reason(run));
    ck_assert_int_eq(rblo_run_solve(run, until_third_step, &calls, NULL), RBLO_OK);
    ck_assert_int_eq(rblo_run_step(run, NULL), RBLO_OK);
    ck_assert_uint_eq(calls, 3);
    ck_assert_double_eq(rblo_run_value(run, "step"), 3);
    ck_assert_str_eq(rblo_run_stop_reason(run), "interrupted");
    ck_assert_double_nan(rblo_run_value(run, "value"));
    ck_assert_double_nan(rblo_run_value(run, "no such column"));
    ck_assert_ptr_null(rblo_run_block(run, RBLO_UPPER, 1));
    ck_assert_int_eq(rblo_run_record(run, "late", RBLO_RECORD_NEW, NULL), RBLO_BAD_INPUT);
}
END_TEST

START_TEST(the_tolerance_ends_a_run_with_metrics) {
    const rblo_run *run = solve_run("extends: latitude", "upper.tolerance=1e-3 metrics_every=1000");
    ck_assert_str_eq(rblo_run_stop_reason(run), "tolerance");
    ck_assert_double_lt(rblo_run_value(run, "step"), 100);
    ck_assert_double_le(rblo_run_value(run, "hypergradient_norm"), 1e-3);
    ck_assert_double_finite(rblo_run_value(run, "value"));
}
END_TEST

START_TEST(interleaved_runs_do_not_interfere) {
    const char *yaml = "{extends: ignored-block, estimator: ns, upper: {steps: 4}, lower: {steps: 5}}";
    const double alone = rblo_run_value(solve_run(yaml, ""), "value");
    rblo_run *run = open_run(yaml, ""), *other = open_run(yaml, "seed=1 problem.d=6");
    while (!rblo_run_stop_reason(run)) {
        ck_assert_int_eq(rblo_run_step(run, NULL), RBLO_OK);
        ck_assert_int_eq(rblo_run_step(other, NULL), RBLO_OK);
    }
    ck_assert_double_eq(rblo_run_value(run, "value"), alone);
}
END_TEST

/* y = (x, 2x), so F = (3x − 1)² / 2 has the derivative 9x − 3. */
#define LINEAR_PROBLEM                                                                                       \
    "problem: {use: expression, upper_blocks: {x: {manifold: positive, shape: [1], start: 1}}, "             \
    "lower_blocks: {y: {shape: [2]}}, lower: '(y[0] - x[0]) ** 2 + (y[1] - 2 * x[0]) ** 2', "                \
    "upper: '(sum(y) - 1) ** 2 / 2'}"
#define CONSTANT_STEPS                                                                                       \
    " upper.stepsize.use=constant upper.stepsize.size=0.01 lower.stepsize.use=constant "                     \
    "lower.stepsize.size=0.3"

static const char *const methods[] = {"", "estimator=cg", "estimator=ad", "estimator=soba" CONSTANT_STEPS};

START_TEST(an_estimate_at_a_given_point_is_right_and_leaves_no_mark) {
    rblo_run *run = open_run(LINEAR_PROBLEM, methods[_i]), *twin = open_run(LINEAR_PROBLEM, methods[_i]);
    for (size_t step = 0; step < 3; step++) {
        const double x = 2 + (double)step;
        double y[2] = {0}, hypergradient = NAN;
        ck_assert_int_eq(rblo_run_estimate(run, &x, y, &hypergradient, NULL), RBLO_OK);
        ck_assert_double_eq_tol(y[1], 2 * x, 1e-7);
        ck_assert_double_eq_tol(hypergradient / (x * x), 9 * x - 3, 1e-6); /* the metric divides by x² */
        ck_assert_int_eq(rblo_run_step(run, NULL), RBLO_OK);
        ck_assert_int_eq(rblo_run_step(twin, NULL), RBLO_OK);
        ck_assert_double_eq(rblo_run_value(run, "upper_objective"), rblo_run_value(twin, "upper_objective"));
        ck_assert_double_eq(rblo_run_value(run, "work_gradients"), rblo_run_value(twin, "work_gradients"));
    }
    ck_assert_ptr_null(rblo_run_warning(run, 0, NULL));
}
END_TEST

START_TEST(an_estimate_refuses_bad_points_and_warns_of_a_short_loop) {
    rblo_run *run = open_run(LINEAR_PROBLEM, "estimator=cg lower.steps=2" CONSTANT_STEPS);
    double y[2] = {0}, hypergradient = 0;
    rblo_error error;
    ck_assert_int_eq(rblo_run_estimate(run, &(double){-1}, y, &hypergradient, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, "the upper block x is off its manifold");
    ck_assert_int_eq(rblo_run_estimate(run, &(double){NAN}, y, &hypergradient, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, "the upper block x is not finite");
    ck_assert_ptr_null(rblo_run_stop_reason(run));
    ck_assert_int_eq(rblo_run_estimate(run, &(double){3}, y, &hypergradient, &error), RBLO_OK);
    ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "far from a stationary point");
}
END_TEST

static rblo_status try_to_record(const char *folder) {
    return rblo_run_record(open_run("extends: latitude", ""), folder, RBLO_RECORD_RESUME, NULL);
}

START_TEST(a_forked_child_neither_keeps_nor_releases_a_folder) {
    rblo_settings *settings = NULL;
    rblo_run *run = NULL;
    int ends[2];
    ck_assert_int_eq(rblo_settings_read("latitude", &settings, NULL), RBLO_OK);
    ck_assert_int_eq(rblo_run_open(test_catalog(), settings, 1, &run, NULL), RBLO_OK);
    rblo_settings_close(settings);
    ck_assert_int_eq(rblo_run_record(run, "forked", RBLO_RECORD_NEW, NULL), RBLO_OK);
    if (fork() == 0) {
        rblo_run_close(run);
        _exit(0);
    }
    wait(NULL);
    ck_assert_int_eq(try_to_record("forked"), RBLO_BAD_INPUT);

    ck_assert_int_eq(pipe(ends), 0);
    if (fork() == 0) {
        close(ends[1]);
        _exit((int)read(ends[0], &(char){0}, 1)); /* waits for the parent to close its end */
    }
    rblo_run_close(run);
    ck_assert_int_eq(try_to_record("forked"), RBLO_OK);
    close(ends[1]);
    wait(NULL);
}
END_TEST

/* A rule that does as the test says. */
typedef struct orders {
    double size;
    rblo_status status;
    size_t destroyed;
} orders;

static rblo_status init(void *self, const rblo_host *host, const rblo_rule_scope *scope) {
    (void)scope;
    *(orders **)self = host->user_data;
    return RBLO_OK;
}

static void destroy(void *self) {
    (*(orders **)self)->destroyed++;
}

static rblo_status next(void *self, size_t index, const double *point, const double *direction,
                        double *size) {
    (void)index, (void)point, (void)direction;
    *size = (*(orders **)self)->size;
    return (*(orders **)self)->status;
}

static const rblo_stepsize obedient = {RBLO_HEADER(RBLO_STEPSIZE, rblo_stepsize, orders *), init, destroy,
                                       NULL, next};

static rblo_run *open_obedient(orders *given) {
    ck_assert_int_eq(rblo_catalog_register(test_catalog(), "{name: obedient, kind: stepsize, interface: 1}",
                                           &obedient.header, given, NULL),
                     RBLO_OK);
    return open_run("extends: latitude", "upper.stepsize=obedient upper.steps=5");
}

START_TEST(a_registered_plugin_runs_and_is_destroyed) {
    orders given = {0.2, RBLO_OK, 0};
    rblo_run *run = open_obedient(&given);
    ck_assert_int_eq(rblo_run_solve(run, NULL, NULL, NULL), RBLO_OK);
    ck_assert_double_eq(rblo_run_value(run, "value"),
                        rblo_run_value(solve_run("extends: latitude", "upper.steps=5"), "value"));
    rblo_run_close(run);
    ck_assert_uint_eq(given.destroyed, 1);
}
END_TEST

START_TEST(a_misbehaving_plugin_is_named) {
    rblo_error error;
    orders given = {NAN, RBLO_OK, 0};
    rblo_run *run = open_obedient(&given);
    ck_assert_int_eq(rblo_run_step(run, &error), RBLO_NUMERICAL_ERROR);
    ASSERT_CONTAINS(error.message, "stepsize obedient: it gave block height the stepsize nan");
    ck_assert_str_eq(rblo_run_stop_reason(run), "failed");
    given.status = RBLO_SYSTEM_ERROR;
    ck_assert_int_eq(rblo_run_step(open_obedient(&given), &error), RBLO_SYSTEM_ERROR);
    ASSERT_CONTAINS(error.message, "stepsize obedient: next failed without saying why");
}
END_TEST

/* In a table of interface 2, the byte of `exact` is padding. */
START_TEST(only_a_table_of_interface_3_can_be_exact) {
    rblo_estimator table =
        *(const rblo_estimator *)dlsym(dlopen(BUILD_ROOT "/plugins/ad.so", RTLD_NOW), "rblo_plugin");
    table.header.interface_version = (uint32_t)_i;
    table.exact = true;
    ASSERT_OK(rblo_catalog_register(test_catalog(), "{name: padded, kind: estimator, interface: 2}",
                                    &table.header, NULL, NULL));
    const rblo_run *run = open_run("extends: latitude", "estimator=padded");
    ck_assert(run->estimator->table.estimator.exact == (_i == 3));
}
END_TEST

/* So is the byte of `clamping`. */
START_TEST(only_a_table_of_interface_3_can_be_clamping) {
    rblo_retraction table =
        *(const rblo_retraction *)dlsym(dlopen(BUILD_ROOT "/plugins/box-clip.so", RTLD_NOW), "rblo_plugin");
    table.header.interface_version = (uint32_t)_i;
    ASSERT_OK(rblo_catalog_register(test_catalog(),
                                    "{name: padded, kind: retraction, interface: 2, manifold: box}",
                                    &table.header, NULL, NULL));
    const rblo_run *run = open_run(
        "problem: {use: expression, upper_blocks: {x: {manifold: {use: box, min: 0}, shape: []}}, upper: x}",
        "upper.retraction=padded");
    ck_assert(run->upper.blocks[0].retraction->table.retraction.clamping == (_i == 3));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_observer_stops_the_run);
    tcase_add_test(tests, the_tolerance_ends_a_run_with_metrics);
    tcase_add_test(tests, interleaved_runs_do_not_interfere);
    tcase_add_loop_test(tests, an_estimate_at_a_given_point_is_right_and_leaves_no_mark, 0,
                        sizeof methods / sizeof *methods);
    tcase_add_test(tests, an_estimate_refuses_bad_points_and_warns_of_a_short_loop);
    tcase_add_test(tests, a_forked_child_neither_keeps_nor_releases_a_folder);
    tcase_add_test(tests, a_registered_plugin_runs_and_is_destroyed);
    tcase_add_test(tests, a_misbehaving_plugin_is_named);
    tcase_add_loop_test(tests, only_a_table_of_interface_3_can_be_exact, 2, 4);
    tcase_add_loop_test(tests, only_a_table_of_interface_3_can_be_clamping, 2, 4);
}
