/* A level's stepsize rules. Blocks without a rule of their own share one instance, over their product. */
#include "run/parts.h"

#include <rblo/kit/dense.h>

#include <math.h>

struct rule_group {
    rblo_rule_scope scope; /* first, so that its callback finds the group */
    rblo_run *run;
    instance *rule;
    product product;
    size_t *positions;                    /* of its blocks in the level */
    double *point, *direction, *gradient; /* its blocks gathered; NULL if it has the whole level */
    curvature_probe *probe;
    rule_group *self; /* the way back from the callbacks' const pointer */
};

static rblo_status initial_curvature(const rblo_rule_scope *scope, double *out) {
    const rule_group *group = (const rule_group *)scope;
    RBLO_REQUIRE(
        group->rule->host, scope->level == RBLO_LOWER, RBLO_BAD_INPUT,
        "'auto' is computed from the lower Hessian, so an upper stepsize rule needs a number in its place");
    return curvature_initial(group->run, group->rule->host, out);
}

static rblo_status curvature(const rblo_rule_scope *scope, double *out) {
    rule_group *group = ((const rule_group *)scope)->self;
    RBLO_REQUIRE(group->rule->host, scope->level == RBLO_LOWER, RBLO_BAD_INPUT,
                 "only a stepsize rule of the lower level can ask for the curvature");
    return curvature_current(group->run, group->rule->host, &group->probe, out);
}

static rblo_status open_group(rblo_run *run, level *target, const char *key, const rblo_value *written,
                              size_t count, const size_t *positions) {
    const rblo_host *host = run->session->host;
    rule_group *group = &target->groups[target->group_count++];
    const block *parts[MAX_BLOCKS];
    RBLO_ALLOCATE(host, group->positions, count);
    for (size_t i = 0; i < count; i++) {
        group->positions[i] = positions[i];
        parts[i] = &target->blocks[positions[i]];
    }
    RBLO_TRY(product_open(host, count, parts, &group->product));
    const rblo_space *space = &group->product.space;
    if (count < target->block_count) {
        RBLO_ALLOCATE(host, group->point, space->point_size);
        RBLO_ALLOCATE(host, group->direction, space->dimension);
        RBLO_ALLOCATE(host, group->gradient, space->dimension);
    }
    const bool lasting = target->which == RBLO_UPPER || run->estimator->table.estimator.single_loop;
    group->scope =
        (rblo_rule_scope){sizeof group->scope, target->which, space, initial_curvature, curvature, lasting};
    group->scope.noisy = run->batched || run->estimator->table.estimator.single_loop;
    group->self = group;
    group->run = run;
    RBLO_TRY(instance_choose(&run->plugins, RBLO_STEPSIZE, NULL, key, written, &group->rule));
    const instance *rule = group->rule;
    RBLO_TRY(check_needs(rule, &group->product));
    return instance_result(rule, "init", rule->table.stepsize.init(rule->self, rule->host, &group->scope));
}

/* `by` is the plugin that takes the place of the level's rules. */
static void warn_of_unused(const rblo_host *host, const level *target, const instance *by) {
    const rblo_value *blocks = value_get(target->settings, "blocks");
    bool named = value_get(target->settings, "stepsize")->type != RBLO_NONE;
    for (size_t i = 0; i < blocks->count; i++)
        named = named || value_get(blocks->items[i], "stepsize")->type != RBLO_NONE;
    if (named && target->which == RBLO_UPPER)
        host->warn(host, "the upper stepsize has no effect, since the %s sets its own; leave it out",
                   by->label);
    else if (named)
        host->warn(host, "the lower stepsize has no effect, since the %s sets its own; leave it out",
                   by->label);
}

static rblo_status choose_default(rblo_run *run, level *target, const char *key) {
    const rblo_host *host = run->session->host;
    const rblo_catalog *catalog = run->plugins.catalog;
    choice chosen;
    RBLO_TRY(choice_resolve(host, catalog, RBLO_STEPSIZE, NULL, key, value_get(catalog->defaults, "stepsize"),
                            &chosen));
    return value_put(host, &target->settings, "stepsize", chosen.settings);
}

rblo_status rules_open(rblo_run *run, level *target) {
    const rblo_host *host = run->session->host;
    const char *key = NULL;
    size_t sharing[MAX_BLOCKS], count = 0;
    RBLO_ALLOCATE(host, target->groups, target->block_count);
    RBLO_ALLOCATE(host, target->least_sizes, target->block_count);
    if (target->mover->table.searches) {
        warn_of_unused(host, target, target->mover->optimizer);
        return RBLO_OK;
    }
    if (target->replacement)
        warn_of_unused(host, target, run->estimator);
    for (size_t i = 0; i < target->block_count; i++) {
        const char *name = target->blocks[i].name;
        const rblo_value *own = value_get(value_get(value_get(target->settings, "blocks"), name), "stepsize");
        if (target->replacement || own->type == RBLO_NONE) {
            sharing[count++] = i;
            continue;
        }
        RBLO_TRY(text_format(host, &key, "%s.blocks.%s.stepsize", target->name, name));
        RBLO_TRY(open_group(run, target, key, own, 1, &i));
    }
    if (count == 0)
        return RBLO_OK;
    RBLO_TRY(text_format(host, &key, "%s.stepsize", target->name));
    if (!target->replacement && value_get(target->settings, "stepsize")->type == RBLO_NONE)
        RBLO_TRY(choose_default(run, target, key));
    const rblo_value *shared =
        target->replacement ? target->replacement : value_get(target->settings, "stepsize");
    return open_group(run, target, key, shared, count, sharing);
}

static void gather(const level *origin, const rule_group *group, const double *point, const double *direction,
                   const double *gradient) {
    for (size_t i = 0; i < group->product.space.block_count; i++) {
        const member *from = &origin->product.members[group->positions[i]], *to = &group->product.members[i];
        rblo_copy(to->view.size, point + from->view.offset, group->point + to->view.offset);
        rblo_copy(to->block->cache_size, point + from->cache_offset, group->point + to->cache_offset);
        rblo_copy(to->view.size, direction + from->view.offset, group->direction + to->view.offset);
        rblo_copy(to->view.size, gradient + from->view.offset, group->gradient + to->view.offset);
    }
}

static rblo_status explain_size(const rule_group *group, const double *point, const double *direction,
                                double size) {
    const rblo_space *space = &group->product.space;
    for (size_t i = 0; i < space->block_count; i++) {
        const member *part = &group->product.members[i];
        const double *own = direction + part->view.offset;
        const rblo_geometry *geometry = &part->block->geometry;
        RBLO_REQUIRE(
            group->product.host,
            isfinite(geometry->manifold->inner(geometry->manifold_self, member_point(part, point), own, own)),
            RBLO_NUMERICAL_ERROR, "block %s: the gradient overflowed", part->view.name);
    }
    return RBLO_FAIL(group->rule->host, RBLO_NUMERICAL_ERROR,
                     "it gave block %s the stepsize %g, which is not positive and finite",
                     space->blocks[0]->name, size);
}

static rblo_status group_next(const rule_group *group, size_t index, const double *point,
                              const double *direction, double *sizes) {
    const instance *rule = group->rule;
    double size = NAN;
    if (index == 0 && rule->table.stepsize.reset)
        rule->table.stepsize.reset(rule->self);
    RBLO_TRY(
        instance_result(rule, "next", rule->table.stepsize.next(rule->self, index, point, direction, &size)));
    if (!(size > 0 && isfinite(size)))
        return explain_size(group, point, direction, size);
    for (size_t i = 0; i < group->product.space.block_count; i++)
        sizes[group->positions[i]] = size;
    return RBLO_OK;
}

rblo_status rules_next(const level *origin, size_t index, const double *point, const double *direction,
                       const double *gradient) {
    for (rule_group *group = origin->groups; group < origin->groups + origin->group_count; group++) {
        if (group->point)
            gather(origin, group, point, direction, gradient);
        group->scope.gradient = group->point ? group->gradient : gradient;
        RBLO_TRY(group_next(group, index, group->point ? group->point : point,
                            group->point ? group->direction : direction, origin->sizes));
    }
    for (size_t i = 0; i < origin->block_count; i++)
        origin->least_sizes[i] =
            index == 0 ? origin->sizes[i] : fmin(origin->least_sizes[i], origin->sizes[i]);
    return RBLO_OK;
}
