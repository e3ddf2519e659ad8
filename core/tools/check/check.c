/* The public entry points. */
#include "check/examples.h"
#include "check/models.h"

#include <math.h>

rblo_status with_run(rblo_check *check, const rblo_value *tree, size_t threads, run_work *work,
                     const void *data) {
    rblo_run *run = NULL;
    RBLO_TRY(run_open(&check->catalog, tree, threads, &run, &check->session->error));
    check->session->error.message[0] = '\0';
    const rblo_status status = work(check, run, data);
    if (status != RBLO_OK && check->session->error.message[0] == '\0')
        check->session->error = run->session->error;
    rblo_run_close(run);
    return status;
}

/* The copy shares the caller's list of manifests. That list counts as full, so registering moves it first. */
static rblo_status open_in(session *owner, const rblo_catalog *catalog, rblo_check **check) {
    RBLO_TRY(session_start_threads(owner, 1)); /* a manifold is checked outside any run, and may call BLAS */
    RBLO_ALLOCATE(owner->host, *check, 1);
    (*check)->session = owner;
    (*check)->catalog = *catalog;
    (*check)->catalog.session = owner;
    (*check)->catalog.capacity = catalog->count;
    return models_register(*check);
}

static rblo_status check_problem_of(rblo_check *check, rblo_run *run, const void *example) {
    return check_problem(check, run, example);
}

static rblo_status check_examples(rblo_check *check, const manifest *plugin) {
    const rblo_host *host = check->session->host;
    const rblo_kind kind = plugin->info.kind;
    if (kind == RBLO_MANIFOLD || kind == RBLO_RETRACTION)
        return check_geometry_examples(check, plugin);
    for (size_t i = 0; i < choice_count(plugin); i++) {
        const rblo_value *chosen = NULL, *tree = NULL;
        const char *example = NULL;
        RBLO_TRY(example_choice(check, plugin, i, &chosen));
        RBLO_TRY(describe_choice(host, chosen, &example));
        if (kind == RBLO_STEPSIZE) {
            RBLO_TRY(check_stepsize(check, chosen, example));
        } else if (kind == RBLO_ESTIMATOR) {
            RBLO_TRY(check_estimator(check, chosen, example));
        } else if (kind == RBLO_OPTIMIZER) {
            RBLO_TRY(check_optimizer(check, chosen, example));
        } else {
            RBLO_TRY(model_run(host, chosen, NULL, &tree));
            RBLO_TRY(with_run(check, tree, 0, check_problem_of, example));
        }
    }
    return RBLO_OK;
}

typedef struct order {
    const rblo_catalog *catalog;
    rblo_kind kind;
    const char *name;
    const rblo_settings *settings;
    size_t threads;
} order;

static rblo_status check_named(rblo_check *check, const order *asked) {
    const rblo_catalog *catalog = asked->catalog;
    const rblo_host *host = check->session->host;
    const manifest *plugin = NULL;
    RBLO_REQUIRE(host, rblo_kind_name(asked->kind) != NULL && asked->name != NULL, RBLO_BAD_INPUT,
                 "a check needs a plugin's kind and name");
    RBLO_TRY(catalog_lookup(host, catalog, asked->kind, NULL, asked->name, NULL, &plugin));
    if (asked->kind != RBLO_RETRACTION)
        return check_examples(check, plugin);
    for (size_t i = 0; i < catalog->count; i++) {
        const manifest *other = catalog->manifests[i];
        if (other->info.kind != RBLO_RETRACTION || other->info.hidden_by != NULL ||
            !manifest_answers_to(other, asked->name))
            continue;
        RBLO_TRY(catalog_lookup(host, catalog, RBLO_RETRACTION, NULL, other->info.name, NULL, &plugin));
        RBLO_TRY(check_examples(check, plugin));
    }
    return RBLO_OK;
}

static rblo_status check_rule_in(rblo_check *check, const rblo_value *settings) {
    const rblo_value *chosen = value_get(settings, "stepsize");
    const char *example = NULL;
    if (chosen->type != RBLO_MAPPING)
        return RBLO_OK;
    RBLO_TRY(describe_choice(check->session->host, chosen, &example));
    return check_stepsize(check, chosen, example);
}

static rblo_status check_rules_of(rblo_check *check, const level *side) {
    const rblo_value *blocks = value_get(side->settings, "blocks");
    RBLO_TRY(check_rule_in(check, side->settings));
    for (size_t i = 0; i < blocks->count; i++)
        RBLO_TRY(check_rule_in(check, blocks->items[i]));
    return RBLO_OK;
}

/* A problem can be right in all its derivatives and still warn, as of a kink. */
static rblo_status note_warnings(rblo_check *check, const rblo_run *run) {
    const rblo_host *host = check->session->host;
    rblo_finding found = {.callback = "run", .verdict = RBLO_NOTED, .figure = NAN, .example = ""};
    RBLO_TRY(text_format(host, &found.plugin, "problem %s", run->problem->choice.manifest->info.name));
    for (size_t i = 0; (found.detail = rblo_run_warning(run, i, NULL)) != NULL; i++) {
        RBLO_TRY(text_format(host, &found.property, "warning %zu", i + 1));
        RBLO_TRY(finding_record(check, &found));
    }
    return RBLO_OK;
}

/* An estimator's or an optimizer's parameters are tuned to the run's problem and may not suit the models. So
 * it is tried on its own examples, unless it has required parameters and no example. */
static rblo_status check_method(rblo_check *check, const choice *method) {
    if (!lacks_example(method->manifest))
        return check_examples(check, method->manifest);
    return method->manifest->info.kind == RBLO_ESTIMATOR ? check_estimator(check, method->settings, "")
                                                         : check_optimizer(check, method->settings, "");
}

static rblo_status check_optimizer_of(rblo_check *check, const level *side) {
    choice optimizer;
    RBLO_TRY(choice_resolve(check->session->host, &check->catalog, RBLO_OPTIMIZER, NULL, "optimizer",
                            value_get(side->settings, "optimizer"), &optimizer));
    return check_method(check, &optimizer);
}

static rblo_status check_parts(rblo_check *check, rblo_run *run, const void *data) {
    (void)data;
    RBLO_TRY(check_problem(check, run, ""));
    RBLO_TRY(note_warnings(check, run));
    RBLO_TRY(check_rules_of(check, &run->upper));
    RBLO_TRY(check_rules_of(check, &run->lower));
    RBLO_TRY(check_optimizer_of(check, &run->upper));
    if (!value_equal(value_get(run->upper.settings, "optimizer"),
                     value_get(run->lower.settings, "optimizer")))
        RBLO_TRY(check_optimizer_of(check, &run->lower));
    return check_method(check, &run->estimator->choice);
}

static rblo_status check_settings(rblo_check *check, const order *asked) {
    return with_run(check, asked->settings->tree, asked->threads, check_parts, NULL);
}

static rblo_status carry_out(rblo_status (*work)(rblo_check *, const order *), const order *asked,
                             rblo_check **check, rblo_error *error) {
    session *owner = NULL;
    *check = NULL;
    RBLO_TRY(session_open(&owner, error));
    const locale_t outer = session_enter(owner);
    rblo_status status = open_in(owner, asked->catalog, check);
    if (status == RBLO_OK)
        status = work(*check, asked);
    if (session_leave(owner, outer, status, error) != RBLO_OK) {
        session_close(owner);
        *check = NULL;
    }
    return status;
}

rblo_status rblo_check_plugin(const rblo_catalog *catalog, rblo_kind kind, const char *name,
                              rblo_check **check, rblo_error *error) {
    return carry_out(check_named, &(order){catalog, kind, name}, check, error);
}

rblo_status rblo_check_run(const rblo_catalog *catalog, const rblo_settings *settings, size_t threads,
                           rblo_check **check, rblo_error *error) {
    return carry_out(check_settings, &(order){catalog, .settings = settings, .threads = threads}, check,
                     error);
}

void rblo_check_close(rblo_check *check) {
    if (check != NULL)
        session_close(check->session);
}
