#include "check/rehearsal.h"

#include <string.h>

rblo_run *rehearsal_open(bench *b, const rblo_value *tree) {
    rblo_run *run = NULL;
    b->check->seen = (witness){0};
    if (bench_ok(b))
        b->status = run_open(&b->check->catalog, tree, 1, &run, &session_of(b->host)->error);
    if (run)
        run->rehearsal = true;
    return run;
}

void rehearsal_called(bench *b, const rblo_run *run, rblo_status status) {
    if (status == RBLO_OK || !bench_ok(b))
        return;
    b->status = status;
    session_of(b->host)->error = run->session->error;
}

void rehearsal_restore(bench *b, const rblo_run *from, const rblo_run *to) {
    for (const kept_state *state = bench_ok(b) ? from->session->kept : NULL; state; state = state->next) {
        const kept_state *twin = to->session->kept;
        while (twin != NULL && strcmp(twin->name, state->name) != 0)
            twin = twin->next;
        if (twin == NULL || twin->bytes != state->bytes)
            b->status = RBLO_FAIL(b->host, RBLO_NUMERICAL_ERROR,
                                  "a fresh run has no place for '%s'; call host->keep in `init`, and in the "
                                  "same way in every run",
                                  state->name);
        else if (state->bytes > 0)
            memcpy(twin->memory, state->memory, state->bytes);
    }
}

bool rehearsal_contains(const level *side, const double *point) {
    const rblo_geometry *geometry = &side->blocks[0].geometry;
    return rblo_finite(MODEL_SIZE, point) &&
           geometry->manifold->contains(geometry->manifold_self, point, 1e-9) == RBLO_OK;
}

void rehearsal_judge_tangents(bench *b) {
    const witness *seen = &b->check->seen;
    if (seen->normal_fraction <= 1e-6) {
        bench_limit(b, seen->normal_fraction, 1e-6, "");
        return;
    }
    bench_report(b, RBLO_FAILED, seen->normal_fraction,
                 "it gives %s a vector that is not tangent; transport a remembered vector whenever its point "
                 "moves",
                 seen->recipient);
}
