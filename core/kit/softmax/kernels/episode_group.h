/* Where a group of episodes lies in the lanes and in memory, and moving its features in and out. */
#ifndef RBLO_KIT_SOFTMAX_EPISODE_GROUP_H
#define RBLO_KIT_SOFTMAX_EPISODE_GROUP_H

#include "episode_lanes.h"

/* One group's part of a job. A group with few episodes deals their rows out to several parts of its lanes:
 * lane p · present + e of slot s holds row s · parts + p of episode e. */
typedef struct group {
    const episodes_job *job;
    size_t first, present; /* its episodes */
    size_t parts, slots;
    size_t inputs, classes, computed; /* the last is classes − 1 */
    size_t span;                      /* from row to row of `relative` and `residuals` */
    vector *features, *collected;
    const vector *next_features; /* those of the next group; or NULL */
    real *saved_heads, *saved; /* inputs × computed vectors, and slots × computed; neither need be aligned */
    vector *whole;             /* inputs × classes: the heads or v, and then the result */
    vector *relative;          /* inputs × (H, then V), each `computed` wide */
    vector *sum;               /* inputs × computed */
    vector *residuals;         /* EPISODE_BLOCK × (R, or R′ and then R), each `computed` wide */
} group;

static group group_at(const episodes_job *job, size_t index, size_t worker) {
    const rblo_episodes *batch = job->batch;
    const size_t inputs = batch->sizes.features + 1, classes = batch->sizes.classes, rows = batch->sizes.rows;
    const size_t lacking = batch->groups * LANES - batch->sizes.episodes;
    const size_t present = index == 0 ? LANES - lacking : LANES, parts = LANES / present;
    const size_t heads = inputs * (classes - 1) * LANES, probabilities = rows * (classes - 1) * LANES;
    vector *scratch = (vector *)batch->scratch + worker * batch->scratch_size;
    real *saved = job->loss.saved ? (real *)job->loss.saved + index * (heads + probabilities) : NULL;
    return (group){
        .job = job,
        .first = index == 0 ? 0 : index * LANES - lacking,
        .present = present,
        .parts = parts,
        .slots = (rows + parts - 1) / parts,
        .inputs = inputs,
        .classes = classes,
        .computed = classes - 1,
        .span = job->kind == JOB_SECOND ? 2 * classes - 1 : classes,
        .features = (vector *)batch->features + index * rows * inputs,
        .collected = (vector *)batch->collected + index * rows * inputs,
        .next_features = job->next_group < batch->groups
                             ? (vector *)batch->features + job->next_group * rows * inputs
                             : NULL,
        .saved_heads = saved,
        .saved = saved ? saved + heads : NULL,
        .whole = scratch,
        .relative = scratch + inputs * classes,
        .sum = scratch + 3 * inputs * classes,
        .residuals = scratch + 4 * inputs * classes,
    };
}

/* Finds the row in each lane of a slot, counted over all episodes, and returns how many lanes have one. The
 * other lanes repeat the first, with no weight. */
static size_t rows_in_slot(const group *own, size_t slot, size_t found[LANES]) {
    const size_t rows = own->job->batch->sizes.rows;
    size_t count = 0;
    for (size_t row = slot * own->parts; row < at_most((slot + 1) * own->parts, rows); row++)
        for (size_t episode = 0; episode < own->present; episode++)
            found[count++] = (own->first + episode) * rows + row;
    for (size_t lane = count; lane < LANES; lane++)
        found[lane] = own->first * rows + slot * own->parts;
    return count;
}

static void bind_group(void *data, size_t index, size_t worker) {
    const group own = group_at(data, index, worker);
    const size_t features = own.inputs - 1;
    for (size_t slot = 0; slot < own.slots; slot++) {
        size_t rows[LANES];
        const double *in[LANES];
        rows_in_slot(&own, slot, rows);
        for (size_t lane = 0; lane < LANES; lane++)
            in[lane] = own.job->in + rows[lane] * features;
        to_lanes(in, features, own.features + slot * own.inputs);
        own.features[slot * own.inputs + features] = splat(1);
    }
    memset(own.collected, 0, own.slots * own.inputs * sizeof(vector));
}

static void flush_group(void *data, size_t index, size_t worker) {
    const group own = group_at(data, index, worker);
    const size_t features = own.inputs - 1;
    for (size_t slot = 0; slot < own.slots; slot++) {
        size_t rows[LANES];
        double *out[LANES];
        const size_t count = rows_in_slot(&own, slot, rows);
        for (size_t lane = 0; lane < LANES; lane++)
            out[lane] = own.job->out + rows[lane] * features;
        from_lanes(own.collected + slot * own.inputs, features, out, count);
    }
    memset(own.collected, 0, own.slots * own.inputs * sizeof(vector));
}

#endif
