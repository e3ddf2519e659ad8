/* YAML text to values. libyaml gives events; limits, aliases, merge keys and duplicates are handled here. */
#include "base/services.h"
#include "data/binary_text.h"
#include "data/encoding.h"
#include "system/files.h"
#include "yaml/brackets.h"
#include "yaml/mistakes.h"

#include <ctype.h>
#include <string.h>

enum {
    MAX_BYTES = 1 << 20,
    MAX_DEPTH = 64,
    MAX_VALUES = 200000,
    MAX_KEYS = 1000, /* in one mapping */
    MAX_ANCHORS = 1000,
    MAX_WEIGHT = 1 << 20 | 1 << 18, /* values plus bytes, with aliases expanded */
};

typedef struct reader {
    const rblo_host *host;
    const source *source;
    yaml_parser_t parser;
    yaml_event_t event;
    size_t values;
    bool legacy;         /* the file is not Unicode */
    rblo_buffer anchors; /* of struct anchor */
    rblo_buffer hidden;  /* the text that is parsed, if brackets had to be hidden in it */
} reader;

typedef struct anchor {
    const char *name;
    uint64_t hash; /* of the name: each alias looks through all anchors */
    const rblo_value *value;
} anchor;

/* The entries of a collection being read, as arrays of pointers. */
typedef struct entries {
    rblo_buffer keys, items;
    size_t count;
} entries;

static node place_at(const reader *in, yaml_mark_t mark) {
    return (node){
        .value = {.text = ""}, .source = in->source, .line = mark.line + 1, .column = mark.column + 1};
}

static rblo_status next_event(reader *in) {
    yaml_event_delete(&in->event);
    return yaml_parser_parse(&in->parser, &in->event) ? RBLO_OK
                                                      : yaml_explain(in->host, in->source, &in->parser);
}

static rblo_status read_alias(const reader *in, const node *place, const rblo_value **out) {
    const char *name = (const char *)in->event.data.alias.anchor;
    const anchor *anchors = (const anchor *)(const void *)in->anchors.text;
    const uint64_t hash = text_hash(0, name);
    for (size_t i = in->anchors.length / sizeof *anchors; i-- > 0;)
        if (anchors[i].hash == hash && strcmp(anchors[i].name, name) == 0) {
            *out = anchors[i].value;
            return RBLO_OK;
        }
    return RBLO_FAIL_AT(in->host, &place->value, "the alias *%.100s has no complete anchor before it", name);
}

static rblo_status read_scalar(const reader *in, node *place, const rblo_value **out) {
    const char *text = (const char *)in->event.data.scalar.value;
    const char *tag = (const char *)in->event.data.scalar.tag;
    const yaml_scalar_style_t style = in->event.data.scalar.style;
    place->quoted = style == YAML_SINGLE_QUOTED_SCALAR_STYLE || style == YAML_DOUBLE_QUOTED_SCALAR_STYLE;
    place->block = style == YAML_LITERAL_SCALAR_STYLE || style == YAML_FOLDED_SCALAR_STYLE;
    if (strlen(text) != in->event.data.scalar.length)
        return RBLO_FAIL_AT(in->host, &place->value, "the text holds a NUL character");
    if (in->hidden.text)
        brackets_restore((char *)in->event.data.scalar.value);
    bool plain = style == YAML_PLAIN_SCALAR_STYLE;
    RBLO_TRY(yaml_check_scalar(in->host, place, text, in->legacy));
    if (tag && strcmp(tag, "tag:yaml.org,2002:binary") == 0) {
        plain = false;
        if (!rblo_decode_binary((char *)in->event.data.scalar.value))
            return RBLO_FAIL_AT(in->host, &place->value, "!!binary takes text in base 64, with no NUL");
    } else if (tag) {
        plain = strcmp(tag, YAML_INT_TAG) == 0 || strcmp(tag, YAML_FLOAT_TAG) == 0 ||
                strcmp(tag, YAML_BOOL_TAG) == 0 || strcmp(tag, YAML_NULL_TAG) == 0;
        if (!plain && strcmp(tag, YAML_STR_TAG) != 0)
            return RBLO_FAIL_AT(in->host, &place->value, "the tag %.100s is not supported", tag);
    }
    return value_make_scalar(in->host, place, text, plain, out);
}

static const rblo_value *const *pointers(const rblo_buffer *buffer) {
    static const rblo_value *const nothing[1];
    return buffer->text ? (const rblo_value *const *)(const void *)buffer->text : nothing;
}

static const rblo_value *find_key(const entries *found, const char *text) {
    for (size_t i = 0; i < found->count; i++)
        if (strcmp(pointers(&found->keys)[i]->text, text) == 0)
            return pointers(&found->keys)[i];
    return NULL;
}

static rblo_status add_entry(const reader *in, entries *found, const rblo_value *key,
                             const rblo_value *item) {
    if (key && found->count == MAX_KEYS)
        return RBLO_FAIL_AT(in->host, key, "a mapping has more than the limit of %d keys", MAX_KEYS);
    if (key)
        rblo_append_bytes(&found->keys, &key, sizeof key);
    rblo_append_bytes(&found->items, &item, sizeof item);
    found->count++;
    return found->keys.status != RBLO_OK ? found->keys.status : found->items.status;
}

/* `<<`: takes the keys that the mapping does not have itself. */
static rblo_status merge_into(reader *in, entries *found, const rblo_value *merged) {
    if (merged->type != RBLO_MAPPING && merged->type != RBLO_LIST)
        return RBLO_FAIL_AT(in->host, merged, "<< takes a mapping or a list of mappings");
    for (size_t i = 0; i < merged->count; i++) {
        if (++in->values > MAX_VALUES)
            return RBLO_FAIL_AT(in->host, merged, "merging exceeds the limit of %d values", MAX_VALUES);
        if (merged->type == RBLO_LIST)
            RBLO_TRY(merge_into(in, found, merged->items[i]));
        else if (!find_key(found, merged->keys[i]->text))
            RBLO_TRY(add_entry(in, found, merged->keys[i], merged->items[i]));
    }
    return RBLO_OK;
}

static rblo_status check_entry(const reader *in, const entries *found, const rblo_value *key,
                               const rblo_value *item) {
    if (key->type == RBLO_LIST || key->type == RBLO_MAPPING)
        return RBLO_FAIL_AT(in->host, key, "a key must be a name, not %s", value_describe(key).text);
    if (strlen(key->text) > MAX_KEY_BYTES)
        return RBLO_FAIL_AT(in->host, key, "a key is longer than the limit of %d bytes", MAX_KEY_BYTES);
    const rblo_value *twin = find_key(found, key->text);
    if (twin)
        return RBLO_FAIL_AT(in->host, key, "duplicate key '%.100s'; it is also on line %zu", key->text,
                            node_of(twin)->line);
    /* Between braces, `size: 0,5` reads as `size: 0` and a key `5`. */
    const rblo_value *before = found->count > 0 ? pointers(&found->items)[found->count - 1] : value_none();
    if (item->type == RBLO_NONE && before->type == RBLO_INTEGER && isdigit((unsigned char)key->text[0]))
        return RBLO_FAIL_AT(in->host, before,
                            "%s,%.40s has a comma; write numbers with a decimal point and no separators",
                            before->text, key->text);
    return RBLO_OK;
}

static rblo_status read_value(reader *in, size_t depth, const rblo_value **out);

static rblo_status read_collection(reader *in, const node *place, size_t depth, const rblo_value **out) {
    const bool is_mapping = in->event.type == YAML_MAPPING_START_EVENT;
    entries found = {{.host = in->host}, {.host = in->host}, 0};
    const rblo_value *merged = NULL;
    RBLO_TRY(next_event(in));
    while (in->event.type != YAML_MAPPING_END_EVENT && in->event.type != YAML_SEQUENCE_END_EVENT) {
        const rblo_value *key = NULL, *item = NULL;
        if (is_mapping)
            RBLO_TRY(read_value(in, depth + 1, &key));
        RBLO_TRY(read_value(in, depth + 1, &item));
        if (key && strcmp(key->text, "<<") == 0 && !node_of(key)->quoted) {
            if (merged)
                return RBLO_FAIL_AT(in->host, key, "duplicate key '<<'; merge several as <<: [*a, *b]");
            merged = item;
            continue;
        }
        if (key)
            RBLO_TRY(check_entry(in, &found, key, item));
        RBLO_TRY(add_entry(in, &found, key, item));
    }
    if (merged)
        RBLO_TRY(merge_into(in, &found, merged));
    RBLO_TRY(value_make_collection(in->host, &place->value, found.count,
                                   is_mapping ? pointers(&found.keys) : NULL, pointers(&found.items), out));
    in->host->release(in->host, found.keys.text);
    in->host->release(in->host, found.items.text);
    return RBLO_OK;
}

static const yaml_char_t *anchor_of(const yaml_event_t *event) {
    return event->type == YAML_SCALAR_EVENT           ? event->data.scalar.anchor
           : event->type == YAML_SEQUENCE_START_EVENT ? event->data.sequence_start.anchor
           : event->type == YAML_MAPPING_START_EVENT  ? event->data.mapping_start.anchor
                                                      : NULL;
}

/* Reads the value that starts at the current event, and moves past it. */
static rblo_status read_value(reader *in, size_t depth, const rblo_value **out) {
    node place = place_at(in, in->event.start_mark);
    anchor named = {NULL};
    if (++in->values > MAX_VALUES)
        return RBLO_FAIL_AT(in->host, &place.value, "there are more than the limit of %d values", MAX_VALUES);
    if (anchor_of(&in->event))
        RBLO_TRY(text_format(in->host, &named.name, "%s", (const char *)anchor_of(&in->event)));
    if (in->event.type == YAML_ALIAS_EVENT)
        RBLO_TRY(read_alias(in, &place, out));
    else if (in->event.type == YAML_SCALAR_EVENT)
        RBLO_TRY(read_scalar(in, &place, out));
    else if (depth < MAX_DEPTH)
        RBLO_TRY(read_collection(in, &place, depth, out));
    if (!*out || depth + node_of(*out)->depth > MAX_DEPTH)
        return RBLO_FAIL_AT(in->host, &place.value, "the nesting is deeper than the limit of %d", MAX_DEPTH);
    if (node_of(*out)->weight > MAX_WEIGHT)
        return RBLO_FAIL_AT(in->host, &place.value, "aliases expand this past the limit of %d bytes",
                            MAX_WEIGHT);
    if (named.name) {
        if (in->anchors.length == MAX_ANCHORS * sizeof named)
            return RBLO_FAIL_AT(in->host, &place.value, "there are more than the limit of %d anchors",
                                MAX_ANCHORS);
        named.hash = text_hash(0, named.name);
        named.value = *out;
        rblo_append_bytes(&in->anchors, &named, sizeof named);
        RBLO_TRY(in->anchors.status);
    }
    return next_event(in);
}

/* One document. Empty ones, as from a closing `---`, are passed over. */
static rblo_status read_stream(reader *in, const rblo_value **out) {
    const node start = place_at(in, in->parser.mark);
    RBLO_TRY(value_make_scalar(in->host, &start, "", true, out));
    RBLO_TRY(next_event(in));
    RBLO_TRY(next_event(in));
    while (in->event.type == YAML_DOCUMENT_START_EVENT) {
        const rblo_value *document = NULL;
        RBLO_TRY(next_event(in));
        RBLO_TRY(read_value(in, 0, &document));
        if (document->type != RBLO_NONE && (*out)->type != RBLO_NONE)
            return RBLO_FAIL_AT(in->host, document,
                                "a second YAML document starts here; a file holds only one");
        *out = document->type != RBLO_NONE ? document : *out;
        RBLO_TRY(next_event(in));
    }
    return RBLO_OK;
}

static rblo_status parse(reader in, const char *text, size_t length, const rblo_value **out) {
    RBLO_REQUIRE(in.host, yaml_parser_initialize(&in.parser), RBLO_SYSTEM_ERROR, "out of memory, reading %s",
                 in.source->name);
    yaml_parser_set_input_string(&in.parser, (const unsigned char *)text, length);
    const rblo_status status = read_stream(&in, out);
    yaml_event_delete(&in.event);
    yaml_parser_delete(&in.parser);
    return status;
}

/* `folder` has been resolved. */
static rblo_status read_text(const rblo_host *host, const char *name, const char *folder, bool has_lines,
                             const void *bytes, size_t size, const rblo_value **out) {
    RBLO_REQUIRE(host, size <= MAX_BYTES, RBLO_BAD_INPUT, "%.200s: it is larger than the limit of %d bytes",
                 name, MAX_BYTES);
    source *origin = NULL;
    char *text = NULL;
    size_t length = 0;
    RBLO_ALLOCATE(host, origin, 1);
    RBLO_TRY(rblo_decode_text(host, name, bytes, size, &text, &length));
    RBLO_TRY(text_format(host, &origin->name, "%s", name));
    origin->folder = folder;
    origin->text = text;
    origin->has_lines = has_lines;

    RBLO_TRY(yaml_check_directives(host, origin));
    const reader plain = {.host = host,
                          .source = origin,
                          .legacy = rblo_is_legacy_text(bytes, size),
                          .anchors = {.host = host},
                          .hidden = {.host = host}};
    const rblo_status status = parse(plain, text, length, out);
    if (status != RBLO_BAD_INPUT)
        return status;
    reader again = plain;
    brackets_hide(text, MAX_DEPTH, &again.hidden);
    RBLO_TRY(again.hidden.status);
    return again.hidden.text ? parse(again, again.hidden.text, again.hidden.length, out) : status;
}

rblo_status yaml_read_bytes(const rblo_host *host, const char *name, const char *folder, const void *bytes,
                            size_t size, const rblo_value **out) {
    RBLO_TRY(path_resolve(host, NULL, folder ? folder : ".", &folder));
    return read_text(host, name, folder, true, bytes, size, out);
}

rblo_status yaml_read_inline(const rblo_host *host, const char *name, const char *text,
                             const rblo_value **out) {
    const char *folder = NULL;
    RBLO_TRY(path_resolve(host, NULL, ".", &folder));
    return read_text(host, name, folder, false, text, strlen(text), out);
}

rblo_status yaml_read_file(const rblo_host *host, const char *path, const rblo_value **out) {
    return yaml_read_file_in(host, path, NULL, out);
}

rblo_status yaml_read_file_in(const rblo_host *host, const char *path, const char *folder,
                              const rblo_value **out) {
    char *bytes = NULL;
    size_t size = 0;
    RBLO_TRY(file_read(host, path, MAX_BYTES, &bytes, &size));
    if (!folder)
        RBLO_TRY(path_folder(host, path, &folder));
    const rblo_status status = read_text(host, path, folder, true, bytes, size, out);
    host->release(host, bytes);
    return status;
}
