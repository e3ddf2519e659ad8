/* 64-bit digests that tell whether contents have changed. They are no defence against a forger. */
#ifndef RBLO_SYSTEM_DIGEST_H
#define RBLO_SYSTEM_DIGEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* XXH64, as Yann Collet specifies it. To chain digests, pass one as the seed of the next. Run folders store
 * these, so no value may ever change. */
uint64_t digest_bytes(uint64_t seed, const void *bytes, size_t size);
/* The same for a text with its NUL. */
uint64_t digest_text(uint64_t seed, const char *text);

/* What tells, without reading a file, that it has been written or replaced. */
typedef struct file_stamp {
    uint64_t inode, size;
    int64_t seconds, nanoseconds; /* of the last modification */
} file_stamp;

/* False unless `path` is a regular file. */
bool file_stamp_take(const char *path, file_stamp *out);
bool file_has_stamp(const char *path, file_stamp stamp);

/* Chains a file's contents onto `*digest`. False if it cannot be read, or no longer has this stamp. It
 * allocates nothing, and takes 64 KiB of stack. */
bool digest_file(const char *path, file_stamp stamp, uint64_t *digest);

#endif
