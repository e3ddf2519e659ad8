/* The criteria for an optimizer, on each level of a flat, a curved and a bounded model. */
#include "check/walk.h"

enum { N = MODEL_SIZE, MOST_STEPS = 2 * MODEL_STEADY_STEPS, MOST_STALLS = 3, FEW_STEPS = 3 };
enum { FACT_STEPS = 1 << 0, FACT_TANGENTS = 1 << 1, FACT_CONVERGES = 1 << 2 };

/* Fractions of the first gradient: a walk ends at the one, and must end below the other. */
#define ENOUGH 1e-6
#define MOST_LEFT 1e-3

typedef struct optimizer_bench {
    bench base;
    walk_site site;
    const rblo_optimizer *table;
} optimizer_bench;

static const optimizer_bench *optimizer_of(const bench *b) {
    return (const optimizer_bench *)b;
}

static void steps_are_sound(bench *b) {
    walk w;
    walk_open(b, &optimizer_of(b)->site, &w);
    walk_steps(&w, 10);
    if (optimizer_of(b)->site.level == RBLO_LOWER) {
        walk_restart(&w);
        walk_steps(&w, FEW_STEPS);
    }
    if (bench_ok(b))
        bench_report(b, RBLO_PASSED, NAN, "%s", "");
    walk_close(&w);
}

/* Walks on to the minimum, which is judged against the start. */
static void finish(bench *b, walk *w, double first_value, double first_norm) {
    w->stalls = 0;
    while (walk_measure(w) > ENOUGH * first_norm && w->index < MOST_STEPS && w->stalls < MOST_STALLS)
        walk_steps(w, 1);
    const double left = walk_measure(w) / first_norm;
    if (!bench_ok(b))
        return;
    if (!(w->value < first_value))
        bench_report(b, RBLO_FAILED, left, "%zu %s steps take the value from %.3g to %.3g", w->index,
                     w->side->name, first_value, w->value);
    else if (!(left <= MOST_LEFT))
        bench_report(b, RBLO_FAILED, left, "it %s after %zu %s steps with %.2g of the first gradient left",
                     w->stalls > 0 ? "stalls" : "is stopped", w->index, w->side->name, left);
    else
        bench_report(b, RBLO_PASSED, left, "of the gradient is left after %zu steps", w->index);
}

static void descend(bench *b, walk *w) {
    const double norm = walk_measure(w);
    finish(b, w, w->value, norm);
}

static void converges(bench *b) {
    walk w;
    walk_open(b, &optimizer_of(b)->site, &w);
    descend(b, &w);
    if (optimizer_of(b)->site.level == RBLO_LOWER) {
        walk_restart(&w);
        descend(b, &w);
    }
    walk_close(&w);
}

/* From the start, and after an ordinary step. It must go on afterwards, as it cannot with NaN in its memory.
 */
static void survives_zero_gradient(bench *b) {
    for (size_t moving = 0; moving <= 1; moving++) {
        walk w;
        walk_open(b, &optimizer_of(b)->site, &w);
        const double norm = walk_measure(&w), value = w.value;
        walk_steps(&w, moving);
        w.height = 0;
        walk_steps(&w, 2);
        w.height = 1;
        finish(b, &w, value, norm);
        walk_close(&w);
    }
}

/* First every trial fails, and then those that are not close by. */
static void survives_failed_trials(bench *b) {
    if (!optimizer_of(b)->table->searches)
        return;
    walk w;
    walk_open(b, &optimizer_of(b)->site, &w);
    w.reach = 0;
    walk_steps(&w, 1);
    w.reach = 0.1;
    descend(b, &w);
    walk_close(&w);
}

static void plain_is_true(bench *b) {
    const rblo_optimizer *table = optimizer_of(b)->table;
    if (table->plain && table->searches)
        bench_report(b, RBLO_FAILED, NAN, "its table sets both `plain` and `searches`");
    if (!table->plain || table->searches)
        return;
    walk w;
    walk_open(b, &optimizer_of(b)->site, &w);
    for (size_t k = 0; k < 50 && bench_ok(b); k++) {
        const rblo_space *space = &w.side->product.space;
        double from[N], update[N], wanted[N];
        rblo_copy(N, w.point, from);
        walk_steps(&w, 1);
        rblo_scale(N, -w.side->sizes[0], w.gradient, update);
        rehearsal_called(b, w.run, space->retract(space, from, update, wanted, NULL));
        bench_limit(b, discrepancy(N, w.point, wanted, 0), 0,
                    "its step is not advance(iterate, gradient, gradient), which inner loops would take in "
                    "its place; clear `plain`");
    }
    walk_close(&w);
}

enum { RESUMED_STEPS = 2 * FEW_STEPS };

/* Below, a second loop follows, since memory may outlast the first. */
static void go_on(walk *w, rblo_level which, double points[RESUMED_STEPS][N]) {
    for (size_t k = 0; k < RESUMED_STEPS; k++) {
        if (k == FEW_STEPS && which == RBLO_LOWER)
            walk_restart(w);
        walk_steps(w, 1);
        rblo_copy(N, w->point, points[k]);
    }
}

static void resume_after(bench *b, size_t steps) {
    if (!bench_ok(b))
        return;
    const walk_site *site = &optimizer_of(b)->site;
    double wanted[RESUMED_STEPS][N], found[RESUMED_STEPS][N];
    walk unbroken, resumed;
    walk_open(b, site, &unbroken);
    walk_open(b, site, &resumed);
    walk_steps(&unbroken, steps);
    rehearsal_restore(b, unbroken.run, resumed.run);
    rblo_copy(N, unbroken.point, resumed.point);
    resumed.index = unbroken.index;
    go_on(&unbroken, site->level, wanted);
    go_on(&resumed, site->level, found);
    if (!bench_ok(b))
        error_suffix(b->host, ", once resumed; declare what the optimizer remembers with host->keep");
    for (size_t k = 0; k < RESUMED_STEPS; k++)
        bench_limit(b, discrepancy(N, wanted[k], found[k], 0), 0,
                    "a resumed run would take other steps; declare what the optimizer remembers with "
                    "host->keep");
    walk_close(&resumed);
    walk_close(&unbroken);
}

static void memory_is_kept(bench *b) {
    resume_after(b, 1);
    resume_after(b, 4);
}

static void is_refused(bench *b) {
    bench_report(b, RBLO_SKIPPED, NAN, "%s", b->check->session->error.message);
}

typedef struct optimizer_case {
    walk_site site;
    model_case which;
    const char *example;
    size_t *accepted;
} optimizer_case;

static const char *const CONVERGES[] = {
    [MODEL_UNIQUE] = "converges on a flat problem",
    [MODEL_CURVED] = "converges on a curved problem",
    [MODEL_BOUNDED] = "converges on a bounded problem",
};

/* An optimizer may refuse a level or a kind of space. */
static rblo_status examine(rblo_check *check, rblo_run *run, const void *data) {
    const optimizer_case *trial = data;
    const unsigned sound = FACT_STEPS | FACT_TANGENTS;
    const criterion refused[] = {{"step", CONVERGES[trial->which], is_refused}, {0}};
    const criterion criteria[] = {
        {"step", "stays on the manifold", steps_are_sound, FACT_STEPS, 0},
        {"step", "uses only tangent vectors", rehearsal_judge_tangents, FACT_TANGENTS, FACT_STEPS},
        {"step", "takes plain steps if it sets `plain`", plain_is_true, 0, sound},
        {"init", "keeps its memory for checkpoints", memory_is_kept, 0, sound},
        {"step", CONVERGES[trial->which], converges, FACT_CONVERGES, sound},
        {"step", "survives a zero gradient", survives_zero_gradient, 0, FACT_CONVERGES},
        {"step", "survives trials that fail", survives_failed_trials, 0, FACT_CONVERGES},
        {0},
    };
    const rblo_mover *opened = NULL;
    const instance *before = run->plugins.newest;
    const rblo_status status = mover_open(run, trial->site.level == RBLO_UPPER ? &run->upper : &run->lower,
                                          "examined", trial->site.chosen, &opened);
    const instance *plugin = run->plugins.newest;
    if (status != RBLO_OK && (status != RBLO_BAD_INPUT || plugin == before))
        return status;
    check->session->error = run->session->error;
    *trial->accepted += status == RBLO_OK;
    optimizer_bench o = {.site = trial->site, .table = &plugin->table.optimizer};
    RBLO_TRY(bench_open(&o.base, check, run->session->host, N, trial->example));
    return bench_examine(&o.base, plugin, status == RBLO_OK ? criteria : refused);
}

rblo_status check_optimizer(rblo_check *check, const rblo_value *chosen, const char *example) {
    static const model_case models[] = {MODEL_UNIQUE, MODEL_CURVED, MODEL_BOUNDED};
    size_t accepted = 0;
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        optimizer_case trial = {{.chosen = chosen, .level = RBLO_UPPER}, models[i], example, &accepted};
        RBLO_TRY(model_run_of_case(check->session->host, models[i], NULL, &trial.site.tree));
        RBLO_TRY(with_run(check, trial.site.tree, 1, examine, &trial));
        trial.site.level = RBLO_LOWER;
        RBLO_TRY(with_run(check, trial.site.tree, 1, examine, &trial));
    }
    return accepted > 0 ? RBLO_OK : RBLO_BAD_INPUT;
}
