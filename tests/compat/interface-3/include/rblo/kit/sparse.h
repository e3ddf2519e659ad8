/* Sparse matrices: reading them, and their products with dense ones. Time and memory grow with the nonzeros,
 * the rows and the columns, never with rows × columns. Results do not depend on the thread count. */
#ifndef RBLO_KIT_SPARSE_H
#define RBLO_KIT_SPARSE_H

#include <rblo/kit/data.h>

RBLO_BEGIN_C

/* Compressed sparse rows (CSR), in the host's memory. The entries of row i are those from starts[i] to before
 * starts[i + 1]. Their columns ascend, and none occurs twice. Rows and columns each number below 2³². */
typedef struct rblo_sparse {
    size_t rows, columns;
    size_t *starts;    /* rows + 1 */
    uint32_t *indices; /* the column of each entry */
    double *values;
} rblo_sparse;

/* The number of stored entries. */
static inline size_t rblo_sparse_count(const rblo_sparse *a) {
    return a->starts[a->rows];
}

/* A[row, column], by binary search. */
double rblo_sparse_entry(const rblo_sparse *a, size_t row, size_t column);

/* ---- Making matrices. `out` is the caller's to release, also after a failure. ---- */

/* Makes a matrix of zeros with room for `count` entries, which the caller fills in. */
rblo_status rblo_sparse_create(const rblo_host *host, size_t rows, size_t columns, size_t count,
                               rblo_sparse *out);
/* Gives the matrix's memory back before the run ends. */
void rblo_sparse_release(const rblo_host *host, rblo_sparse *a);

/* Puts the columns of each row in order, adds up the entries that share a place, and drops zeros. */
rblo_status rblo_sparse_tidy(const rblo_host *host, rblo_sparse *a);

/* Makes a matrix from `count` entries in any order. Those that share a place are added up. */
rblo_status rblo_sparse_from_entries(const rblo_host *host, size_t rows, size_t columns, size_t count,
                                     const uint32_t *entry_rows, const uint32_t *entry_columns,
                                     const double *values, rblo_sparse *out);
/* Makes a matrix from the nonzero entries of a dense one in C order. */
rblo_status rblo_sparse_from_dense(const rblo_host *host, size_t rows, size_t columns, const double *values,
                                   rblo_sparse *out);
/* out = A, with its zeros. */
void rblo_sparse_to_dense(const rblo_sparse *a, double *out);
/* Makes out = Aᵀ, as a new matrix. */
rblo_status rblo_sparse_transpose(const rblo_host *host, const rblo_sparse *a, rblo_sparse *out);

/* out = A[chosen], or A[:, chosen] if `axis` is 1. The `count` indices may repeat, and be in any order. */
rblo_status rblo_sparse_select(const rblo_host *host, const rblo_sparse *a, size_t axis, size_t count,
                               const size_t *chosen, rblo_sparse *out);

/* ---- Reading. See <rblo/kit/data.h> for the paths and the failures. ---- */

/* Reads any array of two axes. SciPy's .npz, MATLAB's sparse matrices and LIBSVM never become dense. */
rblo_status rblo_read_sparse(const rblo_host *host, const char *path, rblo_sparse *out);

/* The kind of file that an rblo_stored came from, where that affects its meaning. */
typedef enum rblo_origin {
    RBLO_FROM_OTHER = 0,
    RBLO_FROM_SCIPY = 1,           /* a file of scipy.sparse.save_npz */
    RBLO_FROM_LIBSVM_FEATURES = 2, /* FILE:features */
} rblo_origin;

/* An array in the form that its file has. Either `dense.values` or `sparse.starts` is NULL. */
typedef struct rblo_stored {
    rblo_array dense; /* its shape is set in both cases */
    rblo_sparse sparse;
    rblo_origin origin;
    size_t first_index; /* of LIBSVM's features: the index that column 0 has in the file, 0 or 1 */
    bool boolean;       /* the file holds true and false, which are 1 and 0 here */
} rblo_stored;

/* As rblo_read_operand, but a sparse matrix stays sparse. */
rblo_status rblo_read_stored(const rblo_host *host, const char *path, rblo_stored *out);

/* ---- Products with all rows. Dense matrices are in C order, and a vector has the width 1. ---- */

/* A copy of a matrix or of its transpose, laid out for fast products. */
typedef struct rblo_packed rblo_packed;

/* Makes a packed copy of A, or of Aᵀ if `transposed`. A may be released afterwards. */
rblo_status rblo_sparse_pack(const rblo_host *host, const rblo_sparse *a, bool transposed, rblo_packed **out);
/* Gives the copy's memory back before the run ends. It accepts NULL. */
void rblo_packed_release(const rblo_host *host, rblo_packed *a);

/* sum += alpha A B, where B has `width` columns. It uses the host's threads; `host` may be NULL. */
void rblo_packed_product(const rblo_host *host, double alpha, const rblo_packed *a, size_t width,
                         const double *b, double *sum);

/* ---- Single rows, as a minibatch needs them. ---- */

/* sum[0 … width) += alpha A[row] B */
void rblo_sparse_row_product(double alpha, const rblo_sparse *a, size_t row, size_t width, const double *b,
                             double *sum);
/* sum += alpha A[row]ᵀ b, for a row b of `width` entries. With b = {1}, this adds the row to a dense one. */
void rblo_sparse_row_spread(double alpha, const rblo_sparse *a, size_t row, size_t width, const double *b,
                            double *sum);

RBLO_END_C

#endif
