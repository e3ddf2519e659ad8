/* Symmetric positive definite matrices, with the affine-invariant metric ⟨U, V⟩ = tr(M⁻¹ U M⁻¹ V).
 *
 * A point caches its Cholesky factor L, L⁻¹ and M⁻¹. Whitening, V ↦ L⁻¹ V L⁻ᵀ, is an isometry that takes M
 * to the identity, where the metric is the sum of products and geodesics are matrix exponentials. */
#include "routes.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/factor.h>
#include <rblo/kit/parallel.h>
#include <rblo/kit/random.h>
#include <rblo/kit/text.h>
#include <rblo/manifold.h>

#include <float.h>
#include <math.h>
#include <string.h>

enum { CHOLESKY, INVERSE_CHOLESKY, INVERSE, CACHED_MATRICES };

typedef struct spd {
    const rblo_host *host;
    size_t n, size;
    rblo_workspace *work;
    double *first, *second, *scratch; /* n × n */
    double *values;                   /* n eigenvalues */
    routes known;
    routes whitened;  /* remembers L⁻¹ V L⁻ᵀ, with V in place of a route's end */
    bool stacked;     /* so that the next call is at another point */
    bool after_mixed; /* the last inner product was of two vectors */
} spd;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    spd *m = self;
    RBLO_REQUIRE(host, shape.rank == 2, RBLO_BAD_INPUT,
                 "the block must be a square matrix, but its shape is %s", rblo_shape_text(shape).text);
    RBLO_REQUIRE(host, shape.extent[0] == shape.extent[1] && shape.extent[0] > 0, RBLO_BAD_INPUT,
                 "the block must be a square matrix, but is %zu × %zu", shape.extent[0], shape.extent[1]);
    m->host = host;
    m->n = shape.extent[0];
    m->size = rblo_shape_size(shape);
    *cache_size = rblo_times(CACHED_MATRICES, m->size);
    RBLO_TRY(rblo_workspace_create(host, m->n, m->n, &m->work));
    RBLO_ALLOCATE(host, m->first, m->size);
    RBLO_ALLOCATE(host, m->second, m->size);
    RBLO_ALLOCATE(host, m->scratch, m->size);
    RBLO_ALLOCATE(host, m->values, m->n);
    RBLO_TRY(routes_init(&m->whitened, host, m->size, m->size));
    return routes_init(&m->known, host, m->size, m->size + 1);
}

static rblo_status expect_stack(void *self, size_t count) {
    spd *m = self;
    m->stacked = count > 1;
    return routes_reserve(&m->known, count);
}

static rblo_matrix square(const spd *m, const double *a) {
    return rblo_square(a, m->n);
}

static rblo_matrix factor(const spd *m, rblo_point p, size_t which) {
    return rblo_triangular(p.cache + which * m->size, m->n);
}

static void whiten(const spd *m, rblo_point p, const double *v, double *out) {
    rblo_congruence(m->host, factor(m, p, INVERSE_CHOLESKY), v, m->scratch, out);
}

static rblo_status decompose(const spd *m, const double *a, double *vectors) {
    RBLO_REQUIRE(m->host, rblo_eigen(m->work, m->n, a, m->values, vectors), RBLO_NUMERICAL_ERROR,
                 "an eigendecomposition overflowed");
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const spd *m = self;
    rblo_antisymmetrize(m->n, value, m->first);
    const double skew = rblo_norm(m->size, m->first), whole = rblo_norm(m->size, value);
    RBLO_REQUIRE(m->host, skew <= tolerance * whole, RBLO_NUMERICAL_ERROR,
                 "the matrix is not symmetric: its antisymmetric part is %.3g of its norm", skew / whole);
    RBLO_TRY(decompose(m, value, NULL));
    const double smallest = m->values[0], largest = m->values[m->n - 1];
    RBLO_REQUIRE(
        m->host, smallest > 2 * sqrt((double)m->n) * DBL_EPSILON * largest, RBLO_NUMERICAL_ERROR,
        "the matrix is not positive definite%s: its smallest eigenvalue is %.3g and its largest %.3g",
        smallest > 0 ? " to working precision" : "", smallest, largest);
    return RBLO_OK;
}

/* exp(S) for a symmetric Gaussian S, scaled so that the condition number does not grow with n. */
static rblo_status random_point(void *self, double *out) {
    const spd *m = self;
    rblo_random_normal(m->host, m->size, 1 / sqrt(2 * (double)m->n), m->first);
    RBLO_TRY(decompose(m, m->first, m->second));
    for (size_t i = 0; i < m->n; i++)
        m->values[i] = exp(m->values[i]);
    rblo_eigen_compose(m->work, m->n, m->values, m->second, out);
    return RBLO_OK;
}

static rblo_status prepare(void *self, const double *value, double *cache) {
    const spd *m = self;
    double *l = cache + CHOLESKY * m->size, *l_inverse = cache + INVERSE_CHOLESKY * m->size;
    double *inverse = cache + INVERSE * m->size;
    rblo_parallel_symmetrize(m->host, m->n, value, m->scratch);
    RBLO_REQUIRE(m->host, rblo_cholesky(m->work, m->n, m->scratch, l), RBLO_NUMERICAL_ERROR,
                 "the matrix is not positive definite");
    rblo_triangular_inverse(m->work, m->n, l, l_inverse);
    const rblo_matrix whitener = rblo_triangular(l_inverse, m->n);
    rblo_symmetric_product(m->host, 1, rblo_transposed(whitener), whitener, 0, inverse);

    /* Rounding can carry a singular matrix through the factorization. This sum estimates the condition
     * number after scaling to a unit diagonal, which is what decides whether L means anything. */
    double condition = 0;
    for (size_t i = 0; i < m->size; i += m->n + 1)
        condition += value[i] * inverse[i];
    RBLO_REQUIRE(
        m->host, condition < 0.25 / DBL_EPSILON, RBLO_NUMERICAL_ERROR,
        "the matrix is not positive definite to working precision: its condition number is about %.1g",
        condition);
    return RBLO_OK;
}

static size_t cached(void *self, const char *id) {
    static const char *const ids[CACHED_MATRICES] = {"cholesky", "inverse-cholesky", "inverse"};
    const spd *m = self;
    for (size_t which = 0; which < CACHED_MATRICES; which++)
        if (strcmp(id, ids[which]) == 0)
            return which * m->size;
    return RBLO_ABSENT;
}

static rblo_status find_whitened(void *self, rblo_point p, rblo_point v, double *out) {
    whiten(self, p, v.value, out);
    return RBLO_OK;
}

/* Secant rules and projections follow ⟨U, V⟩ with another product with V, so V is whitened only once. */
static double inner(void *self, rblo_point p, const double *u, const double *v) {
    spd *m = self;
    const double *right = m->second;
    if (!m->stacked && (u != v || m->after_mixed))
        routes_recall(&m->whitened, find_whitened, m, p, (rblo_point){v}, &right);
    else
        whiten(m, p, v, m->second);
    m->after_mixed = u != v;
    if (u != v)
        whiten(m, p, u, m->first);
    return rblo_parallel_dot(m->host, m->size, u != v ? m->first : right, right);
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    const spd *m = self;
    rblo_parallel_symmetrize(m->host, m->n, v, out);
    return RBLO_OK;
}

/* out = M sym(A) M, with M sym(A) left in `scratch`. */
static void sandwich(const spd *m, rblo_point p, const double *a, double *out) {
    rblo_parallel_symmetrize(m->host, m->n, a, out);
    rblo_multiply(m->host, square(m, p.value), square(m, out), m->scratch);
    rblo_symmetric_product(m->host, 1, square(m, m->scratch), square(m, p.value), 0, out);
}

static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    sandwich(self, p, g, out);
    return RBLO_OK;
}

/* With C and G symmetrized, M C M for G and 2 C M G for M, whose antisymmetric part does not matter. */
static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    const spd *m = self;
    sandwich(m, p, cotangent, g_out);
    rblo_parallel_symmetrize(m->host, m->n, g, m->first);
    rblo_product(m->host, 2, square(m, m->first), square(m, m->scratch), 1, p_sum);
    return RBLO_OK;
}

/* sym((M sym(H) + V sym(G)) M) */
static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    const spd *m = self;
    rblo_parallel_symmetrize(m->host, m->n, h, out);
    rblo_multiply(m->host, square(m, p.value), square(m, out), m->scratch);
    rblo_parallel_symmetrize(m->host, m->n, g, out);
    rblo_product(m->host, 1, square(m, v), square(m, out), 1, m->scratch);
    rblo_multiply(m->host, square(m, m->scratch), square(m, p.value), out);
    rblo_parallel_symmetrize(m->host, m->n, out, out);
    return RBLO_OK;
}

/* The logarithms of the eigenvalues of q, whitened at p. Between close points they come from q − p, which
 * keeps their relative accuracy. */
static rblo_status log_spectrum(const spd *m, rblo_point p, rblo_point q, double *vectors) {
    rblo_parallel_combine(m->host, m->size, 1, q.value, -1, p.value, m->first);
    whiten(m, p, m->first, m->first);
    const bool close = rblo_norm(m->size, m->first) < 0.5;
    if (!close) {
        rblo_multiply(m->host, factor(m, p, INVERSE_CHOLESKY), factor(m, q, CHOLESKY), m->scratch);
        rblo_symmetric_product(m->host, 1, square(m, m->scratch), rblo_transposed(square(m, m->scratch)), 0,
                               m->first);
    }
    RBLO_TRY(decompose(m, m->first, vectors));
    RBLO_REQUIRE(m->host, close || m->values[0] > 0, RBLO_NUMERICAL_ERROR,
                 "two matrices are too far apart to compare in double precision");
    for (size_t i = 0; i < m->n; i++)
        m->values[i] = close ? log1p(m->values[i]) : log(m->values[i]);
    return RBLO_OK;
}

/* Parallel transport is Ṽ ↦ Q̃^½ Ṽ Q̃^½ between whitened matrices, so V ↦ E V Eᵀ with E = L Q̃^½ L⁻¹. A large E
 * would magnify rounding errors by its norm, so then its last factor is left to be applied on its own. Writes
 * the matrix, and then 1 if it wants a whitened V. */
static rblo_status find_route(void *self, rblo_point p, rblo_point q, double *out) {
    const spd *m = self;
    RBLO_TRY(log_spectrum(m, p, q, m->second));
    for (size_t i = 0; i < m->n; i++)
        m->values[i] = exp(m->values[i] / 2);
    rblo_eigen_compose(m->work, m->n, m->values, m->second, m->first);
    rblo_multiply(m->host, factor(m, p, CHOLESKY), square(m, m->first), m->second);
    rblo_multiply(m->host, square(m, m->second), factor(m, p, INVERSE_CHOLESKY), out);
    const bool large = !(rblo_norm(m->size, out) < 16 * rblo_norm(m->size, m->first));
    if (large)
        rblo_parallel_copy(m->host, m->size, m->second, out);
    out[m->size] = large;
    return RBLO_OK;
}

static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    spd *m = self;
    const double *route = NULL;
    RBLO_TRY(routes_recall(&m->known, find_route, m, p, q, &route));
    const bool whitened = route[m->size] != 0;
    if (whitened)
        whiten(m, p, v, out);
    rblo_congruence(m->host, square(m, route), whitened ? out : v, m->scratch, out);
    return RBLO_OK;
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    const spd *m = self;
    RBLO_TRY(log_spectrum(m, p, q, NULL));
    *out = rblo_norm(m->n, m->values);
    return RBLO_OK;
}

static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    const spd *m = self;
    RBLO_TRY(log_spectrum(m, p, q, m->second));
    rblo_eigen_compose(m->work, m->n, m->values, m->second, out);
    rblo_congruence(m->host, factor(m, p, CHOLESKY), out, m->scratch, out);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, spd),
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .prepare = prepare,
    .cached = cached,
    .inner = inner,
    .project = project,
    .gradient = gradient,
    .gradient_pullback = gradient_pullback,
    .hessian = hessian,
    .transport = transport,
    .distance = distance,
    .log = logarithm,
    .expect_stack = expect_stack,
};
