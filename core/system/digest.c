#include "digest.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { STRIPE = 32, CHUNK = 1 << 16 };

static const uint64_t P1 = 0x9E3779B185EBCA87u, P2 = 0xC2B2AE3D27D4EB4Fu, P3 = 0x165667B19E3779F9u,
                      P4 = 0x85EBCA77C2B2AE63u, P5 = 0x27D4EB2F165667C5u;

/* These are inline for the sanitizers' builds, where plugins are large and calls are slow. */
static inline uint64_t rotated(uint64_t word, int bits) {
    return word << bits | word >> (64 - bits);
}

static inline uint64_t little_endian(const uint8_t *bytes, size_t width) {
    uint64_t word = 0;
    memcpy(&word, bytes, width);
    return le64toh(word);
}

static inline uint64_t absorb(uint64_t lane, uint64_t word) {
    return rotated(lane + word * P2, 31) * P1;
}

static uint64_t merge(uint64_t hash, uint64_t lane) {
    return (hash ^ absorb(0, lane)) * P1 + P4;
}

static uint64_t digest_stripes(uint64_t seed, const uint8_t *at, size_t stripes) {
    uint64_t a = seed + P1 + P2, b = seed + P2, c = seed, d = seed - P1;
    for (; stripes > 0; stripes--, at += STRIPE) {
        a = absorb(a, little_endian(at, 8));
        b = absorb(b, little_endian(at + 8, 8));
        c = absorb(c, little_endian(at + 16, 8));
        d = absorb(d, little_endian(at + 24, 8));
    }
    const uint64_t sum = rotated(a, 1) + rotated(b, 7) + rotated(c, 12) + rotated(d, 18);
    return merge(merge(merge(merge(sum, a), b), c), d);
}

uint64_t digest_bytes(uint64_t seed, const void *bytes, size_t size) {
    const uint8_t *data = bytes;
    uint64_t hash = (size >= STRIPE ? digest_stripes(seed, data, size / STRIPE) : seed + P5) + size;
    size_t at = size - size % STRIPE;
    for (; size - at >= 8; at += 8)
        hash = rotated(hash ^ absorb(0, little_endian(data + at, 8)), 27) * P1 + P4;
    for (; size - at >= 4; at += 4)
        hash = rotated(hash ^ little_endian(data + at, 4) * P1, 23) * P2 + P3;
    for (; at < size; at++)
        hash = rotated(hash ^ data[at] * P5, 11) * P1;
    hash = (hash ^ hash >> 33) * P2;
    hash = (hash ^ hash >> 29) * P3;
    return hash ^ hash >> 32;
}

uint64_t digest_text(uint64_t seed, const char *text) {
    return digest_bytes(seed, text, strlen(text) + 1);
}

bool file_stamp_take(const char *path, file_stamp *out) {
    struct stat facts;
    if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode))
        return false;
    *out = (file_stamp){facts.st_ino, (uint64_t)facts.st_size, facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec};
    return true;
}

bool file_has_stamp(const char *path, file_stamp stamp) {
    file_stamp now;
    return file_stamp_take(path, &now) && memcmp(&now, &stamp, sizeof now) == 0;
}

static bool read_fully(int file, uint8_t *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        const ssize_t count = read(file, bytes + done, size - done);
        if (count == 0 || (count < 0 && errno != EINTR))
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool digest_file(const char *path, file_stamp stamp, uint64_t *digest) {
    uint8_t chunk[CHUNK];
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return false;
    bool whole = true;
    for (uint64_t left = stamp.size; whole && left > 0;) {
        const size_t size = left < CHUNK ? (size_t)left : CHUNK;
        whole = read_fully(file, chunk, size);
        *digest = whole ? digest_bytes(*digest, chunk, size) : *digest;
        left -= size;
    }
    close(file);
    return whole && file_has_stamp(path, stamp);
}
