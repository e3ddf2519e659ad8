/* An optimizer plugin: from a point and its gradient, the next point. It serves either level, and knows no
 * manifold. <rblo/kit/search.h> has a line search and the handling of bounds ready made. */
#ifndef RBLO_OPTIMIZER_H
#define RBLO_OPTIMIZER_H

#include <rblo/estimator.h>

RBLO_BEGIN_C

/* What an optimizer moves. It lasts as long as the run. */
typedef struct rblo_optimizer_scope {
    size_t table_size;
    rblo_level level;
    const rblo_space *space;
    const rblo_bilevel *bilevel; /* on the lower level, for second derivatives; NULL on the upper level */
} rblo_optimizer_scope;

/* One step's request and answer. Gradients are Riemannian. The arrays are valid during the call. */
typedef struct rblo_iterate rblo_iterate;
struct rblo_iterate {
    /* Counts the steps on one objective. At 0 a new inner loop has begun, perhaps at another point. */
    size_t index;
    const double *point, *gradient;
    double value; /* NaN unless the optimizer searches */
    double *next; /* out: the next point */
    bool stalled; /* false on entry; a search that finds no better point sets it, and need not write `next` */

    /* Unless the optimizer searches: next = R(point, −s direction), with s from the level's stepsize rules.
     * `gradient` is what the direction averages: the gradient itself, or a rescaled one. Call it once. */
    rblo_status (*advance)(rblo_iterate *iterate, const double *direction, const double *gradient);

    /* If it searches: the value and the gradient at another point, which may be `next`. Where the objective
     * fails numerically the value is infinite, and the gradient garbage. A trial leaves no mark on the run,
     * but if `next` ends as the latest trial point, that work is not repeated. */
    rblo_status (*trial)(rblo_iterate *iterate, const double *point, double *value, double *gradient);

    /* On the lower level: the weights of f and F in the latest gradient that the estimator took. */
    rblo_weights weights;
};

/* The callback table that an optimizer plugin exports. */
typedef struct rblo_optimizer {
    rblo_header header;

    /* Set if it finds its steps by `trial`. The level then has no stepsize rule, and must be free of noise.
     */
    bool searches;
    /* Set if all it does is advance(iterate, gradient, gradient). An inner loop may then step for itself, and
     * can be differentiated through. */
    bool plain;

    /* Allocates, and declares with host->keep all that the optimizer remembers, on either level. */
    rblo_status (*init)(void *self, const rblo_host *host, const rblo_optimizer_scope *scope);
    /* Optional. Frees what did not come from the host; also called after a failed `init`. */
    void (*destroy)(void *self);

    /* Takes one step: calls `advance` once, or searches and then writes `next` or sets `stalled`. */
    rblo_status (*step)(void *self, rblo_iterate *iterate);

    /* Set if all it does is the kit's rblo_newton_step. An estimator may then take those steps itself, and so
     * use one preconditioner for them and for its own linear systems. */
    bool newton;
} rblo_optimizer;

RBLO_END_C

#endif
