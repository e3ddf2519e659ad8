#include "files.h"
#include "format.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_file(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && !S_ISDIR(facts.st_mode);
}

bool is_folder(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

static rblo_status read_all(int file, const char *path, size_t limit, rblo_buffer *buffer) {
    char chunk[16384];
    for (;;) {
        const ssize_t count = read(file, chunk, sizeof chunk);
        if (count < 0 && errno == EINTR)
            continue;
        RBLO_REQUIRE(buffer->host, count >= 0, RBLO_BAD_INPUT, "%s: cannot read it: %s", path,
                     strerror(errno));
        RBLO_REQUIRE(buffer->host, (size_t)count <= limit - buffer->length, RBLO_BAD_INPUT,
                     "%s: it is larger than the limit of %zu bytes", path, limit);
        rblo_append_bytes(buffer, chunk, (size_t)count);
        if (count == 0 || buffer->status != RBLO_OK)
            return buffer->status;
    }
}

rblo_status file_read(const rblo_host *host, const char *path, size_t limit, char **bytes, size_t *size) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    RBLO_REQUIRE(host, file >= 0, RBLO_BAD_INPUT, "%s: cannot open it: %s", path, strerror(errno));
    rblo_buffer buffer = {.host = host};
    const rblo_status status = read_all(file, path, limit, &buffer);
    close(file);
    *bytes = buffer.text;
    *size = buffer.length;
    return status;
}

bool write_fully(int descriptor, const void *bytes, size_t size, size_t offset) {
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pwrite(descriptor, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

/* Small parts are gathered, since a checkpoint has hundreds. */
static bool write_parts(int file, size_t count, const file_part *parts) {
    char gathered[16384];
    size_t offset = 0, held = 0;
    for (const file_part *part = parts; part < parts + count; offset += part++->size) {
        if (part->size > sizeof gathered - held) {
            if (!write_fully(file, gathered, held, offset - held) ||
                !write_fully(file, part->bytes, part->size, offset))
                return false;
            held = 0;
        } else if (part->size > 0) {
            memcpy(gathered + held, part->bytes, part->size);
            held += part->size;
        }
    }
    return write_fully(file, gathered, held, offset - held);
}

/* Writers on several machines may share a folder and a process id, so try names until one is new. */
static int create_temporary(int folder, const char *name, char *temporary, size_t capacity) {
    for (unsigned attempt = 0;; attempt++) {
        snprintf(temporary, capacity, ".%.200s.%ld-%u.tmp", name, (long)getpid(), attempt);
        const int file = openat(folder, temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file >= 0 || errno != EEXIST)
            return file;
    }
}

/* Until its folder is on the disk, a crash can undo a rename. Not every file system or folder allows this. */
static int sync_folder(int folder) {
    const int listing = openat(folder, ".", O_RDONLY | O_CLOEXEC);
    if (listing < 0)
        return 0;
    const int cause = fsync(listing) == 0 ? 0 : errno;
    close(listing);
    return cause == EIO || cause == ENOSPC || cause == EDQUOT ? cause : 0;
}

/* Returns 0 or an errno. */
static int replace_in(int folder, const char *name, size_t count, const file_part *parts) {
    char temporary[NAME_MAX];
    const int file = create_temporary(folder, name, temporary, sizeof temporary);
    if (file < 0)
        return errno;
    int cause = write_parts(file, count, parts) && fdatasync(file) == 0 ? 0 : errno;
    if (close(file) != 0 && cause == 0)
        cause = errno;
    if (cause == 0 && renameat(folder, temporary, folder, name) != 0)
        cause = errno;
    if (cause != 0)
        unlinkat(folder, temporary, 0);
    return cause != 0 ? cause : sync_folder(folder);
}

rblo_status file_write(const rblo_host *host, const char *folder, const char *name, const void *bytes,
                       size_t size) {
    return file_write_parts(host, folder, name, 1, &(file_part){bytes, size});
}

rblo_status file_write_parts(const rblo_host *host, const char *folder, const char *name, size_t count,
                             const file_part *parts) {
    const int place = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    const int cause = place < 0 ? errno : replace_in(place, name, count, parts);
    if (place >= 0)
        close(place);
    RBLO_REQUIRE(host, cause == 0, RBLO_SYSTEM_ERROR, "cannot write %s/%s: %s", folder, name,
                 strerror(cause));
    return RBLO_OK;
}

rblo_status file_write_buffer(const char *folder, const char *name, rblo_buffer *buffer) {
    const rblo_host *host = buffer->host;
    const rblo_status status = buffer->status != RBLO_OK
                                   ? buffer->status
                                   : file_write(host, folder, name, buffer->text, buffer->length);
    host->release(host, buffer->text);
    *buffer = (rblo_buffer){.host = host};
    return status;
}

rblo_status folder_make(const rblo_host *host, const char *path) {
    char partial[PATH_MAX];
    const size_t length = strlen(path);
    RBLO_REQUIRE(host, length > 0 && length < sizeof partial, RBLO_BAD_INPUT, "the folder's name is %s",
                 length ? "too long" : "empty");
    if (mkdir(path, 0777) == 0)
        return RBLO_OK;
    for (size_t end = 1; end <= length; end++) {
        if (path[end] != '/' && path[end] != '\0')
            continue;
        snprintf(partial, sizeof partial, "%.*s", (int)end, path);
        const int cause = mkdir(partial, 0777) == 0 ? 0 : errno;
        RBLO_REQUIRE(host, !is_file(partial), RBLO_BAD_INPUT, "%s is a file, not a folder", partial);
        RBLO_REQUIRE(host, is_folder(partial), RBLO_SYSTEM_ERROR, "cannot make the folder %s: %s", partial,
                     strerror(cause));
    }
    return RBLO_OK;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

rblo_status folder_list(const rblo_host *host, const char *path, const char ***names, size_t *count) {
    DIR *folder = opendir(path);
    RBLO_REQUIRE(host, folder, errno == ENOMEM ? RBLO_SYSTEM_ERROR : RBLO_BAD_INPUT,
                 "%s: cannot list the folder: %s", path, strerror(errno));
    rblo_buffer packed = {.host = host};
    size_t found = 0;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (entry->d_name[0] != '.') {
            rblo_append_bytes(&packed, entry->d_name, strlen(entry->d_name) + 1);
            found++;
        }
    closedir(folder);
    RBLO_TRY(packed.status);
    const char **list = NULL, *name = packed.text;
    RBLO_ALLOCATE(host, list, found);
    for (size_t i = 0; i < found; i++, name += strlen(name) + 1)
        list[i] = name;
    qsort(list, found, sizeof *list, compare_names);
    *names = list;
    *count = found;
    return RBLO_OK;
}

rblo_status file_lock(const rblo_host *host, const char *path, int flags, bool wait, int *descriptor) {
    *descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC | flags, 0666);
    RBLO_REQUIRE(host, *descriptor >= 0, RBLO_SYSTEM_ERROR, "cannot write %s: %s", path, strerror(errno));
    int cause = EINTR;
    while (cause == EINTR)
        cause = flock(*descriptor, wait ? LOCK_EX : LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    if (cause == EWOULDBLOCK) {
        close(*descriptor);
        *descriptor = -1;
    } else if (cause != 0) {
        host->warn(host,
                   "the output folder's file system cannot lock files (flock: %s), so two commands could "
                   "write to the same run unnoticed; start only one, or use a file system with flock",
                   strerror(cause));
    }
    return RBLO_OK;
}

rblo_status folder_lock(const rblo_host *host, const char *folder, bool wait, int *descriptor) {
    const char *path = NULL;
    *descriptor = -1;
    RBLO_TRY(text_format(host, &path, "%s/.lock", folder));
    return file_lock(host, path, 0, wait, descriptor);
}
