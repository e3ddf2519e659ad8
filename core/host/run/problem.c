/* Loading the problem, and taking its declarations. */
#include "base/services.h"
#include "run/parts.h"
#include "system/files.h"

#include <string.h>

static rblo_status copy_name(const rblo_host *host, const char *what, const char *name, const char **out) {
    RBLO_REQUIRE(host, name && is_plain_name(name), RBLO_BAD_INPUT,
                 "'%.100s' cannot name a %s; use up to 64 letters, digits, '_' and '-'", name ? name : "",
                 what);
    return text_format(host, out, "%s", name);
}

static rblo_status declare_block(rblo_declarations *table, const rblo_block_declaration *given) {
    declarations *all = (declarations *)table;
    const rblo_host *host = all->host;
    RBLO_REQUIRE(host, all->block_count < MAX_BLOCKS, RBLO_BAD_INPUT,
                 "it has more than the limit of %d blocks", MAX_BLOCKS);
    rblo_block_declaration copy = *given;
    RBLO_TRY(copy_name(host, "block", given->name, &copy.name));
    RBLO_REQUIRE(host, copy.level == RBLO_UPPER || copy.level == RBLO_LOWER, RBLO_BAD_INPUT,
                 "block %s has an invalid level", copy.name);
    RBLO_REQUIRE(host, copy.shape.rank <= RBLO_MAX_RANK && rblo_shape_size(copy.shape) > 0, RBLO_BAD_INPUT,
                 "block %s needs up to %d axes, none of them empty", copy.name, RBLO_MAX_RANK);
    RBLO_REQUIRE(host, copy.manifold || copy.manifold_value, RBLO_BAD_INPUT, "block %s has no manifold",
                 copy.name);
    for (size_t i = 0; i < all->block_count; i++)
        RBLO_REQUIRE(host, all->blocks[i].level != copy.level || strcmp(all->blocks[i].name, copy.name) != 0,
                     RBLO_BAD_INPUT, "block %s is declared twice", copy.name);
    if (copy.manifold) {
        const char *place = NULL;
        RBLO_TRY(text_format(host, &place, "block %s", copy.name));
        RBLO_TRY(yaml_read_inline(host, place, copy.manifold, &copy.manifold_value));
        copy.manifold = NULL;
    }
    if (copy.start) {
        double *start = NULL;
        RBLO_ALLOCATE(host, start, rblo_shape_size(copy.shape));
        copy.start = memcpy(start, copy.start, rblo_shape_size(copy.shape) * sizeof *start);
    }
    all->blocks[all->block_count++] = copy;
    return RBLO_OK;
}

rblo_status column_name(const rblo_host *host, const char *what, const char *name, size_t count,
                        const char **names) {
    /* Columns are keys of summary.json too. Names that came after these give way instead. */
    static const char *const reserved[] = {
        "step",    "seconds",     "lower_steps", "upper_objective", "lower_objective", "hypergradient_norm",
        "format",  "stop_reason", "error",       "warnings",        "versions",        "kernel",
        "threads", "files",       "lower_step"};
    RBLO_TRY(copy_name(host, what, name, &names[count]));
    bool taken = false;
    for (size_t i = 0; i < count; i++)
        taken = taken || strcmp(names[i], name) == 0;
    for (size_t i = 0; i < sizeof reserved / sizeof *reserved; i++)
        taken = taken || strcmp(reserved[i], name) == 0;
    RBLO_REQUIRE(host, !taken, RBLO_BAD_INPUT, "'%s' cannot name a %s, since the outputs already use it",
                 name, what);
    return RBLO_OK;
}

static rblo_status declare_metric(rblo_declarations *table, const char *name) {
    declarations *all = (declarations *)table;
    RBLO_REQUIRE(all->host, all->metric_count < MAX_METRICS, RBLO_BAD_INPUT,
                 "it has more than the limit of %d metrics", MAX_METRICS);
    RBLO_TRY(column_name(all->host, "metric", name, all->metric_count, all->metrics));
    all->metric_count++;
    return RBLO_OK;
}

static rblo_status declare_reach(rblo_declarations *table, rblo_reach of_upper, rblo_reach of_lower) {
    declarations *all = (declarations *)table;
    RBLO_REQUIRE(all->host, all->block_count > 0, RBLO_BAD_INPUT,
                 "it calls `reach` before it has declared any block");
    all->reaches[all->block_count - 1][RBLO_UPPER] = of_upper;
    all->reaches[all->block_count - 1][RBLO_LOWER] = of_lower;
    return RBLO_OK;
}

static rblo_status declare_riemannian(rblo_declarations *table, const char *manifold) {
    declarations *all = (declarations *)table;
    const size_t last = all->block_count - 1;
    const char *place = NULL;
    RBLO_REQUIRE(all->host, manifold && all->block_count > 0 && all->blocks[last].level == RBLO_LOWER,
                 RBLO_BAD_INPUT,
                 "'riemannian' must name a manifold, and follow the declaration of a lower block");
    RBLO_TRY(text_format(all->host, &place, "the Riemannian gradient of block %s", all->blocks[last].name));
    return yaml_read_inline(all->host, place, manifold, &all->riemannian[last]);
}

static rblo_status declare_constraint(rblo_declarations *table, const rblo_constraint_declaration *given) {
    declarations *all = (declarations *)table;
    const rblo_host *host = all->host;
    RBLO_REQUIRE(host, all->constraint_count < MAX_CONSTRAINTS, RBLO_BAD_INPUT,
                 "it has more than the limit of %d constraints; state them as arrays", MAX_CONSTRAINTS);
    RBLO_REQUIRE(
        host, given->name && given->count > 0 && (given->level == RBLO_UPPER || given->level == RBLO_LOWER),
        RBLO_BAD_INPUT, "a constraint needs a name, a level and at least one entry");
    rblo_buffer name = {.host = host};
    rblo_append(&name, "%s", given->name);
    RBLO_TRY(name.status);
    message_clean(name.text);
    all->constraints[all->constraint_count] = *given;
    all->constraints[all->constraint_count++].name = name.text;
    return RBLO_OK;
}

static rblo_status check_rows(const declarations *all, const rblo_problem *table) {
    const size_t *rows = all->table.rows;
    RBLO_REQUIRE(all->host, table->value || (rows[0] == 0 && rows[1] == 0), RBLO_BAD_INPUT,
                 "it declares rows, but lacks the callback 'value'");
    for (size_t i = 0; i < all->block_count; i++)
        for (size_t side = 0; side < 2; side++)
            RBLO_REQUIRE(all->host,
                         all->reaches[i][side] != RBLO_REACH_ROWS ||
                             (all->blocks[i].shape.rank > 0 && all->blocks[i].shape.extent[0] == rows[side]),
                         RBLO_BAD_INPUT,
                         "the first axis of block %s must have one entry for each of the %zu rows",
                         all->blocks[i].name, rows[side]);
    return RBLO_OK;
}

rblo_status problem_open(rblo_run *run, const declarations **out) {
    RBLO_TRY(instance_choose(&run->plugins, RBLO_PROBLEM, NULL, "problem",
                             value_get(run->settings, "problem"), &run->problem));
    const instance *problem = run->problem;
    declarations *all = NULL;
    RBLO_ALLOCATE(problem->host, all, 1);
    all->table = (rblo_declarations){sizeof all->table,
                                     0,
                                     declare_block,
                                     declare_metric,
                                     .reach = declare_reach,
                                     .constraint = declare_constraint,
                                     .riemannian = declare_riemannian};
    all->table.batch_sizes[RBLO_UPPER] = (size_t)value_get(run->upper.settings, "batch")->integer;
    all->table.batch_sizes[RBLO_LOWER] = (size_t)value_get(run->lower.settings, "batch")->integer;
    all->host = problem->host;
    RBLO_TRY(instance_result(problem, "init",
                             problem->table.problem.init(problem->self, problem->host, &all->table)));
    RBLO_REQUIRE(problem->host, all->metric_count == 0 || problem->table.problem.metrics, RBLO_BAD_INPUT,
                 "it declares metrics, but lacks the callback 'metrics'");
    RBLO_REQUIRE(problem->host, all->constraint_count == 0 || problem->table.problem.constraints,
                 RBLO_BAD_INPUT, "it declares constraints, but lacks the callback 'constraints'");
    for (size_t i = 0; i < all->block_count; i++)
        RBLO_REQUIRE(
            problem->host,
            !all->riemannian[i] ||
                (problem->table.problem.riemannian_gradient && problem->table.problem.riemannian_second),
            RBLO_BAD_INPUT,
            "it declares 'riemannian', but lacks the callback 'riemannian_gradient' or 'riemannian_second'");
    *out = all;
    return check_rows(all, &problem->table.problem);
}

/* Whether the block is on the manifold `written`, with the same parameters. A plugin that hides another of
 * its name may have another metric, so it does not count. */
static rblo_status is_on(const rblo_run *run, const block *part, const rblo_value *written, bool *same) {
    const rblo_host *host = run->problem->host;
    const rblo_catalog *catalog = run->plugins.catalog;
    const rblo_value *name = NULL;
    size_t namesakes = 0;
    RBLO_TRY(choice_name(host, "riemannian", written, &name));
    for (size_t i = 0; i < catalog->count; i++)
        namesakes += catalog->manifests[i]->info.kind == RBLO_MANIFOLD &&
                     manifest_answers_to(catalog->manifests[i], name->text);
    *same = false;
    if (namesakes != 1)
        return RBLO_OK;
    choice meant;
    RBLO_TRY(choice_resolve(host, catalog, RBLO_MANIFOLD, NULL, "riemannian", written, &meant));
    *same = value_equal(meant.settings, part->manifold->choice.settings);
    return RBLO_OK;
}

/* The continuation adds Euclidean terms for constraints and bounds, and a flat space converts nothing. */
rblo_status problem_offer_riemannian(rblo_run *run, const declarations *declared) {
    const rblo_space *space = run->bilevel.lower;
    const block *part = run->lower.blocks;
    bool holds = declared->constraint_count == 0 && !space->bounded && !space->flat && !run->batched;
    for (size_t i = 0; holds && i < declared->block_count; i++) {
        if (declared->blocks[i].level != RBLO_LOWER)
            continue;
        if (!declared->riemannian[i])
            return RBLO_OK;
        RBLO_TRY(is_on(run, part++, declared->riemannian[i], &holds));
    }
    if (holds)
        calls_install_riemannian(&run->bilevel);
    return RBLO_OK;
}
