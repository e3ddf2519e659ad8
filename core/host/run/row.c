/* The trace's columns, and measuring a row. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *const host_columns[HOST_COLUMNS] = {"step",
                                                       "seconds",
                                                       "lower_steps",
                                                       "upper_objective",
                                                       "lower_objective",
                                                       "hypergradient_norm",
                                                       "work_values",
                                                       "work_gradients",
                                                       "work_products",
                                                       "work_rows",
                                                       "lower_gradient_norm",
                                                       "linear_residual"};

static bool is_taken(const rblo_row *row, size_t count, const char *name) {
    for (size_t i = 0; i < row->column_count; i++)
        if ((i < count || i >= row->first_metric) && strcmp(row->names[i], name) == 0)
            return true;
    return false;
}

rblo_phrase row_free_name(const rblo_row *row, size_t count, const char *name) {
    rblo_phrase spelled;
    size_t length = (size_t)snprintf(spelled.text, sizeof spelled.text, "%.64s", name);
    while (is_taken(row, count, spelled.text))
        memcpy(spelled.text + length++, "_", 2);
    return spelled;
}

/* A problem's metric keeps its name, since it may be older than the column that it meets. */
rblo_status row_open(rblo_run *run, const declarations *declared) {
    const rblo_host *host = run->session->host;
    const size_t first_metric = HOST_COLUMNS + run->own_count, count = first_metric + declared->metric_count;
    const char **names = NULL;
    RBLO_ALLOCATE(host, names, count);
    RBLO_ALLOCATE(host, run->row_values, count);
    RBLO_ALLOCATE(host, run->next_values, count);
    RBLO_ALLOCATE(host, run->inner_values, count);
    const size_t steps = (size_t)value_get(run->upper.settings, "steps")->integer,
                 starts = starts_wanted(run);
    run->row = (rblo_row){.steps = starts > 1 ? rblo_plus(rblo_times(steps, starts), 1) : steps,
                          .column_count = count,
                          .first_metric = first_metric,
                          .names = names,
                          .values = run->row_values,
                          .fixed_length = value_get(run->upper.settings, "tolerance")->real == 0 &&
                                          value_get(run->upper.settings, "reduction")->real == 0};
    memcpy(names + first_metric, declared->metrics, declared->metric_count * sizeof *names);
    for (size_t i = 0; i < first_metric; i++) {
        const char *wanted = i < HOST_COLUMNS ? host_columns[i] : run->own_names[i - HOST_COLUMNS];
        RBLO_TRY(text_format(host, &names[i], "%s", row_free_name(&run->row, i, wanted).text));
    }
    for (size_t column = COLUMN_LOWER_STEPS; column < count; column++)
        run->row_values[column] = NAN;
    return RBLO_OK;
}

rblo_status row_objectives(rblo_run *run, const double *y, double *row) {
    const instance *problem = run->problem;
    return instance_result(problem, "values",
                           problem->table.problem.values(problem->self, run->bound, y,
                                                         &row[COLUMN_LOWER_OBJECTIVE],
                                                         &row[COLUMN_UPPER_OBJECTIVE]));
}

rblo_status row_metrics(const rblo_run *run, const double *y, const double *hypergradient, double *row) {
    const instance *problem = run->problem;
    const rblo_state state = {run->bound, y, hypergradient};
    if (run->row.first_metric == run->row.column_count)
        return RBLO_OK;
    return instance_result(
        problem, "metrics",
        problem->table.problem.metrics(problem->self, &state, row + run->row.first_metric));
}

bool row_is_due(const rblo_run *run, size_t step) {
    return !run->batched || step % (size_t)value_get(run->settings, "metrics_every")->integer == 0 ||
           (starts_wanted(run) > 1 && run_is_at_last_step(run, step));
}

rblo_status row_complete(rblo_run *run, double *row) {
    for (size_t column = run->row.first_metric; column < run->row.column_count; column++)
        row[column] = NAN;
    if ((int64_t)row[COLUMN_STEP] % value_get(run->settings, "metrics_every")->integer != 0 &&
        !(run->batched ? run->stop_reason : run_end_reason(run, row)))
        return RBLO_OK;
    if (run->bound != run->current.x)
        RBLO_TRY(run_bind(run, run->current.x));
    return row_metrics(run, run->current.y, run->current.hypergradient, row);
}
