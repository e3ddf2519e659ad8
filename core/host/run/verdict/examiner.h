/* What the tests of the answer share. */
#ifndef HOST_VERDICT_EXAMINER_H
#define HOST_VERDICT_EXAMINER_H

#include "run/parts.h"

enum { MOST_LINES = 4 + 2 * SMALL_DIMENSION, MOST_OWN_STATES = 8 };

typedef struct examiner {
    context own; /* first, so that its `keep` finds the rest. Its random stream starts anew for each test. */
    rblo_run *run;
    const rblo_host *host;
    findings *found;
    bool steering;     /* as for `examine` */
    bool small;        /* the problem has few unknowns, and gets all the tests */
    double allowance;  /* of calls */
    double budget;     /* the count of calls at which optional tests stop */
    double last_call;  /* and at which any solve fails */
    double most_calls; /* for one solve */
    bool optional;     /* the move under way may be given up, so its rough solve gets one allowance at most */

    estimation base;      /* the answer, with an accurate y */
    estimation trial;     /* the latest point tried */
    estimation near, far; /* the best found next to the answer, and anywhere */
    double rise;          /* the most that F rises on both sides of x, over the lines tried */
    double least_rise;    /* the least of those that is positive; or 0 */
    double *sizes[2];     /* of each entry of x and of y: the unit of their moves */
    double *lines[MOST_LINES], *move, *direction, *scratch;
    size_t line_count;

    /* The solver that stands in for a fixed method, and what it would have checkpoints keep. */
    struct rblo_exact *solver;
    size_t state_count;
    kept_state states[MOST_OWN_STATES];
    uint64_t seed[GENERATOR_WORDS];
    char *kept; /* a copy of what the plugins keep */
} examiner;

/* Sets `last_call` for the test that begins now. */
void examiner_begin_test(examiner *tests);

bool examiner_has_budget(const examiner *tests);

typedef enum solving {
    SOLVE_LOCALLY,  /* for the minimum of f that y leads to */
    SOLVE_LOWER,    /* for the best of that and the rivals */
    SOLVE_ESTIMATE, /* and for the hypergradient */
} solving;

/* Solves at tests->trial. `*solved` is false if that failed numerically or took too long. */
rblo_status examiner_solve(examiner *tests, double accuracy, solving what, bool *solved);

/* The length of a tangent vector, with each entry in units of its size. */
double examiner_length(const examiner *tests, rblo_level which, const double *point, const double *v);

/* Is y a minimum of f? If another is better, it is left in tests->near. */
rblo_status test_lower(examiner *tests);

/* Is x a minimum of the value function? The best points found are left in tests->near and tests->far. */
rblo_status test_upper(examiner *tests);

/* Tries x + `move`, and gives the change of F: infinite if it failed, and NaN if a bound or an edge of the
 * manifold is in the way. `near` says that no higher ground lies between. With `with_gradient`, the trial
 * gets its hypergradient. */
rblo_status try_move(examiner *tests, const double *move, bool near, bool with_gradient, double *change);

/* The gain in F that does not count. */
double negligible_gain(const examiner *tests);

/* Whether any move so far has gained more than that. */
bool found_better(const examiner *tests);

/* As try_move, for the move Σ sⱼ linesⱼ, over `count` lines. */
rblo_status try_combination(examiner *tests, size_t count, double *const *lines, const double *s,
                            bool with_gradient, double *change);

/* Tries the shortest moves against the hypergradient that could show a gain. */
rblo_status test_slope(examiner *tests);

/* The searches that follow valleys and walls, in the span of `count` lines. */
rblo_status test_by_descents(examiner *tests, size_t count, double *const *lines);
rblo_status test_along_jump(examiner *tests, size_t count, double *const *lines);

#endif
