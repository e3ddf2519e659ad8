/* The bench for one block's manifold and retraction. Its functions call the plugins through the bench, and
 * return scratch arrays. A point is an array with the value first and the cache after it. */
#ifndef TOOLS_CHECK_GEOMETRY_H
#define TOOLS_CHECK_GEOMETRY_H

#include "check/differences.h"

/* The relative error allowed in an identity that is exact but for rounding. */
#define IDENTITY_TOLERANCE 1e-9

enum {
    FACT_POINTS = 1 << 0,
    FACT_TANGENTS = 1 << 1,
    FACT_METRIC = 1 << 2,
    FACT_GRADIENT = 1 << 3,
    FACT_RETRACT = 1 << 4,
    FACT_TRANSPORT = 1 << 5,
    FACT_LOG = 1 << 6,
    FACT_SELF_ADJOINT = 1 << 7,
    FACT_PULLBACK = 1 << 8,
};

typedef struct geometry_bench {
    bench base;
    const block *block;
    const rblo_manifold *manifold;
    void *self; /* the manifold's */
    size_t n;
    double *p;          /* the trial's point */
    double step_length; /* the trial's, in the metric */
} geometry_bench;

static inline const geometry_bench *geometry_of(const bench *b) {
    return (const geometry_bench *)b;
}

static inline rblo_point as_point(const bench *b, const double *point) {
    return (rblo_point){point, point + geometry_of(b)->n};
}

/* Fills the cache of a point whose value is set. */
const double *prepared(bench *b, double *point);
const double *random_point(bench *b);
/* The point p + t v, which is off the manifold by O(t²). */
const double *shifted(bench *b, const double *p, double t, const double *v);

/* How far `contains` finds a value to be from the manifold, rounded up to a power of ten. */
double violation(bench *b, const double *value);

double inner_at(bench *b, const double *p, const double *u, const double *v);
double *projected(bench *b, const double *p, const double *v);
double *gradient_at(bench *b, const double *p, const double *euclidean);
/* Of norm 1 at the trial's point. */
double *unit_tangent(bench *b);
/* Reports whether v is tangent at p. */
void require_tangent(bench *b, const double *p, const double *v, double scale);

/* The point R(p, v). `saved` may be NULL. */
const double *retracted(bench *b, const double *p, const double *v, double *saved);
/* A step from the trial's point that the retraction accepts: of that length, or as much shorter as it takes.
 */
const double *feasible_step(bench *b, double length);

/* In the order in which they are tried. Those on tangents are the host's own for a flat manifold. */
extern const criterion point_criteria[], cache_criteria[], tangent_criteria[], split_criteria[],
    retraction_criteria[], transport_criteria[], transport_step_criteria[], geodesic_criteria[],
    quotient_criteria[];

#endif
