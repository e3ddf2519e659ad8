/* Cgroups, allocations and network file systems, as mock.c plays them. */
#include "machines.h"

#include <errno.h>

/* Each allows 3 cores and 50 MB. */
static const struct {
    const char *groups, *files;
} cgroups[] = {
    {"0::/slurm/job_7/step_0", "put slurm/job_7/memory.max 50000000; put slurm/job_7/step_0/memory.max max;"
                               "put slurm/memory.max 90000000; put slurm/cpu.max '390000 100000';"
                               "put slurm/job_7/step_0/cpu.max 'max 100000'"},
    {"0::/", "put memory.max 50000000; put cpu.max '150000 50000'"},
    {"5:cpuset:/other\n4:memory:/job:7/task\n3:cpuacct,cpu:/job/task\n0::/",
     "put memory/job:7/memory.limit_in_bytes 50000000; put memory/memory.limit_in_bytes 9223372036854771712;"
     "put cpu/job/cpu.cfs_quota_us 300000; put cpu/job/cpu.cfs_period_us 100000;"
     "put cpu/job/task/cpu.cfs_quota_us -1; put cpu/job/task/cpu.cfs_period_us 100000;"
     "put cpu/other/cpu.cfs_quota_us 100000; put cpu/other/cpu.cfs_period_us 100000"},
    {"4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc",
     "put memory/memory.limit_in_bytes 50000000; put cpu/cpu.cfs_quota_us 3000; put cpu/cpu.cfs_period_us "
     "1000"},
};

START_TEST(limits_come_from_every_cgroup_above_the_process) {
    write_text("root/proc/self/cgroup", format("%s\n", cgroups[_i].groups));
    SUCCEED("put() { echo \"$2\" | install -D /dev/stdin root/sys/fs/cgroup/$1; }; %s", cgroups[_i].files);
    const char *rblo = "MOCK_ROOT=root MOCK_CORES=8" MOCKED_RBLO;
    ASSERT_CONTAINS(SUCCEED("%s run latitude upper.steps=1 --json", rblo).out, "\"threads\": 3,");
    const outcome large = shell("%s run similarity problem.d=3000 problem.n=3000 --dry-run", rblo);
    ASSERT_EXIT(large, 2);
    ASSERT_CONTAINS(large.err, "only 0.05 GB");
}
END_TEST

START_TEST(a_quota_below_one_core_leaves_one_thread) {
    write_text("root/proc/self/cgroup", "0::/\n");
    write_text("root/sys/fs/cgroup/cpu.max", "20000 100000");
    ASSERT_CONTAINS(
        SUCCEED("MOCK_ROOT=root MOCK_CORES=8" MOCKED_RBLO "run latitude upper.steps=1 --json").out,
        "\"threads\": 1,");
}
END_TEST

#define RANK_OF(count)                                                                                       \
    " OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=" #count " OMPI_COMM_WORLD_LOCAL_SIZE=" #count
#define TASK_ON(node)                                                                                        \
    " SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=10 SLURM_STEP_TASKS_PER_NODE='4(x2),2' SLURM_NODEID=" #node

static const struct {
    const char *variables;
    int cores;
} allocations[] = {
    {"MOCK_CORES=2" RANK_OF(2), 1},
    {"MOCK_CORES=2" RANK_OF(4), 1},
    {"MOCK_CORES=16 MOCK_BOUND=4" RANK_OF(4), 4},
    {"MOCK_CORES=16 MOCK_BOUND=8" RANK_OF(4), 4},
    {"MOCK_CORES=16 MOCK_BOUND=1" RANK_OF(2), 1},
    {"MOCK_CORES=12" TASK_ON(1), 3},
    {"MOCK_CORES=128 SLURM_CPUS_ON_NODE=12" TASK_ON(2), 6},
};

START_TEST(shares_on_a_node_divide_its_allocation) {
    write_text("s.yaml", TINY_BASE);
    SUCCEED("MOCK_ROOT=none %s" MOCKED_RBLO "sweep s.yaml --out out", allocations[_i].variables);
    ASSERT_CONTAINS(SUCCEED("cat out/runs/*/*/summary.json").out,
                    format("\"threads\": %d,", allocations[_i].cores));
}
END_TEST

START_TEST(a_share_says_so_at_the_start) {
    write_text("s.yaml", TINY_BASE "seeds: 8");
    const char *told = SUCCEED("SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4 rblo sweep s.yaml --out out").err;
    ck_assert_ptr_eq(strstr(told, "Shard 1/4: 2 of the sweep's 8 runs"), told);
}
END_TEST

START_TEST(a_task_of_an_srun_that_was_typed_in_an_interactive_job_keeps_its_share) {
    write_text("s.yaml", TINY_BASE "seeds: 4");
    const outcome listing =
        SUCCEED("cp /bin/sh slurmstepd; SLURM_PTY_PORT=1 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2 "
                "./slurmstepd -c 'rblo sweep s.yaml --dry-run; exit'");
    ASSERT_CONTAINS(listing.out, "seeds: [0, 2]");
}
END_TEST

/* Told by the title of Slurm's daemon, and by the ranks on the node. */
static const char *const batch_jobs[] = {"exec -a \"slurmstepd: [7.batch]\"", "SLURM_GTIDS=0 exec"};

START_TEST(a_batch_job_from_an_interactive_step_does_every_run) {
    write_text("s.yaml", TINY_BASE "seeds: 4");
    const outcome listing = SUCCEED(
        "cp /bin/sh slurmstepd; SLURM_PTY_PORT=1 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 "
        "SLURM_STEP_TASKS_PER_NODE=4 bash -c '%s ./slurmstepd -c \"rblo sweep s.yaml --dry-run; exit\"'",
        batch_jobs[_i]);
    ASSERT_CONTAINS(listing.out, "seeds: [0, 1, 2, 3]");
}
END_TEST

static const int lock_errors[] = {ENOSYS, ENOLCK, EOPNOTSUPP};

START_TEST(a_file_system_without_locks_brings_a_warning) {
    write_text("s.yaml", TINY_BASE "seeds: 2");
    const char *const commands[] = {"run latitude upper.steps=2 --out one",
                                    "run latitude upper.steps=3 --out one --resume",
                                    "sweep s.yaml --out many"};
    for (int i = 0; i < COUNT(commands); i++) {
        const char *told = SUCCEED("MOCK_FLOCK=%d" MOCKED_RBLO "%s -q", lock_errors[_i], commands[i]).err;
        ck_assert_uint_eq(occurrences(told, "warning: the output folder's file system cannot lock"), 1);
    }
    ck_assert_uint_eq(runs_in("."), 3);
}
END_TEST

START_TEST(the_last_share_reports_though_its_cache_lacks_the_others_runs) {
    write_text("s.yaml", TINY_BASE "seeds: 2");
    SUCCEED("rblo sweep s.yaml --out out --shard 0/2");
    ASSERT_CONTAINS(SUCCEED("MOCK_STALE=seed-0" MOCKED_RBLO "sweep s.yaml --out out --shard 1/2").out,
                    "over 2 seeds");
}
END_TEST

START_TEST(each_rename_reaches_the_disk_before_the_next) {
    const char *journal = SUCCEED("MOCK_JOURNAL=1" MOCKED_RBLO "run latitude upper.steps=1 --out out -q").err;
    ASSERT_CONTAINS(journal, "rename checkpoint.rblo\nsync folder\n");
    ck_assert_uint_eq(occurrences(journal, "sync folder"), occurrences(journal, "rename "));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, limits_come_from_every_cgroup_above_the_process, 0, COUNT(cgroups));
    tcase_add_test(tests, a_quota_below_one_core_leaves_one_thread);
    tcase_add_loop_test(tests, shares_on_a_node_divide_its_allocation, 0, COUNT(allocations));
    tcase_add_test(tests, a_share_says_so_at_the_start);
    tcase_add_test(tests, a_task_of_an_srun_that_was_typed_in_an_interactive_job_keeps_its_share);
    tcase_add_loop_test(tests, a_batch_job_from_an_interactive_step_does_every_run, 0, COUNT(batch_jobs));
    tcase_add_loop_test(tests, a_file_system_without_locks_brings_a_warning, 0, COUNT(lock_errors));
    tcase_add_test(tests, the_last_share_reports_though_its_cache_lacks_the_others_runs);
    tcase_add_test(tests, each_rename_reaches_the_disk_before_the_next);
}
