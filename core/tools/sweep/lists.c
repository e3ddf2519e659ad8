/* What varies in a variant: the lists under `grid` and `together`, the sweep's and the variant's own. */
#include "sweep/design.h"

#include <string.h>

typedef struct list_reader {
    const rblo_host *host;
    sweep_design *design;
    sweep_variant *variant;
    const rblo_value *written; /* the variant's mapping */
    bool own;                  /* it is reading the variant's lists, and not the sweep's */
} list_reader;

static const rblo_value *override_above(const sweep_design *design, const char *key) {
    for (size_t i = 0; i < design->override_count; i++)
        if (key_is_under(key, design->overrides[i].key->text))
            return design->overrides[i].key;
    return NULL;
}

static bool has_list(const rblo_value *owner, const char *key) {
    const rblo_value *together = value_get(owner, "together");
    bool found = value_key(value_get(owner, "grid"), key)->type != RBLO_NONE ||
                 value_key(together, key)->type != RBLO_NONE;
    for (size_t i = 0; together->type == RBLO_LIST && i < together->count; i++)
        found |= value_key(together->items[i], key)->type != RBLO_NONE;
    return found;
}

static rblo_status find_column(const list_reader *reader, const rblo_value *key, size_t *column) {
    sweep_design *design = reader->design;
    for (*column = 0; *column < design->key_count; ++*column)
        if (strcmp(design->keys[*column], key->text) == 0)
            return RBLO_OK;
    if (design->key_count == MAX_SWEEP_KEYS)
        return RBLO_FAIL_AT(reader->host, key, "a sweep varies at most %d keys", MAX_SWEEP_KEYS);
    design->keys[design->key_count++] = key->text;
    return RBLO_OK;
}

/* Adds a key to the axis being built. One that an override fixes is left out, or it would mislabel rows. */
static rblo_status vary(const list_reader *reader, sweep_setting list) {
    const rblo_host *host = reader->host;
    sweep_variant *variant = reader->variant;
    const char *key = list.key->text;
    if (list.item->type != RBLO_LIST || list.item->count == 0)
        return RBLO_FAIL_AT(host, list.item, "'%s' must have a list of one or more values", key);
    if (!reader->own && has_list(reader->written, key))
        return RBLO_OK;
    for (size_t k = 0; k < variant->varied_count; k++)
        if (strcmp(variant->varied[k].setting.key->text, key) == 0)
            return RBLO_FAIL_AT(host, list.key, "'%s' is varied twice", key);
    const rblo_value *fixed = override_above(reader->design, key);
    if (fixed)
        return notes_add(host, &reader->design->notes, "%s is given, so %s does not vary", fixed->text, key);
    if (reader->own && value_key(reader->written, key)->type != RBLO_NONE)
        RBLO_TRY(notes_add(host, &reader->design->notes,
                           "a variant both sets and varies %s; the list of values is used", key));
    size_t column = 0;
    RBLO_TRY(find_column(reader, list.key, &column));
    reader->design->tuned[column] |= reader->own;
    variant->varied[variant->varied_count++] = (varied_key){list, variant->axis_count, column};
    variant->axis_lengths[variant->axis_count] = list.item->count;
    return RBLO_OK;
}

static bool same_values(const varied_key *first, const varied_key *end, size_t a, size_t b) {
    while (first < end && value_equal(first->setting.item->items[a], first->setting.item->items[b]))
        first++;
    return first == end;
}

/* Completes the axis being built, if it has a key. An axis that is too long is refused with the size. */
static rblo_status end_axis(const rblo_host *host, sweep_variant *variant) {
    const varied_key *end = variant->varied + variant->varied_count, *first = end;
    while (first > variant->varied && first[-1].axis == variant->axis_count)
        first--;
    if (first == end)
        return RBLO_OK;
    const size_t length = variant->axis_lengths[variant->axis_count++];
    for (size_t later = 1; later < length && length <= MAX_SWEEP_CASES; later++)
        for (size_t earlier = 0; earlier < later; earlier++)
            if (same_values(first, end, earlier, later))
                return RBLO_FAIL_AT(host, first->setting.item->items[later],
                                    "value %zu of '%s' repeats value %zu", later + 1,
                                    first->setting.key->text, earlier + 1);
    return RBLO_OK;
}

static rblo_status read_axes(const list_reader *reader, const rblo_value *lists, bool together) {
    const rblo_host *host = reader->host;
    if (lists->type != RBLO_NONE && lists->type != RBLO_MAPPING)
        return RBLO_FAIL_AT(host, lists, "'%s' must map keys to lists, such as {estimator.mu: [0.1, 0.5]}",
                            together ? "together" : "grid");
    RBLO_TRY(refuse_seed(host, lists));
    for (size_t i = 0; i < lists->count; i++) {
        RBLO_TRY(vary(reader, (sweep_setting){lists->keys[i], lists->items[i]}));
        if (!together)
            RBLO_TRY(end_axis(host, reader->variant));
        else if (lists->items[i]->count != lists->items[0]->count)
            return RBLO_FAIL_AT(
                host, lists->items[i], "'%s' has %zu values, but is varied together with '%s', which has %zu",
                lists->keys[i]->text, lists->items[i]->count, lists->keys[0]->text, lists->items[0]->count);
    }
    return end_axis(host, reader->variant);
}

static rblo_status read_sections(const list_reader *reader, const rblo_value *owner) {
    RBLO_TRY(read_axes(reader, value_get(owner, "grid"), false));
    const rblo_value *together = value_get(owner, "together");
    if (together->type != RBLO_LIST)
        return read_axes(reader, together, true);
    for (size_t i = 0; i < together->count; i++)
        RBLO_TRY(read_axes(reader, together->items[i], true));
    return RBLO_OK;
}

rblo_status design_read_lists(const rblo_host *host, sweep_design *design, const rblo_value *written,
                              sweep_variant *variant) {
    RBLO_TRY(read_sections(&(list_reader){host, design, variant, written, false}, design->tree));
    return read_sections(&(list_reader){host, design, variant, written, true}, written);
}
