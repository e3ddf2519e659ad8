#include "blas.h"
#include "machine.h"

#include <cblas.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>

enum { BUFFER_BYTES = 129 << 20 }; /* the largest of any processor, with its margin */

/* Exported by OpenBLAS, but not in its headers. */
void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

/* The OpenMP build obeys OpenMP's count, of which each thread has its own. NULL for the others. */
static int (*get_openmp_count)(void);
static void (*set_openmp_count)(int);

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER, counting = PTHREAD_MUTEX_INITIALIZER;
static size_t users;   /* under `counting`: the threads that have entered */
static int lent_count; /* under `counting`: what the last of them puts back; or 0 */
static size_t buffers; /* under `turn` */
static atomic_bool deferred;

static _Thread_local size_t depth;
static _Thread_local bool has_turn;
static _Thread_local int outer_openmp_count;

/* Only the thread that forked lives on in the child. */
static void forget_other_threads(void) {
    pthread_mutex_init(&counting, NULL);
    users = depth > 0;
    if (!has_turn)
        pthread_mutex_init(&turn, NULL);
}

static void examine_build(void) {
    pthread_atfork(NULL, NULL, forget_other_threads);
    if (openblas_get_parallel() != OPENBLAS_OPENMP)
        return;
    *(void **)&get_openmp_count = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
    *(void **)&set_openmp_count = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
}

bool blas_has_locks(void) {
    return openblas_get_parallel() != OPENBLAS_SEQUENTIAL;
}

void blas_enter(bool share_buffers) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (depth++ > 0)
        return;
    pthread_once(&once, examine_build);
    has_turn = (share_buffers || !blas_has_locks()) && pthread_mutex_lock(&turn) == 0;
    if (set_openmp_count) {
        outer_openmp_count = get_openmp_count();
        set_openmp_count(1);
        return;
    }
    pthread_mutex_lock(&counting);
    users++;
    if (openblas_get_num_threads() > 1) {
        lent_count = openblas_get_num_threads();
        openblas_set_num_threads(1);
    }
    pthread_mutex_unlock(&counting);
}

void blas_leave(void) {
    if (--depth > 0)
        return;
    if (set_openmp_count) {
        set_openmp_count(outer_openmp_count);
    } else {
        pthread_mutex_lock(&counting);
        if (--users == 0 && lent_count > 0) {
            openblas_set_num_threads(lent_count);
            lent_count = 0;
        }
        pthread_mutex_unlock(&counting);
    }
    if (has_turn)
        pthread_mutex_unlock(&turn);
    has_turn = false;
}

size_t blas_suspend(bool *had_turn) {
    const size_t entered = depth;
    *had_turn = has_turn;
    if (depth > 0) {
        depth = 1;
        blas_leave();
    }
    return entered;
}

void blas_resume(size_t entered, bool had_turn) {
    if (entered > 0)
        blas_enter(had_turn);
    depth = entered;
}

void blas_enter_worker(void) {
    depth = 1;
    if (set_openmp_count)
        set_openmp_count(1);
}

static bool has_room(void) {
    void *trial = mmap(NULL, BUFFER_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, BUFFER_BYTES) == 0;
}

/* Holding several at once makes OpenBLAS map that many. Returns how many of `wanted` it now has. */
static size_t take_buffers(size_t wanted) {
    void *held[MAX_THREADS];
    size_t count = 0;
    while (wanted > buffers && count < wanted && has_room())
        held[count++] = blas_memory_alloc(0);
    buffers = count > buffers ? count : buffers;
    while (count > 0)
        blas_memory_free(held[--count]);
    return buffers < wanted ? buffers : wanted;
}

void blas_defer_buffer(void) {
    deferred = true;
}

rblo_status blas_reserve(const rblo_host *host) {
    RBLO_REQUIRE(host, deferred || take_buffers(1) == 1, RBLO_BAD_INPUT,
                 "OpenBLAS needs 128 MiB more memory than ulimit -v or -d leaves; raise the limit");
    return RBLO_OK;
}

size_t blas_reserve_threads(size_t wanted, size_t limit) {
    const size_t allowed = limit / 4 / BUFFER_BYTES, count = wanted < allowed ? wanted : allowed;
    const size_t taken = count > 1 ? take_buffers(count) : 1;
    return taken > 0 ? taken : 1;
}
