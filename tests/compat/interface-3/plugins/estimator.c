/* An exact estimator for the problem beside it. The lower optimizer minimizes f, and the Gauss–Seidel method
 * solves the linear system, from its last solution. The trace shows what the host's tables answer. */
#include <rblo/estimator.h>

#include <math.h>
#include <string.h>

enum { N = 3, SWEEPS = 50 };
enum { DISTANCE, LOG, SQUARE, BOUND, COST, CONVEX, NEWTON, RIEMANNIAN, RIEMANNIAN_SECOND, COLUMNS };

#define TOLERANCE 1e-13

static const char *const names[COLUMNS] = {
    "distance", "log", "square", "bound", "cost", "convex", "newton", "riemannian", "riemannian_second"};
static const rblo_weights only_lower = {1, 0}, only_upper = {0, 1}, both = {1, 1};

typedef struct solver {
    const rblo_bilevel *bilevel;
    const rblo_mover *mover;
    double *saved, *start, *next;
    struct {
        uint64_t bytes_in_use;
        double v[N];
    } hint;
    double shown[COLUMNS];
} solver;

static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    solver *method = self;
    method->bilevel = bilevel;
    RBLO_REQUIRE(host, bilevel->lower->dimension == N, RBLO_BAD_INPUT, "it takes three lower unknowns");
    RBLO_ALLOCATE(host, method->saved, bilevel->saved_size);
    RBLO_ALLOCATE(host, method->start, bilevel->lower->point_size);
    RBLO_ALLOCATE(host, method->next, bilevel->lower->point_size);
    for (size_t i = 0; i < COLUMNS; i++)
        RBLO_TRY(bilevel->add_column(bilevel, names[i], &method->shown[i]));
    RBLO_TRY(bilevel->keep_hint(bilevel, host, "v", &method->hint, sizeof method->hint));
    return bilevel->open_mover(bilevel, &method->mover);
}

static rblo_status minimize(const solver *method, rblo_estimate *step) {
    const rblo_bilevel *bilevel = method->bilevel;
    const rblo_space *space = bilevel->lower;
    for (bool stalled = false; step->lower_steps < bilevel->lower_steps; step->lower_steps++) {
        double euclidean[N], slope[N];
        RBLO_TRY(bilevel->gradient(bilevel, step->y, only_lower, NULL, false, euclidean));
        RBLO_TRY(space->gradient(space, step->y, euclidean, slope));
        if (sqrt(space->inner(space, step->y, slope, slope)) <= TOLERANCE)
            return RBLO_OK;
        RBLO_TRY(method->mover->move(method->mover, step->lower_steps, step->y, slope, NULL, method->next,
                                     &stalled));
        memcpy(step->y, method->next, space->point_size * sizeof *step->y);
    }
    step->unsolved = true;
    return RBLO_OK;
}

/* A column that stands for a vector shows its first entry. */
static rblo_status survey(solver *method, const rblo_estimate *step) {
    const rblo_bilevel *bilevel = method->bilevel;
    const rblo_space *space = bilevel->lower;
    double *shown = method->shown, u[N], v[N];
    RBLO_TRY(space->distance(space, method->start, step->y, &shown[DISTANCE]));
    RBLO_TRY(space->log(space, method->start, step->y, u));
    space->split_square(space, method->start, u, v);
    shown[LOG] = u[0];
    shown[SQUARE] = v[0];
    shown[BOUND] = bilevel->upper->max[0] - bilevel->upper->min[0];
    shown[COST] =
        bilevel->cost(bilevel, RBLO_CALL_HESSIAN, N) - bilevel->cost(bilevel, RBLO_CALL_DIAGONAL, 0);
    shown[CONVEX] = bilevel->convex(bilevel);
    shown[NEWTON] = bilevel->newton;
    shown[RIEMANNIAN] = shown[RIEMANNIAN_SECOND] = NAN;
    if (!bilevel->riemannian_gradient)
        return RBLO_OK;
    RBLO_TRY(bilevel->riemannian_gradient(bilevel, step->y, both, method->saved, u));
    RBLO_TRY(bilevel->riemannian_second(bilevel, step->y, both, method->saved, (double[N]){3}, v));
    shown[RIEMANNIAN] = u[0];
    shown[RIEMANNIAN_SECOND] = v[0];
    return bilevel->bind(bilevel, step->x); /* drops what was collected */
}

/* Solves matrix · v = −target. */
static void solve(const double *matrix, const double *target, double *v, rblo_estimate *step) {
    double change = INFINITY;
    for (size_t sweep = 0; sweep < SWEEPS && change > TOLERANCE; sweep++) {
        change = 0;
        for (size_t i = 0; i < N; i++) {
            double residual = target[i];
            for (size_t j = 0; j < N; j++)
                residual += matrix[i * N + j] * v[j];
            if (matrix[i * N + i] > 0)
                v[i] -= residual / matrix[i * N + i];
            else
                step->many_solutions = true;
            change += fabs(residual);
        }
    }
    step->cut_short = change > TOLERANCE;
}

static rblo_status estimate(void *self, rblo_estimate *step) {
    solver *method = self;
    const rblo_bilevel *bilevel = method->bilevel;
    double target[N], spare[N], matrix[N * N];
    memcpy(method->start, step->y, bilevel->lower->point_size * sizeof *step->y);
    RBLO_TRY(minimize(method, step));
    if (step->lower_only)
        return RBLO_OK;
    RBLO_TRY(survey(method, step));
    bilevel->collect_in(bilevel, step->hypergradient);
    RBLO_TRY(bilevel->gradient(bilevel, step->y, only_upper, NULL, true, target));
    RBLO_TRY(bilevel->gradient(bilevel, step->y, only_lower, method->saved, false, spare));
    RBLO_TRY(bilevel->hessian(bilevel, step->y, only_lower, method->saved, N, (size_t[N]){0, 1, 2}, matrix));
    solve(matrix, target, method->hint.v, step);
    method->hint.bytes_in_use = sizeof method->hint;
    RBLO_TRY(bilevel->second(bilevel, step->y, only_lower, method->saved, method->hint.v, true, spare));
    return bilevel->hypergradient(bilevel, step->hypergradient);
}

RBLO_EXPORT const rblo_estimator rblo_plugin = {
    .header = RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, solver),
    .init = init,
    .estimate = estimate,
    .exact = true,
};
