/* The research loop: a sweep's folder as its cases, plugins and data change. */
#include "sweeps.h"

#include "system/digest.h"

#include <rblo/sweep.h>

#include <stdlib.h>

static size_t runs_done(outcome swept) {
    return occurrences(swept.err, ": finished");
}

/* The table without its times, which is all that two sweeps can share. */
static const char *table_of(const char *folder) {
    return SUCCEED("rblo report %s --column upper_objective --format csv --out table", folder).out;
}

static void assert_is_as_new(const char *command) {
    SUCCEED("rm -rf new && %s --out new", command);
    ck_assert_str_eq(table_of("out"), table_of("new"));
}

/* Makes the estimator `mine` a copy of a shipped one, by a rename, as a linker does. */
static void build_mine(const char *original) {
    SUCCEED("mkdir -p mine && cp '" BUILD_ROOT "/plugins/%s.so' mine/new && mv mine/new mine/mine.so",
            original);
    write_text("mine/mine.yaml", "{name: mine, kind: estimator, interface: 2, library: mine.so, parameters: {"
                                 " lambda0: {type: real, default: 2}, power: {type: real, default: 0},"
                                 " eta: {type: real, default: 1}}}");
    setenv("RBLO_PLUGIN_PATH", "mine", 1);
}

#define WITH_MINE TINY_BASE "seeds: 2\nvariants: {RBDA: {}, Mine: {estimator: mine}}\n"

START_TEST(the_digest_is_xxh64) {
    const char *text = "Nobody inspects the spammish repetition";
    ck_assert_uint_eq(digest_bytes(0, "", 0), 0xEF46DB3751D8E999u);
    ck_assert_uint_eq(digest_bytes(0, "abc", 3), 0x44BC2CF5AD770999u);
    ck_assert_uint_eq(digest_bytes(0, text, strlen(text)), 0xFBCEA83C8A378BF1u);
}

START_TEST(a_rebuilt_estimator_repeats_its_own_runs_only) {
    write_text("s.yaml", WITH_MINE);
    build_mine("rf2sa");
    SUCCEED("rblo sweep s.yaml --out out");
    const char *first = read_file("out/runs/2-mine/seed-1/trace.csv", NULL), *before = table_of("out");
    build_mine("rf2sa");
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml --out out")), 0);
    build_mine("bome");
    const outcome swept = SUCCEED("rblo sweep s.yaml seeds=3 --out out");
    ASSERT_CONTAINS(swept.err, "repeating 2 runs, because the estimator mine changed");
    ck_assert_uint_eq(occurrences(swept.err, "RBDA, seed"), 1);
    ck_assert_uint_eq(runs_done(swept), 4);
    assert_is_as_new("rblo sweep s.yaml seeds=3");
    ck_assert_str_eq(read_file("out/replaced/2-mine/seed-1.1/trace.csv", NULL), first);
    build_mine("rf2sa");
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml --out out")), 2);
    ck_assert_str_eq(table_of("out"), before);
    ck_assert_uint_eq(runs_in("out/replaced"), 4);
    ASSERT_CONTAINS(SUCCEED("rblo sweep s.yaml seeds=3 --out out").err, "repeating 1 run,");
}

START_TEST(a_plugin_that_is_not_built_costs_no_result) {
    write_text("s.yaml", WITH_MINE);
    build_mine("rf2sa");
    const outcome swept =
        SUCCEED("rblo sweep s.yaml --out out -q && rm mine/mine.so && rblo sweep s.yaml --out out");
    ASSERT_CONTAINS(swept.err, "the estimator mine cannot be found");
    ck_assert_uint_eq(runs_in("out/runs"), 4);
}

START_TEST(a_shard_does_not_report_the_stale_runs_of_another) {
    write_text("s.yaml", WITH_MINE);
    build_mine("rf2sa");
    SUCCEED("rblo sweep s.yaml --out out");
    build_mine("bome");
    ck_assert_str_eq(SUCCEED("rblo sweep s.yaml --out out --shard 1/2").out, "");
    ASSERT_CONTAINS(SUCCEED("rblo report out --out meanwhile").out,
                    "different versions of the estimator mine");
    ASSERT_LACKS(SUCCEED("rblo sweep s.yaml --out out --shard 2/2").out, "different versions");
    assert_is_as_new("rblo sweep s.yaml");
}

#define ON_DATA                                                                                              \
    "problem: {use: expression, data: {a: a.csv}, upper_blocks: {x: {shape: [], start: 0}},"                 \
    " lower_blocks: {y: {shape: []}}, lower: (y - x) ** 2, upper: (y - sum(a)) ** 2},"                       \
    " estimator: cg, upper: {steps: 2, stepsize: {use: constant, size: 0.1}}"

START_TEST(data_counts_by_its_contents) {
    write_text("a.csv", "1\n2\n");
    write_text("b.csv", "3\n4\n");
    write_text("s.yaml", "base: {" ON_DATA "}\ngrid: {problem.data.a: [a.csv, b.csv]}");
    SUCCEED("rblo sweep s.yaml --out out");
    ck_assert_uint_eq(runs_done(SUCCEED("cp a.csv c && mv c a.csv && rblo sweep s.yaml --out out")), 0);
    const outcome swept = SUCCEED("cp -p b.csv c && printf '3\\n5\\n' >b.csv && touch -r c b.csv &&"
                                  "rblo sweep s.yaml --out out");
    ASSERT_CONTAINS(swept.err, "/b.csv changed");
    ck_assert_uint_eq(runs_done(swept), 1);
    assert_is_as_new("rblo sweep s.yaml");
}

START_TEST(large_data_is_stamped_by_a_run_and_read_by_a_sweep) {
    write_text("r.yaml", "{" ON_DATA "}");
    write_text("s.yaml", "base: r.yaml");
    SUCCEED("yes 0.000000000000000001 | head -n 60000 >a.csv && rblo run r.yaml --out one && rblo sweep "
            "s.yaml --out out");
    ASSERT_CONTAINS(read_file("one/fingerprints.yaml", NULL), "fingerprint: '', stamp: '");
    ASSERT_LACKS(SUCCEED("rblo run r.yaml upper.steps=3 --out one --resume").err, "changed");
    ck_assert_uint_eq(runs_done(SUCCEED("touch -d yesterday a.csv && rblo sweep s.yaml --out out")), 0);
    ck_assert_uint_eq(runs_done(SUCCEED("sed -i '$s/1/2/' a.csv && rblo sweep s.yaml --out out")), 1);
    ASSERT_CONTAINS(SUCCEED("rblo run r.yaml upper.steps=4 --out one --resume").err, "a.csv changed");
}

START_TEST(a_dataset_counts_wherever_its_name_leads) {
    const char *command = "rblo sweep s.yaml --out out";
    write_text("s.yaml",
               "base: {extends: stochastic-cleaning, upper: {steps: 2, batch: 4}, lower: {batch: 4},"
               " problem: {dataset: set, train_size: 9, validation_size: 9}}");
    SUCCEED("mkdir one two");
    write_dataset("one/set", 30, 3, 3);
    SUCCEED("RBLO_DATA_PATH=one %s && cp -r one/set two && touch two/set/notes", command);
    ck_assert_uint_eq(runs_done(SUCCEED("RBLO_DATA_PATH=two %s", command)), 0);
    write_dataset("two/set", 31, 3, 3);
    ASSERT_CONTAINS(SUCCEED("RBLO_DATA_PATH=two %s", command).err, "because the dataset set changed");
}

START_TEST(resuming_warns_of_changed_inputs) {
    write_text("a.csv", "1\n2\n");
    write_text("r.yaml", "{" ON_DATA "}");
    SUCCEED("rblo run r.yaml --out out");
    ASSERT_LACKS(SUCCEED("touch a.csv && rblo run r.yaml upper.steps=3 --out out --resume").err, "changed");
    write_text("a.csv", "2\n1\n");
    ASSERT_CONTAINS(SUCCEED("rblo run r.yaml upper.steps=4 --out out --resume").err,
                    "/a.csv changed since the run began, so its first 3 steps");
    ASSERT_CONTAINS(read_file("out/fingerprints.yaml", NULL), "fingerprint: ''");
    SUCCEED("rblo run r.yaml --out out --force");
    ASSERT_LACKS(SUCCEED("rblo run r.yaml upper.steps=3 --out out --resume").err, "changed");
}

/* Gives the runs a stored fingerprint of `name` that is not today's. */
static void age(const char *name) {
    SUCCEED("sed -i \"/name: %s,/s/'.*'/'0'/\" out/runs/*/*/fingerprints.yaml", name);
}

START_TEST(an_upgrade_repeats_nothing_unless_asked) {
    write_text("s.yaml", TINY_BASE TWO_VARIANTS);
    SUCCEED("rblo sweep s.yaml --out out");
    age("ad");
    ASSERT_CONTAINS(SUCCEED("rblo sweep s.yaml --out out").err,
                    "repeating 1 run, because the estimator ad changed");
    age("librblo");
    ASSERT_LACKS(SUCCEED("rblo sweep s.yaml --out out").err, "note");
    age("ad");
    const outcome kept = SUCCEED("rm out/runs/1-rbda/*/fingerprints.yaml && rblo sweep s.yaml --out out");
    ASSERT_CONTAINS(kept.err, "keeping 1 run, although the estimator ad changed with an upgrade of rblo");
    ASSERT_CONTAINS(kept.err, "keeping 1 run, although an earlier rblo kept no fingerprints");
    ck_assert_uint_eq(runs_done(kept), 0);
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml --out out --refresh")), 2);
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml --out out --refresh")), 0);
}

START_TEST(a_process_that_outlives_a_rebuild_loads_the_new_code) {
    const char *yaml = "{extends: latitude, estimator: mine, upper: {steps: 3}, lower: {steps: 4}}";
    build_mine("rf2sa");
    rblo_catalog *catalog = NULL;
    rblo_settings *settings = NULL;
    ASSERT_OK(rblo_catalog_open("mine", &catalog, NULL));
    ASSERT_OK(rblo_settings_parse(yaml, &settings, NULL));
    for (int i = 0; i < 4; i++) {
        rblo_run *run = NULL;
        ASSERT_OK(rblo_run_open(catalog, settings, 1, &run, NULL));
        const rblo_row *row = rblo_run_row(run);
        ck_assert_int_eq(strcmp(row->names[row->first_metric - 1], "multiplier") == 0, i % 2);
        rblo_run_close(run);
        build_mine(i % 2 ? "rf2sa" : "bome");
    }
    rblo_settings_close(settings);
    rblo_catalog_close(catalog);
}

START_TEST(only_new_cases_run) {
    static const struct {
        const char *overrides, *note;
        size_t runs;
    } changes[] = {
        {"", "", 2},
        {"'only=[AD, RBDA]' estimator.mu=7e-1", "", 0},
        {"only=AD", "no longer has 1 of its earlier cases", 0},
        {"'variants.Renamed={estimator: ad}' 'only=[RBDA, Renamed]'", "", 0},
        {"'variants.CG={estimator: cg}'", "", 1},
        {"estimator.mu=0.5", "RBDA is a new case, since estimator.mu was 0.7, and is now 0.5", 1},
        {"'grid.lower.steps=[5, 4]'", "", 2},
        {"'grid.lower.steps=[3, 4, 5]'", "", 2},
        {"'variants.RBDA.grid.estimator.mu=[0.5, 0.6, 0.7]'", "", 1},
    };
    write_text("s.yaml", TINY_BASE TWO_VARIANTS);
    for (int i = 0; i < COUNT(changes); i++) {
        const char *command = format("rblo sweep s.yaml %s", changes[i].overrides);
        const outcome swept = SUCCEED("%s --out out", command);
        ck_assert_msg(runs_done(swept) == changes[i].runs, "%s: %s", command, swept.err);
        ASSERT_CONTAINS(swept.err, changes[i].note);
        assert_is_as_new(command);
    }
    ck_assert_uint_eq(runs_in("out"), 9);
}

/* One step from x = 0 gives x = size · 2a, where F = (x − a)² with a = 3 is least at size = 0.5. */
#define TUNED                                                                                                \
    "base: {" ON_DATA "}\n"                                                                                  \
    "grid: {upper.stepsize.size: [0.1, 0.2]}\n"                                                              \
    "variants:\n"                                                                                            \
    "  shared: {}\n"                                                                                         \
    "  inside: {grid: {upper.stepsize.size: [0.9, 0.45, 0.1], estimator.iterations: [5, 6]}}\n"              \
    "  above: {estimator: hinv, together: {upper.stepsize.size: [0.7, 0.8]}}\n"

START_TEST(each_variant_is_shown_at_the_best_of_its_own_grid) {
    write_text("a.csv", "1\n2\n");
    write_text("s.yaml", TUNED);
    const outcome swept = SUCCEED("rblo sweep s.yaml --out out | tr -s ' \\n' ' '");
    ck_assert_uint_eq(runs_done(swept), 2 + 6 + 2);
    const char *table = table_of("out");
    ck_assert_uint_eq(occurrences(table, "\n"), 4);
    ASSERT_CONTAINS(table, "shared,0.2,,1,");
    ASSERT_CONTAINS(table, "inside,0.45,5,1,");
    ASSERT_CONTAINS(table, "above,0.7,,1,");
    ASSERT_CONTAINS(swept.out,
                    "of shared lies on the edge of its grid: upper.stepsize.size = 0.2 is the greatest");
    ASSERT_CONTAINS(swept.out,
                    "of above lies on the edge of its grid: upper.stepsize.size = 0.7 is the least");
    ASSERT_LACKS(swept.out, "of inside lies");
    ck_assert_uint_eq(occurrences(SUCCEED("rblo report out --best-of= -f csv").out, "\n"), 11);
    ASSERT_CONTAINS(SUCCEED("rblo sweep s.yaml only=inside 'grid.upper.stepsize.size=[1, 2]' --dry-run").out,
                    "# cases: 4,");
}

#define RELEASED "'" SOURCE_ROOT "/tests/compat/interface-2'"

/* That release's `auto` had L-BFGS on the lower level and no diagonal scaling on the upper one, and its
 * recipe names no optimizer. */
START_TEST(a_released_run_resumes_with_its_own_defaults) {
    SUCCEED("cp -r " RELEASED "/run-folders/auto out && cp " RELEASED
            "/recipes/auto.yaml . && cp -r out own");
    const outcome named = shell("rblo run auto.yaml lower.optimizer=newton --out out --resume");
    ASSERT_CONTAINS(named.err, "other settings: upper.optimizer");
    ASSERT_CONTAINS(shell("rblo run auto.yaml seed=1 --out out --resume").err, "other settings: seed");
    SUCCEED("rblo run auto.yaml upper.steps=5 --out out --resume && "
            "rblo run auto.yaml upper.steps=6 --out out --resume");
    SUCCEED("rblo run own/run.yaml upper.steps=6 --out own --resume");
    SUCCEED("cmp out/run.yaml own/run.yaml && cmp out/lower/y.npy own/lower/y.npy");
}

START_TEST(a_released_sweep_goes_on_with_its_own_defaults) {
    write_text("s.yaml", "base: auto.yaml\nvariants: {Auto: {}}");
    SUCCEED("cp " RELEASED "/recipes/auto.yaml . && rblo sweep s.yaml lower.optimizer=lbfgs "
            "'upper.optimizer={use: lbfgs, memory: 50}' --out out && cp -r out new");
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml --out new")), 1);
    SUCCEED("rm out/runs/1-auto/seed-0/fingerprints.yaml");
    const outcome swept = SUCCEED("rblo sweep s.yaml seeds=2 --out out");
    ASSERT_CONTAINS(swept.err, "a default has changed: upper.optimizer");
    ck_assert_uint_eq(runs_done(swept), 1);
    ASSERT_LACKS(read_file("out/runs/1-auto/seed-1/run.yaml", NULL), "newton");
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml seeds=2 --out out")), 0);
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml seeds=2 --out out --refresh")), 2);
    ASSERT_CONTAINS(read_file("out/runs/2-auto/seed-1/run.yaml", NULL), "newton");
    ck_assert_uint_eq(runs_done(SUCCEED("rblo sweep s.yaml seeds=2 --out out")), 0);
}

START_TEST(a_case_with_constraints_has_the_defaults_of_a_lone_run) {
    write_text("r.yaml",
               "{estimator: cg, problem: {use: expression, upper_blocks: {x: {shape: [2]}},\n"
               "  lower_blocks: {y: {shape: [2]}}, lower: sum((y - x)**2), upper: sum((y - 2)**2),\n"
               "  upper_constraints: [sum(x) <= 1]}}");
    write_text("s.yaml", "base: r.yaml\nvariants: {CG: {}}");
    SUCCEED("rblo sweep s.yaml --out out && rblo run r.yaml --out alone");
    ck_assert_str_eq(read_file("out/runs/1-cg/seed-0/run.yaml", NULL), read_file("alone/run.yaml", NULL));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_digest_is_xxh64);
    tcase_add_test(tests, a_rebuilt_estimator_repeats_its_own_runs_only);
    tcase_add_test(tests, a_plugin_that_is_not_built_costs_no_result);
    tcase_add_test(tests, a_shard_does_not_report_the_stale_runs_of_another);
    tcase_add_test(tests, data_counts_by_its_contents);
    tcase_add_test(tests, large_data_is_stamped_by_a_run_and_read_by_a_sweep);
    tcase_add_test(tests, a_dataset_counts_wherever_its_name_leads);
    tcase_add_test(tests, resuming_warns_of_changed_inputs);
    tcase_add_test(tests, an_upgrade_repeats_nothing_unless_asked);
    tcase_add_test(tests, a_process_that_outlives_a_rebuild_loads_the_new_code);
    tcase_add_test(tests, only_new_cases_run);
    tcase_add_test(tests, a_released_run_resumes_with_its_own_defaults);
    tcase_add_test(tests, a_released_sweep_goes_on_with_its_own_defaults);
    tcase_add_test(tests, a_case_with_constraints_has_the_defaults_of_a_lone_run);
    tcase_add_test(tests, each_variant_is_shown_at_the_best_of_its_own_grid);
}
