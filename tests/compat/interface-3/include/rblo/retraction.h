/* A retraction plugin: a map R(p, v) onto the manifold that its manifest names, with R(p, 0) = p and
 * DR(p, 0) = id. */
#ifndef RBLO_RETRACTION_H
#define RBLO_RETRACTION_H

#include <rblo/manifold.h>

RBLO_BEGIN_C

/* The block that a retraction serves. It lasts as long as the run. */
typedef struct rblo_geometry {
    size_t table_size;
    rblo_shape shape;
    const rblo_host *manifold_host; /* reads the manifold's parameters */
    const rblo_manifold *manifold;  /* with every callback that the host supplies filled in */
    void *manifold_self;
    const double *min, *max; /* the manifold's `entry_bounds`; NULL if `bounds` holds for all entries */
} rblo_geometry;

/* The offset at which a point's cache holds the item `id`, or RBLO_ABSENT. */
static inline size_t rblo_geometry_cached(const rblo_geometry *geometry, const char *id) {
    return geometry->manifold->cached(geometry->manifold_self, id);
}

/* A step already taken: q = R(p, v), with what `retract` saved. */
typedef struct rblo_move {
    rblo_point p;
    const double *v;
    rblo_point q;
    const double *saved;
} rblo_move;

/* The callback table that a retraction plugin exports. */
typedef struct rblo_retraction {
    rblo_header header;

    /* `*saved_size`, 0 on entry, is the doubles that `retract` leaves for `pullback`. */
    rblo_status (*init)(void *self, const rblo_host *host, const rblo_geometry *geometry, size_t *saved_size);
    /* Optional. Frees what did not come from the host; also called after a failed `init`. */
    void (*destroy)(void *self);

    /* out = R(p, v) for tangent v. A v that is not finite must give a failure or an `out` that is not
     * finite. The host checks that `out` is finite and prepares it. */
    rblo_status (*retract)(void *self, rblo_point p, const double *v, double *out, double *saved);

    /* Optional, but unrolled estimators need it on lower blocks. Pulls a cotangent of q back to p and v.
     * It need only be right for variations that keep p on the manifold and v tangent. */
    rblo_status (*pullback)(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out);

    /* Optional. A shortcut for the manifold's transport of u, given that q = R(p, t u) for some t. */
    rblo_status (*transport_step)(void *self, rblo_point p, rblo_point q, const double *u, double *out);

    /* Set if R(p, v) is just p + v. On a flat manifold the inner loop may then add for itself. */
    bool additive;

    /* Set if R(p, v) is p + v with each entry clamped to the manifold's bounds. On a flat manifold the host
     * may then take the step itself. */
    bool clamping;
} rblo_retraction;

RBLO_END_C

#endif
