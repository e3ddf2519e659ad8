#include "support.h"

#include <rblo/kit/text.h>

#include <string.h>

/* The formula starts at line 9, column 10. */
static void write_run(const char *lower, const char *more) {
    write_text("run.yaml", format("estimator: rbda\n"
                                  "upper: {steps: 2, stepsize: {use: constant, size: 0.1}}\n"
                                  "lower: {steps: 3, stepsize: {use: constant, size: 0.1}}\n"
                                  "problem:\n"
                                  "  use: expression\n"
                                  "  upper_blocks: {weights: {shape: [3], start: 1}}\n"
                                  "  lower_blocks: {H: {shape: [3, 2], start: 1}}\n"
                                  "  upper: sum(H)\n"
                                  "  lower: %s\n"
                                  "  %s\n",
                                  lower, more));
}

static void expect_failure(int status, int line, int column, const char *message) {
    const outcome result = shell("rblo run run.yaml");
    ASSERT_EXIT(result, status);
    ASSERT_CONTAINS(result.err, format("run.yaml:%d:%d", line, column));
    ASSERT_CONTAINS(result.err, message);
}

/* A $ marks where the message must point. */
static const struct {
    rblo_status status;
    const char *formula, *message;
} mistakes[] = {
    {RBLO_BAD_INPUT, "sum(H) + $* 2", "expected a number, a name or '(', but found '*'"},
    {RBLO_BAD_INPUT, "(sum(H) + 1$", "expected an operator or ')', but the formula ends here"},
    {RBLO_BAD_INPUT, "sum(H) $sum(H)", "expected an operator or the end of the formula"},
    {RBLO_BAD_INPUT, "sum(H $^ 2)", "a power is **"},
    {RBLO_BAD_INPUT, "sum(H[$'area'])", "found the text 'area'; choose a table's column by its number"},
    {RBLO_BAD_INPUT, "sum(H[$'floor area'])", "in a formula; choose a table's column by its number"},
    {RBLO_BAD_INPUT, "sum(H $\xc3\x97 2)", "this is '\xc3\x97' (U+00D7); type * or @"},
    {RBLO_BAD_INPUT, "sum(H $\xe2\x80\x93 2)", "a typographic dash; type - for a minus sign"},
    {RBLO_BAD_INPUT, "sum(2$H)", "a product needs *"},
    {RBLO_BAD_INPUT, "sum(H) * $1e999", "too large"},
    {RBLO_BAD_INPUT, "H.$real", "expected T, shape, size or a call after the dot"},
    {RBLO_BAD_INPUT, "$unheard_of(H)", "unknown function 'unheard_of'; the functions are exp log "},
    {RBLO_BAD_INPUT, "np.linalg.$lstsq(H)", "is a function of NumPy or SciPy that formulas do not support"},
    {RBLO_BAD_INPUT, "$_lead(H, H)", "unknown function '_lead'"},
    {RBLO_BAD_INPUT, "sum($W)", "unknown name 'W'; the names are weights, H, and pi"},
    {RBLO_BAD_INPUT, "sum(maximum(H, -$inf + 1))", "inf can be used only as a bound"},
    {RBLO_BAD_INPUT, "sum($where(H > 0, weights, 0))", "the shapes (3, 2) and (3) do not fit for where"},
    {RBLO_BAD_INPUT, "sum(H > 0 $& H)", "& takes comparisons, each in parentheses"},
    {RBLO_BAD_INPUT, "sum($reshape(H, (4, -1)))", "has 6 entries, which is not a multiple of 4"},
    {RBLO_BAD_INPUT, "sum(reshape(H, (-1, $-1)))", "only one size can be -1"},
    {RBLO_BAD_INPUT, "sum(transpose(H, $1))", "needs each axis"},
    {RBLO_BAD_INPUT, "sum(concatenate([H, $H.T]))", "(3, 2) and (2, 3) cannot be joined along axis 0"},
    {RBLO_BAD_INPUT, "sum(concatenate($H, H))", "a tuple or a list"},
    {RBLO_BAD_INPUT, "sum(stack([H, $weights]))", "has shape (3), but the first has shape (3, 2)"},
    {RBLO_BAD_INPUT, "sum(stack($[]))", "one or more arrays"},
    {RBLO_BAD_INPUT, "norm(H, $0)", "an axis is given as axis="},
    {RBLO_BAD_INPUT, "sum($H[[0, 3]])",
     "has the index 3, but an axis of length 3 takes whole numbers from -3 to 2"},
    {RBLO_BAD_INPUT, "sum($H[[0, 0.5]])", "has the index 0.5"},
    {RBLO_BAD_INPUT, "sum(H[[0, 1, 2], $[0, 1]])", "(3) and (2) do not fit together"},
    {RBLO_BAD_INPUT, "sum(H[$weights > 0])", "a mask cannot depend on a block"},
    {RBLO_BAD_INPUT, "sum(H[$[True, False]])", "the mask has 2 entries along axis 0 of shape (3, 2)"},
    {RBLO_BAD_INPUT, "sum(H[$arange(3) > 5])", "this mask selects nothing"},
    {RBLO_BAD_INPUT, "sum(H[$1 > 0])", "a single True or False cannot be an index"},
    {RBLO_BAD_INPUT, "sum(np.linalg.$svd(H))",
     "'svd' is a function of NumPy or SciPy that formulas do not support; norm("},
    {RBLO_BAD_INPUT, "sum($cov(H))", "'cov' is a function of NumPy or SciPy"},
    {RBLO_BAD_INPUT, "var(weights, ddof=$3)", "ddof is 3, but there are only 3 entries"},
    {RBLO_BAD_INPUT, "sum($diff(H, 2))", "an axis of length 2 has no differences of order 2"},
    {RBLO_BAD_INPUT, "sum(diag(H, $2))", "shape (3, 2) has no diagonal 2"},
    {RBLO_BAD_INPUT, "sum($cross(H, H))", "needs vectors of 3 entries"},
    {RBLO_BAD_INPUT, "sum(hstack([H, $weights]))", "cannot be joined along axis 1"},
    {RBLO_BAD_INPUT, "sum(powm(H.T @ H, $weights))", "needs a scalar here"},
    {RBLO_BAD_INPUT, "sum($sqdist_sphere(H, weights))", "points of one length"},
    {RBLO_BAD_INPUT, "sum(sqdist_hyperboloid(H, $[0, 1]))", "point 0 is not on the hyperboloid"},
    {RBLO_BAD_INPUT, "sum($wieghts)", "unknown name 'wieghts'; did you mean 'weights'?"},
    {RBLO_BAD_INPUT, "sum($sigmod(H))", "unknown function 'sigmod'; did you mean 'sigmoid'?"},
    {RBLO_BAD_INPUT, "1 + $exp", "'exp' is a function"},
    {RBLO_BAD_INPUT, "sum(exp(H, $2))", "does not fit exp(a)"},
    {RBLO_BAD_INPUT, "sum(solve(H$))", "does not fit solve(A, b)"},
    {RBLO_BAD_INPUT, "sum(H, $dim=0)", "does not fit sum(a, [axis, keepdims])"},
    {RBLO_BAD_INPUT, "sum(H $+ weights)", "the shapes (3, 2) and (3) do not fit for +"},
    {RBLO_BAD_INPUT, "sum(H $@ H)", "the shapes (3, 2) and (3, 2) do not fit for a matrix product"},
    {RBLO_BAD_INPUT, "sum(2 $@ H)", "multiply by a scalar with *"},
    {RBLO_BAD_INPUT, "sum(ones(2, 1, 3) $@ ones(4, 3, 1))", "(2, 1, 3) and (4, 3, 1)"},
    {RBLO_BAD_INPUT, "1 + $trace(H)", "trace needs a square matrix or a batch of them, not shape (3, 2)"},
    {RBLO_BAD_INPUT, "sum($cross_entropy(H, ones(2)))",
     "scores of shape (3, 2) need labels of shape (3), not (2)"},
    {RBLO_BAD_INPUT, "sum(H, $2)", "shape (3, 2) has no axis 2"},
    {RBLO_BAD_INPUT, "sum(H, (0, $-2))", "given twice"},
    {RBLO_BAD_INPUT, "H[0, $-3]", "the index -3 is out of range for axis 1 of shape (3, 2)"},
    {RBLO_BAD_INPUT, "H[0, 0, $0]", "too many indices"},
    {RBLO_BAD_INPUT, "H[$0.5, 0]", "an index must be a whole number"},
    {RBLO_BAD_INPUT, "sum(H[$weights[0]:, 0])", "an index must be a whole number"},
    {RBLO_BAD_INPUT, "sum(H[$2:1])", "takes nothing"},
    {RBLO_BAD_INPUT, "sum(H[$::0])", "cannot be 0"},
    {RBLO_BAD_INPUT, "sum(H[None, None, :, $:])", "more than three axes"},
    {RBLO_BAD_INPUT, "sum(eye($0))", "at least 1"},
    {RBLO_BAD_INPUT, "sum($normal(1e9, 1e9, 1e9))", "too large"},
    {RBLO_BAD_INPUT, "$H ** 2", "the lower objective must be a scalar, but it has shape (3, 2)"},
    {RBLO_NUMERICAL_ERROR, "sum($log(H - 3))", "'log(H - 3)' needs the log of -2, which is negative"},
    {RBLO_NUMERICAL_ERROR, "sum(H.T * $log(-weights))", "'log(-weights)' needs the log of -1"},
    {RBLO_NUMERICAL_ERROR, "sum(H) * $log(-1)", "'log(-1)' needs the log of -1"},
    {RBLO_NUMERICAL_ERROR, "sum($sqrt(-H))", "'sqrt(-H)' needs the square root of -1"},
    {RBLO_NUMERICAL_ERROR, "sum($sqrt(H - 1))", "the derivative of 'sqrt(H - 1)' divides by zero"},
    {RBLO_NUMERICAL_ERROR, "sum($(-H) ** 0.5)", "raises the negative number -1"},
    {RBLO_NUMERICAL_ERROR, "sum($arccos(2 * H))", "needs a number between -1 and 1, but meets 2"},
    {RBLO_NUMERICAL_ERROR, "sum($arctanh(2 * H))", "needs a number between -1 and 1"},
    {RBLO_NUMERICAL_ERROR, "sum($log1p(-2 * H))", "needs"},
    {RBLO_NUMERICAL_ERROR, "sum(where(H > 0, $log(-H), 0))", "'log(-H)' needs the log of -1"},
    {RBLO_NUMERICAL_ERROR, "sum($H[weights / 2])", "has the index 0.5"},
    {RBLO_NUMERICAL_ERROR, "sum($cholesky(-H.T @ H))", "not positive definite"},
    {RBLO_NUMERICAL_ERROR, "sum($powm(-H.T @ H, 0.3))", "meets the eigenvalue -6"},
    {RBLO_NUMERICAL_ERROR, "sum($sqdist_sphere(H, [-1, -1]))", "not opposite each other"},
    {RBLO_NUMERICAL_ERROR, "sum($H / 0)", "divides by zero"},
    {RBLO_NUMERICAL_ERROR, "sum($exp(1000 * H))", "'exp(1000 * H)' overflows at 1000"},
    {RBLO_NUMERICAL_ERROR, "sum(H) + $1e300 * 1e300", "'1e300 * 1e300' overflows"},
    {RBLO_NUMERICAL_ERROR, "sum($solve(H @ H.T, weights))",
     "'solve(H @ H.T, weights)' meets a singular matrix"},
    {RBLO_NUMERICAL_ERROR, "1 + $logdet(H.T @ H - 4 * eye(2))", "negative determinant"},
    {RBLO_NUMERICAL_ERROR, "sum($logm(H.T @ H - eye(2)))",
     "needs a positive definite matrix, but meets the eigenvalue -1"},
    {RBLO_NUMERICAL_ERROR, "sum($cross_entropy(H, arange(3)))",
     "has the label 2 at index 2, but labels must be whole numbers from 0 to 1"},
    {RBLO_NUMERICAL_ERROR, "sum($cross_entropy(H, weights / 2))", "has the label 0.5"},
};

START_TEST(a_mistake_is_located_and_explained) {
    const char *formula = mistakes[_i].formula;
    const int offset = (int)strcspn(formula, "$");
    write_run(format("%.*s%s", offset, formula, formula + offset + 1), "");
    expect_failure((int)mistakes[_i].status, 9, 10 + offset, mistakes[_i].message);
}
END_TEST

static const struct {
    const char *line, *message;
} bad_definitions[] = {
    {"let: {a: b, b: 1 + $a}", "'a' is defined in terms of itself"},
    {"let: {$H: 1}", "'H' is defined twice"},
    {"let: {$my-name: 1}", "'my-name' cannot be a name"},
    {"let: {unused: 1 + $oops}", "unknown name 'oops'"},
    {"data: {$None: 1}", "a reserved word"},
    {"data: {A: [[1, 2], $[3]]}", "shape"},
    {"metrics: {all: $H}", "the all metric must be a scalar"},
};

START_TEST(a_bad_definition_is_located_and_explained) {
    const char *line = bad_definitions[_i].line;
    const int offset = (int)strcspn(line, "$");
    write_run("sum(H)", format("%.*s%s", offset, line, line + offset + 1));
    expect_failure(RBLO_BAD_INPUT, 10, 3 + offset, bad_definitions[_i].message);
}
END_TEST

static const struct {
    const char *blocks, *message;
} bad_blocks[] = {
    {"{}", "needs at least one block"},
    {"{H: {shape: [1, 2, 3, 4]}}", "up to three axes"},
    {"{H: {shape: [size(H)]}}", "cannot depend on the block 'H'"},
    {"{H: {manifold: spd, shape: [3]}}", "shape is (3)"},
    {"{H: {shape: [2.5]}}", "whole number"},
    {"{H: {shape: [3], start: weights}}", "start cannot depend on a block"},
    {"{H: {shape: [3], start: ones(2)}}", "the start has shape (2), but the block has shape (3)"},
};

START_TEST(a_bad_block_is_refused) {
    write_run("sum(H)", "");
    const outcome result = shell("rblo run run.yaml 'problem.lower_blocks=%s'", bad_blocks[_i].blocks);
    ASSERT_EXIT(result, RBLO_BAD_INPUT);
    ASSERT_CONTAINS(result.err, bad_blocks[_i].message);
}
END_TEST

START_TEST(a_mistake_on_a_later_line_is_located) {
    write_run("|\n    sum(H)\n    + sum(wights)", "");
    expect_failure(RBLO_BAD_INPUT, 11, 11, "unknown name 'wights'");
}
END_TEST

static const char *repeated(const char *piece, int count) {
    rblo_buffer text = {.host = test_host()};
    while (count-- > 0)
        rblo_append(&text, "%s", piece);
    return text.text;
}

START_TEST(deep_nesting_is_refused) {
    static const char *const openings[] = {"(", "-", "exp(", "2**", "H["};
    write_run(format("1 + %s1", repeated(openings[_i], 10000)), "");
    const outcome result = shell("rblo run run.yaml");
    ASSERT_EXIT(result, RBLO_BAD_INPUT);
    ASSERT_CONTAINS(result.err, "nests more than 200 deep");
}
END_TEST

START_TEST(too_many_operations_are_refused) {
    write_run(format("sum(H%s)", repeated("*H", 201000)), "");
    const outcome result = shell("rblo run run.yaml");
    ASSERT_EXIT(result, RBLO_BAD_INPUT);
    ASSERT_CONTAINS(result.err, "more than 200000 operations");
}
END_TEST

START_TEST(a_column_against_a_vector_gets_a_warning) {
    write_run("sum((H[:, :1] - weights) ** 2)", "");
    ASSERT_CONTAINS(shell("rblo run run.yaml").err, "'H[:, :1] - weights' combines a column with a vector");
    write_run("sum((H[:, 0][:, None] - weights) ** 2)", "");
    ck_assert_ptr_null(strstr(shell("rblo run run.yaml").err, "column"));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_mistake_is_located_and_explained, 0, sizeof mistakes / sizeof *mistakes);
    tcase_add_loop_test(tests, a_bad_definition_is_located_and_explained, 0,
                        sizeof bad_definitions / sizeof *bad_definitions);
    tcase_add_loop_test(tests, a_bad_block_is_refused, 0, sizeof bad_blocks / sizeof *bad_blocks);
    tcase_add_test(tests, a_mistake_on_a_later_line_is_located);
    tcase_add_loop_test(tests, deep_nesting_is_refused, 0, 5);
    tcase_add_test(tests, too_many_operations_are_refused);
    tcase_add_test(tests, a_column_against_a_vector_gets_a_warning);
}
