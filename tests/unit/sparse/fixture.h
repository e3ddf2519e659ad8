/* Sparse matrices and their files, for the suites of this folder. */
#ifndef TESTS_SPARSE_FIXTURE_H
#define TESTS_SPARSE_FIXTURE_H

#include "support.h"

#include <rblo/kit/sparse.h>

/* About `count` entries at random places, of which the fraction `ones` are 1 and the others normal. */
rblo_sparse random_sparse(size_t rows, size_t columns, size_t count, double ones);
double *dense_copy(const rblo_sparse *a);

/* A member of an archive. Its elements are `values` in the NumPy type `type`, or else the bytes of `word`. */
typedef struct member {
    const char *name, *type, *shape;
    size_t count;
    const double *values;
    const char *word;
} member;

/* An uncompressed .npz file. The members end with one that has no name. */
void write_npz(const char *path, const member *members);
/* As scipy.sparse.save_npz, and as numpy.savez of the dense matrix. */
void write_csr(const char *path, const rblo_sparse *a);
void write_dense(const char *path, const rblo_sparse *a);

#endif
