/* Using OpenBLAS safely, whichever build it is. Each plugin calls it through its own copy of the kit, or by
 * itself, so the guard stands around the host's calls and not around OpenBLAS's. */
#ifndef RBLO_SYSTEM_BLAS_H
#define RBLO_SYSTEM_BLAS_H

#include <rblo/plugin.h>

/* Between these OpenBLAS uses one thread, since more would slow small matrices and change the order of sums.
 * Afterwards its count is as it was. They nest. Threads take turns if the build has no locks, or if they
 * must `share_buffers`. */
void blas_enter(bool share_buffers);
void blas_leave(void);

/* Leaves as often as the thread has entered, and returns that count; and enters again. */
size_t blas_suspend(bool *had_turn);
void blas_resume(size_t entered, bool had_turn);

/* Enters for all of a pool thread's life, whose tasks run while their caller has entered. */
void blas_enter_worker(void);

/* False for the serial build, in which two threads may be handed one buffer. */
bool blas_has_locks(void);

/* OpenBLAS maps a buffer for each thread that is inside it at once, keeps it, and retries for ever if there
 * is no room. So under a limit on the address space, and with `share_buffers`, they are taken ahead.
 * The first of these takes one, or fails. The second returns how many of `wanted` threads may work: those
 * whose buffers fit in a quarter of `limit`, and at least one. */
rblo_status blas_reserve(const rblo_host *host);
size_t blas_reserve_threads(size_t wanted, size_t limit);

/* Leaves the first buffer to be taken at its first use. */
void blas_defer_buffer(void);

#endif
