/* Minibatches: the draws, the mean over a pass, the sweep, and what is refused. */
#include "support.h"

#include "run/run.h"

#include <rblo/check.h>
#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>
#include <unistd.h>

/* Each has a short last batch. */
static const char *const problems[] = {
    "problem: {use: hyper-cleaning, train: table.csv, validation: table.csv, corruption: 0.3}",
    "problem: {use: few-shot, data: table.csv, episodes: 11, test_episodes: 0, ways: 2, queries: 2, r: 2,"
    " lower_ridge: 0.1}",
    "problem: {use: expression, data: {A: table.csv, V: table.csv}, lower_rows: [A, w], upper_rows: [V],"
    " upper_blocks: {w: {shape: [23]}, u: {manifold: sphere, shape: [5]}},"
    " lower_blocks: {M: {manifold: spd, shape: [5, 5], start: eye(5)}}, let: {Z: A / 3},"
    " lower: 'logdet(M) + mean(sigmoid(w) * sum((Z @ inv(M)) * Z, 1)) + u @ solve(M, u)',"
    " upper: 'mean(tanh(V @ M @ u / 9) ** 2) + mean(w ** 2)'}",
    "problem: {use: expression, data: {A: table.csv}, lower_rows: [A, h], upper_rows: [h, A],"
    " upper_blocks: {x: {shape: [5]}}, lower_blocks: {h: {shape: [23, 5]}},"
    " lower: 'mean((h - tanh(A * x)) ** 2)', upper: 'mean(sin(h) * A)'}",
};

static const char *batched(int problem) {
    if (access("table.csv", F_OK) != 0)
        write_table("table.csv", 23, 4, 3);
    return format("{%s, estimator: rbda, upper: {steps: 1, batch: 4, stepsize: {use: constant, size: 0.01}},"
                  " lower: {steps: 9, batch: 4, stepsize: {use: constant, size: 0.05}}}",
                  problems[problem]);
}

START_TEST(each_pass_visits_every_row_once_in_a_new_order) {
    const rblo_bilevel *bilevel = &open_run(batched(0), "")->bilevel;
    size_t orders[3][6], visits[23] = {0};
    ck_assert_uint_eq(bilevel->batch_counts[RBLO_LOWER], 6);
    for (size_t pass = 0; pass < 3; pass++) {
        for (size_t i = 0; i < 6; i++) {
            const rblo_batch *batch = bilevel->draw(bilevel, RBLO_LOWER);
            ck_assert_ptr_eq(batch, bilevel->selected(bilevel, RBLO_LOWER));
            ck_assert_ptr_eq(batch, bilevel->batch(bilevel, RBLO_LOWER, batch->index));
            ck_assert_uint_eq(batch->count, batch->index == 5 ? 3 : 4);
            orders[pass][i] = batch->index;
            for (size_t k = 0; k < batch->count; k++)
                visits[batch->rows[k]]++;
        }
        for (size_t row = 0; row < 23; row++)
            ck_assert_uint_eq(visits[row], pass + 1);
    }
    ck_assert_mem_ne(orders[0], orders[1], sizeof *orders);
    ck_assert_mem_ne(orders[1], orders[2], sizeof *orders);
}
END_TEST

/* The check compares values, gradients and second derivatives, in y and in x. */
START_TEST(the_mean_over_a_pass_is_that_of_all_rows) {
    rblo_settings *settings = NULL;
    rblo_check *check = NULL;
    rblo_error error;
    ck_assert_int_eq(rblo_settings_parse(batched(_i), &settings, &error), RBLO_OK);
    ck_assert_msg(rblo_check_run(test_catalog(), settings, 1, &check, &error) == RBLO_OK, "%s",
                  error.message);
    const rblo_finding *found = NULL;
    size_t means = 0;
    for (size_t i = 0; (found = rblo_check_finding(check, i)); i++) {
        ck_assert_msg(found->verdict != RBLO_FAILED, "%s %s: %s", found->callback, found->property,
                      found->detail);
        means += strstr(found->property, "over an epoch") && found->verdict == RBLO_PASSED &&
                 found->figure < 1e-13;
    }
    ck_assert_uint_eq(means, 3);
    rblo_check_close(check);
    rblo_settings_close(settings);
}
END_TEST

/* F on one batch of all its rows, after a loop that the seed makes the same at each x. */
static double unrolled_objective(int problem, const char *overrides, const double *direction, double t,
                                 double *slope) {
    rblo_run *run = open_run(batched(problem), overrides);
    const rblo_space *space = run->bilevel.upper;
    double *tangent = nan_array(space->dimension), *move = nan_array(space->dimension);
    ASSERT_OK(space->project(space, run->upper.start, direction, tangent));
    rblo_scale(space->dimension, t, tangent, move);
    ASSERT_OK(space->retract(space, run->upper.start, move, run->upper.point, NULL));
    ck_assert_int_eq(rblo_run_solve(run, NULL, NULL, NULL), RBLO_OK);
    const rblo_bilevel *bilevel = &run->bilevel;
    double value = rblo_run_value(run, "upper_objective");
    *slope = space->inner(space, run->current.x, run->current.hypergradient, tangent);
    if (bilevel->shared_rows) { /* F is on the loop's own batch, which a fresh run draws first */
        const rblo_bilevel *fresh = &open_run(batched(problem), overrides)->bilevel;
        bilevel->select(bilevel, RBLO_UPPER,
                        bilevel->batch(bilevel, RBLO_UPPER, fresh->draw(fresh, RBLO_LOWER)->index));
        ASSERT_OK(bilevel->bind(bilevel, run->current.x));
        ASSERT_OK(bilevel->value(bilevel, run->lower.point, (rblo_weights){0, 1}, &value));
    }
    return value;
}

START_TEST(the_sweep_through_batches_agrees_with_differences) {
    const int problem = _i / 2;
    const char *overrides =
        format("estimator=%s %s", _i % 2 ? "ad" : "rbda", problem % 2 ? "" : "upper.batch=23");
    const double *direction = normal_array(64);
    double slope = 0, unused = 0;
    unrolled_objective(problem, overrides, direction, 0, &slope);
    const double above = unrolled_objective(problem, overrides, direction, 1e-5, &unused);
    const double below = unrolled_objective(problem, overrides, direction, -1e-5, &unused);
    ck_assert_double_gt(fabs(slope), 1e-4);
    ck_assert_double_eq_tol(slope, (above - below) / 2e-5, 1e-8);
}
END_TEST

START_TEST(recomputed_steps_meet_the_same_batches) {
    const rblo_run *stored = solve_run(batched(0), "lower.steps=200 upper.steps=2");
    const rblo_run *tight = solve_run(batched(0), "lower.steps=200 upper.steps=2 estimator.memory=16000");
    ck_assert_uint_lt(tight->session->allocated + 50000, stored->session->allocated);
    ck_assert_mem_eq(tight->current.hypergradient, stored->current.hypergradient, 23 * sizeof(double));
}
END_TEST

/* With 4 rows in each of 4 batches: the rows of f and of F that three outer steps read. */
START_TEST(work_is_counted_in_rows) {
    static const struct {
        const char *overrides;
        double rows;
    } cases[] = {
        {"estimator=soba lower.steps=1", 3 * 3 * 4},
        {"estimator=soba lower.steps=1 upper.batch=null lower.batch=null", 3 * 3 * 16},
        {"estimator=srba lower.steps=1", 3 * 16 + 2 * 2 * 3 * 4},
        {"estimator=ad", 3 * (9 + 1 + 9) * 4},
    };
    const char *yaml = batched(0);
    write_table("table.csv", 16, 4, 3);
    const rblo_run *run = solve_run(yaml, format("upper.steps=3 %s", cases[_i].overrides));
    ck_assert_double_eq(rblo_run_value(run, "work_rows"), cases[_i].rows);
}
END_TEST

START_TEST(sabas_table_has_one_number_for_each_rows_weight) {
    const rblo_run *run = open_run(batched(2 * _i), "estimator=saba lower.steps=1");
    size_t doubles = 0;
    for (const kept_state *state = run->session->kept; state; state = state->next)
        if (!strcmp(state->name, "estimator/j") || !strcmp(state->name, "estimator/b"))
            doubles += state->bytes / sizeof(double);
    ck_assert_uint_eq(doubles, _i == 0 ? 23 : 23 + 7 * 5); /* u meets the rows of F alone */
}
END_TEST

static const struct {
    int problem;
    const char *overrides, *message;
} refusals[] = {
    {0, "estimator=auto", "estimator=saba"},
    {0, "upper.optimizer=lbfgs",
     "upper optimizer lbfgs cannot be used with the estimator rbda, since batches are too"},
    {0, "estimator=cg lower.optimizer=conjugate-gradient", "lower optimizer conjugate-gradient cannot"},
    {0, "upper.stepsize=null", "stepsize adaptive"},
    {0, "lower.batch=0", "from 1 to"},
    {0, "estimator=soba lower.warm_start=false", "always continues from the last y"},
    {0, "problem=latitude", "lower.batch needs rows"},
    {1, "upper.batch=5", "must equal lower.batch"},
    {2, "problem.upper_rows=null", "under upper_rows, list"},
    {2, "problem.lower_rows=[A]", "does lower_rows list every"},
    {2, "problem.lower_rows=[A,u]", "'u' has 5 rows, but 'A' has 23"},
    {2, "problem.lower_rows=[A,Z]", "neither data nor a block"},
    {2, "problem.upper=sum((V@M@u)**2)", "not a mean over upper_rows"},
    {2, "problem.upper=log(mean((V@M@u)**2))", "not a mean over upper_rows"},
    {2, "problem.upper=mean((V@M@u)**2)**2", "apply no function to that mean"},
    {2, "problem.let.Z=A-mean(A,0)", "centre or scale the data beforehand"},
    {3, "problem.lower=sum((h*x)**2) lower.blocks.h.init=0", "not a mean over lower_rows"},
};

START_TEST(what_cannot_work_is_refused_by_name) {
    rblo_run *run = NULL;
    rblo_error error;
    ck_assert_int_eq(try_run(batched(refusals[_i].problem), refusals[_i].overrides, &run, &error),
                     RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, refusals[_i].message);
}
END_TEST

START_TEST(every_estimator_takes_batches_on_any_threads) {
    static const char *const names[] = {"ad",   "adarhd", "amigo", "bda",  "bome",    "cg",   "hinv",
                                        "meha", "ns",     "rf2sa", "saba", "sl-bamm", "soba", "srba"};
    for (int i = 0; i < COUNT(names); i++) {
        const rblo_run *run = solve_run(batched(_i), format("estimator=%s upper.steps=14", names[i]));
        ck_assert_msg(relative_error(run->bilevel.upper->dimension, run->upper.point, run->upper.start) > 0,
                      "%s leaves x where it is", names[i]);
    }
    write_text("run.yaml", batched(_i));
    ASSERT_EXIT(shell("for n in 1 3; do rblo run run.yaml upper.steps=5 --threads $n --out $n || exit; done;"
                      "diff -r 1/upper 3/upper"),
                0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, each_pass_visits_every_row_once_in_a_new_order);
    tcase_add_loop_test(tests, the_mean_over_a_pass_is_that_of_all_rows, 0, COUNT(problems));
    tcase_add_loop_test(tests, the_sweep_through_batches_agrees_with_differences, 0, 2 * COUNT(problems));
    tcase_add_test(tests, recomputed_steps_meet_the_same_batches);
    tcase_add_loop_test(tests, work_is_counted_in_rows, 0, 4);
    tcase_add_loop_test(tests, sabas_table_has_one_number_for_each_rows_weight, 0, 2);
    tcase_add_loop_test(tests, what_cannot_work_is_refused_by_name, 0, COUNT(refusals));
    tcase_add_loop_test(tests, every_estimator_takes_batches_on_any_threads, 0, COUNT(problems));
}
