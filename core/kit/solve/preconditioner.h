/* The parts of a preconditioner: the choice among its forms, the dense factor and the diagonal scaling. */
#ifndef RBLO_KIT_PRECONDITIONER_H
#define RBLO_KIT_PRECONDITIONER_H

#include "hessian.h"

#include <rblo/kit/factor.h>
#include <rblo/kit/newton.h>

/* Curvature below this counts as none, so that dividing by it cannot overflow. */
#define LEAST_CURVATURE 1e-100

/* The start of the hint that checkpoints keep. The arrays `diagonal`, `factored` and `triangle` follow it. */
typedef struct preconditioner_state {
    uint64_t bytes;
    uint64_t has_factor, has_diagonal;
    double shift;        /* that the factor needed, on a matrix with a unit diagonal */
    double debt;         /* what the solves since the last factor cost beyond those with a good factor */
    double diagonal_age; /* the cost of the solves since the diagonal was measured */
    double rates[2]; /* iterations for each e-fold of the residual, lately: with the diagonal, and without */
    double largest_gain; /* of any loop of Newton's method, which shows how large the terms of its objective
                            are */
} preconditioner_state;

struct rblo_preconditioner {
    const rblo_host *host;
    rblo_hessian *hessian;
    size_t capacity; /* the largest order of a factor; 0 if the system is always larger */

    preconditioner_state *state;
    double *diagonal;  /* positive, and the same for entries that the metric couples */
    uint8_t *factored; /* for each entry, whether the factor has it */
    double *triangle;  /* L, where L Lᵀ is the factored matrix, scaled by `diagonal` to a unit diagonal */

    uint64_t factor_version; /* of the Hessian that was factored */
    bool unscaled;           /* this solve uses the identity, and `diagonal` only for its norms */
    size_t count, *entries;  /* those in the system now */
    size_t *places;          /* of those, in the matrix that was last factored */
    double *matrix, *packed, *work[3];
    rblo_workspace *workspace;
    double *residual, *preconditioned, *search, *image; /* of conjugate gradients */
};

/* ---- The choice. ---- */

/* Before a solve: makes the factor or the diagonal, if that is due. */
rblo_status rblo_preconditioner_update(rblo_preconditioner *pre);

/* Whether a solve that has taken this many iterations should make a factor instead of going on. */
bool rblo_preconditioner_is_due(const rblo_preconditioner *pre, size_t iterations);

/* Whether a solve without scaling has already taken longer than one with it would, to this reduction. It then
 * changes to the scaling. */
bool rblo_preconditioner_gives_up_identity(rblo_preconditioner *pre, size_t iterations, double reduction);

/* After a solve that lowered its residual by `reduction`. */
void rblo_preconditioner_charge(rblo_preconditioner *pre, size_t iterations, double reduction);

/* out = M⁻¹ r, which is self-adjoint and positive in the metric at the Hessian's point. */
rblo_status rblo_preconditioner_apply(rblo_preconditioner *pre, const double *r, double *out);

/* ⟨r, M⁻¹ r⟩, with the diagonal in place of the identity, so that the units of y never matter. */
rblo_status rblo_preconditioner_square(rblo_preconditioner *pre, const double *r, double *out);

/* ---- The factor. ---- */

double rblo_factor_cost(const rblo_preconditioner *pre);
rblo_status rblo_factor_make(rblo_preconditioner *pre);
rblo_status rblo_factor_solve(rblo_preconditioner *pre, const double *r, double *out);

static inline bool rblo_factor_is_fresh(const rblo_preconditioner *pre) {
    return pre->state->has_factor && pre->factor_version == pre->hessian->version;
}

/* For a fresh factor, right after it has solved for b. */
rblo_curvature rblo_factor_curvature(const rblo_preconditioner *pre, const double *b);

/* ---- The diagonal. ---- */

double rblo_scaling_cost(const rblo_preconditioner *pre);
rblo_status rblo_scaling_make(rblo_preconditioner *pre);

/* ---- Conjugate gradients. ---- */

/* Looks for a direction of negative curvature at the Hessian's point; `*direction` is NULL if it finds none.
 */
rblo_status rblo_find_negative_curvature(rblo_preconditioner *pre, double *scratch, const double **direction);

#endif
