/* A stack of independent matrices. One manifold and one retraction, opened for a single matrix, serve each in
 * turn. The callbacks here have the whole block as `self`. */
#include "run/space.h"

#include <math.h>

/* One point of a stack: its plugins, and its place in the block's arrays. */
typedef struct layer {
    const block *whole;
    const rblo_manifold *manifold;
    void *self;
    size_t index, at, cache_at, saved_at;
} layer;

static layer layer_of(const block *whole, size_t index) {
    const block *each = whole->each;
    const rblo_geometry *one = &each->geometry;
    const size_t at = index * each->size, cache_at = index * each->cache_size;
    return (layer){whole, one->manifold, one->manifold_self, index, at, cache_at, index * each->saved_size};
}

static rblo_point part(layer l, rblo_point p) {
    return (rblo_point){p.value + l.at, p.cache ? p.cache + l.cache_at : NULL};
}

static rblo_status locate(layer l, rblo_status status) {
    const rblo_host *host = l.whole->manifold->host;
    if (status != RBLO_OK && session_of(host)->error.message[0] != '\0')
        error_suffix(host, " (in matrix %zu of the stack)", l.index);
    return status;
}

/* These declare the layer `l`. */
#define EACH_LAYER(stack)                                                                                    \
    for (layer l = layer_of(stack, 0); l.at < l.whole->size; l = layer_of(stack, l.index + 1))
#define ON_EACH(stack, call)                                                                                 \
    EACH_LAYER (stack)                                                                                       \
        RBLO_TRY(locate(l, call));                                                                           \
    return RBLO_OK

static rblo_status contains(void *self, const double *value, double tolerance) {
    ON_EACH(self, l.manifold->contains(l.self, value + l.at, tolerance));
}

static rblo_status random_point(void *self, double *out) {
    ON_EACH(self, l.manifold->random_point(l.self, out + l.at));
}

static rblo_status prepare(void *self, const double *value, double *cache) {
    ON_EACH(self, l.manifold->prepare(l.self, value + l.at, cache + l.cache_at));
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    double sum = 0;
    EACH_LAYER (self)
        sum += l.manifold->inner(l.self, part(l, p), u + l.at, v + l.at);
    return sum;
}

static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    ON_EACH(self, l.manifold->project(l.self, part(l, p), v + l.at, out + l.at));
}

static rblo_status gradient(void *self, rblo_point p, const double *g, double *out) {
    ON_EACH(self, l.manifold->gradient(l.self, part(l, p), g + l.at, out + l.at));
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    ON_EACH(self, l.manifold->gradient_pullback(l.self, part(l, p), g + l.at, cotangent + l.at, p_sum + l.at,
                                                g_out + l.at));
}

static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    ON_EACH(self, l.manifold->hessian(l.self, part(l, p), g + l.at, h + l.at, v + l.at, out + l.at));
}

static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    ON_EACH(self, l.manifold->transport(l.self, part(l, p), part(l, q), v + l.at, out + l.at));
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    *out = 0;
    EACH_LAYER (self) {
        double one = NAN;
        RBLO_TRY(locate(l, l.manifold->distance(l.self, part(l, p), part(l, q), &one)));
        *out = hypot(*out, one);
    }
    return RBLO_OK;
}

static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    ON_EACH(self, l.manifold->log(l.self, part(l, p), part(l, q), out + l.at));
}

static void split_square(void *self, rblo_point p, const double *v, double *out) {
    EACH_LAYER (self)
        l.manifold->split_square(l.self, part(l, p), v + l.at, out + l.at);
}

static void bounds(void *self, double *min, double *max) {
    const layer l = layer_of(self, 0);
    l.manifold->bounds(l.self, min, max);
}

static rblo_status equivalent(void *self, rblo_point p, double *out) {
    ON_EACH(self, l.manifold->equivalent(l.self, part(l, p), out + l.at));
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const instance *map = ((const block *)self)->each->retraction;
    ON_EACH(self,
            map->table.retraction.retract(map->self, part(l, p), v + l.at, out + l.at, saved + l.saved_at));
}

static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const instance *map = ((const block *)self)->each->retraction;
    EACH_LAYER (self) {
        const rblo_move one = {part(l, move->p), move->v + l.at, part(l, move->q), move->saved + l.saved_at};
        RBLO_TRY(locate(l, map->table.retraction.pullback(map->self, &one, cotangent + l.at, p_out + l.at,
                                                          v_out + l.at)));
    }
    return RBLO_OK;
}

static rblo_status transport_step(void *self, rblo_point p, rblo_point q, const double *u, double *out) {
    const instance *map = ((const block *)self)->each->retraction;
    ON_EACH(self,
            map->table.retraction.transport_step(map->self, part(l, p), part(l, q), u + l.at, out + l.at));
}

rblo_status stack_open(const rblo_host *host, const block *each, block *target) {
    const size_t count = target->size / each->size;
    const rblo_manifold *one = each->geometry.manifold;
    rblo_manifold *table = NULL;
    RBLO_ALLOCATE(host, table, 1);
    *table = (rblo_manifold){
        .header = one->header,
        .flat = one->flat,
        .contains = contains,
        .random_point = random_point,
        .prepare = prepare,
        .cached = nothing_cached, /* an item of each matrix is not one array */
        .inner = inner,
        .project = project,
        .gradient = gradient,
        .gradient_pullback = one->gradient_pullback ? gradient_pullback : NULL,
        .hessian = one->hessian ? hessian : NULL,
        .transport = one->transport ? transport : NULL,
        .distance = one->distance ? distance : NULL,
        .log = one->log ? logarithm : NULL,
        .bounds = one->bounds ? bounds : NULL,
        .equivalent = one->equivalent ? equivalent : NULL,
        .split_square = one->split_square ? split_square : NULL,
    };
    target->each = each;
    target->manifold = each->manifold;
    target->cache_size = rblo_times(count, each->cache_size);
    target->saved_size = rblo_times(count, each->saved_size);
    target->geometry =
        (rblo_geometry){sizeof(rblo_geometry), target->shape, each->manifold->host, table, target};

    /* A stand-in for the retraction, which the loader does not own. */
    RBLO_ALLOCATE(host, target->retraction, 1);
    *target->retraction = *each->retraction;
    target->retraction->self = target;
    rblo_retraction *map = &target->retraction->table.retraction;
    map->retract = retract;
    map->pullback = map->pullback ? pullback : NULL;
    map->transport_step = map->transport_step ? transport_step : NULL;

    const instance *plugin = each->manifold;
    return one->expect_stack ? instance_result(plugin, "expect_stack", one->expect_stack(plugin->self, count))
                             : RBLO_OK;
}
