/* Many runs, each in its own process and folder. Runs that use a plugin from rblo_catalog_register take place
 * in the calling process instead, one at a time. The conventions are those of rblo/host.h. */
#ifndef RBLO_SWEEP_H
#define RBLO_SWEEP_H

#include <rblo/report.h>

RBLO_BEGIN_C

/* A sweep file, expanded into its runs. */
typedef struct rblo_sweep rblo_sweep;

/* Reads a sweep, applies `count` KEY=VALUE overrides, and checks every run against the manifests. `name` is
 * a path, or the name of a shipped sweep. The catalog must outlive the sweep. */
RBLO_API rblo_status rblo_sweep_open(const rblo_catalog *catalog, const char *name, size_t count,
                                     const char *const *overrides, rblo_sweep **sweep, rblo_error *error);
/* As rblo_sweep_open, from the text of a sweep file. Paths in it are relative to the current folder. */
RBLO_API rblo_status rblo_sweep_parse(const rblo_catalog *catalog, const char *yaml, size_t count,
                                      const char *const *overrides, rblo_sweep **sweep, rblo_error *error);
/* Frees the sweep and its report. */
RBLO_API void rblo_sweep_close(rblo_sweep *sweep);

/* Limits the sweep to one shard of its runs. `shard` is "I/N", or NULL for the shard that mpirun or Slurm
 * gave this process, if any. */
RBLO_API rblo_status rblo_sweep_share(rblo_sweep *sweep, const char *shard, rblo_error *error);

/* The shard's runs and their settings, as YAML. The text is valid until the sweep is closed. */
RBLO_API rblo_status rblo_sweep_describe(rblo_sweep *sweep, const char **yaml, rblo_error *error);

/* The note at `index`, or NULL past the last. The first notes tell of surprising effects of the overrides.
 * Later ones say which stored runs rblo_sweep_run repeats or keeps, and why. */
RBLO_API const char *rblo_sweep_note(const rblo_sweep *sweep, size_t index);

/* The warning at `index` from rblo_sweep_run, as of a folder that cannot be locked, or NULL past the last. */
RBLO_API const char *rblo_sweep_warning(const rblo_sweep *sweep, size_t index);

/* The progress of this process's shard. Later releases may add members at the end. */
typedef struct rblo_sweep_progress {
    size_t runs, finished, failed, running;
    size_t finished_before; /* those of `finished` that an earlier command did */
    const char *news;       /* a line on what just happened; or NULL */
    size_t share, shares;   /* which shard this is, from 0, and of how many */
    size_t all_runs;        /* in all of them */
} rblo_sweep_progress;

/* Called for each piece of news, and several times a second. Returning false interrupts the sweep: its runs
 * save their checkpoints and stop. */
typedef bool rblo_sweep_observer(const rblo_sweep_progress *progress, void *data);

/* How to run a sweep. Start from {.size = sizeof(rblo_sweep_options)}. Members past `size` count as zero. */
typedef struct rblo_sweep_options {
    size_t size;
    const char *folder;
    const char *program;           /* the rblo program: a path, or a name on PATH; NULL for "rblo" */
    size_t jobs;                   /* runs at a time; 0 for the cores available */
    size_t threads;                /* of each run; 0 to divide the cores among the jobs */
    rblo_sweep_observer *observer; /* may be NULL */
    void *data;
    bool refresh; /* also repeat the runs that an earlier rblo made with other plugins, or with no
                     fingerprints */
} rblo_sweep_options;

/* Does the shard's runs that the folder lacks, or whose plugins or data have changed. Then it writes the
 * report, if the whole sweep has ended. An interrupted sweep returns RBLO_OK.
 *
 * If some runs fail, the rest go on, and the error counts the failures. The status is theirs if they agree,
 * and otherwise RBLO_SYSTEM_ERROR. mpirun and srun end a job when one process fails, so under them only the
 * shard that writes the report returns a run's failure. */
RBLO_API rblo_status rblo_sweep_run(rblo_sweep *sweep, const rblo_sweep_options *options, rblo_error *error);

/* After rblo_sweep_run: a line on the failed run at `index`, or NULL past the last. The list covers this
 * shard, or the whole sweep if this shard wrote the report. */
RBLO_API const char *rblo_sweep_failure(const rblo_sweep *sweep, size_t index);

/* As rblo_sweep_failure, with one line for each distinct cause, which names the runs that have it. */
RBLO_API const char *rblo_sweep_cause(const rblo_sweep *sweep, size_t index);

/* The report that rblo_sweep_run wrote, which the sweep owns, or NULL if it wrote none. Unlike its files, the
 * text that it renders leaves out the causes of failures, which rblo_sweep_cause gives. */
RBLO_API rblo_report *rblo_sweep_report(const rblo_sweep *sweep);

RBLO_END_C

#endif
