/* The derivatives that a run asks for, as results of the graph.
 *
 * Sweeps in y stop at the nodes that depend on x alone. The cotangents of those add up in the held
 * region over a whole outer step, and one more sweep pulls the sums back to x. */
#ifndef EXPRESSION_DERIVATIVES_H
#define EXPRESSION_DERIVATIVES_H

#include "../model.h"
#include "program.h"

typedef enum order { FIRST, SECOND, ORDERS } order;

typedef struct derivative {
    terms in_y; /* to the out region */
    terms in_x; /* to the held region */
} derivative;

typedef struct derivatives {
    node *values[LEVELS];          /* the objectives, in the form that is fastest to evaluate */
    derivative of[LEVELS][ORDERS]; /* of each objective: ∇ of it, and ∇ of ⟨its gradient in y, v⟩ */
    terms flush;                   /* from the held region to the out region, shaped like x */
    size_t held_size;
    bool *ignored; /* for each lower block, whether f does not depend on it */
} derivatives;

derivatives differentiate(model *m);

#endif
