/* A problem's Hessian and its diagonal, against its Hessian-vector products. */
#include "check/problem_criteria.h"

#include <rblo/kit/random.h>

enum { MOST_ENTRIES = 32, DIRECTIONS = 3, DIAGONAL_ENTRIES = 8 };
/* How often the noise in a product is measured, and by what factor an error may exceed the largest. */
enum { NOISE_SAMPLES = 4, NOISE_MARGIN = 30 };

/* Ascending and at random. Some are left out if they can be, so that a callback which ignores them fails. */
static size_t choose_entries(bench *b, size_t most, size_t *entries) {
    const size_t n = dimension(b, RBLO_LOWER), wanted = n - n / 3 < most ? n - n / 3 : most;
    size_t count = 0;
    for (size_t i = 0; count < wanted; i++)
        if (rblo_random_below(b->host, n - i) < wanted - count)
            entries[count++] = i;
    return count;
}

static double stated_cost(bench *b, rblo_call call, size_t count) {
    const instance *problem = problem_of(b)->problem;
    return problem->table.problem.cost != NULL ? problem->table.problem.cost(problem->self, call, count) : 1;
}

/* Runs the `gradient` that the calls with this request need. */
static request saved_request(bench *b) {
    const request r = {.weights = WEIGHTS[b->variant], .saved = problem_of(b)->saved};
    objective_gradient(b, r);
    return r;
}

/* The product with the vector that has `values` at `entries`, at those entries. */
static void multiply_at(bench *b, request r, size_t count, const size_t *entries, const double *values,
                        double *out) {
    const size_t used = b->used;
    double *v = zeros(b);
    for (size_t i = 0; i < count; i++)
        v[entries[i]] = values[i];
    const double *image = objective_second(b, r, v);
    for (size_t i = 0; i < count; i++)
        out[i] = image[entries[i]];
    b->used = used;
}

/* The norm of a second difference of products, at these entries, along a random line through the point. */
static double sample_noise(bench *b, size_t count, const size_t *entries) {
    const problem_bench *p = problem_of(b);
    const size_t used = b->used;
    const double *direction = tangent_direction(b, RBLO_LOWER, NULL, NULL), *values = bench_normal(b, count);
    const double step = TINY_STEP * reach_along(dimension(b, RBLO_LOWER), p->points[RBLO_LOWER], direction);
    double difference[MOST_ENTRIES] = {0}, image[MOST_ENTRIES];
    for (int side = -1; side <= 1; side++) {
        request r = {.weights = WEIGHTS[b->variant], .saved = p->saved};
        r.points[RBLO_LOWER] = displaced(b, RBLO_LOWER, side * step, direction);
        objective_gradient(b, r);
        multiply_at(b, r, count, entries, values, image);
        rblo_add(count, side == 0 ? -1 : 0.5, image, difference);
    }
    b->used = used;
    return rblo_norm(count, difference);
}

/* The least size against which an error in a product is measured. Where the terms of a second derivative
 * cancel, as those of √(y² + ε) do, it has far more noise than the gradient, which set the tolerance. */
static double noise_floor(bench *b, size_t count, const size_t *entries) {
    double noise = 0;
    for (int sample = 0; sample < NOISE_SAMPLES; sample++)
        noise = fmax(noise, sample_noise(b, count, entries));
    return NOISE_MARGIN * noise / problem_of(b)->tolerance;
}

void hessian_matches_second(bench *b) {
    size_t entries[MOST_ENTRIES];
    const size_t count = choose_entries(b, MOST_ENTRIES, entries);
    if (isinf(stated_cost(b, RBLO_CALL_HESSIAN, count)))
        return;
    const double least_size = noise_floor(b, count, entries);
    const request r = saved_request(b);
    double matrix[MOST_ENTRIES * MOST_ENTRIES], claimed[MOST_ENTRIES], expected[MOST_ENTRIES];
    objective_hessian(b, r, count, entries, matrix);
    for (int attempt = 0; attempt < DIRECTIONS && bench_ok(b); attempt++) {
        const double *direction = bench_normal(b, count);
        multiply_at(b, r, count, entries, direction, expected);
        rblo_multiply(NULL, rblo_square(matrix, count), rblo_view(direction, count, 1), claimed);
        bench_limit(
            b, discrepancy(count, claimed, expected, fmax(rblo_norm(count * count, matrix), least_size)),
            problem_of(b)->tolerance,
            "its product with a vector is not that of `second`; both triangles must be written, in the "
            "order of `entries`");
    }
}

void diagonal_resembles_second(bench *b) {
    size_t entries[DIAGONAL_ENTRIES];
    const size_t count = choose_entries(b, DIAGONAL_ENTRIES, entries);
    if (isinf(stated_cost(b, RBLO_CALL_DIAGONAL, 0)))
        return;
    const double least_size = noise_floor(b, count, entries);
    const request r = saved_request(b);
    const double *diagonal = objective_diagonal(b, r), one = 1;
    double claimed[DIAGONAL_ENTRIES], expected[DIAGONAL_ENTRIES];
    for (size_t i = 0; i < count; i++) {
        claimed[i] = diagonal[entries[i]];
        multiply_at(b, r, 1, &entries[i], &one, &expected[i]);
    }
    const double error = discrepancy(count, claimed, expected, least_size);
    if (error <= problem_of(b)->tolerance)
        bench_limit(b, error, problem_of(b)->tolerance, "");
    else
        bench_report(b, RBLO_NOTED, error, "it is not exact, which can only slow a solver down");
}

void costs_are_usable(bench *b) {
    for (rblo_call call = RBLO_CALL_SECOND; call <= RBLO_CALL_DIAGONAL; call++) {
        const double first = stated_cost(b, call, 1), again = stated_cost(b, call, 1);
        bench_limit(b, !(first >= 0 && first == again), 0,
                    "each must be a number that is not negative, or INFINITY, and the same at every call");
    }
}
