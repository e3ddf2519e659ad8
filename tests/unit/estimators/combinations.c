/* Every estimator with every problem, and every retraction that fits, all found from the manifests. */
#include "support.h"

#include <math.h>
#include <string.h>

typedef struct small_problem {
    const char *name, *parameters;
    const char *manifolds[2]; /* of each level's blocks */
} small_problem;

static const small_problem problems[] = {
    {"similarity", "n: 12, d: 5, r: 2", {"stiefel", "spd"}},
    {"ignored-block", "n: 12, d: 3, r: 2", {"stiefel", "spd"}},
    {"latitude", "limit: 0.9", {"box", "sphere"}},
    {"hyper-cleaning", "train: table.csv, validation: table.csv, corruption: 0.3", {"box", "euclidean"}},
    {"clean-labels", "train: table.csv, validation: table.csv, precision: double", {"box", "euclidean"}},
    {"few-shot",
     "data: table.csv, episodes: 3, test_episodes: 2, ways: 2, queries: 2, r: 2, lower_ridge: 1",
     {"stiefel", "euclidean"}},
    {"expression",
     "upper_blocks: {x: {manifold: sphere, shape: [3]}}, lower_blocks: {y: {manifold: sphere, shape: [3]}},"
     " upper: 'y[0] * x[1]', lower: 'sum((y - 2 * x) ** 2)'",
     {"sphere", "sphere"}},
};

static const rblo_plugin_info *next_plugin(rblo_kind kind, const char *manifold, size_t *index) {
    for (const rblo_plugin_info *plugin; (plugin = rblo_catalog_plugin(test_catalog(), (*index)++));)
        if (plugin->kind == kind &&
            (!manifold || strstr(plugin->name, format("%s/", manifold)) == plugin->name))
            return plugin;
    return NULL;
}

static const char *small_run(const char *problem) {
    return format(
        "{problem: %s, upper: {steps: 4, stepsize: {use: constant, size: 0.001}, optimizer: gradient},"
        " lower: {steps: 4, optimizer: gradient, stepsize: {use: barzilai-borwein, size: 0.001, steps: 2, "
        "max: 0.002}}}",
        problem);
}

/* AdaRHD's own stepsizes are made as small as the others'. BOME's multiplier, and with it the hypergradient,
 * would be 0 at the usual eta where F and f have the same table. */
static const char *choose(const rblo_plugin_info *estimator) {
    if (strcmp(estimator->name, "bome") == 0)
        return "estimator=bome estimator.eta=2";
    const char *small = strcmp(estimator->name, "adarhd") == 0 ? " estimator.a0=1e3 estimator.b0=1e3" : "";
    return format("estimator=%s%s", estimator->name, small);
}

static double final_objective(const char *run, const char *overrides) {
    rblo_run *solved = solve_run(run, overrides);
    const double objective = rblo_run_value(solved, "upper_objective");
    rblo_run_close(solved);
    return objective;
}

/* Overrides that make the steps of `part`, which is a level or one of its blocks, negligible. */
static const char *standing_still(const char *estimator, const char *part) {
    if (strstr(estimator, "adarhd"))
        return format("%s estimator.%s=1e30", estimator, strstr(part, "upper") ? "a0" : "b0");
    return format("%s %s.stepsize=constant %s.stepsize.size=1e-30", estimator, part, part);
}

/* Compares the change in F that the steps of `part` make, against a run in which it stands still. Short steps
 * differ between retractions only at second order, so all of them must make nearly the same change. */
static size_t try_retractions(const char *run, const char *estimator, const char *part,
                              const char *manifold) {
    const double still = final_objective(run, standing_still(estimator, part));
    const rblo_plugin_info *retraction = NULL;
    double first = 0;
    size_t tried = 0;
    for (size_t i = 0; (retraction = next_plugin(RBLO_RETRACTION, manifold, &i)); tried++) {
        const char *overrides =
            format("%s %s.retraction=%s", estimator, part, strchr(retraction->name, '/') + 1);
        const double change = final_objective(run, overrides) - still;
        first = tried == 0 ? change : first;
        ck_assert_msg(fabs(change) > 1e-12 * fabs(still), "%s: F stays at %g", overrides, still);
        ck_assert_msg(fabs(change - first) < 0.15 * fabs(first), "%s: F changes by %g, not about %g",
                      overrides, change, first);
    }
    return tried;
}

static void try_estimators(const char *run, const char *const manifolds[2]) {
    const rblo_plugin_info *estimator = NULL;
    size_t tried = 0;
    for (size_t i = 0; (estimator = next_plugin(RBLO_ESTIMATOR, NULL, &i)); tried++) {
        ck_assert_uint_gt(try_retractions(run, choose(estimator), "upper", manifolds[RBLO_UPPER]), 0);
        ck_assert_uint_gt(try_retractions(run, choose(estimator), "lower", manifolds[RBLO_LOWER]), 0);
    }
    ck_assert_uint_ge(tried, 8);
}

START_TEST(every_estimator_runs_a_problem_with_every_retraction) {
    write_table("table.csv", 18, 4, 3);
    try_estimators(small_run(format("{use: %s, %s}", problems[_i].name, problems[_i].parameters)),
                   problems[_i].manifolds);
}
END_TEST

START_TEST(no_shipped_problem_is_left_out) {
    int shipped = 0;
    for (size_t i = 0; next_plugin(RBLO_PROBLEM, NULL, &i);)
        shipped++;
    ck_assert_int_eq(shipped, COUNT(problems));
}
END_TEST

static const char *const geometries[][3] = {
    {"euclidean", "euclidean", "[2, 3]"},
    {"box", "{use: box, min: -3, max: 3}", "[4]"},
    {"sphere", "sphere", "[4]"},
    {"spd", "spd", "[1, 1]"},
    {"spd", "spd", "[3, 3]"},
    {"stiefel", "stiefel", "[4, 1]"},
    {"stiefel", "stiefel", "[3, 3]"},
    {"stiefel", "{use: stiefel, metric: canonical}", "[5, 2]"},
    {"grassmann", "grassmann", "[5, 2]"},
    {"oblique", "oblique", "[3, 2]"},
    {"hyperboloid", "hyperboloid", "[3]"},
    {"simplex", "simplex", "[4]"},
    {"rotations", "rotations", "[2, 3, 3]"},
    {"doubly-stochastic", "doubly-stochastic", "[2, 3]"},
    {"poincare", "poincare", "[3]"},
    {"positive", "positive", "[3]"},
};

/* An estimator that needs the logarithm must be refused, by name, a manifold that has none. */
static bool is_refused(const char *run, const rblo_plugin_info *estimator, const char *manifold) {
    size_t index = 0;
    const rblo_catalog *catalog = test_catalog();
    ck_assert_int_eq(rblo_catalog_find(catalog, RBLO_MANIFOLD, manifold, &index, NULL), RBLO_OK);
    if (!strstr(estimator->needs, "log") || strstr(rblo_catalog_plugin(catalog, index)->provides, "log"))
        return false;
    rblo_run *opened = NULL;
    rblo_error error;
    ck_assert_int_eq(try_run(run, choose(estimator), &opened, &error), RBLO_BAD_INPUT);
    ASSERT_CONTAINS(error.message, format("%s of block y has no 'log'", manifold));
    return true;
}

/* Each level also has a second block of another shape. */
START_TEST(every_manifold_serves_at_both_levels) {
    const char *const *geometry = geometries[_i];
    const char *block = format("{manifold: %s, shape: %s}", geometry[1], geometry[2]);
    const char *run = small_run(
        format("{use: expression, upper_blocks: {x: %s, s: {manifold: euclidean, shape: [2]}},"
               " lower_blocks: {y: %s, t: {manifold: euclidean, shape: [2]}},"
               " upper: 'sum(sin(y) * x) + sum(t * s)', lower: 'sum((y - x) ** 2) / 10 + sum((t - s) ** 2)'}",
               block, block));
    const rblo_plugin_info *estimator = NULL;
    for (size_t i = 0; (estimator = next_plugin(RBLO_ESTIMATOR, NULL, &i));) {
        if (is_refused(run, estimator, geometry[0]))
            continue;
        ck_assert_uint_gt(try_retractions(run, choose(estimator), "upper.blocks.x", geometry[0]), 0);
        ck_assert_uint_gt(try_retractions(run, choose(estimator), "lower.blocks.y", geometry[0]), 0);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_estimator_runs_a_problem_with_every_retraction, 0, COUNT(problems));
    tcase_add_test(tests, no_shipped_problem_is_left_out);
    tcase_add_loop_test(tests, every_manifold_serves_at_both_levels, 0, COUNT(geometries));
}
