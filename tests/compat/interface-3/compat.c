/* What was built or stored for interface 3 still works with today's host. */
#include "support.h"

#include <rblo/kit/data.h>

#include <math.h>
#include <stdlib.h>

#define FROZEN "'" SOURCE_ROOT "/tests/compat/interface-3'"
#define BUILT "'" BUILD_ROOT "/tests/compat/interface-3'"

static void install_plugins(void) {
    ASSERT_EXIT(shell("install -Dt plugins " FROZEN "/plugins/*.yaml " BUILT "/*.so"), 0);
    setenv("RBLO_PLUGIN_PATH", "plugins", 1);
}

/* At x = 0, y goes from (1, 2, 4) to (2, 2, 2), where ∂F/∂y₀ is −1. */
START_TEST(the_tables_answer_an_estimator) {
    install_plugins();
    const struct {
        const char *column;
        double value;
    } expected[] = {{"distance", sqrt(2) * log(2)},
                    {"log", log(2)},
                    {"square", log(2) * log(2)},
                    {"bound", 1},
                    {"cost", 280},
                    {"convex", 0},
                    {"newton", 0},
                    {"riemannian", -4},
                    {"riemannian_second", 12}};
    const char *const one_step = "estimator=three upper.steps=1 upper.optimizer=gradient";
    const rblo_run *run = solve_run("problem: three", one_step);
    for (int i = 0; i < COUNT(expected); i++)
        ck_assert_double_eq_tol(rblo_run_value(run, expected[i].column), expected[i].value, 1e-10);
    run = solve_run("problem: {use: three, lower_manifold: euclidean}", one_step);
    ck_assert_double_eq(rblo_run_value(run, "convex"), 1);
    ck_assert_double_nan(rblo_run_value(run, "riemannian"));
}
END_TEST

static const struct {
    const char *settings;
    double x[3];
} cases[] = {
    {"estimator=three", {0.25, -0.5, 1.25}},
    {"estimator=three starts=2 problem.lower_manifold=euclidean", {0.25, -0.5, 1.25}},
    {"estimator=auto", {0.25, -0.5, 1.25}},
    {"estimator=ad lower.warm_start=false lower.stepsize=0.1 lower.steps=150 upper.optimizer=lbfgs",
     {0.25, -0.5, 1.25}},
    {"problem.constrained=true", {0, 0, 1.25}},
    {"problem.constrained=true problem.lower_manifold=euclidean", {0, 0, 1.25}},
};

START_TEST(the_plugins_solve_alone_and_with_shipped_ones) {
    install_plugins();
    const rblo_run *run = solve_run("problem: three", cases[_i].settings);
    ck_assert_double_le(relative_error(3, rblo_run_block(run, RBLO_UPPER, 0)->values, cases[_i].x), 1e-3);
}
END_TEST

static const char *const checked[] = {"manifold three", "manifold three-box", "retraction clamp",
                                      "retraction parabola", "problem three"};

START_TEST(the_plugins_pass_their_checks) {
    install_plugins();
    ASSERT_EXIT(shell("rblo check %s >findings && grep ' 0 failed' findings || ! cat findings", checked[_i]),
                0);
}
END_TEST

START_TEST(the_program_runs) {
    install_plugins();
    ASSERT_EXIT(shell("cp -r " FROZEN "/run-folders . && " BUILT "/embed"), 0);
}
END_TEST

/* The host keeps its functions in the library, and the kit in its headers. */
START_TEST(sources_and_functions_are_still_there) {
    ASSERT_EXIT(shell("cd " FROZEN
                      " && cc -std=c11 -fsyntax-only -Werror -I../../../core/include embed.c plugins/*.c"),
                0);
    ASSERT_EXIT(shell("grep -oh 'rblo_[a-z0-9_]*(' " FROZEN "/include/rblo/kit/*.h | sort -u >kit && "
                      "grep -roh 'rblo_[a-z0-9_]*(' '%s/core/include' | sort -u | comm -13 - kit >gone && "
                      "sed -n 's/^RBLO_API [^(]*\\(rblo_[a-z_]*\\)(.*/\\1/p' " FROZEN
                      "/include/rblo/*.h | sort >api && "
                      "nm -Dj --defined-only '%s/librblo.so.0' | sort | comm -13 - api >>gone && "
                      "grep -q rblo_newton_step kit && grep -q rblo_run_constraint api",
                      SOURCE_ROOT, BUILD_ROOT),
                0);
    ck_assert_str_eq(read_file("gone", NULL), "");
}
END_TEST

static double difference_in_x(const char *folder, const char *reference) {
    rblo_array found, expected;
    ASSERT_OK(rblo_read_array(test_host(), format("%s/upper/x.npy", folder), &found));
    ASSERT_OK(rblo_read_array(test_host(), format("%s/upper/x.npy", reference), &expected));
    return relative_error(3, found.values, expected.values);
}

/* `auto` may come to take another path, so its runs are compared at their answers. */
static const struct {
    const char *name, *settings;
    double tolerance;
} stored[] = {{"newton", "upper.steps=1000", 1e-3},
              {"constraints", "upper.steps=1000", 1e-3},
              {"starts", "", 1e-3},
              {"meha", "upper.steps=6", 1e-10}};

START_TEST(a_stored_run_resumes) {
    ASSERT_EXIT(shell("cp -r " FROZEN "/run-folders/%s stored && cp -r stored resumed", stored[_i].name), 0);
    ASSERT_EXIT(
        shell("rblo run stored/run.yaml %s --out whole && rblo run stored/run.yaml %s --out resumed --resume",
              stored[_i].settings, stored[_i].settings),
        0);
    ck_assert_double_gt(difference_in_x("stored", "whole"), 3 * stored[_i].tolerance);
    ck_assert_double_le(difference_in_x("resumed", "whole"), stored[_i].tolerance);
    /* The steps still have their stored times, so the run did not start again. */
    ASSERT_CONTAINS(shell("cut -d, -f1,2 resumed/trace.csv").out,
                    shell("cut -d, -f1,2 stored/trace.csv").out);
}
END_TEST

/* Other fingerprints make this an upgrade, even in the build that stored the sweep. */
START_TEST(the_stored_sweep_is_reported_on_and_extended) {
    ASSERT_EXIT(shell("cp -r " FROZEN "/sweep-folder out && sed -i \"s/'.*'/'0123456789abcdef'/\" "
                      "out/runs/*/*/fingerprints.yaml"),
                0);
    const outcome report = shell("rblo report out -f markdown");
    ASSERT_CONTAINS(report.out, "| auto | 4.429 |\n| CG | 4.429 |");
    ASSERT_CONTAINS(shell("rblo sweep " FROZEN "/sweep.yaml seeds=2 --out out").err,
                    "2 of 4 runs are already done");
    ASSERT_EXIT(shell("test ! -e out/replaced && rblo sweep " FROZEN "/sweep.yaml --refresh --out out && "
                      "test -d out/replaced"),
                0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_tables_answer_an_estimator);
    tcase_add_loop_test(tests, the_plugins_solve_alone_and_with_shipped_ones, 0, COUNT(cases));
    tcase_add_loop_test(tests, the_plugins_pass_their_checks, 0, COUNT(checked));
    tcase_add_test(tests, the_program_runs);
    tcase_add_test(tests, sources_and_functions_are_still_there);
    tcase_add_loop_test(tests, a_stored_run_resumes, 0, COUNT(stored));
    tcase_add_test(tests, the_stored_sweep_is_reported_on_and_extended);
}
