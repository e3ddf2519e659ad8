/* Files and paths. Each failure names the path and the system's reason. */
#ifndef RBLO_SYSTEM_FILES_H
#define RBLO_SYSTEM_FILES_H

#include <rblo/kit/text.h>

/* A name that is safe in a path and in a CSV heading: 1 to 64 letters, digits, `_` and inner `-`. */
bool is_plain_name(const char *name);

bool is_file(const char *path);
bool is_folder(const char *path);

/* Reads all of a file, with a NUL after it. Refuses more than `limit` bytes. */
rblo_status file_read(const rblo_host *host, const char *path, size_t limit, char **bytes, size_t *size);

/* Writes folder/name through a temporary file and a rename: it is whole, new or old, at every moment. */
rblo_status file_write(const rblo_host *host, const char *folder, const char *name, const void *bytes,
                       size_t size);

typedef struct file_part {
    const void *bytes;
    size_t size;
} file_part;

/* The same for parts in a row, of which the large ones are written from where they lie. */
rblo_status file_write_parts(const rblo_host *host, const char *folder, const char *name, size_t count,
                             const file_part *parts);

/* Writes all of `bytes` at `offset`. False, with errno set, if it cannot. */
bool write_fully(int descriptor, const void *bytes, size_t size, size_t offset);

/* As file_write, after checking the buffer's status. Releases the buffer. */
rblo_status file_write_buffer(const char *folder, const char *name, rblo_buffer *buffer);

/* Makes a folder and its missing parents. */
rblo_status folder_make(const rblo_host *host, const char *path);

/* The names in a folder that don't start with a dot, in byte order. */
rblo_status folder_list(const rblo_host *host, const char *path, const char ***names, size_t *count);

/* Opens or makes a file, with the further `flags` of open, and takes an exclusive lock that lasts until the
 * descriptor is closed or the process dies. `*descriptor` is -1 if another holds it and `wait` is false.
 * Where the file system has no locks this warns, and leaves the file open. */
rblo_status file_lock(const rblo_host *host, const char *path, int flags, bool wait, int *descriptor);
/* The same for folder/.lock. */
rblo_status folder_lock(const rblo_host *host, const char *folder, bool wait, int *descriptor);

/* Expands a leading `~`, and makes `path` absolute against `folder`, or the current folder if NULL. */
rblo_status path_resolve(const rblo_host *host, const char *folder, const char *path, const char **out);

/* The absolute folder that holds `path`. */
rblo_status path_folder(const rblo_host *host, const char *path, const char **out);

#endif
