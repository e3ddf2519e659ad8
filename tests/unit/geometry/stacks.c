/* Stacks of matrices, and what `transport` remembers between calls. */
#include "fixture.h"

#include <dlfcn.h>

enum { POINTS = 3 };

static const geometry_case STACKED[] = {
    {"spd", "exp", {2, {3, 3}}},         {"spd", "second-order", {2, {2, 2}}},
    {"stiefel", "cayley", {2, {4, 2}}},  {"{use: stiefel, metric: canonical}", "exp", {2, {4, 2}}},
    {"grassmann", "polar", {2, {5, 2}}}, {"rotations", "qr", {2, {3, 3}}},
    {"oblique", "exp", {2, {3, 2}}},     {"doubly-stochastic", "sinkhorn", {2, {2, 3}}},
};

static fixture open_stack(geometry_case which) {
    which.shape = (rblo_shape){3, {POINTS, which.shape.extent[0], which.shape.extent[1]}};
    return open_fixture(which);
}

static double *transported(fixture f, const double *p, const double *q, const double *v) {
    double *out = nan_array(f.n);
    ASSERT_OK(f.space->transport(f.space, p, q, v, out));
    return out;
}

static void assert_same(size_t n, const double *found, const double *expected) {
    ck_assert_double_eq(relative_error(n, found, expected), 0);
}

START_TEST(each_point_of_a_stack_moves_on_its_own) {
    const fixture one = open_fixture(STACKED[_i]), all = open_stack(STACKED[_i]);
    const double *p = any_point(all), *u = any_tangent(all, p, 1), *v = any_tangent(all, p, 1);
    const double *q = step_from(all, p, 1, v), *carried = transported(all, p, q, u);
    double *squares = nan_array(all.n), sum = 0;
    block_squares(all.block, point_of(all, p), u, squares);
    for (size_t at = 0; at < all.n; at += one.n) {
        const double *own = point_at(one, p + at), *next = step_from(one, own, 1, v + at);
        assert_same(one.n, q + at, next);
        assert_same(one.n, carried + at, transported(one, own, next, u + at));
        const double square = one.space->inner(one.space, own, u + at, u + at);
        for (size_t i = at; i < at + one.n; i++)
            ck_assert_double_eq(squares[i], square);
        sum += square;
    }
    ck_assert_double_eq_tol(sum, 1, 1e-14);
    ck_assert(all.space->cached(all.space, 0, "inverse") == RBLO_ABSENT);
}
END_TEST

START_TEST(transport_does_not_depend_on_earlier_calls) {
    const geometry_case which = STACKED[_i / 2];
    const fixture f = _i % 2 ? open_stack(which) : open_fixture(which);
    double *points[] = {any_point(f), any_point(f), any_point(f)};
    const int routes[][2] = {{0, 1}, {0, 1}, {0, 2}, {1, 2}, {2, 1}, {2, 1}, {2, 1}, {1, 1}};
    for (int k = 0; k < COUNT(routes); k++) {
        if (k == 6) /* another point at the same address */
            rblo_copy(f.space->point_size, points[0], points[2]);
        const double *p = points[routes[k][0]], *q = points[routes[k][1]], *v = any_tangent(f, p, 1);
        const fixture fresh = _i % 2 ? open_stack(which) : open_fixture(which);
        assert_same(f.n, transported(f, p, q, v), transported(fresh, p, q, v));
    }
}
END_TEST

/* As one matrix, the operator would lose another factor of √κ. */
START_TEST(spd_transport_is_an_isometry_when_ill_conditioned) {
    enum { D = 5 };
    const fixture f = open_fixture((geometry_case){"spd", NULL, {2, {D, D}}});
    const double *basis = any_point(open_fixture((geometry_case){"rotations", NULL, {2, {D, D}}}));
    double root[D * D] = {0}, value[D * D], scratch[D * D], steps[2][D * D];
    for (size_t i = 0; i < D; i++)
        rblo_scale(D, pow(10, -1.25 * (double)i), basis + i * D, root + i * D);
    const rblo_matrix factor = rblo_transposed(rblo_square(root, D));
    rblo_symmetric_product(NULL, 1, factor, rblo_transposed(factor), 0, value);
    for (int k = 0; k < 2; k++) {
        rblo_symmetrize(D, normal_array(f.n), steps[k]);
        rblo_congruence(NULL, factor, steps[k], scratch, steps[k]);
    }
    const double *p = point_at(f, value), *q = step_from(f, p, 0.2, steps[0]);
    const double *carried = transported(f, p, q, steps[1]);
    ck_assert_double_eq_tol(f.space->inner(f.space, q, carried, carried) /
                                f.space->inner(f.space, p, steps[1], steps[1]),
                            1, 1e-5);
}
END_TEST

START_TEST(a_stack_may_have_two_axes_and_names_a_stray_matrix) {
    const fixture f = open_fixture((geometry_case){"rotations", NULL, {4, {2, 3, 2, 2}}});
    double *p = any_point(f);
    ASSERT_OK(f.manifold->contains(f.self, p, 1e-14));
    rblo_scale(2, -1, p + 16, p + 16);
    ck_assert_int_eq(f.manifold->contains(f.self, p, 1e-14), RBLO_NUMERICAL_ERROR);
    ASSERT_CONTAINS(test_error(), "not a rotation (in matrix 4 of the stack)");
}
END_TEST

START_TEST(a_manifold_that_takes_the_whole_shape_is_not_stacked) {
    const fixture f = open_fixture((geometry_case){"sphere", NULL, {3, {2, 3, 2}}});
    ck_assert_double_eq_tol(rblo_norm(f.n, any_point(f)), 1, 1e-15);
}
END_TEST

/* The table ends where those of the first interface do. */
START_TEST(an_outside_manifold_of_the_first_interface_is_stacked) {
    rblo_manifold table =
        *(const rblo_manifold *)dlsym(dlopen(BUILD_ROOT "/plugins/spd.so", RTLD_NOW), "rblo_plugin");
    table.header.interface_version = 1;
    table.header.table_size = offsetof(rblo_manifold, log) + sizeof table.log;
    const rblo_header *map = dlsym(dlopen(BUILD_ROOT "/plugins/spd-exp.so", RTLD_NOW), "rblo_plugin");
    rblo_error error;
    ck_assert_int_eq(rblo_catalog_register(test_catalog(),
                                           "{name: cone, kind: manifold, interface: 1, retraction: exp}",
                                           &table.header, NULL, &error),
                     RBLO_OK);
    ck_assert_int_eq(rblo_catalog_register(test_catalog(),
                                           "{name: exp, kind: retraction, interface: 1, manifold: cone}", map,
                                           NULL, &error),
                     RBLO_OK);
    const fixture f = open_fixture((geometry_case){"cone", NULL, {3, {2, 1, 1}}});
    const double *p = point_at(f, (double[]){2, 3}), *q = step_from(f, p, 1, (double[]){2, -6});
    ck_assert_double_lt(relative_error(2, q, (double[]){2 * exp(1), 3 * exp(-2)}), 1e-14);
    ck_assert_double_eq_tol(distance_between(f, p, q), sqrt(5), 1e-14);
}
END_TEST

void add_stack_tests(TCase *tests) {
    tcase_add_test(tests, an_outside_manifold_of_the_first_interface_is_stacked);
    tcase_add_loop_test(tests, each_point_of_a_stack_moves_on_its_own, 0, COUNT(STACKED));
    tcase_add_loop_test(tests, transport_does_not_depend_on_earlier_calls, 0, 2 * COUNT(STACKED));
    tcase_add_test(tests, spd_transport_is_an_isometry_when_ill_conditioned);
    tcase_add_test(tests, a_stack_may_have_two_axes_and_names_a_stray_matrix);
    tcase_add_test(tests, a_manifold_that_takes_the_whole_shape_is_not_stacked);
}
