/* Sweeps split over processes that share a folder. */
#include "sweeps.h"

#include <stdio.h>
#include <unistd.h>

#define MPIRUN "mpirun --allow-run-as-root --oversubscribe -n 3 "

START_TEST(shards_cover_the_sweep_once_and_the_last_reports) {
    write_text("s.yaml", TINY_BASE TWO_VARIANTS "seeds: 3");
    for (size_t done = 1; done <= 3; done++) {
        const outcome shard = SUCCEED("rblo sweep s.yaml --out out --shard %zu/3", done - 1 + (size_t)_i);
        ck_assert_uint_eq(occurrences(shard.err, ": finished"), 2);
        ck_assert_uint_eq(runs_in("out"), 2 * done);
        ck_assert_uint_eq(occurrences(shard.out, "over 3 seeds"), done == 3);
        ASSERT_EXIT(shell("test -e out/report/index.html"), done == 3 ? 0 : 1);
    }
}

START_TEST(overlapping_commands_do_each_run_once) {
    write_text("s.yaml", TINY_BASE TWO_VARIANTS "seeds: 5");
    const outcome all = SUCCEED("for shard in 1/2 2/2 1/3 2/3 3/3 20/20; do\n"
                                "  rblo sweep s.yaml --out out --shard $shard || echo BROKEN &\n"
                                "done; wait");
    ASSERT_LACKS(all.out, "BROKEN");
    ck_assert_uint_eq(occurrences(all.err, ": finished"), 10);
    ck_assert_uint_eq(occurrences(all.out, "over 5 seeds"), 1);
    ASSERT_LACKS(all.out, "Not finished");
}

#define ARRAY(task, least, most, step, count)                                                                \
    "SLURM_JOB_ID=9 SLURM_ARRAY_TASK_ID=" #task " SLURM_ARRAY_TASK_MIN=" #least                              \
    " SLURM_ARRAY_TASK_MAX=" #most " SLURM_ARRAY_TASK_STEP=" #step " SLURM_ARRAY_TASK_COUNT=" #count
#define ALL_SEEDS "seeds: [0, 1, 2, 3, 4, 5]"

static const struct {
    const char *variables, *words, *expected;
} environments[] = {
    {"OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2", "", "seeds: [1, 3, 5]"},
    {"OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2", "--shard 1/1", ALL_SEEDS},
    {"OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=3 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2", "",
     "seeds: [1, 4]"},
    {"PMI_RANK=2 PMI_SIZE=3", "", "seeds: [2, 5]"},
    {"SLURM_JOB_ID=9 SLURM_PROCID=1 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=3", "", "seeds: [1, 4]"},
    {"SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=8", "", ALL_SEEDS},
    {"SLURM_PROCID=0 SLURM_NTASKS=2", "", "seeds: [0, 2, 4]"},
    {ARRAY(0, 0, 2, 1, 3), "", "seeds: [0, 3]"},
    {ARRAY(3, 1, 3, 1, 3), "", "seeds: [2, 5]"},
    {ARRAY(15, 10, 20, 5, 3), "", "seeds: [1, 4]"},
    {ARRAY(2, 1, 2, 1, 2) " SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2", "", "seeds: [3]"},
    {ARRAY(8, 0, 12, 1, 4), "", "seeds: [2]"},
    {ARRAY(7, 7, 7, 1, 1), "", ALL_SEEDS},
    {ARRAY(5, 1, 7, 1, 3), "", NULL},
    {ARRAY(1, 1, 8, 1, 3), "", NULL},
    {"SLURM_PTY_PORT=1 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4", "", ALL_SEEDS},
    {"SLURM_PTY_PORT=1 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 PMI_RANK=0 PMI_SIZE=4", "", ALL_SEEDS},
    {"SLURM_PTY_PORT=1 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4", "", "seeds: [1, 5]"},
    {"SLURM_PTY_PORT=1 SLURM_STEP_NUM_TASKS=4 PMI_RANK=0 PMI_SIZE=4 MPI_LOCALNRANKS=4", "", "seeds: [0, 4]"},
    {"PMI_RANK=3 PMI_SIZE=3", "", NULL},
    {"PMI_RANK=x PMI_SIZE=3", "", NULL},
};

START_TEST(the_shard_comes_from_the_scheduler) {
    write_text("s.yaml", TINY_BASE "seeds: 6");
    const char *expected = environments[_i].expected;
    const outcome listing =
        shell("%s rblo sweep s.yaml --dry-run %s", environments[_i].variables, environments[_i].words);
    ASSERT_EXIT(listing, expected ? 0 : 2);
    ASSERT_CONTAINS(expected ? listing.out : listing.err, expected ? expected : "--shard I/N");
}

START_TEST(mpirun_splits_the_sweep) {
    write_text("s.yaml", TINY_BASE TWO_VARIANTS "seeds: 3");
    const outcome launched = SUCCEED(MPIRUN "rblo sweep s.yaml --out out");
    ck_assert_uint_eq(occurrences(launched.err, "[2/2] "), 3);
    ck_assert_uint_eq(occurrences(launched.out, "over 3 seeds"), 1);
    SUCCEED("rblo sweep s.yaml --out alone");
    ck_assert_str_eq(fingerprint("out"), fingerprint("alone"));
}

/* mpirun ends every rank soon after one exits with a failure. */
START_TEST(only_the_rank_that_reports_exits_with_a_failure) {
    write_text("s.yaml", "base: {extends: ignored-block, estimator: ad, upper: {steps: 2}}\n"
                         "grid: {lower.blocks.M.stepsize.size: [1e5, 0.1]}\n");
    ASSERT_CONTAINS(SUCCEED("PMI_RANK=0 PMI_SIZE=2 rblo sweep s.yaml --out out --quiet").err, "failed: ");
    const outcome last = shell("PMI_RANK=1 PMI_SIZE=2 rblo sweep s.yaml --out out --quiet");
    ASSERT_EXIT(last, 3);
    ASSERT_CONTAINS(last.err, "size=1e5, seed 0");
    ASSERT_EXIT(shell("rblo sweep s.yaml --out other --shard 0/2"), 3);
}

static bool has_open_mpi(void) {
    return access("/usr/bin/ompi_info", X_OK) == 0 && access("/usr/bin/mpirun", X_OK) == 0;
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, shards_cover_the_sweep_once_and_the_last_reports, 0, 2);
    tcase_add_test(tests, overlapping_commands_do_each_run_once);
    tcase_add_loop_test(tests, the_shard_comes_from_the_scheduler, 0,
                        sizeof environments / sizeof *environments);
    tcase_add_test(tests, only_the_rank_that_reports_exits_with_a_failure);
    if (has_open_mpi())
        tcase_add_test(tests, mpirun_splits_the_sweep);
    else
        puts("Open MPI is not installed, so the test under mpirun is left out.");
}
