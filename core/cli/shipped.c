#include "shipped.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

rblo_folder shipped_folder_named(const char *word) {
    if (strcmp(word, "run") == 0 || strcmp(word, "runs") == 0)
        return RBLO_RUNS_FOLDER;
    return strcmp(word, "sweep") == 0 || strcmp(word, "sweeps") == 0 ? RBLO_SWEEPS_FOLDER : 0;
}

/* The YAML files of a folder in alphabetical order, each name without its suffix. */
typedef struct listing {
    int count;
    struct dirent **entries;
} listing;

static int is_yaml(const struct dirent *entry) {
    const char *suffix = strrchr(entry->d_name, '.');
    return suffix && strcmp(suffix, ".yaml") == 0;
}

static listing listing_open(const char *folder) {
    listing files = {0};
    files.count = scandir(folder, &files.entries, is_yaml, alphasort);
    for (int i = 0; i < files.count; i++)
        files.entries[i]->d_name[strlen(files.entries[i]->d_name) - strlen(".yaml")] = '\0';
    return files;
}

static void listing_close(listing *files) {
    for (int i = 0; i < files->count; i++)
        free(files->entries[i]);
    free(files->entries);
}

static FILE *open_shipped(const char *folder, const char *name) {
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s.yaml", folder, name);
    return fopen(path, "r");
}

void shipped_list(const char *folder) {
    listing files = listing_open(folder);
    for (int i = 0; i < files.count; i++) {
        char line[200] = "";
        FILE *stream = open_shipped(folder, files.entries[i]->d_name);
        if (!stream)
            continue;
        const char *summary = fgets(line, sizeof line, stream) && strncmp(line, "# ", 2) == 0 ? line + 2 : "";
        fclose(stream);
        printf("  %-20s  %.*s\n", files.entries[i]->d_name, (int)strcspn(summary, ".\n"), summary);
    }
    listing_close(&files);
}

bool shipped_find(const char *folder, const char *name, rblo_phrase *hint) {
    listing files = listing_open(folder);
    rblo_speller speller = {.typed = name};
    bool found = false;
    for (int i = 0; i < files.count; i++) {
        found = found || strcmp(files.entries[i]->d_name, name) == 0;
        rblo_speller_offer(&speller, files.entries[i]->d_name);
    }
    *hint = rblo_speller_hint(&speller);
    listing_close(&files);
    return found;
}

static void print_quoted(const char *text) {
    putchar('\'');
    for (; *text; text++)
        printf(*text == '\'' ? "%c'" : "%c", *text);
    putchar('\'');
}

/* A word before any comment that names a file in `folder` becomes that file's path. */
static void print_line(const char *folder, const char *line) {
    static const char separators[] = " ,[]{}#\n";
    while (*line && *line != '#') {
        const size_t length = strchr(separators, *line) ? 1 : strcspn(line, separators);
        char path[2 * PATH_MAX];
        struct stat file;
        snprintf(path, sizeof path, "%s/%.*s", folder, (int)length, line);
        if (stat(path, &file) == 0 && S_ISREG(file.st_mode))
            print_quoted(path);
        else
            fwrite(line, 1, length, stdout);
        line += length;
    }
    fputs(line, stdout);
}

rblo_status shipped_print(const char *folder, const char *name, rblo_error *error) {
    FILE *stream = open_shipped(folder, name);
    if (!stream) {
        snprintf(error->message, sizeof error->message, "%s/%s.yaml: cannot open it: %s", folder, name,
                 strerror(errno));
        return RBLO_SYSTEM_ERROR;
    }
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stream) > 0)
        print_line(folder, line);
    free(line);
    fclose(stream);
    return RBLO_OK;
}
