/* rblo list */
#include "cli.h"
#include "shipped.h"

#include <stdio.h>
#include <string.h>

static void print_plugin(const rblo_plugin_info *plugin, int width) {
    if (!plugin->name[0])
        printf("  %s\n", plugin->fault);
    else if (plugin->hidden_by)
        printf("  %-*s  hidden: %s is not used, since %s comes first\n", width, plugin->name,
               plugin->manifest, plugin->hidden_by);
    else if (plugin->fault)
        printf("  %-*s  broken: %s\n", width, plugin->name, plugin->fault);
    else
        printf("  %-*s  %s\n", width, plugin->name, plugin->summary);
}

static void list_kind(const rblo_catalog *catalog, rblo_kind kind) {
    const rblo_plugin_info *plugin = NULL;
    int width = -1;
    for (size_t i = 0; (plugin = rblo_catalog_plugin(catalog, i)); i++)
        if (plugin->kind == kind && (int)strlen(plugin->name) > width)
            width = (int)strlen(plugin->name);
    if (width < 0)
        return;
    printf("%ss\n", kind ? rblo_kind_name(kind) : "broken manifest");
    for (size_t i = 0; (plugin = rblo_catalog_plugin(catalog, i)); i++)
        if (plugin->kind == kind)
            print_plugin(plugin, width);
}

static void list_shipped(const rblo_catalog *catalog, const char *title, rblo_folder which) {
    puts(title);
    shipped_list(rblo_catalog_folder(catalog, which));
}

/* `only` is a kind, "runs" or "sweeps"; or NULL for all. */
static rblo_status list(const rblo_catalog *catalog, const char *only, rblo_error *error) {
    const bool runs = !only || shipped_folder_named(only) == RBLO_RUNS_FOLDER;
    const bool sweeps = !only || shipped_folder_named(only) == RBLO_SWEEPS_FOLDER;
    rblo_kind wanted = 0;
    if (!runs && !sweeps)
        RBLO_TRY(rblo_kind_parse(only, &wanted, error));
    for (rblo_kind kind = RBLO_MANIFOLD; kind <= RBLO_OPTIMIZER; kind++)
        if (!only || kind == wanted)
            list_kind(catalog, kind);
    if (runs)
        list_shipped(catalog, "runs", RBLO_RUNS_FOLDER);
    if (sweeps)
        list_shipped(catalog, "sweeps", RBLO_SWEEPS_FOLDER);
    if (!only || wanted)
        list_kind(catalog, 0);
    return RBLO_OK;
}

int command_list(int argc, const char **argv) {
    struct poptOption table[] = {POPT_TABLEEND};
    arguments given = arguments_parse(argc, argv, table, "[KIND | runs | sweeps]", 0, 1);
    rblo_error error;
    rblo_catalog *catalog = NULL;
    rblo_status status = rblo_catalog_open(NULL, &catalog, &error);
    if (status == RBLO_OK)
        status = list(catalog, given.count ? given.words[0] : NULL, &error);
    rblo_catalog_close(catalog);
    arguments_close(&given);
    return exit_status(status, &error);
}
