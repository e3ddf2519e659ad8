/* Failures, interruptions and repeated commands. */
#include "sweeps.h"

#include <rblo/sweep.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

START_TEST(a_run_of_a_sweep_is_the_run_alone) {
    write_text("s.yaml", "base: {extends: ignored-block, upper: {steps: 2}}\nseeds: 2\n" TWO_VARIANTS);
    const outcome swept = SUCCEED("rblo sweep s.yaml --out 'a b; c' lower.steps=4");
    ASSERT_CONTAINS(swept.out, "over 2 seeds, with lower.steps=4");
    SUCCEED("rblo run ignored-block upper.steps=2 lower.steps=4 estimator=ad seed=1 --out alone");
    SUCCEED("cmp alone/upper/W.npy 'a b; c/runs/2-ad/seed-1/upper/W.npy'");
    ASSERT_EXIT(shell("cmp alone/upper/W.npy 'a b; c/runs/2-ad/seed-0/upper/W.npy'"), 1);
}

START_TEST(repeating_does_only_what_is_missing) {
    write_text("s.yaml", TINY_BASE TWO_VARIANTS "seeds: 2");
    ck_assert_uint_eq(occurrences(SUCCEED("rblo sweep s.yaml --out out").err, ": finished"), 4);
    const char *trace = read_file("out/runs/1-rbda/seed-0/trace.csv", NULL);
    const outcome again = SUCCEED("rblo sweep s.yaml --out out");
    ASSERT_CONTAINS(again.err, "4 of 4 runs are already done");
    ASSERT_CONTAINS(again.out, "RBDA");
    const outcome more =
        SUCCEED("rm -r out/runs/2-ad/seed-1 && mv out moved && rblo sweep s.yaml seeds=3 --out moved");
    ck_assert_uint_eq(occurrences(more.err, ": finished"), 3);
    ASSERT_CONTAINS(more.out, "over 3 seeds");
    ASSERT_CONTAINS(SUCCEED("rblo sweep s.yaml report.columns=value --out moved").out, "over 2 seeds");
    ck_assert_uint_eq(runs_in("moved"), 6);
    ck_assert_str_eq(read_file("moved/runs/1-rbda/seed-0/trace.csv", NULL), trace);
}

START_TEST(a_folder_of_other_files_is_refused) {
    write_text("s.yaml", TINY_BASE);
    const outcome refused = shell("mkdir out && touch out/thesis.tex && rblo sweep s.yaml --out out");
    ASSERT_EXIT(refused, 2);
    ASSERT_CONTAINS(refused.err, "thesis.tex");
    ck_assert_str_eq(SUCCEED("ls -A out").out, "thesis.tex\n");
    ASSERT_EXIT(shell("rblo sweep s.yaml --out s.yaml"), 2);
    ASSERT_CONTAINS(shell("rblo sweep s.yaml").err, "--out");
}

#define OVERFLOWING                                                                                          \
    "base: {extends: ignored-block, estimator: ad, upper: {steps: 2}, lower: {steps: 4}}\n"                  \
    "grid: {lower.blocks.M.stepsize.size: [1e5, 0.1, 2e5, 3e5, 0.2]}\n"

START_TEST(three_failures_are_listed_and_the_rest_finish) {
    write_text("s.yaml", OVERFLOWING);
    for (int attempt = 0; attempt < 2; attempt++) {
        const outcome swept = shell("rblo sweep s.yaml --out out --quiet");
        ASSERT_EXIT(swept, 3);
        for (int size = 1; size <= 3; size++)
            ASSERT_CONTAINS(swept.err, format("lower.blocks.M.stepsize.size=%de5, seed 0", size));
        ASSERT_CONTAINS(swept.err, "3 of the sweep's 5 runs failed");
        ck_assert_uint_eq(occurrences(read_file("out/report/runs.csv", NULL), ",finished,"), 2);
        ASSERT_CONTAINS(read_file("out/report/index.html", NULL), "Failed and left out: 3 of 5 runs");
    }
}

START_TEST(one_cause_is_told_once) {
    write_text("s.yaml",
               "base: {extends: similarity, problem: {n: 9, d: 3}}\nseeds: 3\ngrid: {problem.r: [4, 5]}");
    const outcome swept = shell("rblo sweep s.yaml --out out 2>&1");
    ASSERT_EXIT(swept, 2);
    const char *cause = "cannot be orthonormal";
    ck_assert_uint_eq(occurrences(swept.out, cause), 1);
    ASSERT_CONTAINS(swept.out,
                    "Likewise: problem.r=5, seed 0; problem.r=4, seed 1; problem.r=5, seed 1; and 2 more");
    ck_assert_uint_eq(occurrences(SUCCEED("rblo report out").out, cause), 1);
}

START_TEST(divergence_can_be_a_result) {
    write_text("s.yaml", OVERFLOWING "may_diverge: true");
    ASSERT_CONTAINS(SUCCEED("rblo sweep s.yaml --out out").out, "Diverged: 3 of 5");
    ASSERT_CONTAINS(SUCCEED("rblo sweep s.yaml --out out").err, "5 of 5 runs are already done");
}

START_TEST(a_full_disk_loses_no_finished_run) {
    write_text("s.yaml", TINY_BASE TWO_VARIANTS);
    SUCCEED("rblo sweep s.yaml --out out && rblo sweep s.yaml seeds=2 --out whole");
    const char *page = read_file("out/report/index.html", NULL);
    const outcome full = shell("(ulimit -f 8; rblo sweep s.yaml seeds=2 upper.steps=3 --out out)");
    ASSERT_EXIT(full, 1);
    ASSERT_CONTAINS(full.err, "index.html: File too large");
    ck_assert_str_eq(read_file("out/report/index.html", NULL), page);
    ck_assert_uint_eq(occurrences(SUCCEED("rblo sweep s.yaml seeds=2 --out out").err, "seed 0"), 0);
    ck_assert_str_eq(fingerprint("out"), fingerprint("whole"));
}

START_TEST(warnings_reach_the_report) {
    write_text("s.yaml", "base: {extends: ignored-block, upper: {steps: 1}, lower: {steps: 4}}\nseeds: 2\n"
                         "variants: {safe: {estimator: ad}, rash: {estimator: {use: ns, scale: 100}}}");
    const outcome swept = SUCCEED("rblo sweep s.yaml --out out");
    ASSERT_CONTAINS(swept.out, "Warnings in 2 of 2 runs of rash, such as: ");
    ASSERT_LACKS(swept.out, "runs of safe");
}

static rblo_sweep *open_sweep(const char *yaml) {
    rblo_sweep *sweep = NULL;
    rblo_error error;
    write_text("s.yaml", yaml);
    ck_assert_msg(rblo_sweep_open(test_catalog(), "s.yaml", 0, NULL, &sweep, &error) == RBLO_OK, "%s",
                  error.message);
    return sweep;
}

START_TEST(crashes_are_listed_and_tried_again) {
    write_text("crash", "#!/bin/sh\n"
                        "case $3 in\n"
                        "seed=0) kill -KILL $$ ;;\n"
                        "seed=1) echo out of luck; exit 7 ;;\n"
                        "seed=2) exit 0 ;;\n"
                        "esac\n"
                        "exec '" BUILD_ROOT "/rblo' \"$@\"\n");
    SUCCEED("chmod +x crash");
    rblo_sweep *sweep = open_sweep(TINY_BASE "seeds: 4");
    rblo_sweep_options options = {.size = sizeof options, .folder = "out", .program = "./crash"};
    rblo_error error;
    ck_assert_int_eq(rblo_sweep_run(sweep, &options, &error), RBLO_SYSTEM_ERROR);
    ASSERT_CONTAINS(rblo_sweep_failure(sweep, 0), "seed 0: killed by signal 9");
    ASSERT_CONTAINS(rblo_sweep_failure(sweep, 1), "seed 1: out of luck");
    ASSERT_CONTAINS(rblo_sweep_failure(sweep, 2), "seed 2: exited with status 0 before");
    ck_assert_ptr_null(rblo_sweep_failure(sweep, 3));
    options.program = "./absent";
    ck_assert_int_eq(rblo_sweep_run(sweep, &options, &error), RBLO_SYSTEM_ERROR);
    ASSERT_CONTAINS(error.message, "cannot start ./absent");
    options.program = BUILD_ROOT "/rblo";
    ck_assert_int_eq(rblo_sweep_run(sweep, &options, &error), RBLO_OK);
    ck_assert_ptr_null(rblo_sweep_failure(sweep, 0));
    ck_assert_ptr_nonnull(rblo_sweep_report(sweep));
    ck_assert_uint_eq(runs_in("out"), 4);
    rblo_sweep_close(sweep);
}

static void make_empty_sweep(void) {
    SUCCEED("rblo sweep s.yaml --out out --shard 99/100 && mkdir -p out/runs/1");
}

static int claim_run(const char *log) {
    const int claim = open(log, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    ck_assert_int_ge(claim, 0);
    ck_assert_int_eq(flock(claim, LOCK_EX), 0);
    return claim;
}

/* Holds seed 0's claim until seed 1 has finished. */
static bool let_go_later(const rblo_sweep_progress *progress, void *data) {
    int *claim = data;
    if (*claim >= 0 && progress->finished == 1) {
        ck_assert_int_ne(access("out/runs/1/seed-0", F_OK), 0);
        close(*claim);
        *claim = -1;
    }
    return true;
}

START_TEST(a_claimed_run_is_waited_for) {
    rblo_sweep *sweep = open_sweep(TINY_BASE "seeds: 2");
    make_empty_sweep();
    int claim = claim_run("out/runs/1/seed-0.log");
    const rblo_sweep_options options = {.size = sizeof options,
                                        .folder = "out",
                                        .program = BUILD_ROOT "/rblo",
                                        .observer = let_go_later,
                                        .data = &claim};
    ck_assert_int_eq(rblo_sweep_run(sweep, &options, NULL), RBLO_OK);
    ck_assert_int_eq(claim, -1);
    ck_assert_uint_eq(runs_in("out"), 2);
    rblo_sweep_close(sweep);
}

/* Starts the sweep in a process group of its own, with seed 0 claimed here so that it cannot end, however
 * fast the machine. Sends a signal once it has begun and its traces hold `lines` lines. `target` is "" for
 * the sweep alone and "-" for its runs too. */
static outcome signal_at(size_t lines, const char *signal, const char *target) {
    const int claim = claim_run("out/runs/1/seed-0.log");
    const outcome ended =
        shell(": >news; setsid rblo sweep s.yaml --out out --jobs 2 2>news & sweep=$!\n"
              "until grep -q waiting news && [ $(cat out/runs/*/*/trace.csv | wc -l) -ge %zu ]; do\n"
              "  kill -s 0 $sweep || exit 99; sleep 0.005\n"
              "done\n"
              "kill -s %s -- %s$sweep; wait $sweep",
              lines, signal, target);
    close(claim);
    return ended;
}

static const char *const estimators[] = {"rbda", "{use: rf2sa, lambda0: 10}", "adarhd"};

/* Enough for the signals to arrive while the runs are under way. Sanitized steps take twenty times as long.
 */
#ifdef __SANITIZE_ADDRESS__
enum { LOWER_STEPS = 4 };
#else
enum { LOWER_STEPS = 60 };
#endif

START_TEST(a_killed_sweep_ends_as_an_unbroken_one) {
    write_text(
        "s.yaml",
        format("base: {extends: ignored-block, estimator: %s, checkpoint_seconds: 0.01,\n"
               "       upper: {steps: 100, stepsize: {size: 0.01}}, lower: {steps: %d, tolerance: 0}}\n"
               "seeds: 4\n",
               estimators[_i], LOWER_STEPS));
    SUCCEED("rblo sweep s.yaml --out whole");
    make_empty_sweep();
    ASSERT_EXIT(signal_at(1, "KILL", "-"), 128 + 9);
    ASSERT_EXIT(signal_at(30, "TERM", ""), 130);
    ASSERT_EXIT(signal_at(70, "KILL", ""), 128 + 9);
    ASSERT_EXIT(signal_at(120, "INT", "-"), 130);
    ASSERT_EXIT(signal_at(210, "KILL", "-"), 128 + 9);
    SUCCEED("rblo sweep s.yaml --out out");
    ck_assert_str_eq(fingerprint("out"), fingerprint("whole"));
}

START_TEST(runs_stop_when_the_sweep_is_killed) {
    write_text("s.yaml", "base: {extends: latitude, checkpoint_seconds: 0, upper: {steps: 1e9}}\nseeds: 2");
    make_empty_sweep();
    ASSERT_EXIT(signal_at(3, "KILL", ""), 128 + 9);
    SUCCEED("flock out/runs/1/seed-1.log true");
    ASSERT_CONTAINS(read_file("out/runs/1/seed-1/summary.json", NULL), "interrupted");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_run_of_a_sweep_is_the_run_alone);
    tcase_add_test(tests, repeating_does_only_what_is_missing);
    tcase_add_test(tests, a_folder_of_other_files_is_refused);
    tcase_add_test(tests, three_failures_are_listed_and_the_rest_finish);
    tcase_add_test(tests, one_cause_is_told_once);
    tcase_add_test(tests, divergence_can_be_a_result);
    tcase_add_test(tests, a_full_disk_loses_no_finished_run);
    tcase_add_test(tests, warnings_reach_the_report);
    tcase_add_test(tests, crashes_are_listed_and_tried_again);
    tcase_add_test(tests, a_claimed_run_is_waited_for);
    tcase_add_loop_test(tests, a_killed_sweep_ends_as_an_unbroken_one, 0, 3);
    tcase_add_test(tests, runs_stop_when_the_sweep_is_killed);
}
