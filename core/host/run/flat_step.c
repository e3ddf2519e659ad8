/* A step in a flat space, as one pass over the point. The retraction would need the update in an array of its
 * own, and the check of the result would be a third pass. The bits are the same either way. */
#include "run/space.h"

#include <rblo/kit/dense.h>

#include <math.h>

enum { STRIP = 256 }; /* entries of the update, which stay in the first-level cache */

static bool is_clamping(const block *target) {
    return target->retraction->table.retraction.clamping;
}

/* Whether a step only adds, and perhaps clamps all entries to one pair of bounds. */
static bool is_simple(const block *target) {
    const rblo_manifold *manifold = &target->manifold->table.manifold;
    if (!manifold->flat || manifold->prepare || target->each)
        return false;
    return is_clamping(target) ? !target->geometry.min : target->retraction->table.retraction.additive;
}

static bool step_member(const member *part, const double *point, double size, const double *direction,
                        double *out) {
    const double min = is_clamping(part->block) ? part->view.min : -INFINITY;
    const double max = is_clamping(part->block) ? part->view.max : INFINITY;
    const bool may_overflow = isinf(min) || isinf(max);
    _Alignas(64) double update[STRIP];
    for (size_t at = part->view.offset, end = at + part->view.size; at < end; at += STRIP) {
        const size_t count = end - at < STRIP ? end - at : STRIP;
        rblo_scale(count, size, direction + at, update);
        if (!rblo_add_clamped(count, point + at, update, min, max, out + at) ||
            (may_overflow && !rblo_finite(count, out + at)))
            return false;
    }
    return true;
}

bool product_step_flat(const product *whole, const double *point, double factor, const double *sizes,
                       const double *direction, double *out) {
    for (size_t i = 0; i < whole->space.block_count; i++)
        if (!is_simple(whole->members[i].block))
            return false;
    for (size_t i = 0; i < whole->space.block_count; i++)
        if (!step_member(&whole->members[i], point, factor * sizes[i], direction, out))
            return false;
    return true;
}
