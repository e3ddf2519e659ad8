/* Second-order inner solves: a preconditioner, Newton's method, and the exact hypergradient that they give.
 * They work on every manifold and under bounds, and none of their decisions depends on the units of y or f.
 * Create what you need in `init`. Needs: hessian, second, transport. */
#ifndef RBLO_KIT_NEWTON_H
#define RBLO_KIT_NEWTON_H

#include <rblo/kit/solve.h>
#include <rblo/optimizer.h>

RBLO_BEGIN_C

/* ---- Preconditioned linear solves. ---- */

/* An approximation M of a Hessian: a dense Cholesky factor, a diagonal scaling, or the identity. It counts
 * the cost of its solves, and uses whichever is cheapest. It is reused from point to point. */
typedef struct rblo_preconditioner rblo_preconditioner;
/* Makes a preconditioner for that Hessian. Checkpoints save it under `name`. */
rblo_status rblo_preconditioner_create(const rblo_host *host, rblo_hessian *hessian, const char *name,
                                       rblo_preconditioner **out);

/* The sign of the curvature that a linear solve met. */
typedef enum rblo_curvature {
    RBLO_CURVATURE_POSITIVE = 0,
    RBLO_CURVATURE_ZERO = 1, /* in a direction that the right-hand side has a part in */
    RBLO_CURVATURE_NEGATIVE = 2,
} rblo_curvature;

/* When rblo_preconditioned_solve is to stop, and what it found. */
typedef struct rblo_linear_goal {
    double reduction;         /* of the residual from that of the start, in the preconditioner's norm */
    size_t iterations;        /* the most that it may take */
    size_t taken;             /* out */
    rblo_curvature curvature; /* out: the least that the solve met */
} rblo_linear_goal;

/* Solves Hess v = b at the Hessian's point, by preconditioned conjugate gradients, or directly if the factor
 * was made there. It starts from the tangent vector v, or from 0 if that is nearer. Where the curvature is
 * not positive, v solves a regularized or truncated system, and ⟨b, v⟩ is still positive. */
rblo_status rblo_preconditioned_solve(rblo_preconditioner *preconditioner, rblo_linear_goal *goal,
                                      const double *b, double *v);

/* ---- Newton's method, with a line search. ---- */

/* The state of Newton's method on the lower level. */
typedef struct rblo_newton rblo_newton;
/* Makes a Newton solver. With `ignored_only` it moves the blocks that f ignores, and otherwise the rest. An
 * instance may have one of each kind. No linear solve takes more than `iterations` products. */
rblo_status rblo_newton_create(const rblo_host *host, const rblo_bilevel *bilevel, bool ignored_only,
                               size_t iterations, rblo_newton **out);

/* Takes one step on the objective with iterate->weights, as the `step` of a lower optimizer must. */
rblo_status rblo_newton_step(rblo_newton *newton, rblo_iterate *iterate);

/* What rblo_newton_minimize is to minimize, when it is to stop, and what it found. */
typedef struct rblo_newton_goal {
    rblo_weights weights;
    double reduction; /* of the gradient, in the preconditioner's norm; rounding may end the loop sooner */
    size_t steps;     /* the most that it may take */
    bool probe;       /* it looks for negative curvature at the end, even if the steps met none */
    bool observed;    /* its steps go to the lower trace */
    size_t taken, products; /* out: the steps, and the iterations of their linear solves */
    bool unsolved;          /* out: it ended short of a minimum, as on a kink */
} rblo_newton_goal;

/* Moves y to a local minimum, and steps off any saddle that it notices. It fails with RBLO_NUMERICAL_ERROR if
 * the objective seems to have no minimum. Afterwards rblo_newton_hessian is at y. */
rblo_status rblo_newton_minimize(rblo_newton *newton, rblo_newton_goal *goal, double *y);

/* The solver's Hessian, for further linear systems at the point that it reached. */
rblo_hessian *rblo_newton_hessian(const rblo_newton *newton);
/* The solver's preconditioner, for use with rblo_preconditioned_solve at that point. */
rblo_preconditioner *rblo_newton_preconditioner(const rblo_newton *newton);

/* ---- The exact hypergradient, by implicit differentiation. ---- */

/* The state of the estimator `auto`. */
typedef struct rblo_exact rblo_exact;
/* Makes that state. No linear solve takes more than `iterations` products. It calls rblo_memory_create and
 * makes both kinds of rblo_newton, so the instance may have no others. */
rblo_status rblo_exact_create(const rblo_host *host, const rblo_bilevel *bilevel, size_t iterations,
                              rblo_exact **out);

/* Answers as an estimator that sets `exact` must: it minimizes f by at most `steps` Newton steps, minimizes F
 * over the blocks that f ignores, solves Hess_y f v = G_y F, and gives G_x(F − ⟨∇_y f, v⟩). Each solve starts
 * from its last answer. `*products` receives the iterations of the linear solves. */
rblo_status rblo_exact_estimate(rblo_exact *exact, size_t steps, rblo_estimate *estimate, size_t *products);

RBLO_END_C

#endif
