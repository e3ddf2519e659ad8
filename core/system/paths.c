#include "files.h"
#include "format.h"

#include <errno.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool is_plain_name(const char *name) {
    const size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-");
    return length > 0 && length <= 64 && name[length] == '\0' && name[0] != '-';
}

/* Expands ~ or ~user. `*out` stays NULL for an unknown user, whose name may be a file's. */
static rblo_status expand_home(const rblo_host *host, const char *path, const char **out) {
    const size_t length = strcspn(path, "/");
    const char *home = length == 1 ? getenv("HOME") : NULL;
    char user[256], storage[4096];
    struct passwd entry, *found = NULL;
    snprintf(user, sizeof user, "%.*s", (int)(length - 1), path + 1);
    if (length > 1)
        getpwnam_r(user, &entry, storage, sizeof storage, &found);
    else if (!home)
        getpwuid_r(getuid(), &entry, storage, sizeof storage, &found);
    home = found ? found->pw_dir : home;
    return home ? text_format(host, out, "%s%s", home, path + length) : RBLO_OK;
}

/* Folders that exist are made canonical, so that two spellings of one path compare equal. The last name
 * stays as written, even if it is a link. */
static rblo_status tidy(const rblo_host *host, const char *path, const char **out) {
    char folder[PATH_MAX], canonical[PATH_MAX];
    const char *slash = strrchr(path, '/');
    if (is_folder(path) && realpath(path, canonical))
        return text_format(host, out, "%s", canonical);
    if (slash && slash != path && slash - path < PATH_MAX) {
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        if (realpath(folder, canonical))
            return text_format(host, out, "%s%s", strcmp(canonical, "/") == 0 ? "" : canonical, slash);
    }
    return text_format(host, out, "%s", path);
}

rblo_status path_resolve(const rblo_host *host, const char *folder, const char *path, const char **out) {
    const char *whole = path[0] == '/' ? path : NULL;
    if (path[0] == '~')
        RBLO_TRY(expand_home(host, path, &whole));
    if (!whole) {
        char current[PATH_MAX];
        RBLO_REQUIRE(host, folder || getcwd(current, sizeof current), RBLO_SYSTEM_ERROR,
                     "cannot tell the current folder: %s", strerror(errno));
        RBLO_TRY(text_format(host, &whole, "%s/%s", folder ? folder : current, path));
    }
    return tidy(host, whole, out);
}

rblo_status path_folder(const rblo_host *host, const char *path, const char **out) {
    const char *whole = NULL;
    RBLO_TRY(path_resolve(host, NULL, path, &whole));
    const char *slash = strrchr(whole, '/');
    return text_format(host, out, "%.*s", slash && slash > whole ? (int)(slash - whole) : 1, whole);
}
