/* A level's optimizer, joined to that level's stepsize rules and retractions. */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>

typedef struct request {
    rblo_iterate iterate; /* first, so that its callbacks find the rest */
    const mover *owner;
    const rblo_objective *objective;
} request;

/* A direction with a memory can run into an edge of the manifold, which the gradient does not. */
static rblo_status advance(rblo_iterate *iterate, const double *direction, const double *gradient) {
    const mover *owner = ((const request *)iterate)->owner;
    const rblo_space *space = owner->scope.space;
    RBLO_REQUIRE(owner->optimizer->host, !owner->table.searches, RBLO_BAD_INPUT,
                 "it has a line search, so it has no stepsize rule and cannot call `advance`");
    RBLO_TRY(rules_next(owner->origin, iterate->index, iterate->point, direction, gradient));
    if (product_step_flat(&owner->origin->product, iterate->point, -owner->scale, owner->origin->sizes,
                          direction, iterate->next))
        return RBLO_OK;
    for (;; direction = gradient) {
        rblo_scale_blocks(space, -owner->scale, owner->origin->sizes, direction, owner->update);
        const rblo_status status = space->retract(space, iterate->point, owner->update, iterate->next, NULL);
        if (direction == gradient || space->flat ||
            (status == RBLO_OK &&
             rblo_check_stretch(space, iterate->point, iterate->next, direction, owner->update) == RBLO_OK))
            return status;
    }
}

static rblo_status trial(rblo_iterate *iterate, const double *point, double *value, double *gradient) {
    const request *asked = (const request *)iterate;
    const rblo_host *host = asked->owner->optimizer->host;
    RBLO_REQUIRE(host, asked->owner->table.searches, RBLO_BAD_INPUT,
                 "it asks for a trial point, but its callback table does not set `searches`");
    const rblo_status status = asked->objective->evaluate(asked->objective->data, point, value, gradient);
    if (status != RBLO_OK && status != RBLO_NUMERICAL_ERROR)
        return status;
    if (status != RBLO_OK || !isfinite(*value) ||
        !rblo_finite(asked->owner->scope.space->dimension, gradient))
        *value = INFINITY;
    session_of(host)->error.message[0] = '\0';
    return RBLO_OK;
}

static rblo_status move(const rblo_mover *table, size_t index, const double *point, const double *gradient,
                        const rblo_objective *objective, double *next, bool *stalled) {
    const mover *owner = (const mover *)table;
    const instance *plugin = owner->optimizer;
    RBLO_REQUIRE(plugin->host, objective || !table->searches, RBLO_BAD_INPUT,
                 "it has a line search, but the %s gives it no objective to evaluate",
                 owner->run->estimator->label);
    if (owner->scope.level == RBLO_LOWER)
        monitor_step(owner->run, index, point, gradient);
    const rblo_weights seen = owner->run->monitor->weights;
    request asked = {{index, point, gradient, table->searches ? objective->value : NAN, next, false, advance,
                      trial, seen.lower != 0 || seen.upper != 0 ? seen : (rblo_weights){1, 0}},
                     owner,
                     objective};
    RBLO_TRY(instance_result(plugin, "step", plugin->table.optimizer.step(plugin->self, &asked.iterate)));
    if (stalled)
        *stalled = table->searches && asked.iterate.stalled;
    return RBLO_OK;
}

rblo_status mover_open(rblo_run *run, level *origin, const char *role, const rblo_value *written,
                       const rblo_mover **out) {
    const rblo_host *host = run->session->host;
    const rblo_space *space = &origin->product.space;
    mover *made = NULL;
    RBLO_ALLOCATE(host, made, 1);
    *made = (mover){
        .scope = {sizeof made->scope, origin->which, space, origin == &run->lower ? &run->bilevel : NULL},
        .run = run,
        .origin = origin,
        .scale = 1};
    RBLO_TRY(instance_choose(&run->plugins, RBLO_OPTIMIZER, NULL, role, written, &made->optimizer));
    const instance *plugin = made->optimizer;
    const rblo_optimizer *table = &plugin->table.optimizer;
    made->table = (rblo_mover){sizeof made->table, table->searches, table->plain && !table->searches, move,
                               origin->sizes};
    if (origin == &run->upper) /* the sum is spent when x moves, and still in the cache */
        made->update = run->own_x_sum;
    else if (!table->searches)
        RBLO_ALLOCATE(host, made->update, space->dimension);
    RBLO_TRY(check_needs(plugin, &origin->product));
    RBLO_TRY(instance_result(plugin, "init", table->init(plugin->self, plugin->host, &made->scope)));
    if (made->table.plain) /* as in the checkpoints from before there were optimizers */
        session_make_optional(run->session, role);
    origin->mover = origin->mover ? origin->mover : made;
    *out = &made->table;
    return RBLO_OK;
}

rblo_status movers_open(rblo_run *run) {
    const rblo_mover *made = NULL;
    RBLO_ALLOCATE(run->session->host, run->upper.sizes, run->upper.block_count);
    RBLO_ALLOCATE(run->session->host, run->lower.sizes, run->lower.block_count);
    RBLO_TRY(
        mover_open(run, &run->upper, "upper.optimizer", value_get(run->upper.settings, "optimizer"), &made));
    RBLO_TRY(
        mover_open(run, &run->lower, "lower.optimizer", value_get(run->lower.settings, "optimizer"), &made));
    run->bilevel.newton = made->searches && run->lower.mover->optimizer->table.optimizer.newton;
    return RBLO_OK;
}

static rblo_status refuse(const rblo_run *run, const level *side, const char *why) {
    const instance *optimizer = side->mover->optimizer;
    return RBLO_FAIL_AT(run->session->host, value_get(optimizer->choice.settings, "use"),
                        "the %s %s cannot be used with the %s, %s", side->name, optimizer->label,
                        run->estimator->label, why);
}

rblo_status movers_check(const rblo_run *run) {
    const rblo_estimator *estimator = &run->estimator->table.estimator;
    if (run->batched && (run->upper.mover->table.searches || run->lower.mover->table.searches))
        return refuse(run, run->upper.mover->table.searches ? &run->upper : &run->lower,
                      "since batches are too noisy for a line search; use gradient, momentum or adam");
    if (run->upper.mover->table.searches && (estimator->drifting || estimator->single_loop))
        return refuse(run, &run->upper,
                      "whose estimate at one x changes from call to call; a line search needs the value and "
                      "gradient of one function of x");
    if (run->lower.mover->table.searches && estimator->single_loop)
        return refuse(run, &run->lower, "which is a single-loop method and so allows no line search");
    if (estimator->single_loop && !value_get(run->lower.settings, "warm_start")->integer)
        return RBLO_FAIL_AT(run->session->host, value_get(run->lower.settings, "warm_start"),
                            "the %s is a single-loop method, so it always continues from the last y; leave "
                            "out lower.warm_start",
                            run->estimator->label);
    if (!run->lower.mover->table.plain && run->lower.movers_given == 0)
        return refuse(run, &run->lower,
                      "which needs plain gradient steps in its inner loop; leave out "
                      "lower.optimizer");
    return RBLO_OK;
}
