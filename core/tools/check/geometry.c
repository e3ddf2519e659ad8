#include "check/geometry.h"

const double *prepared(bench *b, double *point) {
    const geometry_bench *g = geometry_of(b);
    if (g->manifold->prepare != NULL)
        BENCH_CALL(b, "prepare", g->manifold->prepare(g->self, point, point + g->n), g->block->cache_size,
                   point + g->n);
    return point;
}

const double *random_point(bench *b) {
    const geometry_bench *g = geometry_of(b);
    double *point = bench_array(b);
    BENCH_CALL(b, "random_point", g->manifold->random_point(g->self, point), g->n, point);
    return prepared(b, point);
}

const double *shifted(bench *b, const double *p, double t, const double *v) {
    return prepared(b, bench_combine(b, geometry_of(b)->n, 1, p, t, v));
}

double violation(bench *b, const double *value) {
    const geometry_bench *g = geometry_of(b);
    for (int exponent = -16; exponent <= 0 && bench_ok(b); exponent++) {
        const bool accepted = g->manifold->contains(g->self, value, pow(10, exponent)) == RBLO_OK;
        bench_recover(b);
        if (accepted)
            return pow(10, exponent);
    }
    return INFINITY;
}

double inner_at(bench *b, const double *p, const double *u, const double *v) {
    const geometry_bench *g = geometry_of(b);
    const double value = bench_ok(b) ? g->manifold->inner(g->self, as_point(b, p), u, v) : NAN;
    BENCH_CALL(b, "inner", RBLO_OK, 1, &value);
    return value;
}

double *projected(bench *b, const double *p, const double *v) {
    const geometry_bench *g = geometry_of(b);
    double *out = bench_array(b);
    BENCH_CALL(b, "project", g->manifold->project(g->self, as_point(b, p), v, out), g->n, out);
    return out;
}

double *gradient_at(bench *b, const double *p, const double *euclidean) {
    const geometry_bench *g = geometry_of(b);
    double *out = bench_array(b);
    BENCH_CALL(b, "gradient", g->manifold->gradient(g->self, as_point(b, p), euclidean, out), g->n, out);
    return out;
}

/* The tangent part of v at the trial's point, without the entries that equal bounds fix. */
static double *movable_part(bench *b, const double *v) {
    const geometry_bench *g = geometry_of(b);
    const block *each = g->block->each != NULL ? g->block->each : g->block;
    const rblo_geometry *own = &each->geometry;
    double *part = projected(b, g->p, v), min = -INFINITY, max = INFINITY;
    if (g->manifold->flat && g->manifold->bounds != NULL)
        g->manifold->bounds(g->self, &min, &max);
    for (size_t i = 0; i < g->n; i++)
        if (own->min != NULL ? own->min[i % each->size] == own->max[i % each->size] : min == max)
            part[i] = 0;
    return part;
}

double *unit_tangent(bench *b) {
    const geometry_bench *g = geometry_of(b);
    double *v = movable_part(b, bench_normal(b, g->n));
    rblo_scale(g->n, 1 / sqrt(inner_at(b, g->p, v, v)), v, v);
    return v;
}

void require_tangent(bench *b, const double *p, const double *v, double scale) {
    bench_limit(b, discrepancy(geometry_of(b)->n, v, projected(b, p, v), scale), IDENTITY_TOLERANCE,
                "the result is not tangent");
}

const double *retracted(bench *b, const double *p, const double *v, double *saved) {
    const instance *plugin = geometry_of(b)->block->retraction;
    double *q = bench_array(b), *record = saved != NULL ? saved : bench_array(b);
    BENCH_CALL(b, "retract", plugin->table.retraction.retract(plugin->self, as_point(b, p), v, q, record),
               geometry_of(b)->n, q);
    return prepared(b, q);
}

/* A flat manifold may have edges, so there the distance to another of its points is the unit. */
const double *feasible_step(bench *b, double length) {
    const geometry_bench *g = geometry_of(b);
    double *v = g->manifold->flat ? bench_combine(b, g->n, 1, random_point(b), -1, g->p) : unit_tangent(b);
    rblo_scale(g->n, length, v, v);
    const size_t used = b->used;
    for (int attempt = 0; attempt < 12 && bench_ok(b); attempt++) {
        retracted(b, g->p, v, NULL);
        b->used = used;
        if (bench_recover(b))
            break;
        rblo_scale(g->n, 0.25, v, v);
    }
    return v;
}

/* Such as stiefel(1, 1) or simplex(1), where there is nothing to differentiate along. */
static bool has_no_tangents(bench *b) {
    const geometry_bench *g = geometry_of(b);
    if (b->doubted & FACT_POINTS)
        return false;
    b->used = 0;
    const double *any = bench_normal(b, g->n);
    const bool vanishes = rblo_norm(g->n, movable_part(b, any)) <= 1e-12 * rblo_norm(g->n, any);
    const bool isolated = violation(b, bench_combine(b, g->n, 1, g->p, 1e-3, any)) > IDENTITY_TOLERANCE;
    return bench_recover(b) && vanishes && isolated;
}

static rblo_status run_trial(geometry_bench *g) {
    bench *b = &g->base;
    const instance *manifold = g->block->manifold, *retraction = g->block->retraction;
    RBLO_TRY(bench_examine(b, manifold, point_criteria));
    if (instance_has(manifold, "prepare"))
        RBLO_TRY(bench_examine(b, manifold, cache_criteria));
    if (has_no_tangents(b)) {
        const rblo_finding found = {RBLO_NOTED, manifold->label,
                                    "project",  "gives only zero",
                                    NAN,        "the points are isolated, so nothing moves",
                                    b->example};
        return finding_record(b->check, &found);
    }
    if (!g->manifold->flat)
        RBLO_TRY(bench_examine(b, manifold, tangent_criteria));
    if (!g->manifold->flat && instance_has(manifold, "split_square"))
        RBLO_TRY(bench_examine(b, manifold, split_criteria));
    RBLO_TRY(bench_examine(b, retraction, retraction_criteria));
    if (!g->manifold->flat)
        RBLO_TRY(bench_examine(b, manifold, transport_criteria));
    if (instance_has(retraction, "transport_step"))
        RBLO_TRY(bench_examine(b, retraction, transport_step_criteria));
    if (instance_has(manifold, "equivalent"))
        RBLO_TRY(bench_examine(b, manifold, quotient_criteria));
    return bench_examine(b, manifold, geodesic_criteria);
}

rblo_status check_geometry(rblo_check *check, const block *target, const char *example, bool *sound) {
    static const double step_lengths[] = {0.5, 2, 0.01};
    const rblo_host *host = session_of(target->manifold->host)->host;
    const size_t point_size = rblo_plus(target->size, target->cache_size);
    geometry_bench g = {.block = target,
                        .manifold = target->geometry.manifold,
                        .self = target->geometry.manifold_self,
                        .n = target->size};
    RBLO_TRY(bench_open(&g.base, check, host,
                        point_size > target->saved_size ? point_size : target->saved_size, example));
    RBLO_ALLOCATE(host, g.p, point_size);
    const size_t warnings = session_of(host)->warning_count;
    for (size_t i = 0; i < sizeof step_lengths / sizeof *step_lengths; i++) {
        g.step_length = step_lengths[i];
        RBLO_TRY(run_trial(&g));
    }
    session_of(host)->warning_count = warnings; /* those about the trials' points say nothing of the run */
    if (g.base.doubted & (FACT_GRADIENT | FACT_RETRACT))
        *sound = false;
    host->release(host, g.p);
    bench_close(&g.base);
    return RBLO_OK;
}
