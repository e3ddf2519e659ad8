#include "run/settings.h"
#include "data/binary_text.h"
#include "system/files.h"

#include <string.h>
#include <sys/stat.h>

enum { MAX_EXTENDS = 16, MAX_CHAIN_BYTES = 512 << 10, MAX_KEY_PARTS = 16 };

static bool is_choice_key(const char *key) {
    static const char *const keys[] = {"problem",    "estimator", "stepsize",
                                       "retraction", "manifold",  "optimizer"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (strcmp(key, keys[i]) == 0)
            return true;
    return false;
}

/* Under a choice's key, NAME is short for {use: NAME}. */
static rblo_status spell_out(const rblo_host *host, const char *key, const rblo_value **value) {
    const rblo_value *name = *value;
    if (name->type != RBLO_TEXT || !is_choice_key(key))
        return RBLO_OK;
    *value = value_empty();
    return value_put(host, value, "use", name);
}

static bool uses_another(const rblo_value *mapping, const rblo_value *use) {
    const rblo_value *old = value_get(mapping, "use");
    return use->type != RBLO_NONE && old->type != RBLO_NONE && !value_equal(old, use);
}

static rblo_status merge(const rblo_host *host, const char *key, const rblo_value *base,
                         const rblo_value *over, const rblo_value **out) {
    *out = over;
    if (base->type != RBLO_MAPPING && over->type != RBLO_MAPPING)
        return RBLO_OK;
    RBLO_TRY(spell_out(host, key, &base));
    RBLO_TRY(spell_out(host, key, &over));
    if (base->type != RBLO_MAPPING || over->type != RBLO_MAPPING ||
        uses_another(base, value_get(over, "use")))
        return RBLO_OK;
    const size_t room = base->count + over->count;
    const rblo_value **keys = NULL;
    RBLO_ALLOCATE(host, keys, 2 * room);
    const rblo_value **items = keys + room;
    size_t count = 0;
    for (; count < base->count; count++) {
        const char *name = base->keys[count]->text;
        keys[count] = base->keys[count];
        items[count] = base->items[count];
        if (value_key(over, name) != value_none()) {
            keys[count] = value_key(over, name);
            RBLO_TRY(merge(host, name, base->items[count], value_get(over, name), &items[count]));
        }
    }
    for (size_t i = 0; i < over->count; i++)
        if (value_key(base, over->keys[i]->text) == value_none()) {
            keys[count] = over->keys[i];
            items[count++] = over->items[i];
        }
    return value_make_collection(host, over, count, keys, items, out);
}

/* Where files of one sort are looked for. */
typedef struct shelf {
    const rblo_host *host;
    const char *what, *shipped;
} shelf;

static rblo_status explain_absence(const shelf *files, const rblo_value *from, const char *name) {
    if (strchr(name, '/') || strchr(name, '.'))
        return RBLO_FAIL_AT(files->host, from, "%s: no such %s file", name, files->what);
    const char **entries = NULL;
    size_t count = 0;
    RBLO_TRY(folder_list(files->host, files->shipped, &entries, &count));
    rblo_speller speller = {.typed = name};
    for (size_t i = 0; i < count; i++) {
        const char *suffix = strstr(entries[i], ".yaml");
        if (!suffix)
            continue;
        RBLO_TRY(text_format(files->host, &entries[i], "%.*s", (int)(suffix - entries[i]), entries[i]));
        rblo_speller_offer(&speller, entries[i]);
    }
    return RBLO_FAIL_AT(files->host, from, "'%s' is neither a file nor a shipped %s%s", name, files->what,
                        rblo_speller_hint(&speller).text);
}

static rblo_status locate(const shelf *files, const rblo_value *from, const char *name, const char **path) {
    const source *origin = from ? node_of(from)->source : NULL;
    *path = name;
    if (origin || name[0] == '~')
        RBLO_TRY(path_resolve(files->host, origin ? origin->folder : NULL, name, path));
    if (is_file(*path))
        return RBLO_OK;
    if (!is_plain_name(name))
        return explain_absence(files, from, *path);
    RBLO_TRY(text_format(files->host, path, "%s/%s.yaml", files->shipped, name));
    return is_file(*path) ? RBLO_OK : explain_absence(files, from, name);
}

bool settings_is_shipped(const rblo_value *value, const char *shipped) {
    const source *origin = node_of(value)->source;
    struct stat own, theirs; /* either may be reached through a link */
    return origin && origin->has_lines && stat(origin->folder, &own) == 0 && stat(shipped, &theirs) == 0 &&
           own.st_dev == theirs.st_dev && own.st_ino == theirs.st_ino;
}

/* A shipped file that has a namesake in the folder `tuned` gets that key, which a copy of the file does not.
 */
static rblo_status read_file(const shelf *files, const char *path, const rblo_value **tree) {
    const rblo_host *host = files->host;
    RBLO_TRY(yaml_read_file(host, path, tree));
    if ((*tree)->type != RBLO_MAPPING || !settings_is_shipped(*tree, files->shipped))
        return RBLO_OK;
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path, *namesake = NULL;
    RBLO_TRY(text_format(host, &namesake, "%s/tuned/%s", files->shipped, name));
    if (!is_file(namesake))
        return RBLO_OK;
    const rblo_value *stem = NULL;
    RBLO_TRY(text_format(host, &name, "%.*s", (int)strcspn(name, "."), name));
    RBLO_TRY(value_make_text(host, *tree, name, &stem));
    return value_put(host, tree, "tuned", stem);
}

/* `links` and `bytes` count the files that extend this one. */
static rblo_status extend(const shelf *files, size_t links, size_t bytes, const rblo_value *tree,
                          const rblo_value **out) {
    const rblo_host *host = files->host;
    if (tree->type != RBLO_MAPPING)
        return RBLO_FAIL_AT(host, tree, "a %s file must be a mapping of keys to values, but this is %s",
                            files->what, value_describe(tree).text);
    const rblo_value *parent = value_get(tree, "extends"), *base = NULL;
    RBLO_TRY(value_put(host, &tree, "extends", NULL));
    *out = tree;
    if (parent->type == RBLO_NONE)
        return RBLO_OK;
    if (!value_is_scalar(parent))
        return RBLO_FAIL_AT(host, parent, "extends must name one file, not %s", value_describe(parent).text);
    if (links == MAX_EXTENDS)
        return RBLO_FAIL_AT(
            host, parent, "extends forms a loop, or a chain longer than the limit of %d files", MAX_EXTENDS);
    bytes += node_of(parent)->source ? strlen(node_of(parent)->source->text) : 0;
    if (links > 0 && bytes > MAX_CHAIN_BYTES)
        return RBLO_FAIL_AT(host, parent,
                            "the chain of files named by 'extends' exceeds the limit of %d bytes",
                            MAX_CHAIN_BYTES);
    const char *path = NULL;
    RBLO_TRY(locate(files, parent, parent->text, &path));
    RBLO_TRY(read_file(files, path, &base));
    RBLO_TRY(extend(files, links + 1, bytes, base, &base));
    return merge(host, "", base, tree, out);
}

rblo_status settings_extend(const rblo_host *host, const char *what, const char *shipped,
                            const rblo_value *tree, const rblo_value **out) {
    return extend(&(shelf){host, what, shipped}, 0, 0, tree, out);
}

rblo_status settings_load(const rblo_host *host, const char *what, const char *shipped,
                          const rblo_value *from, const char *name, const rblo_value **out) {
    const shelf files = {host, what, shipped};
    const char *path = NULL;
    const rblo_value *tree = NULL;
    RBLO_TRY(locate(&files, from, name, &path));
    RBLO_TRY(read_file(&files, path, &tree));
    return extend(&files, 0, 0, tree, out);
}

/* `rest` is the part of the key's text that leads from `*tree` to the item. */
static rblo_status assign(const rblo_host *host, const rblo_value **tree, const rblo_value *key,
                          const char *rest, size_t parts, const rblo_value *item) {
    const int length = (int)strcspn(rest, ".");
    if (length == 0 || length > MAX_KEY_BYTES || parts == MAX_KEY_PARTS)
        return RBLO_FAIL_AT(host, key, "'%.100s' is not a key such as estimator.mu", key->text);
    const char *text = NULL;
    const rblo_value *name = NULL;
    RBLO_TRY(text_format(host, &text, "%.*s", length, rest));
    RBLO_TRY(value_make_text(host, key, text, &name));
    if (rest[length] == '\0') {
        if (strcmp(text, "use") == 0 && uses_another(*tree, item))
            *tree = value_empty();
        return value_put_key(host, tree, name, item);
    }
    const rblo_value *child = value_get(*tree, text);
    RBLO_TRY(spell_out(host, text, &child));
    if (child->type != RBLO_NONE && child->type != RBLO_MAPPING)
        return RBLO_FAIL_AT(host, key, "%.*s is %s, which has no keys", (int)(rest - key->text) + length,
                            key->text, value_describe(child).text);
    RBLO_TRY(assign(host, &child, key, rest + length + 1, parts + 1, item));
    return value_put_key(host, tree, name, child);
}

rblo_status settings_assign(const rblo_host *host, const rblo_value **tree, const rblo_value *key,
                            const rblo_value *item) {
    return assign(host, tree, key, key->text, 0, item);
}

rblo_status settings_split(const rblo_host *host, const char *assignment, const rblo_value **key,
                           const rblo_value **item) {
    const char *equals = strchr(assignment, '='), *place = NULL, *name = NULL;
    RBLO_REQUIRE(host, equals && equals > assignment, RBLO_BAD_INPUT,
                 "'%.200s' is not an override; write KEY=VALUE, such as upper.steps=10", assignment);
    RBLO_TRY(text_format(host, &place, "override %s", assignment));
    RBLO_TRY(yaml_read_inline(host, place, equals + 1, item));
    if (rblo_is_binary(equals + 1) &&
        (is_file(equals + 1) || is_folder(equals + 1))) /* a path is its bytes */
        RBLO_TRY(value_make_text(host, *item, equals + 1, item));
    RBLO_TRY(text_format(host, &name, "%.*s", (int)(equals - assignment), assignment));
    return value_make_text(host, *item, name, key);
}
