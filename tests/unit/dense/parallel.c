/* The passes that use the host's threads, on both sides of the length where they begin to. */
#include "support.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/parallel.h>

#include <math.h>
#include <string.h>

static const size_t lengths[] = {5, 32767, 32768, 40001, 600011};
/* The last band of rows is whole, or has a few more that do or do not fill a block of the kernel. */
static const size_t orders[] = {3, 181, 192, 193, 195, 196, 223};

static void backwards(const rblo_host *host, size_t count, rblo_task *task, void *data) {
    (void)host;
    while (count-- > 0)
        task(data, count, 0);
}

static void assert_same(size_t n, const double *found, const double *expected) {
    ck_assert_int_eq(memcmp(found, expected, n * sizeof *found), 0);
}

START_TEST(passes_have_the_bits_of_those_on_one_thread) {
    const size_t n = lengths[_i];
    const double *x = normal_array(n), *y = normal_array(n);
    double *found = nan_array(n), *expected = nan_array(n);
    rblo_parallel_copy(test_host(), n, x, found);
    assert_same(n, found, x);
    rblo_parallel_scale(test_host(), n, 0.3, y, found);
    rblo_scale(n, 0.3, y, expected);
    assert_same(n, found, expected);
    rblo_parallel_add(test_host(), n, -1.7, x, found);
    rblo_add(n, -1.7, x, expected);
    assert_same(n, found, expected);
    rblo_parallel_combine(test_host(), n, 0.7, found, 1.1, y, found);
    rblo_combine(n, 0.7, expected, 1.1, y, expected);
    assert_same(n, found, expected);
}
END_TEST

START_TEST(a_dot_product_does_not_depend_on_the_order_of_its_tasks) {
    static const rblo_host alone = {.threads = 1, .parallel = backwards};
    const size_t n = lengths[_i];
    const double *x = normal_array(n), *y = normal_array(n), found = rblo_parallel_dot(test_host(), n, x, y);
    ck_assert_double_eq_tol(found, rblo_dot(n, x, y), 1e-12 * sqrt((double)n));
    ck_assert_double_eq(found, rblo_parallel_dot(&alone, n, x, y));
}
END_TEST

START_TEST(bands_symmetrize_the_whole_matrix) {
    const size_t n = orders[_i];
    double *a = normal_array(n * n), *found = nan_array(n * n), *expected = nan_array(n * n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            expected[i * n + j] = (a[i * n + j] + a[j * n + i]) / 2;
    rblo_parallel_symmetrize(test_host(), n, a, found);
    assert_same(n * n, found, expected);
    rblo_parallel_symmetrize(test_host(), n, a, a);
    assert_same(n * n, a, expected);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, passes_have_the_bits_of_those_on_one_thread, 0, COUNT(lengths));
    tcase_add_loop_test(tests, a_dot_product_does_not_depend_on_the_order_of_its_tasks, 0, COUNT(lengths));
    tcase_add_loop_test(tests, bands_symmetrize_the_whole_matrix, 0, COUNT(orders));
}
