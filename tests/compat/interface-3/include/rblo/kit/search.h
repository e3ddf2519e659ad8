/* The building blocks of optimizers. Create what you need in `init`; nothing allocates afterwards. */
#ifndef RBLO_KIT_SEARCH_H
#define RBLO_KIT_SEARCH_H

#include <rblo/optimizer.h>

RBLO_BEGIN_C

/* ---- Vectors of a space. ---- */

/* The Riemannian norm of v at the point. */
double rblo_space_norm(const rblo_space *space, const double *point, const double *v);

/* out = factor · s v, with each block's own s from `sizes`. `out` may be v. */
void rblo_scale_blocks(const rblo_space *space, double factor, const double *sizes, const double *v,
                       double *out);

/* ---- Bounds. A bound is active if its entry sits on it, and a step against `push` would cross it. ---- */

/* Zeroes the entries of v whose bounds are active against `push`. `push` may be v. */
void rblo_hold(const rblo_space *space, const double *point, const double *push, double *v);

/* The norm of the gradient without the entries whose bounds are active. It is zero at a stationary point.
 * `scratch` is a vector. */
double rblo_free_norm(const rblo_space *space, const double *point, const double *gradient, double *scratch);

/* Returns RBLO_NUMERICAL_ERROR, with no message, if the step's direction v is over ten times longer in the
 * metric at `to` than at `from`. That happens near an edge where the metric is unbounded, as on the simplex.
 * An entry that comes so close to the edge has a Riemannian gradient of nearly zero, and hardly moves again.
 * `scratch` is a vector. */
rblo_status rblo_check_stretch(const rblo_space *space, const double *from, const double *to, const double *v,
                               double *scratch);

/* ---- Judging stationarity. ---- */

/* Evidence of stationarity for cases in which the gradient's norm misleads: kinks, and unknowns in very
 * different units. */
typedef struct rblo_progress rblo_progress;

/* Makes an empty record. Checkpoints save it under the name "progress". */
rblo_status rblo_progress_create(const rblo_host *host, const rblo_space *space, rblo_progress **out);

/* Records a step's gradient. `moved` says that the point is new, which discards the gradients of its
 * predecessor's neighbours. */
void rblo_progress_add(rblo_progress *progress, const double *point, const double *gradient, bool moved);
/* Records the gradient at a trial point next to `point`. */
void rblo_progress_add_neighbour(rblo_progress *progress, const double *point, const double *gradient);

/* The norm of g, a short convex combination of the gradients at the point and its neighbours. At a minimum on
 * a kink this is small, although no single gradient is. */
double rblo_progress_norm(const rblo_progress *progress, const double *point);

/* Σ |gᵢ pointᵢ| over the entries of that g which are still above 1e-2 of their own largest size, or −1 if
 * there are none. It shows unknowns that a norm would hide because of their units. */
double rblo_progress_lag(const rblo_progress *progress, const double *point);

/* ---- Remembered vectors. ---- */

/* Tangent vectors that are transported along with an optimizer's point. */
typedef struct rblo_memory rblo_memory;

/* Makes `count` tangent vectors of zeros, one after another at `*vectors`. Checkpoints save them and their
 * point under the names "memory" and "memory-point", so an instance may call this only once. Needs:
 * transport. */
rblo_status rblo_memory_create(const rblo_host *host, const rblo_space *space, size_t count, double **vectors,
                               rblo_memory **out);

/* Transports the first `count` vectors from the point of the last call to this one. */
rblo_status rblo_memory_carry(rblo_memory *memory, size_t count, const double *point);

/* ---- The line search. It seeks the Wolfe conditions on t ↦ R(point, −t direction).
 * Needs: transport. ---- */

/* The state of a line search, which remembers the length of its last step. */
typedef struct rblo_line_search rblo_line_search;

/* Makes a line search that accepts a step once the slope has fallen to `flatness` times its first magnitude.
 * 0.9 suits a quasi-Newton method, and 0.1 conjugate gradients. Checkpoints save its state under the name
 * "reach". */
rblo_status rblo_line_search_create(const rblo_host *host, const rblo_space *space, double flatness,
                                    rblo_line_search **out);

/* The accepted step. The vectors are tangent at iterate->next, and last until the next search. */
typedef struct rblo_line_step {
    double size, value;
    const double *gradient;
    const double *move; /* from the old point to the new one */
} rblo_line_step;

/* Searches from t = `guess`, or without a positive guess from a step as long as the last. It writes
 * iterate->next and `step`, or sets iterate->stalled. It zeroes the entries of `direction` whose bounds are
 * active. */
rblo_status rblo_line_search_run(rblo_line_search *search, rblo_iterate *iterate, double *direction,
                                 double guess, rblo_line_step *step);

RBLO_END_C

#endif
