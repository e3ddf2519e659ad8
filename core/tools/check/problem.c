/* Checking a problem: which criteria, on which blocks, and in what order. Each block is varied on its own, so
 * that a large one hides no fault in a small one. */
#include "check/problem_criteria.h"

enum {
    FACT_GEOMETRY = 1 << 0,
    FACT_VALUES = 1 << 1,
    FACT_WRITTEN = 1 << 2,
    FACT_GRADIENT_Y = 1 << 3,
    FACT_GRADIENT_X = 1 << 4,
    FACT_SECOND_Y = 1 << 5,
    FACT_SECOND_X = 1 << 6,
    FACT_CONSTRAINTS = 1 << 7,
    FACT_SLOPES = 1 << 8,
    FACT_CURVATURES = 1 << 9,
    FACT_RIEMANNIAN = 1 << 10,
};

static const criterion opening[] = {
    {"values", "are finite and repeatable", values_are_finite, FACT_VALUES, FACT_GEOMETRY},
    {"gradient", "has a rounding noise of", measure_noise, FACT_WRITTEN, FACT_VALUES},
    {0},
};

static const criterion gradient_in_y[] = {
    {"gradient", "of f in y matches values", gradient_matches, FACT_GRADIENT_Y, FACT_WRITTEN, LOWER},
    {"gradient", "of F in y matches values", gradient_matches, FACT_GRADIENT_Y, FACT_WRITTEN, UPPER},
    {0},
};

static const criterion declared_blocks[] = {
    {"init", "f ignores the blocks declared ignored", ignored_block_is_ignored, 0, FACT_GRADIENT_Y},
    {0},
};

static const criterion quotient_blocks[] = {
    {"values", "ignore the choice of array", objectives_are_invariant, 0, FACT_GRADIENT_Y},
    {0},
};

static const criterion gradient_in_x[] = {
    {"gradient", "of f in x matches values", gradient_matches, FACT_GRADIENT_X, FACT_WRITTEN, LOWER},
    {"gradient", "of F in x matches values", gradient_matches, FACT_GRADIENT_X, FACT_WRITTEN, UPPER},
    {0},
};

static const criterion gradient_contract[] = {
    {"gradient", "weighs f and F, and adds to x_sum", weighs_and_adds, 0, FACT_GRADIENT_Y | FACT_GRADIENT_X,
     false},
    {0},
};

static const criterion second_in_y[] = {
    {"second", "of f in y matches gradient", second_matches_in_y, FACT_SECOND_Y, FACT_GRADIENT_Y, LOWER},
    {"second", "of F in y matches gradient", second_matches_in_y, FACT_SECOND_Y, FACT_GRADIENT_Y, UPPER},
    {0},
};

/* A faulty `flush` would spoil these too, so they wait for the gradient in x. */
static const criterion second_in_x[] = {
    {"second", "of f in x matches gradient", second_matches_in_x, FACT_SECOND_X,
     FACT_GRADIENT_Y | FACT_GRADIENT_X, LOWER},
    {"second", "of F in x matches gradient", second_matches_in_x, FACT_SECOND_X,
     FACT_GRADIENT_Y | FACT_GRADIENT_X, UPPER},
    {0},
};

static const criterion second_contract[] = {
    {"second", "weighs f and F, and adds to x_sum", weighs_and_adds, 0, FACT_SECOND_Y | FACT_SECOND_X, true},
    {"second", "needs only `saved` from gradient", second_reads_only_saved, 0, FACT_SECOND_Y | FACT_SECOND_X},
    {0},
};

/* These callbacks only add speed, so the absence of one is no finding. */
static const criterion accelerators[][3] = {
    {{"hessian", "of f matches second", hessian_matches_second, 0, FACT_SECOND_Y, LOWER},
     {"hessian", "weighs f and F", hessian_matches_second, 0, FACT_SECOND_Y, MIXED}},
    {{"diagonal", "of f matches second", diagonal_resembles_second, 0, FACT_SECOND_Y, LOWER}},
    {{"cost", "is repeatable and not negative", costs_are_usable}},
};

static const criterion riemannian_gradients[] = {
    {"riemannian_gradient", "of f matches gradient", riemannian_gradient_matches, FACT_RIEMANNIAN,
     FACT_GRADIENT_Y, LOWER},
    {"riemannian_gradient", "of F matches gradient", riemannian_gradient_matches, FACT_RIEMANNIAN,
     FACT_GRADIENT_Y, UPPER},
    {"riemannian_gradient", "weighs f and F", riemannian_gradient_matches, FACT_RIEMANNIAN, FACT_GRADIENT_Y,
     MIXED},
    {0},
};

static const criterion riemannian_seconds[] = {
    {"riemannian_second", "of f matches differences", riemannian_second_matches, 0,
     FACT_RIEMANNIAN | FACT_GRADIENT_X, LOWER},
    {"riemannian_second", "of F matches differences", riemannian_second_matches, 0,
     FACT_RIEMANNIAN | FACT_GRADIENT_X, UPPER},
    {"riemannian_second", "weighs f and F", riemannian_second_matches, 0, FACT_RIEMANNIAN | FACT_GRADIENT_X,
     MIXED},
    {0},
};

static const criterion riemannian_unused[] = {
    {"riemannian_gradient", "is not used in this run", riemannian_is_unused},
    {0},
};

static const criterion constraint_values[] = {
    {"constraints", "are finite and repeatable", constraints_are_finite, FACT_CONSTRAINTS, FACT_WRITTEN,
     CONSTRAINTS},
    {0},
};

/* By the level of the block that is varied. */
static const criterion constraint_derivatives[][3] = {
    [RBLO_UPPER] = {{"gradient", "with slopes in x matches constraints", gradient_matches, FACT_SLOPES,
                     FACT_CONSTRAINTS, CONSTRAINTS},
                    {"second", "with slopes in x matches gradient", second_matches_in_x, 0,
                     FACT_CURVATURES | FACT_SLOPES, CONSTRAINTS}},
    [RBLO_LOWER] = {{"gradient", "with slopes in y matches constraints", gradient_matches, FACT_SLOPES,
                     FACT_CONSTRAINTS, CONSTRAINTS},
                    {"second", "with slopes in y matches gradient", second_matches_in_y, FACT_CURVATURES,
                     FACT_SLOPES, CONSTRAINTS}},
};

static const criterion constraint_hessian[] = {
    {"hessian", "with slopes matches second", hessian_matches_second, 0, FACT_CURVATURES, CONSTRAINTS},
    {0},
};

static rblo_status describe_block(const rblo_host *host, const level *side, size_t index, const char *example,
                                  const char **out) {
    const block *part = &side->blocks[index];
    return text_format(host, out, "%s block %s %s%s%s", side->name, part->name,
                       rblo_shape_text(part->shape).text, example[0] != '\0' ? ", " : "", example);
}

static rblo_status examine_blocks(problem_bench *p, rblo_level which, const criterion *criteria) {
    bench *b = &p->base;
    const char *example = b->example;
    p->level = which;
    for (size_t i = 0; i < p->levels[which]->block_count; i++) {
        p->block = space_of(b, which)->blocks[i];
        RBLO_TRY(describe_block(b->host, p->levels[which], i, example, &b->example));
        RBLO_TRY(bench_examine(b, p->problem, criteria));
    }
    b->example = example;
    return RBLO_OK;
}

static rblo_status examine_constraints(problem_bench *p) {
    if (p->penalty.count == 0)
        return RBLO_OK;
    RBLO_TRY(bench_examine(&p->base, p->problem, constraint_values));
    RBLO_TRY(examine_blocks(p, RBLO_LOWER, constraint_derivatives[RBLO_LOWER]));
    RBLO_TRY(examine_blocks(p, RBLO_UPPER, constraint_derivatives[RBLO_UPPER]));
    const bool has_hessian = instance_has(p->problem, "hessian") && p->levels[RBLO_LOWER]->block_count > 0;
    return has_hessian ? bench_examine(&p->base, p->problem, constraint_hessian) : RBLO_OK;
}

static rblo_status examine_riemannian(problem_bench *p, const rblo_bilevel *bilevel) {
    if (!instance_has(p->problem, "riemannian_gradient"))
        return RBLO_OK;
    if (bilevel->riemannian_gradient == NULL)
        return bench_examine(&p->base, p->problem, riemannian_unused);
    RBLO_TRY(examine_blocks(p, RBLO_LOWER, riemannian_gradients));
    RBLO_TRY(examine_blocks(p, RBLO_LOWER, riemannian_seconds));
    return examine_blocks(p, RBLO_UPPER, riemannian_seconds);
}

static rblo_status examine(problem_bench *p) {
    RBLO_TRY(bench_examine(&p->base, p->problem, opening));
    RBLO_TRY(examine_blocks(p, RBLO_LOWER, gradient_in_y));
    RBLO_TRY(examine_blocks(p, RBLO_UPPER, gradient_in_x));
    RBLO_TRY(bench_examine(&p->base, p->problem, gradient_contract));
    RBLO_TRY(examine_blocks(p, RBLO_LOWER, second_in_y));
    RBLO_TRY(examine_blocks(p, RBLO_UPPER, second_in_x));
    RBLO_TRY(bench_examine(&p->base, p->problem, second_contract));
    for (size_t i = 0; i < sizeof accelerators / sizeof *accelerators; i++)
        if (instance_has(p->problem, accelerators[i][0].callback))
            RBLO_TRY(bench_examine(&p->base, p->problem, accelerators[i]));
    RBLO_TRY(examine_constraints(p));
    RBLO_TRY(examine_blocks(p, RBLO_LOWER, quotient_blocks));
    RBLO_TRY(examine_blocks(p, RBLO_UPPER, quotient_blocks));
    return examine_blocks(p, RBLO_LOWER, declared_blocks);
}

rblo_status problem_bench_open(rblo_check *check, const rblo_run *run, const char *example,
                               problem_bench *p) {
    const rblo_host *host = run->session->host;
    const size_t upper = run->bilevel.upper->point_size, lower = run->bilevel.lower->point_size;
    p->problem = run->problem;
    p->levels[RBLO_UPPER] = &run->upper;
    p->levels[RBLO_LOWER] = &run->lower;
    RBLO_ALLOCATE(host, p->points[RBLO_UPPER], upper);
    RBLO_ALLOCATE(host, p->points[RBLO_LOWER], lower);
    RBLO_ALLOCATE(host, p->saved, run->bilevel.saved_size);
    RBLO_ALLOCATE(host, p->spare_saved, run->bilevel.saved_size);
    RBLO_TRY(penalty_open(run, &p->penalty));
    return bench_open(&p->base, check, host, upper > lower ? upper : lower, example);
}

rblo_status check_problem(rblo_check *check, rblo_run *run, const char *example) {
    problem_bench p = {0};
    bool sound = true;
    for (rblo_level which = RBLO_UPPER; which <= RBLO_LOWER; which++) {
        const level *side = which == RBLO_UPPER ? &run->upper : &run->lower;
        for (size_t i = 0; i < side->block_count; i++) {
            const char *place = NULL;
            RBLO_TRY(describe_block(run->session->host, side, i, example, &place));
            RBLO_TRY(check_geometry(check, &side->blocks[i], place, &sound));
        }
    }
    RBLO_TRY(problem_bench_open(check, run, example, &p));
    if (!sound) {
        p.base.doubted = FACT_GEOMETRY;
        p.base.culprits[0] = "the geometry";
    }
    RBLO_TRY(examine(&p));
    RBLO_TRY(examine_riemannian(&p, &run->bilevel));
    return p.base.doubted & (FACT_GEOMETRY | FACT_VALUES | FACT_WRITTEN) ? RBLO_OK : check_batches(&p, run);
}
