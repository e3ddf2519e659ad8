/* Judging a derivative by finite differences, with no step size to choose. */
#ifndef TOOLS_DIFFERENCES_H
#define TOOLS_DIFFERENCES_H

#include "check/bench.h"

/* The relative error allowed in a derivative that is computed in float64. */
#define DERIVATIVE_TOLERANCE 1e-6

/* A curve φ in Rⁿ, with what a callback claims φ′(0) to be. */
typedef struct curve {
    /* Writes φ(t). It may fail through the bench, far from 0. Its scratch arrays are taken back. */
    void (*at)(bench *b, const void *data, double t, double *out);
    const void *data;
    size_t n;
    const double *claim;
    double reach;     /* the longest step worth trying */
    double scale;     /* errors are relative to at least this, for a claim that may be small by chance */
    double tolerance; /* on top of what the differences themselves are uncertain by */
    double rounding;  /* the relative noise in φ and in its argument, if known to exceed that of float64 */
} curve;

/* Gives the status of the claim, with its error and the slope of the Taylor remainder. */
void judge_derivative(bench *b, const curve *path);

/* A reach for steps along `direction` from `point`. */
static inline double reach_along(size_t n, const double *point, const double *direction) {
    const double length = rblo_norm(n, direction);
    return fmax(1, length > 0 ? rblo_norm(n, point) / length : 0) / 2;
}

/* The usual size of x·y for a y that is unrelated to x. */
static inline double typical_dot(size_t n, const double *x, const double *y) {
    return rblo_norm(n, x) * rblo_norm(n, y) / sqrt((double)n);
}

#endif
