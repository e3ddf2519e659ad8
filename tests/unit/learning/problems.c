/* Hyper-cleaning and few-shot as their users meet them. */
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char cleaning[] =
    "{extends: hyper-cleaning, problem: {dataset: ./images, train_size: 200, validation_size: 100},"
    " upper: {steps: 30, stepsize: {size: 100}}, lower: {steps: 40, stepsize: {size: 1}}}";

START_TEST(cleaning_finds_the_corrupted_rows) {
    write_dataset("images", 500, 4, 4);
    const rblo_run *run = solve_run(cleaning, "");
    ck_assert_double_gt(rblo_run_value(run, "detection_f1"), 0.9);
    ck_assert_double_gt(rblo_run_value(run, "test_accuracy"), 0.95);
    ck_assert_double_eq(rblo_run_value(solve_run(cleaning, "upper.steps=1"), "detection_f1"), 0);
}
END_TEST

/* The training labels are all reversed, so plain training is wrong on every row unless they are replaced. */
START_TEST(the_baseline_learns_from_the_training_labels_alone) {
    write_text("right.csv", "x,label\n-2,a\n-1,a\n1,b\n2,b\n");
    write_text("reversed.csv", "x,label\n-2,b\n-1,b\n1,a\n2,a\n");
    const rblo_run *run =
        solve_run(cleaning, format("problem=hyper-cleaning problem.baseline=true problem.train=%s.csv "
                                   "problem.validation=right.csv problem.test=right.csv upper.steps=1",
                                   _i ? "right" : "reversed"));
    ck_assert_double_eq(rblo_run_value(run, "baseline_test_accuracy"), _i);
    ASSERT_CONTAINS(rblo_run_remark(run), _i ? "and 100.0% with no cleaning" : "and 0.0% with no cleaning");
}
END_TEST

START_TEST(suspects_lead_with_the_wrong_labels_and_keep_them_as_text) {
    write_text("train.csv",
               "x,label\n-2,=1+1\n-1.5,=1+1\n-1.8,\"b,c\"\n2,\"b,c\"\n1.5,\"b,c\"\n-1,=1+1\n1,\"b,c\"\n");
    write_text("clean.csv", "x,label\n-2,=1+1\n-1,=1+1\n1,\"b,c\"\n2,\"b,c\"\n");
    ASSERT_EXIT(shell("rblo run hyper-cleaning problem=hyper-cleaning problem.train=train.csv "
                      "problem.validation=clean.csv upper.steps=10 upper.stepsize.size=5 --out out"),
                0);
    const char *csv = read_file("out/suspects.csv", NULL);
    ASSERT_CONTAINS(csv, "row,weight,given_label,predicted_label,trust\n2,-");
    ASSERT_CONTAINS(shell("sed -n 2p out/suspects.csv").out, ",\"b,c\",'=1+1,0.");
    double previous = -INFINITY;
    size_t rows = 0;
    for (const char *line = strchr(csv, '\n') + 1; *line; line = strchr(line, '\n') + 1, rows++) {
        const double weight = strtod(strchr(line, ',') + 1, NULL);
        ck_assert_double_ge(weight, previous);
        previous = weight;
    }
    ck_assert_uint_eq(rows, 7);
    ASSERT_EXIT(shell("rblo run latitude upper.steps=1 --out out --force && test ! -e out/suspects.csv"), 0);
}
END_TEST

START_TEST(a_class_with_no_training_row_is_harmless) {
    write_table("train.csv", 20, 4, 2);
    write_table("clean.csv", 21, 4, 3);
    const rblo_run *run =
        solve_run(cleaning, "problem=hyper-cleaning problem.train=train.csv problem.validation=clean.csv");
    ck_assert_uint_eq(rblo_run_block(run, RBLO_LOWER, 0)->shape.extent[1], 3);
    ck_assert_double_finite(rblo_run_value(run, "upper_objective"));
}
END_TEST

START_TEST(standardizing_undoes_a_change_of_units) {
    const char *tables =
        "problem=hyper-cleaning problem.train=table.csv problem.validation=table.csv upper.steps=2";
    write_text("table.csv", "a,b,label\n-1,0,0\n1,0,1\n-1,0,1\n1,0,1\n");
    const rblo_run *plain = solve_run(cleaning, tables);
    write_text("table.csv", "a,b,label\n100,0.1,0\n900,0.1,1\n100,0.1,1\n900,0.1,1\n");
    const rblo_run *scaled = solve_run(cleaning, format("%s problem.standardize=true", tables));
    ck_assert_double_eq(rblo_run_value(scaled, "upper_objective"), rblo_run_value(plain, "upper_objective"));
    ck_assert_ptr_null(rblo_run_warning(scaled, 0, NULL));
    ASSERT_CONTAINS(rblo_run_warning(open_run(cleaning, tables), 0, NULL), "feature 1 has values near 640");
}
END_TEST

static const struct {
    const char *train, *validation, *warning;
} doubtful[] = {
    {"a,label\n1,x\n2,y\n3,z\n", "a,label\n1,x\n3,z\n", "lack 1 of the training classes, such as 'y'"},
    {"a,label\n1e-5,x\n3e-5,z\n", "a,label\n1e-5,x\n3e-5,z\n", "feature 1 varies by only 2e-05"},
    {"a,label\n0.01,x\n0.03,z\n", "a,label\n0.01,x\n0.03,z\n", "feature 1 varies by only 0.02"},
    {"a,b,label\n1,1,x\n2,1.00001,z\n", "a,b,label\n1,1,x\n2,1,z\n", "feature 2 varies by only 1e-05"},
    {"a,b,c,label\n0,0,0,x\n1,0.004,0,z\n", "a,b,c,label\n0,0,0,x\n1,0,0,z\n", NULL},
};

START_TEST(tables_that_cannot_be_learned_from_bring_a_warning) {
    write_text("train.csv", doubtful[_i].train);
    write_text("clean.csv", doubtful[_i].validation);
    const rblo_run *run =
        open_run(cleaning, "problem=hyper-cleaning problem.train=train.csv problem.validation=clean.csv");
    if (doubtful[_i].warning)
        ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), doubtful[_i].warning);
    ck_assert_ptr_null(rblo_run_warning(run, doubtful[_i].warning != NULL, NULL));
}
END_TEST

START_TEST(listed_rows_replace_the_draw) {
    write_dataset("images", 12, 2, 2);
    write_text("rows.csv", "7\n2\n9\n0\n1\n");
    ASSERT_EXIT(
        shell("rblo run hyper-cleaning problem.dataset=images problem.train_size=3 problem.validation_size=2 "
              "problem.rows=rows.csv upper.steps=1 --out out"),
        0);
    ck_assert_str_eq(shell("tail -n +2 out/suspects.csv | cut -d, -f1 | sort | xargs").out, "2 7 9\n");
}
END_TEST

static const char few_shot[] =
    "{extends: few-shot, problem: {dataset: ./images, episodes: 12, test_episodes: 9, ways: 3,"
    " queries: 5, r: 3, refit_size: 5}, upper: {steps: 20}, lower: {steps: 30}}";

START_TEST(few_shot_learns_an_embedding_whatever_the_metrics_interval) {
    write_dataset("images", 200, 5, 4);
    const double before = rblo_run_value(solve_run(few_shot, "upper.steps=1"), "test_accuracy");
    const double after = rblo_run_value(solve_run(few_shot, ""), "test_accuracy");
    ck_assert_double_lt(1 - after, (1 - before) / 4);
    ck_assert_double_eq(after, rblo_run_value(solve_run(few_shot, "metrics_every=1"), "test_accuracy"));
}
END_TEST

static const struct {
    const char *run, *overrides, *message;
} mistakes[] = {
    {cleaning, "problem.train_size=450", "need more than the 500 rows"},
    {cleaning, "problem.train=table.csv", "either 'dataset' or tables"},
    {cleaning, "problem.dataset=null", "needs 'dataset', or the tables"},
    {cleaning, "problem.dataset=no-such-set", "no-such-set"},
    {cleaning, "problem.rows=table.csv", "lists 24 rows"},
    {cleaning, "problem.rows=twice.csv problem.train_size=1 problem.validation_size=1", "listed once"},
    {cleaning, "problem.dataset=null problem.train=one.csv problem.validation=one.csv", "two classes"},
    {cleaning, "problem.dataset=null problem.train=big.csv problem.validation=big.csv", "single precision"},
    {few_shot, "problem.ways=5", "only 4 of the 4 classes"},
    {few_shot, "problem.queries=200", "201 rows"},
    {few_shot, "problem.r=17", "only 16 features"},
    {few_shot, "problem.episode_rows=table.csv", "(episodes, ways, shots + queries)"},
    {few_shot, "problem.data=table.csv", "either 'dataset' or the table"},
    {few_shot, "problem.episodes=1e12", "GB of memory"},
    {few_shot, "problem.episodes=9223372036854775807", "GB of memory"},
};

START_TEST(a_mistake_is_refused_with_its_cause) {
    write_dataset("images", 500, 4, 4);
    write_table("table.csv", 8, 2, 2);
    write_table("one.csv", 8, 2, 1);
    write_text("twice.csv", "3\n3\n");
    write_text("big.csv", "x,label\n1e300,0\n1,1\n");
    rblo_run *run = NULL;
    rblo_error error;
    ck_assert_int_eq(try_run(mistakes[_i].run, mistakes[_i].overrides, &run, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, mistakes[_i].message);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, cleaning_finds_the_corrupted_rows);
    tcase_add_loop_test(tests, the_baseline_learns_from_the_training_labels_alone, 0, 2);
    tcase_add_test(tests, suspects_lead_with_the_wrong_labels_and_keep_them_as_text);
    tcase_add_test(tests, a_class_with_no_training_row_is_harmless);
    tcase_add_test(tests, standardizing_undoes_a_change_of_units);
    tcase_add_loop_test(tests, tables_that_cannot_be_learned_from_bring_a_warning, 0, COUNT(doubtful));
    tcase_add_test(tests, listed_rows_replace_the_draw);
    tcase_add_test(tests, few_shot_learns_an_embedding_whatever_the_metrics_interval);
    tcase_add_loop_test(tests, a_mistake_is_refused_with_its_cause, 0, COUNT(mistakes));
}
