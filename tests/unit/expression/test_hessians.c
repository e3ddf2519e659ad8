/* The callbacks `hessian`, `diagonal` and `cost`, against `second`, which other suites check by differences.
 */
#include "probe.h"
#include "random_formula.h"
#include "run/run.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>
#include <rblo/kit/text.h>

#include <math.h>
#include <stdlib.h>

static const double mixes[][2] = {{0, 1}, {1, 0}, {-0.6, 1.7}};

static size_t dimension(const probe *p) {
    return p->spaces[RBLO_LOWER]->dimension;
}

static double cost(const probe *p, rblo_call call, size_t count) {
    return p->problem->cost(p->self, call, count);
}

/* A query whose `saved` is filled in. About half of its curvatures are 0. */
static rblo_query query_at_start(const probe *p, const double weights[2]) {
    rblo_query query = {p->points[RBLO_UPPER], p->points[RBLO_LOWER],        weights[RBLO_LOWER],
                        weights[RBLO_UPPER],   nan_array(p->saved_size + 1), nan_array(dimension(p))};
    double *curvatures = normal_array(p->constraint_size + 1);
    for (size_t i = 0; i < p->constraint_size; i++)
        curvatures[i] = fmax(curvatures[i], 0);
    query.slopes = p->constraint_size > 0 ? normal_array(p->constraint_size) : NULL;
    query.curvatures = p->constraint_size > 0 ? curvatures : NULL;
    ck_assert_int_eq(p->problem->bind(p->self, query.x), RBLO_OK);
    ck_assert_int_eq(p->problem->gradient(p->self, &query), RBLO_OK);
    return query;
}

static double *from_products(const probe *p, rblo_query query) {
    const size_t n = dimension(p);
    double *whole = nan_array(n * n), *unit = nan_array(n);
    rblo_status status = RBLO_OK;
    for (size_t i = 0; status == RBLO_OK && i < n; i++) {
        rblo_zero(n, unit);
        unit[i] = 1;
        query.y_out = whole + i * n;
        status = p->problem->second(p->self, &query, unit);
    }
    ck_assert_int_eq(status, RBLO_OK);
    return whole;
}

/* At about one in `stride` of the entries. */
static void check_hessian(const probe *p, rblo_query query, const double *whole, size_t stride,
                          const char *label) {
    const size_t n = dimension(p);
    size_t *entries = calloc(n + 1, sizeof *entries), count = 0;
    for (size_t i = 0; i < n; i++)
        if (rblo_random_below(test_host(), stride) == 0)
            entries[count++] = i;
    double *found = nan_array(count * count + 1), gap = 0;
    query.y_out = NULL;
    ck_assert_int_eq(p->problem->hessian(p->self, &query, count, entries, found), RBLO_OK);
    ck_assert(isnan(found[count * count]));
    bool symmetric = true;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++) {
            gap += pow(found[i * count + j] - whole[entries[i] * n + entries[j]], 2);
            symmetric &= found[i * count + j] == found[j * count + i];
        }
    ck_assert(symmetric);
    ck_assert_msg(sqrt(gap) <= 1e-11 * (1 + rblo_norm(n * n, whole)), "off by %g for %.2000s", sqrt(gap),
                  label);
    free(entries);
}

static void check_diagonal(const probe *p, rblo_query query, const double *whole, const char *label) {
    const size_t n = dimension(p);
    query.y_out = nan_array(n);
    ck_assert_int_eq(p->problem->diagonal(p->self, &query), RBLO_OK);
    double gap = 0;
    for (size_t i = 0; i < n; i++)
        gap += pow(query.y_out[i] - whole[i * n + i], 2);
    ck_assert_msg(sqrt(gap) <= 1e-11 * (1 + rblo_norm(n * n, whole)), "the diagonal is off by %g for %.2000s",
                  sqrt(gap), label);
}

/* Returns whether the Hessian of f is assembled, and not made of single products. */
static bool check_every_mix(const char *parameters, bool upper_is_assembled) {
    const probe p = open_probe(parameters, 1);
    const bool assembled = isfinite(cost(&p, RBLO_CALL_HESSIAN, dimension(&p)));
    for (size_t i = 0; i < sizeof mixes / sizeof *mixes; i++) {
        const rblo_query query = query_at_start(&p, mixes[i]);
        const double *whole = from_products(&p, query);
        check_hessian(&p, query, whole, 1, parameters);
        check_hessian(&p, query, whole, 3, parameters);
        check_hessian(&p, query, whole, 7, parameters); /* so few columns of data are read from a copy */
        if (assembled && (upper_is_assembled || query.upper_weight == 0))
            check_diagonal(&p, query, whole, parameters);
    }
    rblo_run_close(p.run);
    return assembled;
}

START_TEST(random_formulas_have_the_hessians_of_their_products) {
    const char *asked = getenv("EXPRESSION_FORMULAS");
    const long count = asked ? strtol(asked, NULL, 10) : 200;
    long assembled = 0;
    for (long i = 0; i < count; i++) {
        const char *upper = plain_text(random_formula()), *lower = plain_text(random_formula());
        assembled +=
            check_every_mix(format("%s, upper: '%s', lower: '%s'", formula_setting, upper, lower), false);
    }
    ck_assert_int_ge(assembled, count / 4);
}
END_TEST

/* There are more rows than one panel of a product holds. */
static const char *model_with(const char *lower) {
    return format(
        "let: {X: 'normal(300, 19)', b: 'sign(normal(300))', labels: 'argmax(normal(300, 3), 1)',"
        " Z: 'normal(7, 19)', T: 'normal(4, 5, 19)'},"
        "upper_blocks: {t: {shape: [19], start: '0.3 * normal(19)'}},"
        "lower_blocks: {w: {shape: [19], start: '0.3 * normal(19)'}, c: {shape: [], start: 0.2},"
        " q: {shape: [19], start: '0.3 * normal(19)'}, W: {shape: [19, 3], start: '0.3 * normal(19, 3)'},"
        " U: {shape: [7, 3], start: '0.3 * normal(7, 3)'}},"
        "upper: 'mean(softplus(Z @ w + c)) + sum(t * q ** 4)', lower: '%s'",
        lower);
}

static const char *const models[] = {
    "mean(softplus(-b * (X @ w))) + sum(exp(t) * w ** 2) / 2",
    "mean(softplus(-b * (X @ w + c))) + exp(t[0]) * w @ w",
    "mean((X @ w - b) ** 2) + sum(exp(t) * w ** 2)",
    "mean((X @ (w - q) + c - b) ** 2)",
    "mean((Z @ (w - q)) ** 2) + exp(t[0]) * sum(w + q)",
    "mean(cross_entropy(X @ W, labels)) + sum(exp(t[:3]) * W ** 2)",
    "mean(cross_entropy(X @ W + q[:3], labels))",
    "mean(logsumexp(W.T @ X.T, 0))",
    "mean(relu(1 - b * ((X * t) @ w)) ** 2)",
    "sum((U @ W.T - Z) ** 2 * (Z > 0))",
    "sum(cosh(sum(X * w, 1) / 9)) + sum((w[1:] - w[:-1]) ** 4)",
    "sum(sin(X @ w) * cos(X[::-1] @ q))",
    "sum(W) ** 4 + sum(W * W) ** 2 + sum(sin(w[labels] * b))",
    "sum(sin(T @ W)) + sum(sin(T @ (w * q)))",
    "sum(sin(X[:, 1:] @ (w[1:] - w[:-1])))",
    "t @ w",
};

START_TEST(models_are_assembled_with_matrix_products) {
    ck_assert(check_every_mix(model_with(models[_i]), true));
}
END_TEST

static const char *const sparse_models[] = {
    "mean(softplus(-b * (S @ w))) + sum(exp(t) * w ** 2)",
    "mean(softplus(-b * (S @ (w - q) + c)))",
    "mean(cross_entropy(S @ W + q[:3], labels))",
    "mean(sin(S @ w + X @ (q + w)))",
    "sum(sin(S[:, 1:] @ (w[1:] - w[:-1])))",
    "sum(sin(S[:19].T @ w)) + w @ S[19:38] @ (w * q)",
    "mean(sin((S * t) @ w))",
};

START_TEST(sparse_data_are_assembled_by_their_nonzeros) {
    rblo_buffer file = {.host = test_host()};
    for (size_t row = 0; row < 300; row++) {
        rblo_append(&file, "1");
        for (size_t column = 1; column <= 19; column++)
            if (rblo_random_below(test_host(), 6) == 0)
                rblo_append(&file, " %zu:%g", column, normal_array(1)[0]);
        rblo_append(&file, "\n");
    }
    write_text("S.svm", file.text);
    ck_assert(
        check_every_mix(format("data: {S: 'S.svm:features'}, %s", model_with(sparse_models[_i])), true));
}
END_TEST

START_TEST(a_batch_has_the_hessian_of_its_products) {
    const probe p =
        open_batched_probe("data: {A: [[1, 2], [0, 1], [3, -1], [2, 2], [-1, 4]]}, lower_rows: [A],"
                           "upper_blocks: {t: {shape: [], start: 0.3}}, lower_blocks: {w: {shape: [2]}},"
                           "upper: sum(w ** 4), lower: mean(softplus(A @ w)) + exp(t) * w @ w",
                           2);
    static const size_t rows[] = {0, 3, 4};
    const rblo_batch batches[] = {{0, 2, rows, 0.4}, {2, 1, rows + 2, 0.2}};
    for (size_t i = 0; i < 2 * sizeof mixes / sizeof *mixes; i++) {
        rblo_query query = query_at_start(&p, mixes[i / 2]);
        query.batches[RBLO_LOWER] = &batches[i % 2];
        ck_assert_int_eq(p.problem->gradient(p.self, &query), RBLO_OK);
        const double *whole = from_products(&p, query);
        check_hessian(&p, query, whole, 1, "a batch");
        check_diagonal(&p, query, whole, "a batch");
    }
    rblo_run_close(p.run);
}
END_TEST

START_TEST(constraints_add_their_slopes_and_curvatures) {
    ck_assert(
        check_every_mix(format("%s, lower_constraints: ['b[:7] * (Z @ w + c) >= 1 - q[:7]', sum(W) == 1,"
                               " w @ w <= t @ t, X @ W <= 2], upper_constraints: [sin(U) <= c]",
                               model_with(models[0])),
                        true));
}
END_TEST

START_TEST(a_support_vector_machine_costs_one_symmetric_product) {
    const probe p =
        open_probe("let: {X: 'normal(1000, 499)', b: 'sign(normal(1000))'},"
                   "upper_blocks: {t: {shape: [], start: 0}}, upper: sum(w),"
                   "lower_blocks: {w: {shape: [499]}, c: {shape: []}, s: {shape: [1000]}},"
                   "lower: w @ w + exp(t) * sum(s), lower_constraints: [b * (X @ w + c) >= 1 - s]",
                   1);
    const double symmetric = 1000 * 500 * 500 / 2.0;
    ck_assert_double_ge(cost(&p, RBLO_CALL_HESSIAN, 1500), symmetric);
    ck_assert_double_le(cost(&p, RBLO_CALL_HESSIAN, 1500), 2 * symmetric);
    rblo_run_close(p.run);
}
END_TEST

START_TEST(an_operation_without_a_sparse_form_costs_infinity) {
    const char *parameters = model_with("trace(sqrtm(W.T @ W)) + sum(w ** 2)");
    ck_assert(!check_every_mix(parameters, true));
    const probe p = open_probe(parameters, 1);
    ck_assert(isinf(cost(&p, RBLO_CALL_DIAGONAL, 0)));
    ck_assert(isfinite(cost(&p, RBLO_CALL_SECOND, 0)));
    rblo_run_close(p.run);
}
END_TEST

static probe open_large(const char *rows, const char *shape, const char *lower, size_t threads) {
    return open_probe(format("let: {X: 'normal(%s, 120)'}, upper_blocks: {t: {shape: [], start: 0}},"
                             "lower_blocks: {w: {shape: [%s], start: '0.1 * normal(%s)'}},"
                             "upper: sum(w), lower: '%s + exp(t) * sum(w ** 2)'",
                             rows, shape, shape, lower),
                      threads);
}

START_TEST(a_network_is_left_to_single_products) {
    const probe p = open_large("2000", "120, 40", "mean(sin(tanh(X @ w) @ w[:40]))", 1);
    ck_assert(isinf(cost(&p, RBLO_CALL_HESSIAN, 10)));
    rblo_run_close(p.run);
}
END_TEST

/* Its patterns would have an entry for each row and pair of classes, and take 400 MB. */
START_TEST(a_large_softmax_is_left_to_them_before_memory_is_taken) {
    const probe p = open_large("4000", "120, 40", "mean(logsumexp(X @ w, 1))", 1);
    const size_t before = p.run->session->allocated;
    ck_assert(isinf(cost(&p, RBLO_CALL_DIAGONAL, 0)));
    ck_assert_uint_lt(p.run->session->allocated - before, 1 << 20);
    rblo_run_close(p.run);
}
END_TEST

START_TEST(costs_follow_the_structure) {
    const probe logistic = open_large("2000", "120", "mean(softplus(X @ w))", 1);
    const double single = cost(&logistic, RBLO_CALL_SECOND, 0), symmetric = 2000 * 120 * 120 / 2.0;
    ck_assert(single >= 6 * 2000 * 120 && single <= 15 * 2000 * 120);
    ck_assert(cost(&logistic, RBLO_CALL_HESSIAN, 120) >= symmetric);
    ck_assert(cost(&logistic, RBLO_CALL_HESSIAN, 120) <= 2 * symmetric);
    ck_assert(cost(&logistic, RBLO_CALL_HESSIAN, 12) <= 0.1 * symmetric);
    ck_assert(cost(&logistic, RBLO_CALL_DIAGONAL, 0) <= 2 * single);
    const probe ridge = open_large("2000", "120", "mean((X @ w - X[:, 0]) ** 2)", 1);
    ck_assert(cost(&ridge, RBLO_CALL_HESSIAN, 120) <= 0.05 * symmetric);
    const probe softmax = open_large("500", "120, 8", "mean(logsumexp(X @ w, 1))", 1);
    ck_assert(cost(&softmax, RBLO_CALL_HESSIAN, 960) <= 960 / 5.0 * cost(&softmax, RBLO_CALL_SECOND, 0));
    rblo_run_close(logistic.run);
    rblo_run_close(ridge.run);
    rblo_run_close(softmax.run);
}
END_TEST

START_TEST(threads_do_not_change_the_bits_of_a_hessian) {
    size_t entries[240];
    for (size_t i = 0; i < 240; i++)
        entries[i] = i;
    double *found[2];
    for (size_t k = 0; k < 2; k++) {
        const probe p = open_large("700", "120, 2", "mean(logsumexp(X @ w, 1))", 1 + 2 * k);
        const rblo_query query = query_at_start(&p, mixes[0]);
        found[k] = nan_array((size_t)240 * 240);
        ck_assert_int_eq(p.problem->hessian(p.self, &query, 240, entries, found[k]), RBLO_OK);
        rblo_run_close(p.run);
    }
    ck_assert_mem_eq(found[0], found[1], sizeof(double) * 240 * 240);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, random_formulas_have_the_hessians_of_their_products);
    tcase_add_loop_test(tests, models_are_assembled_with_matrix_products, 0, sizeof models / sizeof *models);
    tcase_add_loop_test(tests, sparse_data_are_assembled_by_their_nonzeros, 0,
                        sizeof sparse_models / sizeof *sparse_models);
    tcase_add_test(tests, a_batch_has_the_hessian_of_its_products);
    tcase_add_test(tests, constraints_add_their_slopes_and_curvatures);
    tcase_add_test(tests, a_support_vector_machine_costs_one_symmetric_product);
    tcase_add_test(tests, an_operation_without_a_sparse_form_costs_infinity);
    tcase_add_test(tests, a_network_is_left_to_single_products);
    tcase_add_test(tests, a_large_softmax_is_left_to_them_before_memory_is_taken);
    tcase_add_test(tests, costs_follow_the_structure);
    tcase_add_test(tests, threads_do_not_change_the_bits_of_a_hessian);
}
