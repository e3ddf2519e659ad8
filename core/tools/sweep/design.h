/* A sweep file with its overrides, before it is expanded into a run list. */
#ifndef TOOLS_DESIGN_H
#define TOOLS_DESIGN_H

#include "internal/composing.h"
#include "run_list/run_list.h"

typedef struct sweep_setting {
    const rblo_value *key, *item; /* the key is a dotted path */
} sweep_setting;

/* A key of `grid` or `together`, whose item is the list of its values. Keys of one axis move together. */
typedef struct varied_key {
    sweep_setting setting;
    size_t axis;
    size_t column; /* its place among the design's keys */
} varied_key;

/* A variant with all that varies in it: the sweep's lists, and its own in place of them or beside them. */
typedef struct sweep_variant {
    const char *name;           /* NULL in a sweep without variants */
    const rblo_value *settings; /* without its lists */
    size_t varied_count, axis_count;
    varied_key varied[MAX_SWEEP_KEYS];
    size_t axis_lengths[MAX_SWEEP_KEYS];
} sweep_variant;

/* Distinct lines of text. Start from zeros. */
typedef struct sweep_notes {
    size_t count, capacity;
    const char **lines;
} sweep_notes;

rblo_status notes_add(const rblo_host *host, sweep_notes *notes, const char *format, ...) RBLO_PRINTF(3, 4);

typedef struct sweep_design {
    const rblo_value *tree; /* the file, with the overrides of its own keys */
    const rblo_value *base; /* the run */
    size_t variant_count;   /* those that `only` leaves; 1 if the file has none */
    sweep_variant *variants;
    size_t key_count;
    const char *keys[MAX_SWEEP_KEYS]; /* those that vary in any variant */
    bool tuned[MAX_SWEEP_KEYS];       /* some variant has its own list for the key */
    size_t override_count;
    sweep_setting *overrides; /* those of the runs' keys */
    sweep_notes notes;
} sweep_design;

/* `tree` is the sweep, with what it extends merged in. `name` is for messages. */
rblo_status design_read(const rblo_host *host, const rblo_catalog *catalog, const char *name,
                        const rblo_value *tree, size_t count, const char *const *overrides,
                        sweep_design *out);

/* Fills in the variant's keys and axes from the sweep's lists, and from those in `written`, its mapping. */
rblo_status design_read_lists(const rblo_host *host, sweep_design *design, const rblo_value *written,
                              sweep_variant *variant);

/* Whether the dotted path `key` is `parent` or lies under it. */
bool key_is_under(const char *key, const char *parent);
rblo_status refuse_seed(const rblo_host *host, const rblo_value *settings);

/* Fills the run list's keys, cases and seeds, checking every case against the manifests. */
rblo_status design_expand(const rblo_host *host, const rblo_catalog *catalog, sweep_design *design,
                          sweep_run_list *run_list);

#endif
