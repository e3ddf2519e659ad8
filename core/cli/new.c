/* rblo new: describes a plugin project from the command line, and says what to do with it. */
#include "project.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* The name goes into YAML, C comments, Meson strings and commands as it is. */
static int check_name(const char *name) {
    static const char *const yaml_words[] = {"null", "true", "false", "yes", "no", "on", "off"};
    const size_t length = strlen(name);
    if (strspn(name, LETTERS) == 0 || strspn(name, LETTERS "0123456789-_") < length || length > MAX_NAME ||
        name[length - 1] == '-')
        return complain(RBLO_BAD_INPUT,
                        "'%.100s' cannot name a plugin; start with a letter, go on with letters, digits, '_' "
                        "and '-', do not end with '-', and use at most %d characters",
                        name, MAX_NAME);
    for (size_t i = 0; i < sizeof yaml_words / sizeof *yaml_words; i++)
        if (strcasecmp(name, yaml_words[i]) == 0)
            return complain(RBLO_BAD_INPUT,
                            "'%s' cannot name a plugin, since YAML reads it as true, false or null", name);
    return 0;
}

static int describe_retraction(project *spec, const rblo_catalog *catalog, const char *manifold) {
    rblo_error error;
    size_t index = 0;
    const rblo_status found = rblo_catalog_find(catalog, RBLO_MANIFOLD, manifold, &index, &error);
    if (found != RBLO_OK)
        return exit_status(found, &error);
    spec->manifold = rblo_catalog_plugin(catalog, index)->name;
    snprintf(spec->id, sizeof spec->id, "%s/%s", spec->manifold, spec->name);
    snprintf(spec->block, sizeof spec->block, "{manifold: %s, shape: [3, 2]}", spec->manifold);
    const int status = project_find_map(spec);
    if (status != 0 || spec->map[0])
        return status;
    snprintf(spec->map, sizeof spec->map, "euclidean.c");
    return complain(0,
                    "warning: there is no template for the manifold %s, so retraction.c starts as p + v; "
                    "adapt it, and the block in run.yaml",
                    spec->manifold);
}

static void escape_for_meson(const char *text, char *out, size_t size) {
    size_t length = 0;
    for (; *text && length + 2 < size; text++) {
        if (*text == '\\' || *text == '\'')
            out[length++] = '\\';
        out[length++] = *text;
    }
    out[length] = '\0';
}

/* Prints how the user called this program, as one shell word. */
static void print_program(void) {
    const char *program = program_invocation_name;
    if (!program[strspn(program, LETTERS "0123456789-_./")]) {
        fputs(program, stdout);
        return;
    }
    putchar('\'');
    for (; *program; program++)
        if (*program == '\'')
            fputs("'\\''", stdout);
        else
            putchar(*program);
    putchar('\'');
}

static void print_next_steps(const project *spec) {
    const char *kind = rblo_kind_name(spec->kind), *name = spec->name;
    const char *others = getenv("RBLO_PLUGIN_PATH");
    printf("Wrote the %s %s; its code is in %s/%s.c. Build, check and run it:\n\n", kind, spec->id, name,
           kind);
    printf("  (cd %s && meson setup build && meson compile -C build)\n", name);
    printf("  export RBLO_PLUGIN_PATH=\"$PWD/%s%s\"\n  ", name,
           others && others[0] ? ":$RBLO_PLUGIN_PATH" : "");
    print_program();
    printf(" check %s %s\n  ", kind, spec->id);
    print_program();
    printf(" run %s/run.yaml\n", name);
}

static int create(project *spec, const rblo_catalog *catalog, const char *manifold) {
    spec->templates = rblo_catalog_folder(catalog, RBLO_TEMPLATES_FOLDER);
    escape_for_meson(rblo_catalog_folder(catalog, RBLO_PKGCONFIG_FOLDER), spec->pkgconfig,
                     sizeof spec->pkgconfig);
    snprintf(spec->id, sizeof spec->id, "%s", spec->name);
    int status = check_name(spec->name);
    if (status == 0 && spec->kind == RBLO_RETRACTION)
        status = describe_retraction(spec, catalog, manifold ? manifold : "sphere");
    else if (status == 0 && manifold)
        status = complain(RBLO_BAD_INPUT, "--manifold is only for a retraction");
    if (status == 0)
        status = project_write(spec);
    if (status != 0)
        return status;
    size_t index = 0;
    if (rblo_catalog_find(catalog, spec->kind, spec->id, &index, NULL) == RBLO_OK)
        complain(0, "warning: once its folder is on RBLO_PLUGIN_PATH, this plugin will hide the %s %s of %s",
                 rblo_kind_name(spec->kind), spec->id, rblo_catalog_plugin(catalog, index)->manifest);
    print_next_steps(spec);
    return 0;
}

int command_new(int argc, const char **argv) {
    static char *manifold;
    struct poptOption table[] = {
        {"manifold", '\0', POPT_ARG_STRING, &manifold, 0,
         "the manifold that a new retraction is for (default: sphere)", "NAME"},
        POPT_TABLEEND,
    };
    arguments given = arguments_parse(argc, argv, table, "KIND NAME [OPTION...]", 2, 2);
    project spec = {.name = given.words[1], .manifold = ""};
    rblo_error error;
    rblo_catalog *catalog = NULL;
    rblo_status status = rblo_kind_parse(given.words[0], &spec.kind, &error);
    if (status == RBLO_OK)
        status = rblo_catalog_open(NULL, &catalog, &error);
    const int result = status == RBLO_OK ? create(&spec, catalog, manifold) : exit_status(status, &error);
    rblo_catalog_close(catalog);
    arguments_close(&given);
    free(manifold);
    return result;
}
