/* The transport polytope: positive matrices X of n × m with given row and column sums. This is what
 * `doubly-stochastic` and its retraction share. A "pair" is n + m doubles, one for each row and then one for
 * each column. A pair (α, β) of potentials stands for the matrix α ⊕ β, whose entries are αᵢ + βⱼ. */
#ifndef MANIFOLDS_POLYTOPE_H
#define MANIFOLDS_POLYTOPE_H

#include <rblo/kit/dense.h>
#include <rblo/kit/factor.h>
#include <rblo/manifold.h>

/* The first member of an instance, with scratch memory. */
typedef struct polytope {
    const rblo_host *host;
    size_t n, m, size;
    size_t order;       /* the smaller of n and m */
    size_t system_size; /* the doubles that polytope_factor fills */
    double rounding;    /* the relative error to expect of a row's or a column's sum */
    double *marginals;  /* the pair of given sums */
    rblo_workspace *work;
    double *scaled;      /* n × m, free between calls of polytope_factor */
    double *gram, *pair; /* for the functions below */
} polytope;

/* `manifold_host` has the parameters. */
rblo_status polytope_init(polytope *s, const rblo_host *host, const rblo_host *manifold_host,
                          rblo_shape shape);

/* The pair of A's row and column sums. */
void polytope_sums(const polytope *s, const double *a, double *out);

/* Factors the system that takes potentials to the sums of X ⊙ (α ⊕ β), for X ≥ 0 with positive sums.
 * `system` then starts with the pair of those.
 *
 * The system is singular along (1, −1), and nearly so wherever only tiny entries tie some rows and columns to
 * the rest. So it gets a ridge of `rounding` plus `damping`, relative to its diagonal. */
rblo_status polytope_factor(const polytope *s, const double *x, double damping, double *system);

/* Replaces a pair of sums, whose two totals agree, by the potentials that give them. */
void polytope_solve(const polytope *s, const double *x, const double *system, double *pair);

#endif
