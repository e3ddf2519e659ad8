/* The criteria for what joins two points: transport, log and distance. The second point comes from the
 * retraction, and lies near enough for one geodesic to join them. */
#include "check/geometry.h"

static const double *step_nearby(bench *b) {
    return feasible_step(b, fmin(geometry_of(b)->step_length, 0.9));
}

static const double *transported(bench *b, const double *q, const double *v) {
    const geometry_bench *g = geometry_of(b);
    double *out = bench_array(b);
    BENCH_CALL(b, "transport", g->manifold->transport(g->self, as_point(b, g->p), as_point(b, q), v, out),
               g->n, out);
    return out;
}

static void transport_is_sound(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *q = retracted(b, g->p, step_nearby(b), NULL), *u = unit_tangent(b), *v = unit_tangent(b);
    const double *carried_u = transported(b, q, u), *carried_v = transported(b, q, v);
    require_tangent(b, q, carried_u, rblo_norm(g->n, u));
    bench_limit(b,
                discrepancy(g->n, transported(b, q, bench_combine(b, g->n, 2, u, -3, v)),
                            bench_combine(b, g->n, 2, carried_u, -3, carried_v), rblo_norm(g->n, u)),
                IDENTITY_TOLERANCE, "it is not linear");
    bench_limit(b, discrepancy(g->n, transported(b, g->p, u), u, 0), IDENTITY_TOLERANCE,
                "from a point to itself it changes the vector");
}

/* An optimizer transports what it remembers at every step, while the gradients shrink. Rounding that is not
 * tangent and is carried along comes to outweigh them. The interface has not always asked for this, so it is
 * noted and does not fail. */
static void transport_drops_rounding(bench *b) {
    const double rounding = 1e-6;
    const geometry_bench *g = geometry_of(b);
    const double *q = retracted(b, g->p, step_nearby(b), NULL), *u = unit_tangent(b);
    const double *any = bench_normal(b, g->n),
                 *normal = bench_combine(b, g->n, 1, any, -1, projected(b, g->p, any));
    const double size = rblo_norm(g->n, normal) / rblo_norm(g->n, any) > rounding
                            ? rounding * rblo_norm(g->n, u) / rblo_norm(g->n, normal)
                            : 0;
    const double *carried = transported(b, q, bench_combine(b, g->n, 1, u, size, normal));
    const double kept = discrepancy(g->n, carried, projected(b, q, carried), rblo_norm(g->n, u)) / rounding;
    if (kept > 1e-2)
        bench_report(b, RBLO_NOTED, kept,
                     "it keeps a part of v that is not tangent, which can mislead lbfgs; project the result");
    else
        bench_report(b, RBLO_PASSED, kept, "%s", "");
}

static void shortcut_matches_transport(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const instance *plugin = g->block->retraction;
    const double *v = step_nearby(b), *q = retracted(b, g->p, v, NULL),
                 *u = bench_combine(b, g->n, -3, v, 0, v);
    double *out = bench_array(b);
    BENCH_CALL(
        b, "transport_step",
        plugin->table.retraction.transport_step(plugin->self, as_point(b, g->p), as_point(b, q), u, out),
        g->n, out);
    bench_limit(b, discrepancy(g->n, out, transported(b, q, u), 0), IDENTITY_TOLERANCE,
                "it differs from the manifold's transport");
}

static const double *log_at(bench *b, const double *p, const double *q) {
    const geometry_bench *g = geometry_of(b);
    double *out = bench_array(b);
    BENCH_CALL(b, "log", g->manifold->log(g->self, as_point(b, p), as_point(b, q), out), g->n, out);
    return out;
}

static double distance_at(bench *b, const double *p, const double *q) {
    const geometry_bench *g = geometry_of(b);
    double out = NAN;
    BENCH_CALL(b, "distance", g->manifold->distance(g->self, as_point(b, p), as_point(b, q), &out), 1, &out);
    return out;
}

/* R(p, t v) */
static const double *along(bench *b, double t, const double *v) {
    const geometry_bench *g = geometry_of(b);
    return retracted(b, g->p, bench_combine(b, g->n, t, v, 0, v), NULL);
}

static void log_of_ray_at(bench *b, const void *direction, double t, double *out) {
    const geometry_bench *g = geometry_of(b);
    rblo_copy(g->n, log_at(b, g->p, along(b, t, direction)), out);
}

static void log_inverts_short_steps(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *v = unit_tangent(b);
    judge_derivative(b, &(curve){log_of_ray_at, v, g->n, v, 0.5, 0, DERIVATIVE_TOLERANCE});
}

typedef struct approach {
    const double *q, *direction;
} approach;

static void energy_at(bench *b, const void *data, double t, double *out) {
    const approach *a = data;
    const double *p = along(b, t, a->direction), *v = log_at(b, p, a->q);
    *out = inner_at(b, p, v, v) / 2;
}

/* Gauss's lemma, grad ‖log(·, q)‖² / 2 = −log(·, q), tells the log from the inverse of a mere retraction. */
static void log_follows_geodesics(bench *b) {
    const geometry_bench *g = geometry_of(b);
    approach a = {.q = retracted(b, g->p, step_nearby(b), NULL)};
    a.direction = unit_tangent(b);
    const double *v = log_at(b, g->p, a.q), claim = -inner_at(b, g->p, v, a.direction);
    require_tangent(b, g->p, v, rblo_norm(g->n, g->p));
    judge_derivative(b, &(curve){energy_at, &a, 1, &claim, 0.5, sqrt(inner_at(b, g->p, v, v) / (double)g->n),
                                 DERIVATIVE_TOLERANCE});
}

static void signed_distance_at(bench *b, const void *direction, double t, double *out) {
    *out = (t < 0 ? -1 : 1) * distance_at(b, geometry_of(b)->p, along(b, t, direction));
}

static void distance_fits_metric(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *q = retracted(b, g->p, step_nearby(b), NULL), speed = 1;
    bench_limit(b, scalar_discrepancy(distance_at(b, g->p, q), distance_at(b, q, g->p), 1),
                IDENTITY_TOLERANCE, "it is not symmetric");
    judge_derivative(b,
                     &(curve){signed_distance_at, unit_tangent(b), 1, &speed, 0.5, 0, DERIVATIVE_TOLERANCE});
}

static void distance_is_length_of_log(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *q = retracted(b, g->p, step_nearby(b), NULL), *v = log_at(b, g->p, q);
    bench_limit(b, scalar_discrepancy(distance_at(b, g->p, q), sqrt(inner_at(b, g->p, v, v)), 1),
                IDENTITY_TOLERANCE, "it differs from the norm of log");
}

static void equivalent_is_the_same_point(bench *b) {
    const geometry_bench *g = geometry_of(b);
    double *other = bench_array(b);
    BENCH_CALL(b, "equivalent", g->manifold->equivalent(g->self, as_point(b, g->p), other), g->n, other);
    bench_limit(b, violation(b, other), IDENTITY_TOLERANCE, "`contains` refuses the result");
    if (g->manifold->distance != NULL)
        bench_limit(b, distance_at(b, g->p, prepared(b, other)), sqrt(IDENTITY_TOLERANCE),
                    "the result is another point, as `distance` sees it");
}

const criterion quotient_criteria[] = {
    {"equivalent", "gives the same point", equivalent_is_the_same_point, 0, FACT_POINTS},
    {0},
};

const criterion transport_criteria[] = {
    {"transport", "is tangent, linear, and the identity at p", transport_is_sound, FACT_TRANSPORT,
     FACT_RETRACT},
    {"transport", "drops what is not tangent", transport_drops_rounding, 0, FACT_TRANSPORT},
    {0},
};

const criterion transport_step_criteria[] = {
    {"transport_step", "matches transport", shortcut_matches_transport, 0, FACT_RETRACT | FACT_TRANSPORT},
    {0},
};

const criterion geodesic_criteria[] = {
    {"log", "inverts short steps", log_inverts_short_steps, FACT_LOG, FACT_RETRACT},
    {"log", "follows geodesics", log_follows_geodesics, FACT_LOG, FACT_LOG},
    {"distance", "is symmetric and fits the metric", distance_fits_metric, 0, FACT_RETRACT},
    {"distance", "is the norm of log", distance_is_length_of_log, 0, FACT_LOG},
    {0},
};
