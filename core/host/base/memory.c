/* A session's memory: every allocation is on its list, and counts against what the machine has. */
#include "base/services.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { SHARED_BYTES = 0 }; /* so that each piece has its own guards */
#else
enum { SHARED_BYTES = 1 << 13 };
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#endif

enum { ALIGNMENT = 64, HUGE_PAGE = 2 << 20 };

/* Stands in the ALIGNMENT bytes before the memory handed out. */
struct allocation {
    allocation *previous, *next;
    void *base;
    size_t bytes;
};

static char *align_up(char *address, size_t alignment) {
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

/* calloc's large blocks cost nothing until their pages are touched. A block gets each huge page that it fills
 * to three quarters, since small pages cost a fault each, and a matrix's rows miss the cache of addresses. */
static allocation *obtain(size_t bytes) {
    const size_t total = bytes + ALIGNMENT, huge = (total + HUGE_PAGE / 4) / HUGE_PAGE * HUGE_PAGE;
    const size_t alignment = huge > 0 ? HUGE_PAGE : ALIGNMENT,
                 padded = (huge > total ? huge : total) + alignment;
    char *base = calloc(1, padded);
    if (!base)
        return NULL;
    allocation *header = (allocation *)(void *)align_up(base, alignment);
    ASAN_POISON_MEMORY_REGION((char *)header + total, padded - total - (size_t)((char *)header - base));
    if (huge > 0)
        madvise(header, huge, MADV_HUGEPAGE);
    header->base = base;
    header->bytes = bytes;
    return header;
}

rblo_status memory_allocate(const rblo_host *host, size_t count, size_t size, void *address) {
    session *owner = session_of(host);
    if (rblo_plus(owner->allocated, rblo_times(count, size)) > owner->memory_limit)
        return RBLO_FAIL(host, RBLO_BAD_INPUT,
                         "this needs an estimated %.4g GB of memory or more, but only %.4g GB is available",
                         ((double)owner->allocated + (double)count * (double)size) / 1e9,
                         (double)owner->memory_limit / 1e9);
    allocation *header = obtain(count * size);
    RBLO_REQUIRE(host, header, RBLO_SYSTEM_ERROR, "out of memory, asking for %zu bytes", count * size);
    header->next = owner->allocations;
    if (header->next)
        header->next->previous = header;
    owner->allocations = header;
    owner->allocated += header->bytes;
    void *memory = (char *)header + ALIGNMENT;
    memcpy(address, &memory, sizeof memory);
    return RBLO_OK;
}

rblo_status memory_allocate_lasting(const rblo_host *host, size_t size, void *address) {
    session *owner = session_of(host);
    const size_t bytes = rblo_plus(size, sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
    if (bytes > SHARED_BYTES)
        return memory_allocate(host, size, 1, address);
    if (bytes > owner->spare_bytes) {
        RBLO_TRY(memory_allocate(host, SHARED_BYTES, 1, &owner->spare));
        owner->spare_bytes = SHARED_BYTES;
    }
    memcpy(address, &owner->spare, sizeof owner->spare);
    owner->spare += bytes;
    owner->spare_bytes -= bytes;
    return RBLO_OK;
}

static void unlink_and_free(session *owner, allocation *header) {
    if (header->next)
        header->next->previous = header->previous;
    if (header->previous)
        header->previous->next = header->next;
    else
        owner->allocations = header->next;
    owner->allocated -= header->bytes;
    free(header->base);
}

void memory_release(const rblo_host *host, void *memory) {
    if (memory)
        unlink_and_free(session_of(host), (allocation *)(void *)((char *)memory - ALIGNMENT));
}

void session_close(session *owner) {
    if (!owner)
        return;
    pool_close(owner->pool);
    for (allocation *header = owner->allocations; header;) {
        allocation *next = header->next;
        free(header->base);
        header = next;
    }
    freelocale(owner->c_locale);
    free(owner);
}
