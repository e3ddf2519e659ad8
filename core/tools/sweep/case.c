/* The settings of one case: the run, its variant, its varied keys and the overrides, merged and resolved. */
#include "sweep/expansion.h"

#include <stdio.h>
#include <string.h>

/* The last axis moves fastest. */
sweep_setting varied_setting(case_place place, size_t k) {
    const sweep_variant *variant = place.variant;
    const varied_key *varied = &variant->varied[k];
    size_t position = place.within;
    for (size_t later = varied->axis + 1; later < variant->axis_count; later++)
        position /= variant->axis_lengths[later];
    return (sweep_setting){varied->setting.key,
                           varied->setting.item->items[position % variant->axis_lengths[varied->axis]]};
}

/* As an override, except that a mapping without `use` merges: {lower: {steps: 5}} keeps the rest of `lower`.
 */
static rblo_status merge(const rblo_host *host, const rblo_value **tree, sweep_setting setting) {
    const rblo_value *item = setting.item;
    if (item->type != RBLO_MAPPING || value_key(item, "use")->type != RBLO_NONE)
        return settings_assign(host, tree, setting.key, item);
    for (size_t i = 0; i < item->count; i++) {
        const char *path = NULL;
        sweep_setting inner = {.item = item->items[i]};
        RBLO_TRY(text_format(host, &path, "%s.%s", setting.key->text, item->keys[i]->text));
        RBLO_TRY(value_make_text(host, item->keys[i], path, &inner.key));
        RBLO_TRY(merge(host, tree, inner));
    }
    return RBLO_OK;
}

static size_t dots_in(const char *key) {
    size_t dots = 0;
    for (; *key; key++)
        dots += *key == '.';
    return dots;
}

/* Shorter paths go first, so that choosing `estimator` never drops the case's `estimator.mu`. */
static rblo_status merge_all(const rblo_host *host, const rblo_value **tree, size_t count,
                             const sweep_setting *settings) {
    for (size_t dots = 0, next = 0; dots != SIZE_MAX; dots = next) {
        next = SIZE_MAX;
        for (size_t i = 0; i < count; i++) {
            const size_t own = dots_in(settings[i].key->text);
            if (own == dots)
                RBLO_TRY(merge(host, tree, settings[i]));
            if (own > dots && own < next)
                next = own;
        }
    }
    return RBLO_OK;
}

/* Whether `key` sets a parameter that the plugin chosen in `tree` does not have. Offers it the others. */
static bool lacks_parameter(const rblo_catalog *catalog, const rblo_value *tree, const char *key,
                            rblo_speller *speller) {
    char part[128] = "";
    for (const char *dot = strchr(key, '.'); dot; key = dot + 1, dot = strchr(key, '.')) {
        snprintf(part, sizeof part, "%.*s", (int)(dot - key), key);
        tree = value_get(tree, part);
    }
    const rblo_value *name = tree->type == RBLO_MAPPING ? value_get(tree, "use") : tree;
    rblo_kind kind = 0;
    size_t index = 0;
    if (strcmp(key, "use") == 0 || rblo_kind_parse(part, &kind, NULL) != RBLO_OK ||
        rblo_catalog_find(catalog, kind, name->text, &index, NULL) != RBLO_OK)
        return false;
    const rblo_plugin_info *plugin = rblo_catalog_plugin(catalog, index);
    speller->typed = key;
    for (size_t i = 0; i < plugin->parameter_count; i++) {
        if (strcmp(plugin->parameters[i]->name, key) == 0)
            return false;
        rblo_speller_offer(speller, plugin->parameters[i]->name);
    }
    return true;
}

static rblo_status compose(const rblo_host *host, expansion *work, case_place place,
                           const rblo_value **tree) {
    const sweep_design *design = work->design;
    const rblo_value *variant = place.variant->settings;
    const size_t varied = place.variant->varied_count;
    sweep_setting *settings = NULL;
    RBLO_ALLOCATE(host, settings, variant->count + varied);
    for (size_t i = 0; i < variant->count; i++)
        settings[i] = (sweep_setting){variant->keys[i], variant->items[i]};
    for (size_t k = 0; k < varied; k++)
        settings[variant->count + k] = varied_setting(place, k);
    *tree = design->base;
    RBLO_TRY(merge_all(host, tree, variant->count + varied, settings));
    for (size_t i = 0; i < design->override_count; i++) {
        const sweep_setting given = design->overrides[i];
        if (lacks_parameter(work->catalog, *tree, given.key->text, &work->spellers[i]))
            work->passed_over[i]++;
        else
            RBLO_TRY(settings_assign(host, tree, given.key, given.item));
    }
    return RBLO_OK;
}

/* Whether the settings choose a plugin that the calling program has registered. */
static bool chooses_registered(const rblo_catalog *catalog, const rblo_value *tree) {
    bool found = false;
    for (size_t i = 0; tree->type == RBLO_MAPPING && i < tree->count && !found; i++) {
        const char *key = tree->keys[i]->text;
        const bool names_one =
            strcmp(key, "use") == 0 || rblo_kind_parse(key, &(rblo_kind){0}, NULL) == RBLO_OK;
        for (size_t j = 0; names_one && j < catalog->count && catalog->manifests[j]->table; j++)
            found |= manifest_answers_to(catalog->manifests[j], tree->items[i]->text);
        found |= chooses_registered(catalog, tree->items[i]);
    }
    return found;
}

static rblo_status write_without_seed(const rblo_value *run, rblo_buffer *yaml) {
    RBLO_TRY(value_put(yaml->host, &run, "seed", NULL));
    yaml_write(yaml, run);
    return yaml->status;
}

/* No problem is loaded yet, so its constraints are known only if its parameters list them. */
static rblo_status resolve_for_problem(const rblo_host *host, const rblo_catalog *catalog,
                                       const rblo_value *tree, const rblo_value **out) {
    RBLO_TRY(resolve_run(host, catalog, tree, out));
    const rblo_value *problem = value_get(*out, "problem");
    const bool lower = value_get(problem, "lower_constraints")->count > 0;
    const bool any = lower || value_get(problem, "upper_constraints")->count > 0;
    return any ? resolve_constrained_run(host, catalog, tree, (const bool[2]){any, lower}, out) : RBLO_OK;
}

static rblo_status write_settings(const rblo_host *host, expansion *work, case_place place, rblo_buffer *yaml,
                                  rblo_buffer *superseded) {
    const rblo_value *tree = NULL, *run = NULL, *earlier = NULL;
    RBLO_TRY(compose(host, work, place, &tree));
    RBLO_TRY(resolve_for_problem(host, work->catalog, tree, &run));
    work->run_list->cases[place.index].in_process = chooses_registered(work->catalog, run);
    work->first_seed = value_get(run, "seed")->integer;
    RBLO_TRY(write_without_seed(run, yaml));
    if (superseded_defaults(work->catalog, value_get(run, "estimator"))->count == 0)
        return RBLO_OK;
    RBLO_TRY(resolve_superseded_run(host, work->catalog, tree, &earlier));
    return value_equal(earlier, run) ? RBLO_OK : write_without_seed(earlier, superseded);
}

/* Works in a session of its own, so that only the text of each case stays in memory. */
rblo_status resolve_case(expansion *work, case_place place) {
    const rblo_host *host = work->host;
    sweep_case *out = &work->run_list->cases[place.index];
    session *scratch = NULL;
    RBLO_TRY(session_open(&scratch, &session_of(host)->error));
    rblo_buffer yaml = {.host = scratch->host}, name = {.host = scratch->host};
    rblo_buffer superseded = {.host = scratch->host};
    rblo_status status = write_settings(scratch->host, work, place, &yaml, &superseded);
    if (status == RBLO_OK) {
        status = text_format(host, &out->settings, "%s", yaml.text);
        if (status == RBLO_OK && superseded.text)
            status = text_format(host, &out->superseded, "%s", superseded.text);
    } else {
        const rblo_error cause = scratch->error;
        append_case_name(&name, work->run_list, out);
        host->fail(host, "%s", cause.message);
        if (work->run_list->key_count > 0 && name.text)
            error_suffix(host, " (in the case %s)", name.text);
    }
    work->bytes += yaml.length + superseded.length;
    session_close(scratch);
    return status;
}
