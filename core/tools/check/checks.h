/* A check under way, and its parts. Each part records findings, and fails only if it cannot be carried out.
 * `example` says which case is being tried. */
#ifndef TOOLS_CHECKS_H
#define TOOLS_CHECKS_H

#include "internal/composing.h"

#include <rblo/check.h>

/* What the models have seen of the plugin that uses them. */
typedef struct witness {
    double normal_fraction; /* the largest, of a vector that should have been tangent */
    const char *recipient;  /* the callback that was given it */
    size_t sizes_asked;
} witness;

struct rblo_check {
    session *session;
    rblo_catalog catalog; /* the caller's plugins, and the models of models.h */
    witness seen;
    size_t blocks_opened;
    size_t count, capacity;
    rblo_finding *findings;
};

/* Copies `found` in, or keeps the worse of it and an earlier finding on the same property. */
rblo_status finding_record(rblo_check *check, const rblo_finding *found);

/* Opens a run on the check's catalog, hands it to `work`, and closes it. A failure's message ends up in the
 * check's session. */
typedef rblo_status run_work(rblo_check *check, rblo_run *run, const void *data);
rblo_status with_run(rblo_check *check, const rblo_value *tree, size_t threads, run_work *work,
                     const void *data);

/* A block's manifold and retraction. `*sound` is cleared if they cannot be trusted to move about. */
rblo_status check_geometry(rblo_check *check, const block *target, const char *example, bool *sound);

/* A run's problem, with the geometry of its blocks. */
rblo_status check_problem(rblo_check *check, rblo_run *run, const char *example);

/* `chosen` is a mapping with `use`. */
rblo_status check_stepsize(rblo_check *check, const rblo_value *chosen, const char *example);
rblo_status check_optimizer(rblo_check *check, const rblo_value *chosen, const char *example);
rblo_status check_estimator(rblo_check *check, const rblo_value *chosen, const char *example);

/* A manifold or a retraction on all of its examples. */
rblo_status check_geometry_examples(rblo_check *check, const manifest *plugin);

#endif
