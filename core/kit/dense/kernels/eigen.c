/* The symmetric eigenproblem: Householder's reduction to tridiagonal form, then implicit QR steps with
 * Wilkinson's shift. Rows are padded with zeros to whole vectors, and the matrix is scaled to entries
 * of order 1, so that no square overflows. */
#include "simd.h"

#include <math.h>

/* The matrix is Vᵀ T V, with T tridiagonal. */
typedef struct reduction {
    size_t n, stride;
    double *matrix;            /* row i becomes the v of the reflection I − v vᵀ that clears it */
    double *vectors;           /* V; or NULL */
    double *diagonal, *beside; /* beside[i] joins i and i + 1 */
    double *image;
} reduction;

/* Turns the n numbers x into the v whose reflection takes x to a multiple of the last axis, and returns
 * that multiple. */
static double make_reflection(size_t n, double *x) {
    const double last = x[n - 1], rest = KERNEL(dot)(n - 1, x, x);
    if (rest < NEGLIGIBLE * NEGLIGIBLE) {
        memset(x, 0, n * sizeof *x);
        return last;
    }
    const double multiple = -copysign(sqrt(rest + last * last), last);
    x[n - 1] = last - multiple;
    KERNEL(scale)(n, 1 / sqrt(multiple * (multiple - last)), x, x);
    return multiple;
}

/* Reflects the leading n × n block on both sides: A −= v wᵀ + w vᵀ, with w = A v − (vᵀ A v / 2) v. */
static void reflect_block(const reduction *r, size_t n, const double *v) {
    const size_t width = round_up(n, LANES), stride = r->stride;
    double *w = r->image, *a = r->matrix;
    const rblo_matrix row = rblo_view(v, 1, n), block = {a, n, width, stride, 1, RBLO_FULL};
    KERNEL(multiply)(&(dense_product){&row, &block, 1, 0, w, width, false});
    KERNEL(add)(width, -0.5 * KERNEL(dot)(width, v, w), v, w);
    for (size_t j = 0; j < width; j += LANES) {
        const vector v_part = load(v + j), w_part = load(w + j);
        for (size_t i = 0; i < n; i++)
            store(a + i * stride + j, load(a + i * stride + j) - v[i] * w_part - w[i] * v_part);
    }
}

static void tridiagonalize(const reduction *r) {
    for (size_t i = r->n - 1; i > 0; i--) {
        double *row = r->matrix + i * r->stride;
        r->diagonal[i] = row[i];
        memset(row + i, 0, (r->stride - i) * sizeof *row);
        r->beside[i - 1] = make_reflection(i, row);
        if (i > 1)
            reflect_block(r, i, row);
    }
    r->diagonal[0] = r->matrix[0];
}

INLINE void reflect_row(size_t width, const double *v, double *row) {
    vector products = {0};
    for (size_t j = 0; j < width; j += LANES)
        products += load(row + j) * load(v + j);
    const double along = sum_lanes(products);
    for (size_t j = 0; j < width; j += LANES)
        store(row + j, load(row + j) - along * load(v + j));
}

/* V is the product of the reflections, the shortest first. */
static void gather_reflections(const reduction *r) {
    memset(r->vectors, 0, r->n * r->stride * sizeof *r->vectors);
    for (size_t i = 0; i < r->n; i++)
        r->vectors[i * r->stride + i] = 1;
    for (size_t i = 2; i < r->n; i++) {
        const size_t width = round_up(i, LANES);
        const double *v = r->matrix + i * r->stride;
        for (size_t k = 0; k < i; k++)
            reflect_row(width, v, r->vectors + k * r->stride);
    }
}

INLINE void rotate_rows(size_t stride, double cosine, double sine, double *rows) {
    for (size_t j = 0; j < stride; j += LANES) {
        const vector first = load(rows + j), second = load(rows + stride + j);
        store(rows + j, cosine * first + sine * second);
        store(rows + stride + j, cosine * second - sine * first);
    }
}

/* One QR step on the unreduced block from `first` to `last`: rotations chase a bulge down the band. */
static void qr_step(const reduction *r, size_t first, size_t last) {
    double *d = r->diagonal, *e = r->beside;
    const double half_gap = (d[last - 1] - d[last]) / 2, square = e[last - 1] * e[last - 1];
    const double shift =
        d[last] - square / (half_gap + copysign(sqrt(half_gap * half_gap + square), half_gap));
    double kept = d[first] - shift, bulge = e[first], upper = d[first], joint = e[first];
    for (size_t k = first; k < last; k++) {
        /* Each rotation waits for the one before, so nothing here divides by the root. */
        const double length_squared = kept * kept + bulge * bulge;
        double length = sqrt(length_squared), reciprocal = 1 / length_squared;
        if (k > first)
            e[k - 1] = length;
        if (length_squared < DBL_MIN / DBL_EPSILON)
            kept = length = reciprocal = 1; /* no rotation */
        const double cosine = kept * reciprocal * length, sine = bulge * reciprocal * length;
        const double coupling = (bulge * (d[k + 1] - upper) + 2 * joint * kept) * reciprocal;
        d[k] = upper + bulge * coupling;
        upper = d[k + 1] - bulge * coupling;
        kept = kept * coupling - joint;
        bulge = sine * e[k + 1];
        joint = cosine * e[k + 1];
        if (r->vectors)
            rotate_rows(r->stride, cosine, sine, r->vectors + k * r->stride);
    }
    d[last] = upper;
    e[last - 1] = kept;
}

static bool splits_after(const reduction *r, size_t i) {
    return fabs(r->beside[i]) <=
           DBL_EPSILON / 2 * (fabs(r->diagonal[i]) + fabs(r->diagonal[i + 1])) + NEGLIGIBLE;
}

static bool diagonalize(const reduction *r) {
    size_t steps_left = MOST_STEPS_FOR_EACH_VALUE * r->n;
    r->beside[r->n - 1] = 0;
    for (size_t last = r->n - 1; last > 0;) {
        size_t first = last;
        while (first > 0 && !splits_after(r, first - 1))
            first--;
        if (first > 0)
            r->beside[first - 1] = 0;
        if (first == last)
            last--;
        else if (steps_left-- > 0)
            qr_step(r, first, last);
        else
            return false;
    }
    return true;
}

static void write_ascending(const reduction *r, double unit, double *values, double *vectors) {
    for (size_t i = 0; i < r->n; i++) {
        size_t rank = 0;
        for (size_t j = 0; j < r->n; j++)
            rank += j < i ? r->diagonal[j] <= r->diagonal[i] : r->diagonal[j] < r->diagonal[i];
        values[rank] = unit * r->diagonal[i];
        if (vectors)
            memcpy(vectors + rank * r->n, r->vectors + i * r->stride, r->n * sizeof *vectors);
    }
}

/* A power of two near the largest entry, with a finite reciprocal. */
static double choose_unit(size_t count, const double *a) {
    double largest = DBL_MIN;
    for (size_t i = 0; i < count; i++)
        largest = fabs(a[i]) > largest ? fabs(a[i]) : largest;
    return ldexp(1, ilogb(largest));
}

bool KERNEL(eigen)(size_t n, const double *a, double *values, double *vectors, double *scratch) {
    const size_t stride = round_up(n, LANES);
    double *rows = scratch + 2 * n * stride;
    const reduction r = {n,    stride,        scratch,          vectors ? scratch + n * stride : NULL,
                         rows, rows + stride, rows + 2 * stride};
    const double unit = choose_unit(n * n, a);
    for (size_t i = 0; i < n; i++) {
        store(r.matrix + (i + 1) * stride - LANES, (vector){0});
        KERNEL(scale)(n, 1 / unit, a + i * n, r.matrix + i * stride);
    }
    tridiagonalize(&r);
    if (vectors)
        gather_reflections(&r);
    if (!diagonalize(&r))
        return false;
    write_ascending(&r, unit, values, vectors);
    return true;
}
