/* rblo_bilevel: the run as estimators see it. */
#include "plugins/parameters.h"
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <stdarg.h>
#include <stdio.h>

static rblo_run *run_of(const rblo_bilevel *bilevel) {
    return ((const rblo_run *)bilevel)->self;
}

void run_clear_sum(rblo_run *run) {
    run->x_sum = run->own_x_sum;
    run->x_sum_is_stale = true;
}

rblo_status run_bind(rblo_run *run, const double *x) {
    const instance *problem = run->problem;
    run->bound = x;
    run_clear_sum(run);
    run->continuation->has_values = false;
    return problem->table.problem.bind
               ? instance_result(problem, "bind", problem->table.problem.bind(problem->self, x))
               : RBLO_OK;
}

static rblo_status bind(const rblo_bilevel *bilevel, const double *x) {
    return run_bind(run_of(bilevel), x);
}

static rblo_status step_sizes(const rblo_bilevel *bilevel, size_t index, const double *y,
                              const double *direction, double *sizes) {
    rblo_run *run = run_of(bilevel);
    RBLO_REQUIRE(run->estimator->host, run->lower.group_count > 0 || run->lower.block_count == 0,
                 RBLO_BAD_INPUT, "it asks for a stepsize, but the lower %s has no rule",
                 run->lower.mover->optimizer->label);
    monitor_step(run, index, y, direction);
    RBLO_TRY(rules_next(&run->lower, index, y, direction, direction));
    rblo_copy(run->lower.block_count, run->lower.sizes, sizes);
    return RBLO_OK;
}

static rblo_status observe(const rblo_bilevel *bilevel, size_t steps, const double *y) {
    rblo_run *run = run_of(bilevel);
    double *row = run->inner_values;
    const size_t step = (size_t)run->course.first_step + run->monitor->index + 1;
    if (!run->watcher || !run->watcher->inner_row || run->unobserved || !row_is_due(run, step))
        return RBLO_OK;
    const double began = clock_seconds();
    row[COLUMN_STEP] = (double)step;
    row[COLUMN_LOWER_STEPS] = (double)steps;
    RBLO_TRY(row_objectives(run, y, row));
    RBLO_TRY(row_metrics(run, y, NULL, row));
    RBLO_TRY(run->watcher->inner_row(run->watcher, row));
    run->observing_seconds += clock_seconds() - began;
    return RBLO_OK;
}

static void note_shift(const rblo_bilevel *bilevel, double shift) {
    run_of(bilevel)->monitor->shift = shift;
}

static rblo_status keep_hint(const rblo_bilevel *bilevel, const rblo_host *host, const char *name,
                             void *memory, size_t bytes) {
    RBLO_REQUIRE(host, bytes >= sizeof(uint64_t), RBLO_BAD_INPUT,
                 "the state '%s' is too small to hold its own size", name);
    RBLO_TRY(host->keep(host, name, memory, bytes));
    session_make_hint(run_of(bilevel)->session, memory);
    return RBLO_OK;
}

static rblo_status require_init(const rblo_run *run, const char *callback) {
    RBLO_REQUIRE(run->estimator->host, !run->row.names, RBLO_BAD_INPUT, "%s may be called only from init",
                 callback);
    return RBLO_OK;
}

static rblo_status open_mover(const rblo_bilevel *bilevel, const rblo_mover **out) {
    rblo_run *run = run_of(bilevel);
    const char *role = NULL;
    RBLO_TRY(require_init(run, "open_mover"));
    *out = &run->lower.mover->table;
    if (run->lower.movers_given++ == 0)
        return RBLO_OK;
    RBLO_TRY(text_format(run->session->host, &role, "lower.optimizer-%zu", run->lower.movers_given));
    return mover_open(run, &run->lower, role, value_get(run->lower.settings, "optimizer"), out);
}

static rblo_status add_column(const rblo_bilevel *bilevel, const char *name, const double *shown) {
    rblo_run *run = run_of(bilevel);
    const rblo_host *host = run->estimator->host;
    RBLO_TRY(require_init(run, "add_column"));
    RBLO_REQUIRE(host, run->own_count < MAX_OWN_COLUMNS, RBLO_BAD_INPUT,
                 "it has more than the limit of %d columns", MAX_OWN_COLUMNS);
    RBLO_TRY(column_name(host, "column", name, run->own_count, run->own_names));
    run->own_sources[run->own_count++] = shown;
    return RBLO_OK;
}

RBLO_PRINTF(3, 4)
static rblo_status replace_rules(const rblo_bilevel *bilevel, rblo_level which, const char *format, ...) {
    rblo_run *run = run_of(bilevel);
    const rblo_host *host = run->estimator->host;
    level *target = which == RBLO_UPPER ? &run->upper : &run->lower;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    RBLO_TRY(require_init(run, "replace_rules"));
    RBLO_REQUIRE(host, length >= 0 && (size_t)length < sizeof text, RBLO_BAD_INPUT,
                 "its stepsize choice is too long");
    return yaml_read_inline(host, run->estimator->label, text, &target->replacement);
}

rblo_status bilevel_open(rblo_run *run, size_t saved_size) {
    const rblo_host *host = run->session->host;
    const rblo_space *upper = &run->upper.product.space, *lower = &run->lower.product.space;
    run->bilevel = (rblo_bilevel){
        .table_size = sizeof run->bilevel,
        .upper = upper,
        .lower = lower,
        .saved_size = saved_size,
        .lower_steps = (size_t)value_get(run->lower.settings, "steps")->integer,
        .lower_tolerance = value_get(run->lower.settings, "tolerance")->real,
        .step_sizes = step_sizes,
        .observe = observe,
        .replace_rules = replace_rules,
        .bind = bind,
        .open_mover = open_mover,
        .add_column = add_column,
        .note_shift = note_shift,
        .keep_hint = keep_hint,
    };
    calls_install(&run->bilevel);
    RBLO_ALLOCATE(host, run->own_x_sum, upper->dimension);
    run_clear_sum(run);
    RBLO_ALLOCATE(host, run->spare_saved, saved_size);
    if (run->problem->table.problem.second)
        return RBLO_OK;
    RBLO_ALLOCATE(host, run->spare_point, lower->point_size);
    RBLO_ALLOCATE(host, run->spare_vector, lower->dimension);
    if (list_has(value_get(run->estimator->choice.manifest->tree, "needs"), "second"))
        differences_announce(run);
    return RBLO_OK;
}
