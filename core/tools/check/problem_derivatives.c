/* A problem's derivatives against finite differences, along tangent vectors only, since no method sees the
 * rest of a derivative. */
#include "check/problem_criteria.h"

typedef struct line {
    const double *direction; /* within the bench's block */
    const double *v;         /* of ⟨∇_y L, v⟩ */
} line;

static request request_on(bench *b, const line *along, double t) {
    request r = {.weights = WEIGHTS[b->variant]};
    r.points[problem_of(b)->level] = displaced(b, problem_of(b)->level, t, along->direction);
    return r;
}

static void value_at(bench *b, const void *along, double t, double *out) {
    *out = objective_value(b, request_on(b, along, t));
}

static void pairing_at(bench *b, const void *data, double t, double *out) {
    const line *along = data;
    *out = rblo_dot(dimension(b, RBLO_LOWER), objective_gradient(b, request_on(b, along, t)), along->v);
}

static void gradient_at(bench *b, const void *along, double t, double *out) {
    const double *euclidean = objective_gradient(b, request_on(b, along, t));
    rblo_copy(dimension(b, RBLO_LOWER), riemannian(b, RBLO_LOWER, euclidean), out);
}

/* Completes a curve along a direction in the bench's block, and judges it. */
static void judge_line(bench *b, const line *along, curve path) {
    const problem_bench *p = problem_of(b);
    const size_t at = p->block->offset;
    path.data = along;
    path.reach = reach_along(p->block->size, p->points[p->level] + at, along->direction + at);
    path.tolerance = p->tolerance;
    path.rounding = p->rounding;
    judge_derivative(b, &path);
}

/* Judges `claimed` as the Euclidean gradient, in the bench's block, of the function that `path` follows. */
static void judge_gradient(bench *b, const double *claimed, const double *v, curve path) {
    const problem_bench *p = problem_of(b);
    const size_t n = p->block->size, at = p->block->offset;
    const line along = {tangent_direction(b, p->level, p->block, claimed), v};
    const double claim = rblo_dot(n, claimed + at, along.direction + at);
    path.n = 1;
    path.claim = &claim;
    path.scale = typical_dot(n, claimed + at, along.direction + at);
    judge_line(b, &along, path);
}

void gradient_matches(bench *b) {
    const request r = {.weights = WEIGHTS[b->variant],
                       .x_sum = problem_of(b)->level == RBLO_UPPER ? zeros(b) : NULL};
    const double *y_out = objective_gradient(b, r);
    judge_gradient(b, r.x_sum != NULL ? r.x_sum : y_out, NULL, (curve){.at = value_at});
}

const double *fresh_second(bench *b, request r, const double *v) {
    r.saved = problem_of(b)->saved;
    objective_gradient(
        b, (request){.weights = r.weights, .saved = r.saved, .batches = {r.batches[0], r.batches[1]}});
    return objective_second(b, r, v);
}

void second_matches_in_y(bench *b) {
    const size_t n = dimension(b, RBLO_LOWER);
    const line along = {tangent_direction(b, RBLO_LOWER, problem_of(b)->block, NULL), NULL};
    const double *claimed = fresh_second(b, (request){.weights = WEIGHTS[b->variant]}, along.direction);
    const double *claim = riemannian(b, RBLO_LOWER, claimed);
    judge_line(b, &along,
               (curve){.at = gradient_at, .n = n, .claim = claim, .scale = 1e-6 * rblo_norm(n, claimed)});
}

void second_matches_in_x(bench *b) {
    const request r = {.weights = WEIGHTS[b->variant], .x_sum = zeros(b)};
    const double *v = tangent_direction(b, RBLO_LOWER, NULL, NULL);
    fresh_second(b, r, v);
    judge_gradient(b, r.x_sum, v, (curve){.at = pairing_at});
}

void riemannian_gradient_matches(bench *b) {
    const problem_bench *p = problem_of(b);
    const request r = {.weights = WEIGHTS[b->variant]};
    const size_t at = p->block->offset;
    const double *euclidean = objective_gradient(b, r), *expected = riemannian(b, RBLO_LOWER, euclidean);
    const double scale = 1e-6 * rblo_norm(p->block->size, euclidean + at);
    bench_limit(b,
                discrepancy(p->block->size, objective_riemannian_gradient(b, r) + at, expected + at, scale),
                p->tolerance, "it is not what the declared manifold makes of `gradient`");
}

static void riemannian_pairing_at(bench *b, const void *data, double t, double *out) {
    const line *along = data;
    const double *found = objective_riemannian_gradient(b, request_on(b, along, t));
    *out = rblo_dot(dimension(b, RBLO_LOWER), found, along->v);
}

/* As in a reverse sweep, another gradient comes between the two calls, and the sum is not empty. */
void riemannian_second_matches(bench *b) {
    const problem_bench *p = problem_of(b);
    const size_t nx = dimension(b, RBLO_UPPER);
    const double *c = bench_normal(b, dimension(b, RBLO_LOWER));
    request r = {.weights = WEIGHTS[b->variant], .saved = p->saved}, between = {.weights = {1, 1}};
    objective_riemannian_gradient(b, r);
    between.points[RBLO_LOWER] = p->levels[RBLO_LOWER]->start;
    objective_riemannian_gradient(b, between);
    r.x_sum = zeros(b);
    objective_riemannian_second(b, r, c);
    const double *y_out = objective_riemannian_second(b, r, c);
    rblo_scale(nx, 0.5, r.x_sum, r.x_sum);
    judge_gradient(b, p->level == RBLO_UPPER ? r.x_sum : y_out, c, (curve){.at = riemannian_pairing_at});
}

void riemannian_is_unused(bench *b) {
    bench_report(b, RBLO_NOTED, NAN,
                 "it needs every lower block on the manifold declared with `riemannian`, and no "
                 "constraints, bounds or batches");
}

void ignored_block_is_ignored(bench *b) {
    const rblo_block *declared = problem_of(b)->block;
    const double *g = riemannian(b, RBLO_LOWER, objective_gradient(b, (request){.weights = WEIGHTS[LOWER]}));
    if (!declared->ignored)
        return;
    const double part = rblo_norm(declared->size, g + declared->offset);
    bench_limit(b, part > 0 ? part / rblo_norm(dimension(b, RBLO_LOWER), g) : 0, problem_of(b)->tolerance,
                "the block is declared as ignored, but f has a gradient in it");
}
