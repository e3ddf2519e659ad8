/* Blocks with their geometry, and products of them as rblo_space. */
#ifndef HOST_SPACE_H
#define HOST_SPACE_H

#include "plugins/instance.h"

typedef struct block {
    const char *name;
    rblo_shape shape;
    size_t size, cache_size, saved_size;
    bool ignored;
    rblo_reach reach[2];
    instance *manifold, *retraction;
    rblo_geometry geometry;   /* call the manifold through this: a flat one has its callbacks filled in */
    const struct block *each; /* for a stack, one of its matrices; otherwise NULL */
} block;

/* Loads and initializes the manifold and the retraction of a block whose name and shape are set.
 * `retraction` is NULL for the manifold's default. `role` is the block's place in the run: "lower.blocks.M".
 */
rblo_status block_open(loader *plugins, const char *role, const rblo_value *manifold,
                       const rblo_value *retraction, block *target);

/* Refuses a plugin that takes one pair of bounds to hold for a whole block, if this block has more. */
rblo_status block_admit(const block *target, const instance *user);

/* Makes `target`, whose shape and size are set, a stack of the open block `each`. */
rblo_status stack_open(const rblo_host *host, const block *each, block *target);

/* The `cached` of a manifold that has none. */
size_t nothing_cached(void *self, const char *id);

/* The block's plugin that lacks a callback named in a manifest's `needs`; or NULL. */
const instance *block_lacks(const block *target, const char *callback);

/* rblo_space.squares and rblo_space.split_square, for one block. */
void block_squares(const block *target, rblo_point p, const double *v, double *out);
void block_split_square(const block *target, rblo_point p, const double *v, double *out);

/* One block's place in a product. */
typedef struct member {
    rblo_block view;
    const block *block;
    size_t cache_offset, saved_offset;
} member;

typedef struct product {
    rblo_space space;
    const rblo_host *host;
    member *members;
    double *spare_saved;
} product;

/* Builds the product of `count` open blocks, which must outlive it. */
rblo_status product_open(const rblo_host *host, size_t count, const block *const *blocks, product *out);

/* out = R(point, factor · sizes · direction), with a size for each block, in a single pass and with no stored
 * update. Returns false if that cannot be done or fails, and `retract` must then take the step. */
bool product_step_flat(const product *whole, const double *point, double factor, const double *sizes,
                       const double *direction, double *out);

/* A member's part of one of the product's points. */
static inline rblo_point member_point(const member *part, const double *point) {
    return (rblo_point){point + part->view.offset, point + part->cache_offset};
}

#endif
