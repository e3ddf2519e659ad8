/* Spoils one callback of a shipped plugin at a time. The check must blame that callback and no other. */
#include "findings.h"

#include <rblo/estimator.h>
#include <rblo/kit/dense.h>
#include <rblo/retraction.h>
#include <rblo/stepsize.h>

#include <math.h>

/* The spoilt manifold and retraction are those of the sphere in Rᴺ. */
enum { N = 5 };

static const rblo_manifold *sphere;
static const rblo_retraction *exponential;
static const rblo_estimator *descent;

static void assert_blames(const rblo_catalog *catalog, rblo_kind kind, const char *callback) {
    rblo_check *check = checked_plugin(catalog, kind, "spoilt");
    const rblo_finding *found = NULL;
    if (callback == NULL) {
        assert_conforms(check);
        return;
    }
    ck_assert_msg(rblo_check_count(check, RBLO_FAILED) > 0, "the fault in %s went unnoticed", callback);
    for (size_t i = 0; (found = rblo_check_finding(check, i)) != NULL; i++)
        ck_assert_msg(found->verdict != RBLO_FAILED || strcmp(found->callback, callback) == 0,
                      "%s is blamed for %s: %s", found->callback, callback, found->detail);
    rblo_check_close(check);
}

static rblo_status scaled(rblo_status status, double factor, double *out) {
    rblo_scale(N, factor, out, out);
    return status;
}

static rblo_status point_too_long(void *self, double *out) {
    return scaled(sphere->random_point(self, out), 1.001, out);
}

static rblo_status project_nothing(void *self, rblo_point p, const double *v, double *out) {
    (void)self, (void)p;
    rblo_copy(N, v, out);
    return RBLO_OK;
}

static double inner_lopsided(void *self, rblo_point p, const double *u, const double *v) {
    return sphere->inner(self, p, u, v) + u[0] * v[1] / 2;
}

static rblo_status gradient_negated(void *self, rblo_point p, const double *g, double *out) {
    return scaled(sphere->gradient(self, p, g, out), -1, out);
}

static rblo_status pull_back_to_g_only(void *self, rblo_point p, const double *g, const double *cotangent,
                                       double *p_sum, double *g_out) {
    (void)g, (void)p_sum;
    return sphere->project(self, p, cotangent, g_out);
}

static rblo_status pull_back_over_sum(void *self, rblo_point p, const double *g, const double *cotangent,
                                      double *p_sum, double *g_out) {
    rblo_zero(N, p_sum);
    return sphere->gradient_pullback(self, p, g, cotangent, p_sum, g_out);
}

/* Still tangent and self-adjoint. */
static rblo_status hessian_without_curvature(void *self, rblo_point p, const double *g, const double *h,
                                             const double *v, double *out) {
    (void)g, (void)v;
    return sphere->project(self, p, h, out);
}

static rblo_status transport_nothing(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    (void)q;
    return project_nothing(self, p, v, out);
}

static void split_halved(void *self, rblo_point p, const double *v, double *out) {
    sphere->split_square(self, p, v, out);
    rblo_scale(N, 0.5, out, out);
}

/* These two are right to first order. */
static rblo_status log_by_projection(void *self, rblo_point p, rblo_point q, double *out) {
    return sphere->project(self, p, q.value, out);
}

static rblo_status distance_by_chord(void *self, rblo_point p, rblo_point q, double *out) {
    RBLO_TRY(sphere->distance(self, p, q, out));
    *out = 2 * sin(*out / 2);
    return RBLO_OK;
}

static rblo_status retract_too_far(void *self, rblo_point p, const double *v, double *out, double *saved) {
    double step[N];
    rblo_scale(N, 1.01, v, step);
    return exponential->retract(self, p, step, out, saved);
}

static rblo_status retract_hiding_nan(void *self, rblo_point p, const double *v, double *out, double *saved) {
    return exponential->retract(self, p, rblo_finite(N, v) ? v : (double[N]){0}, out, saved);
}

static rblo_status pullback_negated(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                                    double *v_out) {
    return scaled(exponential->pullback(self, move, cotangent, p_out, v_out), -1, p_out);
}

static rblo_status pullback_dividing_by_zero(void *self, const rblo_move *move, const double *cotangent,
                                             double *p_out, double *v_out) {
    const double norm = rblo_norm(N, move->v);
    return scaled(exponential->pullback(self, move, cotangent, p_out, v_out), norm * (1 / norm), v_out);
}

#define SPOIL(table, callback, replacement) ((table)->callback = (replacement), #callback)

enum { GEOMETRY_FAULTS = 17 };

static const char *spoil_geometry(int fault, rblo_manifold *m, rblo_retraction *r) {
    switch (fault) {
    case 1:
        return SPOIL(m, random_point, point_too_long);
    case 2:
        return SPOIL(m, project, project_nothing);
    case 3:
        return SPOIL(m, inner, inner_lopsided);
    case 4:
        return SPOIL(m, gradient, gradient_negated);
    case 5:
        return SPOIL(m, gradient_pullback, pull_back_to_g_only);
    case 6:
        return SPOIL(m, gradient_pullback, pull_back_over_sum);
    case 7:
        return SPOIL(m, hessian, hessian_without_curvature);
    case 8:
        return SPOIL(m, transport, transport_nothing);
    case 9:
        return SPOIL(m, log, log_by_projection);
    case 10:
        return SPOIL(m, distance, distance_by_chord);
    case 11:
        return SPOIL(r, retract, retract_too_far);
    case 12:
        return SPOIL(r, retract, retract_hiding_nan);
    case 13:
        return SPOIL(r, pullback, pullback_negated);
    case 14:
        return SPOIL(r, pullback, pullback_dividing_by_zero);
    case 15:
        return SPOIL(r, transport_step, transport_nothing);
    case 16:
        return SPOIL(m, split_square, split_halved);
    default:
        return NULL;
    }
}

START_TEST(a_fault_in_the_geometry_is_named) {
    rblo_manifold manifold = *(sphere = shipped("sphere"));
    rblo_retraction retraction = *(exponential = shipped("sphere-exp"));
    const char *callback = spoil_geometry(_i, &manifold, &retraction);
    rblo_catalog *catalog = test_catalog();
    enlist(catalog, format("kind: manifold, retraction: spoilt, example: {shapes: [[%d]]}", N),
           &manifold.header);
    enlist(catalog, "kind: retraction, manifold: spoilt", &retraction.header);
    assert_blames(catalog, RBLO_MANIFOLD, callback);
}
END_TEST

/* ---- A sound retraction of the box, which neither adds nor just clamps. ---- */

static const rblo_retraction *clip;

static rblo_status retract_bent(void *self, rblo_point p, const double *v, double *out, double *saved) {
    double step[N];
    for (size_t i = 0; i < N; i++)
        step[i] = v[i] + v[i] * v[i] * v[i];
    return clip->retract(self, p, step, out, saved);
}

START_TEST(a_false_flag_of_a_retraction_is_named) {
    static const struct {
        bool bent, additive, clamping;
        const char *property;
    } cases[] = {{true, false, false, NULL},
                 {true, false, true, "is `clamping`"},
                 {false, true, false, "is `additive`"}};
    rblo_retraction retraction = *(clip = shipped("box-clip"));
    retraction.retract = cases[_i].bent ? retract_bent : clip->retract;
    retraction.pullback = NULL;
    retraction.additive = cases[_i].additive;
    retraction.clamping = cases[_i].clamping;
    rblo_catalog *catalog = test_catalog();
    enlist(catalog,
           format("kind: manifold, retraction: spoilt, example: {shapes: [[%d]]}, "
                  "parameters: {min: {type: real, default: -1}, max: {type: real, default: 2}}",
                  N),
           shipped("box"));
    enlist(catalog, "kind: retraction, manifold: spoilt", &retraction.header);
    assert_only_failure(checked_plugin(catalog, RBLO_MANIFOLD, "spoilt"), cases[_i].property,
                        "sets this flag");
}
END_TEST

/* ---- A rule like AdaGrad-norm. ---- */

typedef struct rule {
    const rblo_space *space;
    double sum;
} rule;

static rblo_status init_forgetful(void *self, const rblo_host *host, const rblo_rule_scope *scope) {
    (void)host;
    *(rule *)self = (rule){scope->space, 1};
    return RBLO_OK;
}

static rblo_status init_rule(void *self, const rblo_host *host, const rblo_rule_scope *scope) {
    RBLO_TRY(init_forgetful(self, host, scope));
    return host->keep(host, "sum", &((rule *)self)->sum, sizeof(double));
}

static void reset_rule(void *self) {
    ((rule *)self)->sum = 1;
}

static void reset_nothing(void *self) {
    (void)self;
}

static rblo_status next_size(void *self, size_t index, const double *point, const double *direction,
                             double *size) {
    (void)index;
    rule *r = self;
    r->sum += r->space->inner(r->space, point, direction, direction);
    *size = 1 / sqrt(r->sum);
    return RBLO_OK;
}

static rblo_status next_by_norm(void *self, size_t index, const double *point, const double *direction,
                                double *size) {
    ((rule *)self)->sum = 0;
    return next_size(self, index, point, direction, size);
}

START_TEST(a_fault_in_a_rule_is_named) {
    rblo_stepsize table = {RBLO_HEADER(RBLO_STEPSIZE, rblo_stepsize, rule), .init = init_rule,
                           .reset = reset_rule, .next = next_size};
    const char *callback = _i == 1   ? SPOIL(&table, reset, reset_nothing)
                           : _i == 2 ? SPOIL(&table, next, next_by_norm)
                           : _i == 3 ? SPOIL(&table, init, init_forgetful)
                                     : NULL;
    rblo_catalog *catalog = test_catalog();
    enlist(catalog, "kind: stepsize, parameters: {guessed: {type: real, above: 2, below: 3}}", &table.header);
    assert_blames(catalog, RBLO_STEPSIZE, callback);
}
END_TEST

/* ---- The shipped `ad`, with its answer spoilt. ---- */

static int estimator_fault;

static rblo_status estimate_spoilt(void *self, rblo_estimate *estimate) {
    RBLO_TRY(descent->estimate(self, estimate));
    double *h = estimate->hypergradient;
    if (estimator_fault == 1)
        rblo_scale(3, -1, h, h);
    if (estimator_fault == 2)
        rblo_add(3, 0.01, estimate->x, h);
    if (estimator_fault == 3)
        h[2] = NAN;
    if (estimator_fault == 4)
        rblo_zero(3, h);
    return RBLO_OK;
}

START_TEST(a_fault_in_an_estimator_is_named) {
    rblo_estimator table = *(descent = shipped("ad"));
    table.estimate = estimate_spoilt;
    estimator_fault = _i;
    rblo_catalog *catalog = test_catalog();
    enlist(catalog, "kind: estimator, parameters: {memory: {type: bytes, default: 1GB}}", &table.header);
    assert_blames(catalog, RBLO_ESTIMATOR, _i > 0 ? "estimate" : NULL);
}
END_TEST

/* In each loop, case 0 plants nothing and must pass. */
void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fault_in_the_geometry_is_named, 0, GEOMETRY_FAULTS);
    tcase_add_loop_test(tests, a_false_flag_of_a_retraction_is_named, 0, 3);
    tcase_add_loop_test(tests, a_fault_in_a_rule_is_named, 0, 4);
    tcase_add_loop_test(tests, a_fault_in_an_estimator_is_named, 0, 5);
}
