/* OpenBLAS beneath rblo. CI runs this suite under the pthread, serial and OpenMP builds. */
#include "machines.h"

#include "base/session.h"
#include "system/files.h"

#include <cblas.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* The count that a call from this thread obeys. */
static int blas_threads(void) {
    int (*openmp_count)(void) = NULL;
    *(void **)&openmp_count = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
    return openblas_get_parallel() == OPENBLAS_OPENMP ? openmp_count() : openblas_get_num_threads();
}

static rblo_host *threaded_host(session **owner) {
    context *own = NULL;
    ck_assert_int_eq(session_open(owner, NULL), RBLO_OK);
    ck_assert_int_eq(session_start_threads(*owner, 2), RBLO_OK);
    ck_assert_int_eq(session_context(*owner, "test", NULL, NULL, &own), RBLO_OK);
    return &own->host;
}

static atomic_int inside, overlaps, threaded_calls, by_workers;

/* If set, tasks wait until it is positive, so that the scheduler has no say in whether it becomes so. */
static atomic_int *awaited;

/* Stands for any plugin's own call of BLAS. */
static void observe_blas(void *data, size_t index, size_t worker) {
    (void)data, (void)index;
    overlaps += ++inside > 1;
    threaded_calls += blas_threads() > 1;
    by_workers += worker > 0;
    do
        usleep(200);
    while (awaited && *awaited == 0);
    inside--;
}

static void *work_in_calls(void *data) {
    const rblo_host *host = data;
    for (int call = 0; call < 20; call++) {
        const locale_t outer = session_enter(session_of(host));
        host->parallel(host, 8, observe_blas, NULL);
        session_leave(session_of(host), outer, RBLO_OK, NULL);
    }
    return NULL;
}

START_TEST(tasks_of_runs_side_by_side_get_one_thread_and_overlap_only_with_locks) {
    session *owners[2];
    rblo_host *own = threaded_host(&owners[0]), *other = threaded_host(&owners[1]);
    pthread_t thread;
    openblas_set_num_threads(3);
    const int before = blas_threads();
    awaited = openblas_get_parallel() == OPENBLAS_SEQUENTIAL ? NULL : &overlaps;
    ck_assert_int_eq(pthread_create(&thread, NULL, work_in_calls, other), 0);
    work_in_calls(own);
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    ck_assert_int_eq(threaded_calls, 0);
    ck_assert_int_eq(overlaps > 0, openblas_get_parallel() != OPENBLAS_SEQUENTIAL);
    ck_assert_int_eq(blas_threads(), before);
    session_close(owners[0]);
    session_close(owners[1]);
}
END_TEST

static const char factoring_run[] =
    "{extends: similarity, problem: {d: 120, r: 4}, upper: {steps: 2}, lower: {steps: 2, retraction: exp}}";

/* LAPACK's eigenvalues of a matrix this large depend on OpenBLAS's count. */
static const char spectral_run[] =
    "{problem: {use: expression, upper_blocks: {x: {shape: [1]}}, lower_blocks: {y: {shape: [220, 220]}}, "
    "let: {A: "
    "'expm(sym(normal(220, 220)) / 20)'}, lower: sum((y - A)**2), upper: sum(y) + sum(x)}, estimator: ad, "
    "upper: &level {steps: 1, stepsize: {use: constant, size: 0.1}}, lower: *level}";

START_TEST(the_programs_count_changes_no_bit_and_is_kept) {
    rblo_run *runs[2];
    for (int i = 0; i < 2; i++) {
        openblas_set_num_threads(1 + 2 * i);
        const int before = blas_threads();
        runs[i] = solve_run(spectral_run, "");
        ck_assert_int_eq(blas_threads(), before);
    }
    const rblo_block_view *first = rblo_run_block(runs[0], RBLO_LOWER, 0);
    ck_assert_double_eq(relative_error(rblo_shape_size(first->shape),
                                       rblo_run_block(runs[1], RBLO_LOWER, 0)->values, first->values),
                        0);
    rblo_run_close(runs[0]);
    rblo_run_close(runs[1]);
}
END_TEST

/* The portable kernel sends these products to OpenBLAS. */
START_TEST(a_threaded_product_has_the_same_bits) {
    SUCCEED("for threads in 1 2 2 2 3; do\n"
            "  RBLO_KERNEL=portable rblo run '%s/tests/machines/product.yaml' -q --threads $threads --out "
            "out --force\n"
            "  cksum <out/lower/y.npy >>sums || exit\n"
            "done; test $(sort -u sums | wc -l) = 1",
            SOURCE_ROOT);
}
END_TEST

static atomic_bool entered, may_leave;

static void *stay_inside(void *owner) {
    const locale_t outer = session_enter(owner);
    entered = true;
    while (!may_leave)
        usleep(100);
    session_leave(owner, outer, RBLO_OK, NULL);
    return NULL;
}

/* The child has neither the pool's workers nor the thread that was inside a call. It only closes in round 0.
 */
START_TEST(a_forked_child_works_and_closes) {
    session *owner = NULL, *busy = NULL;
    rblo_host *host = threaded_host(&owner);
    threaded_host(&busy);
    host->parallel(host, 8, observe_blas, NULL);
    usleep(20000); /* lets the workers fall asleep */
    pthread_t thread;
    ck_assert_int_eq(pthread_create(&thread, NULL, stay_inside, busy), 0);
    while (!entered)
        usleep(100);
    const pid_t child = fork();
    if (child == 0) {
        by_workers = 0;
        awaited = host->threads > 1 ? &by_workers : NULL;
        if (_i > 0)
            work_in_calls(host);
        const bool helped = _i == 0 || host->threads == 1 || by_workers > 0;
        session_close(owner);
        _exit(!helped);
    }
    int status = -1;
    waitpid(child, &status, 0);
    may_leave = true;
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    ck_assert_int_eq(status, 0);
    session_close(owner);
    session_close(busy);
}
END_TEST

START_TEST(the_program_starts_no_idle_thread_and_keeps_its_cores) {
    const outcome seen =
        SUCCEED("mkfifo run.yaml; unset OPENBLAS_NUM_THREADS; rblo run run.yaml --dry-run >/dev/null &\n"
                "{ cat /proc/$!/status; echo 'extends: latitude' >&3; } 3>run.yaml; wait $!");
    ASSERT_CONTAINS(seen.out, "Threads:\t1\n");
    ASSERT_CONTAINS(seen.out, SUCCEED("grep Cpus_allowed_list /proc/self/status").out);
}
END_TEST

static const struct {
    const char *limit, *words;
    int status; /* the OpenMP build takes buffers as it is loaded, so there a refusal will always do */
} limited[] = {
    {"-v 150000", "--version", 0},
    {"-v 150000", "run latitude upper.steps=2", 2},
    {"-v 150000", "check manifold spd", 2},
    {"-v 150000", "run run.yaml", 2},
    {"-d 100000", "run run.yaml", 2},
    {"-v 280000", "run run.yaml --threads 4", 0},
    {"-v 1500000", "run run.yaml --threads 16", 0},
};

START_TEST(a_limited_address_space_gives_a_result_or_a_refusal) {
    write_text("run.yaml", factoring_run);
    const outcome result =
        shell("unset OPENBLAS_NUM_THREADS; ulimit %s; RBLO_KERNEL=portable timeout -s KILL 60 rblo %s",
              limited[_i].limit, limited[_i].words);
    if (openblas_get_parallel() != OPENBLAS_OPENMP || result.status != 2)
        ASSERT_EXIT(result, limited[_i].status);
    if (result.status != 0)
        ASSERT_CONTAINS(result.err, "ulimit -v");
}
END_TEST

START_TEST(the_library_refuses_a_run_with_no_room_for_a_buffer) {
    rblo_run *run = NULL;
    rblo_error error;
    const size_t used = strtoul(read_file("/proc/self/statm", NULL), NULL, 10) * (size_t)getpagesize();
    ck_assert_int_eq(setrlimit(RLIMIT_AS, &(struct rlimit){used + (60 << 20), RLIM_INFINITY}), 0);
    ck_assert_int_eq(try_run(factoring_run, "", &run, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, "ulimit -v");
    ck_assert_int_eq(setrlimit(RLIMIT_AS, &(struct rlimit){used + (200 << 20), RLIM_INFINITY}), 0);
    for (int again = 0; again < 2; again++)
        rblo_run_close(solve_run(factoring_run, ""));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, tasks_of_runs_side_by_side_get_one_thread_and_overlap_only_with_locks);
    tcase_add_test(tests, the_programs_count_changes_no_bit_and_is_kept);
    tcase_add_test(tests, a_threaded_product_has_the_same_bits);
    tcase_add_loop_test(tests, a_forked_child_works_and_closes, 0, 2);
    tcase_add_test(tests, the_program_starts_no_idle_thread_and_keeps_its_cores);
    if (CAN_LIMIT_ADDRESSES) {
        tcase_add_loop_test(tests, a_limited_address_space_gives_a_result_or_a_refusal, 0, COUNT(limited));
        tcase_add_test(tests, the_library_refuses_a_run_with_no_room_for_a_buffer);
    }
}
