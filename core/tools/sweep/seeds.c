/* A sweep's seeds: a count from the run's own, or a list. */
#include "sweep/expansion.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

rblo_status seeds_count(const rblo_host *host, const rblo_value *seeds, sweep_run_list *run_list) {
    if (seeds->type == RBLO_NONE)
        run_list->seed_count = 1;
    else if (seeds->type == RBLO_INTEGER && seeds->integer > 0)
        run_list->seed_count = (size_t)seeds->integer;
    else if (seeds->type == RBLO_LIST && seeds->count > 0)
        run_list->seed_count = seeds->count;
    else
        return RBLO_FAIL_AT(host, seeds, "'seeds' must be a count of 1 or more, or a list of seeds, not %s",
                            seeds->type == RBLO_LIST ? "an empty list" : value_describe(seeds).text);
    return RBLO_OK;
}

static int compare_seeds(const void *a, const void *b) {
    const int64_t left = *(const int64_t *)a, right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

rblo_status seeds_list(const expansion *work) {
    const rblo_host *host = work->host;
    const rblo_value *given = value_get(work->design->tree, "seeds");
    sweep_run_list *run_list = work->run_list;
    RBLO_ALLOCATE(host, run_list->seeds, run_list->seed_count);
    if (given->type != RBLO_LIST) {
        RBLO_REQUIRE(host, work->first_seed <= INT64_MAX - (int64_t)(run_list->seed_count - 1),
                     RBLO_BAD_INPUT, "the seed %" PRId64 " is too large to be the first of several seeds",
                     work->first_seed);
        for (size_t i = 0; i < run_list->seed_count; i++)
            run_list->seeds[i] = work->first_seed + (int64_t)i;
        return RBLO_OK;
    }
    for (size_t i = 0; i < work->design->override_count; i++)
        if (strcmp(work->design->overrides[i].key->text, "seed") == 0)
            return RBLO_FAIL_AT(host, work->design->overrides[i].key,
                                "this sweep lists its seeds; set 'seeds'");
    for (size_t i = 0; i < given->count; i++) {
        if (given->items[i]->type != RBLO_INTEGER || given->items[i]->integer < 0)
            return RBLO_FAIL_AT(host, given->items[i], "a seed is a whole number from 0, not %s",
                                value_describe(given->items[i]).text);
        run_list->seeds[i] = given->items[i]->integer;
    }
    qsort(run_list->seeds, run_list->seed_count, sizeof *run_list->seeds, compare_seeds);
    for (size_t i = 1; i < run_list->seed_count; i++)
        if (run_list->seeds[i] == run_list->seeds[i - 1])
            return RBLO_FAIL_AT(host, given, "the seed %" PRId64 " is listed twice", run_list->seeds[i]);
    return RBLO_OK;
}
