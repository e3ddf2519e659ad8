/* Small runs against the outputs of an implementation in PyTorch autograd. Each folder of cases/ holds a
 * run.yaml, and under expected/ its trace and final blocks, which reference/regenerate.py computes. */
#include "support.h"

#include "system/files.h"

#include <rblo/kit/data.h>
#include <rblo/kit/kernel.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CASES SOURCE_ROOT "/tests/conformance/cases"

static const char *field(const char *line, size_t index) {
    for (; index > 0; index--) {
        line += strcspn(line, ",\n");
        if (*line++ != ',')
            return NULL;
    }
    return format("%.*s", (int)strcspn(line, ",\n"), line);
}

static size_t column_of(const char *trace, const char *name) {
    size_t index = 0;
    while (field(trace, index) && strcmp(field(trace, index), name) != 0)
        index++;
    ck_assert_msg(field(trace, index), "the trace has no column %s", name);
    return index;
}

static void compare_traces(const char *name, double tolerance) {
    const char *wanted = read_file(format("%s/%s/expected/trace.csv", CASES, name), NULL);
    const char *found = read_file(format("%s/trace.csv", name), NULL);
    const char *wanted_row = strchr(wanted, '\n') + 1, *found_row = strchr(found, '\n') + 1;
    for (; *wanted_row && *found_row;
         wanted_row = strchr(wanted_row, '\n') + 1, found_row = strchr(found_row, '\n') + 1)
        for (size_t i = 0; field(wanted, i); i++) {
            const double expected = strtod(field(wanted_row, i), NULL);
            const double value = strtod(field(found_row, column_of(found, field(wanted, i))), NULL);
            ck_assert_msg(fabs(value - expected) <= tolerance * fmax(1, fabs(expected)),
                          "%s: %s is %.17g, not %.17g", name, field(wanted, i), value, expected);
        }
    ck_assert_msg(!*wanted_row && !*found_row, "%s: the traces differ in length", name);
}

static void compare_blocks(const char *name, const char *group, double tolerance) {
    const char **files = NULL, *folder = format("%s/%s/expected/%s", CASES, name, group);
    size_t count = 0;
    ASSERT_OK(folder_list(test_host(), folder, &files, &count));
    ck_assert_uint_gt(count, 0);
    for (size_t i = 0; i < count; i++) {
        rblo_array wanted, found;
        ASSERT_OK(rblo_read_array(test_host(), format("%s/%s", folder, files[i]), &wanted));
        ASSERT_OK(rblo_read_array(test_host(), format("%s/%s/%s", name, group, files[i]), &found));
        ck_assert_str_eq(rblo_shape_text(found.shape).text, rblo_shape_text(wanted.shape).text);
        const double error = relative_error(rblo_shape_size(wanted.shape), found.values, wanted.values);
        ck_assert_msg(error <= tolerance, "%s: %s/%s has the error %g", name, group, files[i], error);
    }
}

static size_t run_cases(rblo_kernel kernel, const char *prefix, const char *override, double tolerance) {
    static const char *const groups[] = {"upper", "lower", "hypergradient"};
    const char **names = NULL;
    size_t count = 0, ran = 0;
    ASSERT_OK(folder_list(test_host(), CASES, &names, &count));
    for (size_t i = 0; i < count; i++) {
        const char *run = format("%s/%s/run.yaml", CASES, names[i]);
        if (!is_file(run) || strncmp(names[i], prefix, strlen(prefix)) != 0)
            continue;
        ASSERT_EXIT(shell("RBLO_KERNEL=%s rblo run '%s' %s --out %s", rblo_kernel_name(kernel), run, override,
                          names[i]),
                    0);
        compare_traces(names[i], tolerance);
        for (int group = 0; group < COUNT(groups); group++)
            compare_blocks(names[i], groups[group], tolerance);
        ran++;
    }
    return ran;
}

START_TEST(cases_match_in_double_precision) {
    ck_assert_uint_ge(run_cases((rblo_kernel)_i, "", "", 1e-8), 30);
}
END_TEST

START_TEST(cases_match_in_single_precision) {
    ck_assert_uint_gt(run_cases((rblo_kernel)_i, "hyper-cleaning", "problem.precision=single", 1e-3), 0);
    ck_assert_uint_gt(run_cases((rblo_kernel)_i, "few-shot", "problem.precision=single", 1e-3), 0);
}
END_TEST

void add_tests(TCase *tests) {
    const int kernels = (int)rblo_widest_kernel() + 1;
    tcase_add_loop_test(tests, cases_match_in_double_precision, 0, kernels);
    tcase_add_loop_test(tests, cases_match_in_single_precision, 0, kernels);
}
