/* What `rblo run` prints when a run ends. */
#include "support.h"

#include <string.h>

/* The lower solution is y = x + offsets, and the best x is 2. */
static void write_problem(void) {
    write_text("run.yaml", "problem:\n"
                           "  use: expression\n"
                           "  data: {offsets: [[0.5, 1], [2, -3]]}\n"
                           "  upper_blocks: {t: {shape: [], start: 0}}\n"
                           "  lower_blocks: {Y: {shape: [2, 2], start: 0}, long: {shape: [37], start: 0}}\n"
                           "  lower: sum((Y - t - offsets) ** 2) + sum((long - 1 - arange(37)) ** 2)\n"
                           "  upper: (Y[0, 1] - 3) ** 2 + 7\n"
                           "  metrics: {twice: 2 * t}\n");
}

START_TEST(a_run_ends_with_its_answer_and_one_sentence) {
    write_problem();
    const char *printed = shell("rblo run run.yaml").out;
    ASSERT_CONTAINS(printed, "upper unknowns (x)\n"
                             "  t          2\n"
                             "lower unknowns (y)\n"
                             "  Y          [[2.5, 3],\n"
                             "              [4, -1]]\n"
                             "  long       37 values, between 1 and 37\n"
                             "objectives\n"
                             "  upper (F)  7\n");
    ck_assert_str_eq(
        strstr(printed, "metrics"),
        "metrics\n  twice      4\n\nTo save all the values, add --out DIR.\nconverged: x is a local "
        "minimum of the upper problem, and y is a global minimum of the lower one.\n");
    const char *verbose = shell("rblo run run.yaml --verbose --out out").out;
    ASSERT_CONTAINS(verbose, "\n  work_gradients ");
    ASSERT_CONTAINS(verbose, "The results are in out.\n");
    ASSERT_CONTAINS(verbose, "trial moves of x lowered F");
}
END_TEST

#define FIXED "estimator=ad upper.steps=3 upper.stepsize=0.1 lower.steps=30 "

static const struct {
    const char *overrides, *sentence;
} endings[] = {
    /* Each step multiplies the hypergradient by 0.8. */
    {FIXED "lower.stepsize=0.4", "finished: the run took its 3 steps, with no test of convergence, and the "
                                 "hypergradient's norm is 64% of its largest value."},
    {FIXED "lower.stepsize=0.4 upper.tolerance=1e-9",
     "not converged: the run stopped at the limit of 3 steps"},
    {FIXED "lower.stepsize=1.01", "not converged: the run diverged"},
    {FIXED "lower.stepsize=1e-3 estimator=cg", "not converged: the result is not reliable"},
};

START_TEST(only_a_sound_run_of_a_fixed_length_is_called_finished) {
    write_problem();
    ASSERT_CONTAINS(shell("rblo run run.yaml %s --out out | tail -n 1", endings[_i].overrides).out,
                    endings[_i].sentence);
    ASSERT_CONTAINS(read_file("out/summary.json", NULL), "\"converged\": false");
}
END_TEST

START_TEST(the_manual_shows_what_a_run_prints) {
    const char *without_numbers = "sed 's/-\\?[0-9][0-9.e+-]*/N/g'";
    ck_assert_str_eq(shell("rblo run spherical-cap | %s", without_numbers).out,
                     shell("sed -n '/^```text/,/^```$/p' '%s/docs/outputs.md' | grep -v '^```' | %s",
                           SOURCE_ROOT, without_numbers)
                         .out);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_manual_shows_what_a_run_prints);
    tcase_add_test(tests, a_run_ends_with_its_answer_and_one_sentence);
    tcase_add_loop_test(tests, only_a_sound_run_of_a_fixed_length_is_called_finished, 0, COUNT(endings));
}
