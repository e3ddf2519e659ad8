/* A problem's constraints. Their derivatives are checked as those of a third objective, Σ ψᵢ(cᵢ) with
 *
 *     ψᵢ(c) = aᵢ u + bᵢ u² / 2,   u = (c − cᵢ at the bench's point) / the typical slope of its constraint,
 *
 * for random a and b. Dividing by the slope keeps a large constraint from hiding a fault in a small one. */
#include "check/problem_criteria.h"

#include <rblo/kit/random.h>

/* The length, relative to the point, of the step that shows the slopes. */
#define PROBING_STEP 1e-4

rblo_status penalty_open(const rblo_run *run, penalty *out) {
    const rblo_host *host = run->session->host;
    out->run = run;
    for (size_t i = 0; rblo_run_constraint(run, i) != NULL; i++)
        out->count += rblo_run_constraint(run, i)->count;
    RBLO_ALLOCATE(host, out->values, out->count);
    RBLO_ALLOCATE(host, out->origins, out->count);
    RBLO_ALLOCATE(host, out->first_slopes, out->count);
    RBLO_ALLOCATE(host, out->slopes, out->count);
    RBLO_ALLOCATE(host, out->curvatures, out->count);
    return RBLO_OK;
}

double penalty_add(bench *b, rblo_query *query) {
    const instance *problem = problem_of(b)->problem;
    const penalty *term = &problem_of(b)->penalty;
    for (size_t i = 0; i < term->count; i++)
        term->values[i] = NAN;
    BENCH_CALL(b, "constraints",
               problem->table.problem.constraints(problem->self, query->x, query->y, term->values),
               term->count, term->values);
    double sum = 0;
    for (size_t i = 0; i < term->count; i++) {
        const double change = term->values[i] - term->origins[i];
        term->slopes[i] = term->first_slopes[i] + term->curvatures[i] * change;
        sum += (term->first_slopes[i] + term->slopes[i]) / 2 * change;
    }
    query->slopes = term->slopes;
    query->curvatures = term->curvatures;
    return sum;
}

/* From the change in each constraint's values over a probing step, which the bench has just evaluated. */
static void draw_coefficients(bench *b, bool probed) {
    const penalty *term = &problem_of(b)->penalty;
    for (size_t group = 0, first = 0; first < term->count; group++) {
        const size_t end = first + rblo_run_constraint(term->run, group)->count;
        double slope = 0;
        for (size_t i = first; probed && i < end; i++)
            slope = fmax(slope, fabs(term->values[i] - term->origins[i]) / PROBING_STEP);
        slope = slope > 0 ? slope : 1;
        for (; first < end; first++) {
            term->first_slopes[first] = (0.5 + rblo_random_uniform(b->host)) / slope;
            term->curvatures[first] = (0.5 + rblo_random_uniform(b->host)) / slope / slope;
        }
    }
}

void constraints_are_finite(bench *b) {
    problem_bench *p = problem_of(b);
    const penalty *term = &p->penalty;
    objective_value(b, (request){0});
    rblo_copy(term->count, term->values, term->origins);
    p->bound = NULL;
    objective_value(b, (request){0});
    bench_limit(b, discrepancy(term->count, term->values, term->origins, 0), 1e-12,
                "two calls with the same input give different results");
    if (!bench_ok(b))
        return;
    request nearby = {0};
    for (rblo_level which = RBLO_UPPER; which <= RBLO_LOWER; which++) {
        const double *direction = tangent_direction(b, which, NULL, NULL);
        const double reach = reach_along(dimension(b, which), p->points[which], direction);
        nearby.points[which] = displaced(b, which, PROBING_STEP * reach, direction);
    }
    objective_value(b, nearby);
    draw_coefficients(b, bench_recover(b));
}
