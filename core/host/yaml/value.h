/* YAML trees. A value never changes once made, so trees share their parts freely. */
#ifndef HOST_VALUE_H
#define HOST_VALUE_H

#include "base/node.h"

#include <rblo/kit/text.h>

/* YAML reads a key of at most 1,024 characters, and writing may escape each byte as four. */
enum { MAX_KEY_BYTES = 250 };

bool value_is_scalar(const rblo_value *value);

static inline bool value_is_number(const rblo_value *value) {
    return value->type == RBLO_INTEGER || value->type == RBLO_REAL;
}

/* Equal contents, whatever the order of keys, with 2 equal to 2.0. */
bool value_equal(const rblo_value *a, const rblo_value *b);

/* For messages: "'abc'", "2.5", "a list". */
rblo_phrase value_describe(const rblo_value *value);

/* For two unequal values, appends the first key that tells them apart: "a.b was 1, and is now 2". */
void value_append_difference(rblo_buffer *out, const rblo_value *before, const rblo_value *now);

/* New values take their place from `like`, which may be NULL. */
rblo_status value_make_text(const rblo_host *host, const rblo_value *like, const char *text,
                            const rblo_value **out);
rblo_status value_make_integer(const rblo_host *host, const rblo_value *like, int64_t integer,
                               const rblo_value **out);
rblo_status value_make_real(const rblo_host *host, const rblo_value *like, double real,
                            const rblo_value **out);
/* A mapping, or a list if `keys` is NULL. Copies the two arrays. */
rblo_status value_make_collection(const rblo_host *host, const rblo_value *like, size_t count,
                                  const rblo_value *const *keys, const rblo_value *const *items,
                                  const rblo_value **out);

/* What a plain scalar means, by YAML 1.2 with `_` between digits. The result points at `text`. */
rblo_value scalar_of(const char *text);

/* A scalar as YAML types it: only one that is `plain` can be a number, a boolean or null. The text is
 * copied. */
rblo_status value_make_scalar(const rblo_host *host, const node *place, const char *text, bool plain,
                              const rblo_value **out);

/* A copy, sources included, that does not depend on the original's memory. */
rblo_status value_copy(const rblo_host *host, const rblo_value *value, const rblo_value **out);

/* Replaces `*mapping` with a copy in which `key` has `item`, or is gone if `item` is NULL. */
rblo_status value_put(const rblo_host *host, const rblo_value **mapping, const char *key,
                      const rblo_value *item);

/* The same, with a key that brings its own place. */
rblo_status value_put_key(const rblo_host *host, const rblo_value **mapping, const rblo_value *key,
                          const rblo_value *item);

/* Fails at the first key of `mapping` that is not among the NULL-terminated `keys`, with the nearest
 * one; or if it is not a mapping. `what` names the mapping. */
rblo_status value_check_keys(const rblo_host *host, const rblo_value *mapping, const char *what,
                             const char *const *keys);

/* ---- Reading and writing, with the limits of docs/limits.md. ---- */

rblo_status yaml_read_file(const rblo_host *host, const char *path, const rblo_value **out);
/* The same, for a caller that has already resolved the file's folder. */
rblo_status yaml_read_file_in(const rblo_host *host, const char *path, const char *folder,
                              const rblo_value **out);
/* Bytes in any encoding. `folder` is NULL for the current one. */
rblo_status yaml_read_bytes(const rblo_host *host, const char *name, const char *folder, const void *bytes,
                            size_t size, const rblo_value **out);
/* One value, such as an override's, whose place is just `name`. */
rblo_status yaml_read_inline(const rblo_host *host, const char *name, const char *text,
                             const rblo_value **out);

/* Appends a document that reads back equal; and the same on one line, without a line end. */
void yaml_write(rblo_buffer *buffer, const rblo_value *value);
void yaml_write_inline(rblo_buffer *buffer, const rblo_value *value);

#endif
