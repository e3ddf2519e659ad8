/* One pass over a group of episodes. With features Z, head H, weighted residuals R, and their change R′
 * along V: the gradient is ZᵀR, its change ZᵀR′, and their derivatives in Z are R Hᵀ and R′Hᵀ + R Vᵀ. */
#ifndef RBLO_KIT_SOFTMAX_EPISODE_PASS_H
#define RBLO_KIT_SOFTMAX_EPISODE_PASS_H

#include "episode_group.h"
#include "episode_tiles.h"

/* Loads the group's heads, and puts them relative to the last class at column `offset` of `relative`. */
INLINE void load_heads(const group *own, const double *heads, size_t offset, size_t classes) {
    const size_t size = own->inputs * classes;
    const double *in[LANES];
    for (size_t lane = 0, episode = 0; lane < LANES; lane++) {
        in[lane] = heads + (own->first + episode) * size;
        episode = episode + 1 < own->present ? episode + 1 : 0;
    }
    to_lanes(in, size, own->whole);
    for (size_t j = 0; j < own->inputs; j++) {
        const vector *row = own->whole + j * classes, last = row[classes - 1];
        for (size_t c = 0; c + 1 < classes; c++)
            own->relative[j * own->span + offset + c] = row[c] - last;
    }
}

/* Makes ready H, V or both. The reverse sweep takes H from `saved`, where it is in lanes already. */
INLINE void prepare_heads(const group *own, size_t classes) {
    const episodes_job *job = own->job;
    const bool second = job->kind == JOB_SECOND;
    const size_t computed = classes - 1;
    load_heads(own, second ? job->in : job->loss.heads, second ? computed : 0, classes);
    for (size_t j = 0; second && job->loss.collect && j < own->inputs; j++)
        for (size_t c = 0; c < computed; c++)
            own->relative[j * own->span + c] = load(own->saved_heads + (j * computed + c) * LANES);
    for (size_t j = 0; !second && own->saved && j < own->inputs; j++)
        for (size_t c = 0; c < computed; c++)
            store(own->saved_heads + (j * computed + c) * LANES, own->relative[j * own->span + c]);
}

/* Adds the other parts' sums to the first's. Loads run over into the next vector, in lanes of no use. */
static void gather_parts(const group *own) {
    for (size_t i = 0; own->parts > 1 && i < own->inputs * own->computed; i++) {
        vector total = own->sum[i];
        for (size_t part = 1; part < own->parts; part++)
            total += load((const real *)(own->sum + i) + part * own->present);
        own->sum[i] = total;
    }
}

INLINE void store_result(const group *own, size_t classes) {
    const size_t size = own->inputs * classes, computed = classes - 1;
    const real ridge = (real)own->job->loss.ridge;
    double *out[LANES];
    gather_parts(own);
    for (size_t j = 0; j < own->inputs; j++) {
        vector *row = own->whole + j * classes, total = splat(0);
        for (size_t c = 0; c < computed; c++) {
            const vector term = own->sum[j * computed + c];
            total += term;
            row[c] = ridge * row[c] + term;
        }
        row[computed] = ridge * row[computed] - total;
    }
    for (size_t lane = 0; lane < own->present; lane++)
        out[lane] = own->job->out + (own->first + lane) * size;
    from_lanes(own->whole, size, out, own->present);
}

typedef struct slot_rows {
    vector labels, weights;
} slot_rows;

INLINE slot_rows describe_slot(const group *own, size_t slot) {
    const rblo_episodes *batch = own->job->batch;
    const double *weights = own->job->loss.weights;
    if (own->parts == 1)
        return (slot_rows){splat((real)batch->labels[slot]), splat(weights ? (real)weights[slot] : 0)};
    slot_rows found = {splat(0), splat(0)};
    vector lanes = splat(0); /* counted from the start of the row's part */
    UNROLL (lane, 0, LANES)
        lanes[lane] = (real)lane;
    for (size_t row = slot * own->parts; row < (slot + 1) * own->parts; row++, lanes -= (real)own->present) {
        const bool exists = row < batch->sizes.rows;
        found.labels = choose(lanes >= 0, splat(exists ? (real)batch->labels[row] : 0), found.labels);
        found.weights = choose(lanes >= 0, splat(exists && weights ? (real)weights[row] : 0), found.weights);
    }
    return found;
}

static void judge_slot(const group *own, size_t slot, vector *scores) {
    size_t rows[LANES];
    const size_t count = rows_in_slot(own, slot, rows);
    scores[own->computed] = splat(0);
    const scored_rows found = judge((real *)scores, LANES, own->classes, describe_slot(own, slot).labels);
    for (size_t lane = 0; lane < count; lane++)
        report(&found, lane, rows[lane], own->job->out, own->job->predictions);
}

/* Turns a block's scores into its residuals. */
INLINE void classify_block(const group *own, size_t first, size_t count, size_t classes) {
    const bool second = own->job->kind == JOB_SECOND;
    const size_t computed = classes - 1;
    vector *scores = own->residuals;
    for (size_t slot = first; slot < first + count; slot++, scores += own->span) {
        const slot_rows rows = describe_slot(own, slot);
        real *saved = own->saved ? own->saved + slot * computed * LANES : (real *)scores;
        vector highest, *residuals = second ? scores + computed : scores;
        if (second) {
            bend((real *)scores, LANES, saved, LANES, computed, rows.weights);
        } else {
            scores[computed] = splat(0);
            softmax((real *)scores, LANES, classes, &highest);
            for (size_t c = 0; c < computed; c++)
                store(saved + c * LANES, scores[c]);
        }
        for (size_t c = 0; c < computed; c++)
            residuals[c] =
                rows.weights * (load(saved + c * LANES) - choose(rows.labels == (real)c, splat(1), splat(0)));
    }
}

/* Some slots of an array that is shaped like the features, if there is one and it needs fetching. */
static stream slots_of(const group *own, const vector *array, size_t first, size_t count) {
    return (stream){array && own->job->streaming ? array + first * own->inputs : NULL,
                    count * own->inputs * sizeof(vector)};
}

/* Many episodes do not stay in the caches, so each product fetches what a later one reads. The first two
 * share what is needed soonest: the block's sums for `collect`, or else the next group's features. */
static stream needed_soonest(const group *own, size_t first, size_t count) {
    return slots_of(own, own->job->loss.collect ? own->collected : own->next_features, first, count);
}

/* It also fetches the block's saved probabilities, which a long tape keeps in no cache. */
static void find_scores(const group *own, size_t first, size_t count) {
    const size_t offset = own->job->kind == JOB_SECOND ? own->computed : 0;
    const real *saved = own->saved ? own->saved + first * own->computed * LANES : NULL;
    multiply_lanes((lane_product){.a = {own->features + first * own->inputs, own->inputs, 1},
                                  .b = {own->relative + offset, 1, own->span},
                                  .depth = own->inputs,
                                  .out = own->residuals,
                                  .out_stride = own->span,
                                  .wide = needed_soonest(own, first, count / 2),
                                  .narrow = {saved, count * own->computed * sizeof(vector)}},
                   count, own->computed);
}

static void add_to_sum(const group *own, size_t first, size_t count) {
    multiply_lanes((lane_product){.a = {own->features + first * own->inputs, 1, own->inputs},
                                  .b = {own->residuals, 1, own->span},
                                  .depth = count,
                                  .out = own->sum,
                                  .out_stride = own->computed,
                                  .adding = true,
                                  .wide = needed_soonest(own, first + count / 2, count - count / 2)},
                   own->inputs, own->computed);
}

static void collect(const group *own, size_t first, size_t count) {
    multiply_lanes((lane_product){.a = {own->residuals, own->span, 1},
                                  .b = {own->relative, own->span, 1},
                                  .depth = own->job->kind == JOB_SECOND ? 2 * own->computed : own->computed,
                                  .out = own->collected + first * own->inputs,
                                  .out_stride = own->inputs,
                                  .adding = true,
                                  .wide = slots_of(own, own->next_features, first, count)},
                   count, own->inputs - 1);
}

INLINE void pass_over_group(const group *own, size_t classes) {
    const episodes_job *job = own->job;
    const size_t end = (job->end_row + own->parts - 1) / own->parts;
    prepare_heads(own, classes);
    memset(own->sum, 0, own->inputs * own->computed * sizeof(vector));
    for (size_t first = job->first_row / own->parts; first < end; first += EPISODE_BLOCK) {
        const size_t count = at_most(EPISODE_BLOCK, end - first);
        find_scores(own, first, count);
        for (size_t i = 0; job->kind == JOB_EVALUATE && i < count; i++)
            judge_slot(own, first + i, own->residuals + i * own->span);
        if (job->kind == JOB_EVALUATE)
            continue;
        classify_block(own, first, count, classes);
        add_to_sum(own, first, count);
        if (job->loss.collect)
            collect(own, first, count);
    }
    if (job->kind != JOB_EVALUATE)
        store_result(own, classes);
}

/* With the usual five classes a constant, the loops over them unroll and rows overlap in the processor. */
static void run_group(void *data, size_t index, size_t worker) {
    enum { USUAL = 5 };
    const group own = group_at(data, index, worker);
    if (own.classes == USUAL)
        pass_over_group(&own, USUAL);
    else
        pass_over_group(&own, own.classes);
}

#endif
