/* What a sweep's folder holds. Later releases must read it, so a change here raises RUN_LIST_FORMAT.
 *
 *   sweep.json                  the run list
 *   runs/CASE/settings.yaml     the case's resolved run
 *   runs/CASE/seed-N/           one run's folder
 *   runs/CASE/seed-N.log        what it printed; locked while it runs
 *   runs/CASE/seed-N.failed     its exit status and the cause, if its latest try failed
 *   replaced/CASE/seed-N.K/     the Kth run of that seed to be set aside because its inputs had changed
 *   arrays/                     data that Python gave as arrays
 *   report/
 *
 * runs/ may also hold cases of earlier run lists. Their settings.yaml tells a later run list whether they are
 * its. */
#ifndef TOOLS_RUN_LIST_H
#define TOOLS_RUN_LIST_H

#include "internal/support.h"

#include <rblo/kit/text.h>

#include <limits.h>

#define RUN_LIST_FILE "sweep.json"

enum {
    RUN_LIST_FORMAT = 1,
    MAX_SWEEP_CASES = 10000,
    MAX_SWEEP_RUNS = 100000,
    MAX_SWEEP_KEYS = 32,
    MAX_SWEEP_BYTES = 64000000,
};

/* One combination of variant and values: a row of the table, run once for each seed. */
typedef struct sweep_case {
    const char *folder;     /* under runs/ */
    const char **labels;    /* one for each of the run list's keys; "" if it does not vary in this variant */
    const char *settings;   /* the resolved run without its seed, as YAML */
    bool in_process;        /* it uses a plugin that only this process has; not stored */
    const char *superseded; /* `settings` with the defaults of earlier releases, or NULL if those are the
                               same; not stored */
} sweep_case;

typedef struct sweep_run_list {
    const char *title;
    const char *report; /* the sweep file's `report`, as YAML */
    bool may_diverge;   /* a numerical failure is a result */
    size_t override_count, key_count, case_count, seed_count;
    const char **overrides;
    const char **keys; /* "variant" if there are variants, then the varied keys */
    sweep_case *cases;
    int64_t *seeds;
} sweep_run_list;

/* Runs are numbered seed by seed, so that an interrupted sweep has whole seeds. */
static inline size_t run_list_size(const sweep_run_list *run_list) {
    return run_list->case_count * run_list->seed_count;
}

static inline const sweep_case *run_list_case(const sweep_run_list *run_list, size_t run) {
    return &run_list->cases[run % run_list->case_count];
}

static inline int64_t run_list_seed(const sweep_run_list *run_list, size_t run) {
    return run_list->seeds[run / run_list->case_count];
}

rblo_status run_list_read(const rblo_host *host, const char *folder, sweep_run_list *out);
rblo_status run_list_to_json(const sweep_run_list *run_list, rblo_buffer *out);

/* Appends "CG, estimator.mu=0.5"; and the same with ", seed 3". */
void append_case_name(rblo_buffer *buffer, const sweep_run_list *run_list, const sweep_case *which);
void append_run_name(rblo_buffer *buffer, const sweep_run_list *run_list, size_t run);

/* Names the case's folder from its number and its labels. */
rblo_status run_list_name_folder(const rblo_host *host, const sweep_run_list *run_list, size_t number,
                                 sweep_case *which);

/* Lower-case ASCII letters, digits, '.', '_' and '-' from any text: fit for a file name, but not unique. */
rblo_phrase file_name_from(const char *text);

/* ---- The state of one run. ---- */

typedef struct sweep_path {
    char text[PATH_MAX];
} sweep_path;

/* A path that is too long comes back empty, which names no file. */
sweep_path sweep_path_of(const char *format, ...) RBLO_PRINTF(1, 2);
/* The run's folder followed by `suffix`, such as ".log" or "/trace.csv". */
sweep_path run_list_path(const sweep_run_list *run_list, const char *folder, size_t run, const char *suffix);

typedef enum run_state { RUN_MISSING, RUN_FINISHED, RUN_DIVERGED, RUN_FAILED } run_state;

typedef struct run_outcome {
    run_state state;
    rblo_status status; /* of a run that failed or diverged */
    char cause[1024];
    char warning[512]; /* the run's first, or "" */
    bool stalled;      /* it finished early, for lack of progress */
    bool diverged;     /* it finished, with numbers that mean nothing */
    char remark[512];  /* the problem's, on its result; or "" */
} run_outcome;

/* What a run's own folder says of it. An unfinished run is RUN_MISSING. */
run_outcome outcome_of_folder(const char *run_folder);
/* The same for a run of a sweep, which has failed only if the sweep recorded so. */
run_outcome outcome_of_run(const sweep_run_list *run_list, const char *folder, size_t run);

/* Whether the run's summary lists this column of its trace as the estimator's own. */
bool is_estimator_column(const char *run_folder, const char *name);

rblo_status outcome_record_failure(const rblo_host *host, const sweep_run_list *run_list, const char *folder,
                                   size_t run, const run_outcome *outcome);
void outcome_forget_failure(const sweep_run_list *run_list, const char *folder, size_t run);

/* ---- Failed runs, grouped by cause. ---- */

enum { NAMED_FAILURES = 4 };

/* Runs whose causes differ only in their numbers, or in naming their own folders. */
typedef struct failure_group {
    uint64_t digest;
    const char *cause; /* of the first */
    size_t count, first[NAMED_FAILURES];
    struct failure_group *next;
} failure_group;

rblo_status failures_add(const rblo_host *host, const sweep_run_list *run_list, size_t run, const char *cause,
                         failure_group **groups);
/* Appends "CG, seed 0: CAUSE", then the log's path unless `folder` is NULL, then the other runs. */
void append_failures(rblo_buffer *out, const sweep_run_list *run_list, const char *folder,
                     const failure_group *group);

#endif
