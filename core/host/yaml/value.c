/* Making and reading values. */
#include "yaml/value.h"
#include "base/services.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

bool value_is_scalar(const rblo_value *value) {
    return value->type != RBLO_NONE && value->type != RBLO_LIST && value->type != RBLO_MAPPING;
}

bool value_equal(const rblo_value *a, const rblo_value *b) {
    if ((a->type == RBLO_REAL && b->type == RBLO_INTEGER) ||
        (a->type == RBLO_INTEGER && b->type == RBLO_REAL))
        return a->real == b->real;
    if (a->type != b->type || a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++) {
        const size_t twin = a->type == RBLO_LIST ? i : value_position(b, a->keys[i]->text);
        if (twin == SIZE_MAX || !value_equal(a->items[i], b->items[twin]))
            return false;
    }
    return a->type == RBLO_TEXT ? strcmp(a->text, b->text) == 0
                                : a->integer == b->integer && a->real == b->real;
}

/* A node at the place of `like`, followed by `extra` bytes. */
static rblo_status make_node(const rblo_host *host, const rblo_value *like, rblo_type type, size_t extra,
                             node **out) {
    RBLO_TRY(memory_allocate_lasting(host, rblo_plus(sizeof(node), extra), out));
    if (like)
        **out = *node_of(like);
    (*out)->value = (rblo_value){.type = type, .text = ""};
    (*out)->weight = 1;
    (*out)->depth = 0;
    return RBLO_OK;
}

static rblo_status make_scalar(const rblo_host *host, const rblo_value *like, rblo_value contents,
                               const rblo_value **out) {
    const size_t length = strlen(contents.text);
    node *made = NULL;
    RBLO_TRY(make_node(host, like, contents.type, length + 1, &made));
    made->value = contents;
    made->value.text = memcpy(made + 1, contents.text, length + 1);
    made->weight += length;
    *out = &made->value;
    return RBLO_OK;
}

rblo_status value_make_scalar(const rblo_host *host, const node *place, const char *text, bool plain,
                              const rblo_value **out) {
    return make_scalar(host, &place->value, plain ? scalar_of(text) : (rblo_value){RBLO_TEXT, .text = text},
                       out);
}

rblo_status value_make_text(const rblo_host *host, const rblo_value *like, const char *text,
                            const rblo_value **out) {
    return make_scalar(host, like, (rblo_value){RBLO_TEXT, .text = text}, out);
}

rblo_status value_make_integer(const rblo_host *host, const rblo_value *like, int64_t integer,
                               const rblo_value **out) {
    char text[24];
    snprintf(text, sizeof text, "%" PRId64, integer);
    return make_scalar(host, like, (rblo_value){RBLO_INTEGER, integer, (double)integer, text}, out);
}

rblo_status value_make_real(const rblo_host *host, const rblo_value *like, double real,
                            const rblo_value **out) {
    const rblo_phrase digits = rblo_number_text(real);
    return make_scalar(host, like, (rblo_value){RBLO_REAL, .real = real, .text = digits.text}, out);
}

rblo_status value_make_collection(const rblo_host *host, const rblo_value *like, size_t count,
                                  const rblo_value *const *keys, const rblo_value *const *items,
                                  const rblo_value **out) {
    node *made = NULL;
    RBLO_TRY(
        make_node(host, like, keys ? RBLO_MAPPING : RBLO_LIST, rblo_times(count, 2 * sizeof *items), &made));
    const rblo_value **entries = (const rblo_value **)(void *)(made + 1);
    for (size_t i = 0; i < count; i++) {
        entries[i] = items[i];
        entries[count + i] = keys ? keys[i] : value_none();
        made->weight =
            rblo_plus(made->weight, node_of(items[i])->weight + node_of(entries[count + i])->weight);
        if (node_of(items[i])->depth >= made->depth)
            made->depth = node_of(items[i])->depth + 1;
    }
    made->value.count = count;
    made->value.items = entries;
    made->value.keys = keys ? entries + count : NULL;
    *out = &made->value;
    return RBLO_OK;
}

rblo_status value_put_key(const rblo_host *host, const rblo_value **mapping, const rblo_value *key,
                          const rblo_value *item) {
    const rblo_value *old = *mapping, **keys = NULL;
    const size_t position = value_position(old, key->text), held = old->type == RBLO_MAPPING ? old->count : 0;
    RBLO_ALLOCATE(host, keys, 2 * (held + 1));
    const rblo_value **items = keys + held + 1;
    size_t count = 0;
    for (size_t i = 0; i <= held; i++) {
        const bool is_new = i == (position == SIZE_MAX ? held : position);
        if (is_new ? item != NULL : i < held) {
            keys[count] = is_new ? key : old->keys[i];
            items[count++] = is_new ? item : old->items[i];
        }
    }
    const rblo_status status =
        value_make_collection(host, node_of(old)->source ? old : key, count, keys, items, mapping);
    host->release(host, keys);
    return status;
}

rblo_status value_put(const rblo_host *host, const rblo_value **mapping, const char *key,
                      const rblo_value *item) {
    const rblo_value *name = value_key(*mapping, key);
    if (name == value_none())
        RBLO_TRY(value_make_text(host, item, key, &name));
    return value_put_key(host, mapping, name, item);
}

typedef struct copied_source {
    const source *original;
    source copy;
    struct copied_source *next;
} copied_source;

static rblo_status copy_source(const rblo_host *host, copied_source **copies, const source **origin) {
    copied_source *entry = *copies;
    while (entry && entry->original != *origin)
        entry = entry->next;
    if (!entry) {
        RBLO_ALLOCATE(host, entry, 1);
        *entry = (copied_source){*origin, **origin, *copies};
        RBLO_TRY(text_format(host, &entry->copy.name, "%s", (*origin)->name));
        RBLO_TRY(text_format(host, &entry->copy.folder, "%s", (*origin)->folder));
        RBLO_TRY(text_format(host, &entry->copy.text, "%s", (*origin)->text));
        *copies = entry;
    }
    *origin = &entry->copy;
    return RBLO_OK;
}

static rblo_status copy_tree(const rblo_host *host, copied_source **copies, const rblo_value *value,
                             const rblo_value **out) {
    node place = *node_of(value);
    if (place.source)
        RBLO_TRY(copy_source(host, copies, &place.source));
    if (value->type != RBLO_LIST && value->type != RBLO_MAPPING)
        return make_scalar(host, &place.value, *value, out);
    const rblo_value **items = NULL;
    RBLO_ALLOCATE(host, items, 2 * value->count);
    const rblo_value **keys = value->type == RBLO_MAPPING ? items + value->count : NULL;
    for (size_t i = 0; i < value->count; i++) {
        RBLO_TRY(copy_tree(host, copies, value->items[i], &items[i]));
        if (keys)
            RBLO_TRY(copy_tree(host, copies, value->keys[i], &keys[i]));
    }
    const rblo_status status = value_make_collection(host, &place.value, value->count, keys, items, out);
    host->release(host, items);
    return status;
}

rblo_status value_copy(const rblo_host *host, const rblo_value *value, const rblo_value **out) {
    copied_source *copies = NULL;
    return copy_tree(host, &copies, value, out);
}
