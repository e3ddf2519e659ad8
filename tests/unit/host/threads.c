/* The thread pool, and runs side by side. CI runs this suite under ThreadSanitizer too. */
#include "support.h"

#include "base/session.h"

#include <pthread.h>
#include <unistd.h>

enum { MOST_TASKS = 70 };

typedef struct tally {
    const rblo_host *host;
    size_t visits[MOST_TASKS], workers[MOST_TASKS];
    size_t of_worker[8]; /* not atomic, so two threads under one number would race */
} tally;

static void visit(void *data, size_t index, size_t worker) {
    tally *counts = data;
    counts->visits[index]++;
    counts->workers[index] = worker;
    counts->of_worker[worker]++;
}

static const rblo_host *host_with(size_t threads, session **owner) {
    context *own = NULL;
    ck_assert_int_eq(session_open(owner, NULL), RBLO_OK);
    ck_assert_int_eq(session_start_threads(*owner, threads), RBLO_OK);
    ck_assert_int_eq(session_context(*owner, "test", NULL, NULL, &own), RBLO_OK);
    return &own->host;
}

START_TEST(every_index_runs_once) {
    session *owner = NULL;
    const rblo_host *host = host_with((size_t)_i, &owner);
    size_t wrong = 0;
    for (size_t round = 0; round < 3000; round++) {
        tally counts = {host};
        const size_t count = round % MOST_TASKS;
        host->parallel(host, count, visit, &counts);
        for (size_t i = 0; i < MOST_TASKS; i++)
            wrong += counts.visits[i] != (i < count) || counts.workers[i] >= host->threads;
        if (round % 500 == 0)
            usleep(3000); /* lets the workers fall asleep */
    }
    ck_assert_uint_eq(wrong, 0);
    session_close(owner);
}
END_TEST

static void nest(void *data, size_t index, size_t worker) {
    tally *outer = data, inner = {outer->host};
    outer->host->parallel(outer->host, 5, visit, &inner);
    outer->visits[index] = inner.of_worker[worker];
}

START_TEST(a_nested_call_stays_with_its_worker) {
    session *owner = NULL;
    tally counts = {host_with(3, &owner)};
    for (size_t round = 0; round < 100; round++) {
        counts.host->parallel(counts.host, MOST_TASKS, nest, &counts);
        for (size_t i = 0; i < MOST_TASKS; i++)
            ck_assert_uint_eq(counts.visits[i], 5);
    }
    session_close(owner);
}
END_TEST

static const char *const runs[] = {
    "{extends: hyper-cleaning, problem: {dataset: ./images, train_size: 1400, validation_size: 300}, upper: "
    "{steps: 2}, lower: {steps: 6}}",
    "{extends: few-shot, problem: {dataset: ./images, episodes: 40, r: 6, ways: 3}, upper: {steps: 2}, "
    "lower: {steps: 6}}",
    "{extends: similarity, problem: {d: 110, r: 4}, upper: {steps: 1}, lower: {steps: 2}}",
    "{extends: similarity, problem: {d: 190, r: 4}, upper: {steps: 1}, lower: {steps: 2}}",
    "{extends: karcher-mean, upper: {steps: 2}, lower: {steps: 3}}",
};

/* The least that <rblo/host.h> asks for. ThreadSanitizer keeps a megabyte of its own on each stack. */
#ifdef __SANITIZE_THREAD__
enum { STACK_BYTES = 4 << 20 };
#else
enum { STACK_BYTES = 256 << 10 };
#endif

typedef struct errand {
    const rblo_catalog *catalog;
    const char *yaml;
    size_t threads;
    rblo_run *run;
    rblo_status status;
} errand;

static void *solve(void *data) {
    errand *job = data;
    rblo_settings *settings = NULL;
    job->status = rblo_settings_parse(job->yaml, &settings, NULL);
    if (job->status == RBLO_OK)
        job->status = rblo_run_open(job->catalog, settings, job->threads, &job->run, NULL);
    rblo_settings_close(settings);
    if (job->status == RBLO_OK)
        job->status = rblo_run_solve(job->run, NULL, NULL, NULL);
    return NULL;
}

START_TEST(runs_side_by_side_give_the_same_bits_on_any_threads) {
    write_dataset("images", 1800, 12, 5);
    errand jobs[3];
    pthread_t threads[3];
    for (size_t i = 0; i < 3; i++)
        jobs[i] = (errand){test_catalog(), runs[_i], i + 1};
    solve(&jobs[0]);
    pthread_attr_t small_stack;
    pthread_attr_init(&small_stack);
    ck_assert_int_eq(pthread_attr_setstacksize(&small_stack, STACK_BYTES), 0);
    for (size_t i = 1; i < 3; i++)
        ck_assert_int_eq(pthread_create(&threads[i], &small_stack, solve, &jobs[i]), 0);
    pthread_attr_destroy(&small_stack);
    for (size_t i = 1; i < 3; i++)
        ck_assert_int_eq(pthread_join(threads[i], NULL), 0);
    for (size_t i = 3; i-- > 0;) {
        ck_assert_int_eq(jobs[i].status, RBLO_OK);
        for (rblo_level level = RBLO_UPPER; level <= RBLO_LOWER; level++) {
            const rblo_block_view *block = rblo_run_block(jobs[i].run, level, 0);
            ck_assert_double_eq(relative_error(rblo_shape_size(block->shape), block->values,
                                               rblo_run_block(jobs[0].run, level, 0)->values),
                                0);
        }
        rblo_run_close(jobs[i].run);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_index_runs_once, 1, 5);
    tcase_add_test(tests, a_nested_call_stays_with_its_worker);
    tcase_add_loop_test(tests, runs_side_by_side_give_the_same_bits_on_any_threads, 0, COUNT(runs));
}
