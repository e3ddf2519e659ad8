/* The criteria for a retraction. */
#include "check/geometry.h"

static void stays_on_manifold(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *q = retracted(b, g->p, feasible_step(b, g->step_length), NULL);
    bench_limit(b, violation(b, q), IDENTITY_TOLERANCE, "the manifold's `contains` refuses the result");
}

static void zero_step_stays(bench *b) {
    const geometry_bench *g = geometry_of(b);
    double *zero = bench_array(b);
    rblo_zero(g->n, zero);
    bench_limit(b, discrepancy(g->n, retracted(b, g->p, zero, NULL), g->p, 0), IDENTITY_TOLERANCE,
                "a step of zero moves the point");
}

static void ray_at(bench *b, const void *direction, double t, double *out) {
    const geometry_bench *g = geometry_of(b);
    rblo_copy(g->n, retracted(b, g->p, bench_combine(b, g->n, t, direction, 0, direction), NULL), out);
}

static void starts_along_step(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *v = unit_tangent(b);
    judge_derivative(b, &(curve){ray_at, v, g->n, v, reach_along(g->n, g->p, v), 0, DERIVATIVE_TOLERANCE});
}

static void passes_on_non_finite(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double poisons[] = {NAN, INFINITY, -INFINITY};
    for (size_t i = 0; i < 3 && bench_ok(b); i++) {
        double *v = unit_tangent(b);
        v[i * (g->n - 1) / 2] = poisons[i];
        retracted(b, g->p, v, NULL);
        if (bench_recover(b))
            bench_report(b, RBLO_FAILED, NAN,
                         "a step that contains %g gives a finite point, which hides the error", poisons[i]);
    }
    bench_report(b, RBLO_PASSED, NAN, "%s", "");
}

enum { ADDITIVE, CLAMPING };

/* A flag lets the host step without `retract`. Half of the entries aim past each finite bound in turn. */
static void obeys_flag(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const rblo_retraction *table = &g->block->retraction->table.retraction;
    const rblo_geometry *geometry = &g->block->geometry;
    if (!g->manifold->flat || !(b->variant == CLAMPING ? table->clamping : table->additive))
        return;
    double bounds[2] = {-INFINITY, INFINITY};
    if (g->manifold->bounds)
        g->manifold->bounds(g->self, &bounds[0], &bounds[1]);
    for (size_t side = 0; side < 2; side++) {
        double *v = bench_normal(b, g->n), *expected = bench_array(b);
        for (size_t i = 0; i < g->n; i++) {
            const double min = geometry->min ? geometry->min[i] : bounds[0];
            const double max = geometry->max ? geometry->max[i] : bounds[1], aim = side ? max : min;
            v[i] *= g->step_length;
            if (i % 2 == 0 && isfinite(aim))
                v[i] += 2 * (aim - g->p[i]);
            expected[i] = b->variant == CLAMPING ? fmin(fmax(g->p[i] + v[i], min), max) : g->p[i] + v[i];
        }
        bench_limit(b, discrepancy(g->n, retracted(b, g->p, v, NULL), expected, 0), IDENTITY_TOLERANCE,
                    "the table sets this flag, but `retract` gives another point");
    }
}

/* ---- The pullback, along the pairs p(t) = p + t a and v(t) = project(p(t), v + t w). ---- */

enum { IN_V = 0, IN_P = 1, AT_ZERO = 2 };

typedef struct variation {
    const double *v, *cotangent, *v_out;
    const double *direction; /* a or w; the other is zero */
} variation;

static void moved_step_at(bench *b, const void *data, double t, double *out) {
    const geometry_bench *g = geometry_of(b);
    const variation *move = data;
    const double *v = bench_combine(b, g->n, 1, move->v, t, move->direction);
    *out = rblo_dot(g->n, move->cotangent, retracted(b, g->p, v, NULL));
}

/* v must turn with p to stay tangent. Taking off the contribution of v_out leaves that of p_out. */
static void moved_point_at(bench *b, const void *data, double t, double *out) {
    const geometry_bench *g = geometry_of(b);
    const variation *move = data;
    const double *p = shifted(b, g->p, t, move->direction), *v = projected(b, p, move->v);
    *out = rblo_dot(g->n, move->cotangent, retracted(b, p, v, NULL)) - rblo_dot(g->n, move->v_out, v);
}

static void judge_pullback(bench *b, double length, bool in_p) {
    const geometry_bench *g = geometry_of(b);
    const instance *plugin = g->block->retraction;
    double *saved = bench_array(b), *p_out = bench_array(b), *v_out = bench_array(b);
    variation move = {.v = feasible_step(b, length), .v_out = v_out};
    move.cotangent = bench_normal(b, g->n);
    move.direction = unit_tangent(b);
    const rblo_move step = {as_point(b, g->p), move.v, as_point(b, retracted(b, g->p, move.v, saved)), saved};

    /* A reverse sweep comes long after its step, so nothing of that step may be left in the instance. */
    const size_t used = b->used;
    retracted(b, step.q.value, bench_combine(b, g->n, 0, move.v, 0, move.v), NULL);
    b->used = used;

    BENCH_CALL(b, "pullback",
               plugin->table.retraction.pullback(plugin->self, &step, move.cotangent, p_out, v_out), g->n,
               in_p ? p_out : v_out);
    BENCH_CALL(b, "pullback", RBLO_OK, g->n, v_out);
    const double claim = rblo_dot(g->n, in_p ? p_out : v_out, move.direction);
    judge_derivative(b, &(curve){in_p ? moved_point_at : moved_step_at, &move, 1, &claim,
                                 reach_along(g->n, g->p, move.direction),
                                 typical_dot(g->n, move.cotangent, move.direction), DERIVATIVE_TOLERANCE});
}

static void pullback_matches(bench *b) {
    if (b->variant != AT_ZERO) {
        judge_pullback(b, geometry_of(b)->step_length, b->variant == IN_P);
        return;
    }
    judge_pullback(b, 0, false);
    b->used = 0;
    judge_pullback(b, 0, true);
}

const criterion retraction_criteria[] = {
    {"retract", "stays on the manifold", stays_on_manifold, FACT_RETRACT, FACT_POINTS | FACT_METRIC},
    {"retract", "R(p, 0) = p", zero_step_stays, FACT_RETRACT, FACT_RETRACT},
    {"retract", "DR(p, 0) = id", starts_along_step, FACT_RETRACT, FACT_RETRACT},
    {"retract", "does not hide NaN or infinity", passes_on_non_finite, 0, FACT_RETRACT},
    {"retract", "is `additive`", obeys_flag, 0, FACT_RETRACT, ADDITIVE},
    {"retract", "is `clamping`", obeys_flag, 0, FACT_RETRACT, CLAMPING},
    {"pullback", "v_out matches differences", pullback_matches, FACT_PULLBACK, FACT_RETRACT, IN_V},
    {"pullback", "p_out matches differences", pullback_matches, FACT_PULLBACK, FACT_PULLBACK, IN_P},
    {"pullback", "both match at v = 0", pullback_matches, 0, FACT_PULLBACK, AT_ZERO},
    {0},
};
