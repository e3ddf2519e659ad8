/* The thread pool. Each worker has a share of the indices, takes them from the front, and then takes
 * others' from the back. So data tends to stay in one core's cache, and the caller never waits for a
 * worker that has not been scheduled. Idle workers spin briefly before they sleep. */
#include "pool.h"
#include "blas.h"
#include "machine.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>

/* Longer than the serial passes between two large products. A worker that sleeps through one may be woken on
 * the caller's core, and stay there. */
#define SPIN_SECONDS 2e-2
enum { SPINS_PER_YIELD = 256 };

typedef struct worker {
    alignas(64) _Atomic uint64_t share; /* next << 32 | end */
    thread_pool *pool;
    pthread_t thread;
} worker;

struct thread_pool {
    alignas(64) _Atomic uint64_t generation;
    rblo_task *task; /* read only while holding an index, which keeps the job from ending */
    void *data;
    locale_t locale;
    size_t address_limit;
    size_t count, started; /* workers, of which 0 is the caller; and how many have been launched */
    worker *workers;
    alignas(64) atomic_size_t unfinished;
    alignas(64) atomic_size_t sleepers;
    atomic_bool closing;
    pthread_mutex_t mutex;
    pthread_cond_t wake;
    bool launched;
    unsigned forks; /* the process's count of them when the workers were launched */
};

/* The pool whose task this thread is running, and as which worker. */
static _Thread_local const thread_pool *working_for;
static _Thread_local size_t working_as;

static unsigned forks;

static void count_fork(void) {
    forks++;
}

static void watch_forks(void) {
    pthread_atfork(NULL, NULL, count_fork);
}

/* A forked child has none of the workers, and perhaps a mutex that one of them held. */
static bool has_workers(const thread_pool *pool) {
    return pool->launched && pool->forks == forks;
}

static void relax(size_t spins) {
    if (spins % SPINS_PER_YIELD == 0)
        sched_yield();
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

static bool claim(worker *owner, bool from_front, size_t *index) {
    uint64_t share = atomic_load_explicit(&owner->share, memory_order_relaxed);
    while (share >> 32 < (uint32_t)share) {
        const uint64_t rest = from_front ? share + ((uint64_t)1 << 32) : share - 1;
        if (atomic_compare_exchange_weak(&owner->share, &share, rest)) {
            *index = from_front ? share >> 32 : (uint32_t)rest;
            return true;
        }
    }
    return false;
}

static void work(thread_pool *pool, size_t self) {
    size_t finished = 0, index = 0;
    working_for = pool;
    working_as = self;
    for (size_t turn = 0; turn < pool->count; turn++)
        for (; claim(&pool->workers[(self + turn) % pool->count], turn == 0, &index); finished++)
            pool->task(pool->data, index, self);
    working_for = NULL;
    if (finished > 0)
        atomic_fetch_sub(&pool->unfinished, finished);
}

static uint64_t await_job(thread_pool *pool, uint64_t seen) {
    const double deadline = clock_seconds() + SPIN_SECONDS;
    for (size_t spins = 1; atomic_load(&pool->generation) == seen; spins++) {
        relax(spins);
        if (spins % SPINS_PER_YIELD != 0 || clock_seconds() < deadline)
            continue;
        pthread_mutex_lock(&pool->mutex);
        atomic_fetch_add(&pool->sleepers, 1);
        while (atomic_load(&pool->generation) == seen)
            pthread_cond_wait(&pool->wake, &pool->mutex);
        atomic_fetch_sub(&pool->sleepers, 1);
        pthread_mutex_unlock(&pool->mutex);
    }
    return atomic_load(&pool->generation);
}

static void announce(thread_pool *pool) {
    atomic_fetch_add(&pool->generation, 1);
    if (atomic_load(&pool->sleepers) == 0)
        return;
    pthread_mutex_lock(&pool->mutex);
    pthread_cond_broadcast(&pool->wake);
    pthread_mutex_unlock(&pool->mutex);
}

static void *serve(void *argument) {
    worker *self = argument;
    thread_pool *pool = self->pool;
    uselocale(pool->locale);
    blas_enter_worker();
    for (uint64_t seen = await_job(pool, 0); !atomic_load(&pool->closing); seen = await_job(pool, seen))
        work(pool, (size_t)(self - pool->workers));
    return NULL;
}

/* Threads start at the first job, with signals blocked. If one cannot, the others take its share. */
static void launch(thread_pool *pool) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    const size_t count = pool->address_limit == SIZE_MAX
                             ? pool->count
                             : blas_reserve_threads(pool->count, pool->address_limit);
    pthread_mutex_init(&pool->mutex, NULL);
    pthread_cond_init(&pool->wake, NULL);
    pool->sleepers = 0;
    pool->forks = forks;
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    for (pool->started = 1; pool->started < count; pool->started++) {
        worker *next = &pool->workers[pool->started];
        next->pool = pool;
        if (pthread_create(&next->thread, NULL, serve, next) != 0)
            break;
    }
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pool->launched = true;
}

void pool_run(thread_pool *pool, size_t count, rblo_task *task, void *data) {
    if (!pool || working_for == pool || count < 2 || count > UINT32_MAX) {
        const size_t self = pool && working_for == pool ? working_as : 0;
        for (size_t index = 0; index < count; index++)
            task(data, index, self);
        return;
    }
    if (!has_workers(pool))
        launch(pool);
    pool->task = task;
    pool->data = data;
    atomic_store(&pool->unfinished, count);
    for (size_t i = 0; i < pool->count; i++) {
        const uint64_t first = (count * i + pool->count - 1) / pool->count;
        const uint64_t end = (count * (i + 1) + pool->count - 1) / pool->count;
        atomic_store_explicit(&pool->workers[i].share, first << 32 | end, memory_order_release);
    }
    announce(pool);
    work(pool, 0);
    for (size_t spins = 1; atomic_load(&pool->unfinished) > 0; spins++)
        relax(spins);
}

rblo_status pool_open(const rblo_host *host, size_t count, locale_t locale, size_t address_limit,
                      thread_pool **out) {
    thread_pool *pool = NULL;
    RBLO_ALLOCATE(host, pool, 1);
    RBLO_ALLOCATE(host, pool->workers, count);
    pool->locale = locale;
    pool->address_limit = address_limit;
    pool->count = count;
    *out = pool;
    return RBLO_OK;
}

void pool_close(thread_pool *pool) {
    if (!pool || !has_workers(pool))
        return;
    atomic_store(&pool->closing, true);
    announce(pool);
    for (size_t i = 1; i < pool->started; i++)
        pthread_join(pool->workers[i].thread, NULL);
    pthread_cond_destroy(&pool->wake);
    pthread_mutex_destroy(&pool->mutex);
}
