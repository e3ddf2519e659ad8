/* A problem's Riemannian callbacks: when the host uses them, that they change no result, and that the check
 * finds faults in them. The subject is `ignored-block`, whose two lower blocks are on `spd`. */
#include "findings.h"

#include <rblo/kit/dense.h>
#include <rblo/problem.h>

enum { D = 4, R = 2, SIZE = D * D, LOWER_SIZE = 2 * SIZE, UPPER_SIZE = D * R };
typedef enum fault { NONE, EUCLIDEAN, UNWEIGHTED, WRONG_IN_Y, NOTHING_IN_X, STALE, FAULTS } fault;

static const rblo_problem *real;
static fault planted;
static size_t calls;
static double latest[LOWER_SIZE];

static rblo_status riemannian_gradient(void *self, const rblo_query *given) {
    rblo_query query = *given;
    calls++;
    if (planted == UNWEIGHTED)
        query.upper_weight = query.upper_weight != 0;
    RBLO_TRY((planted == EUCLIDEAN ? real->gradient : real->riemannian_gradient)(self, &query));
    rblo_copy(LOWER_SIZE, query.saved, latest);
    return RBLO_OK;
}

static rblo_status riemannian_second(void *self, const rblo_query *given, const double *c) {
    rblo_query query = *given;
    if (planted == NOTHING_IN_X)
        query.x_sum = NULL;
    if (planted == STALE)
        query.saved = latest;
    RBLO_TRY(real->riemannian_second(self, &query, c));
    if (planted == WRONG_IN_Y)
        rblo_scale(SIZE, 0.5, query.y_out + SIZE, query.y_out + SIZE);
    return RBLO_OK;
}

static void enlist_problem(rblo_catalog *catalog, rblo_problem *table) {
    *table = *(real = shipped("ignored-block"));
    table->riemannian_gradient = riemannian_gradient;
    table->riemannian_second = riemannian_second;
    enlist(
        catalog,
        format(
            "kind: problem, parameters: {n: {type: integer, default: 12}, d: {type: integer, default: %d}, "
            "r: {type: integer, default: %d}, nu: {type: real, default: 0.1}, "
            "omega: {type: real, default: 0.5}, X: {type: path, optional: true}, "
            "Y: {type: path, optional: true}}",
            D, R),
        &table->header);
}

START_TEST(a_fault_in_a_riemannian_callback_is_named) {
    rblo_problem table;
    rblo_catalog *catalog = test_catalog();
    enlist_problem(catalog, &table);
    planted = (fault)_i;
    rblo_check *check = checked_plugin(catalog, RBLO_PROBLEM, "spoilt");
    const char *culprit = planted <= UNWEIGHTED ? "riemannian_gradient" : "riemannian_second";
    const rblo_finding *found = NULL;
    ck_assert_uint_gt(calls, 0);
    ck_assert((rblo_check_count(check, RBLO_FAILED) > 0) == (planted != NONE));
    for (size_t i = 0; (found = rblo_check_finding(check, i)) != NULL; i++)
        if (found->verdict == RBLO_FAILED)
            ck_assert_str_eq(found->callback, culprit);
    rblo_check_close(check);
}
END_TEST

static rblo_run *solve(const rblo_catalog *catalog, const char *estimator, const char *lower) {
    rblo_settings *settings = NULL;
    rblo_run *run = NULL;
    rblo_error error;
    const char *yaml =
        format("{problem: spoilt, estimator: %s, upper: {steps: 3, stepsize: {use: constant, size: 0.1}}, "
               "lower: {steps: 12, stepsize: {use: constant, size: 0.02}, %s}}",
               estimator, lower);
    ck_assert_msg(rblo_settings_parse(yaml, &settings, &error) == RBLO_OK &&
                      rblo_run_open(catalog, settings, 1, &run, &error) == RBLO_OK &&
                      rblo_run_solve(run, NULL, NULL, &error) == RBLO_OK,
                  "%s", error.message);
    rblo_settings_close(settings);
    return run;
}

/* The same plugin, but the host cannot know that it has the same metric. */
static void hide_spd(rblo_catalog *catalog) {
    const char *manifest = "{name: spd, kind: manifold, interface: 2, summary: s, retraction: exp}";
    ck_assert_int_eq(rblo_catalog_register(catalog, manifest, shipped("spd"), NULL, NULL), RBLO_OK);
}

static const char *const methods[][2] = {
    {"rbda", "retraction: second-order"},
    {"rbda", "retraction: exp, tolerance: 0.8"},
    {"{use: rbda, memory: 10KB}", "retraction: additive"},
    {"ad", "retraction: exp"},
    {"cg", "retraction: second-order, tolerance: 0.8"},
    {"rf2sa", "retraction: exp"},
};

START_TEST(they_give_the_results_of_the_euclidean_callbacks) {
    rblo_problem table;
    rblo_catalog *catalog = test_catalog();
    enlist_problem(catalog, &table);
    rblo_run *direct = solve(catalog, methods[_i][0], methods[_i][1]);
    ck_assert_uint_gt(calls, 0);
    calls = 0;
    hide_spd(catalog);
    rblo_run *converted = solve(catalog, methods[_i][0], methods[_i][1]);
    ck_assert_uint_eq(calls, 0);
    ck_assert_double_lt(relative_error(UPPER_SIZE, rblo_run_block(direct, RBLO_UPPER, 0)->hypergradient,
                                       rblo_run_block(converted, RBLO_UPPER, 0)->hypergradient),
                        1e-10);
    for (size_t i = 0; i < 2; i++)
        ck_assert_double_lt(relative_error(SIZE, rblo_run_block(direct, RBLO_LOWER, i)->values,
                                           rblo_run_block(converted, RBLO_LOWER, i)->values),
                            1e-10);
    ck_assert_double_eq(rblo_run_value(direct, "lower_steps"), rblo_run_value(converted, "lower_steps"));
    rblo_run_close(direct);
    rblo_run_close(converted);
}
END_TEST

START_TEST(one_block_on_another_manifold_rules_them_out) {
    rblo_problem table;
    rblo_catalog *catalog = test_catalog();
    enlist_problem(catalog, &table);
    rblo_run_close(solve(catalog, "rbda", format("blocks: {%s: {manifold: euclidean}}", _i ? "M" : "P")));
    ck_assert_uint_eq(calls, 0);
}
END_TEST

/* A manifold that is `spd` with a parameter, which the problem's declaration leaves at its default. */
static rblo_status (*declare)(rblo_declarations *declarations, const char *manifold);

static rblo_status declare_scaled(rblo_declarations *declarations, const char *manifold) {
    (void)manifold;
    return declare(declarations, "scaled");
}

static rblo_status init_for_scaled(void *self, const rblo_host *host, rblo_declarations *declarations) {
    declare = declarations->riemannian;
    declarations->riemannian = declare_scaled;
    return real->init(self, host, declarations);
}

START_TEST(the_parameters_of_the_manifold_must_agree) {
    static const char *const manifests[] = {
        "{name: scaled, kind: manifold, interface: 2, summary: s, retraction: exp, "
        "parameters: {scale: {type: real, default: 1}}}",
        "{name: exp, kind: retraction, interface: 2, summary: s, manifold: scaled}"};
    rblo_problem table;
    rblo_catalog *catalog = test_catalog();
    enlist_problem(catalog, &table);
    table.init = init_for_scaled;
    for (int i = 0; i < COUNT(manifests); i++)
        ck_assert_int_eq(
            rblo_catalog_register(catalog, manifests[i], shipped(i ? "spd-exp" : "spd"), NULL, NULL),
            RBLO_OK);
    static const char blocks[] = "blocks: {M: {manifold: scaled}, P: {manifold: {use: scaled, scale: %d}}}";
    rblo_run_close(solve(catalog, "rbda", format(blocks, 2)));
    ck_assert_uint_eq(calls, 0);
    rblo_run_close(solve(catalog, "rbda", format(blocks, 1)));
    ck_assert_uint_gt(calls, 0);
}
END_TEST

START_TEST(a_declaration_needs_both_callbacks) {
    rblo_problem table;
    rblo_catalog *catalog = test_catalog();
    enlist_problem(catalog, &table);
    table.riemannian_second = NULL;
    rblo_check *check = NULL;
    rblo_error error;
    ck_assert_int_eq(rblo_check_plugin(catalog, RBLO_PROBLEM, "spoilt", &check, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, "'riemannian_second'");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fault_in_a_riemannian_callback_is_named, NONE, FAULTS);
    tcase_add_loop_test(tests, they_give_the_results_of_the_euclidean_callbacks, 0, COUNT(methods));
    tcase_add_loop_test(tests, one_block_on_another_manifold_rules_them_out, 0, 2);
    tcase_add_test(tests, the_parameters_of_the_manifold_must_agree);
    tcase_add_test(tests, a_declaration_needs_both_callbacks);
}
