/* A program on what interface 3 added to the host's API. It runs in a folder that holds the frozen plugins
 * under plugins/, and run-folders/, with rblo on its PATH. A failure prints its line. */
#include <rblo/sweep.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static rblo_error error;

#define EXPECT(condition)                                                                                    \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            return __LINE__;                                                                                 \
    } while (0)
#define EXPECT_OK(call) EXPECT((call) == RBLO_OK)

/* What main closes. */
static rblo_catalog *catalog;
static rblo_settings *settings;
static rblo_run *run;
static rblo_sweep *sweep;
static rblo_report *report;

static rblo_status reopen(const char *yaml) {
    rblo_run_close(run);
    rblo_settings_close(settings);
    run = NULL;
    settings = NULL;
    RBLO_TRY(rblo_settings_parse(yaml, &settings, &error));
    return rblo_run_open(catalog, settings, 1, &run, &error);
}

static int read_catalog(void) {
    size_t index = 0;
    EXPECT_OK(rblo_catalog_open("plugins", &catalog, &error));
    EXPECT_OK(rblo_catalog_find(catalog, RBLO_PROBLEM, "three", &index, &error));
    EXPECT(strcmp(rblo_catalog_plugin(catalog, index)->parameters[2]->type_name, "bounds") == 0);
    return 0;
}

/* The lower solution is x + 2, and the hypergradient is 2 x − (1, −1, 3). */
static int estimate_and_step(void) {
    double y[3] = {1, 1, 1}, hypergradient[3] = {0};
    EXPECT_OK(reopen("{problem: three, estimator: three, upper: {optimizer: gradient, stepsize: 0.1}}"));
    EXPECT_OK(rblo_run_estimate(run, (double[]){0.125, 0.5, 1}, y, hypergradient, &error));
    EXPECT(fabs(y[1] - 2.5) < 1e-9 && fabs(hypergradient[1] - 2) < 1e-9);
    EXPECT_OK(rblo_run_step(run, &error));
    const rblo_block_view *x = rblo_run_block(run, RBLO_UPPER, 0);
    EXPECT(x->evaluated[2] == 0 && fabs(x->values[2] - 0.3) < 1e-9);
    EXPECT(!rblo_run_block(run, RBLO_LOWER, 0)->evaluated && !rblo_run_row(run)->fixed_length);
    EXPECT_OK(reopen("{problem: three, estimator: cg, upper: {steps: 1}}"));
    EXPECT_OK(rblo_run_step(run, &error));
    EXPECT(rblo_run_row(run)->fixed_length);
    return 0;
}

static int read_constraints(void) {
    EXPECT_OK(reopen("problem: {use: three, constrained: true}"));
    EXPECT_OK(rblo_run_solve(run, NULL, NULL, &error));
    const rblo_constraint_view *cap = rblo_run_constraint(run, 0), *balance = rblo_run_constraint(run, 1);
    EXPECT(cap && balance && !rblo_run_constraint(run, 2));
    EXPECT(strcmp(cap->name, "cap") == 0 && cap->level == RBLO_LOWER && !cap->equality && cap->count == 1);
    EXPECT(balance->level == RBLO_UPPER && balance->equality);
    EXPECT(balance->violation < 1e-5 && balance->violation == fabs(balance->values[0]));
    EXPECT(fabs(cap->multipliers[0] - 0.5) < 1e-2 && fabs(balance->multipliers[0] + 0.5) < 1e-2);
    return 0;
}

/* The frozen optimizer refuses the upper level, so two of the four runs fail for one cause. */
static int sweep_from_text(void) {
    const rblo_sweep_options options = {sizeof options, "swept", .refresh = true};
    const char *table = NULL;
    EXPECT_OK(rblo_sweep_parse(catalog,
                               "{base: {problem: three, estimator: three},"
                               " variants: {good: {}, bad: {upper: {optimizer: three}}}}",
                               1, (const char *[]){"seeds=2"}, &sweep, &error));
    EXPECT(rblo_sweep_run(sweep, &options, &error) == RBLO_BAD_INPUT);
    EXPECT(rblo_sweep_failure(sweep, 1) && rblo_sweep_cause(sweep, 0) && !rblo_sweep_cause(sweep, 1));
    EXPECT(strstr(rblo_sweep_cause(sweep, 0), "it serves only the lower level"));
    EXPECT_OK(rblo_report_render(rblo_sweep_report(sweep), "runs", &table, &error));
    EXPECT(strstr(table, "good"));
    return 0;
}

static int compare_runs(void) {
    const char *const folders[] = {"run-folders/newton", "run-folders/meha"}, *table = NULL;
    EXPECT_OK(rblo_report_compare(2, folders, &report, &error));
    EXPECT_OK(rblo_report_render(report, "csv", &table, &error));
    EXPECT(strstr(table, "newton") && strstr(table, "meha"));
    return 0;
}

int main(void) {
    int (*const parts[])(void) = {read_catalog, estimate_and_step, read_constraints, sweep_from_text,
                                  compare_runs};
    int line = 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts && line == 0; i++)
        line = parts[i]();
    if (line)
        fprintf(stderr, "line %d failed; the last error was: %s\n", line, error.message);
    rblo_report_close(report);
    rblo_sweep_close(sweep);
    rblo_run_close(run);
    rblo_settings_close(settings);
    rblo_catalog_close(catalog);
    return line != 0;
}
