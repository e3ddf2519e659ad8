/* Opening a block's manifold and retraction, and filling in what a manifold may leave out. */
#include "run/space.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/parallel.h>

#include <string.h>

/* A flat manifold's table is replaced by these, whose `self` is the block. */

static size_t size_of(const void *self) {
    return ((const block *)self)->size;
}

static const instance *plugin_of(const void *self) {
    return ((const block *)self)->manifold;
}

static rblo_status flat_contains(void *self, const double *value, double tolerance) {
    return plugin_of(self)->table.manifold.contains(plugin_of(self)->self, value, tolerance);
}

static rblo_status flat_random_point(void *self, double *out) {
    return plugin_of(self)->table.manifold.random_point(plugin_of(self)->self, out);
}

static rblo_status flat_prepare(void *self, const double *value, double *cache) {
    return plugin_of(self)->table.manifold.prepare(plugin_of(self)->self, value, cache);
}

static size_t flat_cached(void *self, const char *id) {
    return plugin_of(self)->table.manifold.cached(plugin_of(self)->self, id);
}

static rblo_status flat_distance(void *self, rblo_point p, rblo_point q, double *out) {
    return plugin_of(self)->table.manifold.distance(plugin_of(self)->self, p, q, out);
}

static rblo_status flat_log(void *self, rblo_point p, rblo_point q, double *out) {
    return plugin_of(self)->table.manifold.log(plugin_of(self)->self, p, q, out);
}

static void flat_bounds(void *self, double *min, double *max) {
    plugin_of(self)->table.manifold.bounds(plugin_of(self)->self, min, max);
}

static void flat_entry_bounds(void *self, const double **min, const double **max) {
    plugin_of(self)->table.manifold.entry_bounds(plugin_of(self)->self, min, max);
}

static rblo_status flat_equivalent(void *self, rblo_point p, double *out) {
    return plugin_of(self)->table.manifold.equivalent(plugin_of(self)->self, p, out);
}

static double flat_inner(void *self, rblo_point p, const double *u, const double *v) {
    (void)p;
    return rblo_parallel_dot(plugin_of(self)->host, size_of(self), u, v);
}

static rblo_status flat_copy(void *self, rblo_point p, const double *v, double *out) {
    (void)p;
    rblo_copy(size_of(self), v, out);
    return RBLO_OK;
}

static rblo_status flat_gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                          double *p_sum, double *g_out) {
    (void)g, (void)p_sum;
    return flat_copy(self, p, cotangent, g_out);
}

static rblo_status flat_hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                                double *out) {
    (void)g, (void)v;
    return flat_copy(self, p, h, out);
}

static rblo_status flat_transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    (void)q;
    return flat_copy(self, p, v, out);
}

static void flatten(rblo_manifold *table) {
    table->contains = flat_contains;
    table->random_point = flat_random_point;
    table->prepare = table->prepare ? flat_prepare : NULL;
    table->cached = table->cached ? flat_cached : NULL;
    table->distance = table->distance ? flat_distance : NULL;
    table->log = table->log ? flat_log : NULL;
    table->bounds = table->bounds ? flat_bounds : NULL;
    table->entry_bounds = table->entry_bounds ? flat_entry_bounds : NULL;
    table->equivalent = table->equivalent ? flat_equivalent : NULL;
    table->inner = flat_inner;
    table->project = table->gradient = flat_copy;
    table->gradient_pullback = flat_gradient_pullback;
    table->hessian = flat_hessian;
    table->transport = flat_transport;
}

static rblo_status prepare_nothing(void *self, const double *value, double *cache) {
    (void)self, (void)value, (void)cache;
    return RBLO_OK;
}

size_t nothing_cached(void *self, const char *id) {
    (void)self, (void)id;
    return RBLO_ABSENT;
}

static rblo_status create(loader *plugins, const char *role, rblo_kind kind, const char *manifold,
                          const rblo_value *written, instance **out) {
    const char *key = NULL;
    RBLO_TRY(text_format(plugins->session->host, &key, "%s.%s", role, rblo_kind_name(kind)));
    return instance_choose(plugins, kind, manifold, key, written, out);
}

static rblo_status init_manifold(block *target) {
    const instance *plugin = target->manifold;
    target->size = rblo_shape_size(target->shape);
    return plugin->table.manifold.init(plugin->self, plugin->host, target->shape, &target->cache_size);
}

/* After the manifold has refused the whole shape, starts it afresh on the last two axes. */
static rblo_status init_for_matrix(const block *whole, block *each) {
    const instance *plugin = whole->manifold;
    rblo_error *error = &session_of(plugin->host)->error;
    const rblo_error refusal = *error;
    const size_t *extent = whole->shape.extent + whole->shape.rank - 2;
    *each = (block){.name = whole->name, .shape = {2, {extent[0], extent[1]}}, .manifold = whole->manifold};
    if (plugin->table.manifold.destroy)
        plugin->table.manifold.destroy(plugin->self);
    memset(plugin->self, 0, plugin->table.header.instance_size);
    error->message[0] = '\0';
    const rblo_status status = init_manifold(each);
    if (status == RBLO_BAD_INPUT && strcmp(error->message, refusal.message) != 0)
        error_suffix(plugin->host,
                     "\nThat is if the block is read as a stack of matrices. If it is read as one point: %s",
                     refusal.message);
    return status;
}

static rblo_status complete_manifold(loader *plugins, block *target) {
    const instance *plugin = target->manifold;
    rblo_manifold *table = NULL;
    RBLO_ALLOCATE(plugins->session->host, table, 1);
    *table = plugin->table.manifold;
    if (table->flat)
        flatten(table);
    table->prepare = table->prepare ? table->prepare : prepare_nothing;
    table->cached = table->cached ? table->cached : nothing_cached;
    target->geometry = (rblo_geometry){sizeof(rblo_geometry), target->shape, plugin->host, table,
                                       table->flat ? target : plugin->self};
    if (table->flat && table->bounds && table->entry_bounds)
        table->entry_bounds(target, &target->geometry.min, &target->geometry.max);
    return RBLO_OK;
}

rblo_status block_admit(const block *target, const instance *user) {
    const block *each = target->each ? target->each : target;
    const int64_t declared = value_get(user->choice.manifest->tree, "interface")->integer;
    if (!each->geometry.min || (user->table.header.interface_version >= 3 && declared >= 3))
        return RBLO_OK;
    return RBLO_FAIL_AT(
        session_of(user->host)->host, value_get(each->manifold->choice.settings, "use"),
        "block %s has bounds for each entry, which the %s does not support, since it was built for a plugin "
        "interface before 3. Give min and max as single numbers, or update the plugin "
        "to interface 3",
        target->name, user->label);
}

static rblo_status open_retraction(loader *plugins, const char *role, const rblo_value *retraction,
                                   block *target) {
    const manifest *described = target->manifold->choice.manifest;
    RBLO_TRY(create(plugins, role, RBLO_RETRACTION, described->name,
                    retraction ? retraction : value_get(described->tree, "retraction"), &target->retraction));
    const instance *plugin = target->retraction;
    RBLO_TRY(block_admit(target, plugin));
    return instance_result(
        plugin, "init",
        plugin->table.retraction.init(plugin->self, plugin->host, &target->geometry, &target->saved_size));
}

rblo_status block_open(loader *plugins, const char *role, const rblo_value *manifold,
                       const rblo_value *retraction, block *target) {
    block *each = target;
    RBLO_TRY(create(plugins, role, RBLO_MANIFOLD, NULL, manifold, &target->manifold));
    rblo_status status = init_manifold(target);
    if (status == RBLO_BAD_INPUT && target->shape.rank > 2) {
        RBLO_ALLOCATE(plugins->session->host, each, 1);
        status = init_for_matrix(target, each);
    }
    RBLO_TRY(instance_result(target->manifold, "init", status));
    RBLO_TRY(complete_manifold(plugins, each));
    RBLO_TRY(open_retraction(plugins, role, retraction, each));
    return each == target ? RBLO_OK : stack_open(plugins->session->host, each, target);
}

void block_squares(const block *target, rblo_point p, const double *v, double *out) {
    const block *each = target->each ? target->each : target;
    const rblo_geometry *geometry = &each->geometry;
    for (size_t at = 0; at < target->size;
         at += each->size, p.value += each->size, p.cache += each->cache_size) {
        const bool flat = geometry->manifold->flat;
        const double square =
            flat ? 0 : geometry->manifold->inner(geometry->manifold_self, p, v + at, v + at);
        for (size_t i = at; i < at + each->size; i++)
            out[i] = flat ? v[i] * v[i] : square;
    }
}

void block_split_square(const block *target, rblo_point p, const double *v, double *out) {
    const rblo_manifold *manifold = target->geometry.manifold;
    if (!manifold->flat && manifold->split_square) {
        manifold->split_square(target->geometry.manifold_self, p, v, out);
        return;
    }
    const size_t group = manifold->flat ? 1 : (target->each ? target->each : target)->size;
    block_squares(target, p, v, out);
    rblo_scale(target->size, 1 / (double)group, out, out);
}

const instance *block_lacks(const block *target, const char *callback) {
    const rblo_manifold *manifold = target->geometry.manifold;
    const rblo_retraction *retraction = &target->retraction->table.retraction;
    if (strcmp(callback, "pullback") == 0)
        return retraction->pullback ? NULL : target->retraction;
    const bool missing = (strcmp(callback, "gradient_pullback") == 0 && !manifold->gradient_pullback) ||
                         (strcmp(callback, "hessian") == 0 && !manifold->hessian) ||
                         (strcmp(callback, "transport") == 0 && !manifold->transport) ||
                         (strcmp(callback, "distance") == 0 && !manifold->distance) ||
                         (strcmp(callback, "log") == 0 && !manifold->log);
    return missing ? target->manifold : NULL;
}
