/* λ_max of the lower Hessian, for stepsize rules. */
#include "run/parts.h"

#include <rblo/kit/solve.h>

struct curvature_probe {
    rblo_hessian *hessian;
    rblo_spectrum *spectrum;
};

static rblo_status probe_open(const rblo_run *run, const rblo_host *host, curvature_probe *out) {
    RBLO_TRY(rblo_hessian_create(host, &run->bilevel, &out->hessian));
    rblo_hessian_ignore_bounds(out->hessian);
    return rblo_spectrum_create(host, out->hessian, &out->spectrum);
}

rblo_status curvature_initial(rblo_run *run, const rblo_host *host, double *out) {
    if (run->initial_curvature == 0) {
        context *own = NULL; /* so that the answer does not depend on which rule asks first */
        curvature_probe probe;
        RBLO_TRY(session_context(run->session, "curvature", ((const context *)host)->label, NULL, &own));
        RBLO_TRY(probe_open(run, &own->host, &probe));
        RBLO_TRY(run_bind(run, run->upper.start));
        RBLO_TRY(rblo_hessian_move(probe.hessian, run->lower.start));
        RBLO_TRY(rblo_largest_eigenvalue(probe.spectrum, 1e-6, &run->initial_curvature));
    }
    *out = run->initial_curvature;
    return RBLO_OK;
}

rblo_status curvature_current(rblo_run *run, const rblo_host *host, curvature_probe **probe, double *out) {
    *out = 0;
    bool known = run->problem->table.problem.second != NULL;
    for (size_t i = 0; i < run->lower.block_count; i++)
        known = known && !block_lacks(&run->lower.blocks[i], "hessian");
    if (!known)
        return RBLO_OK;
    if (!*probe) {
        RBLO_ALLOCATE(host, *probe, 1);
        return probe_open(run, host, *probe);
    }
    const size_t step = run->inner_step;
    RBLO_TRY(rblo_hessian_move((*probe)->hessian, run->monitor->y));
    RBLO_TRY(rblo_largest_eigenvalue((*probe)->spectrum, 1e-3, out));
    run->inner_step = step;
    return RBLO_OK;
}
