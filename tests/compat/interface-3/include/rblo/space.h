/* A product of blocks seen as one manifold over flat arrays. The host builds it; estimators and
 * stepsize rules work through it and so need to know no manifold.
 *
 * A vector is `dimension` doubles: the blocks one after another. A point is `point_size` doubles: such a
 * vector, followed by the manifolds' caches. Copying all `point_size` doubles copies a point. */
#ifndef RBLO_SPACE_H
#define RBLO_SPACE_H

#include <rblo/batch.h>
#include <rblo/manifold.h>

RBLO_BEGIN_C

/* One block of a space. */
typedef struct rblo_block {
    const char *name;
    rblo_shape shape;
    size_t offset, size; /* its stretch of a vector */
    bool ignored;        /* a lower block on which f does not depend */
    double min, max;     /* the least and the greatest of its entries' bounds, which rblo_space lists */
    rblo_reach reach[2]; /* of the batches of F and of f */
} rblo_block;

/* The geometry of a level. The callbacks apply those of rblo_manifold and rblo_retraction to each block. One
 * that is optional there may fail here with a message, unless the caller's manifest lists it under
 * `needs`. */
typedef struct rblo_space rblo_space;
struct rblo_space {
    size_t table_size;
    size_t dimension;
    size_t point_size;
    size_t saved_size; /* doubles that `retract` leaves for `retract_pullback` */
    size_t block_count;
    const rblo_block *const *blocks;
    bool flat;   /* every block is flat: `project`, `gradient` and `transport` only copy */
    bool linear; /* it is flat, and every retraction is p + v */

    /* Makes a point of the vector in its first `dimension` doubles. */
    rblo_status (*prepare)(const rblo_space *space, double *point);
    /* Where a point holds a block's cached `id`, from the start of the point; or RBLO_ABSENT. */
    size_t (*cached)(const rblo_space *space, size_t block, const char *id);

    /* The Riemannian inner product of the tangent vectors u and v. */
    double (*inner)(const rblo_space *space, const double *point, const double *u, const double *v);
    /* Projects any vector v onto the tangent space. */
    rblo_status (*project)(const rblo_space *space, const double *point, const double *v, double *out);
    /* Converts the Euclidean gradient g to the Riemannian one. */
    rblo_status (*gradient)(const rblo_space *space, const double *point, const double *g, double *out);
    /* Pulls a cotangent of gradient(point, g) back to the two arguments. */
    rblo_status (*gradient_pullback)(const rblo_space *space, const double *point, const double *g,
                                     const double *cotangent, double *point_sum, double *g_out);
    /* The Riemannian Hessian along v, from the Euclidean gradient g and Hessian-vector product h. */
    rblo_status (*hessian)(const rblo_space *space, const double *point, const double *g, const double *h,
                           const double *v, double *out);
    /* Transports the tangent vector v from one point to another. */
    rblo_status (*transport)(const rblo_space *space, const double *from, const double *to, const double *v,
                             double *out);
    /* `transport`, often cheaper, given that `to` was retracted from `from` along a multiple of v. */
    rblo_status (*transport_step)(const rblo_space *space, const double *from, const double *to,
                                  const double *v, double *out);

    /* Writes the point R(point, v) to `out`. `saved` may be NULL if no pullback will follow. */
    rblo_status (*retract)(const rblo_space *space, const double *point, const double *v, double *out,
                           double *saved);
    /* Pulls a cotangent of `result` = R(point, v) back to the two arguments. */
    rblo_status (*retract_pullback)(const rblo_space *space, const double *point, const double *v,
                                    const double *result, const double *saved, const double *cotangent,
                                    double *point_out, double *v_out);

    bool bounded; /* some block has a finite bound */
    /* For each entry, the squared norm of the part of v that it belongs to: the entry itself in a flat block,
     * and otherwise the tangent vector at its point. */
    void (*squares)(const rblo_space *space, const double *point, const double *v, double *out);

    /* The bounds on each entry of a vector, infinite where there is none; both NULL unless `bounded`. */
    const double *min, *max;

    /* The geodesic distance: the root of the sum of the blocks' squared distances. */
    rblo_status (*distance)(const rblo_space *space, const double *from, const double *to, double *out);
    /* The tangent vector at `from` whose geodesic reaches `to`. It is the Riemannian gradient of
     * −distance²/2 with respect to `from`. */
    rblo_status (*log)(const rblo_space *space, const double *from, const double *to, double *out);

    /* Divides inner(v, v) among the entries. Each group of entries that the metric couples gets its own
     * square, in equal parts. */
    void (*split_square)(const rblo_space *space, const double *point, const double *v, double *out);
};

RBLO_END_C

#endif
