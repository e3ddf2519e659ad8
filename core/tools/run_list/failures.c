/* Failed runs, grouped so that each cause is told once. */
#include "run_list/run_list.h"

#include <ctype.h>
#include <string.h>

/* The length of the number at `text`, such as "-1.5e+03"; 0 if there is none. */
static size_t number_length(const char *text) {
    return isdigit((unsigned char)text[text[0] == '-']) ? strspn(text, "0123456789.e+-") : 0;
}

static uint64_t digest_cause(const char *cause, const char *case_folder) {
    uint64_t digest = 0;
    for (const char *at = cause; *at;) {
        const bool own_folder = strncmp(at, case_folder, strlen(case_folder)) == 0;
        const size_t skipped = own_folder ? strlen(case_folder) : number_length(at);
        digest = skipped ? digest : digest_bytes(digest, at, 1);
        at += skipped ? skipped : 1;
    }
    return digest;
}

rblo_status failures_add(const rblo_host *host, const sweep_run_list *run_list, size_t run, const char *cause,
                         failure_group **groups) {
    const uint64_t digest =
        digest_cause(cause, sweep_path_of("/runs/%s/", run_list_case(run_list, run)->folder).text);
    while (*groups && (*groups)->digest != digest)
        groups = &(*groups)->next;
    if (!*groups) {
        RBLO_TRY(text_format(host, &cause, "%s", cause));
        RBLO_ALLOCATE(host, *groups, 1);
        **groups = (failure_group){.digest = digest, .cause = cause};
    }
    failure_group *group = *groups;
    if (group->count < NAMED_FAILURES)
        group->first[group->count] = run;
    group->count++;
    return RBLO_OK;
}

void append_failures(rblo_buffer *out, const sweep_run_list *run_list, const char *folder,
                     const failure_group *group) {
    append_run_name(out, run_list, group->first[0]);
    rblo_append(out, ": %s", group->cause);
    if (folder)
        rblo_append(out, " (%s)", run_list_path(run_list, folder, group->first[0], ".log").text);
    for (size_t i = 1; i < group->count && i < NAMED_FAILURES; i++) {
        rblo_append(out, "%s", i == 1 ? ". Likewise: " : "; ");
        append_run_name(out, run_list, group->first[i]);
    }
    if (group->count > NAMED_FAILURES)
        rblo_append(out, "; and %zu more", group->count - NAMED_FAILURES);
}
