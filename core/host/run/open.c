/* Composing a run. */
#include "run/parts.h"
#include "run/resolve.h"
#include "run/settings.h"

#include <rblo/kit/kernel.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

static rblo_status check_kernel(const rblo_host *host) {
    const char *wanted = getenv("RBLO_KERNEL");
    RBLO_REQUIRE(
        host, !wanted || !wanted[0] || strcmp(wanted, rblo_kernel_name(rblo_chosen_kernel())) == 0,
        RBLO_BAD_INPUT,
        "RBLO_KERNEL is '%.40s'; the kernels are portable, avx2 and avx512, and this processor runs up to %s",
        wanted, rblo_kernel_name(rblo_widest_kernel()));
    return RBLO_OK;
}

static rblo_status open_current(rblo_run *run) {
    run->current.y = run->lower.point;
    RBLO_TRY(estimate_open(run, &run->current));
    for (size_t i = 0; i < run->upper.block_count; i++) {
        const size_t offset = run->upper.product.members[i].view.offset;
        run->upper.views[i].hypergradient = run->current.hypergradient + offset;
        run->upper.views[i].evaluated = run->current.x + offset;
    }
    return RBLO_OK;
}

static rblo_status write_resolved(rblo_run *run) {
    const rblo_host *host = run->session->host;
    rblo_buffer text = {.host = host};
    RBLO_TRY(value_put(host, &run->settings, "upper", run->upper.settings));
    RBLO_TRY(value_put(host, &run->settings, "lower", run->lower.settings));
    yaml_write(&text, run->settings);
    run->resolved = text.text;
    return text.status;
}

static rblo_status admit_to_level(const level *side, const instance *user) {
    for (size_t i = 0; i < side->block_count; i++)
        RBLO_TRY(block_admit(&side->blocks[i], user));
    return RBLO_OK;
}

/* Constraints change the defaults, and only the problem knows of them. */
static rblo_status choose_levels(rblo_run *run, const rblo_value *tree, const declarations *declared) {
    const rblo_value *resolved = run->settings;
    bool constrained[2] = {declared->constraint_count > 0, false};
    for (size_t i = 0; i < declared->constraint_count; i++)
        constrained[declared->constraints[i].level] = true;
    if (constrained[RBLO_UPPER])
        RBLO_TRY(
            resolve_constrained_run(run->session->host, run->plugins.catalog, tree, constrained, &resolved));
    run->upper.settings = value_get(resolved, "upper");
    run->lower.settings = value_get(resolved, "lower");
    return RBLO_OK;
}

/* What the outer loop remembers beside the evidence and the history. Older checkpoints lack it. */
static rblo_status keep_course(rblo_run *run) {
    const rblo_host *host = run->session->host;
    RBLO_TRY(host->keep(host, "watch-course", &run->course, sizeof run->course));
    RBLO_TRY(host->keep(host, "watch-stage", &run->continuation->kept, sizeof run->continuation->kept));
    RBLO_TRY(host->keep(host, "watch-tests", &run->test_calls, sizeof run->test_calls));
    return host->keep(host, "watch-move", run->monitor->last_move,
                      run->bilevel.upper->dimension * sizeof(double));
}

static rblo_status open_plugins(rblo_run *run, const rblo_value *tree) {
    const declarations *declared = NULL;
    RBLO_TRY(problem_open(run, &declared));
    RBLO_TRY(choose_levels(run, tree, declared));
    RBLO_TRY(level_open(run, &run->upper, declared));
    RBLO_TRY(level_open(run, &run->lower, declared));
    RBLO_TRY(open_current(run));
    RBLO_TRY(continuation_open(run, declared));

    RBLO_TRY(instance_choose(&run->plugins, RBLO_ESTIMATOR, NULL, "estimator",
                             value_get(run->settings, "estimator"), &run->estimator));
    const instance *problem = run->problem, *estimator = run->estimator;
    RBLO_TRY(check_needs(estimator, &run->lower.product));
    RBLO_TRY(bilevel_open(run, declared->table.saved_size));
    RBLO_TRY(batches_open(run, &declared->table));
    RBLO_TRY(problem_offer_riemannian(run, declared));
    RBLO_TRY(movers_open(run));
    RBLO_TRY(admit_to_level(&run->lower, estimator));
    for (const level *side = &run->upper; side; side = side == &run->upper ? &run->lower : NULL)
        RBLO_TRY(side->mover->table.plain ? RBLO_OK : admit_to_level(side, side->mover->optimizer));
    RBLO_TRY(monitor_open(run));
    RBLO_TRY(instance_result(
        estimator, "init", estimator->table.estimator.init(estimator->self, estimator->host, &run->bilevel)));
    RBLO_TRY(continuation_check(run));
    RBLO_TRY(movers_check(run));
    RBLO_TRY(row_open(run, declared));
    if (problem->table.problem.attach)
        RBLO_TRY(instance_result(problem, "attach",
                                 problem->table.problem.attach(problem->self, run->bilevel.upper,
                                                               run->bilevel.lower, run->upper.start,
                                                               run->lower.start)));
    RBLO_TRY(rules_open(run, &run->upper));
    RBLO_TRY(rules_open(run, &run->lower));
    RBLO_TRY(rivals_open(run));
    RBLO_TRY(run->upper.mover->table.searches ? trials_open(run) : RBLO_OK);
    RBLO_TRY(far_moves_open(run));
    RBLO_TRY(keep_course(run));
    return starts_open(run);
}

static rblo_status compose(session *owner, const rblo_catalog *catalog, const rblo_value *tree,
                           rblo_run *run) {
    const rblo_host *host = owner->host;
    *run = (rblo_run){.self = run, .session = owner};
    run->plugins = (loader){.session = owner, .catalog = catalog};
    run->summary.host = host;
    run->inner_step = SIZE_MAX;
    run->work[WORK_ROWS] = NAN;
    run->call_limit = INFINITY;
    RBLO_TRY(value_copy(host, tree, &run->written));
    RBLO_TRY(resolve_run(host, catalog, run->written, &run->settings));
    owner->seed = (uint64_t)value_get(run->settings, "seed")->integer;
    run->upper = (level){.which = RBLO_UPPER, .name = "upper", .settings = value_get(run->settings, "upper")};
    run->lower = (level){.which = RBLO_LOWER, .name = "lower", .settings = value_get(run->settings, "lower")};
    RBLO_TRY(open_plugins(run, run->written));
    return write_resolved(run);
}

rblo_status run_recompose(rblo_run *run, const rblo_value *tree) {
    session *owner = run->session;
    loader_close(&run->plugins);
    owner->kept = NULL;
    owner->warning_count = 0;
    memset(owner->warnings, 0, sizeof owner->warnings);
    return compose(owner, run->plugins.catalog, tree, run);
}

static rblo_status create(session *owner, const rblo_catalog *catalog, const rblo_value *tree, size_t threads,
                          rblo_run **out) {
    RBLO_TRY(check_kernel(owner->host));
    RBLO_TRY(session_start_threads(owner, threads));
    RBLO_ALLOCATE(owner->host, *out, 1);
    return compose(owner, catalog, tree, *out);
}

rblo_status run_open(const rblo_catalog *catalog, const rblo_value *tree, size_t threads, rblo_run **out,
                     rblo_error *error) {
    session *owner = NULL;
    *out = NULL;
    RBLO_TRY(session_open(&owner, error));
    const locale_t outer = session_enter(owner);
    const rblo_status status = session_leave(owner, outer, create(owner, catalog, tree, threads, out), error);
    if (status == RBLO_OK)
        return RBLO_OK;
    if (*out)
        rblo_run_close(*out);
    else
        session_close(owner);
    *out = NULL;
    return status;
}

rblo_status rblo_run_open(const rblo_catalog *catalog, const rblo_settings *settings, size_t threads,
                          rblo_run **run, rblo_error *error) {
    return run_open(catalog, settings->tree, threads, run, error);
}

void rblo_run_close(rblo_run *run) {
    if (!run)
        return;
    const locale_t outer = session_enter(run->session);
    if (run->watcher)
        run->watcher->close(run->watcher);
    loader_close(&run->plugins);
    session_leave(run->session, outer, RBLO_OK, NULL);
    session_close(run->session);
}
