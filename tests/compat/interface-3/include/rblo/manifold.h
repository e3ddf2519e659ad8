/* A manifold plugin: the geometry of one block, embedded in the arrays of that block's shape. */
#ifndef RBLO_MANIFOLD_H
#define RBLO_MANIFOLD_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* A point, with what the manifold's `prepare` derived from it, such as a factorization. */
typedef struct rblo_point {
    const double *value;
    const double *cache;
} rblo_point;

/* The answer of `cached` when the cache holds no such thing. */
#define RBLO_ABSENT SIZE_MAX

/* The callback table that a manifold plugin exports.
 *
 * Vectors, Euclidean derivatives and cotangents all have the block's shape. A cotangent is paired with a
 * variation by the plain sum of products, whatever the metric.
 *
 * Optional callbacks may be NULL. A run that needs a missing one is refused before it starts. */
typedef struct rblo_manifold {
    rblo_header header;

    /* Set if the metric is the plain sum of products and every array is a tangent vector. The host
     * then supplies everything from `inner` to `transport`, and those may be NULL. */
    bool flat;

    /* Refuses a shape that does not fit. `*cache_size`, 0 on entry, is the doubles that `prepare` fills. */
    rblo_status (*init)(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size);
    /* Optional. Frees what did not come from the host; also called after a failed `init`. */
    void (*destroy)(void *self);

    /* Fails with RBLO_NUMERICAL_ERROR, giving the kind and size of the violation, if the finite array
     * `value` is further from the manifold than the relative `tolerance`. */
    rblo_status (*contains)(void *self, const double *value, double tolerance);
    /* Writes a point of the manifold, drawn from host->random. */
    rblo_status (*random_point)(void *self, double *out);

    /* Optional. Fills `cache` as a function of the finite array `value` alone. It also meets arrays a
     * finite difference away from the manifold, and fails only where the geometry is undefined. */
    rblo_status (*prepare)(void *self, const double *value, double *cache);
    /* Optional. Where the cache holds `id`, or RBLO_ABSENT. Retractions and problems share work through
     * it. Ids in use, for a matrix point: "inverse", "cholesky" (lower triangular, zeros above) and
     * "inverse-cholesky". */
    size_t (*cached)(void *self, const char *id);

    /* The metric, for tangent u and v, which may be one array. */
    double (*inner)(void *self, rblo_point p, const double *u, const double *v);
    /* A linear map of any array onto the tangent space, which leaves tangent vectors as they are. */
    rblo_status (*project)(void *self, rblo_point p, const double *v, double *out);
    /* The Riemannian gradient of a function whose Euclidean gradient is g. */
    rblo_status (*gradient)(void *self, rblo_point p, const double *g, double *out);
    /* Optional. Pulls `cotangent` back through (p, g) ↦ gradient(p, g). The part in p need only be
     * right when paired with tangent vectors. */
    rblo_status (*gradient_pullback)(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out);
    /* Optional. The Riemannian Hessian along tangent v, from the Euclidean gradient g and the
     * Euclidean Hessian-vector product h. */
    rblo_status (*hessian)(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out);
    /* Optional. Carries tangent v from p to q. */
    rblo_status (*transport)(void *self, rblo_point p, rblo_point q, const double *v, double *out);

    /* Optional. The geodesic distance from p to q. */
    rblo_status (*distance)(void *self, rblo_point p, rblo_point q, double *out);
    /* Optional. The tangent vector at p whose geodesic reaches q. */
    rblo_status (*log)(void *self, rblo_point p, rblo_point q, double *out);

    /* Optional, for a flat manifold whose retractions clamp each entry. Either bound may be infinite. */
    void (*bounds)(void *self, double *min, double *max);
    /* Optional, for a quotient manifold. Writes another array that stands for the same point as p, drawn at
     * random from all that do. `rblo check` finds objectives that tell the two apart. */
    rblo_status (*equivalent)(void *self, rblo_point p, double *out);
    /* Optional. Called after `init` if the block is a stack: the host then calls each callback for its
     * `count` points in turn. A manifold that remembers work between calls can make room for each. */
    rblo_status (*expect_stack)(void *self, size_t count);
    /* Optional, beside `bounds`, which then gives the least min and the greatest max. If the entries have
     * bounds of their own, points `*min` and `*max`, NULL on entry, at arrays that last as long as the
     * instance. */
    void (*entry_bounds)(void *self, const double **min, const double **max);
    /* Optional. Divides inner(v, v) among the entries of tangent v. Entries that the metric couples form a
     * group, and get equal parts of that group's square. The preconditioner scales each group by its own
     * factor, so `project` must be orthogonal in the metric. Without this, the whole point is one group. */
    void (*split_square)(void *self, rblo_point p, const double *v, double *out);
} rblo_manifold;

RBLO_END_C

#endif
