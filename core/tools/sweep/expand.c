/* From a design to a run list: how many cases it has, and what they are called. */
#include "sweep/expansion.h"

#include <string.h>

static rblo_status label_of(const rblo_host *host, const rblo_value *item, const char **out) {
    *out = item->text;
    if (item->type != RBLO_LIST && item->type != RBLO_MAPPING && item->type != RBLO_NONE)
        return RBLO_OK;
    rblo_buffer yaml = {.host = host};
    yaml_write_inline(&yaml, item);
    *out = yaml.text;
    return yaml.status;
}

static rblo_status name_case(expansion *work, case_place place) {
    const rblo_host *host = work->host;
    const sweep_variant *variant = place.variant;
    const sweep_run_list *run_list = work->run_list;
    sweep_case *out = &run_list->cases[place.index];
    RBLO_ALLOCATE(host, out->labels, run_list->key_count);
    for (size_t k = 0; k < run_list->key_count; k++)
        out->labels[k] = "";
    const char **labels = out->labels;
    if (variant->name)
        *labels++ = variant->name;
    for (size_t k = 0; k < variant->varied_count; k++)
        RBLO_TRY(label_of(host, varied_setting(place, k).item, &labels[variant->varied[k].column]));
    for (size_t k = 0; k < run_list->key_count; k++)
        work->bytes += strlen(out->labels[k]);
    return run_list_name_folder(host, run_list, place.index + 1, out);
}

static rblo_status name_keys(const rblo_host *host, const sweep_design *design, sweep_run_list *run_list) {
    RBLO_ALLOCATE(host, run_list->keys, design->key_count + 1);
    if (design->variants->name)
        run_list->keys[run_list->key_count++] = "variant";
    for (size_t k = 0; k < design->key_count; k++)
        run_list->keys[run_list->key_count++] = design->keys[k];
    return RBLO_OK;
}

/* A double, which cannot overflow. */
static double cases_of(const sweep_variant *variant) {
    double cases = 1;
    for (size_t axis = 0; axis < variant->axis_count; axis++)
        cases *= (double)variant->axis_lengths[axis];
    return cases;
}

static rblo_status count_runs(const rblo_host *host, const sweep_design *design, sweep_run_list *run_list) {
    const rblo_value *seeds = value_get(design->tree, "seeds");
    RBLO_TRY(seeds_count(host, seeds, run_list));
    double cases = 0;
    for (size_t i = 0; i < design->variant_count; i++)
        cases += cases_of(&design->variants[i]);
    if (cases > MAX_SWEEP_CASES)
        return RBLO_FAIL_AT(host, design->tree, "the sweep has %.12g cases, and the limit is %d", cases,
                            MAX_SWEEP_CASES);
    run_list->case_count = (size_t)cases;
    if (rblo_times(run_list->case_count, run_list->seed_count) > MAX_SWEEP_RUNS)
        return RBLO_FAIL_AT(host, seeds, "the sweep has %.12g runs, and the limit is %d",
                            cases * (double)run_list->seed_count, MAX_SWEEP_RUNS);
    return RBLO_OK;
}

static rblo_status note_passed_over(expansion *work, sweep_design *design) {
    const size_t cases = work->run_list->case_count;
    for (size_t i = 0; i < design->override_count; i++) {
        if (work->passed_over[i] == cases)
            return RBLO_FAIL_AT(work->host, design->overrides[i].key,
                                "no plugin chosen there has a parameter '%s'%s", work->spellers[i].typed,
                                rblo_speller_hint(&work->spellers[i]).text);
        if (work->passed_over[i] > 0)
            RBLO_TRY(
                notes_add(work->host, &design->notes,
                          "%s is set in %zu of %zu cases; the plugins of the others have no such parameter",
                          design->overrides[i].key->text, cases - work->passed_over[i], cases));
    }
    return RBLO_OK;
}

static case_place next_case(case_place place) {
    const bool last = (double)(place.within + 1) == cases_of(place.variant);
    return (case_place){place.index + 1, place.variant + last, last ? 0 : place.within + 1};
}

rblo_status design_expand(const rblo_host *host, const rblo_catalog *catalog, sweep_design *design,
                          sweep_run_list *run_list) {
    expansion work = {.host = host, .catalog = catalog, .design = design, .run_list = run_list};
    RBLO_TRY(count_runs(host, design, run_list));
    RBLO_TRY(name_keys(host, design, run_list));
    RBLO_ALLOCATE(host, work.passed_over, design->override_count);
    RBLO_ALLOCATE(host, work.spellers, design->override_count);
    RBLO_ALLOCATE(host, run_list->cases, run_list->case_count);
    for (case_place place = {0, design->variants, 0}; place.index < run_list->case_count;
         place = next_case(place)) {
        RBLO_TRY(name_case(&work, place));
        RBLO_TRY(resolve_case(&work, place));
        if (rblo_times(work.bytes, place.index == 0 ? run_list->case_count : 1) > MAX_SWEEP_BYTES)
            return RBLO_FAIL_AT(host, design->tree,
                                "the settings of the %zu cases exceed the limit of %d MB; keep "
                                "large arrays in files",
                                run_list->case_count, MAX_SWEEP_BYTES / 1000000);
    }
    RBLO_TRY(note_passed_over(&work, design));
    return seeds_list(&work);
}
