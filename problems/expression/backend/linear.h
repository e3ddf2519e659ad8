/* The Hessian-vector product as a linear map of v, from which hessian/ assembles the matrix. */
#ifndef EXPRESSION_LINEAR_H
#define EXPRESSION_LINEAR_H

#include "program.h"

/* A node that depends on v. */
typedef struct linear_step {
    const node *node;
    bool varies[MAX_ARGUMENTS]; /* which of its operands do */
    place operand;              /* the last that does not */
} linear_step;

typedef struct linear_map {
    size_t dimension;
    terms results;
    linear_step *steps;
    size_t count;
    /* Computes, in the out region, the operands that are neither constant, nor bound, nor saved. */
    program operands;
    size_t operands_size;
    struct assembly *assembly; /* NULL until it is needed */
} linear_map;

/* The program for the same results must have been built, and the same nodes must be ready. */
void linear_map_make(graph *g, linear_map *linear, terms results, size_t dimension);

#endif
