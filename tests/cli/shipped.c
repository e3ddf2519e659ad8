/* Every shipped run, to its end. */
#include "support.h"

#include <glob.h>
#include <string.h>

/* Those that are long, or need data, keep their steps on a little of it. */
static const struct {
    const char *file, *overrides;
} smaller_runs[] = {
    {"clean-labels.yaml", "problem.train=table.csv problem.validation=trusted.csv"},
    {"demo.yaml", "problem.dataset=./images problem.train_size=200 problem.validation_size=100"},
    {"few-shot.yaml", "problem.dataset=./images problem.episodes=10 problem.test_episodes=10 problem.r=8"},
    {"hyper-cleaning.yaml", "problem.dataset=./images problem.train_size=200 problem.validation_size=100"},
    {"similarity.yaml", "problem.d=10 problem.r=4"},
    {"stochastic-cleaning.yaml",
     "problem.dataset=./images problem.train_size=200 problem.validation_size=100"},
};

START_TEST(no_shipped_run_warns_and_each_can_be_copied) {
    write_dataset("images", 400, 5, 5);
    write_table("table.csv", 90, 4, 3);
    write_table("trusted.csv", 30, 4, 3);
    glob_t runs;
    ck_assert_int_eq(glob(SOURCE_ROOT "/manifests/runs/*.yaml", 0, NULL, &runs), 0);
    for (size_t i = 0; i < runs.gl_pathc; i++) {
        const char *file = strrchr(runs.gl_pathv[i], '/') + 1, *overrides = "";
        for (int k = 0; k < COUNT(smaller_runs); k++)
            if (strcmp(file, smaller_runs[k].file) == 0)
                overrides = smaller_runs[k].overrides;
        const outcome result =
            shell("rblo run '%s' %s --threads 1 --out %zu", runs.gl_pathv[i], overrides, i);
        ASSERT_EXIT(result, 0);
        ck_assert_msg(!strstr(result.err, "warning"), "%s: %s", file, result.err);
        ck_assert_msg(!strstr(result.out, "not converged"), "%s: %s", file, result.out);
        /* What `show` prints is the same run from any folder, whether or not a plugin shares its name. */
        ASSERT_EXIT(shell("rblo show $(basename %s .yaml) >copy.yaml && rblo run copy.yaml %s --dry-run | "
                          "diff - %zu/run.yaml",
                          file, overrides, i),
                    0);
    }
    globfree(&runs);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, no_shipped_run_warns_and_each_can_be_copied);
}
