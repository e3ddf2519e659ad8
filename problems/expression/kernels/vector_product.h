/* A matrix times a vector, some of the matrix's stored rows at a time. */
#ifndef EXPRESSION_VECTOR_PRODUCT_H
#define EXPRESSION_VECTOR_PRODUCT_H

#include "kernels.h"

/* A node as X u, or as Xᵀ u, for an X that is stored by rows. */
typedef struct vector_product {
    size_t matrix; /* which operand X is */
    size_t rows, columns;
    bool transposed;
} vector_product;

/* False for other nodes, for a symmetric X, and if the rows are short. */
bool as_vector_product(const node *n, vector_product *out);

enum { MOST_NONZEROS = 2048 };

/* The entries of u that count in X u. */
typedef struct support {
    bool whole; /* all do; or else only those listed */
    size_t count;
    uint32_t at[MOST_NONZEROS];
    rblo_matrix source; /* X, or a copy of those columns */
} support;

void find_support(const job *work, const vector_product *p, support *out);

/* The entries of X u from `first` to before `last`. The bits of each do not depend on the range. */
void multiply_rows(const job *work, const vector_product *p, const support *s, size_t first, size_t last);
/* sum += factor · Xᵀ u, over the rows of X from `first` to before `last`. */
void add_rows(const job *work, const vector_product *p, size_t first, size_t last, double *sum);

/* Evaluates X u if u is mostly zero, and says whether it did. */
bool evaluate_by_support(const job *work);

#endif
