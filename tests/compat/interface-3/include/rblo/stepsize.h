/* A stepsize plugin: the rule that gives s_k in  point ← R(point, −s_k direction). */
#ifndef RBLO_STEPSIZE_H
#define RBLO_STEPSIZE_H

#include <rblo/space.h>

RBLO_BEGIN_C

/* What a rule governs. It lasts as long as the run. */
typedef struct rblo_rule_scope rblo_rule_scope;
struct rblo_rule_scope {
    size_t table_size;
    rblo_level level;
    const rblo_space *space; /* the blocks that share this instance */
    /* λ_max of Hess_y f at the run's initial point. For a lower rule, during `init`. */
    rblo_status (*initial_curvature)(const rblo_rule_scope *scope, double *out);
    /* For a lower rule: the same at the current x and y, or 0 if the run has no Hessian. Call it in `init`
     * first, where it takes its memory and answers 0. */
    rblo_status (*curvature)(const rblo_rule_scope *scope, double *out);
    /* The index runs on across outer steps, so checkpoints must keep what the rule remembers. */
    bool lasting;
    /* During `next`: the gradient, in the direction's units. Under plain descent it is the direction. */
    const double *gradient;
    /* The gradients come from batches or from a single loop, so their differences do not show a curvature. */
    bool noisy;
};

/* The callback table that a stepsize plugin exports.
 *
 * A lower rule restarts with each inner loop. An upper rule lasts for the run, as does the lower rule of a
 * single-loop estimator. */
typedef struct rblo_stepsize {
    rblo_header header;

    /* Allocates, and declares with host->keep all that the rule remembers. */
    rblo_status (*init)(void *self, const rblo_host *host, const rblo_rule_scope *scope);
    /* Optional. Frees what did not come from the host; also called after a failed `init`. */
    void (*destroy)(void *self);

    /* Optional. Forgets all earlier steps. Called before each step of index 0. */
    void (*reset)(void *self);

    /* A finite, positive size for step `index`. Indices count up from 0, and each point was retracted
     * from the one before along that step's direction. A single-loop estimator may
     * take several steps under one index. The arrays are valid during the call. */
    rblo_status (*next)(void *self, size_t index, const double *point, const double *direction, double *size);
} rblo_stepsize;

RBLO_END_C

#endif
