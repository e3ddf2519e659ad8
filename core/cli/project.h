/* A plugin project, written from the templates with each @KEY@ in them replaced.
 *
 * A project is the files of templates/common and of templates/KIND. A retraction's source comes from
 * templates/maps, where each file's name lists the manifolds that it serves. */
#ifndef CLI_PROJECT_H
#define CLI_PROJECT_H

#include "cli.h"

#include <limits.h>

enum { MAX_NAME = 64 };

typedef struct project {
    rblo_kind kind;
    const char *name, *templates;
    const char *manifold;         /* that a retraction serves; otherwise "" */
    char id[2 * MAX_NAME + 2];    /* as `rblo list` spells it */
    char map[NAME_MAX + 1];       /* a retraction's source, in templates/maps */
    char block[256];              /* the lower block of a retraction's run, as YAML */
    char pkgconfig[2 * PATH_MAX]; /* the folder of rblo.pc, escaped for a Meson string */
} project;

/* Both return an exit status, and complain unless it is 0. The first sets `map` and `block`, where there are
 * templates for the manifold. The second makes the folder `name`, and leaves none if it fails. */
int project_find_map(project *spec);
int project_write(project *spec);

#endif
