/* Finding manifests. */
#include "plugins/catalog.h"
#include "base/services.h"
#include "system/files.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_FOLDER_DEPTH = 4 };

static bool same_plugin(const manifest *a, const manifest *b) {
    return a->info.kind != 0 && a->info.kind == b->info.kind && strcmp(a->info.name, b->info.name) == 0;
}

static rblo_status insert(rblo_catalog *catalog, size_t position, manifest *entry) {
    const rblo_host *host = catalog->session->host;
    if (catalog->count == catalog->capacity) {
        manifest **grown = NULL;
        RBLO_ALLOCATE(host, grown, 2 * catalog->capacity + 64);
        for (size_t i = 0; i < catalog->count; i++)
            grown[i] = catalog->manifests[i];
        catalog->manifests = grown;
        catalog->capacity = 2 * catalog->capacity + 64;
    }
    manifest **slot = catalog->manifests + position;
    memmove(slot + 1, slot, (catalog->count++ - position) * sizeof *slot);
    *slot = entry;
    for (size_t i = 0; i < catalog->count; i++) {
        manifest *other = catalog->manifests[i];
        if (i < position && same_plugin(other, entry) && !entry->info.hidden_by)
            entry->info.hidden_by = other->info.manifest;
        if (i > position && same_plugin(other, entry))
            other->info.hidden_by = entry->info.manifest;
    }
    return RBLO_OK;
}

static rblo_status new_entry(const rblo_host *host, const char *path, manifest **out) {
    RBLO_ALLOCATE(host, *out, 1);
    **out = (manifest){
        .info = {.name = "", .summary = "", .manifest = path, .needs = "", .provides = "", .defaults = ""},
        .name = "",
        .tree = value_empty()};
    return RBLO_OK;
}

static bool looks_like_manifest(const rblo_value *tree) {
    const int marks = (value_get(tree, "kind") != value_none()) +
                      (value_get(tree, "interface") != value_none()) +
                      (value_get(tree, "library") != value_none());
    return marks >= 2;
}

/* A manifest that cannot be read is kept with its fault, to be reported if a run uses it. */
static rblo_status add_file(rblo_catalog *catalog, const char *path, const char *folder) {
    const rblo_host *host = catalog->session->host;
    for (size_t i = 0; i < catalog->count; i++)
        if (strcmp(catalog->manifests[i]->info.manifest, path) == 0)
            return RBLO_OK;
    manifest *entry = NULL;
    const rblo_value *tree = NULL;
    RBLO_TRY(new_entry(host, path, &entry));
    rblo_status status = yaml_read_file_in(host, path, folder, &tree);
    if (status == RBLO_OK && !looks_like_manifest(tree))
        return RBLO_OK;
    if (status == RBLO_OK)
        status = manifest_read(host, tree, false, entry);
    if (status == RBLO_SYSTEM_ERROR)
        return status;
    message_clean(catalog->session->error.message);
    if (status != RBLO_OK)
        RBLO_TRY(text_format(host, &entry->info.fault, "%s", catalog->session->error.message));
    return insert(catalog, catalog->count, entry);
}

static bool is_yaml(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot && (strcasecmp(dot, ".yaml") == 0 || strcasecmp(dot, ".yml") == 0);
}

/* As with PATH, a folder that cannot be read is passed over. */
static rblo_status add_folder(rblo_catalog *catalog, const char *folder, size_t depth) {
    const rblo_host *host = catalog->session->host;
    const char **names = NULL, *resolved = NULL;
    size_t count = 0;
    const rblo_status listed = folder_list(host, folder, &names, &count);
    if (listed != RBLO_OK)
        return listed == RBLO_BAD_INPUT ? RBLO_OK : listed;
    RBLO_TRY(path_resolve(host, NULL, folder, &resolved));
    for (size_t i = 0; i < count; i++) {
        const char *path = NULL;
        RBLO_TRY(text_format(host, &path, "%s/%s", folder, names[i]));
        if (is_yaml(names[i]) && is_file(path))
            RBLO_TRY(add_file(catalog, path, resolved));
        else if (depth < MAX_FOLDER_DEPTH && is_folder(path))
            RBLO_TRY(add_folder(catalog, path, depth + 1));
    }
    return RBLO_OK;
}

static rblo_status scan(rblo_catalog *catalog, const char *path) {
    const rblo_host *host = catalog->session->host;
    const char *name = NULL, *folder = NULL;
    RBLO_TRY(layout_find(host, &catalog->layout));
    while (path && *path) {
        const size_t length = strcspn(path, ":");
        if (length > 0) { /* an empty entry never means the current folder */
            RBLO_TRY(text_format(host, &name, "%.*s", (int)length, path));
            RBLO_TRY(path_resolve(host, NULL, name, &folder));
            RBLO_TRY(add_folder(catalog, folder, 0));
        }
        path += length + (path[length] == ':');
    }
    for (rblo_kind kind = RBLO_MANIFOLD; kind <= RBLO_OPTIMIZER; kind++) {
        RBLO_TRY(text_format(host, &name, "%ss", rblo_kind_name(kind)));
        RBLO_TRY(path_resolve(host, catalog->layout.manifests, name, &folder));
        RBLO_TRY(add_folder(catalog, folder, 0));
    }
    RBLO_TRY(path_resolve(host, catalog->layout.manifests, "defaults.yaml", &name));
    return yaml_read_file(host, name, &catalog->defaults);
}

static rblo_status open_in(session *owner, const char *path, rblo_catalog **catalog) {
    RBLO_ALLOCATE(owner->host, *catalog, 1);
    (*catalog)->session = owner;
    return scan(*catalog, path ? path : getenv("RBLO_PLUGIN_PATH"));
}

rblo_status rblo_catalog_open(const char *path, rblo_catalog **catalog, rblo_error *error) {
    session *owner = NULL;
    *catalog = NULL;
    RBLO_TRY(session_open(&owner, error));
    const locale_t outer = session_enter(owner);
    const rblo_status status = session_leave(owner, outer, open_in(owner, path, catalog), error);
    if (status != RBLO_OK) {
        session_close(owner);
        *catalog = NULL;
    }
    return status;
}

void rblo_catalog_close(rblo_catalog *catalog) {
    if (catalog)
        session_close(catalog->session);
}

static rblo_status add_registered(rblo_catalog *catalog, const char *text, const rblo_header *table,
                                  void *user_data) {
    const rblo_host *host = catalog->session->host;
    manifest *entry = NULL;
    const rblo_value *tree = NULL;
    RBLO_REQUIRE(host, text && table, RBLO_BAD_INPUT, "a registered plugin needs a manifest and a table");
    RBLO_TRY(new_entry(host, "(registered)", &entry));
    RBLO_TRY(yaml_read_bytes(host, "registered manifest", NULL, text, strlen(text), &tree));
    RBLO_TRY(manifest_read(host, tree, true, entry));
    entry->table = table;
    entry->user_data = user_data;
    return insert(catalog, 0, entry);
}

rblo_status rblo_catalog_register(rblo_catalog *catalog, const char *manifest_text, const rblo_header *table,
                                  void *user_data, rblo_error *error) {
    const locale_t outer = session_enter(catalog->session);
    return session_leave(catalog->session, outer, add_registered(catalog, manifest_text, table, user_data),
                         error);
}

const rblo_plugin_info *rblo_catalog_plugin(const rblo_catalog *catalog, size_t index) {
    return index < catalog->count ? &catalog->manifests[index]->info : NULL;
}

const char *rblo_catalog_folder(const rblo_catalog *catalog, rblo_folder folder) {
    switch (folder) {
    case RBLO_RUNS_FOLDER:
        return catalog->layout.runs;
    case RBLO_SWEEPS_FOLDER:
        return catalog->layout.sweeps;
    case RBLO_TEMPLATES_FOLDER:
        return catalog->layout.templates;
    case RBLO_PKGCONFIG_FOLDER:
        return catalog->layout.pkgconfig;
    }
    return NULL;
}

const char *rblo_version(void) {
    return RBLO_VERSION;
}
