/* Warnings and refusals of formulas that are legal, and their absence from sound ones. */
#include "support.h"

#include <string.h>

static const char *run_text(const char *problem) {
    return format("{problem: {use: expression, upper_blocks: {x: {shape: [2], start: 0.5}}, upper: x @ w,"
                  " lower_blocks: {w: {shape: [2], start: '[0.3, 0.8]'}}, %s}, estimator: ad,"
                  " upper: {steps: 1, stepsize: {use: constant, size: 0.01}},"
                  " lower: {steps: 2, stepsize: {use: constant, size: 0.01}}}",
                  problem);
}

/* `expected` is a part of the only warning, or NULL for none. */
static void expect_warning(const char *problem, const char *expected) {
    rblo_run *run = solve_run(run_text(problem), "");
    const char *found = rblo_run_warning(run, 0, NULL);
    ck_assert_msg(expected ? found && strstr(found, expected) : !found, "%s warns: %s", problem,
                  found ? found : "nothing");
    ck_assert_pstr_eq(rblo_run_warning(run, 1, NULL), NULL);
    rblo_run_close(run);
}

static const char *const kinked[] = {
    "sum(exp(x) * abs(w))",
    "1e-9 * sum(abs(w))",
    "sum(relu(w - x))",
    "sum(maximum(0, 1 - w))",
    "sum(minimum(w, x))",
    "sum(clip(w, -1, 1) ** 2)",
    "sum(where(w > 0, w, 0.1 * w))",
    "sum(w * sign(w))",
    "sum(w > 0)",
    "max(w)",
    "min(w) ** 2",
    "norm(w)",
    "norm(w, 1) ** 2",
    "sqrt(w @ w)",
    "sum((w ** 2) ** 0.5)",
    "sum(abs(w[1:] - w[:-1]))",
    "sum(w % 1)",
    "eigvalsh(diag(w))[-1]",
    "sqrt(w[0] ** 2 + w[1] ** 2)",
    "sqrt(x @ w ** 2)",
    "sqrt(sqdist_sphere(w, x))",
    "sum((eye(2) @ relu(w)) ** 2)",
    "sum((relu(w) - 1) ** 2)",
    "sum(eigenclip(diag(w), 0.5))",
    "sum(where(abs(w) < 1, w ** 2, abs(w)))",
};

static const char *const smooth[] = {
    "sum(abs(x) * w) + max(x) + norm(x)",
    "sum(relu(1 - x * w) ** 2)",
    "sum(maximum(0, 1 - w) ** 2)",
    "sum(abs(w) ** 3)",
    "sum(w * abs(w))",
    "norm(w - x) ** 2",
    "sum(norm(outer(w, x), axis=1) ** 2)",
    "sum(sqrt(w ** 2 + 1e-4))",
    "0 * sum(abs(w))",
    "sum(where(abs(w) < x, w ** 2 / 2, x * (abs(w) - x / 2)))",
    "sum(where(w > 0, w, expm1(w)))",
    "sum(where(x > 0, log(w), w))",
    "sqdist_sphere(w, x)",
    "sqdist_hyperboloid([cosh(w[0]), sinh(w[0])], [1, 0])",
    "sum(log(eigvalsh(diag(w))))",
    "sum(tril(outer(w, w)))",
    "sum(eigvalsh(stack([diag(w), eye(2)]))[0] ** 2)",
};

START_TEST(a_kink_in_a_lower_block_gets_a_warning) {
    for (int i = 0; i < COUNT(kinked); i++)
        expect_warning(format("lower: 'w @ w + %s'", kinked[i]),
                       "write w = p - q with both on a box with min 0");
    for (int i = 0; i < COUNT(smooth); i++)
        expect_warning(format("lower: 'w @ w + %s'", smooth[i]), NULL);
    expect_warning("lower: w @ w, metrics: {size: sum(abs(w))}", NULL);
}
END_TEST

START_TEST(a_check_shows_the_warnings) {
    write_text("run.yaml", run_text("lower: w @ w + sum(abs(w))"));
    ASSERT_CONTAINS(shell("rblo check run.yaml").out, "has a kink at 'abs(w)'");
}
END_TEST

static const struct {
    const char *formula, *warning;
} matrix_arguments[] = {
    {"logm(solve(A, B))",
     "'logm(solve(A, B))' meets a matrix that is far from symmetric, and takes its symmetric"},
    {"sqrtm(A @ diag(w))", "H = inv(sqrtm(A))"},
    {"expm(x[0] * (triu(A) - tril(A)))", "write sym(A)"},
    {"powm(1e-20 * A @ B, 0.3)", "far from symmetric"},
    {"eigenclip(stack([A, A @ B]), 1)", "at index 1 of the batch"},
    {"cholesky(triu(A))", "takes its lower triangle"},
    {"eigvalsh(A @ B)", "takes its lower triangle"},
    {"sqdist_spd(A, A @ B)", "far from symmetric"},
    {"logm(sym(solve(A, B)))", NULL},
    {"logm(inv(sqrtm(A)) @ B @ inv(sqrtm(A)))", NULL},
    {"logm(B @ solve(A, B))", NULL},
    {"expm(solve(A, A) / 3 * 3 - eye(2))", NULL},
    {"powm(A @ B, 2)", NULL},
};

START_TEST(a_matrix_far_from_symmetric_gets_a_warning) {
    for (int i = 0; i < COUNT(matrix_arguments); i++)
        expect_warning(
            format("let: {A: '[[2, 1], [1, 2]]', B: 'diag([1, 4])'}, lower: w @ w, metrics: {m: 'sum(%s)'}",
                   matrix_arguments[i].formula),
            matrix_arguments[i].warning);
}
END_TEST

/* The symmetric part of K - K.T is 0, so no step would ever leave K = 0. */
START_TEST(a_matrix_that_is_symmetric_only_at_the_start_gets_the_warning) {
    expect_warning("let: {K: 'outer(x - 0.5, [1, 2])'}, lower: 'sum((w - expm(K - K.T)[0]) ** 2)'",
                   "far from symmetric");
    expect_warning("let: {K: 'outer(x - 0.5, [1, 2])'}, lower: 'sum((w - expm(K + K.T)[0]) ** 2)'", NULL);
    const rblo_run *still =
        open_run(run_text("lower: 'w @ w + sum(expm((w[0] - 0.3) * [[0, 1], [-1, 0]]))'"), "");
    ASSERT_CONTAINS(rblo_run_warning(still, 0, NULL), "far from symmetric");
}
END_TEST

static const struct {
    const char *block, *function;
    bool warns;
} square_blocks[] = {
    {"shape: [3, 3], start: eye(3)", "logm(S)", false},
    {"shape: [2, 3, 3], start: eye(3) + 0.1", "sqrtm(S + eye(3))", false},
    {"shape: [3, 3], start: 0", "expm(S)", true},
    {"shape: [3, 3], start: eye(3), manifold: rotations", "logm(S)", true},
};

START_TEST(a_free_block_that_starts_symmetric_and_stays_so_gets_no_warning) {
    rblo_run *run = solve_run(
        format("{problem: {use: expression, upper_blocks: {x: {shape: [], start: 1}}, upper: x * sum(S),"
               " lower_blocks: {S: {%s}}, lower: 'sum((%s - x * eye(3)) ** 2)'}, estimator: ad,"
               " upper: {steps: 2, stepsize: 0.01}, lower: {steps: 3, stepsize: 0.01}}",
               square_blocks[_i].block, square_blocks[_i].function),
        "");
    const char *found = rblo_run_warning(run, 0, NULL);
    ck_assert_int_eq(found && strstr(found, "far from symmetric"), square_blocks[_i].warns);
    rblo_run_close(run);
}
END_TEST

static const char *const unlike_numpy[][2] = {
    {"np.trace(T)", "'np.trace(T)' takes the last two axes, but NumPy takes the first two"},
    {"T.trace()", "NumPy takes the first two"},
    {"trace(T) + np.linalg.trace(T) + np.trace(T[0])", NULL},
    {"(x > 0) + (w > 0)", "'(x > 0) + (w > 0)' counts the comparisons that are true"},
    {"1.0 * (x > 0) + (w > 0) + ((1 > 0) + (2 > 0))", NULL},
    {"ravel(T)[arange(8) % 2]", "if they are a mask, write a[m == 1]"},
    {"w[arange(8) % 2] + w[[1, 0]][0]", NULL},
};

START_TEST(what_numpy_reads_otherwise_gets_a_warning) {
    for (int i = 0; i < COUNT(unlike_numpy); i++)
        expect_warning(
            format("let: {T: 'reshape(arange(8), 2, 2, 2)'}, lower: w @ w, metrics: {m: 'sum(%s)'}",
                   unlike_numpy[i][0]),
            unlike_numpy[i][1]);
}
END_TEST

START_TEST(boolean_data_are_a_mask) {
    static const char *const sources[] = {"[false, false, true, true, true]", "words.csv", "indexed.csv",
                                          "mask.npy"};
    static const char npy[] =
        "\x93NUMPY\1\0\x36\0{'descr':'|b1','fortran_order':False,'shape':(5,)}   \n\0\0\1\1\1";
    write_bytes("mask.npy", npy, sizeof npy - 1);
    write_text("words.csv", "train\nFalse\nFALSE\ntrue\nTrue\nTrue\n");
    write_text("indexed.csv", ",train\n0,False\n1,False\n2,True\n3,True\n4,True\n");
    const rblo_run *run = solve_run(
        run_text(format("data: {b: [1, 2, 10, 20, 30], m: %s}, lower: w @ w, metrics: {picked: 'mean(b[m])', "
                        "rest: 'sum(b[~m])', numbered: 'sum(b[:2][1 * m])'}",
                        sources[_i])),
        "");
    ck_assert_double_eq(rblo_run_value(run, "picked"), 20);
    ck_assert_double_eq(rblo_run_value(run, "rest"), 3);
    ck_assert_double_eq(rblo_run_value(run, "numbered"), 8);
    ck_assert_ptr_null(rblo_run_warning(run, 0, NULL));
}
END_TEST

START_TEST(unused_data_and_blocks_get_a_warning) {
    expect_warning(
        "data: {table: 1, tabel: 2, more: 3}, lower: table * w @ w",
        "no formula uses the data 'tabel' (the nearest name in use is 'table'), or the data 'more'");
    expect_warning("data: {n: 1}, let: {spare: 2 * n}, lower: w @ w", NULL);
    const rblo_run *run = solve_run(run_text("lower: w @ w"), "problem.lower_blocks.W.shape=[2]");
    ASSERT_CONTAINS(rblo_run_warning(run, 0, NULL), "the block 'W' (the nearest name in use is 'w')");
}
END_TEST

static const char singular_data[] =
    "data: {A: [[[1, 0], [0, 1]], [[0.09, 0.21], [0.21, 0.49]]]}, let: {H: diag(w)}";

static const char *const hopeless[] = {"logm(H @ (2 * A) @ H)", "logm(A + 1e-16 * eye(2)) * w",
                                       "logdet(H @ A)",         "solve(x[0] * A, w)",
                                       "cholesky(H @ A @ H)",   "sqrtm(H @ A @ H)",
                                       "sqdist_spd(H, A)",      "powm(H @ A @ H, -0.5)"};

START_TEST(a_singular_data_matrix_is_named) {
    for (int i = 0; i < COUNT(hopeless); i++) {
        rblo_run *run = NULL;
        rblo_error error;
        const char *text = run_text(format("%s, lower: 'sum(%s)'", singular_data, hopeless[i]));
        ck_assert_msg(try_run(text, "", &run, &error) == RBLO_BAD_INPUT, "%s", hopeless[i]);
        ASSERT_CONTAINS(error.message, "the matrix at index 1 of 'A");
    }
    expect_warning(
        format("%s, lower: 'sum(logm(w[None] @ A @ w[:, None])) + sum(logm(A + H))'", singular_data), NULL);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_kink_in_a_lower_block_gets_a_warning);
    tcase_add_test(tests, a_check_shows_the_warnings);
    tcase_add_test(tests, a_matrix_far_from_symmetric_gets_a_warning);
    tcase_add_test(tests, a_matrix_that_is_symmetric_only_at_the_start_gets_the_warning);
    tcase_add_loop_test(tests, a_free_block_that_starts_symmetric_and_stays_so_gets_no_warning, 0,
                        COUNT(square_blocks));
    tcase_add_test(tests, what_numpy_reads_otherwise_gets_a_warning);
    tcase_add_loop_test(tests, boolean_data_are_a_mask, 0, 4);
    tcase_add_test(tests, unused_data_and_blocks_get_a_warning);
    tcase_add_test(tests, a_singular_data_matrix_is_named);
}
