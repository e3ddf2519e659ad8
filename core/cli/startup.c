/* The process before its command: what OpenBLAS takes as it is loaded, and what the caller left behind. */
#include "cli.h"

#include <cblas.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { BUFFER_MIB = 129 }; /* OpenBLAS's buffer for one thread, with a margin */

static cpu_set_t allowed[8];
static bool narrowed;

/* Lets the pthread build see one core, so that it starts no threads. */
static bool narrow_to_one_core(void) {
    cpu_set_t one[8] = {0};
    unsigned core = 0;
    if (sched_getaffinity(0, sizeof allowed, allowed) != 0 || syscall(SYS_getcpu, &core, NULL, NULL) != 0)
        return false;
    CPU_SET_S(core, sizeof one, one);
    return sched_setaffinity(0, sizeof one, one) == 0;
}

/* The threads that OpenBLAS prepares at most: one for each core, or as many as the variable asks for. */
static size_t count_blas_threads(char *const *environment) {
    static const char variable[] = "OMP_NUM_THREADS=";
    const size_t cores = (size_t)sysconf(_SC_NPROCESSORS_CONF);
    size_t asked = 0;
    for (; *environment && asked == 0; environment++)
        if (strncmp(*environment, variable, sizeof variable - 1) == 0)
            asked = strtoul(*environment + sizeof variable - 1, NULL, 10);
    return asked > 0 && asked < cores ? asked : cores;
}

static bool is_memory_limited(void) {
    struct rlimit space = {0}, data = {0};
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    return space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
}

static bool has_room(size_t bytes) {
    void *trial =
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

/* As it is loaded, OpenBLAS maps a buffer for each of its threads, and retries for ever if there is no room.
 * This runs earlier still, when the environment can be read but not yet changed. */
static void prepare_for_blas(int argc, char **argv, char **environment) {
    (void)argc, (void)argv;
    const int build = openblas_get_parallel();
    narrowed = build == OPENBLAS_THREAD && narrow_to_one_core();
    if (narrowed || build == OPENBLAS_SEQUENTIAL || !is_memory_limited())
        return;
    const size_t threads = count_blas_threads(environment);
    if (!has_room((threads * BUFFER_MIB) << 20))
        _exit(complain(
            RBLO_BAD_INPUT,
            "OpenBLAS needs %zu MiB as it is loaded, which ulimit -v or -d does not leave; raise the limit%s",
            threads * BUFFER_MIB, threads > 1 ? ", or set OMP_NUM_THREADS=1" : ""));
}

__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(int, char **, char **) = prepare_for_blas;

void prepare_process(void) {
    if (narrowed)
        sched_setaffinity(0, sizeof allowed, allowed);
    /* A file would take a closed stream's number, and then what is printed. */
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
    signal(SIGXFSZ, SIG_IGN); /* so that a file size limit is an error like a full disk */
    /* Under either, popt would take no option after the first other word. */
    unsetenv("POSIXLY_CORRECT");
    unsetenv("POSIX_ME_HARDER");
}
