/* Passes over long arrays, on the host's threads. Between large matrix products, a pass on one thread leaves
 * the others waiting. Each function has the contract of its namesake in <rblo/kit/dense.h>, to which it hands
 * a short array. No result depends on the thread count. */
#ifndef RBLO_KIT_PARALLEL_H
#define RBLO_KIT_PARALLEL_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* out = x. The two are the same array, or do not overlap. */
void rblo_parallel_copy(const rblo_host *host, size_t n, const double *x, double *out);
/* out = a x */
void rblo_parallel_scale(const rblo_host *host, size_t n, double a, const double *x, double *out);
/* sum += a x */
void rblo_parallel_add(const rblo_host *host, size_t n, double a, const double *x, double *sum);
/* out = a x + b y */
void rblo_parallel_combine(const rblo_host *host, size_t n, double a, const double *x, double b,
                           const double *y, double *out);
/* The sum of products. Its last bits may differ from those of rblo_dot. */
double rblo_parallel_dot(const rblo_host *host, size_t n, const double *x, const double *y);
/* out = (A + Aᵀ) / 2, for A of n × n. `out` may be A. */
void rblo_parallel_symmetrize(const rblo_host *host, size_t n, const double *a, double *out);

RBLO_END_C

#endif
