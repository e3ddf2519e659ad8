/* A single-loop estimator with a warm-started v and a momentum on its answer, and the mistakes that such a
 * method invites. */
#include "findings.h"

#include "base/session.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/solve.h>

enum { N = 3 };

typedef enum mistake {
    NONE,
    V_NOT_KEPT,
    MOMENTUM_NOT_KEPT,
    V_NOT_TRANSPORTED,
    MOMENTUM_NOT_TRANSPORTED,
    TOO_LONG,
    FAR_ASIDE,
    STEPS_NOT_COUNTED,
    MISTAKES
} mistake;

static mistake planted;

typedef struct follower {
    const rblo_bilevel *bilevel;
    rblo_hessian *hessian;
    double v[N], momentum[N], last_x[N];
} follower;

static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    follower *method = self;
    method->bilevel = bilevel;
    if (planted != V_NOT_KEPT)
        RBLO_TRY(host->keep(host, "v", method->v, sizeof method->v));
    if (planted != MOMENTUM_NOT_KEPT)
        RBLO_TRY(host->keep(host, "momentum", method->momentum, sizeof method->momentum));
    RBLO_TRY(host->keep(host, "x", method->last_x, sizeof method->last_x));
    return rblo_hessian_create(host, bilevel, &method->hessian);
}

static rblo_status carry(const rblo_space *space, const double *from, const double *to, double *v) {
    double old[N];
    rblo_copy(N, v, old);
    return space->transport(space, from, to, old, v);
}

static rblo_status step_below(follower *method, rblo_estimate *step, double *size) {
    const rblo_bilevel *bilevel = method->bilevel;
    const rblo_space *space = bilevel->lower;
    double euclidean[N], g[N], from[N];
    rblo_copy(N, step->y, from);
    RBLO_TRY(bilevel->gradient(bilevel, from, (rblo_weights){1, 0}, NULL, false, euclidean));
    RBLO_TRY(space->gradient(space, from, euclidean, g));
    RBLO_TRY(bilevel->step_sizes(bilevel, step->index, from, g, size));
    rblo_scale(N, -*size, g, g);
    RBLO_TRY(space->retract(space, from, g, step->y, NULL));
    step->lower_steps = planted != STEPS_NOT_COUNTED;
    return planted == V_NOT_TRANSPORTED ? RBLO_OK : carry(space, from, step->y, method->v);
}

static rblo_status estimate(void *self, rblo_estimate *step) {
    follower *method = self;
    double size = 0, target[N], image[N], *h = step->hypergradient;
    RBLO_TRY(step_below(method, step, &size));
    RBLO_TRY(rblo_hessian_move(method->hessian, step->y));
    RBLO_TRY(rblo_implicit_target(method->hessian, target));
    RBLO_TRY(rblo_hessian_apply(method->hessian, method->v, image));
    rblo_add(N, size, target, method->v);
    rblo_add(N, -size, image, method->v);
    RBLO_TRY(rblo_implicit_hypergradient(method->hessian, method->v, h));

    if (step->index > 0 && planted != MOMENTUM_NOT_TRANSPORTED)
        RBLO_TRY(carry(method->bilevel->upper, method->last_x, step->x, method->momentum));
    rblo_copy(N, step->x, method->last_x);
    rblo_combine(N, 0.95, method->momentum, 0.05, h, method->momentum);
    rblo_scale(N, planted == TOO_LONG ? 11 : 1, method->momentum, h);
    for (size_t i = 0; planted == FAR_ASIDE && i < N; i++) /* x × momentum is tangent too */
        h[i] += 10 * (step->x[(i + 1) % N] * method->momentum[(i + 2) % N] -
                      step->x[(i + 2) % N] * method->momentum[(i + 1) % N]);
    return RBLO_OK;
}

static const rblo_estimator table = {RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, follower), .init = init,
                                     .estimate = estimate, .single_loop = true};

static const struct {
    const char *property, *detail;
} EXPECTED[MISTAKES] = {
    [V_NOT_KEPT] = {"keeps its memory", "host->keep"},
    [MOMENTUM_NOT_KEPT] = {"keeps its memory", "host->keep"},
    [V_NOT_TRANSPORTED] = {"stays tangent", "transport"},
    [MOMENTUM_NOT_TRANSPORTED] = {"stays tangent", "hypergradient"},
    [TOO_LONG] = {"descends", "11 times as long"},
    [FAR_ASIDE] = {"descends", "times as long"},
    [STEPS_NOT_COUNTED] = {"complete", "lower_steps"},
};

START_TEST(a_mistake_with_state_fails_its_own_criterion) {
    rblo_catalog *catalog = test_catalog();
    planted = (mistake)_i;
    enlist(catalog, "kind: estimator", &table.header);
    assert_only_failure(checked_plugin(catalog, RBLO_ESTIMATOR, "spoilt"), EXPECTED[_i].property,
                        EXPECTED[_i].detail);
}
END_TEST

/* ---- The shipped `rf2sa`, whose z forgets its start in a long loop, with nothing kept. ---- */

static const rblo_estimator *penalty;

static rblo_status init_forgetful(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    RBLO_TRY(penalty->init(self, host, bilevel));
    for (kept_state *state = session_of(host)->kept; state != NULL; state = state->next)
        state->bytes = strcmp(state->name, "estimator/z") == 0 ? 0 : state->bytes;
    return RBLO_OK;
}

START_TEST(a_forgotten_warm_start_is_noticed) {
    rblo_estimator forgetful = *(penalty = shipped("rf2sa"));
    forgetful.init = init_forgetful;
    rblo_catalog *catalog = test_catalog();
    enlist(
        catalog,
        "kind: estimator, parameters: {lambda0: {type: real, default: 1}, power: {type: real, default: 0.3}}",
        &forgetful.header);
    assert_only_failure(checked_plugin(catalog, RBLO_ESTIMATOR, "spoilt"), "keeps its memory", "host->keep");
}
END_TEST

/* ---- The shipped `meha`, with the projected chord in place of the logarithm. ---- */

static rblo_status chord(const rblo_space *space, const double *from, const double *to, double *out) {
    double difference[N];
    rblo_combine(N, 1, to, -1, from, difference);
    return space->project(space, from, difference, out);
}

static rblo_status init_with_chord(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    rblo_space *lower = NULL;
    memcpy(&lower, &bilevel->lower, sizeof(rblo_space *));
    lower->log = chord;
    return penalty->init(self, host, bilevel);
}

START_TEST(a_proximal_term_in_the_chord_is_noticed) {
    rblo_estimator flat_minded = *(penalty = shipped("meha"));
    flat_minded.init = init_with_chord;
    rblo_catalog *catalog = test_catalog();
    enlist(
        catalog,
        format("kind: estimator, parameters: {gamma: {type: real, default: %d}, c0: {type: real, default: 2},"
               " power: {type: real, default: 0.25}}",
               _i ? 10 : 100),
        &flat_minded.header);
    assert_only_failure(checked_plugin(catalog, RBLO_ESTIMATOR, "spoilt"), "far out on an SPD", "take log");
}
END_TEST

/* Many lower steps in a round, whose index runs on. */
static rblo_status estimate_at_length(void *self, rblo_estimate *step) {
    enum { STEPS = 400 };
    rblo_estimate inner = *step;
    for (inner.index = step->index * STEPS; inner.index < (step->index + 1) * STEPS; inner.index++)
        RBLO_TRY(estimate(self, &inner));
    step->lower_steps = STEPS;
    return RBLO_OK;
}

START_TEST(a_single_loop_gets_the_steps_to_become_exact) {
    rblo_estimator tried = table;
    tried.estimate = _i ? estimate_at_length : estimate;
    rblo_catalog *catalog = test_catalog();
    enlist(catalog, "kind: estimator", &tried.header);
    rblo_check *check = checked_plugin(catalog, RBLO_ESTIMATOR, "spoilt");
    ck_assert_double_lt(finding_on(check, "flat problem")->figure, 1e-8);
    ck_assert_double_lt(finding_on(check, "curved problem")->figure, 1e-8);
    assert_conforms(check);
}
END_TEST

START_TEST(default_optimizers_are_noted) {
    const outcome result = shell("rblo check estimator auto | grep '^  note.*optimizers'");
    ASSERT_CONTAINS(result.out, "lbfgs on the upper level and newton on the lower");
    ASSERT_EXIT(shell("rblo check estimator cg | grep optimizers"), 1);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_mistake_with_state_fails_its_own_criterion, NONE, MISTAKES);
    tcase_add_test(tests, a_forgotten_warm_start_is_noticed);
    tcase_add_loop_test(tests, a_single_loop_gets_the_steps_to_become_exact, 0, 2);
    tcase_add_loop_test(tests, a_proximal_term_in_the_chord_is_noticed, 0, 2);
    tcase_add_test(tests, default_optimizers_are_noted);
}
