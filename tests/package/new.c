/* rblo new: every project builds, passes its check, and makes progress in its run. */
#include "projects.h"

#include "system/files.h"

#include <stdlib.h>
#include <string.h>

static void assert_works(const char *kind, const char *name) {
    ASSERT_EXIT(shell("rblo check %s %s", kind, name), 0);
    ASSERT_EXIT(shell("rblo run %s/run.yaml upper.steps=1 --force --out first", name), 0);
    const outcome whole = shell("rblo run %s/run.yaml --force --out last", name);
    ASSERT_EXIT(whole, 0);
    ck_assert_msg(!strstr(whole.err, "warning") && !strstr(whole.out, "not converged"), "%s: %s%s", name,
                  whole.err, whole.out);
    ck_assert_double_lt(summary_value("last", "upper_objective"),
                        summary_value("first", "upper_objective") - 0.1);
    ASSERT_EXIT(shell("grep -rI '@[A-Z]*@' %s --exclude-dir=build", name), 1);
    const outcome without = shell("RBLO_PLUGIN_PATH= rblo run %s/run.yaml", name);
    ASSERT_EXIT(without, 2);
    ASSERT_CONTAINS(without.err, name);
}

START_TEST(each_kind_works) {
    const char *kind = rblo_kind_name((rblo_kind)_i);
    project_write(kind, "my-first_1", "");
    project_build("my-first_1");
    assert_works(kind, "my-first_1");
}
END_TEST

/* Each project's run is under rbda, with the new retraction on the lower level. */
START_TEST(each_shipped_manifold_gets_a_retraction) {
    const rblo_plugin_info *plugin = NULL;
    size_t tried = 0;
    for (size_t i = 0; (plugin = rblo_catalog_plugin(test_catalog(), i)); i++) {
        if (plugin->kind != RBLO_MANIFOLD)
            continue;
        const char *name = format("for-%s", plugin->name);
        const outcome written = shell("rblo new retraction %s --manifold %s", name, plugin->name);
        ASSERT_EXIT(written, 0);
        ck_assert_str_eq(written.err, "");
        setenv("RBLO_PLUGIN_PATH", name, 1);
        project_build(name);
        assert_works("retraction", name);
        tried++;
    }
    ck_assert_uint_ge(tried, 13);
}
END_TEST

START_TEST(outside_spd_retraction_matches_the_shipped_one_under_rbda) {
    project_write("retraction", "outside", "--manifold spd");
    project_build("outside");
    const char *small = "problem.d=8 problem.r=3 upper.steps=3 lower.stepsize=constant "
                        "lower.stepsize.size=0.2 estimator=rbda lower.retraction=";
    const rblo_run *outside = solve_run("extends: similarity", format("%soutside", small));
    const rblo_run *shipped = solve_run("extends: similarity", format("%ssecond-order", small));
    const rblo_block_view *found = rblo_run_block(outside, RBLO_UPPER, 0);
    ck_assert_double_le(relative_error(rblo_shape_size(found->shape), found->hypergradient,
                                       rblo_run_block(shipped, RBLO_UPPER, 0)->hypergradient),
                        1e-9);
}
END_TEST

START_TEST(outside_manifold_gets_a_starting_point) {
    project_write("manifold", "orthant", "");
    project_build("orthant");
    const outcome written = shell("rblo new retraction straight --manifold orthant");
    ASSERT_EXIT(written, 0);
    ASSERT_CONTAINS(written.err, "no template for the manifold orthant");
    project_build("straight");
    const outcome checked = shell("RBLO_PLUGIN_PATH=. rblo check retraction orthant/straight");
    ASSERT_EXIT(checked, 1); /* as warned, p + v has yet to be adapted */
    ASSERT_CONTAINS(checked.out, "expected: stays on the manifold");
}
END_TEST

/* Meson reserves the target name `test`. The second round has a PKG_CONFIG_PATH that does not lead to rblo.
 */
START_TEST(printed_commands_work_with_meson) {
    const outcome result = shell(
        "%s mkdir \"it's a folder\" && cd it* && rblo new %s test >printed && "
        "grep '^  ' printed >commands && sh -e commands && readelf -d test/build/*.so && "
        "nm -Dj --defined-only test/build/*.so >../exported",
        _i ? "export PKG_CONFIG_PATH=$PWD/elsewhere:$PKG_CONFIG_PATH;" : "", _i ? "estimator" : "manifold");
    ASSERT_EXIT(result, 0);
    ASSERT_CONTAINS(result.out, "0 failed");
    ASSERT_CONTAINS(result.out, "upper (F)");
    ck_assert_ptr_null(strstr(result.out, "librblo.so"));
    ck_assert_str_eq(shell("grep -v -e asan -e '^$' -e ':$' exported | sort -u").out, "rblo_plugin\n");
}
END_TEST

static const struct {
    const char *arguments, *cause;
} mistakes[] = {
    {"estimater mine", "did you mean 'estimator'"},
    {"estimator", "usage"},
    {"estimator ''", "cannot name a plugin"},
    {"estimator ../mine", "cannot name a plugin"},
    {"estimator 'my plugin'", "cannot name a plugin"},
    {"estimator 1e3", "cannot name a plugin"},
    {"estimator mine-", "cannot name a plugin"},
    {"estimator Null", "YAML"},
    {"estimator a$(printf %064d 0)", "at most 64 characters"},
    {"estimator mine --manifold spd", "only for a retraction"},
    {"retraction mine --manifold stifel", "did you mean 'stiefel'"},
};

START_TEST(mistake_is_refused_and_writes_nothing) {
    const outcome result = shell("rblo new %s", mistakes[_i].arguments);
    ASSERT_EXIT(result, 2);
    ASSERT_CONTAINS(result.err, mistakes[_i].cause);
    ck_assert_str_eq(shell("ls -A").out, "");
}
END_TEST

START_TEST(existing_folder_is_left_alone) {
    write_text("mine/run.yaml", "precious");
    const outcome result = shell("rblo new problem mine");
    ASSERT_EXIT(result, 2);
    ASSERT_CONTAINS(result.err, "mine already exists");
    ck_assert_str_eq(shell("ls -A mine && cat mine/*").out, "run.yaml\nprecious");
}
END_TEST

/* The limit lets the first files through, and stops the source. */
START_TEST(unfinished_project_is_taken_back) {
    const outcome result = shell("prlimit --fsize=2000 rblo new problem mine");
    ASSERT_EXIT(result, 1);
    ASSERT_CONTAINS(result.err, "cannot write mine/problem.c");
    ck_assert(!is_folder("mine"));
}
END_TEST

START_TEST(hiding_a_shipped_plugin_is_warned_of) {
    ASSERT_CONTAINS(shell("rblo new estimator cg").err, "will hide the estimator cg");
    ASSERT_CONTAINS(shell("rblo new retraction qr --manifold stiefel").err,
                    "will hide the retraction stiefel/qr");
    ck_assert_str_eq(shell("rblo new retraction cayley").err, "");
    ck_assert_str_eq(shell("RBLO_PLUGIN_PATH=. rblo new stepsize rbda").err, "");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_kind_works, RBLO_MANIFOLD, RBLO_OPTIMIZER + 1);
    tcase_add_test(tests, each_shipped_manifold_gets_a_retraction);
    tcase_add_test(tests, outside_spd_retraction_matches_the_shipped_one_under_rbda);
    tcase_add_test(tests, outside_manifold_gets_a_starting_point);
    tcase_add_loop_test(tests, printed_commands_work_with_meson, 0, 2);
    tcase_add_loop_test(tests, mistake_is_refused_and_writes_nothing, 0, sizeof mistakes / sizeof *mistakes);
    tcase_add_test(tests, existing_folder_is_left_alone);
    tcase_add_test(tests, unfinished_project_is_taken_back);
    tcase_add_test(tests, hiding_a_shipped_plugin_is_warned_of);
}
