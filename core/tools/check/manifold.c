/* The criteria for a manifold's points, metric and conversions. They differentiate along straight lines, so
 * they rest on no retraction. */
#include "check/geometry.h"

/* Draws the trial's point. */
static void point_is_contained(bench *b) {
    const geometry_bench *g = geometry_of(b);
    double *value = bench_array(b);
    BENCH_CALL(b, "random_point", g->manifold->random_point(g->self, value), g->n, value);
    rblo_copy(g->n + g->block->cache_size, value, g->p);
    bench_limit(b, violation(b, value), IDENTITY_TOLERANCE,
                "`contains` refuses the point; one of the two is wrong");
}

static void cache_is_filled(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *again = shifted(b, prepared(b, g->p), 0, g->p);
    bench_limit(b, discrepancy(g->block->cache_size, g->p + g->n, again + g->n, 0), IDENTITY_TOLERANCE,
                "one value gives two different caches");
}

static void projection_is_linear(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *x = bench_normal(b, g->n), *y = bench_normal(b, g->n);
    const double *u = projected(b, g->p, x), *v = projected(b, g->p, y);
    const double *joint = projected(b, g->p, bench_combine(b, g->n, 2, x, -3, y));
    bench_limit(b, discrepancy(g->n, joint, bench_combine(b, g->n, 2, u, -3, v), 0), IDENTITY_TOLERANCE,
                "it is not linear");
    bench_limit(b, discrepancy(g->n, projected(b, g->p, u), u, 0), IDENTITY_TOLERANCE,
                "projecting twice differs from projecting once");
}

/* Along a tangent, a step of t leaves the manifold by O(t²) only. */
static void projection_is_tangent(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *v = projected(b, g->p, bench_normal(b, g->n));
    const double unit = fmax(1, rblo_norm(g->n, g->p)) / rblo_norm(g->n, v);
    double rate = INFINITY;
    for (int exponent = -6; exponent >= -10; exponent--) {
        const double t = pow(10, exponent);
        rate = fmin(rate, violation(b, bench_combine(b, g->n, 1, g->p, t * unit, v)) / t);
    }
    bench_limit(b, rate, 2e-4, "a short step along the result leaves the manifold, as `contains` sees it");
}

static void metric_is_an_inner_product(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *p = g->p, *u = projected(b, p, bench_normal(b, g->n)),
                 *v = projected(b, p, bench_normal(b, g->n));
    const double *w = bench_combine(b, g->n, 2, u, -3, v);
    const double uu = inner_at(b, p, u, u), uv = inner_at(b, p, u, v), vv = inner_at(b, p, v, v);
    if (bench_ok(b) && !(uu > 0 && vv > 0))
        bench_report(b, RBLO_FAILED, NAN, "a tangent vector has the squared norm %.3g", fmin(uu, vv));
    bench_limit(b, scalar_discrepancy(uv, inner_at(b, p, v, u), uu + vv), IDENTITY_TOLERANCE,
                "it is not symmetric");
    bench_limit(b, scalar_discrepancy(inner_at(b, p, u, w), 2 * uu - 3 * uv, uu + vv), IDENTITY_TOLERANCE,
                "it is not bilinear, or changes when u and v are one array");
}

/* Scales each part of v by its size in `pattern`, as the preconditioner does, and projects the result. */
static const double *scaled_by_parts(bench *b, const double *pattern, const double *v) {
    const geometry_bench *g = geometry_of(b);
    double *out = bench_array(b);
    for (size_t i = 0; i < g->n; i++)
        out[i] = pattern[i] * v[i];
    return projected(b, g->p, out);
}

static void split_fits_metric(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *p = g->p, *u = unit_tangent(b), *v = unit_tangent(b), *w = unit_tangent(b);
    double *parts = bench_array(b), sum = 0;
    BENCH_CALL(b, "split_square", (g->manifold->split_square(g->self, as_point(b, p), w, parts), RBLO_OK),
               g->n, parts);
    for (size_t i = 0; i < g->n; i++)
        sum += parts[i];
    bench_limit(b, scalar_discrepancy(sum, inner_at(b, p, w, w), 1), IDENTITY_TOLERANCE,
                "the parts do not add up to inner(v, v)");
    bench_limit(b,
                scalar_discrepancy(inner_at(b, p, scaled_by_parts(b, parts, u), v),
                                   inner_at(b, p, u, scaled_by_parts(b, parts, v)), 1),
                IDENTITY_TOLERANCE,
                "it separates entries that the metric couples, or `project` is not orthogonal");
}

static void gradient_fits_metric(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const double *euclidean = bench_normal(b, g->n), *v = unit_tangent(b);
    const double *riemannian = gradient_at(b, g->p, euclidean);
    require_tangent(b, g->p, riemannian, 0);
    bench_limit(b,
                scalar_discrepancy(inner_at(b, g->p, riemannian, v), rblo_dot(g->n, euclidean, v),
                                   rblo_norm(g->n, euclidean) * rblo_norm(g->n, v)),
                IDENTITY_TOLERANCE, "inner(gradient(g), v) differs from g·v");
}

/* ---- The pullback of ⟨cotangent, gradient(p, g)⟩. ---- */

typedef struct conversion {
    const double *euclidean, *cotangent, *direction;
} conversion;

static conversion draw_conversion(bench *b) {
    const size_t n = geometry_of(b)->n;
    conversion c = {.euclidean = bench_normal(b, n)};
    c.cotangent = bench_normal(b, n);
    c.direction = unit_tangent(b);
    return c;
}

/* Returns g_out. */
static const double *pull_conversion_back(bench *b, const conversion *c, double *p_sum) {
    const geometry_bench *g = geometry_of(b);
    double *g_out = bench_array(b);
    BENCH_CALL(
        b, "gradient_pullback",
        g->manifold->gradient_pullback(g->self, as_point(b, g->p), c->euclidean, c->cotangent, p_sum, g_out),
        g->n, g_out);
    BENCH_CALL(b, "gradient_pullback", RBLO_OK, g->n, p_sum);
    return g_out;
}

static void conversion_pulls_back_to_g(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const conversion c = draw_conversion(b);
    const double *g_out = pull_conversion_back(b, &c, bench_normal(b, g->n)), *change = bench_normal(b, g->n);
    const double *image = gradient_at(b, g->p, change);
    bench_limit(b,
                scalar_discrepancy(rblo_dot(g->n, g_out, change), rblo_dot(g->n, c.cotangent, image),
                                   rblo_norm(g->n, c.cotangent) * rblo_norm(g->n, image)),
                IDENTITY_TOLERANCE, "g_out·e differs from cotangent·gradient(e)");
}

static void conversion_at(bench *b, const void *data, double t, double *out) {
    const geometry_bench *g = geometry_of(b);
    const conversion *c = data;
    *out = rblo_dot(g->n, c->cotangent, gradient_at(b, shifted(b, g->p, t, c->direction), c->euclidean));
}

static void conversion_pulls_back_to_p(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const conversion c = draw_conversion(b);
    double *sum = bench_normal(b, g->n), *alone = bench_array(b);
    const double *before = bench_combine(b, g->n, 1, sum, 0, sum);
    rblo_zero(g->n, alone);
    pull_conversion_back(b, &c, alone);
    pull_conversion_back(b, &c, sum);
    bench_limit(b, discrepancy(g->n, sum, bench_combine(b, g->n, 1, before, 1, alone), 0), IDENTITY_TOLERANCE,
                "it overwrites p_sum, and must add to it");
    const double claim = rblo_dot(g->n, alone, c.direction);
    judge_derivative(b, &(curve){conversion_at, &c, 1, &claim, reach_along(g->n, g->p, c.direction),
                                 typical_dot(g->n, alone, c.direction), DERIVATIVE_TOLERANCE});
}

/* ---- The Hessian of a quadratic function, whose Euclidean gradient at z is slope + weights ⊙ (z − p). ----
 */

typedef struct quadratic {
    const double *slope, *weights;
    const double *v, *gradient; /* a tangent vector, and the Riemannian gradient at p */
} quadratic;

static quadratic draw_quadratic(bench *b) {
    const geometry_bench *g = geometry_of(b);
    quadratic f = {.slope = bench_normal(b, g->n)};
    f.weights = bench_normal(b, g->n);
    f.v = unit_tangent(b);
    f.gradient = gradient_at(b, g->p, f.slope);
    return f;
}

static const double *weighted(bench *b, const quadratic *f, const double *v) {
    double *out = bench_array(b);
    for (size_t i = 0; i < geometry_of(b)->n; i++)
        out[i] = f->weights[i] * v[i];
    return out;
}

static const double *hessian_along(bench *b, const quadratic *f, const double *v) {
    const geometry_bench *g = geometry_of(b);
    const double *h = weighted(b, f, v);
    double *out = bench_array(b);
    BENCH_CALL(b, "hessian", g->manifold->hessian(g->self, as_point(b, g->p), f->slope, h, v, out), g->n,
               out);
    return out;
}

static void hessian_is_self_adjoint(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const quadratic f = draw_quadratic(b);
    const double *p = g->p, *u = unit_tangent(b), *hu = hessian_along(b, &f, u),
                 *hv = hessian_along(b, &f, f.v);
    require_tangent(b, p, hv, rblo_norm(g->n, f.v));
    bench_limit(
        b, scalar_discrepancy(inner_at(b, p, hu, f.v), inner_at(b, p, u, hv), sqrt(inner_at(b, p, hv, hv))),
        IDENTITY_TOLERANCE, "inner(Hess u, v) differs from inner(u, Hess v)");
}

/* For the fields X = grad f and V(z) = project(z, v), Koszul's formula gives the Levi-Civita connection from
 * the metric alone:  ⟨∇_V X, V⟩ = D_X ⟨V, V⟩ / 2 + ⟨D_V X − D_X V, V⟩.  This curve has that derivative. */
static void koszul_at(bench *b, const void *data, double t, double *out) {
    const geometry_bench *g = geometry_of(b);
    const quadratic *f = data;
    const double pace = sqrt(inner_at(b, g->p, f->gradient, f->gradient)); /* X is followed at unit speed */
    const double *along_x = shifted(b, g->p, t / pace, f->gradient), *field_v = projected(b, along_x, f->v);
    double *field_x = gradient_at(b, shifted(b, g->p, t, f->v),
                                  bench_combine(b, g->n, 1, f->slope, t, weighted(b, f, f->v)));
    rblo_add(g->n, -pace, field_v, field_x);
    *out = pace * inner_at(b, along_x, field_v, field_v) / 2 +
           inner_at(b, g->p, projected(b, g->p, field_x), f->v);
}

static void hessian_fits_metric(bench *b) {
    const geometry_bench *g = geometry_of(b);
    const quadratic f = draw_quadratic(b);
    const double *hv = hessian_along(b, &f, f.v), claim = inner_at(b, g->p, hv, f.v);
    judge_derivative(b, &(curve){koszul_at, &f, 1, &claim, reach_along(g->n, g->p, f.v),
                                 sqrt(inner_at(b, g->p, hv, hv) / (double)g->n), DERIVATIVE_TOLERANCE});
}

const criterion point_criteria[] = {
    {"random_point", "is on the manifold", point_is_contained, FACT_POINTS, 0},
    {0},
};

const criterion cache_criteria[] = {
    {"prepare", "fills the cache", cache_is_filled, FACT_POINTS, FACT_POINTS},
    {0},
};

const criterion tangent_criteria[] = {
    {"project", "is linear and idempotent", projection_is_linear, FACT_TANGENTS, FACT_POINTS},
    {"project", "gives tangent vectors", projection_is_tangent, FACT_TANGENTS, FACT_TANGENTS},
    {"inner", "is symmetric, bilinear and positive", metric_is_an_inner_product, FACT_METRIC, FACT_TANGENTS},
    {"gradient", "is tangent and fits the metric", gradient_fits_metric, FACT_GRADIENT, FACT_METRIC},
    {"gradient_pullback", "g_out is the adjoint of gradient", conversion_pulls_back_to_g, 0, FACT_GRADIENT},
    {"gradient_pullback", "p_sum matches differences", conversion_pulls_back_to_p, 0, FACT_GRADIENT},
    {"hessian", "is tangent and self-adjoint", hessian_is_self_adjoint, FACT_SELF_ADJOINT, FACT_GRADIENT},
    {"hessian", "matches the metric's connection", hessian_fits_metric, 0, FACT_SELF_ADJOINT},
    {0},
};

const criterion split_criteria[] = {
    {"split_square", "divides the metric into independent parts", split_fits_metric, 0, FACT_METRIC},
    {0},
};
