/* The programs behind the problem's callbacks. Constants are evaluated while compiling, what depends on x
 * alone in `bind`, and the rest on each call. */
#ifndef EXPRESSION_PROGRAM_SET_H
#define EXPRESSION_PROGRAM_SET_H

#include "derivatives.h"
#include "linear.h"

/* Which objectives have a weight: bit l stands for level l. */
enum { MIXES = 1 << LEVELS };

/* An array that `bind` fills. */
typedef struct bound_array {
    const node *of;
    double *entries;
} bound_array;

typedef struct program_set {
    workshop tools;
    program bind, values, value[LEVELS], metrics, flush;
    program derivative[MIXES][ORDERS][2]; /* the last index tells whether x's is wanted too */
    linear_map linear[MIXES];             /* of the second derivative in y */
    size_t saved_size, held_size;
    double *scratch, *held;
    bound_array *bound;
    size_t bound_count;
} program_set;

/* Compiles the programs, or compiles them anew. `gradient` saves no more than `saved_limit` doubles for
 * `second`. */
void program_set_make(program_set *p, model *m, const derivatives *d, size_t saved_limit);

#endif
