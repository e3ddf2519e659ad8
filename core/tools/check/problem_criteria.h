/* The criteria for a problem, and what they share. */
#ifndef TOOLS_CHECK_PROBLEM_CRITERIA_H
#define TOOLS_CHECK_PROBLEM_CRITERIA_H

#include "check/objectives.h"

/* A second difference over this step, relative to the point, is all rounding error. */
#define TINY_STEP 2e-6

/* By variant. */
static const rblo_weights WEIGHTS[] = {{1, 0}, {0, 1}, {0.7, -1.3}, {0, 0}};

static inline size_t dimension(bench *b, rblo_level which) {
    return space_of(b, which)->dimension;
}

static inline double *zeros(bench *b) {
    double *array = bench_array(b);
    rblo_zero(b->length, array);
    return array;
}

/* Fills in a bench for the run's problem. */
rblo_status problem_bench_open(rblo_check *check, const rblo_run *run, const char *example, problem_bench *p);

/* If the problem has rows, given the bench on which it has passed the rest. */
rblo_status check_batches(const problem_bench *first, const rblo_run *run);

/* `second`, straight after the `gradient` that it needs. */
const double *fresh_second(bench *b, request r, const double *v);

void values_are_finite(bench *b);
void constraints_are_finite(bench *b);
void measure_noise(bench *b);
void weighs_and_adds(bench *b);
void second_reads_only_saved(bench *b);

void gradient_matches(bench *b);
void second_matches_in_y(bench *b);
void second_matches_in_x(bench *b);
void ignored_block_is_ignored(bench *b);

void riemannian_gradient_matches(bench *b);
void riemannian_second_matches(bench *b);
void riemannian_is_unused(bench *b);

void hessian_matches_second(bench *b);
void diagonal_resembles_second(bench *b);
void costs_are_usable(bench *b);

/* If the bench's block is on a quotient manifold. */
void objectives_are_invariant(bench *b);

#endif
