#include "probe.h"

#include <rblo/kit/dense.h>

#include <dlfcn.h>
#include <math.h>
#include <string.h>

/* The run being opened. */
static probe opening;

static rblo_status spy_on_constraint(rblo_declarations *declarations,
                                     const rblo_constraint_declaration *given) {
    (void)declarations;
    ck_assert_uint_lt(opening.constraint_count, COUNT(opening.constraints));
    opening.constraints[opening.constraint_count++] = *given;
    opening.constraint_size += given->count;
    return RBLO_OK;
}

static rblo_status spy_on_init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    opening.self = self;
    opening.constraint_count = opening.constraint_size = 0;
    declarations->constraint = spy_on_constraint;
    RBLO_TRY(opening.problem->init(self, host, declarations));
    opening.saved_size = declarations->saved_size;
    return RBLO_OK;
}

static rblo_status spy_on_attach(void *self, const rblo_space *upper, const rblo_space *lower,
                                 const double *x, const double *y) {
    opening.spaces[RBLO_UPPER] = upper;
    opening.spaces[RBLO_LOWER] = lower;
    opening.points[RBLO_UPPER] = x;
    opening.points[RBLO_LOWER] = y;
    return opening.problem->attach(self, upper, lower, x, y);
}

static rblo_catalog *spying_catalog(void) {
    static rblo_problem spy;
    static rblo_catalog *catalog;
    if (catalog)
        return catalog;
    void *library = dlopen(BUILD_ROOT "/plugins/expression.so", RTLD_NOW);
    ck_assert_msg(library != NULL, "%s", dlerror());
    opening.problem = dlsym(library, "rblo_plugin");
    spy = *opening.problem;
    spy.init = spy_on_init;
    spy.attach = spy_on_attach;
    catalog = test_catalog();
    const char *manifest = read_file(SOURCE_ROOT "/manifests/problems/expression.yaml", NULL);
    rblo_error error;
    ck_assert_msg(rblo_catalog_register(catalog, manifest, &spy.header, NULL, &error) == RBLO_OK, "%s",
                  error.message);
    return catalog;
}

static probe open_with(const char *parameters, const char *lower_keys, size_t threads) {
    const char *yaml = format("{problem: {use: expression, %s}, estimator: ad,"
                              " upper: {steps: 1, stepsize: {use: constant, size: 0.1}},"
                              " lower: {%ssteps: 1, stepsize: {use: constant, size: 0.1}}}",
                              parameters, lower_keys);
    const rblo_catalog *catalog = spying_catalog();
    rblo_settings *settings = NULL;
    rblo_error error;
    rblo_status status = rblo_settings_parse(yaml, &settings, &error);
    if (status == RBLO_OK)
        status = rblo_run_open(catalog, settings, threads, &opening.run, &error);
    ck_assert_msg(status == RBLO_OK, "%s\nin %.2000s", error.message, parameters);
    rblo_settings_close(settings);
    return opening;
}

probe open_probe(const char *parameters, size_t threads) {
    return open_with(parameters, "", threads);
}

probe open_batched_probe(const char *parameters, size_t lower_batch) {
    return open_with(parameters, format("batch: %zu, ", lower_batch), 1);
}

static double *zeros(size_t n) {
    double *array = nan_array(n);
    rblo_zero(n, array);
    return array;
}

evaluation evaluate(const probe *p, const double *const points[2], const double weights[2], const double *v) {
    const double *x = points[RBLO_UPPER], *y = points[RBLO_LOWER];
    const size_t upper = p->spaces[RBLO_UPPER]->dimension, lower = p->spaces[RBLO_LOWER]->dimension;
    evaluation found = {0, {zeros(upper), nan_array(lower)}, {zeros(upper), nan_array(lower)}};
    rblo_query query = {x,
                        y,
                        weights[RBLO_LOWER],
                        weights[RBLO_UPPER],
                        nan_array(p->saved_size + 1),
                        found.gradient[RBLO_LOWER],
                        found.gradient[RBLO_UPPER]};
    ck_assert_int_eq(p->problem->bind(p->self, x), RBLO_OK);
    ck_assert_int_eq(p->problem->gradient(p->self, &query), RBLO_OK);
    ck_assert_int_eq(p->problem->flush(p->self, x, query.x_sum), RBLO_OK);
    ck_assert(isnan(query.saved[p->saved_size]));

    /* Between the two, this overwrites whatever `gradient` left outside `saved`. */
    double f, big_f;
    ck_assert_int_eq(p->problem->values(p->self, x, y, &f, &big_f), RBLO_OK);
    found.value = weights[RBLO_LOWER] * f + weights[RBLO_UPPER] * big_f;

    query.y_out = found.second[RBLO_LOWER];
    query.x_sum = found.second[RBLO_UPPER];
    ck_assert_int_eq(p->problem->second(p->self, &query, v), RBLO_OK);
    ck_assert_int_eq(p->problem->flush(p->self, x, query.x_sum), RBLO_OK);

    query.y_out = nan_array(lower);
    query.x_sum = NULL;
    ck_assert_int_eq(p->problem->second(p->self, &query, v), RBLO_OK);
    ck_assert_double_le(relative_error(lower, query.y_out, found.second[RBLO_LOWER]), 1e-9);
    return found;
}

typedef struct slopes {
    double value, pairing; /* of L, and of ⟨∇_y L, v⟩ */
} slopes;

/* Central differences of the fourth order. */
static slopes differences(const probe *p, const double weights[2], const double *v, size_t level,
                          const double *direction) {
    static const double step = 1e-4, offsets[] = {-2, -1, 1, 2}, coefficients[] = {1, -8, 8, -1};
    const rblo_space *space = p->spaces[level];
    double *moved = nan_array(space->point_size);
    const double *points[2] = {p->points[0], p->points[1]};
    points[level] = moved;
    slopes total = {0};
    for (size_t k = 0; k < 4; k++) {
        rblo_combine(space->dimension, 1, p->points[level], offsets[k] * step, direction, moved);
        ck_assert_int_eq(space->prepare(space, moved), RBLO_OK);
        const evaluation there = evaluate(p, points, weights, v);
        const double coefficient = coefficients[k] / (12 * step);
        total.value += coefficient * there.value;
        total.pairing +=
            coefficient * rblo_dot(p->spaces[RBLO_LOWER]->dimension, there.gradient[RBLO_LOWER], v);
    }
    return total;
}

static double *tangent(const probe *p, size_t level) {
    const rblo_space *space = p->spaces[level];
    double *v = nan_array(space->dimension);
    ck_assert_int_eq(space->project(space, p->points[level], normal_array(space->dimension), v), RBLO_OK);
    rblo_scale(space->dimension, 0.3, v, v);
    return v;
}

static void compare(double exact, double estimate, double size, const char *what, size_t level,
                    const char *label) {
    ck_assert_msg(fabs(exact - estimate) <= 1e-8 * (1 + size + fabs(exact)),
                  "%s in %s is %.12g, but differences give %.12g, for %.2000s", what,
                  level == RBLO_UPPER ? "x" : "y", exact, estimate, label);
}

void check_derivatives(const probe *p, const double weights[2], const char *label) {
    const double *v = tangent(p, RBLO_LOWER);
    const evaluation here = evaluate(p, p->points, weights, v);
    const double size =
        fabs(here.value) + rblo_norm(p->spaces[RBLO_LOWER]->dimension, here.gradient[RBLO_LOWER]);
    for (size_t level = 0; level < 2; level++) {
        const size_t n = p->spaces[level]->dimension;
        const double *direction = tangent(p, level);
        const slopes estimate = differences(p, weights, v, level, direction);
        compare(rblo_dot(n, here.gradient[level], direction), estimate.value, size, "the gradient", level,
                label);
        compare(rblo_dot(n, here.second[level], direction), estimate.pairing, size, "the second derivative",
                level, label);
    }
}
