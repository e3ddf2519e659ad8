/* The building blocks of estimators. Create what you need in `init`; nothing allocates afterwards. */
#ifndef RBLO_KIT_SOLVE_H
#define RBLO_KIT_SOLVE_H

#include <rblo/estimator.h>

RBLO_BEGIN_C

/* Selects a fresh batch on each level that has a nonzero weight, and returns whether it drew any. Rows that
 * the levels share keep the outer step's batch, since F must be evaluated on the rows to which y was
 * fitted. */
bool rblo_draw_batches(const rblo_bilevel *bilevel, rblo_weights weights);

/* ---- The inner loop. It repeats y ← R(y, −s_k G_y L_k), under the run's rules, steps and tolerance. Unless
 * it is unrolled, lower.optimizer takes the steps. The first is on the selected batches, and each later one
 * on fresh ones. ---- */

/* Gives the weights of f and F in L_k, the objective of inner step k. The same k must give the same answer
 * throughout one outer step. */
typedef rblo_weights rblo_schedule(const void *data, size_t k);

/* The norm that lower.tolerance compares with its value at k = 0. */
typedef enum rblo_watch {
    RBLO_WATCH_GRADIENT = 0,
    RBLO_WATCH_UPDATE = 1,
    RBLO_WATCH_NOTHING = 2,
} rblo_watch;

/* A stopping test for a loop that sets its own accuracy, in place of lower.tolerance. */
typedef struct rblo_goal {
    /* It ends at this fraction of its first gradient norm, or once y moves by rounding alone. */
    double reduction;
    bool ignored_only;            /* it moves only the blocks that f ignores */
    double first_norm, last_norm; /* out: without the entries whose bounds are active */
} rblo_goal;

/* What an inner loop minimizes, and when it stops. All zeros means plain descent on f. */
typedef struct rblo_loop {
    rblo_schedule *schedule; /* NULL for L_k = f */
    const void *data;
    rblo_watch watch;
    bool auxiliary;  /* not the loop that gives the returned y, so lower.trace leaves it out */
    rblo_goal *goal; /* NULL, or for rblo_descend */
} rblo_loop;

/* The memory of an inner loop, with its instance of the lower optimizer. */
typedef struct rblo_descent rblo_descent;
/* Makes an inner loop for rblo_descend. Its memory does not grow with the number of steps. */
rblo_status rblo_descent_create(const rblo_host *host, const rblo_bilevel *bilevel, rblo_descent **out);

/* Runs the inner loop from the point y, and overwrites y with the result. `*steps` receives the number of
 * steps taken. It leaves fresh batches selected. */
rblo_status rblo_descend(rblo_descent *descent, rblo_loop loop, double *y, size_t *steps);

/* ---- Differentiating through the loop. Needs: pullback, gradient_pullback, second. ---- */

/* An inner loop that stores its steps for a reverse pass. */
typedef struct rblo_unroll rblo_unroll;
/* Makes an unrolled loop. A positive `memory` limits the bytes stored, and steps that do not fit are
 * recomputed, with identical results. With a positive `truncate`, the reverse pass covers only that many of
 * the last steps. */
rblo_status rblo_unroll_create(const rblo_host *host, const rblo_bilevel *bilevel, size_t memory,
                               size_t truncate, rblo_unroll **out);

/* Runs the loop from estimate->y, and answers with the gradient of F(x, y_K(x)), stepsizes held constant. */
rblo_status rblo_unroll_estimate(rblo_unroll *unroll, rblo_loop loop, rblo_estimate *estimate);

/* ---- Implicit differentiation. Needs: hessian, second. ---- */

/* Hess_y f at one point. Entries whose bounds are active there cannot respond to x, so they are left out of
 * its linear systems. */
typedef struct rblo_hessian rblo_hessian;
/* Makes a Hessian, which has no point until rblo_hessian_move. */
rblo_status rblo_hessian_create(const rblo_host *host, const rblo_bilevel *bilevel, rblo_hessian **out);

/* From now on, keeps the entries whose bounds are active in the Hessian's systems. */
void rblo_hessian_ignore_bounds(rblo_hessian *hessian);

/* Moves the Hessian to the point y and the selected batch. Neither may change while it is in use. */
rblo_status rblo_hessian_move(rblo_hessian *hessian, const double *y);

/* Moves the Hessian to a fresh batch, at the same point. Without batches this costs nothing. */
rblo_status rblo_hessian_redraw(rblo_hessian *hessian);

/* out = Hess_y f [v], for tangent v. */
rblo_status rblo_hessian_apply(rblo_hessian *hessian, const double *v, double *out);

/* Zeroes what is not in the system: the entries of v whose bounds are active, and the blocks that f
 * ignores. */
void rblo_hessian_restrict(const rblo_hessian *hessian, double *v);

/* The Riemannian inner product of u and v at the Hessian's point. */
double rblo_hessian_inner(const rblo_hessian *hessian, const double *u, const double *v);

/* Writes the right-hand side G_y F at the Hessian's point, restricted as by rblo_hessian_restrict. It also
 * collects ∇_x F, so call it once in each estimate. */
rblo_status rblo_implicit_target(rblo_hessian *hessian, double *out);

/* out = G_x(F − ⟨∇_y f, v⟩), with f on a fresh batch. Call it after rblo_implicit_target, with the v that
 * solves Hess v = target. */
rblo_status rblo_implicit_hypergradient(rblo_hessian *hessian, const double *v, double *out);

/* Finds λ_max of a Hessian, by Lanczos iteration that starts near its last answer. */
typedef struct rblo_spectrum rblo_spectrum;
/* Makes a solver for that Hessian. Checkpoints save it under the name "spectrum", so an instance may have
 * only one. */
rblo_status rblo_spectrum_create(const rblo_host *host, rblo_hessian *hessian, rblo_spectrum **out);

/* Writes λ_max at the Hessian's point. It iterates until the residual is `tolerance` times the value, or for
 * at most 120 products. The value's relative error is then about `tolerance` squared. */
rblo_status rblo_largest_eigenvalue(rblo_spectrum *spectrum, double tolerance, double *out);

/* Conjugate gradients in the Riemannian metric. */
typedef struct rblo_cg rblo_cg;
/* Makes a solver for linear systems with that Hessian, at whichever point the Hessian then is. */
rblo_status rblo_cg_create(const rblo_host *host, rblo_hessian *hessian, rblo_cg **out);

/* Solves (Hess + shift I) v = b from v = 0, to the relative residual `tolerance`. If the Rayleigh
 * quotient of the search direction falls to 1e-12 of the largest so far, it warns and keeps the v it has. */
rblo_status rblo_cg_solve(rblo_cg *cg, double shift, size_t iterations, double tolerance, const double *b,
                          double *v);

/* The system (Hess + shift I) v = b for rblo_cg_refine, when to stop, and what the solve found. */
typedef struct rblo_cg_goal {
    double shift;
    size_t iterations;
    double reduction; /* of the residual from that of the warm start */
    /* Out: the iterations, and the extreme Rayleigh quotients of the search directions. */
    size_t taken;
    double least_curvature, most_curvature;
    bool broke_down;         /* as in rblo_cg_solve, but with no warning */
    const double *direction; /* the last search direction, until the next solve */
} rblo_cg_goal;

/* As rblo_cg_solve, but starts from the tangent vector v, or from 0 if that has the smaller residual. */
rblo_status rblo_cg_refine(rblo_cg *cg, rblo_cg_goal *goal, const double *b, double *v);

RBLO_END_C

#endif
