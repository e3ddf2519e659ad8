#include "run/tuned.h"
#include "run/settings.h"

static bool names_a_method(const rblo_value *run, const rblo_value *usual) {
    const rblo_value *estimator = value_get(run, "estimator");
    return (estimator->type != RBLO_NONE && !value_equal(estimator, usual) &&
            !value_equal(value_get(estimator, "use"), usual)) ||
           value_get(value_get(run, "upper"), "stepsize")->type != RBLO_NONE ||
           value_get(value_get(run, "lower"), "stepsize")->type != RBLO_NONE;
}

/* The levels of a shipped run suit the default method only, so they give way. What a user wrote stays. */
static rblo_status drop_shipped_levels(const rblo_host *host, const char *shipped, const rblo_value **run) {
    for (const char *const *name = (const char *const[]){"upper", "lower", NULL}; *name; name++) {
        const rblo_value *written = value_get(*run, *name), *level = written;
        for (size_t i = 0; written->type == RBLO_MAPPING && i < written->count; i++)
            if (settings_is_shipped(written->items[i], shipped))
                RBLO_TRY(value_put(host, &level, written->keys[i]->text, NULL));
        RBLO_TRY(level == written ? RBLO_OK : value_put(host, run, *name, level));
    }
    return RBLO_OK;
}

/* Appends " KEY=VALUE" for each key of `merged` that `written` lacks. `prefix` is the key of both, with a
 * dot. */
static rblo_status list_supplied(rblo_buffer *list, const char *prefix, const rblo_value *written,
                                 const rblo_value *merged) {
    for (size_t i = 0; merged->type == RBLO_MAPPING && i < merged->count; i++) {
        const char *key = merged->keys[i]->text, *path = NULL;
        const rblo_value *item = merged->items[i];
        const bool absent = value_key(written, key) == value_none();
        if (item->type == RBLO_MAPPING && (!absent || value_key(item, "use") == value_none())) {
            RBLO_TRY(text_format(list->host, &path, "%s%s.", prefix, key));
            RBLO_TRY(list_supplied(list, path, value_get(written, key), item));
        } else if (absent && !value_equal(item, written)) { /* a choice's name alone is short for its `use` */
            rblo_append(list, " %s%s=", prefix, key);
            yaml_write_inline(list, item);
        }
    }
    return list->status;
}

rblo_status tuned_apply(const rblo_host *host, const rblo_catalog *catalog, const rblo_value **run) {
    const rblo_value *file = value_get(*run, "tuned");
    if (value_key(*run, "tuned") != value_none())
        RBLO_TRY(value_put(host, run, "tuned", NULL));
    if (file->type != RBLO_NONE && file->type != RBLO_TEXT)
        return RBLO_FAIL_AT(host, file, "tuned must name one file, not %s", value_describe(file).text);
    if (file->type == RBLO_NONE || !names_a_method(*run, value_get(catalog->defaults, "estimator")))
        return RBLO_OK;
    if (settings_is_shipped(file, catalog->layout.runs))
        RBLO_TRY(drop_shipped_levels(host, catalog->layout.runs, run));
    const rblo_value *written = *run;
    const char *shipped = NULL;
    RBLO_TRY(text_format(host, &shipped, "%s/tuned", catalog->layout.runs));
    RBLO_TRY(value_put(host, run, "extends", file));
    RBLO_TRY(settings_extend(host, "run", shipped, *run, run));
    rblo_buffer supplied = {.host = host};
    RBLO_TRY(list_supplied(&supplied, "", written, *run));
    if (supplied.length > 0)
        host->warn(host,
                   "you chose an estimator or a stepsize, so the tuned settings of %s supply%s; set "
                   "tuned=null to do without them",
                   file->text, supplied.text);
    return RBLO_OK;
}
