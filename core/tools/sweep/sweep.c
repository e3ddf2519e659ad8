/* The public face of a sweep. */
#include "sweep/sweep.h"

#include "internal/support.h"
#include "report/escape.h"
#include "report/spec.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

static rblo_status read_title(const rblo_host *host, const rblo_value *tree, const char *name,
                              const char **out) {
    const rblo_value *title = value_get(tree, "title");
    if (title->type == RBLO_LIST || title->type == RBLO_MAPPING)
        return RBLO_FAIL_AT(host, title, "'title' must be text, not %s", value_describe(title).text);
    const char *slash = strrchr(name, '/'), *file = slash ? slash + 1 : name, *dot = strrchr(file, '.');
    const char *stem = NULL;
    RBLO_TRY(text_format(host, &stem, "%.*s", (int)(dot && dot > file ? (size_t)(dot - file) : strlen(file)),
                         file));
    rblo_buffer text = {.host = host};
    append_escaped(&text, ESCAPE_PLAIN, title->type == RBLO_NONE ? stem : title->text);
    *out = text.text;
    return text.status;
}

/* A variant is shown at the best of its own lists, unless `best_of` is an empty list. */
static rblo_status add_tuned_keys(const rblo_host *host, const sweep_design *design,
                                  const rblo_value **report) {
    const rblo_value *given = value_get(*report, "best_of"), **keys = NULL, *list = NULL;
    if ((*report)->type != RBLO_MAPPING || (given->type == RBLO_LIST && given->count == 0))
        return RBLO_OK;
    RBLO_ALLOCATE(host, keys, given->count + 1 + design->key_count);
    size_t count = 0;
    for (; given->type == RBLO_LIST && count < given->count; count++)
        keys[count] = given->items[count];
    if (given->type != RBLO_LIST && given->type != RBLO_NONE)
        keys[count++] = given;
    const size_t written = count;
    for (size_t k = 0; k < design->key_count; k++)
        if (design->tuned[k])
            RBLO_TRY(value_make_text(host, NULL, design->keys[k], &keys[count++]));
    if (count == written)
        return RBLO_OK;
    RBLO_TRY(value_make_collection(host, given, count, NULL, keys, &list));
    return value_put(host, report, "best_of", list);
}

static rblo_status read_report(const rblo_host *host, const sweep_design *design, sweep_run_list *run_list) {
    const rblo_value *report = value_get(design->tree, "report");
    if (report->type == RBLO_NONE)
        report = value_empty();
    RBLO_TRY(add_tuned_keys(host, design, &report));
    report_spec spec = {0};
    RBLO_TRY(spec_read(host, report, &spec));
    rblo_buffer yaml = {.host = host};
    yaml_write_inline(&yaml, report);
    run_list->report = yaml.text;
    return yaml.status;
}

/* From the text `yaml`, or if that is NULL from the file `name`. */
static rblo_status read_tree(const rblo_sweep *sweep, const char *name, const char *yaml,
                             const rblo_value **tree) {
    const rblo_host *host = sweep->session->host;
    const char *shipped = sweep->catalog->layout.sweeps;
    if (!yaml)
        return settings_load(host, "sweep", shipped, NULL, name, tree);
    RBLO_TRY(yaml_read_bytes(host, "<string>", NULL, yaml, strlen(yaml), tree));
    return settings_extend(host, "sweep", shipped, *tree, tree);
}

static rblo_status read_sweep(rblo_sweep *sweep, const char *name, const char *yaml, size_t count,
                              const char *const *overrides) {
    const rblo_host *host = sweep->session->host;
    sweep_run_list *run_list = &sweep->run_list;
    const rblo_value *written = NULL;
    RBLO_TRY(read_tree(sweep, name, yaml, &written));
    RBLO_TRY(design_read(host, sweep->catalog, name, written, count, overrides, &sweep->design));
    const rblo_value *tree = sweep->design.tree, *may_diverge = value_get(tree, "may_diverge");
    if (may_diverge->type != RBLO_NONE && may_diverge->type != RBLO_BOOLEAN)
        return RBLO_FAIL_AT(host, may_diverge, "'may_diverge' must be true or false, not %s",
                            value_describe(may_diverge).text);
    run_list->may_diverge = may_diverge->integer != 0;
    RBLO_ALLOCATE(host, run_list->overrides, count);
    for (; run_list->override_count < count; run_list->override_count++)
        RBLO_TRY(text_format(host, &run_list->overrides[run_list->override_count], "%s",
                             overrides[run_list->override_count]));
    RBLO_TRY(read_title(host, tree, name, &run_list->title));
    RBLO_TRY(read_report(host, &sweep->design, run_list));
    return design_expand(host, sweep->catalog, &sweep->design, run_list);
}

static rblo_status open_sweep(const rblo_catalog *catalog, const char *name, const char *yaml, size_t count,
                              const char *const *overrides, rblo_sweep **sweep, rblo_error *error) {
    session *owner = NULL;
    *sweep = NULL;
    RBLO_TRY(session_open(&owner, error));
    owner->without_blas = true;
    const locale_t outer = session_enter(owner);
    rblo_status status = owner->host->allocate(owner->host, 1, sizeof **sweep, sweep);
    if (status == RBLO_OK) {
        **sweep = (rblo_sweep){.session = owner, .catalog = catalog, .shard = {.count = 1, .neighbours = 1}};
        status = read_sweep(*sweep, name, yaml, count, overrides);
    }
    if (session_leave(owner, outer, status, error) != RBLO_OK) {
        session_close(owner);
        *sweep = NULL;
    }
    return status;
}

rblo_status rblo_sweep_open(const rblo_catalog *catalog, const char *name, size_t count,
                            const char *const *overrides, rblo_sweep **sweep, rblo_error *error) {
    return open_sweep(catalog, name, NULL, count, overrides, sweep, error);
}

rblo_status rblo_sweep_parse(const rblo_catalog *catalog, const char *yaml, size_t count,
                             const char *const *overrides, rblo_sweep **sweep, rblo_error *error) {
    return open_sweep(catalog, "sweep", yaml ? yaml : "", count, overrides, sweep, error);
}

void rblo_sweep_close(rblo_sweep *sweep) {
    if (!sweep)
        return;
    rblo_report_close(sweep->report);
    session_close(sweep->session);
}

rblo_status rblo_sweep_share(rblo_sweep *sweep, const char *shard, rblo_error *error) {
    const rblo_host *host = sweep->session->host;
    const locale_t outer = session_enter(sweep->session);
    sweep_shard chosen;
    const rblo_status status =
        shard ? shard_parse(host, shard, &chosen) : shard_from_environment(host, &chosen);
    if (status == RBLO_OK)
        sweep->shard = chosen;
    return session_leave(sweep->session, outer, status, error);
}

static void describe_case(const rblo_sweep *sweep, size_t index, rblo_buffer *out) {
    const sweep_run_list *run_list = &sweep->run_list;
    size_t listed = 0;
    for (size_t run = index; run < run_list_size(run_list); run += run_list->case_count) {
        if (!shard_has(&sweep->shard, run_list, run))
            continue;
        if (listed++ == 0)
            rblo_append(out, "- folder: runs/%s\n  seeds: [", run_list->cases[index].folder);
        rblo_append(out, "%s%" PRId64, listed > 1 ? ", " : "", run_list_seed(run_list, run));
    }
    if (listed == 0)
        return;
    rblo_append(out, "]\n  settings:\n");
    for (const char *line = run_list->cases[index].settings; *line;) {
        const size_t length = strcspn(line, "\n");
        rblo_append(out, "    %.*s\n", (int)length, line);
        line += length + (line[length] != '\0');
    }
}

rblo_status rblo_sweep_describe(rblo_sweep *sweep, const char **yaml, rblo_error *error) {
    const sweep_run_list *run_list = &sweep->run_list;
    const locale_t outer = session_enter(sweep->session);
    rblo_buffer out = {.host = sweep->session->host};
    size_t mine = 0;
    for (size_t run = 0; run < run_list_size(run_list); run++)
        mine += shard_has(&sweep->shard, run_list, run);
    rblo_append(&out, "# cases: %zu, seeds: %zu, runs: %zu", run_list->case_count, run_list->seed_count,
                run_list_size(run_list));
    if (sweep->shard.count > 1)
        rblo_append(&out, ", in shard %zu/%zu: %zu", sweep->shard.index, sweep->shard.count, mine);
    rblo_append(&out, "\n");
    for (size_t index = 0; index < run_list->case_count; index++)
        describe_case(sweep, index, &out);
    *yaml = out.text;
    return session_leave(sweep->session, outer, out.status, error);
}

static rblo_status run_sweep(rblo_sweep *sweep, const rblo_sweep_options *given) {
    const rblo_host *host = sweep->session->host;
    rblo_sweep_options options = {0};
    memcpy(&options, given, given->size < sizeof options ? given->size : sizeof options);
    RBLO_REQUIRE(host, options.folder && options.folder[0], RBLO_BAD_INPUT,
                 "a sweep needs a folder for its runs");
    RBLO_REQUIRE(host, options.threads <= MAX_THREADS, RBLO_BAD_INPUT, "a run has at most %d threads",
                 MAX_THREADS);
    RBLO_TRY(path_resolve(host, NULL, options.folder, &options.folder));
    if (!options.program)
        options.program = "rblo";
    rblo_report_close(sweep->report);
    sweep->report = NULL;
    sweep->failure_count = sweep->causes.count = 0;
    sweep->refresh = options.refresh;
    bool stopped = false;
    RBLO_TRY(sweep_adopt_folder(sweep, options.folder));
    RBLO_TRY(sweep_review_runs(sweep, options.folder, options.refresh));
    RBLO_TRY(sweep_schedule(sweep, options, &stopped));
    int lock = -1;
    RBLO_TRY(folder_lock(host, options.folder, true, &lock));
    const rblo_status status = sweep_conclude(sweep, &options, stopped);
    close(lock);
    return status;
}

rblo_status rblo_sweep_run(rblo_sweep *sweep, const rblo_sweep_options *options, rblo_error *error) {
    const locale_t outer = session_enter(sweep->session);
    return session_leave(sweep->session, outer, run_sweep(sweep, options), error);
}

const char *rblo_sweep_note(const rblo_sweep *sweep, size_t index) {
    return index < sweep->design.notes.count ? sweep->design.notes.lines[index] : NULL;
}

const char *rblo_sweep_warning(const rblo_sweep *sweep, size_t index) {
    return index < sweep->session->warning_count ? sweep->session->warnings[index].text : NULL;
}

const char *rblo_sweep_failure(const rblo_sweep *sweep, size_t index) {
    return index < sweep->failure_count ? sweep->failures[index] : NULL;
}

const char *rblo_sweep_cause(const rblo_sweep *sweep, size_t index) {
    return index < sweep->causes.count ? sweep->causes.lines[index] : NULL;
}

rblo_report *rblo_sweep_report(const rblo_sweep *sweep) {
    return sweep->report;
}
