/* A design on its way to a run list. */
#ifndef TOOLS_EXPANSION_H
#define TOOLS_EXPANSION_H

#include "sweep/design.h"

typedef struct expansion {
    const rblo_host *host;
    const rblo_catalog *catalog;
    const sweep_design *design;
    sweep_run_list *run_list;
    size_t *passed_over;    /* for each override, the cases whose plugin has no such parameter */
    rblo_speller *spellers; /* and the nearest that they do have */
    int64_t first_seed;
    size_t bytes;
} expansion;

/* A case: its place in the run list, its variant, and its place among that variant's cases. */
typedef struct case_place {
    size_t index;
    const sweep_variant *variant;
    size_t within;
} case_place;

/* The case's value of its variant's varied key k. */
sweep_setting varied_setting(case_place place, size_t k);

/* Writes the case's settings, once it has its labels, and sets `first_seed`. */
rblo_status resolve_case(expansion *work, case_place place);

/* Sets the run list's count of seeds from the key `seeds`; and, once the cases are resolved, the seeds. */
rblo_status seeds_count(const rblo_host *host, const rblo_value *seeds, sweep_run_list *run_list);
rblo_status seeds_list(const expansion *work);

#endif
