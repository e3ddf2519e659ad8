/* What `run`, `list` and `show` write. */
#include "support.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

START_TEST(the_summary_repeats_the_last_row) {
    const outcome result =
        shell("rblo run latitude upper.steps=5 metrics_every=3 --threads 2 --json --out deep/out");
    ASSERT_EXIT(result, 0);
    ck_assert_str_eq(result.out, read_file("deep/out/summary.json", NULL));
    ASSERT_CONTAINS(result.err, "step 5/5");
    ck_assert_ptr_null(strchr(result.err, '\r'));
    ck_assert_str_eq(
        shell("head -n 1 deep/out/trace.csv").out,
        "step,seconds,lower_steps,upper_objective,lower_objective,hypergradient_norm,value,selection_gap,"
        "work_values,work_gradients,work_products,work_rows,lower_gradient_norm,linear_residual\n");
    ck_assert_str_eq(shell("cut -d, -f-8 deep/out/trace.csv | grep -v ',,$' | cut -d, -f1 | xargs").out,
                     "step 3 5\n");
    json_t *summary = json_loads(result.out, 0, NULL);
    ck_assert_double_eq(json_real_value(json_object_get(summary, "value")),
                        strtod(shell("tail -n 1 deep/out/trace.csv | cut -d, -f7").out, NULL));
    ck_assert_int_eq(json_integer_value(json_object_get(summary, "step")), 5);
    ck_assert_int_eq(json_integer_value(json_object_get(summary, "threads")), 2);
    ck_assert_str_eq(json_string_value(json_object_get(summary, "stop_reason")), "steps");
    ck_assert_str_eq(json_string_value(json_object_get(json_object_get(summary, "versions"), "rblo")),
                     rblo_version());
    json_decref(summary);
}
END_TEST

START_TEST(the_stored_run_repeats_from_anywhere) {
    write_text("odd é name/start.csv", "0.6,0.8,0\n");
    const char *run = "rblo run latitude upper.steps=3 'lower.blocks.point.init=odd é name/start.csv'";
    ASSERT_EXIT(
        shell("%s --out first && mkdir away && cd away && rblo run ../first/run.yaml --out second", run), 0);
    ASSERT_EXIT(shell("diff -r -x '*.csv' -x '*.json' -x '*.rblo' first away/second"), 0);
    ck_assert_str_eq(shell("%s --dry-run --out unused && test ! -e unused", run).out,
                     read_file("first/run.yaml", NULL));
}
END_TEST

static const char *const tracing[] = {"rbda", "cg", "rf2sa", "rbda estimator.memory=1000"};

START_TEST(the_lower_trace_has_each_inner_step_and_changes_nothing) {
    const char *run = format("rblo run latitude upper.steps=2 lower.steps=3 estimator=%s", tracing[_i]);
    ASSERT_EXIT(shell("%s lower.trace=true --out traced && %s --out plain", run, run), 0);
    ck_assert_str_eq(shell("cut -d, -f1,2 traced/lower-trace.csv | xargs").out,
                     "step,lower_step 1,0 1,1 1,2 1,3 2,0 2,1 2,2 2,3\n");
    ck_assert_str_eq(shell("tail -n 1 traced/lower-trace.csv | cut -d, -f3-").out,
                     shell("tail -n 1 plain/trace.csv | cut -d, -f4,5,7,8").out);
    ASSERT_EXIT(shell("test -e plain/lower-trace.csv"), 1);
}
END_TEST

START_TEST(a_used_folder_is_kept_unless_forced) {
    ASSERT_EXIT(
        shell("rblo run ignored-block upper.steps=2 --out out && echo mine >out/notes.txt && cp -r out copy"),
        0);
    const outcome again = shell("rblo run latitude --out out");
    ASSERT_EXIT(again, 2);
    ASSERT_CONTAINS(again.err, "--force");
    const outcome held = shell("flock out/.lock rblo run latitude --out out --force");
    ASSERT_EXIT(held, 2);
    ASSERT_CONTAINS(held.err, "in use by another run");
    ASSERT_EXIT(shell("diff -r out copy && rblo run latitude upper.steps=1 --out out --force"), 0);
    ck_assert_str_eq(shell("cd out && echo lower/* && cat notes.txt && wc -l <trace.csv").out,
                     "lower/point.npy\nmine\n2\n");
}
END_TEST

START_TEST(a_terminal_gets_one_line_that_rewrites_itself) {
    const outcome result = shell("TERM=xterm script -qec 'rblo run latitude' /dev/null");
    ASSERT_EXIT(result, 0);
    ASSERT_CONTAINS(result.out, "\rstep 1/100: upper objective 0.394365, value 0.4");
    ASSERT_CONTAINS(result.out, "\033[K\r");
}
END_TEST

START_TEST(list_and_show_need_only_manifests) {
    write_text("mine/m.yaml",
               "{name: unbuilt, kind: estimator, interface: 1, library: none.so, summary: an idea,"
               " parameters: {rate: {type: real, above: 0, default: 0.5, summary: how fast}}}");
    const char *listed = shell("RBLO_PLUGIN_PATH=mine rblo list estimators").out;
    ASSERT_CONTAINS(listed, "unbuilt  an idea");
    ASSERT_CONTAINS(listed, "rf2sa");
    ck_assert_ptr_null(strstr(listed, "stiefel"));
    ASSERT_CONTAINS(shell("RBLO_PLUGIN_PATH=mine rblo show unbuilt").out, "a number above 0; default 0.5");
    ASSERT_CONTAINS(shell("rblo show exp").out, "retraction spd/exp");
    ASSERT_CONTAINS(shell("rblo list runs").out, "hyper-cleaning");
}
END_TEST

START_TEST(show_prints_a_shipped_file_with_its_comments) {
    ck_assert_str_eq(shell("rblo show run latitude").out,
                     read_file(SOURCE_ROOT "/manifests/runs/latitude.yaml", NULL));
    ck_assert_str_eq(shell("rblo show sweep similarity").out,
                     read_file(SOURCE_ROOT "/manifests/sweeps/similarity.yaml", NULL));
    ASSERT_CONTAINS(shell("rblo show latitude").out, "\n# parameters\n#   target ");
    ASSERT_CONTAINS(shell("rblo show laso").err, "did you mean 'lasso'?");
    ASSERT_EXIT(shell("rblo show run ../defaults"), 2);
}
END_TEST

START_TEST(help_names_every_key_and_kind) {
    const char *help = shell("rblo --help").out;
    for (rblo_kind kind = RBLO_MANIFOLD; rblo_kind_name(kind); kind++)
        ASSERT_CONTAINS(help, format("\n  %s ", rblo_kind_name(kind)));
    /* The keys of a resolved run, with those of a level after a dot. */
    const char *keys =
        shell("rblo run latitude starts=2 --dry-run | sed -n '/^upper:/,$s/^  \\([a-z_]*\\):.*/.\\1/p; "
              "s/^\\([a-z_]*\\):.*/  \\1/p'")
            .out;
    ASSERT_CONTAINS(keys, ".warm_start\n");
    for (const char *key = keys; *key; key = strchr(key, '\n') + 1)
        ASSERT_CONTAINS(help, format("%.*s", (int)strcspn(key, "\n"), key));
}
END_TEST

START_TEST(a_stepsize_with_no_effect_may_be_dropped_on_resuming) {
    const char *run = "rblo run ignored-block estimator=adarhd lower.steps=2 --out out";
    ASSERT_CONTAINS(shell("%s upper.steps=1", run).err, "has no effect");
    ASSERT_EXIT(shell("%s upper.steps=2 upper.stepsize=null lower.blocks.M.stepsize=null --resume", run), 0);
    ASSERT_EXIT(shell("rblo run latitude upper.steps=1 --out other"), 0);
    ASSERT_EXIT(shell("rblo run latitude upper.stepsize=null --out other --resume"), 2);
}
END_TEST

/* Giving a key its default changes nothing. Where the table says "none", the resolved run lacks the key. */
START_TEST(the_manuals_table_of_defaults_is_right) {
    write_text("run.yaml", _i ? "{problem: latitude, estimator: cg}" : "{problem: latitude}");
    const char *resolved = shell("rblo run run.yaml --dry-run | sort").out;
    const char *rows = shell("sed -n '/^### Defaults/,/^## /p' '%s/docs/runs.md' | "
                             "awk -F ' *[|] *' '/^[|] `/ && $%d { print $2 \"=\" $%d }' | tr -d '`'",
                             SOURCE_ROOT, 3 + _i, 3 + _i)
                           .out;
    size_t count = 0;
    for (const char *row = rows; *row; row = strchr(row, '\n') + 1, count++) {
        const char *assignment = format("%.*s", (int)strcspn(row, "\n"), row);
        if (strstr(assignment, "stepsize=none"))
            ck_assert_ptr_null(strstr(resolved, "stepsize"));
        else
            ck_assert_msg(
                strcmp(shell("rblo run run.yaml '%s' --dry-run | sort", assignment).out, resolved) == 0,
                "%s is not the default", assignment);
    }
    ck_assert_uint_ge(count, 14);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_manuals_table_of_defaults_is_right, 0, 2);
    tcase_add_test(tests, show_prints_a_shipped_file_with_its_comments);
    tcase_add_test(tests, help_names_every_key_and_kind);
    tcase_add_test(tests, a_stepsize_with_no_effect_may_be_dropped_on_resuming);
    tcase_add_test(tests, the_summary_repeats_the_last_row);
    tcase_add_test(tests, the_stored_run_repeats_from_anywhere);
    tcase_add_loop_test(tests, the_lower_trace_has_each_inner_step_and_changes_nothing, 0, COUNT(tracing));
    tcase_add_test(tests, a_used_folder_is_kept_unless_forced);
    tcase_add_test(tests, a_terminal_gets_one_line_that_rewrites_itself);
    tcase_add_test(tests, list_and_show_need_only_manifests);
}
