/* Numerical checks of plugins: what `rblo check` does. See <rblo/host.h> for errors and threads. */
#ifndef RBLO_CHECK_H
#define RBLO_CHECK_H

#include <rblo/host.h>

RBLO_BEGIN_C

/* The status of one finding. */
typedef enum rblo_verdict {
    RBLO_PASSED = 1,
    RBLO_FAILED = 2,
    RBLO_NOTED = 3,   /* measured, with no right answer */
    RBLO_SKIPPED = 4, /* absent, not measurable, or dependent on a callback that failed */
} rblo_verdict;

/* One property of one callback, in the worst of the cases tried. Later versions may add members at the end.
 */
typedef struct rblo_finding {
    rblo_verdict verdict;
    const char *plugin;   /* "retraction stiefel/qr" */
    const char *callback; /* "pullback" */
    const char *property; /* in words */
    double figure;        /* a relative error unless `detail` says otherwise; NaN if nothing was measured */
    const char *detail;   /* may be "" */
    const char *example;  /* the case: a shape, parameters or a block; may be "" */
} rblo_finding;

/* The findings of one check. */
typedef struct rblo_check rblo_check;

/* Checks the plugins of `kind` that answer to `name`, on their manifests' examples. A callback that
 * misbehaves is a finding; the status tells only whether the check could be made. */
RBLO_API rblo_status rblo_check_plugin(const rblo_catalog *catalog, rblo_kind kind, const char *name,
                                       rblo_check **check, rblo_error *error);

/* Checks every plugin of a run, with the run's shapes and data. `threads` is as for rblo_run_open. */
RBLO_API rblo_status rblo_check_run(const rblo_catalog *catalog, const rblo_settings *settings,
                                    size_t threads, rblo_check **check, rblo_error *error);

/* The findings, plugin by plugin; NULL past the last. They last until the check is closed. */
RBLO_API const rblo_finding *rblo_check_finding(const rblo_check *check, size_t index);

/* The number of findings with that status. */
RBLO_API size_t rblo_check_count(const rblo_check *check, rblo_verdict verdict);

/* Frees the check and its findings. */
RBLO_API void rblo_check_close(rblo_check *check);

RBLO_END_C

#endif
