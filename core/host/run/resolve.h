/* Checking a run against the manifests, without loading any code. */
#ifndef HOST_RESOLVE_H
#define HOST_RESOLVE_H

#include "plugins/catalog.h"

/* The run with its keys and parameters checked, its defaults filled in, its paths absolute and each
 * plugin choice a mapping with `use`. What depends on the problem's blocks waits until it is loaded.
 * Resolving the result changes nothing. */
rblo_status resolve_run(const rblo_host *host, const rblo_catalog *catalog, const rblo_value *tree,
                        const rblo_value **out);

/* The same, with the catalog's defaults for constraints on the levels that are marked. */
rblo_status resolve_constrained_run(const rblo_host *host, const rblo_catalog *catalog,
                                    const rblo_value *tree, const bool constrained[2],
                                    const rblo_value **out);

/* Drops from a resolved run the stepsizes of each level for which its estimator's manifest has the default
 * `stepsize: null`. They have no effect, so two runs that differ only in them are the same run. */
rblo_status drop_unused_stepsizes(const rblo_host *host, const rblo_catalog *catalog, const rblo_value **run);

/* The defaults of earlier releases that have changed since, by level, for a resolved choice of estimator. */
const rblo_value *superseded_defaults(const rblo_catalog *catalog, const rblo_value *estimator);

/* resolve_run with those defaults, for continuing a folder that was made with them. */
rblo_status resolve_superseded_run(const rblo_host *host, const rblo_catalog *catalog, const rblo_value *tree,
                                   const rblo_value **out);

#endif
