/* The function that both levels are made of: h(M) = ⟨M, A⟩ + ⟨M⁻¹, B⟩ for positive definite A and B, with
 * B = W S Wᵀ + shift · I. It sees only the symmetric part of M. Its minimizer solves M A M = B. */
#ifndef SIMILARITY_TERM_H
#define SIMILARITY_TERM_H

#include <rblo/kit/dense.h>
#include <rblo/kit/factor.h>
#include <rblo/space.h>

/* Matrices are d × d. */
typedef struct term {
    const rblo_host *host;
    rblo_workspace *work;
    size_t d, size;
    const char *block, *shift_name; /* for messages */
    double shift;
    size_t offset, cached_inverse; /* of M and of M⁻¹ in a lower point; the second may be RBLO_ABSENT */

    const double *a;
    double *a_factor, *a_whitener; /* A = L Lᵀ, and L⁻¹ */
    double *b, *b_factor;

    /* The minimizer is M* = Zᵀ diag(σ) Z, where Z = V L⁻¹ and Lᵀ B L = Vᵀ diag(σ²) V. */
    bool solved;
    double *best, *sigma, *basis, *dual; /* M*, σ, Z and Z⁻ᵀ */

    double *first, *second, *values; /* scratch */
} term;

/* W is d × r. `shift_name` is the parameter that holds the shift. `a` must outlast the term. */
rblo_status term_init(term *t, const rblo_host *host, size_t d, size_t r, const double *a, const char *block,
                      const char *shift_name);
/* Finds M, the lower block `block`, and its inverse if the manifold caches one. */
void term_attach(term *t, const rblo_space *lower, size_t block);
/* `projected` is W S Wᵀ. */
rblo_status term_bind(term *t, const double *projected);

rblo_status term_value(const term *t, const double *y, double *out);

/* out = weight ∇_M h, and b_sum += weight ∇_B h unless `b_sum` is NULL. Saves M⁻¹ B M⁻¹. */
rblo_status term_gradient(const term *t, double weight, const double *y, double *saved, double *out,
                          double *b_sum);
/* The same for ⟨∇_M h, V⟩ in place of h. */
rblo_status term_second(const term *t, double weight, const double *y, const double *saved, const double *v,
                        double *out, double *b_sum);

/* For the affine-invariant metric: out = M G M − weight B, which is the Riemannian gradient of weight · h +
 * ⟨M, K⟩ when G = weight A + K. K is `k_weight` times the symmetric `k`. Saves M G. */
void term_riemannian_gradient(const term *t, double weight, double k_weight, const double *k, const double *y,
                              double *saved, double *out);
/* The derivatives of ⟨that, C⟩: in M to `out`, and in B and `k` added to two symmetric sums unless those are
 * NULL. */
void term_riemannian_second(const term *t, double weight, double k_weight, const double *y,
                            const double *saved, const double *c, double *out, double *b_sum, double *k_sum);

/* Finds the minimizer, once for each `term_bind`. The two functions after it need that. */
rblo_status term_solve(term *t);
/* The geodesic distance from M to M*; NaN if M is not positive definite. */
double term_distance(const term *t, const double *y);
/* out = ∇_B ⟨M*(B), K⟩, for symmetric K. */
void term_solution_pullback(const term *t, const double *k, double *out);

#endif
