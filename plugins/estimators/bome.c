/* BOME (Liu, Ye, Wright, Stone and Liu, 2022), which needs first derivatives only. With ŷ from lower.steps
 * steps of descent on f, and q = f(x, y) − f(x, ŷ), both x and y move along G F + λ G q, where λ = max(η − ⟨G
 * F, G q⟩ / ‖G q‖², 0) over both levels. */
#include <rblo/kit/dense.h>
#include <rblo/kit/solve.h>

#include <math.h>

/* The estimate has settled once G q is this fraction of its largest. */
#define SETTLED 1e-2

typedef struct bome {
    const rblo_bilevel *bilevel;
    double eta, lambda, largest_square;
    rblo_descent *descent;
    const rblo_mover *mover;
    double *point, *euclidean, *q_x, *q_y, *upper_y;
} bome;

static rblo_status init(void *self, const rblo_host *host, const rblo_bilevel *bilevel) {
    bome *method = self;
    const rblo_space *lower = bilevel->lower;
    *method = (bome){bilevel, rblo_real(host, "eta")};
    RBLO_REQUIRE(host, bilevel->lower_steps > 0, RBLO_BAD_INPUT, "it needs lower.steps of at least 1");
    RBLO_ALLOCATE(host, method->point, lower->point_size);
    RBLO_ALLOCATE(host, method->euclidean, lower->dimension);
    RBLO_ALLOCATE(host, method->q_x, bilevel->upper->dimension);
    RBLO_ALLOCATE(host, method->q_y, lower->dimension);
    RBLO_ALLOCATE(host, method->upper_y, lower->dimension);
    RBLO_TRY(host->keep(host, "scale", &method->largest_square, sizeof method->largest_square));
    RBLO_TRY(bilevel->add_column(bilevel, "multiplier", &method->lambda));
    RBLO_TRY(rblo_descent_create(host, bilevel, &method->descent));
    return bilevel->open_mover(bilevel, &method->mover);
}

/* The Riemannian gradients of L at y, the one in x with all that was collected before. */
static rblo_status gradients(const bome *method, const double *y, rblo_weights weights, double *in_x,
                             double *in_y) {
    const rblo_bilevel *bilevel = method->bilevel;
    RBLO_TRY(bilevel->gradient(bilevel, y, weights, NULL, true, method->euclidean));
    RBLO_TRY(bilevel->lower->gradient(bilevel->lower, y, method->euclidean, in_y));
    return bilevel->hypergradient(bilevel, in_x);
}

static rblo_status estimate(void *self, rblo_estimate *step) {
    bome *method = self;
    const rblo_bilevel *bilevel = method->bilevel;
    const rblo_space *upper = bilevel->upper, *lower = bilevel->lower;
    const double *x = step->x, *y = step->y, *q_x = method->q_x, *q_y = method->q_y;
    rblo_copy(lower->point_size, y, method->point);
    RBLO_TRY(
        rblo_descend(method->descent, (rblo_loop){.auxiliary = true}, method->point, &step->lower_steps));
    RBLO_TRY(gradients(method, y, (rblo_weights){0, 1}, step->hypergradient, method->upper_y));
    RBLO_TRY(bilevel->gradient(bilevel, method->point, (rblo_weights){-1, 0}, NULL, true, method->euclidean));
    RBLO_TRY(gradients(method, y, (rblo_weights){1, 0}, method->q_x, method->q_y));

    const double square = upper->inner(upper, x, q_x, q_x) + lower->inner(lower, y, q_y, q_y);
    const double agreement =
        upper->inner(upper, x, step->hypergradient, q_x) + lower->inner(lower, y, method->upper_y, q_y);
    method->lambda = square > 0 ? fmax(method->eta - agreement / square, 0) : 0;
    method->largest_square = fmax(method->largest_square, square);
    step->unsettled = step->index == 0 || square > SETTLED * SETTLED * method->largest_square;
    rblo_add(upper->dimension, method->lambda, q_x, step->hypergradient);
    rblo_add(lower->dimension, method->lambda, q_y, method->upper_y);
    RBLO_TRY(bilevel->observe(bilevel, 0, y));
    RBLO_TRY(method->mover->move(method->mover, step->index, y, method->upper_y, NULL, method->point, NULL));
    rblo_copy(lower->point_size, method->point, step->y);
    return bilevel->observe(bilevel, 1, step->y);
}

RBLO_EXPORT const rblo_estimator rblo_plugin = {
    .header = RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, bome),
    .init = init,
    .estimate = estimate,
    .single_loop = true,
};
