/* Scales the rows and columns of exp(A) to given sums, in bounded time.
 *
 * Sinkhorn's sweeps do it while they are fast. They stall on a nearly sparse matrix, so a damped Newton step
 * on the dual follows any sweep that gains little. A is kept beside exp(A), so that no entry is lost to
 * underflow. */
#ifndef RETRACTIONS_BALANCE_H
#define RETRACTIONS_BALANCE_H

#include "../../manifolds/polytope.h"

typedef struct balancer {
    polytope s;
    double *logs; /* A, up to a constant in each row */
    double *plan; /* exp(A), with its rows scaled to their sums; no entry is below DBL_MIN */
    double *system;
    double *sums, *move; /* pairs */
    double *factors;     /* one for each column */
} balancer;

rblo_status balancer_init(balancer *b, const rblo_host *host, const rblo_host *manifold_host,
                          rblo_shape shape);

/* Balances the finite `logs` into `plan`, and tells whether each sum came within the relative `tolerance`. */
bool balance(const balancer *b, double tolerance);

/* As `balance`, for logs that are far from balanced: solves for A / 4ᵏ, …, A / 4 and A in turn. */
bool balance_gradually(const balancer *b, double tolerance);

#endif
