/* The thresholds of the linear solvers are fractions, of the residual's norm and of the largest eigenvalue.
 */
#include "support.h"

#include <math.h>

enum { N = 40 };

/* With f = ½ Σ d y² − ⟨x, y⟩ and F = Σ y, the hypergradient is the solution v of diag(d) v = 1. */
static const double *solve(size_t n, const double *d, const char *estimator) {
    const char *entries = format("%.17e", d[0]);
    for (size_t i = 1; i < n; i++)
        entries = format("%s, %.17e", entries, d[i]);
    const char *run =
        format("{problem: {use: expression, data: {d: [%s]}, upper_blocks: {x: {shape: [%zu]}}, "
               "lower_blocks: {y: {shape: [%zu]}}, lower: 'sum(d * y ** 2) / 2 - sum(x * y)', "
               "upper: sum(y)}, estimator: {%s}, upper: {steps: 1}, lower: {steps: 0}}",
               entries, n, n, estimator);
    return rblo_run_block(solve_run(run, ""), RBLO_UPPER, 0)->hypergradient;
}

/* The eigenvalues fill [1, 4], so an iteration divides the residual by about 3. */
START_TEST(cg_stops_at_the_first_residual_within_its_tolerance) {
    const double tolerance = pow(1e-2, _i);
    double d[N], square = 0;
    for (size_t i = 0; i < N; i++)
        d[i] = 1 + 3 * (double)i / (N - 1);
    const double *v = solve(N, d, format("use: cg, iterations: 100, tolerance: %.1e", tolerance));
    for (size_t i = 0; i < N; i++)
        square += (1 - d[i] * v[i]) * (1 - d[i] * v[i]);
    ck_assert_double_le(sqrt(square / N), tolerance);
    ck_assert_double_gt(sqrt(square / N), tolerance / 10);
}
END_TEST

START_TEST(hinv_drops_the_same_eigenvalues_at_any_scale) {
    const double scale = pow(1e8, _i), d[] = {scale, 1e-3 * scale, 1e-5 * scale};
    const double wanted[] = {1 / d[0], 1 / d[1], 0};
    ck_assert_double_lt(relative_error(3, solve(3, d, "use: hinv, cutoff: 1.0e-4"), wanted), 1e-12);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, cg_stops_at_the_first_residual_within_its_tolerance, 1, 5);
    tcase_add_loop_test(tests, hinv_drops_the_same_eigenvalues_at_any_scale, -2, 3);
}
