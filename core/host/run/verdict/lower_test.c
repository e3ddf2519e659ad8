/* Is y a minimum of f? The accurate solve has already looked for negative curvature, and stepped off any
 * saddle. Unless f is known to be convex, this then solves again from perturbed and random points. */
#include "run/verdict/examiner.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>

#include <math.h>
#include <stdlib.h>

enum { MOST_RESTARTS = 64, FEWEST_SMALL_RESTARTS = 10 };

/* Of each eight restarts, those with a radius here perturb y by that ratio of its size. The others are
 * random. */
static const double RADII[8] = {0, 0.03, 0, 0, 0.3, 0, 0, 0};

/* The pull of F swamps f if f varies near the answer by less than the first multiple of the pull's size, and
 * by less than the second ratio of its variation near the initial y. */
#define SWAMPED_VARIATION 0.1
#define SWAMPED_RATIO 1e-3
#define VARIATION_MOVE 0.1 /* of the continuation's lengths */

typedef struct restarts {
    examiner *tests;
    double value, upper_value; /* f and F at the answer */
    size_t count;
    double heights[MOST_RESTARTS]; /* of f at the starts, above `value` */
    double best_value, best_upper_value;
    bool continuum;
} restarts;

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median height, which an exponential's far side does not sway. */
static double spread(restarts *all) {
    qsort(all->heights, all->count, sizeof *all->heights, ascending);
    const double scale = continuation_lower_scale(all->tests->run);
    return scale > 0 ? scale : all->count > 0 ? all->heights[(all->count - 1) / 2] : 0;
}

static double margin(restarts *all, double ratio) {
    return ratio * spread(all) + history_rounding(all->tests->run, all->value);
}

/* The search for a lower F favours points that have missed f's lowest minimum, since F may be lower at the
 * wrong y. So the first restart begins at the best earlier answer. */
static rblo_status place_start(examiner *tests, size_t k) {
    rblo_run *run = tests->run;
    const rblo_space *space = run->bilevel.lower;
    if (k == 0 && starts_best_lower(run)) {
        rblo_copy(space->dimension, starts_best_lower(run), tests->trial.y);
        return space->prepare(space, tests->trial.y);
    }
    const double *y = tests->base.y, *sizes = tests->sizes[RBLO_LOWER], radius = RADII[k % 8];
    if (radius == 0)
        return level_scatter(tests->host, &run->lower, y, sizes, k, tests->trial.y);
    rblo_random_normal(tests->host, space->dimension, radius, tests->scratch);
    for (size_t i = 0; i < space->dimension; i++)
        tests->scratch[i] *= space->flat ? sizes[i] : fmin(sizes[i], 1 / sizes[i]);
    RBLO_TRY(space->project(space, y, tests->scratch, tests->move));
    return space->retract(space, y, tests->move, tests->trial.y, NULL);
}

static double distance_from_answer(const examiner *tests, const double *y) {
    double largest = 0;
    for (size_t i = 0; i < tests->run->bilevel.lower->dimension; i++)
        largest = fmax(largest, fabs(y[i] - tests->base.y[i]) / tests->sizes[RBLO_LOWER][i]);
    return largest;
}

/* Penalties are stiff at the late stages, so a solve from afar passes through the earlier ones. */
static rblo_status solve_from_afar(examiner *tests, bool *solved) {
    rblo_status status = RBLO_OK;
    for (size_t stage = 0; status == RBLO_OK && continuation_soften(tests->run, stage); stage++)
        status = examiner_solve(tests, USUAL_ACCURACY, SOLVE_LOCALLY, solved);
    RBLO_TRY(status);
    return examiner_solve(tests, tests->small ? FULL_ACCURACY : CONFIRMING_ACCURACY, SOLVE_LOCALLY, solved);
}

static rblo_status restart(restarts *all, size_t k) {
    examiner *tests = all->tests;
    rblo_run *run = tests->run;
    double height = 0, value = 0, upper_value = 0;
    bool solved = false;
    RBLO_TRY(place_start(tests, k));
    RBLO_TRY(smoothed_values(run, tests->trial.y, &height, &upper_value));
    if (isfinite(height))
        all->heights[all->count++] = fabs(height - all->value);
    RBLO_TRY(solve_from_afar(tests, &solved));
    RBLO_TRY(smoothed_values(run, tests->trial.y, &value, &upper_value));
    tests->found->restarts += solved;
    const double distance = distance_from_answer(tests, tests->trial.y), tie = margin(all, LOWER_TIE),
                 clear = margin(all, LOWER_TOLERANCE);
    const double upper_tie = history_negligible_gain(run, INFINITY) + history_rounding(run, upper_value);
    /* Outside the lower constraints, f may fall without bound. */
    if (!isfinite(value) || distance <= DISTINCT || (!solved && run->continuation->has_lower_constraints))
        return RBLO_OK;
    if (solved && fabs(value - all->value) <= margin(all, RIVAL_TIE) && RADII[k % 8] > 0 &&
        distance <= 4 * RADII[1] && fabs(upper_value - all->upper_value) > upper_tie)
        all->continuum = true;
    if (solved && tests->steering)
        rivals_add(run, tests->trial.y, value, tests->sizes[RBLO_LOWER]);
    if (value < all->best_value - clear ||
        (solved && value <= all->best_value + tie && upper_value < all->best_upper_value - upper_tie)) {
        all->best_value = fmin(value, all->best_value);
        all->best_upper_value = upper_value;
        estimation_copy(run, &tests->trial, &tests->near);
    }
    return RBLO_OK;
}

static rblo_status restart_all(restarts *all, size_t most) {
    examiner *tests = all->tests;
    const double whole_budget = tests->budget;
    tests->budget = (run_calls(tests->run) + whole_budget) / 2;
    if (tests->steering)
        rivals_add(tests->run, tests->base.y, all->value, tests->sizes[RBLO_LOWER]);
    for (size_t k = 0;
         k < most && (k < (tests->small ? FEWEST_SMALL_RESTARTS : 1) || examiner_has_budget(tests)); k++) {
        const rblo_status status = restart(all, k);
        RBLO_TRY(status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status);
    }
    tests->budget = fmax(whole_budget, whole_budget + run_calls(tests->run) - tests->budget);
    return RBLO_OK;
}

/* The largest change of the real f under four short moves from y. */
static rblo_status variation_near(examiner *tests, const double *y, double *variation) {
    rblo_run *run = tests->run;
    const rblo_space *space = run->bilevel.lower;
    double at[HOST_COLUMNS], moved[HOST_COLUMNS];
    *variation = 0;
    RBLO_TRY(row_objectives(run, y, at));
    for (size_t k = 0; k < 4; k++) {
        for (size_t i = 0; i < space->dimension; i++)
            tests->scratch[i] =
                (k >> i % 2 & 1 ? -1 : 1) * VARIATION_MOVE * run->continuation->lengths[RBLO_LOWER][i];
        RBLO_TRY(space->project(space, y, tests->scratch, tests->move));
        RBLO_TRY(space->retract(space, y, tests->move, tests->trial.y, NULL));
        RBLO_TRY(row_objectives(run, tests->trial.y, moved));
        *variation = fmax(*variation, fabs(moved[COLUMN_LOWER_OBJECTIVE] - at[COLUMN_LOWER_OBJECTIVE]));
    }
    return RBLO_OK;
}

/* The continuation takes f's scale from the initial y. If f is far steeper there than at the answer, the pull
 * outweighs f, and y minimizes F instead. */
static rblo_status is_swamped(examiner *tests, bool *swamped) {
    rblo_run *run = tests->run;
    double here = 0, at_start = 0;
    *swamped = false;
    if (!continuation_is_below(run) || !continuation_is_final(run))
        return RBLO_OK;
    const double pull = continuation_smoothing(run, RBLO_LOWER).pull * continuation_lower_scale(run);
    rblo_status status = variation_near(tests, tests->base.y, &here);
    if (status == RBLO_OK && here > 0 && here < SWAMPED_VARIATION * pull)
        status = variation_near(tests, run->lower.start, &at_start);
    *swamped = status == RBLO_OK && here < SWAMPED_RATIO * at_start;
    return status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status;
}

rblo_status test_lower(examiner *tests) {
    rblo_run *run = tests->run;
    findings *found = tests->found;
    restarts all = {tests};
    double own_value = 0, own_upper_value = 0;
    const bool convex = run->bilevel.lower->dimension == 0 || run->bilevel.convex(&run->bilevel);
    const bool may_select = tests->steering && continuation_can_select(run);
    bool swamped = false;
    RBLO_TRY(is_swamped(tests, &swamped));
    if (swamped)
        return RBLO_OK;
    found->lower = convex ? LOWER_CONVEX : LOWER_LOCAL;
    if (may_select && (tests->base.seen.doubts & DOUBT_MANY_SOLUTIONS)) {
        found->lower = LOWER_MANY;
        return RBLO_OK;
    }
    /* A convex f may still have many minimizers, which a small problem can afford to look for. */
    if (run->bilevel.lower->dimension == 0 || (convex && (!tests->small || continuation_is_below(run))))
        return RBLO_OK;
    RBLO_TRY(smoothed_values(run, run->current.y, &own_value, &own_upper_value));
    RBLO_TRY(smoothed_values(run, tests->base.y, &all.value, &all.upper_value));
    all.best_value = all.value;
    all.best_upper_value = all.upper_value;
    estimation_copy(run, &tests->base, &tests->near);
    RBLO_TRY(restart_all(&all, convex ? FEWEST_SMALL_RESTARTS / 2 : MOST_RESTARTS));

    run->course.lower_spread = spread(&all);
    found->lower_gain = own_value - all.best_value;
    if (all.best_value < all.value - margin(&all, LOWER_TOLERANCE) ||
        (!convex && found->lower_gain > margin(&all, FIXED_LOWER_TOLERANCE)))
        found->lower = LOWER_BEATEN;
    else if (all.continuum && may_select)
        found->lower = LOWER_MANY;
    else if (all.best_upper_value < all.upper_value)
        found->lower = LOWER_TIED;
    found->upper_gain = all.upper_value - all.best_upper_value;
    return RBLO_OK;
}
