/* Sweep files and their overrides. */
#include "sweeps.h"

static outcome dry_run(const char *yaml, const char *words) {
    write_text("s.yaml", yaml);
    return shell("rblo sweep s.yaml --dry-run %s", words);
}

/* The part of a dry run's listing that belongs to one case. */
static const char *case_in(outcome listing, const char *folder) {
    ASSERT_EXIT(listing, 0);
    const char *start = strstr(listing.out, format("- folder: runs/%s\n", folder));
    ck_assert_msg(start, "no case %s in: %.2000s", folder, listing.out);
    const char *end = strstr(start + 1, "- folder:");
    return format("%.*s", (int)(end ? (size_t)(end - start) : strlen(start)), start);
}

START_TEST(variants_grid_and_together_multiply) {
    const outcome listing =
        dry_run(TINY_BASE TWO_VARIANTS "seeds: 5\n"
                                       "grid: {upper.stepsize.size: [0.125, 0.25]}\n"
                                       "together: {upper.steps: [7, 8, 9], lower.steps: [70, 80, 90]}\n",
                "--out never");
    ASSERT_CONTAINS(listing.out, "# cases: 12, seeds: 5, runs: 60\n");
    const char *one = case_in(listing, "08-ad-0.125-8-80");
    ASSERT_CONTAINS(one, "seeds: [0, 1, 2, 3, 4]");
    ASSERT_CONTAINS(one, "use: ad");
    ASSERT_CONTAINS(one, "size: 0.125");
    ASSERT_CONTAINS(one, "steps: 8\n");
    ASSERT_CONTAINS(one, "steps: 80\n");
    SUCCEED("test ! -e never");
}

START_TEST(groups_of_together_multiply) {
    const outcome listing =
        dry_run(TINY_BASE
                "together:\n- {upper.steps: [1, 2], lower.steps: [3, 4]}\n- {estimator.mu: [0.1, 0.2, 0.3]}",
                "");
    ASSERT_CONTAINS(listing.out, "# cases: 6,");
    ASSERT_CONTAINS(case_in(listing, "4-2-4-0.1"), "mu: 0.1");
}

START_TEST(a_nested_mapping_merges) {
    const char *one =
        case_in(dry_run(TINY_BASE "variants: {a: {upper: {stepsize: {size: 0.375}}}}", ""), "1-a");
    ASSERT_CONTAINS(one, "size: 0.375");
    ASSERT_CONTAINS(one, "steps: 3\n");
}

START_TEST(choosing_a_plugin_keeps_the_varied_parameter) {
    const outcome listing = dry_run(TINY_BASE "grid: {estimator.mu: [0.125], estimator: [rbda, bda]}", "");
    ASSERT_CONTAINS(case_in(listing, "2-0.125-bda"), "mu: 0.125");
}

START_TEST(an_override_wins_over_a_variant) {
    const outcome listing = dry_run(TINY_BASE "variants: {a: {lower.steps: 800}}", "lower.steps=5");
    ASSERT_CONTAINS(case_in(listing, "1-a"), "steps: 5\n");
    ASSERT_LACKS(listing.out, "800");
}

START_TEST(a_parameter_goes_to_the_plugins_that_have_it) {
    const outcome listing = dry_run(TINY_BASE TWO_VARIANTS, "estimator.mu=0.125");
    ASSERT_CONTAINS(case_in(listing, "1-rbda"), "mu: 0.125");
    ASSERT_LACKS(case_in(listing, "2-ad"), "0.125");
    ASSERT_CONTAINS(listing.err, "estimator.mu is set in 1 of 2 cases");
}

START_TEST(an_override_fixes_or_replaces_an_axis) {
    const char *yaml = TINY_BASE "grid: {estimator.mu: [0.1, 0.2], lower.steps: [1, 2, 3]}";
    const outcome fixed = dry_run(yaml, "estimator.mu=0.125");
    ASSERT_CONTAINS(fixed.out, "# cases: 3,");
    ASSERT_CONTAINS(fixed.err, "estimator.mu does not vary");
    ASSERT_CONTAINS(case_in(fixed, "2-2"), "mu: 0.125");
    ASSERT_CONTAINS(dry_run(yaml, "'grid.estimator.mu=[0.1, 0.2, 0.3]' 'grid.upper.steps=[1, 2]'").out,
                    "# cases: 18,");
}

START_TEST(seeds_and_variants_are_chosen_on_the_command_line) {
    const char *yaml = TINY_BASE TWO_VARIANTS "seeds: 20";
    ASSERT_CONTAINS(dry_run(yaml, "seeds=2 seed=10").out, "seeds: [10, 11]");
    ASSERT_CONTAINS(dry_run(yaml, "'seeds=[9, 4]'").out, "seeds: [4, 9]");
    ASSERT_CONTAINS(case_in(dry_run(yaml, "only=AD"), "1-ad"), "use: ad");
}

START_TEST(paths_are_relative_to_their_file) {
    SUCCEED("mkdir in");
    write_text("in/run.yaml", "extends: latitude\nupper: {steps: 77}\n");
    write_text("in/first.yaml", "base: run.yaml\n" TWO_VARIANTS);
    write_text("second.yaml", "extends: in/first.yaml\nseeds: 3\n");
    const outcome listing = SUCCEED("rblo sweep second.yaml --dry-run");
    ASSERT_CONTAINS(listing.out, "runs: 6");
    ASSERT_CONTAINS(listing.out, "steps: 77");
}

#define TEN "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]"

static const struct {
    const char *yaml, *words, *message;
} mistakes[] = {
    {TINY_BASE "varaints: {}", "", "did you mean 'variants'?"},
    {TINY_BASE "varaints: {}", "", "s.yaml:2:1"},
    {"seeds: 2", "", "needs 'base'"},
    {"base: latitud", "", "latitude"},
    {"base: [latitude]", "", "'base' must name a run"},
    {TINY_BASE, "seeds=0", "'seeds' must be a count"},
    {TINY_BASE, "seeds=2.5", "'seeds' must be a count"},
    {TINY_BASE "seeds: [1, -1]", "", "a seed is a whole number"},
    {TINY_BASE "seeds: [3, 1, 3]", "", "seed 3 is listed twice"},
    {TINY_BASE "seeds: [1]", "seed=4", "lists its seeds"},
    {TINY_BASE "grid: {seed: [1, 2]}", "", "set 'seeds'"},
    {TINY_BASE "variants: [a, b]", "", "'variants' must map"},
    {TINY_BASE "variants: {a: cg}", "", "a variant is a mapping"},
    {TINY_BASE TWO_VARIANTS, "only=RDBA", "did you mean 'RBDA'?"},
    {TINY_BASE "grid: {lower.steps: 3}", "", "a list of one or more"},
    {TINY_BASE "grid: {lower.steps: []}", "", "a list of one or more"},
    {TINY_BASE "grid: {lower.steps: [1, 2, 1]}", "", "repeats value 1"},
    {TINY_BASE "grid: {lower.stpes: [1]}", "", "did you mean 'steps'?"},
    {TINY_BASE "grid: {lower.steps: [1]}\ntogether: {lower.steps: [2]}", "", "varied twice"},
    {TINY_BASE "together: {lower.steps: [1, 2], upper.steps: [1]}", "", "which has 2"},
    {TINY_BASE "grid: {estimator.mu: [0.5, 7]}", "", "in the case estimator.mu=7"},
    {TINY_BASE TWO_VARIANTS "grid: {estimator.mu: [0.5]}", "", "in the case AD, estimator.mu=0.5"},
    {TINY_BASE TWO_VARIANTS, "estimator.tehta=1", "did you mean 'theta'?"},
    {TINY_BASE, "lower.steps", "KEY=VALUE"},
    {TINY_BASE "may_diverge: 3", "", "true or false"},
    {TINY_BASE "report: {colums: [value]}", "", "did you mean 'columns'?"},
    {TINY_BASE "report: {columns: [steps to value]}", "", "is not a column"},
    {TINY_BASE "report: {columns: [{show: value, best: max}]}", "", "high or low"},
    {TINY_BASE "report: {plots: [peak value]}", "", "is not a plot"},
    {TINY_BASE, "seeds=9223372036854775807", "the limit is 100000"},
    {TINY_BASE "grid: {a: " TEN ", b: " TEN ", c: " TEN ", d: " TEN ", e: " TEN "}", "", "100000 cases"},
    {TINY_BASE, "--shard 3/2", "a shard is I/N"},
    {TINY_BASE, "--shard 0/0", "a shard is I/N"},
    {TINY_BASE, "--shard 1", "a shard is I/N"},
    {TINY_BASE, "--jobs=-1", "negative"},
};

START_TEST(a_mistake_is_refused_before_anything_is_written) {
    write_text("s.yaml", mistakes[_i].yaml);
    const outcome refused = shell("rblo sweep s.yaml --out out %s", mistakes[_i].words);
    ASSERT_EXIT(refused, 2);
    ASSERT_CONTAINS(refused.err, mistakes[_i].message);
    SUCCEED("test ! -e out");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, variants_grid_and_together_multiply);
    tcase_add_test(tests, groups_of_together_multiply);
    tcase_add_test(tests, a_nested_mapping_merges);
    tcase_add_test(tests, choosing_a_plugin_keeps_the_varied_parameter);
    tcase_add_test(tests, an_override_wins_over_a_variant);
    tcase_add_test(tests, a_parameter_goes_to_the_plugins_that_have_it);
    tcase_add_test(tests, an_override_fixes_or_replaces_an_axis);
    tcase_add_test(tests, seeds_and_variants_are_chosen_on_the_command_line);
    tcase_add_test(tests, paths_are_relative_to_their_file);
    tcase_add_loop_test(tests, a_mistake_is_refused_before_anything_is_written, 0,
                        sizeof mistakes / sizeof *mistakes);
}
