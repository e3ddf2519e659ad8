/* A bracketing line search with cubic interpolation (Nocedal and Wright, section 3.5). Where the decrease
 * is too small for the values to show, the slopes alone decide (Hager and Zhang). No test has a unit, so
 * scaling the objective changes no step. */
#include "line.h"

#include <rblo/kit/dense.h>

#include <float.h>
#include <math.h>
#include <string.h>

/* Trials in all, and after the first that lowers the value enough. */
enum { MOST_TRIALS = 25, MOST_REFINEMENTS = 6 };

#define SUFFICIENT_FRACTION 1e-4 /* of the decrease that the slope promises */
#define MOST_GROWTH 10.0         /* of a step over the longest so far: a retraction distorts long ones */
#define LEAST_FRACTION 1e-6      /* of a guessed size; a direction that needs less is not worth following */

/* The values cannot show a change below the first ratio of their size, or below the second in a problem that
 * computes in float32. The slopes take over at the second only for a move below SHORT_MOVE of the point's
 * size, so that a large constant in the objective cannot hide a rise. */
#define VALUE_ROUNDING 1e-14
#define VALUE_NOISE 1e-7
#define SHORT_MOVE 1e-3

/* At a kink or a jump, interpolation crawls: it leaves this ratio of the bracket. `towards_kink` then takes
 * over. */
#define CRAWLING_RATIO 0.7
enum { MOST_CRAWLS = 2 };

/* A short Newton step is right if it leaves this ratio of its slope. */
#define CONFIRMING_SLOPE 0.1

struct rblo_line_search {
    const rblo_space *space;
    double flatness;
    bool for_newton;
    double length;     /* of the direction */
    double short_size; /* the largest t whose move is short */
    struct {
        double last, longest;
    } reach; /* the lengths of accepted steps */
    double *move, *velocity, *gradient;
};

typedef struct sample {
    double t, value, slope;
    double promised; /* the change that the first gradient predicts */
    bool blocked;    /* a bound has stopped part of the move, which the slope then leaves out */
} sample;

rblo_status rblo_newton_search_create(const rblo_host *host, const rblo_space *space, double flatness,
                                      rblo_line_search **out) {
    RBLO_ALLOCATE(host, *out, 1);
    rblo_line_search *search = *out;
    search->space = space;
    search->flatness = flatness;
    search->for_newton = true;
    RBLO_ALLOCATE(host, search->move, space->dimension);
    RBLO_ALLOCATE(host, search->velocity, space->dimension);
    RBLO_ALLOCATE(host, search->gradient, space->dimension);
    return RBLO_OK;
}

rblo_status rblo_line_search_create(const rblo_host *host, const rblo_space *space, double flatness,
                                    rblo_line_search **out) {
    RBLO_TRY(rblo_newton_search_create(host, space, flatness, out));
    (*out)->for_newton = false;
    return host->keep(host, "reach", &(*out)->reach, sizeof(*out)->reach);
}

void rblo_line_search_set_flatness(rblo_line_search *search, double flatness) {
    search->flatness = flatness;
}

/* Shortens the move to what the bounds allow. */
static void clamp_move(const rblo_space *space, const double *point, double *move) {
    for (size_t i = 0; space->bounded && i < space->dimension; i++)
        move[i] = fmin(fmax(move[i], space->min[i] - point[i]), space->max[i] - point[i]);
}

/* A point that cannot be reached or evaluated has an infinite value. */
static rblo_status try_size(rblo_line_search *search, rblo_iterate *iterate, const double *direction,
                            const sample *origin, double t, sample *out) {
    const rblo_space *space = search->space;
    *out = (sample){t, INFINITY, NAN, t * origin->slope};
    rblo_scale(space->dimension, -t, direction, search->move);
    rblo_status status = space->retract(space, iterate->point, search->move, iterate->next, NULL);
    if (status == RBLO_OK && !space->flat)
        status = rblo_check_stretch(space, iterate->point, iterate->next, direction, search->velocity);
    if (status == RBLO_OK)
        status = space->transport_step(space, iterate->point, iterate->next, direction, search->velocity);
    if (status != RBLO_OK)
        return status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status;
    RBLO_TRY(iterate->trial(iterate, iterate->next, &out->value, search->gradient));
    if (isinf(out->value))
        return RBLO_OK;
    if (space->bounded) {
        clamp_move(space, iterate->point, search->move);
        out->promised = fmin(0, space->inner(space, iterate->point, iterate->gradient, search->move));
    }
    rblo_copy(space->dimension, search->velocity, search->move);
    rblo_hold(space, iterate->next, search->velocity, search->move);
    out->blocked =
        space->bounded && memcmp(search->move, search->velocity, space->dimension * sizeof(double)) != 0;
    out->slope = -space->inner(space, iterate->next, search->gradient, search->move);
    return RBLO_OK;
}

static bool is_within_noise(const rblo_line_search *search, const sample *origin, const sample *at) {
    const bool is_short = at->t <= search->short_size;
    const double noise =
        (is_short && !search->for_newton ? VALUE_NOISE : VALUE_ROUNDING) * fabs(origin->value);
    /* A convex function whose slope has flattened cannot rise by as much as it promised to fall. */
    if (search->for_newton && is_short && !at->blocked &&
        fabs(at->slope) <= -CONFIRMING_SLOPE * origin->slope &&
        (at->value <= origin->value || at->value - origin->value > -at->promised))
        return true;
    return -at->promised <= noise && fabs(at->value - origin->value) <= noise;
}

static bool lowers_enough(const rblo_line_search *search, const sample *origin, const sample *at) {
    if (is_within_noise(search, origin, at))
        return at->slope <= (2 * SUFFICIENT_FRACTION - 1) * origin->slope;
    return at->value < origin->value + SUFFICIENT_FRACTION * at->promised;
}

/* Where the model through a and b has its minimum, as a fraction of the way from a to b; or NaN. */
static double interpolate(const sample *a, const sample *b, bool by_slopes) {
    const double unit = -a->slope, end = b->slope / unit;
    if (by_slopes)
        return end > -1 ? 1 / (1 + end) : NAN;
    const double rise = (b->value - a->value) / (unit * (b->t - a->t));
    const double bend = end - 1 - 3 * rise, root = sqrt(bend * bend + end);
    return 1 - (end + root - bend) / (end + 1 + 2 * root);
}

static double between(const rblo_line_search *search, const sample *origin, const sample *low,
                      const sample *high) {
    const double fraction =
        isinf(high->value) ? 0.1 : interpolate(low, high, is_within_noise(search, origin, high));
    return low->t + (high->t - low->t) * (isnan(fraction) ? 0.3 : fmin(fmax(fraction, 0.03), 0.9));
}

/* Where the tangents at the two ends cross, as they do at a kink. It takes the middle if they cross outside
 * the bracket, as at a jump, or at its far end, as before a steep wall. Newton's objective has no kinks. */
static double towards_kink(const rblo_line_search *search, const sample *low, const sample *high) {
    const double width = high->t - low->t;
    const double fraction = (high->slope - (high->value - low->value) / width) / (high->slope - low->slope);
    return !search->for_newton && high->slope > 0 && fraction > 0 && fraction < CRAWLING_RATIO
               ? low->t + width * fraction
               : (low->t + high->t) / 2;
}

static double beyond(const sample *origin, const sample *low) {
    const double factor = interpolate(origin, low, true);
    return low->t * (isnan(factor) ? 4 : fmin(fmax(factor, 1.1), MOST_GROWTH));
}

static void accept(rblo_line_search *search, const rblo_iterate *iterate, const sample *at,
                   rblo_line_step *step) {
    const rblo_space *space = search->space;
    rblo_scale(space->dimension, -at->t, search->velocity, search->move);
    clamp_move(space, iterate->point, search->move);
    search->reach.last = at->t * search->length;
    search->reach.longest = fmax(search->reach.longest, search->reach.last);
    *step = (rblo_line_step){at->t, at->value, search->gradient, search->move};
}

/* The size at which a step is lost in the rounding of the entries that it moves. Each entry is weighted by
 * its gradient, which cancels its unit, so a large entry that is solved cannot hide a small one that is not.
 */
static double weighted_rounding(const rblo_space *space, const rblo_iterate *iterate,
                                const double *direction) {
    double point = 0, move = 0;
    for (size_t i = 0; i < space->dimension; i++) {
        point += direction[i] != 0 ? fabs(iterate->gradient[i] * iterate->point[i]) : 0;
        move += fabs(iterate->gradient[i] * direction[i]);
    }
    return DBL_EPSILON * point / move;
}

rblo_status rblo_line_search_run(rblo_line_search *search, rblo_iterate *iterate, double *direction,
                                 double guess, rblo_line_step *step) {
    const rblo_space *space = search->space;
    rblo_hold(space, iterate->point, direction, direction);
    const double length = search->length = rblo_free_norm(space, iterate->point, direction, search->move);
    const sample origin = {0, iterate->value,
                           -space->inner(space, iterate->point, iterate->gradient, direction), 0};
    iterate->stalled = true;
    if (!(origin.slope < 0 && isfinite(origin.slope) && isfinite(length)))
        return RBLO_OK;

    const double rounding =
        DBL_EPSILON * rblo_norm(space->dimension, iterate->point) / rblo_norm(space->dimension, direction);
    search->short_size = SHORT_MOVE / DBL_EPSILON * rounding;
    if (search->for_newton)
        search->reach.longest = 0;
    /* Even after short steps only, one as long as the first is allowed. */
    const double largest =
        search->reach.longest > 0 ? fmax(MOST_GROWTH * search->reach.longest, 1) / length : INFINITY;
    double t = fmin(guess > 0 ? guess : (search->reach.last > 0 ? search->reach.last : 1) / length, largest);
    const double smallest = search->for_newton ? fmin(rounding, weighted_rounding(space, iterate, direction))
                                               : fmax(rounding, guess > 0 ? LEAST_FRACTION * t : 0);
    sample low = origin, high = {INFINITY, INFINITY, NAN, NAN}, best = origin, at = origin;
    t = guess > 0 ? t : fmax(t, 1e3 * rounding);
    for (int trials = 0, refinements = 0, crawls = 0;
         trials < MOST_TRIALS && refinements <= MOST_REFINEMENTS && t > smallest; trials++) {
        RBLO_TRY(try_size(search, iterate, direction, &origin, t, &at));
        const bool lowers = lowers_enough(search, &origin, &at) &&
                            (is_within_noise(search, &origin, &at) || at.value < best.value);
        best = lowers ? at : best;
        if (lowers && (fabs(at.slope) <= -search->flatness * origin.slope || (at.slope < 0 && t >= largest)))
            break;
        const double width = high.t - low.t;
        *(lowers && at.slope < 0 ? &low : &high) = at;
        crawls += high.t - low.t > CRAWLING_RATIO * width;
        refinements += best.t > 0;
        t = isinf(high.t)           ? fmin(beyond(&origin, &low), largest)
            : crawls >= MOST_CRAWLS ? towards_kink(search, &low, &high)
                                    : between(search, &origin, &low, &high);
    }
    if (best.t > 0 && best.t != at.t)
        RBLO_TRY(try_size(search, iterate, direction, &origin, best.t, &at));
    iterate->stalled = best.t == 0 || isinf(at.value);
    if (!iterate->stalled)
        accept(search, iterate, &at, step);
    return RBLO_OK;
}
