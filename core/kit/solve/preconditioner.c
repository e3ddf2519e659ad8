/* Chooses the preconditioner by counted costs, so that a run repeats on any machine.
 *
 * A solve with a good factor takes two iterations. What a solve costs beyond that is debt, and when the debt
 * reaches the cost of a new factor, one is made. This never spends more than about twice what the better of
 * "always" and "never" would. Until then, and for systems too large to factor, the diagonal scaling and the
 * identity compete: the one that lately needed fewer iterations is used. */
#include "preconditioner.h"

#include <rblo/kit/dense.h>

#include <math.h>

enum {
    LARGEST_ORDER = 2048,  /* of a factor, which then takes 32 MiB, as does the matrix */
    WORKSPACE_ORDER = 512, /* above which rblo_cholesky needs no workspace */
    GOOD_ITERATIONS = 2,
    MOST_EXPECTED_ITERATIONS = 16, /* beyond those, for entries that have joined or left the system */
    DIAGONAL_LIFETIME =
        10, /* the diagonal is measured again once the solves have cost this many times as much */
};

/* Work below this, some ten microseconds, is not worth saving. */
#define SMALL_COST 1e5

/* An identity that has lost is tried again once the scaled solves have become this many times harder. */
#define IDENTITY_HANDICAP 4.0

static size_t choose_capacity(const rblo_hessian *hessian) {
    const rblo_space *space = hessian->bilevel->lower;
    size_t all = 0, never_active = 0;
    for (size_t b = 0; b < space->block_count; b++) {
        const rblo_block *block = space->blocks[b];
        if (!rblo_hessian_has_block(hessian, block))
            continue;
        all += block->size;
        for (size_t i = block->offset; i < block->offset + block->size; i++)
            never_active += !space->bounded || (isinf(space->min[i]) && isinf(space->max[i]));
    }
    return never_active > LARGEST_ORDER ? 0 : all < LARGEST_ORDER ? all : LARGEST_ORDER;
}

static rblo_status open_state(rblo_preconditioner *pre, const char *name) {
    const rblo_bilevel *bilevel = pre->hessian->bilevel;
    const size_t n = bilevel->lower->dimension;
    const size_t head = sizeof *pre->state / sizeof(double), flags = n / sizeof(double) + 1;
    const size_t size = head + n + flags + pre->capacity * pre->capacity;
    RBLO_TRY(pre->host->allocate(pre->host, size, sizeof(double), &pre->state));
    pre->diagonal = (double *)(void *)(pre->state + 1);
    pre->factored = (uint8_t *)(pre->diagonal + n);
    pre->triangle = pre->diagonal + n + flags;
    return bilevel->keep_hint(bilevel, pre->host, name, pre->state, size * sizeof(double));
}

rblo_status rblo_preconditioner_create(const rblo_host *host, rblo_hessian *hessian, const char *name,
                                       rblo_preconditioner **out) {
    const size_t n = hessian->bilevel->lower->dimension, capacity = choose_capacity(hessian);
    RBLO_ALLOCATE(host, *out, 1);
    rblo_preconditioner *pre = *out;
    *pre = (rblo_preconditioner){.host = host, .hessian = hessian, .capacity = capacity};
    double **const vectors[] = {&pre->work[0],        &pre->work[1], &pre->work[2], &pre->residual,
                                &pre->preconditioned, &pre->search,  &pre->image};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        RBLO_ALLOCATE(host, *vectors[i], n);
    RBLO_ALLOCATE(host, pre->entries, n);
    RBLO_ALLOCATE(host, pre->places, capacity);
    RBLO_ALLOCATE(host, pre->packed, capacity);
    RBLO_ALLOCATE(host, pre->matrix, capacity * capacity);
    const size_t order = capacity < WORKSPACE_ORDER ? capacity : WORKSPACE_ORDER;
    RBLO_TRY(rblo_workspace_create(host, order, order, &pre->workspace));
    return open_state(pre, name);
}

/* Returns how many entries are in the system or in the factor, but not in both. */
static size_t list_entries(rblo_preconditioner *pre) {
    const size_t n = pre->hessian->bilevel->lower->dimension;
    double *present = pre->work[0];
    for (size_t i = 0; i < n; i++)
        present[i] = 1;
    rblo_hessian_restrict(pre->hessian, present);
    size_t changed = pre->count = 0;
    for (size_t i = 0; i < n; i++) {
        changed += pre->factored[i] != (present[i] != 0);
        if (present[i] != 0)
            pre->entries[pre->count++] = i;
    }
    return pre->state->has_factor ? changed : 0;
}

/* A product, and with a factor two triangular solves. */
static double iteration_cost(const rblo_preconditioner *pre, bool with_factor) {
    return rblo_hessian_cost(pre->hessian) + (with_factor ? 6 * (double)pre->count * (double)pre->count : 0);
}

static double debt_after(const rblo_preconditioner *pre, size_t iterations) {
    const double spent = (double)iterations * iteration_cost(pre, pre->state->has_factor);
    return pre->state->debt + fmax(0, spent - GOOD_ITERATIONS * iteration_cost(pre, true));
}

bool rblo_preconditioner_is_due(const rblo_preconditioner *pre, size_t iterations) {
    return pre->count <= pre->capacity && !rblo_factor_is_fresh(pre) &&
           rblo_factor_cost(pre) <= debt_after(pre, iterations);
}

rblo_status rblo_preconditioner_update(rblo_preconditioner *pre) {
    preconditioner_state *state = pre->state;
    pre->unscaled = false;
    if (rblo_factor_is_fresh(pre))
        return RBLO_OK;
    /* A fresh factor spares this solve its iterations, and a first one the measuring of the diagonal. Each
     * entry that has changed is an error of low rank in the old factor, and takes about one iteration. */
    const double iterations = GOOD_ITERATIONS + 1 + fmin((double)list_entries(pre), MOST_EXPECTED_ITERATIONS);
    const double spared = SMALL_COST + iterations * iteration_cost(pre, true) +
                          (state->has_diagonal || state->has_factor ? 0 : rblo_scaling_cost(pre));
    if (pre->count <= pre->capacity && rblo_factor_cost(pre) <= state->debt + spared)
        return rblo_factor_make(pre);
    state->has_factor = state->has_factor && pre->count <= pre->capacity;
    if (state->has_factor)
        return RBLO_OK;
    if (!state->has_diagonal || state->diagonal_age >= DIAGONAL_LIFETIME * rblo_scaling_cost(pre))
        RBLO_TRY(rblo_scaling_make(pre));
    pre->unscaled = state->rates[true] < state->rates[false];
    return RBLO_OK;
}

bool rblo_preconditioner_gives_up_identity(rblo_preconditioner *pre, size_t iterations, double reduction) {
    double *rates = pre->state->rates;
    if (!pre->unscaled || (double)iterations <= rates[false] * fmax(1, -log(reduction)))
        return false;
    rates[true] = IDENTITY_HANDICAP * rates[false];
    pre->unscaled = false;
    return true;
}

void rblo_preconditioner_charge(rblo_preconditioner *pre, size_t iterations, double reduction) {
    preconditioner_state *state = pre->state;
    state->debt = debt_after(pre, iterations);
    if (state->has_factor || iterations == 0)
        return;
    state->diagonal_age += (double)iterations * iteration_cost(pre, false);
    state->rates[pre->unscaled] = (double)iterations / fmax(1, -log(reduction));
}

static rblo_status apply(rblo_preconditioner *pre, bool unscaled, const double *r, double *out) {
    const size_t n = pre->hessian->bilevel->lower->dimension;
    if (pre->state->has_factor)
        return rblo_factor_solve(pre, r, out);
    for (size_t i = 0; i < n; i++)
        out[i] = r[i] / pre->diagonal[unscaled ? pre->entries[0] : i];
    return unscaled ? RBLO_OK : rblo_hessian_project(pre->hessian, out);
}

rblo_status rblo_preconditioner_apply(rblo_preconditioner *pre, const double *r, double *out) {
    return apply(pre, pre->unscaled, r, out);
}

rblo_status rblo_preconditioner_square(rblo_preconditioner *pre, const double *r, double *out) {
    RBLO_TRY(apply(pre, false, r, pre->work[2]));
    *out = fabs(rblo_hessian_inner(pre->hessian, r, pre->work[2]));
    return RBLO_OK;
}
