/* The thread pool. Each worker has a range of the indices, takes them from the front, and then takes
 * others' from the back. So data tends to stay in one core's cache, and the caller never waits for a
 * worker that has not been scheduled.
 *
 * An idle worker spins before it sleeps, since waking it costs the caller a system call and the worker
 * arrives late. It earns the time to spin by working, so a run with long serial parts does not keep the cores
 * busy. A spinning thread yields its core to any that has work. That does not spare a CPU quota, so no thread
 * spins if the quota is less than the threads. */
#include "pool.h"
#include "blas.h"
#include "machine.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>

/* A worker may always spin for a few times the cost of waking it, and can save up to the second figure. */
#define FREE_SPIN_SECONDS 2e-4
#define MOST_SPIN_SECONDS 2e-2
enum { SPINS_PER_YIELD = 256 };

/* A count that only grows, and for which threads wait. */
typedef struct counter {
    alignas(64) _Atomic uint64_t value;
    atomic_size_t sleepers;
    pthread_mutex_t mutex;
    pthread_cond_t grown;
} counter;

typedef struct worker {
    alignas(64) _Atomic uint64_t range; /* next << 32 | end */
    thread_pool *pool;
    pthread_t thread;
} worker;

struct thread_pool {
    counter jobs, finished; /* the second counts the indices of all jobs */
    rblo_task *task;        /* read only while holding an index, which keeps the job from ending */
    void *data;
    locale_t locale;
    size_t address_limit;
    size_t count, started; /* workers, of which 0 is the caller; and how many have been launched */
    worker *workers;
    atomic_bool closing;
    bool launched, rationed; /* the second if the CPU quota is less than the threads */
    unsigned forks;          /* the process's count of them when the workers were launched */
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

static void counter_init(counter *c) {
    c->value = c->sleepers = 0;
    pthread_mutex_init(&c->mutex, NULL);
    pthread_cond_init(&c->grown, NULL);
}

static void counter_destroy(counter *c) {
    pthread_cond_destroy(&c->grown);
    pthread_mutex_destroy(&c->mutex);
}

static void advance(counter *c, uint64_t amount) {
    atomic_fetch_add(&c->value, amount);
    if (atomic_load(&c->sleepers) == 0)
        return;
    pthread_mutex_lock(&c->mutex);
    pthread_mutex_unlock(&c->mutex); /* so a thread that saw the old value is waiting by now */
    pthread_cond_broadcast(&c->grown);
}

/* Says whether the count reached the goal in time. */
static bool spin(const counter *c, uint64_t goal, double seconds) {
    double deadline = INFINITY; /* a short wait never reads the clock */
    for (size_t spins = 1; atomic_load(&c->value) < goal; spins++) {
#ifdef __x86_64__
        __builtin_ia32_pause();
#endif
        if (spins % SPINS_PER_YIELD != 0)
            continue;
        const double now = clock_seconds();
        deadline = fmin(deadline, now + seconds);
        if (now >= deadline)
            return false;
        sched_yield();
    }
    return true;
}

static void await(counter *c, uint64_t goal, double spin_seconds) {
    if (spin_seconds > 0 && spin(c, goal, spin_seconds))
        return;
    pthread_mutex_lock(&c->mutex);
    atomic_fetch_add(&c->sleepers, 1);
    while (atomic_load(&c->value) < goal)
        pthread_cond_wait(&c->grown, &c->mutex);
    atomic_fetch_sub(&c->sleepers, 1);
    pthread_mutex_unlock(&c->mutex);
}

static bool claim(worker *owner, bool from_front, size_t *index) {
    uint64_t range = atomic_load_explicit(&owner->range, memory_order_relaxed);
    while (range >> 32 < (uint32_t)range) {
        const uint64_t rest = from_front ? range + ((uint64_t)1 << 32) : range - 1;
        if (atomic_compare_exchange_weak(&owner->range, &range, rest)) {
            *index = from_front ? range >> 32 : (uint32_t)rest;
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
        advance(&pool->finished, finished);
}

static void *serve(void *argument) {
    worker *self = argument;
    thread_pool *pool = self->pool;
    uselocale(pool->locale);
    blas_enter_worker();
    double earned = 0, idle_from = clock_seconds();
    for (uint64_t seen = 0;;) {
        await(&pool->jobs, seen + 1, pool->rationed ? 0 : FREE_SPIN_SECONDS + earned);
        seen = atomic_load(&pool->jobs.value);
        if (atomic_load(&pool->closing))
            return NULL;
        const double busy_from = clock_seconds();
        earned = fmax(earned - (busy_from - idle_from), 0);
        work(pool, (size_t)(self - pool->workers));
        idle_from = clock_seconds();
        earned = fmin(earned + (idle_from - busy_from), MOST_SPIN_SECONDS);
    }
}

/* Threads start at the first job, with signals blocked. If one cannot, the others take its range. */
static void launch(thread_pool *pool) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    const size_t count = pool->address_limit == SIZE_MAX
                             ? pool->count
                             : blas_reserve_threads(pool->count, pool->address_limit);
    counter_init(&pool->jobs);
    counter_init(&pool->finished);
    pool->rationed = count > quota_cores();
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
    const uint64_t goal = atomic_load(&pool->finished.value) + count;
    for (size_t i = 0; i < pool->count; i++) {
        const uint64_t first = (count * i + pool->count - 1) / pool->count;
        const uint64_t end = (count * (i + 1) + pool->count - 1) / pool->count;
        atomic_store_explicit(&pool->workers[i].range, first << 32 | end, memory_order_release);
    }
    advance(&pool->jobs, 1);
    work(pool, 0);
    await(&pool->finished, goal, pool->rationed ? 0 : MOST_SPIN_SECONDS);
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
    advance(&pool->jobs, 1);
    for (size_t i = 1; i < pool->started; i++)
        pthread_join(pool->workers[i].thread, NULL);
    counter_destroy(&pool->jobs);
    counter_destroy(&pool->finished);
}
