/* Checking a problem that has rows: its batches, weighted by their sizes, must average to all rows. */
#include "check/models.h"
#include "check/problem_criteria.h"

enum { VALUE, GRADIENT, SECOND };

typedef struct batch_bench {
    problem_bench problem;
    const rblo_bilevel *bilevel;
} batch_bench;

/* By rblo_level: the parts in x and in y. A value is the first entry of the part in y. */
typedef struct answer {
    const double *parts[2];
} answer;

static answer ask(bench *b, request r, const double *v) {
    r.x_sum = zeros(b);
    if (b->variant != VALUE)
        return (answer){{r.x_sum, b->variant == SECOND ? fresh_second(b, r, v) : objective_gradient(b, r)}};
    double *value = zeros(b);
    *value = r.batches[0] || r.batches[1] ? objective_value_alone(b, r) : objective_value(b, r);
    return (answer){{r.x_sum, value}};
}

static void compare_unreached(bench *b, rblo_level cut, answer own, answer whole) {
    for (rblo_level in = RBLO_UPPER; in <= RBLO_LOWER && b->variant != VALUE; in++)
        for (size_t i = 0; i < space_of(b, in)->block_count; i++) {
            const rblo_block *part = space_of(b, in)->blocks[i];
            if (part->reach[cut] >= RBLO_REACH_NONE && bench_ok(b))
                bench_limit(
                    b,
                    discrepancy(part->size, own.parts[in] + part->offset, whole.parts[in] + part->offset,
                                rblo_norm(dimension(b, RBLO_LOWER), whole.parts[RBLO_LOWER])),
                    problem_of(b)->tolerance,
                    "a batch depends on entries of a block that `reach` declares it not to depend on");
        }
}

static void average_level(bench *b, rblo_level cut, const double *v, answer whole) {
    const rblo_bilevel *bilevel = ((batch_bench *)b)->bilevel;
    double *means[2] = {zeros(b), zeros(b)}, scales[2] = {0};
    const size_t used = b->used;
    request r = {.weights = WEIGHTS[MIXED]};
    for (size_t i = 0; i < bilevel->batch_counts[cut] && bench_ok(b); i++, b->used = used) {
        r.batches[cut] = bilevel->batch(bilevel, cut, i);
        r.batches[!cut] = bilevel->shared_rows ? r.batches[cut] : NULL;
        const answer own = ask(b, r, v);
        for (rblo_level in = RBLO_UPPER; in <= RBLO_LOWER; in++) {
            rblo_add(dimension(b, in), r.batches[cut]->share, own.parts[in], means[in]);
            scales[in] = fmax(scales[in], rblo_norm(dimension(b, in), own.parts[in]));
        }
        if (!bilevel->shared_rows)
            compare_unreached(b, cut, own, whole);
    }
    for (rblo_level in = RBLO_UPPER; in <= RBLO_LOWER && bilevel->batch_counts[cut] > 0 && bench_ok(b); in++)
        bench_limit(b, discrepancy(dimension(b, in), means[in], whole.parts[in], scales[in]),
                    problem_of(b)->tolerance,
                    cut == RBLO_LOWER ? "f's batches, weighted by their sizes, do not average to all rows"
                                      : "F's batches, weighted by their sizes, do not average to all rows");
}

static void batches_average(bench *b) {
    if (b->variant == SECOND && problem_of(b)->problem->table.problem.second == NULL)
        return;
    if (b->variant == VALUE)
        choose_points(b);
    const double *v = tangent_direction(b, RBLO_LOWER, NULL, NULL);
    const answer whole = ask(b, (request){.weights = WEIGHTS[MIXED]}, v);
    average_level(b, RBLO_LOWER, v, whole);
    average_level(b, RBLO_UPPER, v, whole);
}

static const criterion criteria[] = {
    {"value", "averages over an epoch to all rows", batches_average, 1, 0, VALUE},
    {"gradient", "averages over an epoch to all rows", batches_average, 0, 1, GRADIENT},
    {"second", "averages over an epoch to all rows", batches_average, 0, 1, SECOND},
    {0},
};

static rblo_status examine(rblo_check *check, rblo_run *run, const void *data) {
    const problem_bench *first = data;
    batch_bench own = {.problem.tolerance = first->tolerance, .bilevel = &run->bilevel};
    RBLO_TRY(problem_bench_open(check, run, first->base.example, &own.problem));
    return bench_examine(&own.problem.base, run->problem, criteria);
}

/* A problem makes room for its batches when it starts, so it is opened again: with two and a short one. */
rblo_status check_batches(const problem_bench *first, const rblo_run *run) {
    const rblo_host *host = run->session->host;
    const rblo_value *tree = NULL, *size = NULL;
    if (run->bilevel.rows[RBLO_UPPER] == 0 && run->bilevel.rows[RBLO_LOWER] == 0)
        return RBLO_OK;
    RBLO_TRY(model_run(host, value_get(run->settings, "problem"), NULL, &tree));
    RBLO_TRY(value_put(host, &tree, "seed", value_get(run->settings, "seed")));
    for (rblo_level which = RBLO_UPPER; which <= RBLO_LOWER; which++) {
        const level *side = first->levels[which];
        const rblo_value *settings = value_get(tree, side->name);
        const size_t rows = run->bilevel.rows[which];
        RBLO_TRY(value_make_integer(host, NULL, (int64_t)(rows * 2 / 5 + 1), &size));
        RBLO_TRY(value_put(host, &settings, "batch", rows > 0 ? size : NULL));
        RBLO_TRY(value_put(host, &settings, "blocks", value_get(side->settings, "blocks")));
        RBLO_TRY(value_put(host, &tree, side->name, settings));
    }
    return with_run(first->base.check, tree, 0, examine, first);
}
