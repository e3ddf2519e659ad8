#include "project.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int fail_on(const char *action, const char *path) {
    return complain(RBLO_SYSTEM_ERROR, "cannot %s %s: %s", action, path, strerror(errno));
}

static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

typedef int template_visitor(project *spec, const char *group, const char *file);

/* Visits the files of templates/GROUP in order, up to the first that gives a status other than 0. */
static int each_template(project *spec, const char *group, template_visitor *visit) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", spec->templates, group);
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, is_visible, alphasort);
    int status = count < 0 ? fail_on("read", path) : 0;
    for (int i = 0; i < count; i++) {
        if (status == 0)
            status = visit(spec, group, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return status;
}

/* NULL, after a complaint, if it cannot be read. */
static FILE *open_template(const project *spec, const char *group, const char *file) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s/%s", spec->templates, group, file);
    FILE *stream = fopen(path, "r");
    if (!stream)
        fail_on("read", path);
    return stream;
}

/* MANIFOLD.c is the source, and MANIFOLD.yaml holds a block for a manifold that the usual one does not fit.
 */
static int consider_map(project *spec, const char *group, const char *file) {
    char names[NAME_MAX + 2], wanted[MAX_NAME + 3];
    snprintf(names, sizeof names, ".%s", file);
    snprintf(wanted, sizeof wanted, ".%s.", spec->manifold);
    if (!strstr(names, wanted))
        return 0;
    if (strcmp(strrchr(names, '.'), ".c") == 0) {
        snprintf(spec->map, sizeof spec->map, "%s", file);
        return 0;
    }
    FILE *stream = open_template(spec, group, file);
    if (!stream)
        return RBLO_SYSTEM_ERROR;
    if (fgets(spec->block, sizeof spec->block, stream))
        spec->block[strcspn(spec->block, "\n")] = '\0';
    fclose(stream);
    return 0;
}

int project_find_map(project *spec) {
    return each_template(spec, "maps", consider_map);
}

static void expand(const project *spec, const char *text, FILE *out) {
    const char *kind = rblo_kind_name(spec->kind);
    char kinds[64]; /* a manifold comes with a retraction */
    snprintf(kinds, sizeof kinds, "'%s'%s", kind, spec->kind == RBLO_MANIFOLD ? ", 'retraction'" : "");
    const struct {
        const char *key, *value;
    } fields[] = {
        {"@NAME@", spec->name},
        {"@ID@", spec->id},
        {"@KIND@", kind},
        {"@KINDS@", kinds},
        {"@BLOCK@", spec->block},
        {"@MANIFOLD@", spec->manifold},
        {"@PKGCONFIG@", spec->pkgconfig},
    };
    const size_t count = sizeof fields / sizeof *fields;
    while (*text) {
        size_t i = 0;
        while (i < count && strncmp(text, fields[i].key, strlen(fields[i].key)) != 0)
            i++;
        if (i < count)
            fputs(fields[i].value, out);
        else
            fputc(*text, out);
        text += i < count ? strlen(fields[i].key) : 1;
    }
}

/* Some templates are stored under names that Git and Meson leave alone. */
static const char *target_of(const project *spec, const char *file) {
    if (strcmp(file, "gitignore") == 0)
        return ".gitignore";
    if (strcmp(file, "meson.build.in") == 0)
        return "meson.build";
    return strcmp(file, spec->map) == 0 ? "retraction.c" : file;
}

static int copy_expanded(const project *spec, FILE *in, const char *target) {
    char path[MAX_NAME + NAME_MAX + 2];
    snprintf(path, sizeof path, "%s/%s", spec->name, target);
    FILE *out = fopen(path, "wx");
    if (!out)
        return fail_on("write", path);
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, in) >= 0)
        expand(spec, line, out);
    free(line);
    const bool whole = feof(in) && !ferror(out);
    return fclose(out) == 0 && whole ? 0 : fail_on("write", path);
}

static int write_file(project *spec, const char *group, const char *file) {
    FILE *in = open_template(spec, group, file);
    if (!in)
        return RBLO_SYSTEM_ERROR;
    const int status = copy_expanded(spec, in, target_of(spec, file));
    fclose(in);
    return status;
}

/* Takes back a project that could not be finished. Its folder is new, so all that it holds is ours. */
static void remove_project(const project *spec) {
    DIR *folder = opendir(spec->name);
    if (folder) {
        for (const struct dirent *entry = NULL; (entry = readdir(folder));)
            unlinkat(dirfd(folder), entry->d_name, 0);
        closedir(folder);
    }
    rmdir(spec->name);
}

int project_write(project *spec) {
    if (mkdir(spec->name, 0777) != 0)
        return errno == EEXIST
                   ? complain(RBLO_BAD_INPUT, "%s already exists; choose another name or folder", spec->name)
                   : fail_on("make the folder", spec->name);
    int status = each_template(spec, "common", write_file);
    if (status == 0)
        status = each_template(spec, rblo_kind_name(spec->kind), write_file);
    if (status == 0 && spec->map[0])
        status = write_file(spec, "maps", spec->map);
    if (status != 0)
        remove_project(spec);
    return status;
}
