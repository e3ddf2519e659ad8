/* Copies by columns of constant matrices. Reading a few columns of a matrix that is stored by rows misses the
 * cache at every entry. Each column is therefore copied when it is first wanted, and read from the copy. The
 * values are the same, so no result depends on what has been copied. */
#ifndef EXPRESSION_COLUMNS_H
#define EXPRESSION_COLUMNS_H

#include "kernels.h"

/* Columns are few if the matrix has this many for each. */
enum { FEW_COLUMNS = 4 };

/* Makes an empty copy for a product X u whose X is constant and whose u is not. */
void equip_columns(graph *g, workshop *tools, const node *n);

/* Tells the copy of `matrix` where its entries are. */
void locate_columns(const workshop *tools, const node *matrix, const double *entries);

/* A view of x that is valid in the listed columns: its copy, or else x itself. It is for one thread at a
 * time. */
rblo_matrix view_of_columns(const workshop *tools, rblo_matrix x, size_t count, const uint32_t *columns);

#endif
