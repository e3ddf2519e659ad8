/* The kit's text and random numbers. */
#include "support.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>
#include <rblo/kit/text.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

START_TEST(numbers_read_back_exactly) {
    for (int i = 0; i < 2000; i++) {
        const uint64_t bits = test_host()->random(test_host());
        double number = 0;
        memcpy(&number, &bits, sizeof number);
        ck_assert(isnan(number) || strtod(rblo_number_text(number).text, NULL) == number);
    }
    ck_assert_str_eq(rblo_number_text(0.1).text, "0.1");
    ck_assert_str_eq(rblo_number_text(-2).text, "-2.0");
    ck_assert_str_eq(rblo_number_text(1e-8).text, "1.0e-08");
}
END_TEST

/* Short texts, long texts and other conversions than %s each go their own way. */
START_TEST(appending_agrees_with_printf) {
    char word[300] = "", expected[1000];
    for (size_t length = 0; length + 1 < sizeof word; word[length++] = 'w') {
        rblo_buffer text = {.host = test_host()};
        rblo_append(&text, "<%s%s>", word, "%d");
        rblo_append(&text, "%s %zu%%s", word, length);
        snprintf(expected, sizeof expected, "<%s%%d>%s %zu%%s", word, word, length);
        ck_assert_str_eq(text.text, expected);
        ck_assert_uint_eq(text.length, strlen(expected));
    }
}
END_TEST

static const char *const fields[][2] = {{"cat", "cat"},       {"-1", "-1"},
                                        {"=1+1", "'=1+1"},    {"-1+cmd", "'-1+cmd"},
                                        {" @x", "' @x"},      {"a,\"b\"", "\"a,\"\"b\"\"\""},
                                        {"=a,b", "\"'=a,b\""}};

START_TEST(a_csv_field_stays_text) {
    rblo_buffer csv = {.host = test_host()};
    rblo_append_csv(&csv, fields[_i][0]);
    ck_assert_str_eq(csv.text, fields[_i][1]);
}
END_TEST

START_TEST(the_speller_tells_near_from_far) {
    rblo_speller near = {.typed = "Warm-Strat"}, far = {.typed = "zzzzz"};
    ck_assert_str_eq(rblo_speller_hint(&near).text, "");
    rblo_speller_offer(&near, "steps");
    rblo_speller_offer(&near, "warm_start");
    rblo_speller_offer(&far, "steps");
    ck_assert_str_eq(rblo_speller_hint(&near).text, "; did you mean 'warm_start'?");
    ck_assert_str_eq(rblo_speller_hint(&far).text, "; the nearest is 'steps'");
}
END_TEST

/* The bounds are five standard errors. */
START_TEST(draws_have_their_distributions) {
    enum { N = 40001 };
    double *normal = nan_array(N), mean = 0, firsts[3] = {0};
    rblo_random_normal(test_host(), N, 2, normal);
    for (size_t i = 0; i < N; i++) {
        size_t items[] = {0, 1, 2};
        rblo_random_sample(test_host(), 3, 1, items);
        firsts[items[0]] += 1.0 / N;
        mean += normal[i] / N;
    }
    ck_assert_double_eq_tol(mean, 0, 0.05);
    ck_assert_double_eq_tol(rblo_dot(N, normal, normal) / N, 4, 0.15);
    for (size_t i = 0; i < 3; i++)
        ck_assert_double_eq_tol(firsts[i], 1.0 / 3, 0.012);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, numbers_read_back_exactly);
    tcase_add_test(tests, appending_agrees_with_printf);
    tcase_add_loop_test(tests, a_csv_field_stays_text, 0, COUNT(fields));
    tcase_add_test(tests, the_speller_tells_near_from_far);
    tcase_add_test(tests, draws_have_their_distributions);
}
