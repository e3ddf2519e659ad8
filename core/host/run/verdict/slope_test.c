/* Does V fall where its gradient says that it does? Moves of fixed lengths miss a descent along an entry
 * whose own scale is far below its size, as for a penalty near the lower end of a wide box.
 *
 * Each move is as long as it must be for the slope to promise SLOPE_PROMISE times the negligible gain. A
 * parabola that can fall by over a quarter of that promise falls there too, so one move decides for each
 * direction, and at a kink it fails as it should. The first direction is the steepest in the units of x. Each
 * failure then rescales the entries by the curvature that it met, so that the units stop mattering. */
#include "run/verdict/examiner.h"

#include <rblo/kit/dense.h>

#include <math.h>

enum { MOST_DIRECTIONS = 4, FEWEST_DIRECTIONS = 2, MOST_EXTENSIONS = 8 };

#define LONGEST_MOVE 0.01 /* beyond which the moves along lines take over */
#define EXTENSION 4.0     /* of a move that has gained */
#define LEAST_BEND 1e-6   /* of an entry's slope, which bounds the growth of its part in the direction */

/* Entries that would meet a bound before they gain anything stay where they are. */
static void steepest_direction(const examiner *tests, double *direction) {
    const rblo_space *space = tests->run->bilevel.upper;
    const double *x = tests->base.x, *h = tests->base.hypergradient, *sizes = tests->sizes[RBLO_UPPER];
    for (size_t i = 0; i < space->dimension; i++) {
        const double room = !space->bounded ? INFINITY
                            : h[i] > 0      ? x[i] - space->min[i]
                                            : space->max[i] - x[i];
        direction[i] = room * fabs(h[i]) > negligible_gain(tests) ? -h[i] * sizes[i] * sizes[i] : 0;
    }
}

/* Lengthens a move that has gained, for as long as that gains more, so that the run goes on from a useful
 * point. */
static rblo_status extend(examiner *tests, double change) {
    const size_t n = tests->run->bilevel.upper->dimension;
    double before = 0;
    for (size_t k = 0; k < MOST_EXTENSIONS && change < before; k++) {
        before = change;
        rblo_scale(n, EXTENSION, tests->move, tests->move);
        RBLO_TRY(try_move(tests, tests->move, true, true, &change));
    }
    return RBLO_OK;
}

rblo_status test_slope(examiner *tests) {
    const rblo_space *space = tests->run->bilevel.upper;
    const size_t n = space->dimension;
    const double *x = tests->base.x, *h = tests->base.hypergradient, gain = negligible_gain(tests);
    double *direction = tests->direction, change = 0;
    steepest_direction(tests, direction);
    for (size_t k = 0;
         k < (n > 1 ? MOST_DIRECTIONS : 1) && (k < FEWEST_DIRECTIONS || examiner_has_budget(tests)); k++) {
        RBLO_TRY(space->project(space, x, direction, tests->move));
        const double factor = -SLOPE_PROMISE * gain / space->inner(space, x, h, tests->move);
        rblo_scale(n, factor, tests->move, tests->move);
        if (!(examiner_length(tests, RBLO_UPPER, x, tests->move) <= LONGEST_MOVE))
            return RBLO_OK;
        RBLO_TRY(try_move(tests, tests->move, true, true, &change));
        if (!isfinite(change))
            return RBLO_OK;
        if (change < -gain)
            return extend(tests, change);
        for (size_t i = 0; i < n; i++)
            if (direction[i] != 0)
                direction[i] *= factor * fabs(h[i]) /
                                (fabs(tests->trial.hypergradient[i] - h[i]) + LEAST_BEND * fabs(h[i]));
    }
    return RBLO_OK;
}
