/* The criterion for a block on a quotient manifold: the problem may not tell two arrays of one point apart.
 */
#include "check/problem_criteria.h"

/* A draw may leave the array nearly as it was: a line has only two bases. */
enum { DRAWS = 12, SOLVED_DRAWS = 3, MAX_STEPS = 2000 };

static const member *varied_member(const problem_bench *p) {
    const member *part = p->levels[p->level]->product.members;
    while (&part->view != p->block)
        part++;
    return part;
}

/* The bench's point of that level, with another array for the bench's block. */
static const double *equivalent_point(bench *b) {
    const problem_bench *p = problem_of(b);
    const rblo_space *space = space_of(b, p->level);
    const member *part = varied_member(p);
    const rblo_geometry *geometry = &part->block->geometry;
    const double *own = p->points[p->level];
    double *other = bench_combine(b, space->dimension, 1, own, 0, own), *value = other + part->view.offset;
    BENCH_CALL(b, "equivalent",
               geometry->manifold->equivalent(geometry->manifold_self, member_point(part, own), value),
               part->view.size, value);
    BENCH_CALL(b, "the manifold's prepare", space->prepare(space, other), 0, NULL);
    return other;
}

/* Steps from y against the gradient g, by `size` or as much less as keeps f below `ceiling`. Returns the size
 * taken, or 0. */
static double descend(bench *b, const request *at, const double *g, double size, double ceiling,
                      double *next) {
    const rblo_space *space = space_of(b, RBLO_LOWER);
    const size_t used = b->used;
    for (int attempt = 0; attempt < 40 && bench_ok(b); attempt++) {
        const double shorter = ldexp(size, -2 * attempt);
        const double *v = bench_combine(b, space->dimension, -shorter, g, 0, g);
        BENCH_CALL(b, "retract", space->retract(space, at->points[RBLO_LOWER], v, next, NULL), 0, NULL);
        const double value = objective_value(b, (request){at->weights, {at->points[RBLO_UPPER], next}});
        b->used = used;
        if (bench_recover(b) && value <= ceiling + 1e-9 * fabs(ceiling))
            return shorter;
    }
    return 0;
}

/* Descends f(x, ·) from the bench's y by Barzilai–Borwein steps. Returns F at the end, or NaN if y did not
 * settle. */
static double solved_value(bench *b, const double *x) {
    const rblo_space *space = space_of(b, RBLO_LOWER);
    const size_t n = space->dimension, lent = b->used;
    double *y = bench_array(b), *next = bench_array(b), *moved = bench_array(b), *g = bench_array(b);
    const size_t used = b->used;
    const request at = {{1, 0}, {x, y}};
    rblo_copy(space->point_size, problem_of(b)->points[RBLO_LOWER], y);
    const double ceiling = objective_value(b, at), settled = fmax(1e-9, 100 * problem_of(b)->rounding);
    double size = 1, first_pace = 0, result = NAN;
    for (int step = 0; step < MAX_STEPS && isnan(result) && bench_ok(b); step++) {
        b->used = used;
        const double *euclidean = objective_gradient(b, at), before = rblo_dot(n, moved, g);
        BENCH_CALL(b, "the manifold's gradient", space->gradient(space, y, euclidean, g), n, g);
        const double secant = rblo_dot(n, moved, moved) / (rblo_dot(n, moved, g) - before);
        if (step == 0)
            size = 0.1 / fmax(1e-300, sqrt(space->inner(space, y, g, g)));
        else
            size = secant > 0 ? fmin(secant, 100 * size) : 2 * size;
        size = descend(b, &at, g, size, ceiling, next);
        if (size == 0)
            break;
        rblo_combine(n, 1, next, -1, y, moved);
        rblo_copy(space->point_size, next, y);
        const double pace = rblo_norm(n, moved) / size; /* the gradient's norm, but for what a bound stops */
        first_pace = step == 0 ? pace : first_pace;
        if (pace <= settled * first_pace)
            result = objective_value(b, (request){{0, 1}, {x, y}});
    }
    bench_recover(b);
    b->used = lent;
    return result;
}

/* How much f or F changes with the array, relative to its size and to its change along a unit step. */
static double dependence(bench *b, rblo_weights weights) {
    const problem_bench *p = problem_of(b);
    const size_t used = b->used;
    request r = {.weights = weights};
    const double own = objective_value(b, r);
    r.points[p->level] = displaced(b, p->level, 1e-3, tangent_direction(b, p->level, p->block, NULL));
    const double slope = 1e3 * fabs(objective_value(b, r) - own);
    double worst = 0;
    for (int draw = 0; draw < DRAWS; draw++) {
        b->used = used;
        r.points[p->level] = equivalent_point(b);
        worst = fmax(worst, scalar_discrepancy(own, objective_value(b, r), slope));
    }
    b->used = used;
    return worst;
}

#define ADVICE                                                                                               \
    "when the block's array is replaced by another of the same point, such as another basis of a subspace; " \
    "make it invariant, or use a manifold of the arrays themselves"

/* y may follow an upper block's array, as coefficients follow a basis. Then only F at the lower solution
 * counts. */
static void judge_solved_values(bench *b) {
    const problem_bench *p = problem_of(b);
    const double own = solved_value(b, p->points[RBLO_UPPER]);
    const double unsolved = objective_value(b, (request){.weights = {0, 1}});
    const size_t used = b->used, n = space_of(b, RBLO_UPPER)->dimension;
    bool settled = !isnan(own);
    for (int draw = 0, solved = 0; draw < DRAWS && solved < SOLVED_DRAWS && settled && bench_ok(b); draw++) {
        b->used = used;
        const double *x = equivalent_point(b);
        if (discrepancy(n, x, p->points[RBLO_UPPER], 0) < 1e-9)
            continue;
        const double other = solved_value(b, x);
        settled = !isnan(other);
        solved++;
        if (settled)
            bench_limit(b, scalar_discrepancy(own, other, fabs(unsolved - own)), fmax(1e-4, p->tolerance),
                        "F at the lower solution changes " ADVICE);
    }
    if (!settled)
        bench_report(b, RBLO_SKIPPED, NAN,
                     "f or F changes at a fixed y, and descent did not find the lower solution, so this "
                     "could not be tested there");
}

void objectives_are_invariant(bench *b) {
    const problem_bench *p = problem_of(b);
    if (varied_member(p)->block->geometry.manifold->equivalent == NULL)
        return;
    const double limit = fmax(1e-9, 100 * p->rounding);
    const double in_lower = dependence(b, (rblo_weights){1, 0}),
                 in_upper = dependence(b, (rblo_weights){0, 1});
    if (p->level == RBLO_UPPER && fmax(in_lower, in_upper) > limit) {
        judge_solved_values(b);
        return;
    }
    bench_limit(b, in_lower, limit, "f changes " ADVICE);
    bench_limit(b, in_upper, limit, "F changes " ADVICE);
}
