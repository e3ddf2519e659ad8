/* Embedding rblo: find plugins, describe a run, and step it.
 *
 * Every function that can fail returns a status and, if `error` is not NULL, explains itself there.
 * The library never prints, exits or aborts. Runs are independent and may be driven from different
 * threads, one thread for each run at a time, with 256 KiB of stack or more. OpenBLAS is kept to one
 * thread during a call, and has its own count again afterwards. Each `*_close` accepts NULL. */
#ifndef RBLO_HOST_H
#define RBLO_HOST_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* Receives the message of a call that fails. */
typedef struct rblo_error {
    char message[2048];
} rblo_error;

/* The library's release, as "major.minor.patch". */
RBLO_API const char *rblo_version(void);

/* The name of a kind: "manifold", "retraction", "problem", "stepsize", "estimator" or "optimizer". It is NULL
 * for any other value. */
RBLO_API const char *rblo_kind_name(rblo_kind kind);
/* The kind called `name`, in the singular or the plural. */
RBLO_API rblo_status rblo_kind_parse(const char *name, rblo_kind *kind, rblo_error *error);

/* OpenBLAS retries for ever when there is no room for its 128 MiB buffer. So under ulimit -v or -d, opening a
 * run takes the buffer, or is refused. A program that catches that failure itself may call this, to leave
 * the buffer until it is needed. */
RBLO_API void rblo_defer_blas_buffer(void);

/* What rblo_suspend_guards hands to rblo_resume_guards. Its contents are private to the library, and its
 * layout will not change. */
typedef struct rblo_suspension {
    size_t depth;
    bool had_turn;
    void *locale;
} rblo_suspension;

/* Gives the thread back the program's locale and OpenBLAS's own thread count. A registered plugin calls this
 * before it runs foreign code, such as an interpreter. Until rblo_resume_guards, it must call no function of
 * the run's tables. */
RBLO_API rblo_suspension rblo_suspend_guards(void);
/* Ends the suspension that rblo_suspend_guards began on this thread. */
RBLO_API void rblo_resume_guards(rblo_suspension suspension);

/* ---- The catalog. ---- */

/* The manifests that were found, and the plugins that the program has registered. */
typedef struct rblo_catalog rblo_catalog;

/* One parameter of a plugin, as its manifest describes it. */
typedef struct rblo_parameter_info {
    const char *name, *summary;
    const char *type;     /* in words, with its range: "a number from 0 to 1" */
    const char *fallback; /* the default as YAML; NULL if there is none */
    bool required;
    const char *type_name; /* as the manifest has it: "real", "path" */
} rblo_parameter_info;

/* One plugin, as its manifest describes it. It lasts as long as the catalog. */
typedef struct rblo_plugin_info {
    rblo_kind kind;   /* 0 if the manifest is too broken to tell */
    const char *name; /* a retraction's is MANIFOLD/NAME */
    const char *summary;
    const char *manifest;  /* its path */
    const char *hidden_by; /* the manifest of the same name that comes first; or NULL */
    const char *fault;     /* why it cannot be used; or NULL */
    const char *needs;     /* optional callbacks, separated by commas */
    const char *provides;
    size_t parameter_count;
    const rblo_parameter_info *const *parameters;
    const char *defaults; /* the settings that an estimator brings to a run, as YAML; or "" */
} rblo_plugin_info;

/* Reads the manifests under each folder of `path`, a colon-separated list, then the shipped ones. A NULL
 * `path` means $RBLO_PLUGIN_PATH. Loads no code. The catalog must outlive the runs opened from it. */
RBLO_API rblo_status rblo_catalog_open(const char *path, rblo_catalog **catalog, rblo_error *error);
/* Frees the catalog. Close the runs that were opened from it first. */
RBLO_API void rblo_catalog_close(rblo_catalog *catalog);

/* Adds a plugin of the calling program, ahead of all others. The manifest is YAML, and needs no
 * `library`. The plugin finds `user_data` in its rblo_host. */
RBLO_API rblo_status rblo_catalog_register(rblo_catalog *catalog, const char *manifest_text,
                                           const rblo_header *table, void *user_data, rblo_error *error);

/* The plugin at `index`, or NULL past the last. They are in the order of the path, and include hidden and
 * broken ones. */
RBLO_API const rblo_plugin_info *rblo_catalog_plugin(const rblo_catalog *catalog, size_t index);

/* Advances `*index` to the first plugin from there on that has this name or alias. A `kind` of 0 matches
 * every kind. If there is none, it fails and suggests the nearest name. */
RBLO_API rblo_status rblo_catalog_find(const rblo_catalog *catalog, rblo_kind kind, const char *name,
                                       size_t *index, rblo_error *error);

/* The folders of files that come with rblo. */
typedef enum rblo_folder {
    RBLO_RUNS_FOLDER = 1,      /* the shipped runs */
    RBLO_SWEEPS_FOLDER = 2,    /* the shipped sweeps */
    RBLO_TEMPLATES_FOLDER = 3, /* the projects that `rblo new` writes */
    RBLO_PKGCONFIG_FOLDER = 4, /* holds rblo.pc */
} rblo_folder;

/* The path of that folder in this installation or build tree. */
RBLO_API const char *rblo_catalog_folder(const rblo_catalog *catalog, rblo_folder folder);

/* ---- Settings. ---- */

/* The contents of a run file, with any overrides. rblo_run_open checks them. */
typedef struct rblo_settings rblo_settings;

/* Reads a run file. `name` is a path, or the name of a shipped run. */
RBLO_API rblo_status rblo_settings_read(const char *name, rblo_settings **settings, rblo_error *error);
/* Reads the text of a run file. Paths in it are relative to the current folder. */
RBLO_API rblo_status rblo_settings_parse(const char *yaml, rblo_settings **settings, rblo_error *error);
/* Changes one setting, as on the command line. `assignment` is KEY=VALUE, such as "estimator.mu=0.5". */
RBLO_API rblo_status rblo_settings_override(rblo_settings *settings, const char *assignment,
                                            rblo_error *error);
/* Frees the settings. Runs that were opened from them are not affected. */
RBLO_API void rblo_settings_close(rblo_settings *settings);

/* ---- A run. ---- */

/* One problem being solved: its plugins' instances, its data, its threads, and x and y. */
typedef struct rblo_run rblo_run;

/* Checks the settings, loads the plugins and the data, and allocates all that the run needs. `threads`
 * is 0 for the cores available, up to $OMP_NUM_THREADS; results do not depend on it. `settings` may be closed
 * afterwards. */
RBLO_API rblo_status rblo_run_open(const rblo_catalog *catalog, const rblo_settings *settings, size_t threads,
                                   rblo_run **run, rblo_error *error);
/* Frees the run, and ends its threads. Pointers that were read from it become invalid. */
RBLO_API void rblo_run_close(rblo_run *run);

/* The run as YAML, with every default filled in. */
RBLO_API const char *rblo_run_resolved(const rblo_run *run);

/* What rblo_run_record does with a folder that is not empty. */
typedef enum rblo_record_mode {
    RBLO_RECORD_NEW = 0,     /* refuse a folder that holds anything */
    RBLO_RECORD_RESUME = 1,  /* continue from the folder's checkpoint, or start if there is none yet */
    RBLO_RECORD_REPLACE = 2, /* replace the files of an earlier run */
} rblo_record_mode;

/* Before the first step: writes the trace and checkpoints to `folder` as the run goes, and the results
 * when it ends. The folder is locked until the run is closed. A failure ends the run. */
RBLO_API rblo_status rblo_run_record(rblo_run *run, const char *folder, rblo_record_mode mode,
                                     rblo_error *error);

/* Takes one outer step, and ends the run if that was the last. Does nothing once the run has ended.
 * A failure ends the run too, and keeps the trace so far. */
RBLO_API rblo_status rblo_run_step(rblo_run *run, rblo_error *error);

/* Ends the run early, as "interrupted". A recorded run can be resumed from there. */
RBLO_API rblo_status rblo_run_stop(rblo_run *run, rblo_error *error);

/* Called after each outer step. Returning false stops the run. */
typedef bool rblo_observer(const rblo_run *run, void *data);

/* Steps until the run ends. `observer` may be NULL. */
RBLO_API rblo_status rblo_run_solve(rblo_run *run, rblo_observer *observer, void *data, rblo_error *error);

/* Solves the lower problem at `x`, starting from `y`, and estimates the hypergradient there as accurately as
 * the estimator can. One that lags behind x is called until it settles, at most upper.steps times. Each array
 * holds a level's blocks one after another, and `y` receives the new lower point. The run may gain warnings,
 * but is otherwise left as it was, even by a failure. */
RBLO_API rblo_status rblo_run_estimate(rblo_run *run, const double *x, double *y, double *hypergradient,
                                       rblo_error *error);

/* Why the run ended: "steps", "tolerance", "stalled", "interrupted" or "failed". It is NULL while the run
 * goes on. */
RBLO_API const char *rblo_run_stop_reason(const rblo_run *run);

/* Whether the run has converged. It is false while the run goes on. */
RBLO_API bool rblo_run_converged(const rblo_run *run);
/* A sentence that says whether the run converged, and on what evidence. It is NULL while the run goes on. */
RBLO_API const char *rblo_run_verdict(const rblo_run *run);

/* What the problem has to tell the user once the run has ended; or NULL. */
RBLO_API const char *rblo_run_remark(const rblo_run *run);

/* A row of the trace. A metric that was not computed at this step is NaN. */
typedef struct rblo_row {
    size_t step;  /* outer steps taken */
    size_t steps; /* the run's upper.steps */
    size_t column_count;
    size_t first_metric; /* the index of the first column that is a metric of the problem */
    const char *const *names;
    const double *values;
    /* False after a step that a run with batches leaves out of its trace. The objectives and the norms are
     * then NaN too. */
    bool traced;
    /* Whether the run is meant to take all `steps`, since it has no upper.tolerance or upper.reduction. */
    bool fixed_length;
} rblo_row;

/* The latest row of the trace. Its contents change with each step. */
RBLO_API const rblo_row *rblo_run_row(const rblo_run *run);

/* The latest row's value in column `name`; NaN if there is none. */
RBLO_API double rblo_run_value(const rblo_run *run, const char *name);

/* The distinct warning at `index`, oldest first, or NULL past the last. `count`, if not NULL, receives how
 * often it arose. */
RBLO_API const char *rblo_run_warning(const rblo_run *run, size_t index, size_t *count);

/* The text of summary.json as things stand. It is valid until the next call. */
RBLO_API rblo_status rblo_run_summary(rblo_run *run, const char **json, rblo_error *error);

/* Receives one file from rblo_run_files. The name and the contents are valid during the call. */
typedef rblo_status rblo_file_taker(void *data, const char *name, const void *contents, size_t bytes);
/* Calls `take` for each file that the problem would write into the run's folder, such as suspects.csv. There
 * are none unless the run has taken a step and ended without failing. */
RBLO_API rblo_status rblo_run_files(rblo_run *run, rblo_file_taker *take, void *data, rblo_error *error);

/* A block's current contents. The arrays change with each step. */
typedef struct rblo_block_view {
    const char *name;
    rblo_shape shape;
    const double *values;
    const double *hypergradient; /* the latest estimate; NULL for a lower block */
    /* The x that the latest y, objectives and hypergradient belong to; NULL for a lower block. `values` is
     * one step further on, unless a line search has ended there. */
    const double *evaluated;
} rblo_block_view;

/* The level's block at `index`, or NULL past the last. */
RBLO_API const rblo_block_view *rblo_run_block(const rblo_run *run, rblo_level level, size_t index);

/* One of the problem's constraints, at the answer. The numbers are set once the run has ended. */
typedef struct rblo_constraint_view {
    const char *name;
    rblo_level level;
    bool equality;
    size_t count;
    double violation;     /* the largest, over its entries, of max(c, 0), or of |c| for an equality */
    const double *values; /* of c */
    /* The λ for which the level's objective + Σ λ c is stationary. Relaxing c ≤ 0 to c ≤ δ lowers that
     * objective's minimum by about λ δ. */
    const double *multipliers;
} rblo_constraint_view;

/* The constraint at `index`, in the order declared, or NULL past the last. */
RBLO_API const rblo_constraint_view *rblo_run_constraint(const rblo_run *run, size_t index);

RBLO_END_C

#endif
