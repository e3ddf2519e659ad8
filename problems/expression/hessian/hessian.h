/* The Hessian in y, read off the graph of the Hessian-vector product.
 *
 * That graph is linear in v. Its matrix products are kept as they are, and are called bridges. All that lies
 * between them, such as elementwise factors, sums, repetitions and indexing, is multiplied out into sparse
 * matrices S. The Hessian is then a sum over the paths from v to the result, which cross up to two bridges:
 *
 *     S,    S_out (A ⊗ I) S_in,    S_out (A ⊗ I) S_middle (B ⊗ I) S_in.
 *
 * For mean(φ(X w)) the last is Xᵀ D X, and for least squares the second is the stored Gram matrix. The
 * patterns of the sparse matrices are found once, at the first call. Each call computes only their values. */
#ifndef EXPRESSION_HESSIAN_H
#define EXPRESSION_HESSIAN_H

#include "../backend/linear.h"

typedef struct assembly assembly;

/* All of these escape if memory runs out. */
assembly *assembly_create(graph *g, const linear_map *linear);

/* False if a term of the Hessian has an operation with no sparse form, or would take too much memory. */
bool assembly_is_complete(const assembly *a);

/* In the unit of the problem's `cost`. */
double hessian_cost(const assembly *a, size_t count);
double diagonal_cost(const assembly *a);

/* Computes the coefficients for the point and the weights of `call`, which is as for `second`. The two
 * functions below then take the call context that this leaves. */
rblo_status assembly_evaluate(assembly *a, call_context *call);

/* Adds a matrix whose symmetric part is the Hessian at `entries`. The assembly must be complete. */
void add_hessian(assembly *a, const call_context *call, size_t count, const size_t *entries, double *sum);
/* Adds the diagonal of those terms that the assembly has. */
void add_diagonal(assembly *a, const call_context *call, double *sum);

#endif
