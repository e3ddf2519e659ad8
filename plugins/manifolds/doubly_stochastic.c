/* Transport plans, after Douik and Hassibi, "Manifold optimization over the set of doubly stochastic
 * matrices". set             the matrices X of n × m with positive entries, and given row and column sums
 *   metric          Σ UᵢⱼVᵢⱼ / Xᵢⱼ (Fisher)
 *   representation  the matrix itself; V is tangent if its rows and columns sum to 0
 * The normal vectors are X ⊙ (α ⊕ β). A point caches the factored system that finds α and β, so each callback
 * costs O(n m). Below, products and quotients of matrices are taken entry by entry. */
#include "polytope.h"

#include <rblo/kit/random.h>

#include <math.h>

typedef struct doubly_stochastic {
    polytope s;
    double *pair, *centered;
} doubly_stochastic;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    doubly_stochastic *m = self;
    RBLO_TRY(polytope_init(&m->s, host, host, shape));
    RBLO_ALLOCATE(host, m->pair, m->s.n + m->s.m);
    RBLO_ALLOCATE(host, m->centered, m->s.size);
    *cache_size = m->s.system_size;
    return RBLO_OK;
}

static rblo_status require_positive(const polytope *s, const double *value) {
    for (size_t k = 0; k < s->size; k++)
        RBLO_REQUIRE(s->host, value[k] > 0, RBLO_NUMERICAL_ERROR,
                     "entry (%zu, %zu) is %g, but the Fisher metric needs positive entries", k / s->m,
                     k % s->m, value[k]);
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const doubly_stochastic *m = self;
    const polytope *s = &m->s;
    polytope_sums(s, value, m->pair);
    for (size_t k = 0; k < s->n + s->m; k++) {
        const double error = fabs(m->pair[k] / s->marginals[k] - 1);
        RBLO_REQUIRE(s->host, error <= tolerance, RBLO_NUMERICAL_ERROR,
                     "%s %zu sums to %g, not %g: a relative difference of %.3g", k < s->n ? "row" : "column",
                     k < s->n ? k : k - s->n, m->pair[k], s->marginals[k], error);
    }
    return require_positive(s, value);
}

static rblo_status prepare(void *self, const double *value, double *cache) {
    RBLO_TRY(require_positive(self, value));
    return polytope_factor(self, value, 0, cache);
}

/* The independent coupling of the marginals, times 1 + noise whose weighted means are 0 both ways. */
static rblo_status random_point(void *self, double *out) {
    const doubly_stochastic *m = self;
    const polytope *s = &m->s;
    const double *rows = s->marginals, *columns = rows + s->n;
    double total = 0, *means = m->pair;
    for (size_t i = 0; i < s->n; i++)
        total += rows[i];
    rblo_zero(s->m, means);
    for (size_t i = 0; i < s->n; i++) {
        double *noise = out + i * s->m;
        for (size_t j = 0; j < s->m; j++)
            noise[j] = rblo_random_uniform(s->host) / 2;
        const double mean = rblo_dot(s->m, noise, columns) / total;
        for (size_t j = 0; j < s->m; j++)
            noise[j] -= mean;
        rblo_add(s->m, rows[i] / total, noise, means);
    }
    for (size_t i = 0; i < s->n; i++)
        for (size_t j = 0; j < s->m; j++)
            out[i * s->m + j] = rows[i] / total * columns[j] * (1 + out[i * s->m + j] - means[j]);
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    const polytope *s = self;
    double sum = 0;
    for (size_t k = 0; k < s->size; k++)
        sum += u[k] / p.value[k] * v[k];
    return sum;
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    for (size_t k = 0; k < ((const polytope *)self)->size; k++)
        out[k] = v[k] / p.value[k] * v[k];
}

/* Leaves in `pair` the potentials of V's normal part. */
static void find_potentials(const doubly_stochastic *m, rblo_point p, const double *v) {
    polytope_sums(&m->s, v, m->pair);
    polytope_solve(&m->s, p.value, p.cache, m->pair);
}

/* V − X (α ⊕ β), which is orthogonal in the metric. `out` may be V. */
static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    const doubly_stochastic *m = self;
    const polytope *s = &m->s;
    find_potentials(m, p, v);
    for (size_t i = 0, k = 0; i < s->n; i++)
        for (size_t j = 0; j < s->m; j++, k++)
            out[k] = v[k] - p.value[k] * (m->pair[i] + m->pair[s->n + j]);
    return RBLO_OK;
}

static void weigh(const polytope *s, rblo_point p, const double *a, double *out) {
    for (size_t k = 0; k < s->size; k++)
        out[k] = p.value[k] * a[k];
}

/* out = G − α ⊕ β, for the potentials of X G. `out` may be G. */
static void remove_potentials(const doubly_stochastic *m, rblo_point p, const double *g, double *out) {
    const polytope *s = &m->s;
    weigh(s, p, g, s->scaled);
    find_potentials(m, p, s->scaled);
    for (size_t i = 0, k = 0; i < s->n; i++)
        for (size_t j = 0; j < s->m; j++, k++)
            out[k] = g[k] - (m->pair[i] + m->pair[s->n + j]);
}

/* Ĝ, such that X Ĝ is tangent. Near a solution Ĝ is far smaller than G, so a step of iterative refinement
 * removes the rounding errors of G's size, which no linear solver on the tangent space could match. */
static void center(const doubly_stochastic *m, rblo_point p, const double *g, double *out) {
    remove_potentials(m, p, g, out);
    remove_potentials(m, p, out, out);
}

/* X Ĝ */
static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    center(self, p, g, out);
    weigh(self, p, out, out);
    return RBLO_OK;
}

/* The pairing with a cotangent C is Σ X Ĉ Ĝ, which is stationary in the potentials of both. */
static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const doubly_stochastic *m = self;
    center(m, p, g, m->centered);
    center(m, p, cotangent, g_out);
    for (size_t k = 0; k < m->s.size; k++)
        p_sum[k] += g_out[k] * m->centered[k];
    weigh(&m->s, p, g_out, g_out);
    return RBLO_OK;
}

/* proj(X H + V Ĝ / 2) */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const polytope *s = self;
    center(self, p, g, out);
    for (size_t k = 0; k < s->size; k++)
        out[k] = p.value[k] * h[k] + v[k] * out[k] / 2;
    return project(self, p, out, out);
}

/* proj(Q V / P), the derivative of the Sinkhorn retraction. It keeps each entry's relative change, so a step
 * stays moderate on entries that have since shrunk by many orders. */
static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    const doubly_stochastic *m = self;
    for (size_t k = 0; k < m->s.size; k++)
        m->centered[k] = v[k] / p.value[k];
    return gradient(self, q, m->centered, out);
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, doubly_stochastic),
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .prepare = prepare,
    .inner = inner,
    .project = project,
    .gradient = gradient,
    .gradient_pullback = gradient_pullback,
    .hessian = hessian,
    .transport = transport,
    .split_square = split_square,
};
