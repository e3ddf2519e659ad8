/* f = ‖y − x − 2‖² / 2 and F = ‖y − target‖² / 2 + ‖x‖² / 2. Within the bounds on x, the solution is
 * x = (0.25, −0.5, 1.25).
 *
 * `constrained` adds y₀² − 1 ≤ 0 below and x₁ + y₁ − 2 = 0 above. Then x = (0, 0, 1.25), and the multipliers
 * are 0.5 and −0.5. */
#include <rblo/problem.h>

#include <math.h>

enum { N = 3 };

static const double target[N] = {3, 1, 5};

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *declarations) {
    static const double x_start[N] = {0}, y_start[N] = {1, 2, 4};
    static const rblo_constraint_declaration cap = {"cap", 1, RBLO_LOWER, false},
                                             balance = {"balance", 1, RBLO_UPPER, true};
    const rblo_block_declaration x = {RBLO_UPPER, "x", {1, {N}}, "three-box", NULL, x_start};
    const rblo_block_declaration y = {RBLO_LOWER, "y",    {1, {N}}, rblo_text(host, "lower_manifold"),
                                      NULL,       y_start};
    (void)self;
    RBLO_TRY(declarations->block(declarations, &x));
    RBLO_TRY(declarations->block(declarations, &y));
    if (!rblo_flag(host, "constrained"))
        return declarations->riemannian(declarations, "three");
    RBLO_TRY(declarations->constraint(declarations, &cap));
    return declarations->constraint(declarations, &balance);
}

static rblo_status values(void *self, const double *x, const double *y, double *lower, double *upper) {
    (void)self;
    *lower = *upper = 0;
    for (size_t i = 0; i < N; i++) {
        *lower += pow(y[i] - x[i] - 2, 2) / 2;
        *upper += (pow(y[i] - target[i], 2) + x[i] * x[i]) / 2;
    }
    return RBLO_OK;
}

static rblo_status constraints(void *self, const double *x, const double *y, double *out) {
    (void)self;
    out[0] = y[0] * y[0] - 1;
    out[1] = x[1] + y[1] - 2;
    return RBLO_OK;
}

/* L is a sum of functions of (xᵢ, yᵢ). These are the first and second derivatives of one of them. */
typedef struct derivatives {
    double x, y, xy, yy;
} derivatives;

static derivatives differentiate(const rblo_query *query, size_t i) {
    const double x = query->x[i], y = query->y[i], lower = query->lower_weight, upper = query->upper_weight;
    const derivatives d = {upper * x - lower * (y - x - 2), upper * (y - target[i]) + lower * (y - x - 2),
                           -lower, lower + upper};
    if (!query->slopes || i == 2)
        return d;
    const double slope = query->slopes[i], curvature = query->curvatures[i];
    return i == 0 ? (derivatives){d.x, d.y + 2 * y * slope, d.xy, d.yy + 2 * slope + 4 * y * y * curvature}
                  : (derivatives){d.x + slope, d.y + slope, d.xy + curvature, d.yy + curvature};
}

static rblo_status gradient(void *self, const rblo_query *query) {
    (void)self;
    for (size_t i = 0; i < N; i++) {
        query->y_out[i] = differentiate(query, i).y;
        if (query->x_sum)
            query->x_sum[i] += differentiate(query, i).x;
    }
    return RBLO_OK;
}

static rblo_status second(void *self, const rblo_query *query, const double *v) {
    (void)self;
    for (size_t i = 0; i < N; i++) {
        query->y_out[i] = differentiate(query, i).yy * v[i];
        if (query->x_sum)
            query->x_sum[i] += differentiate(query, i).xy * v[i];
    }
    return RBLO_OK;
}

static rblo_status hessian(void *self, const rblo_query *query, size_t count, const size_t *entries,
                           double *out) {
    (void)self;
    for (size_t j = 0; j < count; j++)
        for (size_t k = 0; k < count; k++)
            out[j * count + k] = j == k ? differentiate(query, entries[j]).yy : 0;
    return RBLO_OK;
}

static rblo_status diagonal(void *self, const rblo_query *query) {
    (void)self;
    for (size_t i = 0; i < N; i++)
        query->y_out[i] = differentiate(query, i).yy;
    return RBLO_OK;
}

static double cost(void *self, rblo_call call, size_t count) {
    (void)self;
    return call == RBLO_CALL_HESSIAN ? 100 * (double)count : call == RBLO_CALL_DIAGONAL ? 20 : 30;
}

static rblo_status convex(void *self, const double *x, bool *known) {
    (void)self, (void)x;
    *known = true;
    return RBLO_OK;
}

static rblo_status riemannian_gradient(void *self, const rblo_query *query) {
    (void)self;
    for (size_t i = 0; i < N; i++)
        query->y_out[i] = query->y[i] * query->y[i] * differentiate(query, i).y;
    return RBLO_OK;
}

static rblo_status riemannian_second(void *self, const rblo_query *query, const double *c) {
    (void)self;
    for (size_t i = 0; i < N; i++) {
        const derivatives d = differentiate(query, i);
        const double y = query->y[i];
        query->y_out[i] = y * (2 * d.y + y * d.yy) * c[i];
        if (query->x_sum)
            query->x_sum[i] += y * y * d.xy * c[i];
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_problem rblo_plugin = {
    .header = RBLO_HEADER(RBLO_PROBLEM, rblo_problem, char),
    .init = init,
    .values = values,
    .gradient = gradient,
    .second = second,
    .hessian = hessian,
    .diagonal = diagonal,
    .cost = cost,
    .constraints = constraints,
    .convex = convex,
    .riemannian_gradient = riemannian_gradient,
    .riemannian_second = riemannian_second,
};
