/* The criteria for a stepsize rule. It steers walks in R³ whose directions are bounded, so that no rule is
 * faulted for a size that would merely diverge. */
#include "check/bench.h"
#include "check/models.h"

#include <string.h>

enum { N = MODEL_SIZE, STEPS = 12, HALFWAY = 3 };
enum { FACT_SIZES = 1 << 0, FACT_RESET = 1 << 1 };

typedef struct rule_bench {
    bench base;
    const instance *rule;
    rblo_rule_scope *scope;
    uint64_t generator[4]; /* as it was after `init` */
} rule_bench;

typedef struct walk {
    double steepness; /* of the directions */
    double point[N];
    double sizes[STEPS];
} walk;

static const walk FIRST_WALK = {1, {0.9, -0.6, 0.4}}, OTHER_WALK = {7, {-0.2, 0.5, 1.5}};

static uint64_t *generator_of(const instance *rule) {
    return ((const context *)rule->host)->generator;
}

/* Takes the steps from `from` up to `to`. A random rule draws the same numbers in each walk. */
static void advance(bench *b, walk *w, size_t from, size_t to) {
    const rule_bench *r = (rule_bench *)b;
    const rblo_stepsize *table = &r->rule->table.stepsize;
    if (from == 0)
        memcpy(generator_of(r->rule), r->generator, sizeof r->generator);
    if (from == 0 && table->reset != NULL)
        table->reset(r->rule->self);
    for (size_t k = from; k < to; k++) {
        double direction[N], *size = &w->sizes[k];
        for (size_t i = 0; i < N; i++)
            direction[i] = w->steepness * tanh(w->point[i] / (double)(i + 2));
        *size = NAN;
        r->scope->gradient = direction;
        BENCH_CALL(b, "next", table->next(r->rule->self, k, w->point, direction, size), 0, NULL);
        if (bench_ok(b) && !(*size > 0 && isfinite(*size)))
            b->status = RBLO_FAIL(b->host, RBLO_NUMERICAL_ERROR, "step %zu has the size %g", k, *size);
        rblo_add(N, -*size, direction, w->point);
    }
}

static void note_least_size(bench *b, const walk *w) {
    double least = INFINITY;
    for (size_t k = 0; k < STEPS; k++)
        least = fmin(least, w->sizes[k]);
    if (bench_ok(b))
        bench_report(b, RBLO_PASSED, least, "the least size");
}

static void sizes_are_positive(bench *b) {
    walk w = FIRST_WALK;
    advance(b, &w, 0, STEPS);
    note_least_size(b, &w);
}

/* From the start, and after some ordinary steps. */
static void survives_zero_gradient(bench *b) {
    for (size_t moving = 0; moving <= HALFWAY; moving += HALFWAY) {
        walk w = FIRST_WALK;
        advance(b, &w, 0, moving);
        w.steepness = 0;
        advance(b, &w, moving, STEPS);
        note_least_size(b, &w);
    }
}

static void reset_forgets(bench *b) {
    walk first = FIRST_WALK, other = OTHER_WALK, again = FIRST_WALK;
    advance(b, &first, 0, STEPS);
    advance(b, &other, 0, STEPS);
    advance(b, &again, 0, STEPS);
    bench_limit(b, discrepancy(STEPS, first.sizes, again.sizes, 0), 0,
                "after a restart the same directions get other sizes; `reset` must forget the earlier steps");
}

static void memory_is_kept(bench *b) {
    const session *owner = session_of(b->host);
    char *checkpoint = NULL;
    walk unbroken = FIRST_WALK, other = OTHER_WALK;
    b->status = b->host->allocate(b->host, session_copy_kept(owner, NULL, NULL, false), 1, &checkpoint);
    advance(b, &unbroken, 0, HALFWAY);
    walk resumed = unbroken;
    session_copy_kept(owner, NULL, checkpoint, false);
    advance(b, &unbroken, HALFWAY, STEPS);
    advance(b, &other, 0, STEPS);
    session_copy_kept(owner, NULL, checkpoint, true);
    advance(b, &resumed, HALFWAY, STEPS);
    bench_limit(b, discrepancy(STEPS, unbroken.sizes, resumed.sizes, 0), 0,
                "a resumed run would get other sizes; declare what the rule remembers with host->keep");
}

static rblo_status unit_curvature(const rblo_rule_scope *scope, double *out) {
    *out = 1;
    return scope->level == RBLO_LOWER ? RBLO_OK : RBLO_BAD_INPUT;
}

static rblo_status examine(rule_bench *r, rblo_level which) {
    const char *restarter = instance_has(r->rule, "reset") ? "reset" : "next";
    const criterion criteria[] = {
        {"next", "is finite and positive", sizes_are_positive, FACT_SIZES, 0},
        {"next", "is positive at a zero gradient too", survives_zero_gradient, 0, FACT_SIZES},
        {restarter, "starts afresh at index 0", reset_forgets, FACT_RESET, FACT_SIZES},
        /* Only an upper rule outlives a checkpoint, so for a lower one the list ends here. */
        {"init", "keeps its memory for checkpoints", which == RBLO_UPPER ? memory_is_kept : NULL, 0,
         FACT_RESET},
        {0},
    };
    memcpy(r->generator, generator_of(r->rule), sizeof r->generator);
    return bench_examine(&r->base, r->rule, criteria);
}

typedef struct rule_case {
    const rblo_value *chosen;
    const char *example;
} rule_case;

/* The model run lends its flat space, and will destroy the rule. */
static rblo_status try_level(rblo_check *check, rblo_run *run, const rule_case *trial, rblo_level which) {
    const rblo_host *host = run->session->host;
    rblo_rule_scope *scope = NULL;
    instance *rule = NULL;
    choice chosen;
    RBLO_ALLOCATE(host, scope, 1);
    *scope = (rblo_rule_scope){sizeof *scope,  which,          run->bilevel.lower,
                               unit_curvature, unit_curvature, which == RBLO_UPPER};
    RBLO_TRY(choice_resolve(host, &check->catalog, RBLO_STEPSIZE, NULL, "stepsize", trial->chosen, &chosen));
    RBLO_TRY(
        instance_create(&run->plugins, chosen, which == RBLO_UPPER ? "upper-rule" : "lower-rule", &rule));
    RBLO_TRY(instance_result(rule, "init", rule->table.stepsize.init(rule->self, rule->host, scope)));
    rule_bench r = {.rule = rule, .scope = scope};
    RBLO_TRY(bench_open(&r.base, check, host, N, trial->example));
    return examine(&r, which);
}

/* A rule may refuse one of the two levels. */
static rblo_status try_levels(rblo_check *check, rblo_run *run, const void *trial) {
    const rblo_status lower = try_level(check, run, trial, RBLO_LOWER);
    if (lower != RBLO_OK && lower != RBLO_BAD_INPUT)
        return lower;
    const rblo_status upper = try_level(check, run, trial, RBLO_UPPER);
    return upper == RBLO_BAD_INPUT ? lower : upper;
}

rblo_status check_stepsize(rblo_check *check, const rblo_value *chosen, const char *example) {
    const rblo_value *tree = NULL;
    RBLO_TRY(model_run_of_case(check->session->host, MODEL_UNIQUE, NULL, &tree));
    return with_run(check, tree, 1, try_levels, &(rule_case){chosen, example});
}
