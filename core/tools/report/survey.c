/* The state of each run, and the notes that follow from it. */
#include "report/report.h"

#include "internal/composing.h"

static rblo_status survey_lone_run(rblo_report *report, size_t run) {
    const run_outcome outcome = outcome_of_folder(report->run_folders[run]);
    const char *name = report->folder ? "" : report->run_list.cases[run].labels[0],
               *colon = name[0] ? ": " : "";
    report->states[run] = outcome.state;
    report->results[run].finished = 1;
    if (outcome.remark[0] || outcome.stalled)
        RBLO_TRY(report_note(report, "%s%s%s", name, colon,
                             outcome.remark[0] ? outcome.remark : "The run stalled."));
    if (outcome.warning[0])
        RBLO_TRY(report_note(report, "%s%sThe run's first warning: %s", name, colon, outcome.warning));
    if (outcome.state == RUN_FAILED)
        return report_note(report, "%s%sThe run failed, and this is its trace until then: %s", name, colon,
                           outcome.cause);
    return outcome.state == RUN_MISSING ? report_note(report, "%s%sThe run has not finished.", name, colon)
                                        : RBLO_OK;
}

static rblo_status note_causes(rblo_report *report, const failure_group *groups) {
    for (const failure_group *group = groups; group && !report->without_causes; group = group->next) {
        rblo_buffer line = {.host = report->host};
        append_failures(&line, &report->run_list, NULL, group);
        RBLO_TRY(line.status);
        RBLO_TRY(report_note(report, "Failed: %s", line.text));
        report->cause_count++;
    }
    return RBLO_OK;
}

static rblo_status survey_sweep(rblo_report *report) {
    const size_t runs = run_list_size(&report->run_list);
    size_t counts[RUN_FAILED + 1] = {0};
    failure_group *failures = NULL;
    for (size_t run = 0; run < runs; run++) {
        run_outcome outcome = outcome_of_run(&report->run_list, report->folder, run);
        if (outcome.state == RUN_FINISHED && outcome.diverged)
            outcome.state = RUN_DIVERGED;
        case_result *result = &report->results[run % report->run_list.case_count];
        report->states[run] = outcome.state;
        counts[outcome.state]++;
        result->finished += outcome.state == RUN_FINISHED;
        result->diverged += outcome.state == RUN_DIVERGED;
        result->stalled += outcome.stalled && outcome.state == RUN_FINISHED;
        result->failed += outcome.state == RUN_FAILED;
        result->failed_numerically += outcome.state == RUN_FAILED && outcome.status == RBLO_NUMERICAL_ERROR;
        if (outcome.warning[0] && result->warned++ == 0)
            RBLO_TRY(text_format(report->host, &result->warning, "%s", outcome.warning));
        if (outcome.state == RUN_FAILED)
            RBLO_TRY(failures_add(report->host, &report->run_list, run, outcome.cause, &failures));
    }
    RBLO_TRY(note_causes(report, failures));
    if (counts[RUN_FAILED])
        RBLO_TRY(report_note(report, "Failed and left out: %zu of %zu runs.", counts[RUN_FAILED], runs));
    if (counts[RUN_MISSING])
        RBLO_TRY(
            report_note(report, "Not finished and left out: %zu of %zu runs.", counts[RUN_MISSING], runs));
    if (counts[RUN_DIVERGED])
        RBLO_TRY(report_note(
            report, "Diverged: %zu of %zu runs. They count only in columns such as 'steps to X < 0.01'.",
            counts[RUN_DIVERGED], runs));
    return RBLO_OK;
}

/* Keeps in `*seen` the first fingerprint of each input, and sets `*mixed` to one that has another here. */
static rblo_status compare_inputs(const rblo_host *host, const run_input *own, run_input **seen,
                                  const run_input **mixed) {
    for (; own; own = own->next) {
        run_input *first = inputs_lookup(*seen, own->kind, own->name);
        if (first && !fingerprints_match(first, own) && strcmp(own->kind, INPUT_RBLO) != 0 &&
            (!*mixed || (*mixed)->shipped))
            *mixed = first;
        if (first)
            continue;
        RBLO_ALLOCATE(host, first, 1);
        *first = *own;
        first->next = *seen;
        *seen = first;
        RBLO_TRY(text_format(host, &first->kind, "%s", own->kind));
        RBLO_TRY(text_format(host, &first->name, "%s", own->name));
    }
    return RBLO_OK;
}

static rblo_status note_mixed_inputs(rblo_report *report) {
    run_input *seen = NULL;
    const run_input *mixed = NULL;
    for (size_t run = 0; run < run_list_size(&report->run_list); run++) {
        session *scratch = NULL;
        run_input *own = NULL;
        if (!report->run_folders && report->states[run] != RUN_FINISHED &&
            report->states[run] != RUN_DIVERGED)
            continue;
        RBLO_TRY(session_open(&scratch, &report->session->error));
        rblo_status status = fingerprints_read(scratch->host, report_run_path(report, run, "").text, &own);
        if (status == RBLO_OK)
            status = compare_inputs(report->host, own, &seen, &mixed);
        else
            report->session->error = scratch->error;
        session_close(scratch);
        RBLO_TRY(status);
    }
    return mixed ? report_note(report, "These runs used different versions of the %s %s.", mixed->kind,
                               mixed->name)
                 : RBLO_OK;
}

rblo_status report_survey(rblo_report *report) {
    for (size_t run = 0; report->run_folders && run < report->run_list.case_count; run++)
        RBLO_TRY(survey_lone_run(report, run));
    if (!report->run_folders)
        RBLO_TRY(survey_sweep(report));
    return note_mixed_inputs(report);
}
