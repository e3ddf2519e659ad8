/* Every build of the dense kernels that this processor runs, against plain loops. */
#include "plain.h"

#include "dense/kernels.h"

#include <math.h>

enum { BUILDS = 4 };

static const size_t orders[] = {1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                11, 13, 16, 17, 23, 31, 33, 41, 50, DENSE_SMALL_ORDER};

/* `wide` stands in for an instruction set that the processor lacks. */
static const dense_kernels *build(int index) {
    if (index > (int)rblo_widest_kernel())
        return &rblo_dense_kernels_wide;
    return ISA_SELECT(rblo_dense_kernels, (rblo_kernel)index);
}

static double *scratch(size_t n) {
    return nan_array(dense_scratch_size(n));
}

START_TEST(vector_operations_match_loops) {
    const dense_kernels *k = build(_i);
    for (size_t n = 0; n < 75; n++) {
        const double *x = normal_array(n), *y = normal_array(n);
        double *out = nan_array(n + 1);
        k->scale(n, 3, x, out);
        ASSERT_CLOSE(n, out, plain_sum(n, 3, x, 0, x), 0);
        k->add(n, -2, y, out);
        ASSERT_CLOSE(n, out, plain_sum(n, 3, x, -2, y), 0);
        k->combine(n, 0.5, out, 4, y, out);
        ASSERT_CLOSE(n, out, plain_sum(n, 1.5, x, 3, y), 1e-14);
        ck_assert(isnan(out[n]));
        ck_assert_double_eq_tol(k->dot(n, x, y), *plain_product(rblo_view(x, 1, n), rblo_view(y, n, 1)),
                                1e-13);
    }
}

START_TEST(finite_sees_every_entry) {
    const dense_kernels *k = build(_i);
    static const double faults[] = {NAN, INFINITY, -INFINITY};
    const size_t n = 43;
    double *x = normal_array(n);
    for (size_t i = 0; i < n; i++) {
        x[i] = faults[i % 3];
        ck_assert(!k->finite(n, x));
        ck_assert(rblo_finite(i, x) && !rblo_finite(i + 1, x));
        x[i] = 1e308;
        ck_assert(k->finite(n, x));
    }
}

START_TEST(clamping_matches_a_loop_and_sees_every_step) {
    const dense_kernels *k = build(_i);
    static const double faults[] = {NAN, INFINITY, -INFINITY};
    for (size_t n = 0; n < 35; n++) {
        const double *x = normal_array(n), max = n % 2 ? 0.7 : INFINITY;
        double *v = normal_array(n), *out = nan_array(n + 1);
        ck_assert(k->add_clamped(n, x, v, -0.5, max, out));
        ck_assert(isnan(out[n]));
        for (size_t i = 0; i < n; i++)
            ck_assert_double_eq(out[i], fmin(fmax(x[i] + v[i], -0.5), max));
        for (size_t i = 0; i < n; i++) {
            v[i] = faults[i % 3];
            ck_assert(!k->add_clamped(n, x, v, -0.5, max, out));
            v[i] = 0;
        }
    }
}

START_TEST(transpositions_match_loops) {
    const dense_kernels *k = build(_i);
    for (int index = 0; index < COUNT(orders); index++) {
        const size_t n = orders[index], other = orders[(index * 7 + 3) % COUNT(orders)];
        const double *wide = normal_array(n * other), *a = normal_array(n * n), *t = plain_transpose(n, n, a);
        double *out = nan_array(n * other);
        k->transpose(n, other, wide, other, out, n);
        ASSERT_CLOSE(n * other, out, plain_transpose(n, other, wide), 0);

        for (int sign = -1; sign <= 1; sign += 2) {
            double *apart = nan_array(n * n), *in_place = copy_of(n * n, a);
            k->fold(n, sign, a, apart, (dense_range){0, n});
            k->fold(n, sign, in_place, in_place, (dense_range){0, n});
            ASSERT_CLOSE(n * n, apart, plain_sum(n * n, 0.5, a, 0.5 * sign, t), 0);
            ASSERT_CLOSE(n * n, in_place, apart, 0);
        }

        double *mirrored = copy_of(n * n, a), *expected = nan_array(n * n);
        for (size_t i = 0; i < n * n; i++)
            expected[i] = i % n <= i / n ? a[i] : t[i];
        k->mirror(n, mirrored, n);
        ASSERT_CLOSE(n * n, mirrored, expected, 0);
    }
}

/* The result has a column to spare, which must stay as it was. */
static void check_product(const dense_kernels *k, rblo_matrix a, rblo_matrix b, double beta,
                          bool lower_only) {
    const size_t stride = b.columns + 1;
    const double *before = beta != 0 ? normal_array(a.rows * stride) : nan_array(a.rows * stride);
    const double *product = plain_product(a, b), alpha = beta != 0 ? -1.5 : 1;
    double *out = copy_of(a.rows * stride, before);
    const dense_product whole = {&a, &b, alpha, beta, out, stride, lower_only};
    if (b.rows <= DENSE_SMALL_ORDER)
        k->multiply(&whole);
    else
        for (size_t j = 0; j < b.columns; j += k->block_columns)
            k->multiply_block(&whole, (dense_range){lower_only ? j : 0, a.rows},
                              (dense_range){j, smaller(j + k->block_columns, b.columns)});
    for (size_t i = 0; i < a.rows; i++) {
        const size_t spare = i * stride + b.columns;
        bool right = beta != 0 ? out[spare] == before[spare] : isnan(out[spare]);
        for (size_t j = 0; j < (lower_only ? i + 1 : b.columns); j++) {
            const double kept = beta != 0 ? beta * before[i * stride + j] : 0;
            right &= fabs(out[i * stride + j] - (alpha * product[i * b.columns + j] + kept)) < 1e-12;
        }
        if (!right)
            ck_abort_msg("row %zu of a product %zu × %zu × %zu is wrong", i, a.rows, a.columns, b.columns);
    }
}

START_TEST(products_of_any_shape_match_loops) {
    static const size_t depths[] = {0, 1, 5, 18};
    for (size_t rows = 1; rows <= 21; rows++)
        for (size_t columns = 1; columns <= 43; columns++)
            for (size_t layout = 0; layout < 4; layout++) {
                const size_t depth = depths[(rows + columns / 2 + layout) % 4];
                check_product(build(_i), random_factor(rows, depth, layout & 1, RBLO_FULL),
                              random_factor(depth, columns, layout & 2, RBLO_FULL),
                              (rows + layout) % 3 ? 0.5 : 0, false);
            }
}

START_TEST(triangular_products_match_loops) {
    for (int index = 0; index < COUNT(orders) - 1; index++)
        for (int kind = 0; kind < 18; kind++) {
            const size_t n = orders[index];
            check_product(build(_i), random_factor(n, n, (kind + index) & 2, (rblo_fill)(kind % 3)),
                          random_factor(n, n, (kind + index) & 1, (rblo_fill)(kind / 3 % 3)),
                          kind % 5 ? 0 : 1, kind >= 9);
        }
}

/* The triangles end in a block that is narrower than any vector, and the others have two stretches of terms.
 */
START_TEST(blocks_match_loops) {
    const size_t n = round_up(DENSE_SMALL_ORDER, build(_i % BUILDS)->block_columns) + 1;
    for (int kind = _i / BUILDS; kind < 18; kind += 3)
        check_product(build(_i % BUILDS), random_factor(n, n, kind & 2, (rblo_fill)(kind % 3)),
                      random_factor(n, n, kind & 1, (rblo_fill)(kind / 3 % 3)), kind % 5 ? 0 : 1, kind >= 9);
    for (size_t columns = 1 + (size_t)_i / BUILDS; columns <= 43; columns += 3)
        check_product(build(_i % BUILDS), random_factor(1 + columns % 19, 300, columns & 1, RBLO_FULL),
                      random_factor(300, columns, columns & 2, RBLO_FULL), columns % 5 ? 0.5 : 0, false);
}

/* L from A's lower triangle, padded with the identity as the kernel needs it; or NULL. */
static double *factor(const dense_kernels *k, size_t n, const double *a) {
    const size_t order = round_up(n, 4);
    double *u = plain_identity(order), *l = nan_array(n * n);
    k->transpose(n, n, a, n, u, order);
    if (!k->factor_rows(order, u, (dense_range){0, order}))
        return NULL;
    k->transpose(n, n, u, order, l, n);
    return l;
}

START_TEST(cholesky_and_its_inverse_multiply_back) {
    const dense_kernels *k = build(_i);
    for (int index = 0; index < COUNT(orders); index++) {
        const size_t n = orders[index];
        const double *a = random_definite(n, 100);
        double *lower = copy_of(n * n, a), *inverse = nan_array(n * n);
        for (size_t i = 0; i < n * n; i++)
            lower[i] = i % n <= i / n ? a[i] : NAN;
        const double *l = factor(k, n, lower);
        ck_assert_ptr_nonnull(l);
        ASSERT_CLOSE(n * n, plain_product(rblo_square(l, n), rblo_transposed(rblo_square(l, n))), a, 1e-15);
        for (size_t j = 0; j < n; j += 20)
            k->invert_columns(n, l, (dense_range){j, smaller(j + 20, n)}, inverse, scratch(n));
        ASSERT_CLOSE(n * n, plain_product(rblo_square(l, n), rblo_square(inverse, n)), plain_identity(n),
                     1e-15);
        for (size_t i = 0; i < n * n; i++)
            if (i % n > i / n && (l[i] != 0 || inverse[i] != 0))
                ck_abort_msg("order %zu has an entry above the diagonal", n);

        static const double faults[] = {-5, NAN, INFINITY};
        for (int fault = 0; fault < COUNT(faults); fault++) {
            lower[(n - 1) * n + (size_t)index % n] = faults[fault];
            ck_assert_ptr_null(factor(k, n, lower));
        }
    }
}

START_TEST(inverse_pivots_and_finds_the_determinant) {
    for (int index = 0; index < COUNT(orders); index++) {
        /* A triangle with its rows reversed, so that the first pivot in place is zero. */
        const size_t n = orders[index];
        const double *upper = random_factor(n, n, false, RBLO_UPPER_TRIANGLE).data;
        double *a = nan_array(n * n), *out = nan_array(n * n), found = 0;
        for (size_t i = 0; i < n * n; i++)
            a[(n - 1 - i / n) * n + i % n] = i % (n + 1) == 0 ? 2 : upper[i] / (double)n;
        ck_assert(build(_i)->inverse(n, a, out, &found, scratch(n)));
        ck_assert(n / 2 % 2 ? isnan(found) : fabs(found - (double)n * log(2)) < 1e-12);

        const double *rotation = random_rotation(n);
        ck_assert(build(_i)->inverse(n, rotation, out, NULL, scratch(n)));
        ASSERT_CLOSE(n * n, out, plain_transpose(n, n, rotation), 1e-14);
        rblo_zero(n, a);
        ck_assert(!build(_i)->inverse(n, a, out, NULL, scratch(n)));
    }
}

enum { SPREAD, REPEATED, GRADED, ZERO, HUGE_SCALE, TINY_SCALE, SPECTRA };

static double eigenvalue(int spectrum, size_t i, size_t n) {
    const double even = (double)i - (double)n / 3;
    const double choices[SPECTRA] = {even, 2 * i >= n,     pow(1e-7, (double)(n - 1 - i)),
                                     0,    even * 0x1p900, even * 0x1p-900};
    return choices[spectrum];
}

START_TEST(eigen_recovers_hard_spectra) {
    for (int index = 0; index < COUNT(orders); index++)
        for (int spectrum = 0; spectrum < SPECTRA; spectrum++) {
            const size_t n = orders[index];
            const double unit = spectrum == HUGE_SCALE ? 0x1p-900 : spectrum == TINY_SCALE ? 0x1p900 : 1;
            double *expected = nan_array(n), *values = nan_array(n), *alone = nan_array(n);
            for (size_t i = 0; i < n; i++)
                expected[i] = eigenvalue(spectrum, i, n);
            const double *a =
                plain_compose(n, expected, index % 5 == 4 ? plain_identity(n) : random_rotation(n));
            double *vectors = copy_of(n * n, a);
            ck_assert(build(_i)->eigen(n, vectors, values, vectors, scratch(n)));
            ck_assert(build(_i)->eigen(n, a, alone, NULL, scratch(n)));

            rblo_scale(n, unit, values, values);
            ASSERT_CLOSE(n, values, plain_sum(n, unit, expected, 0, expected), 1e-14);
            ASSERT_CLOSE(n, plain_sum(n, unit, alone, 0, alone), values, 0);
            ASSERT_CLOSE(n * n, plain_compose(n, values, vectors), plain_sum(n * n, unit, a, 0, a), 1e-14);
            const rblo_matrix v = rblo_square(vectors, n);
            ASSERT_CLOSE(n * n, plain_product(v, rblo_transposed(v)), plain_identity(n), 1e-14);
        }
}

/* Each spectrum meets each other in one vector, and the last vector is not full. */
START_TEST(eigen_each_recovers_hard_spectra_side_by_side) {
    static const size_t small_orders[] = {1, 2, 3, 7, 20};
    enum { BATCH = 2 * SPECTRA + 1 };
    for (int index = 0; index < COUNT(small_orders); index++) {
        const size_t n = small_orders[index], stride = n * (n + 1);
        double *expected = nan_array(BATCH * n), *a = nan_array(BATCH * n * n),
               *out = nan_array(BATCH * stride + 1);
        for (size_t k = 0; k < BATCH; k++) {
            for (size_t i = 0; i < n; i++)
                expected[k * n + i] = eigenvalue((int)(k % SPECTRA), i, n);
            rblo_copy(n * n,
                      plain_compose(n, expected + k * n, k % 5 == 4 ? plain_identity(n) : random_rotation(n)),
                      a + k * n * n);
        }
        double *room = nan_array(rblo_eigen_each_size(n));
        ck_assert(build(_i)->eigen_each(BATCH, n, a, out, room));
        ck_assert(isnan(out[BATCH * stride]));
        for (size_t k = 0; k < BATCH; k++) {
            const double unit = k % SPECTRA == HUGE_SCALE   ? 0x1p-900
                                : k % SPECTRA == TINY_SCALE ? 0x1p900
                                                            : 1;
            const double *vectors = out + k * stride, *own = a + k * n * n;
            const double *values = plain_sum(n, unit, vectors + n * n, 0, expected);
            ASSERT_CLOSE(n, values, plain_sum(n, unit, expected + k * n, 0, expected), 1e-14);
            ASSERT_CLOSE(n * n, plain_compose(n, values, vectors), plain_sum(n * n, unit, own, 0, own),
                         1e-14);
            const rblo_matrix v = rblo_square(vectors, n);
            ASSERT_CLOSE(n * n, plain_product(v, rblo_transposed(v)), plain_identity(n), 1e-14);
        }
        a[BATCH * n * n - 1] = index % 2 ? NAN : INFINITY;
        ck_assert(!build(_i)->eigen_each(BATCH, n, a, out, room));
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, vector_operations_match_loops, 0, BUILDS);
    tcase_add_loop_test(tests, finite_sees_every_entry, 0, BUILDS);
    tcase_add_loop_test(tests, clamping_matches_a_loop_and_sees_every_step, 0, BUILDS);
    tcase_add_loop_test(tests, transpositions_match_loops, 0, BUILDS);
    tcase_add_loop_test(tests, products_of_any_shape_match_loops, 0, BUILDS);
    tcase_add_loop_test(tests, triangular_products_match_loops, 0, BUILDS);
    tcase_add_loop_test(tests, blocks_match_loops, 0, 3 * BUILDS);
    tcase_add_loop_test(tests, cholesky_and_its_inverse_multiply_back, 0, BUILDS);
    tcase_add_loop_test(tests, inverse_pivots_and_finds_the_determinant, 0, BUILDS);
    tcase_add_loop_test(tests, eigen_recovers_hard_spectra, 0, BUILDS);
    tcase_add_loop_test(tests, eigen_each_recovers_hard_spectra_side_by_side, 0, BUILDS);
}
