/* Reading a sweep file. */
#include "sweep/design.h"

#include "internal/composing.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char *const sweep_keys[] = {"extends", "title",    "base",        "seeds",  "variants", "only",
                                         "grid",    "together", "may_diverge", "report", NULL};

rblo_status notes_add(const rblo_host *host, sweep_notes *notes, const char *format, ...) {
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < notes->count; i++)
        if (strcmp(notes->lines[i], line) == 0)
            return RBLO_OK;
    if (notes->count == notes->capacity) {
        const char **grown = NULL;
        RBLO_ALLOCATE(host, grown, 2 * notes->capacity + 8);
        for (size_t i = 0; i < notes->count; i++)
            grown[i] = notes->lines[i];
        *notes = (sweep_notes){notes->count, 2 * notes->capacity + 8, grown};
    }
    RBLO_TRY(text_format(host, &notes->lines[notes->count], "%s", line));
    notes->count++;
    return RBLO_OK;
}

bool key_is_under(const char *key, const char *parent) {
    const size_t length = strlen(parent);
    return strncmp(key, parent, length) == 0 && (key[length] == '\0' || key[length] == '.');
}

static bool is_sweep_key(const char *key) {
    for (const char *const *own = sweep_keys + 1; *own; own++)
        if (key_is_under(key, *own))
            return true;
    return false;
}

/* The keys inside `grid` and `together` have dots of their own, so all that follows that word is one key.
 * `rest` is the part of the given key that leads from `*tree` to the item. */
static rblo_status override_list(const rblo_host *host, sweep_setting given, const char *rest,
                                 const rblo_value **tree) {
    const char *dot = strchr(rest, '.'), *section = NULL;
    RBLO_TRY(text_format(host, &section, "%.*s", (int)(dot - rest), rest));
    const rblo_value *lists = value_get(*tree, section);
    if (lists->type == RBLO_NONE)
        lists = value_empty();
    if (lists->type != RBLO_MAPPING)
        return RBLO_FAIL_AT(host, given.key, "'%s' is not a mapping here, so replace its whole value",
                            section);
    RBLO_TRY(value_put(host, &lists, dot + 1, given.item));
    return value_put(host, tree, section, lists);
}

static bool names_a_list(const char *key) {
    return strchr(key, '.') && (key_is_under(key, "grid") || key_is_under(key, "together"));
}

/* A list from the command line holds for every variant. */
static rblo_status drop_from_own_grids(const rblo_host *host, const char *key, const rblo_value **tree) {
    const rblo_value *variants = value_get(*tree, "variants");
    for (size_t i = 0; variants->type == RBLO_MAPPING && i < variants->count; i++) {
        const rblo_value *variant = variants->items[i], *grid = value_get(variant, "grid");
        if (value_key(grid, key)->type == RBLO_NONE)
            continue;
        RBLO_TRY(value_put(host, &grid, key, NULL));
        RBLO_TRY(value_put(host, &variant, "grid", grid));
        RBLO_TRY(value_put_key(host, &variants, variants->keys[i], variant));
        RBLO_TRY(value_put(host, tree, "variants", variants));
    }
    return RBLO_OK;
}

static rblo_status override_sweep_key(const rblo_host *host, sweep_setting given, const rblo_value **tree) {
    const char *key = given.key->text;
    if (names_a_list(key)) {
        RBLO_TRY(drop_from_own_grids(host, strchr(key, '.') + 1, tree));
        return override_list(host, given, key, tree);
    }
    const rblo_value *variants = value_get(*tree, "variants");
    const char *inside = key_is_under(key, "variants") && strchr(key, '.') ? strchr(key, '.') + 1 : "";
    for (size_t i = 0; variants->type == RBLO_MAPPING && i < variants->count; i++) {
        const char *name = variants->keys[i]->text;
        const rblo_value *variant =
            variants->items[i]->type == RBLO_NONE ? value_empty() : variants->items[i];
        if (variant->type != RBLO_MAPPING || !key_is_under(inside, name) || !inside[strlen(name)] ||
            !names_a_list(inside + strlen(name) + 1))
            continue;
        RBLO_TRY(override_list(host, given, inside + strlen(name) + 1, &variant));
        RBLO_TRY(value_put(host, &variants, name, variant));
        return value_put(host, tree, "variants", variants);
    }
    return settings_assign(host, tree, given.key, given.item);
}

static rblo_status read_overrides(const rblo_host *host, size_t count, const char *const *overrides,
                                  sweep_design *design) {
    RBLO_ALLOCATE(host, design->overrides, count);
    for (size_t i = 0; i < count; i++) {
        sweep_setting given;
        RBLO_TRY(settings_split(host, overrides[i], &given.key, &given.item));
        if (is_sweep_key(given.key->text))
            RBLO_TRY(override_sweep_key(host, given, &design->tree));
        else
            design->overrides[design->override_count++] = given;
    }
    return RBLO_OK;
}

static rblo_status read_base(const rblo_host *host, const char *shipped, const char *name,
                             sweep_design *design) {
    const rblo_value *base = value_get(design->tree, "base");
    RBLO_REQUIRE(host, base->type != RBLO_NONE, RBLO_BAD_INPUT,
                 "%s: a sweep needs 'base', the run that it varies", name);
    if (base->type == RBLO_MAPPING)
        return settings_extend(host, "run", shipped, base, &design->base);
    if (base->type != RBLO_TEXT)
        return RBLO_FAIL_AT(host, base, "'base' must name a run, or be one, not %s",
                            value_describe(base).text);
    return settings_load(host, "run", shipped, base, base->text, &design->base);
}

rblo_status refuse_seed(const rblo_host *host, const rblo_value *settings) {
    const rblo_value *key = value_key(settings, "seed");
    return key->type == RBLO_NONE ? RBLO_OK
                                  : RBLO_FAIL_AT(host, key, "to vary the seed in a sweep, set 'seeds'");
}

static rblo_status keep_variant(const rblo_host *host, const rblo_value *all, const rblo_value *name,
                                const rblo_value **kept) {
    rblo_speller speller = {.typed = name->text};
    for (size_t i = 0; i < all->count; i++) {
        if (strcmp(all->keys[i]->text, name->text) == 0)
            return value_put(host, kept, name->text, all->items[i]);
        rblo_speller_offer(&speller, all->keys[i]->text);
    }
    return RBLO_FAIL_AT(host, name, "there is no variant %s%s", value_describe(name).text,
                        rblo_speller_hint(&speller).text);
}

static rblo_status choose_variants(const rblo_host *host, const rblo_value *tree, const rblo_value **chosen) {
    const rblo_value *all = value_get(tree, "variants"), *only = value_get(tree, "only");
    if (all->type != RBLO_NONE && all->type != RBLO_MAPPING)
        return RBLO_FAIL_AT(host, all, "'variants' must map names to settings, but is %s",
                            value_describe(all).text);
    for (size_t i = 0; i < all->count; i++) {
        if (all->items[i]->type != RBLO_NONE && all->items[i]->type != RBLO_MAPPING)
            return RBLO_FAIL_AT(host, all->items[i],
                                "a variant is a mapping, such as {estimator: cg}, not %s",
                                value_describe(all->items[i]).text);
        RBLO_TRY(refuse_seed(host, all->items[i]));
    }
    *chosen = only->type == RBLO_NONE ? all : value_empty();
    if (only->type != RBLO_LIST)
        return only->type == RBLO_NONE ? RBLO_OK : keep_variant(host, all, only, chosen);
    if (only->count == 0)
        return RBLO_FAIL_AT(host, only, "'only' must name at least one variant");
    for (size_t i = 0; i < only->count; i++)
        RBLO_TRY(keep_variant(host, all, only->items[i], chosen));
    return RBLO_OK;
}

static rblo_status read_variants(const rblo_host *host, sweep_design *design) {
    const rblo_value *chosen = NULL;
    RBLO_TRY(choose_variants(host, design->tree, &chosen));
    design->variant_count = chosen->count ? chosen->count : 1;
    RBLO_ALLOCATE(host, design->variants, design->variant_count);
    for (size_t i = 0; i < design->variant_count; i++) {
        const bool written = chosen->count && chosen->items[i]->type == RBLO_MAPPING;
        sweep_variant *variant = &design->variants[i];
        variant->name = chosen->count ? chosen->keys[i]->text : NULL;
        variant->settings = written ? chosen->items[i] : value_empty();
        RBLO_TRY(design_read_lists(host, design, variant->settings, variant));
        RBLO_TRY(value_put(host, &variant->settings, "grid", NULL));
        RBLO_TRY(value_put(host, &variant->settings, "together", NULL));
    }
    return RBLO_OK;
}

rblo_status design_read(const rblo_host *host, const rblo_catalog *catalog, const char *name,
                        const rblo_value *tree, size_t count, const char *const *overrides,
                        sweep_design *out) {
    out->tree = tree;
    RBLO_TRY(value_check_keys(host, out->tree, "a sweep", sweep_keys));
    RBLO_TRY(read_overrides(host, count, overrides, out));
    RBLO_TRY(read_base(host, catalog->layout.runs, name, out));
    return read_variants(host, out);
}
