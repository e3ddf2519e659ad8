/* rblo show */
#include "cli.h"
#include "shipped.h"

#include <stdio.h>
#include <string.h>

/* In these functions, `margin` starts every line. */

static void print_fact(const char *margin, const char *label, const char *text) {
    if (text && text[0])
        printf("%s  %-10s %s\n", margin, label, text);
}

static void print_parameters(const char *margin, const rblo_plugin_info *plugin) {
    int width = 0;
    for (size_t i = 0; i < plugin->parameter_count; i++)
        if ((int)strlen(plugin->parameters[i]->name) > width)
            width = (int)strlen(plugin->parameters[i]->name);
    printf("%.1s\n%s%s\n", margin, margin, plugin->parameter_count ? "parameters" : "no parameters");
    for (size_t i = 0; i < plugin->parameter_count; i++) {
        const rblo_parameter_info *parameter = plugin->parameters[i];
        printf("%s  %-*s  ", margin, width, parameter->name);
        if (parameter->summary[0])
            printf("%s\n%s  %*s  ", parameter->summary, margin, width, "");
        if (parameter->fallback)
            printf("%s; default %s\n", parameter->type, parameter->fallback);
        else
            printf("%s; %s\n", parameter->type, parameter->required ? "required" : "optional");
    }
}

static void print_plugin(const char *margin, const rblo_plugin_info *plugin) {
    printf("%s%s %s%s%s\n", margin, plugin->kind ? rblo_kind_name(plugin->kind) : "plugin", plugin->name,
           plugin->summary[0] ? ": " : "", plugin->summary);
    print_fact(margin, "manifest", plugin->manifest);
    print_fact(margin, "hidden by", plugin->hidden_by);
    print_fact(margin, "broken", plugin->fault);
    print_fact(margin, "needs", plugin->needs);
    print_fact(margin, "provides", plugin->provides);
    print_fact(margin, "defaults", plugin->defaults);
    if (!plugin->fault && !plugin->hidden_by)
        print_parameters(margin, plugin);
}

static rblo_status show_plugins(const char *margin, const rblo_catalog *catalog, rblo_kind kind,
                                const char *name, rblo_error *error) {
    size_t index = 0;
    RBLO_TRY(rblo_catalog_find(catalog, kind, name, &index, error));
    const rblo_plugin_info *first = rblo_catalog_plugin(catalog, index);
    print_plugin(margin, first);
    for (index++; rblo_catalog_find(catalog, kind, name, &index, NULL) == RBLO_OK; index++) {
        putchar('\n');
        print_plugin(margin, rblo_catalog_plugin(catalog, index));
    }
    if (!first->fault)
        return RBLO_OK;
    snprintf(error->message, sizeof error->message, "%s", first->fault);
    return RBLO_BAD_INPUT;
}

static rblo_status show_in_group(const rblo_catalog *catalog, const char *group, const char *name,
                                 rblo_error *error) {
    const rblo_folder which = shipped_folder_named(group);
    rblo_kind kind = 0;
    rblo_phrase hint;
    if (!which) {
        RBLO_TRY(rblo_kind_parse(group, &kind, error));
        return show_plugins("", catalog, kind, name, error);
    }
    if (shipped_find(rblo_catalog_folder(catalog, which), name, &hint))
        return shipped_print(rblo_catalog_folder(catalog, which), name, error);
    snprintf(error->message, sizeof error->message, "no shipped %s is named '%.100s'%s",
             which == RBLO_RUNS_FOLDER ? "run" : "sweep", name, hint.text);
    return RBLO_BAD_INPUT;
}

/* A run comes before a sweep of the same name. A plugin of that name follows the file as a comment, so that
 * the output is still a file that works. */
static rblo_status show_by_name(const rblo_catalog *catalog, const char *name, rblo_error *error) {
    const char *runs = rblo_catalog_folder(catalog, RBLO_RUNS_FOLDER),
               *sweeps = rblo_catalog_folder(catalog, RBLO_SWEEPS_FOLDER);
    rblo_phrase run_hint, sweep_hint;
    const char *folder = shipped_find(runs, name, &run_hint)       ? runs
                         : shipped_find(sweeps, name, &sweep_hint) ? sweeps
                                                                   : NULL;
    const bool is_plugin = rblo_catalog_find(catalog, 0, name, &(size_t){0}, error) == RBLO_OK;
    if (folder)
        RBLO_TRY(shipped_print(folder, name, error));
    if (folder && is_plugin)
        putchar('\n');
    if (is_plugin)
        return show_plugins(folder ? "# " : "", catalog, 0, name, error);
    if (folder)
        return RBLO_OK;
    if (strstr(run_hint.text, "did you mean") && !strstr(error->message, "did you mean"))
        snprintf(error->message, sizeof error->message, "no plugin or shipped run is named '%.100s'%s", name,
                 run_hint.text);
    return RBLO_BAD_INPUT;
}

int command_show(int argc, const char **argv) {
    struct poptOption table[] = {POPT_TABLEEND};
    arguments given = arguments_parse(argc, argv, table, "[KIND | run | sweep] NAME", 1, 2);
    rblo_error error;
    rblo_catalog *catalog = NULL;
    rblo_status status = rblo_catalog_open(NULL, &catalog, &error);
    if (status == RBLO_OK)
        status = given.count == 2 ? show_in_group(catalog, given.words[0], given.words[1], &error)
                                  : show_by_name(catalog, given.words[0], &error);
    rblo_catalog_close(catalog);
    arguments_close(&given);
    return exit_status(status, &error);
}
