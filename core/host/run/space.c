/* rblo_space: each operation is a loop over the blocks. */
#include "run/space.h"

#include <rblo/kit/dense.h>

#include <math.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): `part` is declared here. */
#define EACH_MEMBER(part, space)                                                                             \
    for (const member *part = product_of(space)->members;                                                    \
         part < product_of(space)->members + (space)->block_count; part++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Calls a callback of the member's manifold, and names the block if it fails. */
#define ON_MANIFOLD(part, callback, ...)                                                                     \
    RBLO_TRY(blame(part, (part)->block->manifold, #callback,                                                 \
                   manifold_of(part)->callback((part)->block->geometry.manifold_self, __VA_ARGS__)))

#define ON_RETRACTION(part, callback, ...)                                                                   \
    RBLO_TRY(blame(part, (part)->block->retraction, #callback,                                               \
                   retraction_of(part)->callback((part)->block->retraction->self, __VA_ARGS__)))

static const product *product_of(const rblo_space *space) {
    return (const product *)space;
}

static const rblo_manifold *manifold_of(const member *part) {
    return part->block->geometry.manifold;
}

static const rblo_retraction *retraction_of(const member *part) {
    return &part->block->retraction->table.retraction;
}

static rblo_status blame(const member *part, const instance *plugin, const char *callback,
                         rblo_status status) {
    if (status == RBLO_OK)
        return RBLO_OK;
    status = instance_result(plugin, callback, status);
    error_prefix(plugin->host, "block %s: ", part->view.name);
    return status;
}

static rblo_status lack(const member *part, const char *callback) {
    const instance *plugin = block_lacks(part->block, callback);
    return RBLO_FAIL(plugin->host, RBLO_BAD_INPUT, "it has no '%s', which block %s needs in this run",
                     callback, part->view.name);
}

static rblo_status prepare_member(const rblo_space *space, const member *part, double *point) {
    RBLO_REQUIRE(product_of(space)->host, rblo_finite(part->view.size, point + part->view.offset),
                 RBLO_NUMERICAL_ERROR, "block %s: the step overflowed, giving values that are not finite",
                 part->view.name);
    ON_MANIFOLD(part, prepare, point + part->view.offset, point + part->cache_offset);
    return RBLO_OK;
}

static rblo_status prepare(const rblo_space *space, double *point) {
    EACH_MEMBER (part, space)
        RBLO_TRY(prepare_member(space, part, point));
    return RBLO_OK;
}

static size_t cached(const rblo_space *space, size_t index, const char *id) {
    if (index >= space->block_count)
        return RBLO_ABSENT;
    const member *part = &product_of(space)->members[index];
    const size_t offset = rblo_geometry_cached(&part->block->geometry, id);
    return offset == RBLO_ABSENT ? RBLO_ABSENT : part->cache_offset + offset;
}

static double inner(const rblo_space *space, const double *point, const double *u, const double *v) {
    double sum = 0;
    EACH_MEMBER (part, space)
        sum += manifold_of(part)->inner(part->block->geometry.manifold_self, member_point(part, point),
                                        u + part->view.offset, v + part->view.offset);
    return sum;
}

static void squares(const rblo_space *space, const double *point, const double *v, double *out) {
    EACH_MEMBER (part, space)
        block_squares(part->block, member_point(part, point), v + part->view.offset, out + part->view.offset);
}

static void split_square(const rblo_space *space, const double *point, const double *v, double *out) {
    EACH_MEMBER (part, space)
        block_split_square(part->block, member_point(part, point), v + part->view.offset,
                           out + part->view.offset);
}

static rblo_status project(const rblo_space *space, const double *point, const double *v, double *out) {
    EACH_MEMBER (part, space)
        ON_MANIFOLD(part, project, member_point(part, point), v + part->view.offset, out + part->view.offset);
    return RBLO_OK;
}

static rblo_status gradient(const rblo_space *space, const double *point, const double *g, double *out) {
    EACH_MEMBER (part, space)
        ON_MANIFOLD(part, gradient, member_point(part, point), g + part->view.offset,
                    out + part->view.offset);
    return RBLO_OK;
}

static rblo_status gradient_pullback(const rblo_space *space, const double *point, const double *g,
                                     const double *cotangent, double *point_sum, double *g_out) {
    EACH_MEMBER (part, space) {
        const size_t at = part->view.offset;
        if (!manifold_of(part)->gradient_pullback)
            return lack(part, "gradient_pullback");
        ON_MANIFOLD(part, gradient_pullback, member_point(part, point), g + at, cotangent + at,
                    point_sum + at, g_out + at);
    }
    return RBLO_OK;
}

static rblo_status hessian(const rblo_space *space, const double *point, const double *g, const double *h,
                           const double *v, double *out) {
    EACH_MEMBER (part, space) {
        const size_t at = part->view.offset;
        if (!manifold_of(part)->hessian)
            return lack(part, "hessian");
        ON_MANIFOLD(part, hessian, member_point(part, point), g + at, h + at, v + at, out + at);
    }
    return RBLO_OK;
}

static rblo_status carry(const rblo_space *space, bool along_step, const double *from, const double *to,
                         const double *v, double *out) {
    EACH_MEMBER (part, space) {
        const size_t at = part->view.offset;
        const rblo_point p = member_point(part, from), q = member_point(part, to);
        if (along_step && retraction_of(part)->transport_step)
            ON_RETRACTION(part, transport_step, p, q, v + at, out + at);
        else if (manifold_of(part)->transport)
            ON_MANIFOLD(part, transport, p, q, v + at, out + at);
        else
            return lack(part, "transport");
    }
    return RBLO_OK;
}

static rblo_status transport(const rblo_space *space, const double *from, const double *to, const double *v,
                             double *out) {
    return carry(space, false, from, to, v, out);
}

static rblo_status transport_step(const rblo_space *space, const double *from, const double *to,
                                  const double *v, double *out) {
    return carry(space, true, from, to, v, out);
}

static rblo_status retract(const rblo_space *space, const double *point, const double *v, double *out,
                           double *saved) {
    saved = saved ? saved : product_of(space)->spare_saved;
    EACH_MEMBER (part, space) {
        const size_t at = part->view.offset;
        ON_RETRACTION(part, retract, member_point(part, point), v + at, out + at, saved + part->saved_offset);
        RBLO_TRY(prepare_member(space, part, out));
    }
    return RBLO_OK;
}

static rblo_status retract_pullback(const rblo_space *space, const double *point, const double *v,
                                    const double *result, const double *saved, const double *cotangent,
                                    double *point_out, double *v_out) {
    saved = saved ? saved : product_of(space)->spare_saved;
    EACH_MEMBER (part, space) {
        const size_t at = part->view.offset;
        const rblo_move move = {member_point(part, point), v + at, member_point(part, result),
                                saved + part->saved_offset};
        if (!retraction_of(part)->pullback)
            return lack(part, "pullback");
        ON_RETRACTION(part, pullback, &move, cotangent + at, point_out + at, v_out + at);
    }
    return RBLO_OK;
}

static rblo_status distance(const rblo_space *space, const double *from, const double *to, double *out) {
    *out = 0;
    EACH_MEMBER (part, space) {
        double own = NAN;
        if (!manifold_of(part)->distance)
            return lack(part, "distance");
        ON_MANIFOLD(part, distance, member_point(part, from), member_point(part, to), &own);
        *out = hypot(*out, own);
    }
    return RBLO_OK;
}

static rblo_status logarithm(const rblo_space *space, const double *from, const double *to, double *out) {
    EACH_MEMBER (part, space) {
        if (!manifold_of(part)->log)
            return lack(part, "log");
        ON_MANIFOLD(part, log, member_point(part, from), member_point(part, to), out + part->view.offset);
    }
    return RBLO_OK;
}

static bool is_bounded(const member *part) {
    const block *each = part->block->each ? part->block->each : part->block;
    for (size_t i = 0; each->geometry.min && i < each->size; i++)
        if (isfinite(each->geometry.min[i]) || isfinite(each->geometry.max[i]))
            return true;
    return isfinite(part->view.min) || isfinite(part->view.max);
}

static rblo_status list_bounds(const rblo_host *host, rblo_space *space) {
    double *min = NULL, *max = NULL;
    RBLO_ALLOCATE(host, min, space->dimension);
    RBLO_ALLOCATE(host, max, space->dimension);
    EACH_MEMBER (part, space) {
        const block *each = part->block->each ? part->block->each : part->block;
        const rblo_geometry *own = &each->geometry;
        for (size_t i = 0; i < part->view.size; i++) {
            min[part->view.offset + i] = own->min ? own->min[i % each->size] : part->view.min;
            max[part->view.offset + i] = own->max ? own->max[i % each->size] : part->view.max;
        }
    }
    space->min = min;
    space->max = max;
    return RBLO_OK;
}

rblo_status product_open(const rblo_host *host, size_t count, const block *const *blocks, product *out) {
    const rblo_block **views = NULL;
    RBLO_ALLOCATE(host, views, count);
    RBLO_ALLOCATE(host, out->members, count);
    out->host = host;
    rblo_space *space = &out->space;
    *space = (rblo_space){
        .table_size = sizeof *space,
        .block_count = count,
        .blocks = views,
        .flat = true,
        .linear = true,
        .prepare = prepare,
        .cached = cached,
        .inner = inner,
        .project = project,
        .gradient = gradient,
        .gradient_pullback = gradient_pullback,
        .hessian = hessian,
        .transport = transport,
        .transport_step = transport_step,
        .retract = retract,
        .retract_pullback = retract_pullback,
        .squares = squares,
        .distance = distance,
        .log = logarithm,
        .split_square = split_square,
    };
    for (size_t i = 0; i < count; i++) {
        const block *next = blocks[i];
        out->members[i].block = next;
        rblo_block *view = &out->members[i].view;
        *view = (rblo_block){next->name,    next->shape, space->dimension, next->size,
                             next->ignored, -INFINITY,   INFINITY,         {next->reach[0], next->reach[1]}};
        if (next->geometry.manifold->flat && next->geometry.manifold->bounds)
            next->geometry.manifold->bounds(next->geometry.manifold_self, &view->min, &view->max);
        views[i] = view;
        space->bounded = space->bounded || is_bounded(&out->members[i]);
        space->dimension = rblo_plus(space->dimension, next->size);
        space->flat = space->flat && next->geometry.manifold->flat;
        space->linear = space->linear && space->flat && next->retraction->table.retraction.additive;
    }
    space->point_size = space->dimension;
    for (size_t i = 0; i < count; i++) {
        out->members[i].cache_offset = space->point_size;
        out->members[i].saved_offset = space->saved_size;
        space->point_size = rblo_plus(space->point_size, blocks[i]->cache_size);
        space->saved_size = rblo_plus(space->saved_size, blocks[i]->saved_size);
    }
    RBLO_ALLOCATE(host, out->spare_saved, space->saved_size);
    return space->bounded ? list_bounds(host, space) : RBLO_OK;
}
