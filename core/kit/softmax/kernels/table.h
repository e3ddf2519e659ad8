/* Defines the table KERNELS, for reals of REAL_BYTES bytes on this build's instruction set. */
#include "episode_pass.h"
#include "row_pass.h"
#include "sigmoids.h"

const softmax_kernels KERNELS = {
    .real_bytes = sizeof(real),
    .lanes = LANES,
    .tile_columns = TILE_COLUMNS,
    .pack_matrix = pack_matrix,
    .sum_partials = sum_partials,
    .run_chunk = run_chunk,
    .bind_group = bind_group,
    .run_group = run_group,
    .flush_group = flush_group,
    .sigmoids = sigmoids,
};
