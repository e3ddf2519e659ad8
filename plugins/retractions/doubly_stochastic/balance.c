#include "balance.h"

#include <float.h>
#include <math.h>

enum { MAX_SWEEPS = 100, MAX_HALVINGS = 12 };

/* The most that one Newton step moves a column's logarithms. */
static const double REACH = 30;

rblo_status balancer_init(balancer *b, const rblo_host *host, const rblo_host *manifold_host,
                          rblo_shape shape) {
    const polytope *s = &b->s;
    RBLO_TRY(polytope_init(&b->s, host, manifold_host, shape));
    RBLO_ALLOCATE(host, b->logs, s->size);
    RBLO_ALLOCATE(host, b->plan, s->size);
    RBLO_ALLOCATE(host, b->system, s->system_size);
    RBLO_ALLOCATE(host, b->sums, s->n + s->m);
    RBLO_ALLOCATE(host, b->move, s->n + s->m);
    RBLO_ALLOCATE(host, b->factors, s->m);
    return RBLO_OK;
}

static double largest_magnitude(size_t n, const double *x) {
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        largest = fabs(x[i]) > largest ? fabs(x[i]) : largest;
    return largest;
}

/* Multiplies the columns by `factors`, and restores the rows' sums. */
static void rescale(const balancer *b) {
    const polytope *s = &b->s;
    for (size_t i = 0; i < s->n; i++) {
        double *row = b->plan + i * s->m;
        const double coefficient = s->marginals[i] / rblo_dot(s->m, row, b->factors);
        for (size_t j = 0; j < s->m; j++) {
            const double entry = row[j] * (coefficient * b->factors[j]);
            row[j] = row[j] <= DBL_MIN || entry < DBL_MIN ? DBL_MIN : entry;
        }
    }
    polytope_sums(s, b->plan, b->sums);
}

static void exponentiate(const balancer *b) {
    const polytope *s = &b->s;
    const double least = log(DBL_MIN);
    for (size_t i = 0; i < s->n; i++) {
        double *logs = b->logs + i * s->m, largest = logs[0];
        for (size_t j = 1; j < s->m; j++)
            largest = logs[j] > largest ? logs[j] : largest;
        for (size_t j = 0; j < s->m; j++) {
            logs[j] -= largest;
            b->plan[i * s->m + j] = logs[j] < least ? DBL_MIN : exp(logs[j]);
        }
    }
    for (size_t j = 0; j < s->m; j++)
        b->factors[j] = 1;
    rescale(b);
}

/* Adds `shifts` to the columns' logarithms. Small ones are cheaper, and rounded less, as factors. */
static void shift_columns(const balancer *b, const double *shifts) {
    const polytope *s = &b->s;
    for (size_t i = 0; i < s->n; i++)
        rblo_add(s->m, 1, shifts, b->logs + i * s->m);
    if (largest_magnitude(s->m, shifts) > 0.1) {
        exponentiate(b);
        return;
    }
    for (size_t j = 0; j < s->m; j++)
        b->factors[j] = exp(shifts[j]);
    rescale(b);
}

/* Leaves Sinkhorn's shifts of the columns in `move`, and returns the largest, which is the relative error. */
static double find_imbalance(const balancer *b) {
    const polytope *s = &b->s;
    for (size_t k = s->n; k < s->n + s->m; k++) {
        const double ratio = s->marginals[k] / b->sums[k];
        b->move[k] = isnormal(ratio) ? log(ratio) : log(s->marginals[k]) - log(b->sums[k]);
    }
    return largest_magnitude(s->m, b->move + s->n);
}

/* How `shifts` change the convex dual Σᵢ rᵢ log Σⱼ exp(Aᵢⱼ + βⱼ) − c·β, where r and c are the given sums.
 * Near the solution only expm1 and log1p keep the change above rounding. */
static double dual_change(const balancer *b, const double *shifts) {
    const polytope *s = &b->s;
    const bool small = largest_magnitude(s->m, shifts) < 2;
    for (size_t j = 0; j < s->m; j++)
        b->factors[j] = small ? expm1(shifts[j]) : exp(shifts[j]);
    double change = -rblo_dot(s->m, s->marginals + s->n, shifts);
    for (size_t i = 0; i < s->n; i++) {
        const double mean = rblo_dot(s->m, b->plan + i * s->m, b->factors) / b->sums[i];
        change += s->marginals[i] * (small ? log1p(mean) : log(mean));
    }
    return change;
}

/* The damping bounds the step along directions in which the dual is nearly linear, and fades with the error.
 */
static void take_newton_step(const balancer *b, double imbalance) {
    const polytope *s = &b->s;
    double *shifts = b->move + s->n;
    if (polytope_factor(s, b->plan, fmin(imbalance, 1) / REACH, b->system) != RBLO_OK)
        return;
    rblo_zero(s->n, b->move);
    rblo_combine(s->m, 1, s->marginals + s->n, -1, b->sums + s->n, shifts);
    polytope_solve(s, b->plan, b->system, b->move);
    if (!rblo_finite(s->m, shifts))
        return;
    rblo_scale(s->m, REACH / fmax(REACH, largest_magnitude(s->m, shifts)), shifts, shifts);

    double slope = 0;
    for (size_t j = 0; j < s->m; j++)
        slope += (b->sums[s->n + j] - s->marginals[s->n + j]) * shifts[j];
    for (int halving = 0; halving < MAX_HALVINGS; halving++) {
        if (dual_change(b, shifts) <= ldexp(slope, -halving) / 10) {
            shift_columns(b, shifts);
            return;
        }
        rblo_scale(s->m, 0.5, shifts, shifts);
    }
}

bool balance(const balancer *b, double tolerance) {
    exponentiate(b);
    double imbalance = find_imbalance(b);
    for (int sweep = 0; sweep < MAX_SWEEPS && imbalance > tolerance; sweep++) {
        const double before = imbalance;
        shift_columns(b, b->move + b->s.n);
        imbalance = find_imbalance(b);
        if (imbalance > tolerance && imbalance > before / 2) {
            take_newton_step(b, imbalance);
            imbalance = find_imbalance(b);
        }
    }
    return imbalance <= tolerance && rblo_finite(b->s.n + b->s.m, b->sums);
}

bool balance_gradually(const balancer *b, double tolerance) {
    const size_t size = b->s.size;
    const double spread = largest_magnitude(size, b->logs);
    if (!(spread < 1 / DBL_EPSILON)) /* the logarithms have no digit left after the point */
        return false;
    const int stages = ilogb(fmax(1, spread)) / 2;
    rblo_scale(size, ldexp(1, -2 * stages), b->logs, b->logs);
    for (int stage = 0; stage < stages; stage++) {
        if (!balance(b, fmax(tolerance, 1e-8)))
            return false;
        rblo_scale(size, 4, b->logs, b->logs);
    }
    return balance(b, tolerance);
}
