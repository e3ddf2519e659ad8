/* Testing an answer, within a budget of calls, and leaving no mark on the run. */
#include "run/verdict/examiner.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/newton.h>

#include <math.h>
#include <string.h>

enum { MOST_ITERATIONS = 10000 }; /* of the stand-in's linear solves; the budget is the real limit */

static rblo_status note_state(const rblo_host *host, const char *name, void *memory, size_t bytes) {
    examiner *tests = ((const examiner *)(const void *)host)->run->examiner;
    RBLO_REQUIRE(host, tests->state_count < MOST_OWN_STATES, RBLO_SYSTEM_ERROR, "no room for the state '%s'",
                 name);
    tests->states[tests->state_count++] = (kept_state){name, memory, bytes};
    return RBLO_OK;
}

static rblo_status open_examiner(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const size_t upper = run->bilevel.upper->dimension, lower = run->bilevel.lower->dimension;
    examiner *tests = NULL;
    context *own = NULL;
    RBLO_ALLOCATE(host, tests, 1);
    RBLO_TRY(session_context(run->session, "tests", NULL, NULL, &own));
    *tests = (examiner){*own, run, &tests->own.host, &run->course.found};
    tests->own.host.keep = note_state;
    memcpy(tests->seed, own->generator, sizeof tests->seed);
    estimation *const points[] = {&tests->base, &tests->trial, &tests->near, &tests->far};
    for (size_t i = 0; i < sizeof points / sizeof *points; i++)
        RBLO_TRY(estimate_open(run, points[i]));
    for (size_t i = 0; i < 4 + (upper <= SMALL_DIMENSION ? 2 * upper : 0); i++)
        RBLO_ALLOCATE(host, tests->lines[i], upper);
    RBLO_ALLOCATE(host, tests->sizes[RBLO_UPPER], upper);
    RBLO_ALLOCATE(host, tests->sizes[RBLO_LOWER], lower);
    RBLO_ALLOCATE(host, tests->direction, upper);
    RBLO_ALLOCATE(host, tests->move, upper > lower ? upper : lower);
    RBLO_ALLOCATE(host, tests->scratch, upper > lower ? upper : lower);
    RBLO_ALLOCATE(host, tests->kept, session_copy_kept(run->session, NULL, NULL, false));
    run->examiner = tests;
    return RBLO_OK;
}

/* The stand-in starts each test afresh, so that a resumed run finds what an unbroken one does. */
static rblo_status ready_stand_in(examiner *tests) {
    for (size_t i = 0; i < tests->state_count; i++)
        memset(tests->states[i].memory, 0, tests->states[i].bytes);
    if (!tests->solver) {
        tests->state_count = 0;
        struct rblo_exact *made = NULL;
        RBLO_TRY(rblo_exact_create(tests->host, &tests->run->bilevel, MOST_ITERATIONS, &made));
        tests->solver = made;
    }
    tests->run->stand_in = tests->solver;
    return RBLO_OK;
}

void examiner_begin_test(examiner *tests) {
    tests->last_call = tests->small ? run_calls(tests->run) + MOST_ALLOWANCES * tests->allowance : INFINITY;
}

bool examiner_has_budget(const examiner *tests) {
    return run_calls(tests->run) < tests->budget;
}

rblo_status examiner_solve(examiner *tests, double accuracy, solving what, bool *solved) {
    rblo_run *run = tests->run;
    estimation *trial = &tests->trial;
    const double most_calls = tests->optional && accuracy == ROUGH_ACCURACY
                                  ? fmin(tests->allowance, tests->most_calls)
                                  : tests->most_calls;
    run->call_limit = fmin(run_calls(run) + most_calls, tests->last_call);
    rblo_status status = what == SOLVE_LOWER ? rivals_compete(run, accuracy, trial) : RBLO_OK;
    if (status == RBLO_OK)
        status = what == SOLVE_ESTIMATE ? estimate_make(run, run_index(run), accuracy, trial)
                                        : estimate_lower(run, accuracy, trial);
    *solved = status == RBLO_OK && run_calls(run) < run->call_limit && !(trial->seen.doubts & DOUBT_UNSOLVED);
    run->call_limit = INFINITY;
    if (*solved && what == SOLVE_ESTIMATE)
        status = estimate_assess(run, trial);
    *solved = *solved && status == RBLO_OK && isfinite(trial->seen.value);
    if (*solved)
        history_note_value(run, trial->seen.columns[COLUMN_UPPER_OBJECTIVE]);
    if (status != RBLO_NUMERICAL_ERROR)
        return status;
    run->session->error.message[0] = '\0';
    return RBLO_OK;
}

double examiner_length(const examiner *tests, rblo_level which, const double *point, const double *v) {
    const rblo_space *space = which == RBLO_UPPER ? tests->run->bilevel.upper : tests->run->bilevel.lower;
    double square = 0;
    space->squares(space, point, v, tests->scratch);
    for (size_t i = 0; i < space->dimension; i++)
        square += tests->scratch[i] / tests->sizes[which][i] / tests->sizes[which][i];
    return sqrt(square);
}

static void set_budget(examiner *tests) {
    const rblo_run *run = tests->run;
    const double calls = run_calls(run), solve = calls - run->course.tested_work;
    const double affordable = LEAST_TEST_COST / run_call_cost(run);
    tests->small = run_is_small(run) && (continuation_is_final(run) || affordable >= FEWEST_SMALL_CALLS);
    tests->allowance = fmax(fmax(TEST_EFFORT * solve, affordable), tests->small ? FEWEST_SMALL_CALLS : 0);
    tests->budget = calls + tests->allowance;
    examiner_begin_test(tests);
    tests->most_calls =
        tests->small ? MOST_SMALL_SOLVE_CALLS : fmax(2 * MOST_SMALL_SOLVE_CALLS, TEST_EFFORT * calls);
}

/* Whether a large problem's estimate needs no confirming: f has no saddles, and y's error does not show in F.
 */
static bool is_accurate(const examiner *tests) {
    const rblo_run *run = tests->run;
    const evidence *seen = &run->current.seen;
    return tests->steering && !tests->small && seen->doubts == 0 && run->bilevel.newton &&
           run->bilevel.convex(&run->bilevel) &&
           fabs(seen->value - seen->columns[COLUMN_UPPER_OBJECTIVE]) <=
               history_negligible_gain(run, history_fall(run)) / 10;
}

/* Whether a named method's y is stationary to the last digit. Newton's method, started there, sees only
 * rounding errors and cannot tell that it has a solution. */
static bool is_exact_already(const examiner *tests) {
    const rblo_run *run = tests->run;
    return !tests->steering && run->current.seen.columns[COLUMN_LOWER_GRADIENT_NORM] <=
                                   DOUBLE_ROUNDING * run->history.lower_scale;
}

static rblo_status run_tests(examiner *tests, const estimation **better) {
    rblo_run *run = tests->run;
    findings *found = tests->found;
    bool solved = false;
    for (size_t i = 0; i < GENERATOR_WORDS; i++)
        tests->own.generator[i] = tests->seed[i] + run->row.step * tests->seed[(i + 1) % GENERATOR_WORDS];
    set_budget(tests);
    RBLO_TRY(tests->steering ? RBLO_OK : ready_stand_in(tests));
    estimation_copy(run, &run->current, &tests->trial);
    RBLO_TRY(run_bind(run, tests->trial.x));
    const double trial_calls = tests->most_calls;
    tests->most_calls *= MOST_ALLOWANCES / 2; /* nothing can be tested without this solve */
    const bool confirming = !is_accurate(tests);
    RBLO_TRY(confirming ? examiner_solve(tests, tests->small ? FULL_ACCURACY : CONFIRMING_ACCURACY,
                                         SOLVE_ESTIMATE, &solved)
                        : RBLO_OK);
    tests->most_calls = trial_calls;
    if (confirming && !solved && !is_exact_already(tests))
        return RBLO_OK;
    if (confirming && !solved)
        estimation_copy(run, &run->current, &tests->trial);
    found->sensitivity = run->monitor->sensitivity;
    estimation_copy(run, &tests->trial, &tests->base);
    if (tests->steering && confirming) {
        tests->base.seen.columns[COLUMN_LOWER_STEPS] += run->current.seen.columns[COLUMN_LOWER_STEPS];
        estimation_copy(run, &tests->base, &run->current);
    }
    level_sizes(run, &run->upper, tests->base.x, tests->sizes[RBLO_UPPER]);
    level_sizes(run, &run->lower, tests->base.y, tests->sizes[RBLO_LOWER]);
    RBLO_TRY(test_lower(tests));
    if (found->lower >= LOWER_BEATEN) {
        *better = &tests->near;
        return RBLO_OK;
    }
    rivals_adopt(run);
    examiner_begin_test(tests);
    RBLO_TRY(test_upper(tests));
    run->course.rise = tests->rise;
    *better = found_better(tests) ? &tests->far : NULL;
    return RBLO_OK;
}

/* A manifold without a Hessian, or a lack of memory for the stand-in, only leaves the answer untested. */
static bool is_untestable(const examiner *tests, rblo_status status) {
    return status == RBLO_BAD_INPUT && !(tests && tests->steering);
}

rblo_status examine(rblo_run *run, bool steering, const estimation **better) {
    session *owner = run->session;
    const estimation *best = NULL;
    run->course.found = (findings){.tested = true};
    RBLO_TRY(run->examiner ? RBLO_OK : open_examiner(run));
    examiner *tests = run->examiner;
    tests->steering = steering;

    double work[WORK_COUNTS];
    warning warnings[MAX_WARNINGS];
    const size_t warning_count = owner->warning_count;
    const monitor seen = *run->monitor;
    const bool announced = run->differences_announced;
    memcpy(work, run->work, sizeof work);
    memcpy(warnings, owner->warnings, sizeof warnings);
    for (size_t i = 0; i < WORK_ROWS; i++) /* the oldest checkpoints did not count the work */
        run->work[i] = isnan(run->work[i]) ? 0 : run->work[i];
    const double calls = run_calls(run);
    session_copy_kept(owner, NULL, tests->kept, false);
    rivals_forget_found(run);
    run->testing = true;

    const rblo_status status = run_tests(tests, &best);

    run->testing = run->unobserved = false;
    run->stand_in = NULL;
    run->continuation->softened = 0;
    run->bound = NULL;
    run->inner_step = SIZE_MAX;
    run->test_calls += run_calls(run) - calls;
    run->course.tested_work = calls;
    session_copy_kept(owner, NULL, tests->kept, true);
    memcpy(run->work, work, sizeof work);
    memcpy(owner->warnings, warnings, sizeof warnings);
    owner->warning_count = warning_count;
    run->differences_announced = announced;
    *run->monitor = seen;
    rivals_adopt(run);
    if (better)
        *better = best;
    return is_untestable(tests, status) ? RBLO_OK : status;
}
