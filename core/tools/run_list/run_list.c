/* A run list as sweep.json, and the names of its parts. */
#include "run_list/run_list.h"

#include "internal/support.h"

#include <ctype.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>

enum { NAME_LENGTH = 60 };

static bool fits_file_name(char c) {
    return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_' || c == '.';
}

rblo_phrase file_name_from(const char *text) {
    rblo_phrase name = {""};
    size_t length = 0;
    bool gap = false;
    for (const char *c = text; *c && length < NAME_LENGTH; c++) {
        const char lower = (char)tolower((unsigned char)*c);
        const bool stray_dot = lower == '.' && (gap || length == 0 || !isalnum((unsigned char)c[1]));
        if (!fits_file_name(lower) || stray_dot) {
            gap = true;
            continue;
        }
        if (gap && length > 0)
            name.text[length++] = '-';
        name.text[length++] = lower;
        gap = false;
    }
    return name;
}

/* The number keeps apart names that differ only in case or punctuation. */
rblo_status run_list_name_folder(const rblo_host *host, const sweep_run_list *run_list, size_t number,
                                 sweep_case *which) {
    char words[256];
    int length =
        snprintf(words, sizeof words, "%0*zu", snprintf(NULL, 0, "%zu", run_list->case_count), number);
    for (size_t k = 0; k < run_list->key_count && (size_t)length < sizeof words; k++)
        length += snprintf(words + length, sizeof words - (size_t)length, " %s", which->labels[k]);
    return text_format(host, &which->folder, "%s", file_name_from(words).text);
}

void append_case_name(rblo_buffer *buffer, const sweep_run_list *run_list, const sweep_case *which) {
    for (size_t k = 0; k < run_list->key_count; k++) {
        const bool bare = strcmp(run_list->keys[k], "variant") == 0;
        if (k == 0 || which->labels[k][0])
            rblo_append(buffer, "%s%s%s%s", k ? ", " : "", bare ? "" : run_list->keys[k], bare ? "" : "=",
                        which->labels[k]);
    }
    if (run_list->key_count == 0)
        rblo_append(buffer, "%s", run_list->title);
}

void append_run_name(rblo_buffer *buffer, const sweep_run_list *run_list, size_t run) {
    append_case_name(buffer, run_list, run_list_case(run_list, run));
    rblo_append(buffer, ", seed %" PRId64, run_list_seed(run_list, run));
}

/* ---- Writing. A list that cannot be completed becomes NULL, which json_pack refuses. ---- */

static json_t *with_item(json_t *list, json_t *item) {
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

static json_t *pack_texts(size_t count, const char *const *texts) {
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        list = with_item(list, json_string(texts[i]));
    return list;
}

static json_t *pack_run_list(const sweep_run_list *run_list) {
    json_t *seeds = json_array(), *cases = json_array();
    for (size_t i = 0; i < run_list->seed_count; i++)
        seeds = with_item(seeds, json_integer(run_list->seeds[i]));
    for (const sweep_case *each = run_list->cases; each < run_list->cases + run_list->case_count; each++)
        cases = with_item(cases, json_pack("{ss so ss}", "folder", each->folder, "labels",
                                           pack_texts(run_list->key_count, each->labels), "settings",
                                           each->settings));
    return json_pack("{si ss ss so ss sb so so so}", "format", RUN_LIST_FORMAT, "rblo", rblo_version(),
                     "title", run_list->title, "overrides",
                     pack_texts(run_list->override_count, run_list->overrides), "report", run_list->report,
                     "may_diverge", run_list->may_diverge, "seeds", seeds, "keys",
                     pack_texts(run_list->key_count, run_list->keys), "cases", cases);
}

static int append_json(const char *bytes, size_t count, void *buffer) {
    rblo_append_bytes(buffer, bytes, count);
    return 0;
}

rblo_status run_list_to_json(const sweep_run_list *run_list, rblo_buffer *out) {
    json_t *root = pack_run_list(run_list);
    RBLO_REQUIRE(out->host, root, RBLO_BAD_INPUT, "the sweep's names and paths must be valid UTF-8");
    const int failed = json_dump_callback(root, append_json, out, JSON_INDENT(1));
    json_decref(root);
    RBLO_REQUIRE(out->host, !failed, RBLO_SYSTEM_ERROR, "out of memory while writing " RUN_LIST_FILE);
    rblo_append(out, "\n");
    return out->status;
}

/* ---- Reading. ---- */

#define REQUIRE_SOUND(host, condition, what)                                                                 \
    RBLO_REQUIRE(host, condition, RBLO_BAD_INPUT, "it is damaged: '%s' is missing or wrong", what)

static rblo_status unpack_text(const rblo_host *host, const json_t *text, const char *what,
                               const char **out) {
    REQUIRE_SOUND(host, json_is_string(text), what);
    return text_format(host, out, "%s", json_string_value(text));
}

static rblo_status unpack_texts(const rblo_host *host, const json_t *object, const char *key, size_t *count,
                                const char ***out) {
    const json_t *list = json_object_get(object, key);
    REQUIRE_SOUND(host, json_is_array(list), key);
    *count = json_array_size(list);
    RBLO_ALLOCATE(host, *out, *count);
    for (size_t i = 0; i < *count; i++)
        RBLO_TRY(unpack_text(host, json_array_get(list, i), key, &(*out)[i]));
    return RBLO_OK;
}

static rblo_status unpack_case(const rblo_host *host, const json_t *object, size_t key_count,
                               sweep_case *out) {
    size_t label_count = 0;
    RBLO_TRY(unpack_texts(host, object, "labels", &label_count, &out->labels));
    REQUIRE_SOUND(host, label_count == key_count, "labels");
    RBLO_TRY(unpack_text(host, json_object_get(object, "folder"), "folder", &out->folder));
    REQUIRE_SOUND(host, isalnum((unsigned char)out->folder[0]) && !strchr(out->folder, '/'), "folder");
    return unpack_text(host, json_object_get(object, "settings"), "settings", &out->settings);
}

static rblo_status unpack_runs(const rblo_host *host, const json_t *root, sweep_run_list *out) {
    const json_t *seeds = json_object_get(root, "seeds"), *cases = json_object_get(root, "cases");
    out->seed_count = json_array_size(seeds);
    out->case_count = json_array_size(cases);
    REQUIRE_SOUND(host, out->case_count > 0 && out->case_count <= MAX_SWEEP_CASES, "cases");
    REQUIRE_SOUND(host, out->seed_count > 0 && rblo_times(out->seed_count, out->case_count) <= MAX_SWEEP_RUNS,
                  "seeds");
    RBLO_ALLOCATE(host, out->seeds, out->seed_count);
    for (size_t i = 0; i < out->seed_count; i++) {
        REQUIRE_SOUND(host, json_is_integer(json_array_get(seeds, i)), "seeds");
        out->seeds[i] = json_integer_value(json_array_get(seeds, i));
    }
    RBLO_ALLOCATE(host, out->cases, out->case_count);
    for (size_t i = 0; i < out->case_count; i++)
        RBLO_TRY(unpack_case(host, json_array_get(cases, i), out->key_count, &out->cases[i]));
    return RBLO_OK;
}

static rblo_status unpack_run_list(const rblo_host *host, const json_t *root, sweep_run_list *out) {
    const json_int_t format = json_integer_value(json_object_get(root, "format"));
    REQUIRE_SOUND(host, format > 0, "format");
    RBLO_REQUIRE(host, format <= RUN_LIST_FORMAT, RBLO_BAD_INPUT,
                 "it has format %lld, from a later rblo; this one reads up to format %d", format,
                 RUN_LIST_FORMAT);
    out->may_diverge = json_is_true(json_object_get(root, "may_diverge"));
    RBLO_TRY(unpack_text(host, json_object_get(root, "title"), "title", &out->title));
    RBLO_TRY(unpack_text(host, json_object_get(root, "report"), "report", &out->report));
    RBLO_TRY(unpack_texts(host, root, "overrides", &out->override_count, &out->overrides));
    RBLO_TRY(unpack_texts(host, root, "keys", &out->key_count, &out->keys));
    REQUIRE_SOUND(host, out->key_count <= MAX_SWEEP_KEYS + 1, "keys");
    return unpack_runs(host, root, out);
}

rblo_status run_list_read(const rblo_host *host, const char *folder, sweep_run_list *out) {
    const sweep_path path = sweep_path_of("%s/" RUN_LIST_FILE, folder);
    char *bytes = NULL;
    size_t size = 0;
    RBLO_TRY(file_read(host, path.text, 4 * (size_t)MAX_SWEEP_BYTES, &bytes, &size));
    json_error_t fault;
    json_t *root = json_loadb(bytes, size, 0, &fault);
    host->release(host, bytes);
    RBLO_REQUIRE(host, root, RBLO_BAD_INPUT, "%s:%d: it is damaged: %s", path.text, fault.line, fault.text);
    const rblo_status status = unpack_run_list(host, root, out);
    json_decref(root);
    if (status != RBLO_OK)
        error_prefix(host, "%s: ", path.text);
    return status;
}
