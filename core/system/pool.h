/* The threads behind rblo_host.parallel. */
#ifndef RBLO_SYSTEM_POOL_H
#define RBLO_SYSTEM_POOL_H

#include <rblo/plugin.h>

#include <locale.h>

typedef struct thread_pool thread_pool;

/* `count` includes the caller. `address_limit` is as address_space_limit gives it. */
rblo_status pool_open(const rblo_host *host, size_t count, locale_t locale, size_t address_limit,
                      thread_pool **out);

/* Both accept NULL, which stands for the caller alone. */
void pool_run(thread_pool *pool, size_t count, rblo_task *task, void *data);
void pool_close(thread_pool *pool);

#endif
