/* The stages of the continuation, and which runs can have one. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

/* The lower Hessian's condition number reaches 1 / ρ ε, so those two stop where float64 can still factor it.
 * The last stage is only for a problem without constraints. The one before only breaks ties more sharply, and
 * a large problem leaves it out. */
static const smoothing SCHEDULE[] = {{1e-1, 1e-1, 3e-2},  {1e-2, 1e-2, 1e-2}, {1e-3, 1e-3, 3e-3},
                                     {1e-4, 1e-4, 1e-3},  {1e-6, 1e-6, 1e-4}, {1e-8, 1e-8, 1e-5},
                                     {1e-8, 1e-12, 1e-5}, {1e-8, 1e-14, 1e-8}};
enum { STAGES = sizeof SCHEDULE / sizeof *SCHEDULE };

#define LEAST_UPPER_PENALTY 1e-4

/* A refinement lowers ρ or ε by this factor. The pull of F may bias F by this ratio of its variation. */
#define REFINEMENT 1e-2
#define MOST_BIAS 3e-4
#define WANTED_VIOLATION 1e-7 /* of a constraint's typical size, in a small problem */
enum { MOST_REFINEMENTS = 2 };

/* Heavy smoothing leads every start to one basin, so all but the first begin at this stage. */
enum { LATER_FIRST_STAGE = 2 };

/* A stage before the last is solved to this multiple of its β. */
#define STAGE_TOLERANCE 1e-3

static rblo_status open_kept_arrays(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const size_t upper = run->upper.product.space.dimension, lower = run->lower.product.space.dimension;
    continuation *own = run->continuation;
    own->kept_count = rblo_plus(rblo_times(2, own->count), upper + lower);
    RBLO_ALLOCATE(host, own->kept_arrays, own->kept_count);
    RBLO_ALLOCATE(host, own->marked_arrays, own->kept_count);
    own->shifts = own->kept_arrays;
    own->sizes = own->shifts + own->count;
    own->lengths[RBLO_UPPER] = own->sizes + own->count;
    own->lengths[RBLO_LOWER] = own->lengths[RBLO_UPPER] + upper;
    return host->keep(host, "continuation", own->kept_arrays, own->kept_count * sizeof(double));
}

rblo_status continuation_open(rblo_run *run, const declarations *declared) {
    const rblo_host *host = run->session->host;
    RBLO_ALLOCATE(host, run->continuation, 1);
    continuation *own = run->continuation;
    own->group_count = declared->constraint_count;
    for (size_t i = 0; i < own->group_count; i++)
        own->count = rblo_plus(own->count, declared->constraints[i].count);
    double **const arrays[] = {&own->values, &own->final_values, &own->multipliers};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        RBLO_ALLOCATE(host, *arrays[i], own->count);
    RBLO_TRY(own->count > 0 ? open_kept_arrays(run) : RBLO_OK);
    RBLO_ALLOCATE(host, own->groups, own->group_count);
    for (size_t i = 0, offset = 0; i < own->group_count; offset += own->groups[i++].count) {
        const rblo_constraint_declaration *given = &declared->constraints[i];
        own->groups[i] = (rblo_constraint_view){given->name,
                                                given->level,
                                                given->equality,
                                                given->count,
                                                NAN,
                                                own->final_values + offset,
                                                own->multipliers + offset};
        own->has_lower_constraints = own->has_lower_constraints || given->level == RBLO_LOWER;
    }
    return RBLO_OK;
}

rblo_status continuation_check(rblo_run *run) {
    const rblo_host *host = run->session->host;
    const rblo_estimator *estimator = &run->estimator->table.estimator;
    const rblo_value *chosen = value_get(run->estimator->choice.settings, "use");
    const bool below = run->continuation->has_lower_constraints;
    if (run->continuation->count == 0)
        return RBLO_OK;
    if (run->batched)
        return RBLO_FAIL_AT(host, chosen,
                            "a problem with constraints cannot be solved on minibatches; leave out "
                            "upper.batch and lower.batch");
    if (estimator->drifting || estimator->single_loop || (below && run->lower.movers_given == 0))
        return RBLO_FAIL_AT(
            host, chosen,
            "the %s cannot solve a problem with constraints, because it %s; use auto, cg or hinv",
            run->estimator->label,
            estimator->drifting || estimator->single_loop
                ? "only approximates the hypergradient at the current x, and constraints need a line search "
                  "on the upper level"
                : "takes inner steps of a fixed size, and lower constraints need a line search on the lower "
                  "level");
    for (const level *side = &run->upper; side; side = side == &run->upper && below ? &run->lower : NULL)
        if (!side->mover->table.searches)
            return RBLO_FAIL_AT(host, value_get(side->mover->optimizer->choice.settings, "use"),
                                "the %s %s cannot solve a problem with constraints, which needs a line "
                                "search; leave out %s.optimizer",
                                side->name, side->mover->optimizer->label, side->name);
    /* Bounds make y a step function of x, which upper constraints on y cannot steer by. A small problem can
     * afford to smooth them. */
    run->continuation->kept.selecting =
        run->bilevel.lower->bounded && run_is_small(run) && continuation_can_select(run);
    return RBLO_OK;
}

static size_t last_stage(const rblo_run *run) {
    return run->continuation->count == 0 ? STAGES - 1 : run_is_small(run) ? STAGES - 2 : STAGES - 3;
}

smoothing continuation_smoothing(const rblo_run *run, rblo_level which) {
    const continuation *own = run->continuation;
    if (own->softened > 0 && which == RBLO_LOWER)
        return SCHEDULE[own->softened - 1];
    smoothing now = SCHEDULE[own->kept.stage < STAGES ? own->kept.stage : STAGES - 1];
    now.penalty = which == RBLO_UPPER ? fmax(now.penalty, LEAST_UPPER_PENALTY) : now.penalty;
    for (size_t k = 0; k < MOST_REFINEMENTS; k++) {
        now.penalty *= k < own->kept.stiffened ? REFINEMENT : 1;
        now.pull *= k < own->kept.weakened ? REFINEMENT : 1;
    }
    return now;
}

bool continuation_is_final(const rblo_run *run) {
    return !continuation_is_on(run) || run->continuation->kept.stage >= last_stage(run);
}

bool continuation_is_passing(const rblo_run *run) {
    return !continuation_is_final(run) && run->continuation->kept.stage > LATER_FIRST_STAGE;
}

bool continuation_advance(rblo_run *run) {
    if (continuation_is_final(run))
        return false;
    run->continuation->kept.stage++;
    return true;
}

/* The pull moves y by −ε v a / b, and so F by that times G_y F. */
rblo_status continuation_refine(rblo_run *run, double sensitivity, bool *refined) {
    continuation *own = run->continuation;
    *refined = false;
    if (!continuation_is_on(run))
        return RBLO_OK;
    RBLO_TRY(constraints_measure(run));
    const double bias = continuation_smoothing(run, RBLO_LOWER).pull * own->kept.lower_scale /
                        own->kept.upper_scale * sensitivity;
    const bool weaken = continuation_is_below(run) && bias > MOST_BIAS * own->kept.upper_scale &&
                        own->kept.weakened < MOST_REFINEMENTS;
    const bool stiffen = constraints_violated(run, run_is_small(run) ? WANTED_VIOLATION : MOST_VIOLATION) &&
                         own->kept.stiffened < MOST_REFINEMENTS;
    RBLO_TRY(weaken || stiffen ? constraints_update_shifts(run) : RBLO_OK);
    own->kept.weakened += weaken;
    own->kept.stiffened += stiffen;
    *refined = weaken || stiffen;
    return RBLO_OK;
}

void continuation_rewind(rblo_run *run, bool first_start) {
    stage_state *kept = &run->continuation->kept;
    run->continuation->measured = run->continuation->measured && kept->rescaled == 0;
    kept->stage = first_start ? 0 : LATER_FIRST_STAGE;
    kept->stiffened = kept->weakened = kept->rescaled = 0;
}

void continuation_mark(rblo_run *run, bool back) {
    continuation *own = run->continuation;
    *(back ? &own->kept : &own->marked) = back ? own->marked : own->kept;
    if (own->kept_count > 0)
        rblo_copy(own->kept_count, back ? own->marked_arrays : own->kept_arrays,
                  back ? own->kept_arrays : own->marked_arrays);
    own->has_terms = false;
}

bool continuation_can_select(const rblo_run *run) {
    return !continuation_is_below(run) && run->lower.mover->table.searches;
}

rblo_status continuation_select(rblo_run *run) {
    run->continuation->kept.selecting = true;
    continuation_rewind(run, true);
    return continuation_measure(run);
}

bool continuation_soften(rblo_run *run, size_t index) {
    continuation *own = run->continuation;
    const size_t stage = LATER_FIRST_STAGE + index;
    own->softened = continuation_is_below(run) && stage < own->kept.stage && stage < STAGES ? stage + 1 : 0;
    return own->softened > 0;
}

double continuation_tolerance(const rblo_run *run) {
    return continuation_is_final(run) ? 0 : STAGE_TOLERANCE * continuation_smoothing(run, RBLO_LOWER).barrier;
}

double continuation_lower_scale(const rblo_run *run) {
    return continuation_is_below(run) ? run->continuation->kept.lower_scale : 0;
}

double continuation_upper_scale(const rblo_run *run) {
    return continuation_is_on(run) ? run->continuation->kept.upper_scale : 0;
}
