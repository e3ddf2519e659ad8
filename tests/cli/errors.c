/* Each kind of mistake ends with its exit status, its place and its cause. */
#include "support.h"

static const struct {
    const char *arguments, *place, *cause;
} mistakes[] = {
    {"run key.yaml", "key.yaml:3:3", "unknown key 'stpes' in upper; did you mean 'steps'?"},
    {"run plugin.yaml", "plugin.yaml:2:12", "unknown estimator 'rdba'; did you mean 'rbda'?"},
    {"run range.yaml", "range.yaml:2:17", "estimator.mu must be a number from 0 to 1, not 1.5"},
    {"run file.yaml", "file.yaml:2:", "no such file"},
    {"run loop.yaml", "loop.yaml:1:10", "loop"},
    {"run empty.yaml", "empty.yaml", "must be a mapping"},
    {"run bare.yaml", "bare.yaml:1:1", "needs a value for 'problem'"},
    {"run absent.yaml", "absent.yaml", "no such run file"},
    {"run lattitude", "lattitude", "did you mean 'latitude'?"},
    {"run latitude estimator.muu=1", "override estimator.muu=1", "did you mean 'mu'?"},
    {"run latitude sed=1", "override sed=1", "did you mean 'seed'?"},
    {"run latitude upper.steps=0", "override upper.steps=0", "upper.steps must be a whole number from 1"},
    {"run latitude upper.steps.x=1", "override", "upper.steps is 100, which has no keys"},
    {"run latitude upper.steps", "'upper.steps'", "KEY=VALUE"},
    {"run latitude 'estimator={mu: 1}'", "override", "needs 'use'"},
    {"run latitude upper.stepsize=constant", "override", "needs a value for 'size'"},
    {"run latitude lower.optimizer=lbfgs", "override",
     "lower optimizer lbfgs cannot be used with the estimator rbda"},
    {"run latitude estimator=rf2sa upper.optimizer=lbfgs", "override",
     "rf2sa, whose estimate at one x changes"},
    {"run latitude lower.retraction=qr", "override lower.retraction=qr",
     "for the manifold sphere, which has exp, normalize"},
    {"run latitude lower.retraction=normalise", "override", "did you mean 'normalize'?"},
    {"run latitude lower.blocks.piont.retraction=exp", "override", "did you mean 'point'?"},
    {"run latitude 'lower.blocks.point.init=[1, 1, 0]'", "override", "block point is off the manifold"},
    {"run latitude 'lower.blocks.point.init=[1, 0]'", "override", "shape (3)"},
    {"run latitude lower.blocks.point.init=wide.csv", "wide.csv", "block point has the shape (3)"},
    {"run latitude estimator.library=evil.so", "override", "unknown key 'library'"},
    {"run latitude estimator=../evil.so", "override", "unknown estimator"},
    {"run latitude estimator.memory=lots", "override", "a size such as 256MB"},
    {"run similarity problem.d=4 problem.r=6", "similarity", "6"},
    {"run similarity problem.n=3e6 problem.d=2e6", "similarity", "GB of memory"},
    {"run latitude --thread 2", "--thread", "did you mean 'threads'?"},
    {"run latitude --threads -1", "--threads", "1 or more"},
    {"run latitude --resume", "--resume", "needs --out"},
    {"run latitude --out key.yaml", "key.yaml", "is a file"},
    {"run latitude --out .", ". is not empty", "--force"},
    {"run", "usage", "rblo run RUN"},
    {"rnu", "'rnu'", "did you mean 'run'?"},
    {"list estimaters", "'estimaters'", "did you mean 'estimator'?"},
    {"show rbdda", "'rbdda'", "did you mean 'rbda'?"},
};

START_TEST(bad_input_exits_2) {
    write_text("key.yaml", "extends: latitude\nupper:\n  stpes: 3\n");
    write_text("plugin.yaml", "extends: latitude\nestimator: rdba\n");
    write_text("range.yaml", "extends: latitude\nestimator: {mu: 1.5}\n");
    write_text("file.yaml", "extends: latitude\nupper: {blocks: {height: {init: gone.npy}}}\n");
    write_text("loop.yaml", "extends: loop.yaml\n");
    write_text("empty.yaml", "# nothing\n");
    write_text("bare.yaml", "estimator: rbda\n");
    write_text("wide.csv", "1,0,0,0\n");
    const outcome result = shell("rblo %s", mistakes[_i].arguments);
    ASSERT_EXIT(result, 2);
    ASSERT_CONTAINS(result.err, mistakes[_i].place);
    ASSERT_CONTAINS(result.err, mistakes[_i].cause);
    ck_assert_str_eq(result.out, "");
}
END_TEST

START_TEST(an_unknown_kernel_is_refused) {
    const outcome result = shell("RBLO_KERNEL=avx9 rblo run latitude");
    ASSERT_EXIT(result, 2);
    ASSERT_CONTAINS(result.err, "RBLO_KERNEL is 'avx9'");
}
END_TEST

/* The gradient of f is diag(1, 0) at M = I once x is past 2, which is at the third step. */
START_TEST(a_step_out_of_range_exits_3_and_keeps_the_trace) {
    write_text(
        "run.yaml",
        "{problem: {use: expression, upper_blocks: {x: {manifold: euclidean, shape: [1]}},"
        " lower_blocks: {M: {manifold: spd, shape: [2, 2]}}, upper: -sum(x),"
        " lower: 'sigmoid(200 * x[0] - 300) * M[0, 0]'}, estimator: rf2sa,"
        " upper: {stepsize: {use: constant, size: 1}, blocks: {x: {init: 0}}},"
        " lower: {steps: 1, stepsize: {use: constant, size: 800}, blocks: {M: {init: [[1, 0], [0, 1]]}}}}");
    const outcome result = shell("rblo run run.yaml --out out");
    ASSERT_EXIT(result, 3);
    ASSERT_CONTAINS(result.err, "outer step 3, lower step 1: block M");
    ASSERT_CONTAINS(result.err, "a smaller lower stepsize");
    ck_assert_str_eq(shell("cut -d, -f1 out/trace.csv | xargs").out, "step 1 2\n");
    ASSERT_CONTAINS(read_file("out/summary.json", NULL), "\"stop_reason\": \"failed\"");
}
END_TEST

static const char *const overflows[][2] = {
    {"ignored-block lower.stepsize.size=1e9", "block P"},
    {"similarity lower.retraction=additive lower.stepsize.size=50", "block M"},
    {"latitude lower.blocks.point.manifold=euclidean lower.stepsize.size=1e9", "block point"},
    {"latitude lower.blocks.point.manifold=euclidean lower.stepsize.size=1e9 lower.steps=25 estimator=cg",
     "overflowed"},
};

START_TEST(an_overflow_exits_3_with_advice) {
    const outcome result = shell("rblo run %s", overflows[_i][0]);
    ASSERT_EXIT(result, 3);
    ASSERT_CONTAINS(result.err, "outer step ");
    ASSERT_CONTAINS(result.err, overflows[_i][1]);
    ASSERT_CONTAINS(result.err, "stepsize");
}
END_TEST

START_TEST(a_name_cannot_lead_out_of_the_folder) {
    const char *run = "rblo run karcher-mean upper.steps=1 --out out";
    ASSERT_EXIT(shell("%s 'problem.lower_blocks={../../x: {manifold: euclidean, shape: [1]}}'", run), 2);
    ASSERT_EXIT(shell("%s 'problem.metrics={\"=a,b\": 1}'", run), 2);
    ASSERT_EXIT(shell("%s 'problem.metrics={stop_reason: 1}'", run), 2);
    ck_assert_str_eq(shell("ls -A").out, "");
}
END_TEST

START_TEST(a_full_stdout_is_an_error) {
    ASSERT_EXIT(shell("rblo list >/dev/full"), 1);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, bad_input_exits_2, 0, COUNT(mistakes));
    tcase_add_test(tests, an_unknown_kernel_is_refused);
    tcase_add_test(tests, a_step_out_of_range_exits_3_and_keeps_the_trace);
    tcase_add_loop_test(tests, an_overflow_exits_3_with_advice, 0, COUNT(overflows));
    tcase_add_test(tests, a_name_cannot_lead_out_of_the_folder);
    tcase_add_test(tests, a_full_stdout_is_an_error);
}
