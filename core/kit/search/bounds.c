/* Norms and scalings of a space's vectors, and the entries that its bounds hold. */
#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>

double rblo_space_norm(const rblo_space *space, const double *point, const double *v) {
    return space->flat ? rblo_norm(space->dimension, v) : sqrt(fabs(space->inner(space, point, v, v)));
}

void rblo_scale_blocks(const rblo_space *space, double factor, const double *sizes, const double *v,
                       double *out) {
    for (size_t b = 0; b < space->block_count; b++) {
        const rblo_block *block = space->blocks[b];
        rblo_scale(block->size, factor * sizes[b], v + block->offset, out + block->offset);
    }
}

void rblo_hold(const rblo_space *space, const double *point, const double *push, double *v) {
    const double *min = space->min, *max = space->max;
    const size_t n = space->bounded ? space->dimension : 0;
    for (size_t i = 0; i < n; i++) { /* without branches, which a scattered active set would defeat */
        const double at = point[i], toward = push[i], least = min[i], most = max[i], entry = v[i];
        const bool held = ((at <= least) & (toward > 0)) | ((at >= most) & (toward < 0)) | (least == most);
        v[i] = held ? 0 : entry;
    }
}

double rblo_free_norm(const rblo_space *space, const double *point, const double *gradient, double *scratch) {
    if (space->bounded) {
        rblo_copy(space->dimension, gradient, scratch);
        rblo_hold(space, point, gradient, scratch);
        gradient = scratch;
    }
    return rblo_space_norm(space, point, gradient);
}

rblo_status rblo_check_stretch(const rblo_space *space, const double *from, const double *to, const double *v,
                               double *scratch) {
    RBLO_TRY(space->project(space, to, v, scratch));
    return space->inner(space, to, scratch, scratch) <= 100 * space->inner(space, from, v, v)
               ? RBLO_OK
               : RBLO_NUMERICAL_ERROR;
}
