/* Is x a minimum of the value function? This moves x both ways along a few lines, by several lengths, and
 * solves for y again each time. A length of 1 is a move by the size of x. */
#include "run/verdict/examiner.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>
#include <rblo/kit/search.h>

#include <math.h>
#include <string.h>

/* In the order of their use, as the budget allows. The first also measures how much F varies near x, and
 * longer moves than that one count as leaving x's neighbourhood if they cross higher ground. */
static const double LENGTHS[] = {0.1, 0.01, 1, 1e-3, 0.3, 0.03, 1e-4, 0.6, 3, 1e-6};
enum { LENGTH_COUNT = sizeof LENGTHS / sizeof *LENGTHS, UNIT_LENGTH = 2, LONGEST = 8 };

/* F falls steadily if the longest move gains this many times as much as a move of length 1. */
#define STEADY_FALL 1.7

/* A move that the metric finds this long, although its entries are of ordinary size, starts at an edge. */
#define EDGE_LENGTH 10.0

/* Across a plateau, moves grow by a factor until F changes, and bisection then finds the plateau's edge. */
#define PLATEAU_GROWTH 3.1622776601683795
enum { MOST_GROWTHS = 20, BISECTIONS = 12 };

/* A run that started at its answer has no fall of F for a scale, and the gentlest rise stands in for it. */
double negligible_gain(const examiner *tests) {
    const double tolerance = history_tolerance(tests->run);
    return fmax(history_negligible_gain(tests->run, tests->rise),
                tolerance * fmax(tolerance * tests->least_rise,
                                 sqrt(tolerance) * continuation_upper_scale(tests->run))) +
           history_rounding(tests->run, tests->base.seen.value);
}

bool found_better(const examiner *tests) {
    return tests->far.seen.value < tests->base.seen.value - negligible_gain(tests);
}

/* Writes x + move, and says whether that is on the manifolds, as it can be on a simplex. */
static bool move_straight(const examiner *tests, const double *move, double *out) {
    const level *side = &tests->run->upper;
    const rblo_space *space = &side->product.space;
    rblo_combine(space->dimension, 1, tests->base.x, 1, move, out);
    for (size_t i = 0; space->bounded && i < space->dimension; i++)
        out[i] = fmin(fmax(out[i], space->min[i]), space->max[i]);
    bool contained = rblo_finite(space->dimension, out);
    for (size_t b = 0; b < space->block_count && contained; b++) {
        const rblo_geometry *geometry = &side->blocks[b].geometry;
        contained = geometry->manifold->contains(geometry->manifold_self, out + space->blocks[b]->offset,
                                                 100 * DOUBLE_ROUNDING) == RBLO_OK;
    }
    return contained && space->prepare(space, out) == RBLO_OK;
}

/* Near an edge where the metric blows up, a retraction cannot lead back inside, and a straight move can. */
static rblo_status place(examiner *tests, const double *move, double *out) {
    const rblo_space *space = tests->run->bilevel.upper;
    if (space->flat)
        return space->retract(space, tests->base.x, move, out, NULL);
    if (examiner_length(tests, RBLO_UPPER, tests->base.x, move) > EDGE_LENGTH &&
        move_straight(tests, move, out))
        return RBLO_OK;
    return space->retract(space, tests->base.x, move, out, NULL);
}

rblo_status try_move(examiner *tests, const double *move, bool near, bool with_gradient, double *change) {
    const rblo_run *run = tests->run;
    const rblo_space *space = run->bilevel.upper;
    estimation *trial = &tests->trial;
    const double value = tests->base.seen.value;
    bool solved = false;
    *change = NAN;
    const rblo_status status = place(tests, move, trial->x);
    if (status != RBLO_OK ||
        (!with_gradient && memcmp(trial->x, tests->base.x, space->dimension * sizeof *move) == 0))
        return status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status;
    if (run_calls(run) >= tests->last_call)
        return RBLO_OK;
    rblo_copy(run->bilevel.lower->point_size, tests->base.y, trial->y);
    RBLO_TRY(examiner_solve(tests,
                            tests->small    ? FULL_ACCURACY
                            : with_gradient ? USUAL_ACCURACY
                                            : ROUGH_ACCURACY,
                            with_gradient ? SOLVE_ESTIMATE : SOLVE_LOWER, &solved));
    if (solved && !tests->small && trial->seen.value < value - negligible_gain(tests))
        RBLO_TRY(examiner_solve(tests, CONFIRMING_ACCURACY, SOLVE_ESTIMATE, &solved));
    if (!solved) {
        const bool at_edge = !space->flat && rblo_check_stretch(space, tests->base.x, trial->x, move,
                                                                tests->scratch) != RBLO_OK;
        *change = at_edge ? NAN : INFINITY;
        return RBLO_OK;
    }
    tests->found->moves++;
    *change = trial->seen.value - value;
    if (near && trial->seen.value < tests->near.seen.value)
        estimation_copy(run, trial, &tests->near);
    if (trial->seen.value < tests->far.seen.value)
        estimation_copy(run, trial, &tests->far);
    return RBLO_OK;
}

rblo_status try_combination(examiner *tests, size_t count, double *const *lines, const double *s,
                            bool with_gradient, double *change) {
    const size_t n = tests->run->bilevel.upper->dimension;
    rblo_zero(n, tests->move);
    for (size_t j = 0; j < count; j++)
        rblo_add(n, s[j], lines[j], tests->move);
    return try_move(tests, tests->move, rblo_norm(count, s) <= LENGTHS[0], with_gradient, change);
}

static rblo_status try_line(examiner *tests, size_t line, double length, bool near, double *change) {
    rblo_scale(tests->run->bilevel.upper->dimension, length, tests->lines[line], tests->move);
    return try_move(tests, tests->move, near, false, change);
}

/* Takes the direction in tests->move, unless it is zero or normal to the manifold. */
static rblo_status add_line(examiner *tests, bool to_unit_length) {
    const rblo_space *space = tests->run->bilevel.upper;
    double *line = tests->lines[tests->line_count];
    RBLO_TRY(space->project(space, tests->base.x, tests->move, line));
    const double length = examiner_length(tests, RBLO_UPPER, tests->base.x, line);
    if (!isnormal(length) ||
        rblo_norm(space->dimension, line) <= sqrt(DOUBLE_ROUNDING) * rblo_norm(space->dimension, tests->move))
        return RBLO_OK;
    rblo_scale(space->dimension, to_unit_length ? 1 / length : 1, line, line);
    tests->line_count++;
    return RBLO_OK;
}

/* Takes the Riemannian gradient that belongs to tests->move. It is short where the metric is large, as it is
 * near the edge of a simplex. */
static rblo_status add_raised_line(examiner *tests) {
    const rblo_space *space = tests->run->bilevel.upper;
    RBLO_TRY(space->gradient(space, tests->base.x, tests->move, tests->scratch));
    rblo_copy(space->dimension, tests->scratch, tests->move);
    return add_line(tests, true);
}

/* The last step, a random direction, steepest descent in the units of x, and the way back to the start. */
static rblo_status add_main_lines(examiner *tests) {
    const rblo_run *run = tests->run;
    const rblo_space *space = run->bilevel.upper;
    const size_t n = space->dimension;
    const double *sizes = tests->sizes[RBLO_UPPER], *h = tests->base.hypergradient;
    double *move = tests->move;
    tests->line_count = 0;
    if (n > 1) {
        rblo_copy(n, run->monitor->last_move, move);
        RBLO_TRY(add_line(tests, true));
        rblo_random_normal(tests->host, n, 1, move);
        for (size_t i = 0; i < n; i++)
            move[i] *= sizes[i];
        RBLO_TRY(add_raised_line(tests));
        for (size_t i = 0; i < n; i++)
            move[i] = -h[i] * sizes[i] * sizes[i];
        rblo_hold(space, tests->base.x, h, move);
        RBLO_TRY(add_line(tests, true));
    }
    rblo_combine(n, 1, run->upper.start, -1, tests->base.x, move);
    return add_line(tests, false);
}

static rblo_status add_axes(examiner *tests) {
    const size_t n = tests->run->bilevel.upper->dimension;
    for (size_t i = 0; i < n && n <= SMALL_DIMENSION; i++) {
        rblo_zero(n, tests->move);
        tests->move[i] = 1;
        RBLO_TRY(add_raised_line(tests));
    }
    return RBLO_OK;
}

/* The axes again, at their plain size, where they lead away from an edge. */
static rblo_status add_axes_from_edges(examiner *tests) {
    const rblo_space *space = tests->run->bilevel.upper;
    for (size_t b = 0; b < space->block_count && !space->flat && space->dimension <= SMALL_DIMENSION; b++) {
        const rblo_block *part = space->blocks[b];
        for (size_t i = part->offset; i < part->offset + part->size; i++) {
            const size_t count = tests->line_count;
            rblo_zero(space->dimension, tests->move);
            tests->move[i] = rblo_norm(part->size, tests->base.x + part->offset);
            RBLO_TRY(add_line(tests, false));
            if (tests->line_count > count &&
                examiner_length(tests, RBLO_UPPER, tests->base.x, tests->lines[count]) <=
                    EDGE_LENGTH * EDGE_LENGTH)
                tests->line_count = count;
        }
    }
    return RBLO_OK;
}

/* A minimum may lie just inside the edge of a plateau, as when a line search has leapt over it. */
static rblo_status cross_plateau(examiner *tests, size_t line, double length) {
    double inside = length, change = 0;
    for (size_t k = 0; k < MOST_GROWTHS && fabs(change) <= negligible_gain(tests); k++) {
        inside = length;
        length *= PLATEAU_GROWTH;
        RBLO_TRY(try_line(tests, line, length, true, &change));
    }
    if (!(change > negligible_gain(tests)))
        return RBLO_OK;
    for (size_t k = 0; k < BISECTIONS; k++) {
        const double middle = (inside + length) / 2;
        RBLO_TRY(try_line(tests, line, middle, true, &change));
        *(change > negligible_gain(tests) ? &length : &inside) = middle;
    }
    return RBLO_OK;
}

/* Ray 2 j goes forward along line j, and ray 2 j + 1 back. */
typedef struct scan {
    double changes[2 * MOST_LINES][LENGTH_COUNT]; /* NaN where it was not tried */
    bool flat;
    bool has_short_move; /* the test of the slope has made one */
} scan;

static double signed_length(size_t ray, size_t k) {
    return ray % 2 ? -LENGTHS[k] : LENGTHS[k];
}

static bool is_beaten(const examiner *tests) {
    return tests->near.seen.value < tests->base.seen.value - negligible_gain(tests);
}

/* A further line is begun only if the budget covers it, and the second length on the first line too. */
static rblo_status scan_first_length(examiner *tests, scan *seen) {
    const double first_call = run_calls(tests->run);
    for (size_t line = 0; line < tests->line_count; line++) {
        const double calls = run_calls(tests->run);
        if (line > 0 &&
            calls + (tests->small ? 0 : 2 * (calls - first_call) / (double)line) >= tests->budget) {
            tests->line_count = line;
            break;
        }
        for (size_t ray = 2 * line; ray < 2 * line + 2; ray++)
            RBLO_TRY(try_line(tests, line, signed_length(ray, 0), true, &seen->changes[ray][0]));
        const double rise = fmin(fabs(seen->changes[2 * line][0]), fabs(seen->changes[2 * line + 1][0]));
        tests->rise = isfinite(rise) ? fmax(tests->rise, rise) : tests->rise;
        if (isnormal(rise) && !(tests->least_rise > 0 && tests->least_rise < rise))
            tests->least_rise = rise;
    }
    for (size_t ray = 0; ray < 2 * tests->line_count; ray++)
        if (fabs(seen->changes[ray][0]) <= negligible_gain(tests)) {
            if (!seen->flat || tests->small || examiner_has_budget(tests))
                RBLO_TRY(cross_plateau(tests, ray / 2, signed_length(ray, 0)));
            /* The way back to a start that is close by is too short to show that F is flat. */
            seen->flat = seen->flat || examiner_length(tests, RBLO_UPPER, tests->base.x,
                                                       tests->lines[ray / 2]) >= LENGTHS[0];
        }
    return RBLO_OK;
}

/* Whether the short moves were tried, and all failed. */
static bool is_undefined(const double changes[LENGTH_COUNT]) {
    bool failed = false, measured = false;
    for (size_t k = 0; k < LENGTH_COUNT; k++) {
        failed = failed || (LENGTHS[k] <= LENGTHS[0] && isinf(changes[k]));
        measured = measured || (LENGTHS[k] <= LENGTHS[0] && isfinite(changes[k]));
    }
    return failed && !measured;
}

/* Three kinds of moves are made whatever the budget: the second length on the first line, unless a short move
 * has been made; longer moves on a ray where F falls; and shorter ones where a move has failed. */
static rblo_status scan_other_lengths(examiner *tests, scan *seen) {
    for (size_t k = 1; k < LENGTH_COUNT; k++)
        for (size_t ray = 0; ray < 2 * tests->line_count; ray++) {
            const double *changes = seen->changes[ray];
            const bool near = LENGTHS[k] < LENGTHS[0] || changes[0] <= negligible_gain(tests);
            const bool needed =
                (k == 1 && ray < 2 && !seen->has_short_move) ||
                (LENGTHS[k] > LENGTHS[0] ? changes[0] < -negligible_gain(tests) : is_undefined(changes));
            tests->optional = !needed;
            if ((needed || examiner_has_budget(tests)) && (near || tests->steering))
                RBLO_TRY(try_line(tests, ray / 2, signed_length(ray, k), near, &seen->changes[ray][k]));
        }
    tests->optional = false;
    return RBLO_OK;
}

static bool leads_out(const examiner *tests, size_t ray) {
    const rblo_run *run = tests->run;
    const rblo_space *space = run->bilevel.upper;
    double outward = 0;
    for (size_t i = 0; i < space->dimension; i++) {
        const double move = signed_length(ray, 0) * tests->lines[ray / 2][i] / tests->sizes[RBLO_UPPER][i];
        if (!space->bounded || isinf(move > 0 ? space->max[i] : space->min[i]))
            outward += move * (tests->base.x[i] - run->upper.start[i]) / tests->sizes[RBLO_UPPER][i];
    }
    return outward > 0;
}

/* Whether F falls beyond the first length, and never rises again as far as it could be followed. */
static bool falls_away(const examiner *tests, const double changes[LENGTH_COUNT]) {
    const double rounding = history_rounding(tests->run, tests->base.seen.value);
    bool falls = changes[isinf(changes[0]) ? 1 : 0] < -rounding, further = false, failed = true;
    for (size_t k = 1; k < LENGTH_COUNT; k++)
        for (size_t j = 0; j < LENGTH_COUNT && LENGTHS[k] > LENGTHS[0] && isfinite(changes[k]); j++) {
            falls = falls && !(LENGTHS[j] >= LENGTHS[0] && LENGTHS[j] < LENGTHS[k] &&
                               changes[k] > (1 - REBOUND) * changes[j] + rounding);
            further = further || changes[k] < changes[0] - rounding;
            failed = false;
        }
    return falls && (further || failed);
}

rblo_status test_upper(examiner *tests) {
    findings *found = tests->found;
    const rblo_space *space = tests->run->bilevel.upper;
    scan seen = {.flat = false};
    bool undefined = false;
    for (size_t i = 0; i < 2 * (size_t)MOST_LINES * LENGTH_COUNT; i++)
        seen.changes[i / LENGTH_COUNT][i % LENGTH_COUNT] = NAN;
    tests->rise = tests->least_rise = 0;
    tests->near.seen.value = tests->far.seen.value = tests->base.seen.value;
    RBLO_TRY(add_main_lines(tests));
    const size_t main_count = tests->line_count;
    RBLO_TRY(add_axes(tests));
    const size_t axis_count = tests->line_count - main_count;
    const size_t span = axis_count > 0 ? axis_count : main_count;
    RBLO_TRY(add_axes_from_edges(tests));
    RBLO_TRY(scan_first_length(tests, &seen));
    const size_t first_moves = found->moves;
    if (continuation_is_final(tests->run) && !is_beaten(tests))
        RBLO_TRY(test_slope(tests));
    seen.has_short_move = found->moves > first_moves;

    /* Lines miss narrow valleys, such as those along a kink. A third of the budget is kept for descents. */
    const double budget = tests->budget, kept = span > 1 ? (budget - run_calls(tests->run)) / 3 : 0;
    tests->budget -= kept;
    RBLO_TRY(scan_other_lengths(tests, &seen));
    tests->budget = budget + (tests->small ? tests->allowance : 0);
    double *const *basis = tests->lines + (axis_count > 0 ? main_count : 0);
    if (span > 1 && (tests->small || !is_beaten(tests)))
        RBLO_TRY(test_by_descents(tests, span, basis));
    undefined = run_calls(tests->run) >= tests->last_call; /* tests that were cut short show nothing */
    examiner_begin_test(tests);
    if (axis_count > 1 && tests->small)
        RBLO_TRY(test_along_jump(tests, span, basis));
    undefined = undefined || run_calls(tests->run) >= tests->last_call;

    for (size_t ray = 0; ray < 2 * tests->line_count; ray++) {
        const double *changes = seen.changes[ray];
        undefined = undefined || is_undefined(changes);
        if (leads_out(tests, ray) && falls_away(tests, changes)) {
            found->falls_away = true;
            found->falls_steadily |= changes[LONGEST] < STEADY_FALL * changes[UNIT_LENGTH];
        }
    }
    rblo_copy(space->dimension, tests->base.hypergradient, tests->move);
    rblo_hold(space, tests->base.x, tests->move, tests->move);
    for (size_t line = 0; line < tests->line_count; line++)
        found->on_kink |=
            LENGTHS[0] * fabs(space->inner(space, tests->base.x, tests->move, tests->lines[line])) >
            LARGE * tests->rise + negligible_gain(tests);
    found->upper_gain = tests->base.seen.value - tests->near.seen.value;
    found->upper = is_beaten(tests) ? UPPER_BEATEN
                   : undefined      ? UPPER_UNDEFINED
                   : seen.flat      ? UPPER_FLAT
                                    : UPPER_LOCAL;
    return RBLO_OK;
}
