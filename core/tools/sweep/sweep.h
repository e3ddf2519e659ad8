/* The parts of a sweep at work. */
#ifndef TOOLS_SWEEP_H
#define TOOLS_SWEEP_H

#include "sweep/design.h"

#include <rblo/sweep.h>

#include <sys/types.h>

typedef struct sweep_shard {
    size_t index, count;
    size_t neighbours;         /* shards on this machine, with this one */
    bool launched;             /* by mpirun or srun */
    const char *rank_variable; /* by which that launcher told this process its rank */
} sweep_shard;

struct rblo_sweep {
    session *session;
    const rblo_catalog *catalog;
    sweep_design design;
    sweep_run_list run_list;
    sweep_shard shard;
    bool refresh; /* as in the options of the latest call */
    size_t failure_count;
    const char **failures; /* a line for each run */
    sweep_notes causes;    /* and one for each cause */
    run_input *inputs;     /* those that runs in the folder have used, as they are today */
    rblo_report *report;
};

/* ---- shard.c ---- */

rblo_status shard_parse(const rblo_host *host, const char *text, sweep_shard *out);
rblo_status shard_from_environment(const rblo_host *host, sweep_shard *out);
bool shard_has(const sweep_shard *shard, const sweep_run_list *run_list, size_t run);

/* ---- launcher.c ---- */

/* Whether this process is itself a task of srun, and not a command of one. */
bool is_started_by_slurm(void);
/* Whether it descends from a batch script with no srun between. False if Slurm's daemon is out of sight. */
bool is_in_batch_step(void);
/* This shard's part of the cores that it and its neighbours were given. */
size_t shard_cores(const sweep_shard *shard);

/* ---- folder.c ---- */

/* Makes this machine see what another has written of a run, whatever it has cached. */
void sweep_refresh_run(const sweep_run_list *run_list, const char *folder, size_t run);

/* Makes `folder` this run list's, or refuses it if it holds something other than a sweep. */
rblo_status sweep_adopt_folder(rblo_sweep *sweep, const char *folder);
/* The part of that which needs the folder's lock. It does nothing if the folder has this run list. */
rblo_status sweep_store_run_list(rblo_sweep *sweep, const char *folder);
/* Brings the case's settings.yaml up to date. */
rblo_status sweep_store_case(const rblo_host *host, const char *folder, const sweep_case *which);

/* Records that the folder's report is, or is no longer, up to date. */
rblo_status sweep_mark_reported(const rblo_host *host, const char *folder);
void sweep_mark_unreported(const char *folder);
bool sweep_is_reported(const char *folder);

/* ---- matching.c ---- */

/* Gives each case of the sweep the folder in runs/ that has its settings, or else a new one. `stored` is the
 * folder's run list so far. */
rblo_status sweep_match_cases(rblo_sweep *sweep, const char *folder, const sweep_run_list *stored);

/* ---- freshness.c ---- */

typedef enum freshness {
    FRESH,     /* its inputs are unchanged, or it has no results yet */
    UNTRACKED, /* it is from a release that kept no fingerprints */
    UPGRADED,  /* only rblo's own code has changed */
    STALE,
} freshness;

typedef struct run_age {
    freshness freshness;
    char why[512]; /* "the estimator mine changed" */
} run_age;

bool run_has_results(const char *run_folder);
/* With `refresh`, all that is not FRESH is STALE. */
rblo_status sweep_judge_run(rblo_sweep *sweep, const char *folder, size_t run, bool refresh, run_age *out);
/* Gives a claimed run the fingerprints of the large data that it only stamped. The sweep reads each file once
 * for all its runs. */
rblo_status sweep_complete_fingerprints(rblo_sweep *sweep, const char *folder, size_t run);
/* Moves a run that this process has claimed to replaced/. */
rblo_status sweep_set_aside(const rblo_sweep *sweep, const char *folder, size_t run, const char *why);
/* Sets aside the shard's stale runs, and tells why. Also tells of those whose freshness is in doubt. */
rblo_status sweep_review_runs(rblo_sweep *sweep, const char *folder, bool refresh);

/* ---- local.c ---- */

/* Does a claimed run in this process, since it needs a registered plugin. `log` is the claim. */
run_outcome local_run(const rblo_sweep *sweep, const rblo_sweep_options *options, size_t index, int log,
                      rblo_observer *observer, void *data);

/* ---- child.c ---- */

/* The process of one run. */
typedef struct sweep_child {
    size_t run;
    int log;      /* locked, and shared with the process: the run is claimed while either of the two lives */
    int lifeline; /* a pipe's write end: closing it sends SIGTERM, and it polls as broken once the process
                     ends */
    pid_t process;
    off_t log_start;
    double began;
} sweep_child;

/* Claims child->run. child->log is -1 if another process has it. */
rblo_status child_claim(const rblo_host *host, const sweep_run_list *run_list, const char *folder,
                        sweep_child *child);
rblo_status child_start(const rblo_host *host, const sweep_run_list *run_list,
                        const rblo_sweep_options *options, sweep_child *child);
/* Waits for the process. A run that stopped for a signal that it was asked to stop for is RUN_MISSING. */
run_outcome child_wait(const sweep_run_list *run_list, const char *folder, const sweep_child *child,
                       bool stopping);
void child_release(sweep_child *child);

/* ---- conclusion.c ---- */

/* With the folder locked: lists the failures, and writes the report if it is this shard's to write. */
rblo_status sweep_conclude(rblo_sweep *sweep, const rblo_sweep_options *options, bool stopped);

/* ---- schedule.c ---- */

/* Does the shard's missing runs. Sets `*stopped` if the observer interrupted them. */
rblo_status sweep_schedule(rblo_sweep *sweep, rblo_sweep_options options, bool *stopped);

#endif
