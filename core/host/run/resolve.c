#include "run/resolve.h"
#include "plugins/parameters.h"
#include "run/tuned.h"

#include <stdio.h>
#include <string.h>

/* The keys of a run, described like a plugin's parameters. */
static const char schema[] = "seed: {type: integer, default: 0, min: 0}\n"
                             "metrics_every: {type: integer, default: 1, min: 1}\n"
                             "checkpoint_seconds: {type: real, default: 60, min: 0}\n"
                             "starts: {type: integer, optional: true, min: 1, max: 1000000}\n"
                             "problem: {type: any}\n"
                             "estimator: {type: any}\n"
                             "upper:\n"
                             "  type: record\n"
                             "  fields:\n"
                             "    steps: {type: integer, default: 100, min: 1, max: 1e12}\n"
                             "    batch: &batch {type: integer, optional: true, min: 1, max: 1e12}\n"
                             "    tolerance: &tolerance {type: real, default: 0, min: 0}\n"
                             "    reduction: {type: real, default: 0, min: 0, below: 1}\n"
                             "    optimizer: &choice {type: any, optional: true}\n"
                             "    stepsize: *choice\n"
                             "    retraction: *choice\n"
                             "    blocks: &blocks\n"
                             "      type: mapping\n"
                             "      optional: true\n"
                             "      each:\n"
                             "        type: record\n"
                             "        fields:\n"
                             "          manifold: *choice\n"
                             "          retraction: *choice\n"
                             "          stepsize: *choice\n"
                             "          init: {type: array, optional: true}\n"
                             "lower:\n"
                             "  type: record\n"
                             "  fields:\n"
                             "    steps: {type: integer, default: 100, min: 0, max: 1e12}\n"
                             "    batch: *batch\n"
                             "    tolerance: *tolerance\n"
                             "    warm_start: {type: boolean, default: true}\n"
                             "    trace: {type: boolean, default: false}\n"
                             "    optimizer: *choice\n"
                             "    stepsize: *choice\n"
                             "    retraction: *choice\n"
                             "    blocks: *blocks\n";

typedef struct resolver {
    const rblo_host *host;
    const rblo_catalog *catalog;
    bool constrained[2]; /* whether each level needs the defaults for constraints */
    bool superseded;     /* whether the defaults of earlier releases come first */
} resolver;

/* Replaces a number with the rule that keeps to it. */
static rblo_status spell_out_size(const resolver *with, const rblo_value **stepsize) {
    const rblo_value *size = *stepsize, *rule = NULL;
    RBLO_TRY(
        value_make_text(with->host, size, value_get(with->catalog->defaults, "fixed_stepsize")->text, &rule));
    *stepsize = value_empty();
    RBLO_TRY(value_put(with->host, stepsize, "use", rule));
    return value_put(with->host, stepsize, "size", size);
}

/* Resolves the choice of `kind` in `*mapping`, if there is one. A retraction's parameters wait until its
 * manifold is known, so only its name is checked. */
static rblo_status resolve_entry(const resolver *with, const char *prefix, rblo_kind kind,
                                 const rblo_value **mapping) {
    const char *name = rblo_kind_name(kind);
    const rblo_value *written = value_get(*mapping, name);
    if (written->type == RBLO_NONE)
        return RBLO_OK;
    char key[256];
    snprintf(key, sizeof key, "%.200s%s%s", prefix, prefix[0] ? "." : "", name);
    if (kind == RBLO_RETRACTION) {
        rblo_error absence;
        size_t index = 0;
        RBLO_TRY(choice_name(with->host, key, written, &written));
        if (rblo_catalog_find(with->catalog, kind, written->text, &index, &absence) != RBLO_OK)
            return RBLO_FAIL_AT(with->host, written, "%s", absence.message);
        return RBLO_OK;
    }
    if (kind == RBLO_STEPSIZE && value_is_number(written))
        RBLO_TRY(spell_out_size(with, &written));
    choice chosen;
    RBLO_TRY(choice_resolve(with->host, with->catalog, kind, NULL, key, written, &chosen));
    return value_put(with->host, mapping, name, chosen.settings);
}

static rblo_status resolve_level(const resolver *with, const char *name, const rblo_value **run) {
    const rblo_value *level = value_get(*run, name), *blocks = value_get(level, "blocks");
    RBLO_TRY(resolve_entry(with, name, RBLO_OPTIMIZER, &level));
    RBLO_TRY(resolve_entry(with, name, RBLO_STEPSIZE, &level));
    RBLO_TRY(resolve_entry(with, name, RBLO_RETRACTION, &level));
    for (size_t i = 0; i < blocks->count; i++) {
        const rblo_value *own = blocks->items[i];
        char key[256];
        snprintf(key, sizeof key, "%s.blocks.%s", name, blocks->keys[i]->text);
        RBLO_TRY(resolve_entry(with, key, RBLO_MANIFOLD, &own));
        RBLO_TRY(resolve_entry(with, key, RBLO_RETRACTION, &own));
        RBLO_TRY(resolve_entry(with, key, RBLO_STEPSIZE, &own));
        RBLO_TRY(value_put_key(with->host, &blocks, blocks->keys[i], own));
    }
    if (blocks->type != RBLO_NONE)
        RBLO_TRY(value_put(with->host, &level, "blocks", blocks));
    return value_put(with->host, run, name, level);
}

static rblo_status default_to(const rblo_host *host, const rblo_value **mapping, const char *key,
                              const rblo_value *fallback) {
    return value_get(*mapping, key)->type == RBLO_NONE ? value_put(host, mapping, key, fallback) : RBLO_OK;
}

static rblo_status default_all_to(const rblo_host *host, const rblo_value **mapping,
                                  const rblo_value *fallbacks) {
    for (size_t i = 0; fallbacks->type == RBLO_MAPPING && i < fallbacks->count; i++)
        RBLO_TRY(default_to(host, mapping, fallbacks->keys[i]->text, fallbacks->items[i]));
    return RBLO_OK;
}

const rblo_value *superseded_defaults(const rblo_catalog *catalog, const rblo_value *estimator) {
    return value_get(value_get(catalog->defaults, "superseded"), value_get(estimator, "use")->text);
}

/* What the run leaves out comes from its estimator's manifest, and then from the catalog. A stepsize waits
 * until it is known to be needed. What is malformed is left for the schema to refuse. */
static rblo_status add_defaults(const resolver *with, const rblo_value **run) {
    const rblo_host *host = with->host;
    const rblo_value *common = with->catalog->defaults;
    choice estimator;
    if ((*run)->type != RBLO_MAPPING)
        return RBLO_OK;
    RBLO_TRY(default_to(host, run, "estimator", value_get(common, "estimator")));
    RBLO_TRY(choice_resolve(host, with->catalog, RBLO_ESTIMATOR, NULL, "estimator",
                            value_get(*run, "estimator"), &estimator));
    for (const char *const *name = (const char *const[]){"upper", "lower", NULL}; *name; name++) {
        const rblo_value *own = value_get(value_get(estimator.manifest->tree, "defaults"), *name);
        RBLO_TRY(default_to(host, run, *name, value_empty()));
        const rblo_value *level = value_get(*run, *name);
        if (level->type != RBLO_MAPPING)
            continue;
        if (with->superseded)
            RBLO_TRY(default_all_to(
                host, &level, value_get(superseded_defaults(with->catalog, estimator.settings), *name)));
        RBLO_TRY(default_all_to(host, &level, own));
        if (with->constrained[strcmp(*name, "lower") == 0])
            RBLO_TRY(default_all_to(host, &level, value_get(value_get(common, "constrained"), *name)));
        RBLO_TRY(default_to(host, &level, "optimizer", value_get(common, "optimizer")));
        RBLO_TRY(value_put(host, run, *name, level));
    }
    return RBLO_OK;
}

static rblo_status drop_stepsizes(const rblo_host *host, const rblo_value **level) {
    const rblo_value *blocks = value_get(*level, "blocks");
    for (size_t i = 0; i < blocks->count; i++) {
        const rblo_value *own = blocks->items[i];
        RBLO_TRY(value_put(host, &own, "stepsize", NULL));
        RBLO_TRY(value_put_key(host, &blocks, blocks->keys[i], own));
    }
    if (blocks->type != RBLO_NONE)
        RBLO_TRY(value_put(host, level, "blocks", blocks));
    return value_put(host, level, "stepsize", NULL);
}

rblo_status drop_unused_stepsizes(const rblo_host *host, const rblo_catalog *catalog,
                                  const rblo_value **run) {
    choice estimator;
    RBLO_TRY(choice_resolve(host, catalog, RBLO_ESTIMATOR, NULL, "estimator", value_get(*run, "estimator"),
                            &estimator));
    for (const char *const *name = (const char *const[]){"upper", "lower", NULL}; *name; name++) {
        const rblo_value *own = value_get(value_get(estimator.manifest->tree, "defaults"), *name),
                         *level = value_get(*run, *name);
        if (value_key(own, "stepsize") == value_none() || value_get(own, "stepsize")->type != RBLO_NONE)
            continue;
        RBLO_TRY(drop_stepsizes(host, &level));
        RBLO_TRY(value_put(host, run, *name, level));
    }
    return RBLO_OK;
}

/* Under batches the trace has by default a row for about this many lower steps. */
enum { STEPS_PER_ROW = 1000 };

static rblo_status space_rows(const rblo_host *host, const rblo_value *written, const rblo_value **run) {
    const rblo_value *lower = value_get(*run, "lower"), *every = NULL;
    const int64_t steps = value_get(lower, "steps")->integer;
    if (value_get(written, "metrics_every")->type != RBLO_NONE || steps >= STEPS_PER_ROW ||
        value_get(lower, "batch")->integer + value_get(value_get(*run, "upper"), "batch")->integer == 0)
        return RBLO_OK;
    RBLO_TRY(value_make_integer(host, NULL, STEPS_PER_ROW / (steps > 0 ? steps : 1), &every));
    return value_put(host, run, "metrics_every", every);
}

static rblo_status resolve(const resolver *with, const rblo_value *tree, const rblo_value **out) {
    const rblo_host *host = with->host;
    const rblo_value *fields = NULL;
    RBLO_TRY(yaml_read_inline(host, "the default", schema, &fields));
    RBLO_TRY(tuned_apply(host, with->catalog, &tree));
    RBLO_TRY(add_defaults(with, &tree));
    RBLO_TRY(fields_apply(host, fields, "", "the run", tree, out));
    RBLO_TRY(space_rows(host, tree, out));
    RBLO_TRY(resolve_entry(with, "", RBLO_PROBLEM, out));
    RBLO_TRY(resolve_entry(with, "", RBLO_ESTIMATOR, out));
    RBLO_TRY(resolve_level(with, "upper", out));
    return resolve_level(with, "lower", out);
}

rblo_status resolve_run(const rblo_host *host, const rblo_catalog *catalog, const rblo_value *tree,
                        const rblo_value **out) {
    return resolve(&(resolver){host, catalog}, tree, out);
}

rblo_status resolve_constrained_run(const rblo_host *host, const rblo_catalog *catalog,
                                    const rblo_value *tree, const bool constrained[2],
                                    const rblo_value **out) {
    return resolve(&(resolver){host, catalog, {constrained[RBLO_UPPER], constrained[RBLO_LOWER]}}, tree, out);
}

rblo_status resolve_superseded_run(const rblo_host *host, const rblo_catalog *catalog, const rblo_value *tree,
                                   const rblo_value **out) {
    return resolve(&(resolver){host, catalog, .superseded = true}, tree, out);
}
