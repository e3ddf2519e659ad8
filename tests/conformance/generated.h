/* Small random bilevel problems, and the truth about a claimed solution by brute force. Nothing behind this
 * header uses rblo.
 *
 * A family states F and f in coordinates u and v, in which both vary by about 1 over a distance of 1. The
 * solver sees x and y instead, which are u and v rotated, scaled, shifted and sometimes bent. */
#ifndef TESTS_GENERATED_H
#define TESTS_GENERATED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum { UPPER, LOWER, LEVELS, MAX_SIZE = 3, PARAMETERS = 6 };

/* Entries past a level's size are 0. */
typedef struct point {
    double at[MAX_SIZE];
} point;

/* A box has the bounds −1 and 1 on each entry. */
typedef enum domain { FREE, BOX, SPHERE } domain;

typedef struct level_recipe {
    domain domain;
    size_t least_size; /* 0 stands for 1 */
    double first[2];   /* the start's first entry is drawn from this range, */
    double others;     /* and its other entries from ±others */
    bool bent;         /* the line of the first axis is a parabola for the solver */
} level_recipe;

typedef enum difficulty {
    HARD,      /* the solver may admit that it has not converged */
    HEALTHY,   /* it must converge, with no warning */
    UNBOUNDED, /* F has no lower bound */
} difficulty;

/* The parameters p are drawn from −1 to 1. */
typedef double objective(const double *u, const double *v, const double *p);

typedef struct family {
    const char *name;
    objective *objectives[LEVELS];
    const char *formulas[LEVELS];
    difficulty difficulty;
    level_recipe upper, lower;
    bool same_sizes;
} family;

extern const family *const families[];
extern const size_t family_count;
/* The names that the formulas share, as entries of `let`. */
extern const char shared_formulas[];

/* With z = rotation · (x − shift) / unit, u is z less `bend` · z[0]² in its second entry. Likewise v and y.
 */
typedef struct level {
    domain domain;
    size_t size;
    double rotation[MAX_SIZE][MAX_SIZE], shift, unit, bend;
    point start;             /* as u or v */
    double factor, constant; /* the solver sees factor · objective + constant */
} level;

typedef struct problem {
    uint64_t seed;
    const family *family;
    level levels[LEVELS];
    double p[PARAMETERS];
} problem;

/* ---- generated_problems.c ---- */

double draw_between(uint64_t *state, double low, double high);

/* Its family is number `seed` modulo their count. */
problem generate_problem(uint64_t seed);
void write_run_file(const problem *given, FILE *out);

/* u from x, or v from y. */
point family_coordinates(const level *own, const double *entries);
/* The nearest point of the level's domain. */
point confined(const level *own, point a);

/* ---- generated_truth.c ---- */

/* Why (u, v) is no local solution, in `reason`; or false if brute force finds no fault with it. */
bool refute(const problem *given, point u, point v, char *reason, size_t size);

#endif
