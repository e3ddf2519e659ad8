/* The terms that a stage adds to f and F. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <string.h>

/* A barrier also grows by DAMPING · β for each unit of slack. It would otherwise push an unknown that nothing
 * else depends on to infinity. */
#define DAMPING 0.1

typedef struct term {
    double value, slope, curvature;
} term;

/* ψ. The slack s solves s (u + s) = β ρ, in the form that does not cancel. */
static term barrier(double u, const smoothing *now) {
    const double beta = now->barrier, rho = now->penalty;
    const double root = sqrt(u * u + 4 * beta * rho), far = (fabs(u) + root) / 2;
    const double slack = u > 0 ? beta * rho / far : far, slope = beta / slack;
    return (term){rho * slope * slope / 2 - beta * (log(slack) + DAMPING * u), slope - DAMPING * beta,
                  slope / root};
}

static term square(double u, const smoothing *now) {
    return (term){u * u / (2 * now->penalty), u / now->penalty, 1 / now->penalty};
}

/* Adds weight · t(c / size), with its derivatives in c. */
static void add_term(term *sum, double weight, double size, term t) {
    sum->value += weight * t.value;
    sum->slope += weight * t.slope / size;
    sum->curvature += weight * t.curvature / size / size;
}

static double selection_weight(const rblo_run *run) {
    const continuation *own = run->continuation;
    return continuation_is_below(run) && (!own->bare_upper || own->kept.selecting)
               ? continuation_smoothing(run, RBLO_LOWER).pull * own->kept.lower_scale / own->kept.upper_scale
               : 0;
}

/* The terms of the constraint entry i, in L with these weights. */
static term constraint_term(const rblo_run *run, const rblo_constraint_view *group, size_t i,
                            rblo_weights weights) {
    const continuation *own = run->continuation;
    const smoothing now = continuation_smoothing(run, group->level);
    const double size = own->sizes[i], u = own->values[i] / size + now.penalty * own->shifts[i];
    const double lower = weights.lower * own->kept.weights[RBLO_LOWER],
                 upper = own->bare_upper ? 0 : weights.upper * own->kept.weights[RBLO_UPPER];
    term sum = {0, 0, 0};
    if (group->equality)
        add_term(&sum, upper + (group->level == RBLO_LOWER ? lower : 0), size, square(u, &now));
    else
        add_term(&sum, group->level == RBLO_LOWER ? lower : upper, size, barrier(u, &now));
    if (!group->equality && group->level == RBLO_LOWER && u > 0)
        add_term(&sum, upper, size, square(u, &now));
    return sum;
}

/* The terms of both bounds of an entry of y, with their derivatives in that entry. */
static term bound_term(const rblo_run *run, const double *y, double weight, size_t i) {
    const rblo_space *space = run->bilevel.lower;
    const continuation *own = run->continuation;
    const smoothing now = continuation_smoothing(run, RBLO_LOWER);
    const double length = own->lengths[RBLO_LOWER][i];
    term sum = {0, 0, 0};
    if (isfinite(space->min[i]))
        add_term(&sum, weight * own->kept.weights[RBLO_LOWER], -length,
                 barrier((space->min[i] - y[i]) / length, &now));
    if (isfinite(space->max[i]))
        add_term(&sum, weight * own->kept.weights[RBLO_LOWER], length,
                 barrier((y[i] - space->max[i]) / length, &now));
    return sum;
}

static size_t barrier_count(const rblo_run *run, double weight) {
    return weight != 0 && run->bilevel.lower->bounded && continuation_is_below(run)
               ? run->bilevel.lower->dimension
               : 0;
}

rblo_status constraints_evaluate(rblo_run *run, const double *y) {
    continuation *own = run->continuation;
    const instance *problem = run->problem;
    const size_t n = run->bilevel.lower->dimension;
    if (own->has_values && memcmp(own->point, y, n * sizeof *y) == 0)
        return RBLO_OK;
    own->has_values = own->has_terms = false;
    if (own->count > 0)
        RBLO_TRY(
            instance_result(problem, "constraints",
                            problem->table.problem.constraints(problem->self, run->bound, y, own->values)));
    for (size_t g = 0, offset = 0; g < own->group_count; offset += own->groups[g++].count)
        RBLO_REQUIRE(problem->host, rblo_finite(own->groups[g].count, own->values + offset),
                     RBLO_NUMERICAL_ERROR, "the constraint '%.200s' is not finite", own->groups[g].name);
    rblo_copy(n, y, own->point);
    own->has_values = true;
    return RBLO_OK;
}

static void find_terms(const rblo_run *run, const double *y, rblo_weights weights) {
    continuation *own = run->continuation;
    for (size_t g = 0, i = 0; g < own->group_count; g++)
        for (const size_t end = i + own->groups[g].count; i < end; i++) {
            const term t = constraint_term(run, &own->groups[g], i, weights);
            own->slopes[i] = t.slope;
            own->curvatures[i] = t.curvature;
        }
    for (size_t i = 0, count = barrier_count(run, weights.lower); i < count; i++) {
        const term t = bound_term(run, y, weights.lower, i);
        own->slopes[own->count + i] = t.slope;
        own->curvatures[own->count + i] = t.curvature;
    }
    own->last_weights = weights;
    own->has_terms = true;
}

rblo_status smooth_query(rblo_run *run, rblo_query *query) {
    continuation *own = run->continuation;
    const rblo_weights weights = {query->lower_weight, query->upper_weight};
    if (!continuation_is_on(run) || (weights.upper == 0 && !continuation_is_below(run)))
        return RBLO_OK;
    query->upper_weight += selection_weight(run) * weights.lower;
    RBLO_TRY(constraints_evaluate(run, query->y));
    if (!own->has_terms || weights.lower != own->last_weights.lower ||
        weights.upper != own->last_weights.upper)
        find_terms(run, query->y, weights);
    query->slopes = own->count > 0 ? own->slopes : NULL;
    query->curvatures = own->count > 0 ? own->curvatures : NULL;
    return RBLO_OK;
}

rblo_status smooth_values(rblo_run *run, const double *y, double *lower, double *upper) {
    const continuation *own = run->continuation;
    if (!continuation_is_on(run))
        return RBLO_OK;
    RBLO_TRY(constraints_evaluate(run, y));
    double added[2] = {0, continuation_is_below(run) ? selection_weight(run) * *upper : 0};
    for (size_t g = 0, i = 0; g < own->group_count; g++)
        for (const size_t end = i + own->groups[g].count; i < end; i++) {
            added[RBLO_UPPER] += constraint_term(run, &own->groups[g], i, (rblo_weights){0, 1}).value;
            added[RBLO_LOWER] += constraint_term(run, &own->groups[g], i, (rblo_weights){1, 0}).value;
        }
    for (size_t i = 0, count = barrier_count(run, 1); i < count; i++)
        added[RBLO_LOWER] += bound_term(run, y, 1, i).value;
    *lower += added[RBLO_LOWER];
    *upper += added[RBLO_UPPER];
    return RBLO_OK;
}

void barrier_add_gradient(const rblo_run *run, double *sum) {
    const continuation *own = run->continuation;
    for (size_t i = 0, count = barrier_count(run, own->last_weights.lower); i < count; i++)
        sum[i] += own->slopes[own->count + i];
}

void barrier_add_product(const rblo_run *run, const double *v, double *sum) {
    const continuation *own = run->continuation;
    for (size_t i = 0, count = barrier_count(run, own->last_weights.lower); i < count; i++)
        sum[i] += own->curvatures[own->count + i] * (v ? v[i] : 1);
}

double barrier_curvature(const rblo_run *run, size_t entry) {
    const continuation *own = run->continuation;
    return barrier_count(run, own->last_weights.lower) > 0 ? own->curvatures[own->count + entry] : 0;
}

/* A multiplier is the slope of the constraint's term in its own level's objective. */
rblo_status constraints_measure(rblo_run *run) {
    continuation *own = run->continuation;
    if (own->count == 0)
        return RBLO_OK;
    RBLO_TRY(continuation_measure(run));
    RBLO_TRY(run_bind(run, run->current.x));
    RBLO_TRY(constraints_evaluate(run, run->current.y));
    for (size_t g = 0, i = 0; g < own->group_count; g++) {
        rblo_constraint_view *group = &own->groups[g];
        const rblo_weights weights = {group->level == RBLO_LOWER, group->level == RBLO_UPPER};
        group->violation = 0;
        for (const size_t end = i + group->count; i < end; i++) {
            const double slope = constraint_term(run, group, i, weights).slope;
            own->final_values[i] = own->values[i];
            own->multipliers[i] = group->equality ? slope : fmax(slope, 0);
            group->violation =
                fmax(group->violation, group->equality ? fabs(own->values[i]) : own->values[i]);
        }
    }
    return RBLO_OK;
}

rblo_status constraints_update_shifts(rblo_run *run) {
    continuation *own = run->continuation;
    RBLO_TRY(constraints_measure(run));
    for (size_t g = 0, i = 0; g < own->group_count; g++)
        for (const size_t end = i + own->groups[g].count; i < end; i++)
            own->shifts[i] = own->groups[g].level == RBLO_UPPER
                                 ? own->multipliers[i] * own->sizes[i] / own->kept.weights[RBLO_UPPER]
                                 : 0;
    return RBLO_OK;
}
