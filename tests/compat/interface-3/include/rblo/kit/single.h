/* The building blocks of single-loop estimators, which move y, and a tangent vector v that tends to
 * −Hess⁻¹ G_y F, a little at each outer step. Needs: hessian, second, transport. */
#ifndef RBLO_KIT_SINGLE_H
#define RBLO_KIT_SINGLE_H

#include <rblo/kit/solve.h>

RBLO_BEGIN_C

/* The five derivatives from which a step is made. All are Euclidean, so those from different points may be
 * combined. */
typedef struct rblo_terms {
    double *g, *h, *j; /* ∇_y L, ∇_y ⟨∇_y L, v⟩ and ∇_x ⟨∇_y L, v⟩ */
    double *a, *b;     /* ∇_y F and ∇_x F */
    size_t size;       /* of all, which lie in one array from g */
} rblo_terms;

/* Which of the terms in x, j and b, a method needs to see. Each costs passes over x, and those that are not
 * needed are NULL. */
typedef enum rblo_x_terms {
    RBLO_X_COLLECTED = 0, /* none: they stay in the host's collected sum */
    RBLO_X_SUMMED = 1,    /* j, which then holds b + j */
    RBLO_X_APART = 2,
} rblo_x_terms;

/* Allocates one set of terms, all zero. */
rblo_status rblo_terms_create(const rblo_host *host, const rblo_bilevel *bilevel, rblo_x_terms wanted,
                              rblo_terms *out);

/* The state of a single-loop estimator: v, and an instance of the lower optimizer. */
typedef struct rblo_single_loop rblo_single_loop;

/* Makes that state, and points `*v` at the vector v, which starts at 0. Checkpoints save it under the names
 * "v" and "single-loop". */
rblo_status rblo_single_loop_create(const rblo_host *host, const rblo_bilevel *bilevel, double **v,
                                    rblo_single_loop **out);

/* For `init`: warns if the run sets lower.steps, which the manifest must default to 1. */
void rblo_warn_of_lower_steps(const rblo_host *host, const rblo_bilevel *bilevel);

/* Sets the weights of f and F in L for the calls that follow. Until then L = f. */
void rblo_single_loop_weigh(rblo_single_loop *loop, rblo_weights weights);

/* Evaluates the terms at the bound x and the given y and v, on the selected batches. */
rblo_status rblo_single_loop_measure(rblo_single_loop *loop, const double *y, const double *v,
                                     const rblo_terms *out);

/* y ← R(y, −ρ G_y L), by lower.optimizer, and v is transported to the new y. It reads only the term g. The
 * stepsize rules, which give ρ, get the outer step as their index. */
rblo_status rblo_single_loop_move_y(rblo_single_loop *loop, const rblo_terms *terms, rblo_estimate *step);

/* v ← v − ρ (Hess_y L [v] + G_y F), with the ρ of y's last move. It also sets step->unsettled. */
rblo_status rblo_single_loop_move_v(rblo_single_loop *loop, const rblo_terms *terms, rblo_estimate *step);

/* Moves y and v from the same terms, and writes the hypergradient, which is b + j made Riemannian. Under
 * RBLO_X_APART it overwrites j with that sum. */
rblo_status rblo_single_loop_advance(rblo_single_loop *loop, const rblo_terms *terms, rblo_estimate *step);

RBLO_END_C

#endif
