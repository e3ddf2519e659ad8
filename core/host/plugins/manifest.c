/* Checking one manifest. */
#include "plugins/catalog.h"
#include "plugins/instance.h"
#include "plugins/parameters.h"
#include "system/files.h"

#include <string.h>

const char *rblo_kind_name(rblo_kind kind) {
    static const char *const names[] = {NULL,       "manifold",  "retraction", "problem",
                                        "stepsize", "estimator", "optimizer"};
    return kind >= RBLO_MANIFOLD && kind <= RBLO_OPTIMIZER ? names[kind] : NULL;
}

rblo_status rblo_kind_parse(const char *name, rblo_kind *kind, rblo_error *error) {
    for (rblo_kind each = RBLO_MANIFOLD; each <= RBLO_OPTIMIZER; each++) {
        const char *singular = rblo_kind_name(each);
        const size_t length = strlen(singular);
        if (strncmp(name, singular, length) == 0 &&
            (name[length] == '\0' || strcmp(name + length, "s") == 0)) {
            *kind = each;
            return RBLO_OK;
        }
    }
    rblo_speller speller = {.typed = name};
    for (rblo_kind each = RBLO_MANIFOLD; each <= RBLO_OPTIMIZER; each++)
        rblo_speller_offer(&speller, rblo_kind_name(each));
    return error_set(
        error, RBLO_BAD_INPUT,
        "'%.100s' is not a kind of plugin (manifold, retraction, problem, stepsize, estimator, optimizer)%s",
        name, rblo_speller_hint(&speller).text);
}

bool manifest_answers_to(const manifest *plugin, const char *name) {
    const size_t length = plugin->manifold ? strlen(plugin->manifold) : 0;
    if (length > 0 && strncmp(name, plugin->manifold, length) == 0 && name[length] == '/')
        name += length + 1;
    return strcmp(name, plugin->name) == 0 || list_has(value_get(plugin->tree, "aliases"), name);
}

static rblo_status require_name(const rblo_host *host, const rblo_value *tree, const char *key) {
    const rblo_value *value = value_get(tree, key);
    if (value->type == RBLO_NONE)
        return RBLO_FAIL_AT(host, tree, "the manifest needs a value for '%s'", key);
    if (!is_plain_name(value->text))
        return RBLO_FAIL_AT(host, value, "%s must be a name of letters, digits, '-' and '_', not %s", key,
                            value_describe(value).text);
    return RBLO_OK;
}

static rblo_status read_identity(const rblo_host *host, const rblo_value *tree, manifest *out) {
    RBLO_TRY(require_name(host, tree, "name"));
    out->info.name = out->name = value_get(tree, "name")->text;
    RBLO_TRY(require_name(host, tree, "kind"));
    rblo_error error;
    if (rblo_kind_parse(value_get(tree, "kind")->text, &out->info.kind, &error) != RBLO_OK)
        return RBLO_FAIL_AT(host, value_get(tree, "kind"), "%s", error.message);
    if (out->info.kind != RBLO_RETRACTION)
        return RBLO_OK;
    RBLO_TRY(require_name(host, tree, "manifold"));
    out->manifold = value_get(tree, "manifold")->text;
    return text_format(host, &out->info.name, "%s/%s", out->manifold, out->name);
}

static rblo_status check_interface(const rblo_host *host, const rblo_value *tree) {
    const rblo_value *version = value_get(tree, "interface");
    if (version->type == RBLO_NONE)
        return RBLO_FAIL_AT(host, tree, "the manifest needs a value for 'interface', such as %d",
                            RBLO_INTERFACE);
    if (version->type != RBLO_INTEGER || version->integer < 1)
        return RBLO_FAIL_AT(host, version, "interface must be a version from 1 on, not %s",
                            value_describe(version).text);
    if (version->integer > RBLO_INTERFACE)
        return RBLO_FAIL_AT(host, version,
                            "the plugin needs interface version %s, but this rblo has version %d",
                            version->text, RBLO_INTERFACE);
    return RBLO_OK;
}

/* Checks that `key` is a list of names, among `allowed` unless that is NULL, and joins them. */
static bool is_listed(const char *name, const char *const *list) {
    while (*list && strcmp(*list, name) != 0)
        list++;
    return *list != NULL;
}

static rblo_status read_names(const rblo_host *host, const rblo_value *tree, const char *key,
                              const char *const *allowed, const char **joined) {
    const rblo_value *list = value_get(tree, key);
    if (list->type != RBLO_NONE && list->type != RBLO_LIST)
        return RBLO_FAIL_AT(host, list, "%s must be a list, not %s", key, value_describe(list).text);
    rblo_buffer text = {.host = host};
    for (size_t i = 0; i < list->count; i++) {
        rblo_speller speller = {.typed = list->items[i]->text};
        const bool known = !allowed || is_listed(speller.typed, allowed);
        for (const char *const *name = allowed; !known && *name; name++)
            rblo_speller_offer(&speller, *name);
        if (!is_plain_name(speller.typed) || !known)
            return RBLO_FAIL_AT(host, list->items[i], "%s cannot list %s%s", key,
                                value_describe(list->items[i]).text, rblo_speller_hint(&speller).text);
        rblo_append(&text, "%s%s", i > 0 ? ", " : "", speller.typed);
    }
    *joined = text.text ? text.text : "";
    return text.status;
}

static rblo_status describe_parameters(const rblo_host *host, const rblo_value *fields,
                                       rblo_plugin_info *info) {
    const rblo_parameter_info **list = NULL;
    rblo_parameter_info *entries = NULL;
    RBLO_ALLOCATE(host, list, fields->count);
    RBLO_ALLOCATE(host, entries, fields->count);
    for (size_t i = 0; i < fields->count; i++) {
        const rblo_value *spec = fields->items[i];
        rblo_buffer type = {.host = host}, fallback = {.host = host};
        spec_describe(&type, spec);
        RBLO_TRY(type.status);
        const rblo_value *written = value_get(spec, "default");
        if (value_is_scalar(written))
            rblo_append(&fallback, "%s", written->text);
        else if (written->type != RBLO_NONE)
            yaml_write_inline(&fallback, written);
        RBLO_TRY(fallback.status);
        entries[i] = (rblo_parameter_info){
            fields->keys[i]->text, value_get(spec, "summary")->text, type.text,
            fallback.text,         spec_is_required(spec),           value_get(spec, "type")->text};
        list[i] = &entries[i];
    }
    info->parameters = list;
    info->parameter_count = fields->count;
    return RBLO_OK;
}

/* The keys inside are checked with the run that they complete. */
static rblo_status read_defaults(const rblo_host *host, const rblo_value *defaults, rblo_plugin_info *info) {
    if (defaults->type == RBLO_NONE)
        return RBLO_OK;
    if (info->kind != RBLO_ESTIMATOR)
        return RBLO_FAIL_AT(host, defaults, "only an estimator can have defaults");
    RBLO_TRY(value_check_keys(host, defaults, "defaults", (const char *const[]){"upper", "lower", NULL}));
    rblo_buffer text = {.host = host};
    yaml_write_inline(&text, defaults);
    info->defaults = text.text;
    return text.status;
}

rblo_status manifest_read(const rblo_host *host, const rblo_value *tree, bool registered, manifest *out) {
    static const char *const keys[] = {"name",       "kind",       "interface", "library",     "summary",
                                       "aliases",    "parameters", "provides",  "needs",       "manifold",
                                       "retraction", "example",    "defaults",  "fingerprint", NULL};
    static const char *const needs[] = {"pullback", "gradient_pullback", "hessian", "transport",
                                        "second",   "distance",          "log",     NULL};
    out->tree = tree;
    out->info.summary = value_get(tree, "summary")->text;
    /* The version comes before the keys, since a newer interface may have more of them. */
    RBLO_TRY(read_identity(host, tree, out));
    RBLO_TRY(check_interface(host, tree));
    RBLO_TRY(value_check_keys(host, tree, "the manifest", keys));
    if (!registered && value_get(tree, "library")->text[0] == '\0')
        return RBLO_FAIL_AT(host, tree, "the manifest needs a value for 'library'");
    if (out->info.kind == RBLO_MANIFOLD)
        RBLO_TRY(require_name(host, tree, "retraction"));
    const char *aliases = NULL, *callbacks[MAX_CALLBACKS + 1];
    callback_names(out->info.kind, callbacks);
    RBLO_TRY(read_names(host, tree, "aliases", NULL, &aliases));
    RBLO_TRY(read_names(host, tree, "needs", needs, &out->info.needs));
    RBLO_TRY(read_names(host, tree, "provides", callbacks, &out->info.provides));
    RBLO_TRY(read_defaults(host, value_get(tree, "defaults"), &out->info));
    RBLO_TRY(fields_validate(host, value_get(tree, "parameters")));
    return describe_parameters(host, value_get(tree, "parameters"), &out->info);
}
