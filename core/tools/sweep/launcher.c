/* The process that started this shard, and the cores that it has to divide. */
#include "sweep/sweep.h"

#include "internal/support.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* What follows `prefix` in a record of /proc/PROCESS/FILE, as a number; -1 if there is no such record. */
static long read_record(pid_t process, const char *file, char end, const char *prefix) {
    FILE *records = fopen(sweep_path_of("/proc/%ld/%s", (long)process, file).text, "re");
    char *record = NULL;
    size_t capacity = 0;
    long found = -1;
    while (records && found < 0 && getdelim(&record, &capacity, end, records) > 0)
        if (strncmp(record, prefix, strlen(prefix)) == 0)
            found = strtol(record + strlen(prefix), NULL, 10);
    free(record);
    if (records)
        fclose(records);
    return found;
}

bool is_started_by_slurm(void) {
    return read_record(getppid(), "comm", '\n', "slurmstepd") >= 0;
}

/* The daemon of a job's step calls itself "slurmstepd: [JOB.STEP]". */
bool is_in_batch_step(void) {
    pid_t process = getppid();
    while (process > 1 && read_record(process, "comm", '\n', "slurmstepd") < 0)
        process = (pid_t)read_record(process, "status", '\n', "PPid:");
    char title[128] = "";
    FILE *file = process > 1 ? fopen(sweep_path_of("/proc/%ld/cmdline", (long)process).text, "re") : NULL;
    const bool batch = file && fgets(title, sizeof title, file) && strstr(title, ".batch]");
    if (file)
        fclose(file);
    return batch;
}

/* A rank may be bound to a part of the allocation, as may a script that it runs. The launcher has all of it,
 * and is the nearest ancestor with no rank. */
static size_t launcher_cores(const char *rank_variable) {
    const sweep_path assignment = sweep_path_of("%s=", rank_variable);
    pid_t process = getppid();
    while (process > 1 && read_record(process, "environ", '\0', assignment.text) >= 0)
        process = (pid_t)read_record(process, "status", '\n', "PPid:");
    cpu_set_t cores[8];
    return sched_getaffinity(process, sizeof cores, cores) == 0 ? (size_t)CPU_COUNT_S(sizeof cores, cores)
                                                                : available_cores();
}

static size_t lesser(size_t a, size_t b) {
    return a < b ? a : b;
}

size_t shard_cores(const sweep_shard *shard) {
    if (shard->neighbours < 2)
        return available_cores();
    const char *granted = getenv("SLURM_CPUS_ON_NODE");
    size_t cores = lesser(launcher_cores(shard->rank_variable), quota_cores());
    if (granted && strtoul(granted, NULL, 10) > 0)
        cores = lesser(cores, strtoul(granted, NULL, 10));
    return cores > shard->neighbours ? lesser(available_cores(), cores / shard->neighbours) : 1;
}
