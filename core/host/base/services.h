/* The functions behind an rblo_host's table. Their contracts stand in <rblo/plugin.h>. */
#ifndef HOST_SERVICES_H
#define HOST_SERVICES_H

#include "base/session.h"

rblo_status memory_allocate(const rblo_host *host, size_t count, size_t size, void *address);
void memory_release(const rblo_host *host, void *memory);

/* For many small pieces that are never released: they share blocks, and are aligned to 8 bytes only. */
rblo_status memory_allocate_lasting(const rblo_host *host, size_t size, void *address);

void message_fail(const rblo_host *host, const char *format, ...) RBLO_PRINTF(2, 3);
void message_fail_at(const rblo_host *host, const rblo_value *value, size_t offset, const char *format, ...)
    RBLO_PRINTF(4, 5);
void message_warn(const rblo_host *host, const char *format, ...) RBLO_PRINTF(2, 3);

/* Replaces control characters and broken UTF-8 with '?', for terminals and JSON. */
void message_clean(char *text);

/* FNV-1a of `text`, continuing from `hash`. */
uint64_t text_hash(uint64_t hash, const char *text);

#endif
