#include "machine.h"

#include <rblo/plugin.h>

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

static size_t lesser(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Leaves "" if there is no such file. */
static char *read_text(const char *folder, const char *name, char *text, size_t capacity) {
    char path[PATH_MAX + 64];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const ssize_t count = file < 0 ? 0 : read(file, text, capacity - 1);
    if (file >= 0)
        close(file);
    text[count > 0 ? count : 0] = '\0';
    return text;
}

/* The file's first or second number; 0 if it is missing, "max" or -1, which all mean no limit. */
static size_t read_number(const char *folder, const char *name, bool second) {
    char text[64], *rest = NULL;
    const long long first = strtoll(read_text(folder, name, text, sizeof text), &rest, 10);
    return first <= 0 ? 0 : second ? strtoul(rest, NULL, 10) : (size_t)first;
}

/* One group's own limit, in cgroup version 1 or 2; 0 for none. */
typedef size_t group_limit(const char *folder, bool unified);

static size_t group_bytes(const char *folder, bool unified) {
    return read_number(folder, unified ? "memory.max" : "memory.limit_in_bytes", false);
}

/* Rounded down, since a thread that the quota cannot keep busy makes the kernel stop them all. */
static size_t group_cores(const char *folder, bool unified) {
    const size_t quota = read_number(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", false);
    const size_t period = quota ? read_number(folder, unified ? "cpu.max" : "cpu.cfs_period_us", unified) : 0;
    return period == 0 ? 0 : quota < period ? 1 : quota / period;
}

/* The least limit of this process's group and those above it. A line of /proc/self/cgroup is
 * "ID:CONTROLLERS:PATH", with no controllers in version 2. A container may mount its own group as the root.
 */
static size_t cgroup_limit(const char *controller, group_limit *limit_of) {
    char groups[8192], folder[PATH_MAX], names[256], wanted[32], *rest = NULL;
    size_t least = SIZE_MAX;
    snprintf(wanted, sizeof wanted, ",%s,", controller);
    read_text("/proc/self", "cgroup", groups, sizeof groups);
    for (char *line = strtok_r(groups, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        const char *list = strchr(line, ':'), *path = list ? strchr(++list, ':') : NULL;
        const bool unified = path == list;
        snprintf(names, sizeof names, ",%.*s,", path ? (int)(path - list) : 0, path ? list : "");
        if (!path || !(unified || strstr(names, wanted)))
            continue;
        const int root = snprintf(folder, sizeof folder, "/sys/fs/cgroup%s%s", unified ? "" : "/",
                                  unified ? "" : controller);
        snprintf(folder + root, sizeof folder - (size_t)root, "%s/", path[2] ? path + 1 : "");
        for (char *end; (end = strrchr(folder + root, '/'));) {
            *end = '\0';
            const size_t limit = limit_of(folder, unified);
            least = limit ? lesser(least, limit) : least;
        }
    }
    return least;
}

size_t address_space_limit(void) {
    struct rlimit space = {RLIM_INFINITY, RLIM_INFINITY}, data = space;
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    return lesser(space.rlim_cur, data.rlim_cur);
}

size_t memory_available(void) {
    const size_t physical = rblo_times((size_t)sysconf(_SC_PHYS_PAGES), (size_t)sysconf(_SC_PAGESIZE));
    return lesser(lesser(physical, SIZE_MAX / 2),
                  lesser(address_space_limit(), cgroup_limit("memory", group_bytes)));
}

size_t available_cores(void) {
    cpu_set_t cores[8]; /* the kernel refuses a set that is smaller than its own */
    const int count = sched_getaffinity(0, sizeof cores, cores) == 0 ? CPU_COUNT_S(sizeof cores, cores) : 1;
    return lesser(lesser((size_t)count, MAX_THREADS), quota_cores());
}

size_t quota_cores(void) {
    return cgroup_limit("cpu", group_cores);
}

size_t default_threads(void) {
    const char *limit = getenv("OMP_NUM_THREADS");
    const long count = limit ? strtol(limit, NULL, 10) : 0; /* the first, if it is a list */
    return count > 0 ? lesser((size_t)count, available_cores()) : available_cores();
}

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
