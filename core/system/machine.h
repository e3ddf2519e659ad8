/* What the machine allows this process, under ulimit, taskset, and the cgroups of Slurm, systemd or Docker.
 */
#ifndef RBLO_SYSTEM_MACHINE_H
#define RBLO_SYSTEM_MACHINE_H

#include <stddef.h>

enum { MAX_THREADS = 256 };

/* The most that this process can use: the machine's memory, or less under a cgroup or ulimit. */
size_t memory_available(void);
/* The lesser of ulimit -v and -d, in bytes; SIZE_MAX if there is neither. */
size_t address_space_limit(void);

/* The cores that this process may use, within its cgroups' CPU quota; and that quota, or SIZE_MAX. */
size_t available_cores(void);
size_t quota_cores(void);
/* The available cores, up to OMP_NUM_THREADS, by which joblib and job scripts give a process its part. */
size_t default_threads(void);

/* Seconds on a monotonic clock. */
double clock_seconds(void);

#endif
