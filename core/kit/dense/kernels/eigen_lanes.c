/* The method of eigen.c for several matrices at once, one in each lane. A small matrix alone keeps the
 * processor waiting for the root and the quotient of each rotation; here those serve a whole vector. No
 * lane's arithmetic depends on another's. */
#include "simd.h"

#include <math.h>

typedef struct reduction {
    size_t n;
    vector *matrix;            /* its lower triangle; row i becomes the v of the reflection that clears it */
    vector *vectors;           /* V, where the matrix is Vᵀ T V */
    vector *diagonal, *beside; /* of T; beside[i] joins i and i + 1 */
    vector *image;
} reduction;

INLINE vector with_sign_of(vector positive, vector x) {
    return (vector)((mask)positive | ((mask)x & INT64_MIN));
}

INLINE vector inner(size_t n, const vector *x, const vector *y) {
    vector sum = {0};
    for (size_t j = 0; j < n; j++)
        sum += x[j] * y[j];
    return sum;
}

/* Takes the symmetric parts, each divided by a power of two near its largest entry, and returns those powers.
 * They are not finite where a matrix is not. Spare lanes repeat the last matrix. */
static vector load_matrices(const reduction *r, size_t count, const double *a) {
    const size_t n = r->n;
    for (size_t lane = 0; lane < LANES; lane++) {
        const double *own = a + smaller(lane, count - 1) * n * n;
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++)
                ((double *)&r->matrix[i * n + j])[lane] = 0.5 * own[i * n + j] + 0.5 * own[j * n + i];
    }
    vector largest = splat(DBL_MIN), unfit = {0};
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            const vector size = magnitude(r->matrix[i * n + j]);
            largest = choose(size > largest, size, largest);
            unfit += 0 * size;
        }
    const vector unit = (vector)((mask)largest & (mask)splat(INFINITY)) + unfit, reciprocal = 1 / unit;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            r->matrix[i * n + j] *= reciprocal;
    return unit;
}

static vector make_reflections(size_t n, vector *x) {
    const vector last = x[n - 1], rest = inner(n - 1, x, x);
    const mask needless = rest < NEGLIGIBLE * NEGLIGIBLE;
    const vector multiple = -with_sign_of(square_root(rest + last * last), last);
    const vector length = square_root(choose(needless, splat(1), multiple * (multiple - last)));
    const vector factor = choose(needless, splat(0), 1 / length);
    x[n - 1] = last - multiple;
    for (size_t j = 0; j < n; j++)
        x[j] *= factor;
    return choose(needless, last, multiple);
}

static void reflect_blocks(const reduction *r, size_t n, const vector *v) {
    vector *w = r->image;
    for (size_t i = 0; i < n; i++) {
        const vector *row = r->matrix + i * r->n, own = v[i];
        vector sum = row[i] * own;
        for (size_t j = 0; j < i; j++) {
            sum += row[j] * v[j];
            w[j] += row[j] * own;
        }
        w[i] = sum;
    }
    const vector half = 0.5 * inner(n, v, w);
    for (size_t i = 0; i < n; i++) {
        vector *row = r->matrix + i * r->n;
        const vector v_own = v[i], w_own = w[i] - half * v_own;
        w[i] = w_own;
        for (size_t j = 0; j <= i; j++)
            row[j] = row[j] - v_own * w[j] - w_own * v[j];
    }
}

static void reduce(const reduction *r) {
    const size_t n = r->n;
    for (size_t i = n - 1; i > 0; i--) {
        vector *row = r->matrix + i * n;
        r->diagonal[i] = row[i];
        r->beside[i - 1] = make_reflections(i, row);
        reflect_blocks(r, i, row);
    }
    r->diagonal[0] = r->matrix[0];
    r->beside[n - 1] = splat(0);
    for (size_t k = 0; k < n; k++)
        for (size_t j = 0; j < n; j++)
            r->vectors[k * n + j] = splat(j == k);
    for (size_t i = 2; i < n; i++) {
        const vector *v = r->matrix + i * n;
        for (vector *row = r->vectors; row < r->vectors + i * n; row += n) {
            const vector along = inner(i, row, v);
            for (size_t j = 0; j < i; j++)
                row[j] -= along * v[j];
        }
    }
}

/* In each lane the last unreduced block, or none if `last` is 0; and the indices that any of them has. */
typedef struct blocks {
    vector first, last, shift;
    size_t from, to;
} blocks;

/* No block reaches beyond `end`. */
static blocks find_blocks(const reduction *r, size_t end) {
    vector *d = r->diagonal, *e = r->beside;
    vector start = {0}, above = {0}, corner = {0}, joint = splat(1);
    blocks found = {.from = end};
    for (size_t k = 0; k < end; k++) {
        const mask joined =
            magnitude(e[k]) > DBL_EPSILON / 2 * (magnitude(d[k]) + magnitude(d[k + 1])) + NEGLIGIBLE;
        e[k] = choose(joined, e[k], splat(0));
        start = choose(joined, start, splat((double)(k + 1)));
        found.first = choose(joined, start, found.first);
        found.last = choose(joined, splat((double)(k + 1)), found.last);
        above = choose(joined, d[k], above);
        corner = choose(joined, d[k + 1], corner);
        joint = choose(joined, e[k], joint);
    }
    const vector half_gap = (above - corner) / 2, square = joint * joint;
    found.shift =
        corner - square / (half_gap + with_sign_of(square_root(half_gap * half_gap + square), half_gap));
    for (size_t lane = 0; lane < LANES; lane++) {
        found.from = found.last[lane] > 0 ? smaller(found.from, (size_t)found.first[lane]) : found.from;
        found.to = larger(found.to, (size_t)found.last[lane]);
    }
    return found;
}

/* Outside its block, a lane's rotations are the identity. */
static void qr_steps(const reduction *r, const blocks *at) {
    const size_t n = r->n;
    vector *d = r->diagonal, *e = r->beside, kept = {0}, bulge = {0};
    for (size_t k = at->from; k < at->to; k++) {
        const mask inside = (at->first <= (double)k) & (at->last > (double)k),
                   starts = at->first == (double)k;
        kept = choose(starts, d[k] - at->shift, kept);
        bulge = choose(starts, e[k], bulge);
        const vector squared = kept * kept + bulge * bulge, length = square_root(squared);
        const mask turns = inside & (squared >= DBL_MIN / DBL_EPSILON);
        const vector factor = length * (1 / choose(turns, squared, splat(1)));
        const vector cosine = choose(turns, kept * factor, splat(1));
        const vector sine = choose(turns, bulge * factor, splat(0));
        if (k > 0)
            e[k - 1] = choose(inside & ~starts, length, e[k - 1]);
        const vector coupling = sine * (d[k + 1] - d[k]) + 2 * cosine * e[k];
        d[k] += sine * coupling;
        d[k + 1] -= sine * coupling;
        kept = e[k] = cosine * coupling - e[k];
        bulge = sine * e[k + 1];
        e[k + 1] *= cosine;
        for (vector *entry = r->vectors + k * n; entry < r->vectors + (k + 1) * n; entry++) {
            const vector upper = entry[0], lower = entry[n];
            entry[0] = cosine * upper + sine * lower;
            entry[n] = cosine * lower - sine * upper;
        }
    }
}

static void store_ascending(const reduction *r, vector unit, size_t count, double *out) {
    const size_t n = r->n;
    for (size_t i = 0; i < n; i++) {
        mask rank = {0};
        for (size_t j = 0; j < n; j++)
            rank -= j < i ? r->diagonal[j] <= r->diagonal[i] : r->diagonal[j] < r->diagonal[i];
        for (size_t lane = 0; lane < count; lane++) {
            double *own = out + lane * n * (n + 1);
            own[n * n + (size_t)rank[lane]] = unit[lane] * r->diagonal[i][lane];
            for (size_t j = 0; j < n; j++)
                own[(size_t)rank[lane] * n + j] = ((const double *)&r->vectors[i * n + j])[lane];
        }
    }
}

bool KERNEL(eigen_each)(size_t count, size_t n, const double *a, double *out, void *scratch) {
    vector *matrix = scratch, *rows = matrix + 2 * n * n;
    const reduction r = {n, matrix, matrix + n * n, rows, rows + n, rows + 2 * n};
    for (size_t first = 0; first < count; first += LANES) {
        const size_t taken = smaller(LANES, count - first);
        const vector unit = load_matrices(&r, taken, a + first * n * n);
        if (sum_lanes(0 * unit) != 0)
            return false;
        reduce(&r);
        size_t steps_left = MOST_STEPS_FOR_EACH_VALUE * n;
        for (blocks at = find_blocks(&r, n - 1); at.to > 0; at = find_blocks(&r, at.to)) {
            if (steps_left-- == 0)
                return false;
            qr_steps(&r, &at);
        }
        store_ascending(&r, unit, taken, out + first * n * (n + 1));
    }
    return true;
}
