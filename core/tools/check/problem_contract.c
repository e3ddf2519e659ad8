/* What a problem owes beside right derivatives: repeatable values, weights, sums and saved state. */
#include "check/problem_criteria.h"

#include <float.h>

void values_are_finite(bench *b) {
    choose_points(b);
    const request both = {.weights = {1, 1}};
    const double first = objective_value(b, both);
    problem_of(b)->bound = NULL;
    bench_limit(b, scalar_discrepancy(first, objective_value(b, both), 0), 1e-12,
                "two calls with the same input give different results");
}

/* The noise shows float32, whatever the problem calls it. The value is tried too, since an objective that is
 * linear in y may have an exact gradient. */
void measure_noise(bench *b) {
    problem_bench *p = problem_of(b);
    const size_t n = dimension(b, RBLO_LOWER);
    const double *directions[2];
    double steps[2];
    for (rblo_level which = RBLO_UPPER; which <= RBLO_LOWER; which++) {
        directions[which] = tangent_direction(b, which, NULL, NULL);
        steps[which] = TINY_STEP * reach_along(dimension(b, which), p->points[which], directions[which]);
    }
    for (int objective = LOWER; objective <= UPPER; objective++) {
        const size_t used = b->used;
        request r = {.weights = WEIGHTS[objective]};
        const double *middle = objective_gradient(b, r);
        const double value = objective_value(b, r);
        double *mean = zeros(b), changes[2];
        for (int side = -1; side <= 1; side += 2) {
            for (rblo_level which = RBLO_UPPER; which <= RBLO_LOWER; which++)
                r.points[which] = displaced(b, which, side * steps[which], directions[which]);
            rblo_add(n, 0.5, objective_gradient(b, r), mean);
            changes[side > 0] = objective_value(b, r) - value;
        }
        const double size = fabs(value) + fabs(changes[1] - changes[0]) / (2 * TINY_STEP);
        const double in_value = size > 0 ? fabs(changes[0] + changes[1]) / 2 / size : 0;
        p->rounding = fmax(p->rounding, fmin(1e-5, fmax(in_value, discrepancy(n, middle, mean, 0))));
        b->used = used;
    }
    p->tolerance = fmin(1e-3, fmax(DERIVATIVE_TOLERANCE, 500 * p->rounding));
    if (bench_ok(b))
        bench_report(b, RBLO_NOTED, p->rounding, "so derivatives may be off by %.0e", p->tolerance);
}

/* From here on, the variant tells `second` from `gradient`. */
static const double *derivative(bench *b, request r, const double *v) {
    const size_t used = b->used;
    const double *result = b->variant ? fresh_second(b, r, v) : objective_gradient(b, r);
    double *kept = b->arrays + used * b->length; /* the first of the arrays just lent */
    if (result != kept)
        rblo_copy(b->length, result, kept);
    b->used = used + 1;
    return kept;
}

/* `parts` are the results under each of WEIGHTS. */
static void require_combination(bench *b, size_t n, const double *const parts[3], double scale,
                                const char *fault) {
    const double *expected =
        bench_combine(b, n, WEIGHTS[MIXED].lower, parts[LOWER], WEIGHTS[MIXED].upper, parts[UPPER]);
    scale += rblo_norm(n, parts[LOWER]) + rblo_norm(n, parts[UPPER]);
    bench_limit(b, discrepancy(n, parts[MIXED], expected, scale), problem_of(b)->tolerance, fault);
}

void weighs_and_adds(bench *b) {
    const problem_bench *p = problem_of(b);
    const size_t nx = dimension(b, RBLO_UPPER), ny = dimension(b, RBLO_LOWER);
    const double *v = tangent_direction(b, RBLO_LOWER, NULL, NULL), *y_outs[3], *x_sums[3];
    for (int i = LOWER; i <= MIXED; i++) {
        const request r = {.weights = WEIGHTS[i], .x_sum = zeros(b)};
        y_outs[i] = derivative(b, r, v);
        x_sums[i] = r.x_sum;
    }
    /* Terms in x may cancel, and leave only the rounding of the rest. */
    const double x_scale = 100 * fmax(DBL_EPSILON, p->rounding) * rblo_norm(ny, y_outs[MIXED]) / p->tolerance;
    require_combination(b, ny, y_outs, 0, "y_out is not linear in the weights");
    require_combination(b, nx, x_sums, x_scale, "x_sum is not linear in the weights");
    bench_limit(b, discrepancy(ny, derivative(b, (request){.weights = WEIGHTS[MIXED]}, v), y_outs[MIXED], 0),
                problem_of(b)->tolerance, "y_out depends on whether x_sum is asked for");

    double *sum = bench_combine(b, nx, 2, x_sums[MIXED], 0, x_sums[MIXED]);
    derivative(b, (request){.weights = WEIGHTS[MIXED], .x_sum = sum}, v);
    bench_limit(b, discrepancy(nx, sum, bench_combine(b, nx, 3, x_sums[MIXED], 0, sum), x_scale),
                problem_of(b)->tolerance, "x_sum must be added to, and each part once only");
}

/* A reverse sweep calls `second` long after the matching `gradient`, and a linear solver calls it many times.
 */
void second_reads_only_saved(bench *b) {
    const problem_bench *p = problem_of(b);
    const double *v = tangent_direction(b, RBLO_LOWER, NULL, NULL);
    const request first = {.weights = WEIGHTS[MIXED], .x_sum = zeros(b), .saved = p->saved};
    const request later = {.weights = WEIGHTS[MIXED], .x_sum = zeros(b), .saved = p->saved};
    const double *fresh = fresh_second(b, first, v);
    for (int attempt = 0; attempt < 10 && bench_ok(b); attempt++) {
        const size_t used = b->used;
        objective_gradient(b, (request){{1, 1}, {NULL, displaced(b, RBLO_LOWER, 0.1 / pow(4, attempt), v)}});
        b->used = used;
        if (bench_recover(b))
            break;
    }
    const double in_y = discrepancy(dimension(b, RBLO_LOWER), objective_second(b, later, v), fresh, 0);
    bench_limit(b, fmax(in_y, discrepancy(dimension(b, RBLO_UPPER), later.x_sum, first.x_sum, 0)),
                p->tolerance,
                "it changes `saved`, or relies on what the latest `gradient` left in the instance");
}
