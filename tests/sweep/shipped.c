/* Every shipped sweep, at a small size. */
#include "sweeps.h"

#include "system/files.h"

static const char *const families[][2] = {
    {"hyper-cleaning", "problem.dataset=digits problem.train_size=40 problem.validation_size=40"},
    {"stochastic-cleaning",
     "problem.dataset=digits problem.train_size=70 problem.validation_size=70 metrics_every=1"},
    {"few-shot",
     "problem.dataset=digits problem.episodes=3 problem.test_episodes=2 problem.r=4 problem.queries=2"},
    {"similarity", "problem.n=20 problem.d=4 problem.r=2"},
    {"geometry",
     "problem.n=20 problem.d=4 problem.r=2 'grid.lower.stepsize.size=[1, 0.1]' 'grid.problem.kappa=[1, 10]'"},
    {"ignored-block", ""},
};

static const char *small_size(const char *file) {
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        if (strncmp(file, families[i][0], strlen(families[i][0])) == 0)
            return families[i][1];
    ck_abort_msg("no small size is known for %s", file);
    return "";
}

START_TEST(every_shipped_sweep_runs_and_reports) {
    const char **files = NULL;
    size_t count = 0;
    ASSERT_OK(folder_list(test_host(), SOURCE_ROOT "/manifests/sweeps", &files, &count));
    ck_assert_uint_ge(count, 16);
    write_dataset("digits", 150, 4, 5);
    for (size_t i = 0; i < count; i++) {
        const char *name = format("%.*s", (int)strcspn(files[i], "."), files[i]);
        const outcome swept = SUCCEED("rblo sweep %s seeds=1 upper.steps=2 lower.steps=4 %s --out %s", name,
                                      small_size(name), name);
        ASSERT_LACKS(swept.out, "No run has");
        ASSERT_LACKS(swept.out, "does not vary");
        ASSERT_LACKS(swept.out, "left out");
        ck_assert_str_eq(shell("grep -r 'stepsize has no effect' %s/runs | head -n 1", name).out, "");
        ASSERT_CONTAINS(read_file(format("%s/report/index.html", name), NULL), "<g class=\"curve ");
    }
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_shipped_sweep_runs_and_reports);
}
