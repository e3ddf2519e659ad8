/* The criteria for an estimator. It is called as a run calls it, while x spirals in to a model problem's
 * start. x then stands, so that warm starts and schedules have time to work. */
#include "check/rehearsal.h"

enum { N = MODEL_SIZE, MOVING_ROUNDS = 12, RESUMED_ROUNDS = 6, SHORT_LOOP = 4 };
enum { FACT_ESTIMATES = 1 << 0, FACT_TANGENTS = 1 << 1 };

/* Bias is allowed for: an estimate that points downhill, and is no longer than the exact one, is off by less
 * than √2. */
#define MOST_ERROR 2.0

typedef struct estimator_bench {
    bench base;
    const rblo_value *tree, *short_tree; /* the model run; and the same with inner loops that end too soon */
    const rblo_value *flat_tree;         /* of MODEL_SINGULAR */
    const rblo_value *defaults;          /* of its manifest */
    double mean[N];                      /* of the last estimates, in case they are random */
    double start[N], end[N];             /* of y */
    double solution[N], exact[N];        /* the optimistic y, and the hypergradient there */
} estimator_bench;

static rblo_status place_x(rblo_run *run, size_t round) {
    const rblo_space *upper = run->bilevel.upper;
    const double left = round < MOVING_ROUNDS ? (double)(MOVING_ROUNDS - round) / MOVING_ROUNDS : 0;
    const double offset[N] = {0.5 * left * cos(3 * left), 0.5 * left * sin(3 * left), -0.3 * left};
    double tangent[N];
    RBLO_TRY(upper->project(upper, run->upper.start, offset, tangent));
    return upper->retract(upper, run->upper.start, tangent, run->current.x, NULL);
}

static void estimate_once(bench *b, rblo_run *run, size_t round) {
    if (!bench_ok(b))
        return;
    estimation *made = &run->current;
    for (size_t i = 0; i < N; i++)
        made->hypergradient[i] = NAN;
    run->row.step = round;
    rehearsal_called(b, run, place_x(run, round));
    rehearsal_called(b, run, estimate_make(run, round, round == 0 ? FULL_ACCURACY : USUAL_ACCURACY, made));
    if (!run->bilevel.upper->flat)
        model_expect_tangent(&b->check->seen, "the host, as the hypergradient,", made->x,
                             made->hypergradient);
    if (bench_ok(b) && !rehearsal_contains(&run->lower, made->y))
        b->status = RBLO_FAIL(b->host, RBLO_NUMERICAL_ERROR, "the new y is off its manifold");
    if (bench_ok(b) && !(made->seen.upper_scale > 0 && isfinite(made->seen.upper_scale)))
        b->status = RBLO_FAIL(b->host, RBLO_NUMERICAL_ERROR, "upper_scale is %g", made->seen.upper_scale);
}

/* The cheaper a method's rounds have been, the more of them it may need. */
static size_t standing_rounds(const rblo_run *run) {
    const double cost = (run->work[WORK_GRADIENTS] + run->work[WORK_PRODUCTS]) / MOVING_ROUNDS;
    return (size_t)fmax(40, 30000 / fmax(cost, 30));
}

static void estimates_are_sound(bench *b) {
    estimator_bench *e = (estimator_bench *)b;
    rblo_run *run = rehearsal_open(b, e->tree);
    size_t standing = 0;
    bool counts_steps = false;
    for (size_t round = 0; round <= MOVING_ROUNDS + standing && bench_ok(b); round++) {
        standing = round == MOVING_ROUNDS ? standing_rounds(run) : standing;
        const size_t averaged = standing / 2;
        estimate_once(b, run, round);
        counts_steps = counts_steps || run->current.seen.columns[COLUMN_LOWER_STEPS] > 0;
        if (round > MOVING_ROUNDS + standing - averaged)
            rblo_add(N, 1 / (double)averaged, run->current.hypergradient, e->mean);
    }
    if (bench_ok(b)) {
        const bool sound = counts_steps || b->check->seen.sizes_asked == 0;
        bench_report(b, sound ? RBLO_PASSED : RBLO_FAILED, NAN, "%s",
                     sound ? "" : "it takes lower steps, but does not set lower_steps");
        rblo_copy(N, run->lower.point, e->end);
    }
    rblo_run_close(run);
}

static void is_near_exact(bench *b) {
    const estimator_bench *e = (estimator_bench *)b;
    const double norm = rblo_norm(N, e->mean), exact_norm = rblo_norm(N, e->exact);
    const double error = rblo_norm(N, bench_combine(b, N, 1, e->mean, -1, e->exact)) / exact_norm;
    const double cosine = rblo_dot(N, e->mean, e->exact) / (norm * exact_norm);
    const double degrees = acos(fmax(-1, fmin(1, cosine))) * 180 / M_PI;
    if (norm == 0)
        bench_report(b, RBLO_FAILED, error, "the hypergradient is zero, and the exact one is not");
    else if (!(cosine > 0))
        bench_report(b, RBLO_FAILED, error, "a step against it goes uphill: it is %.1f° from the exact one",
                     degrees);
    else if (error > MOST_ERROR)
        bench_report(b, RBLO_FAILED, error,
                     "it is %.3g times as long as the exact one, and %.1f° from it; bias explains a relative "
                     "error of at most %g",
                     norm / exact_norm, degrees, MOST_ERROR);
    else
        bench_report(b, RBLO_PASSED, error, "%.1f° from the exact one", degrees);
}

/* The answers of the rounds that follow a checkpoint. */
typedef double answers[RESUMED_ROUNDS][2 * N + 1];

static void go_on(bench *b, rblo_run *run, size_t from, answers out) {
    for (size_t i = 0; i < RESUMED_ROUNDS && bench_ok(b); i++) {
        estimate_once(b, run, from + i);
        rblo_copy(N, run->current.hypergradient, out[i]);
        rblo_copy(N, run->current.y, out[i] + N);
        out[i][N + N] = run->current.seen.upper_scale;
    }
}

static void compare_sequels(bench *b, rblo_run *unbroken, rblo_run *resumed, size_t from) {
    answers wanted = {{0}}, found = {{0}};
    go_on(b, unbroken, from, wanted);
    if (!bench_recover(b))
        return;
    go_on(b, resumed, from, found);
    if (!bench_ok(b))
        error_suffix(b->host,
                     ", once resumed; use host->keep to declare the state that lasts from step to step");
    for (size_t i = 0; i < RESUMED_ROUNDS; i++)
        bench_limit(b, discrepancy(2 * N + 1, wanted[i], found[i], 0), 0,
                    "a resumed run would get other estimates; use host->keep to declare the state that lasts "
                    "from step to step");
}

/* Settings that the unbroken run cannot work with show nothing. */
static void resume_after(bench *b, const rblo_value *tree, size_t rounds) {
    if (!bench_ok(b))
        return;
    rblo_run *unbroken = rehearsal_open(b, tree), *resumed = rehearsal_open(b, tree);
    for (size_t round = 0; round < rounds; round++)
        estimate_once(b, unbroken, round);
    if (bench_recover(b)) {
        rblo_copy(N, unbroken->lower.point, resumed->lower.point);
        rehearsal_restore(b, unbroken, resumed);
        if (bench_ok(b))
            compare_sequels(b, unbroken, resumed, rounds);
    }
    rblo_run_close(resumed);
    rblo_run_close(unbroken);
}

/* A long inner loop can wash out what was forgotten of its start, so short ones are tried too. */
static void memory_is_kept(bench *b) {
    const estimator_bench *e = (estimator_bench *)b;
    resume_after(b, e->short_tree, 2);
    resume_after(b, e->short_tree, 7);
    resume_after(b, e->tree, 3);
}

/* f leaves the last entry of y free. An estimator that does not aim at this case may refuse it. */
static void note_selection(bench *b) {
    const estimator_bench *e = (estimator_bench *)b;
    estimates_are_sound(b);
    const bool ran = bench_ok(b);
    const double gap = fabs((e->end[N - 1] - e->solution[N - 1]) / (e->start[N - 1] - e->solution[N - 1]));
    b->result = (measure){0};
    if (!ran)
        bench_report(b, RBLO_NOTED, NAN, "no: %s", session_of(b->host)->error.message);
    else
        bench_report(b, RBLO_NOTED, gap, "%s",
                     gap < 0.05 ? "yes: it closes the gap" : "no: this fraction of the gap is left");
    bench_recover(b);
}

/* The free entry of y starts this far from F's choice, in the geodesic distance. */
#define FAR_START 8.0

static void run_from_afar(bench *b, const rblo_value *tree, bool spd, double offset) {
    rblo_run *run = rehearsal_open(b, tree);
    if (!run)
        return;
    run->lower.point[N - 1] = spd ? exp(offset) : offset;
    for (size_t round = 0, standing = 0; round <= MOVING_ROUNDS + standing && bench_ok(b); round++) {
        standing = round == MOVING_ROUNDS ? standing_rounds(run) / 4 : standing;
        estimate_once(b, run, round);
    }
    rblo_run_close(run);
}

/* Points that a method keeps can drift far apart in the direction that f leaves free. Their difference then
 * exceeds their logarithm by orders of magnitude. A failure counts only if the flat model has none. */
static void survives_distance(bench *b) {
    const estimator_bench *e = (estimator_bench *)b;
    for (int sign = -1; sign <= 1; sign += 2) {
        run_from_afar(b, e->tree, true, sign * FAR_START);
        const rblo_error cause = session_of(b->host)->error;
        if (bench_recover(b))
            continue;
        run_from_afar(b, e->flat_tree, false, sign * FAR_START);
        if (bench_recover(b))
            bench_report(
                b, RBLO_FAILED, NAN,
                "it fails here but not in flat coordinates; take log and distance from the space, in "
                "place of a difference of points: %s",
                cause.message);
        return;
    }
    bench_report(b, RBLO_PASSED, NAN, "%s", "");
}

/* The manifest's choices are not the estimator's code, and have checks of their own. */
static void note_optimizers(bench *b) {
    const rblo_value *defaults = ((estimator_bench *)b)->defaults;
    const char *names[2];
    for (size_t i = 0; i < 2; i++) {
        const rblo_value *chosen = value_get(value_get(defaults, i == 0 ? "upper" : "lower"), "optimizer");
        names[i] = (chosen->type == RBLO_MAPPING ? value_get(chosen, "use") : chosen)->text;
        names[i] = chosen->type == RBLO_NONE ? NULL : names[i];
    }
    if (names[0] != NULL || names[1] != NULL)
        bench_report(b, RBLO_NOTED, NAN,
                     "%s on the upper level and %s on the lower; see `rblo check optimizer`",
                     names[0] != NULL ? names[0] : "none", names[1] != NULL ? names[1] : "none");
}

#define SOUND                                                                                                \
    { "estimate", "is finite and complete", estimates_are_sound, FACT_ESTIMATES, 0 }
#define KEPT                                                                                                 \
    { "init", "keeps its memory for checkpoints", memory_is_kept, 0, FACT_ESTIMATES }

static const criterion criteria[][5] = {
    [MODEL_UNIQUE] = {SOUND,
                      KEPT,
                      {"estimate", "descends on a flat problem", is_near_exact, 0, FACT_ESTIMATES}},
    [MODEL_CURVED] = {SOUND,
                      {"estimate", "stays tangent as x and y move", rehearsal_judge_tangents, FACT_TANGENTS,
                       FACT_ESTIMATES},
                      KEPT,
                      {"estimate", "descends on a curved problem", is_near_exact, 0,
                       FACT_ESTIMATES | FACT_TANGENTS}},
    [MODEL_SINGULAR] = {{"estimate", "selects the optimistic solution", note_selection, 0, 0},
                        {"init", "has default optimizers", note_optimizers, 0, 0}},
    [MODEL_ON_SPD] = {SOUND, {"estimate", "descends on an SPD block", is_near_exact, 0, FACT_ESTIMATES}},
    [MODEL_SINGULAR_ON_SPD] = {{"estimate", "stays finite far out on an SPD block", survives_distance, 0, 0}},
};

typedef struct estimator_case {
    model_case which;
    const rblo_value *tree;
    const char *example;
} estimator_case;

static rblo_status shorten_loops(const rblo_host *host, const rblo_value **tree) {
    const rblo_value *lower = value_get(*tree, "lower"), *steps = NULL;
    RBLO_TRY(value_make_integer(host, lower, SHORT_LOOP, &steps));
    RBLO_TRY(value_put(host, &lower, "steps", steps));
    return value_put(host, tree, "lower", lower);
}

static rblo_status examine(rblo_check *check, rblo_run *run, const void *data) {
    const estimator_case *trial = data;
    estimator_bench e = {
        .tree = trial->tree,
        .short_tree = trial->tree,
        .defaults = value_get(run->estimator->choice.manifest->tree, "defaults"),
    };
    RBLO_TRY(shorten_loops(run->session->host, &e.short_tree));
    RBLO_TRY(model_run_of_case(run->session->host, MODEL_SINGULAR, value_get(trial->tree, "estimator"),
                               &e.flat_tree));
    RBLO_TRY(bench_open(&e.base, check, run->session->host, N, trial->example));
    rblo_copy(N, run->lower.start, e.start);
    model_solve(trial->which, run->upper.start, e.solution, e.exact);
    return bench_examine(&e.base, run->estimator, criteria[trial->which]);
}

rblo_status check_estimator(rblo_check *check, const rblo_value *chosen, const char *example) {
    for (model_case which = MODEL_UNIQUE; which <= MODEL_SINGULAR_ON_SPD; which++) {
        const rblo_value *tree = NULL;
        RBLO_TRY(model_run_of_case(check->session->host, which, chosen, &tree));
        RBLO_TRY(with_run(check, tree, 1, examine, &(estimator_case){which, tree, example}));
    }
    return RBLO_OK;
}
