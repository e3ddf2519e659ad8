/* The fingerprints of a recorded run's inputs. */
#include "plugins/inputs.h"
#include "record/recorder.h"

/* A run that goes on with a changed input is of neither version, so that input loses its fingerprint. */
static rblo_status forget_changed(const recorder *out, run_input *stored, run_input *now) {
    for (run_input *input = stored; input; input = input->next)
        if (strcmp(input->kind, INPUT_RBLO) != 0 &&
            !fingerprints_match(input, inputs_lookup(now, input->kind, input->name)))
            input->fingerprint[0] = input->stamp[0] = '\0';
    return fingerprints_write(out->run->session->host, out->folder, stored);
}

static rblo_status warn_of_changes(const recorder *out, run_input *now) {
    const rblo_host *host = out->run->session->host;
    run_input *stored = NULL;
    rblo_buffer what = {.host = host};
    RBLO_TRY(fingerprints_read(host, out->folder, &stored));
    const input_change change = fingerprints_compare(stored, now, &what);
    RBLO_TRY(what.status);
    if (change != INPUTS_SAME)
        host->warn(
            host, "%s%s changed since the run began, so its first %zu steps were made with another version",
            change == INPUTS_UPGRADED ? "with an upgrade of rblo, " : "", what.text, out->run->row.step);
    return change == INPUTS_CHANGED && !out->run->stop_reason ? forget_changed(out, stored, now) : RBLO_OK;
}

rblo_status record_inputs(const recorder *out) {
    const session *owner = out->run->session;
    const bool resumed = out->run->row.step > 0;
    RBLO_TRY(input_note(owner->host, out->run->plugins.catalog, INPUT_RBLO, "librblo"));
    for (run_input *input = owner->inputs; input; input = input->next)
        input_take_fingerprint(input, resumed);
    return resumed ? warn_of_changes(out, owner->inputs)
                   : fingerprints_write(owner->host, out->folder, owner->inputs);
}
