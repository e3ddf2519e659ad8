#include "forest.h"

#include <math.h>
#include <string.h>

enum {
    FEWEST_TRIES = 8,
    MOST_TRIES = 128,
    JUDGED_ROWS = 256, /* a larger node chooses its split from a sample of this size */
    MOST_DRAWS = 3,    /* the sets of random splits that are tried before a node stays a leaf */
    LARGEST_BAG = 20000,
    LANES = 16, /* the loops over the splits run on to a multiple of this, and so need no scalar remainder */
    TARGET_SCALE =
        INT16_MAX / JUDGED_ROWS, /* targets are rounded to integers, so that their sums fit 16 bits */
};

#define BAG_RATIO 0.6

/* The splits that one node tries, side by side so that the loops over them vectorize. */
typedef struct split_scratch {
    uint32_t features[MOST_TRIES];
    uint8_t thresholds[MOST_TRIES]; /* a row goes left if its bin is at most this */
    uint8_t bins[JUDGED_ROWS][MOST_TRIES];
    int16_t *left_sums; /* for each place of the targets, MOST_TRIES sums over the rows that go left */
    int16_t *sums;      /* for each place, the sum over all the rows */
} split_scratch;

typedef struct growth {
    const forest *model;
    targets wanted;
} growth;

typedef struct tree {
    const forest *model;
    targets wanted;
    uint32_t *members;
    split_scratch *scratch;
    uint64_t random;
} tree;

rblo_status create_forest(const label_data *data, size_t rows, size_t votes, size_t least_leaf, forest *out) {
    const rblo_host *host = data->host;
    const size_t classes = data->rows.classes;
    RBLO_REQUIRE(host, rows <= UINT32_MAX, RBLO_BAD_INPUT, "the tables have %zu rows; the limit is %u", rows,
                 UINT32_MAX);
    const size_t bag_size = (size_t)fmin(BAG_RATIO * (double)rows, LARGEST_BAG);
    const size_t trees = votes * rows / (rows - bag_size);
    *out = (forest){data, rows, trees, bag_size, least_leaf};
    out->most_leaves = out->bag_size / least_leaf + 1;
    out->tries = (size_t)fmin(fmax(3 * sqrt((double)data->rows.features), FEWEST_TRIES), MOST_TRIES);
    out->seed = host->random(host);
    RBLO_ALLOCATE(host, out->members, rblo_times(trees, rows));
    RBLO_ALLOCATE(host, out->leaves, trees * out->most_leaves);
    RBLO_ALLOCATE(host, out->leaf_counts, trees);
    RBLO_ALLOCATE(host, out->votes, rows);
    RBLO_ALLOCATE(host, out->mean, classes);
    RBLO_ALLOCATE(host, out->scratch, host->threads);
    for (size_t worker = 0; worker < host->threads; worker++) {
        RBLO_ALLOCATE(host, out->scratch[worker].left_sums, classes * MOST_TRIES);
        RBLO_ALLOCATE(host, out->scratch[worker].sums, classes);
    }
    return RBLO_OK;
}

/* Uniform below a bound of at most 2³², by SplitMix64 (Steele, Lea and Flood). Each tree has its own stream,
 * since tasks cannot draw from the host's. */
static uint32_t draw(tree *self, size_t bound) {
    uint64_t bits = self->random += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (uint32_t)((bits >> 32) * bound >> 32);
}

static uint32_t place_of(targets given, size_t row) {
    return given.places ? given.places[row] : 0;
}

static const uint8_t *bins_of(const tree *self, size_t row) {
    return self->model->data->bins + row * self->model->data->rows.features;
}

static bool is_pure(const tree *self, span bag) {
    const uint32_t first = self->members[bag.first];
    for (const uint32_t *row = self->members + bag.first; row < self->members + bag.end; row++)
        if (place_of(self->wanted, *row) != place_of(self->wanted, first) ||
            self->wanted.values[*row] != self->wanted.values[first])
            return false;
    return true;
}

static size_t padded_tries(const tree *self) {
    return (self->model->tries + LANES - 1) / LANES * LANES;
}

/* Draws a column of the table first, and then one of its features. Otherwise a column of words, which has a
 * feature for each word, would be chosen far more often than a column of numbers. */
static uint32_t draw_feature(tree *self) {
    const encoding *code = &self->model->data->code;
    const size_t *starts = code->column_starts + draw(self, code->columns), count = starts[1] - starts[0];
    return (uint32_t)starts[0] + (count > 1 ? draw(self, count) : 0);
}

/* Each split gets a random feature, and a threshold that is drawn uniformly from that feature's range in
 * these rows. */
static void draw_splits(tree *self, size_t count, const uint32_t *rows) {
    split_scratch *splits = self->scratch;
    const size_t tries = self->model->tries, padded = padded_tries(self);
    uint32_t features[MOST_TRIES];
    uint8_t least[MOST_TRIES], most[MOST_TRIES] = {0};
    memset(least, UINT8_MAX, sizeof least);
    for (size_t t = 0; t < tries; t++)
        splits->features[t] = features[t] = draw_feature(self);
    for (size_t i = 0; i < count; i++) {
        const uint8_t *bins = bins_of(self, rows[i]);
        uint8_t *chosen = splits->bins[i];
#pragma GCC unroll 8
        for (size_t t = 0; t < tries; t++)
            chosen[t] = bins[features[t]];
    }
    for (size_t i = 0; i < count; i++)
        for (size_t t = 0; t < padded; t++) {
            least[t] = splits->bins[i][t] < least[t] ? splits->bins[i][t] : least[t];
            most[t] = splits->bins[i][t] > most[t] ? splits->bins[i][t] : most[t];
        }
    for (size_t t = 0; t < tries; t++)
        splits->thresholds[t] = (uint8_t)(least[t] + draw(self, (size_t)(most[t] - least[t])));
}

/* Adds a row to the count and the sum of each split that sends it left. */
static void count_row(size_t tries, const uint8_t *restrict bins, const uint8_t *restrict thresholds,
                      int16_t value, int16_t *restrict counts, int16_t *restrict sums) {
    for (size_t t = 0; t < tries; t++) {
        const int16_t left = (int16_t)(bins[t] <= thresholds[t]);
        counts[t] = (int16_t)(counts[t] + left);
        sums[t] = (int16_t)(sums[t] + left * value);
    }
}

/* The split with the largest Σ ‖sum of a side's targets‖² / (its rows), or SIZE_MAX if each leaves a side
 * with too few rows. The scratch sums are zero before and after. */
static size_t best_split(const tree *self, size_t count, const uint32_t *rows) {
    const split_scratch *splits = self->scratch;
    const size_t padded = padded_tries(self);
    int16_t lefts[MOST_TRIES] = {0};
    int32_t left_squares[MOST_TRIES] = {0}, right_squares[MOST_TRIES] = {0};
    for (size_t i = 0; i < count; i++) {
        const size_t place = place_of(self->wanted, rows[i]);
        const int16_t value = (int16_t)(TARGET_SCALE * self->wanted.values[rows[i]]);
        splits->sums[place] = (int16_t)(splits->sums[place] + value);
        count_row(padded, splits->bins[i], splits->thresholds, value, lefts,
                  splits->left_sums + place * MOST_TRIES);
    }
    for (size_t place = 0; place < self->wanted.width; place++) {
        int16_t *left_sums = splits->left_sums + place * MOST_TRIES;
        const int16_t sum = splits->sums[place];
        if (sum == 0 && self->wanted.places) /* no row has this class */
            continue;
        for (size_t t = 0; t < padded; t++) {
            const int16_t left = left_sums[t], right = (int16_t)(sum - left);
            left_squares[t] += left * left;
            right_squares[t] += right * right;
            left_sums[t] = 0;
        }
        splits->sums[place] = 0;
    }
    size_t best = SIZE_MAX;
    float best_score = -1;
    for (size_t t = 0; t < self->model->tries; t++) {
        const size_t left = (size_t)lefts[t], right = count - left;
        if (left < self->model->least_leaf || right < self->model->least_leaf)
            continue;
        const float score =
            (float)left_squares[t] / (float)lefts[t] + (float)right_squares[t] / (float)(int)right;
        if (score > best_score) {
            best_score = score;
            best = t;
        }
    }
    return best;
}

/* Moves the rows that go left to the front. `rows` keeps those, and the rest are returned. */
static span divide(const tree *self, size_t split, span *rows) {
    const label_data *data = self->model->data;
    const uint8_t *bins = data->transposed_bins + self->scratch->features[split] * data->rows.rows;
    const uint8_t threshold = self->scratch->thresholds[split];
    const uint32_t end = rows->end;
    uint32_t middle = rows->first;
    for (uint32_t at = rows->first; at < end; at++) {
        const uint32_t row = self->members[at];
        self->members[at] = self->members[middle];
        self->members[middle] = row;
        middle += bins[row] <= threshold;
    }
    rows->end = middle;
    return (span){middle, end};
}

/* Makes `node` its own left child, and writes its right child. False if it stays a leaf. */
static bool split_node(tree *self, leaf *node, leaf *right) {
    const size_t size = node->bag.end - node->bag.first, count = size < JUDGED_ROWS ? size : JUDGED_ROWS;
    const uint32_t *rows = self->members + node->bag.first;
    if (size < 2 * self->model->least_leaf || node->others.first == node->others.end ||
        is_pure(self, node->bag))
        return false;
    for (size_t drawn = 0; drawn < MOST_DRAWS; drawn++) {
        draw_splits(self, count, rows);
        const size_t split = best_split(self, count, rows);
        if (split != SIZE_MAX) {
            right->bag = divide(self, split, &node->bag);
            right->others = divide(self, split, &node->others);
            return true;
        }
    }
    return false;
}

static void grow_tree(void *data, size_t index, size_t worker) {
    const growth *job = data;
    const forest *model = job->model;
    tree self = {model, job->wanted, model->members + index * model->rows, model->scratch + worker,
                 model->seed + ((uint64_t)index << 40)};
    for (uint32_t row = 0; row < model->rows; row++) {
        const uint32_t place = draw(&self, (size_t)row + 1);
        self.members[row] = self.members[place];
        self.members[place] = row;
    }
    leaf *leaves = model->leaves + index * model->most_leaves, *end = leaves + 1;
    *leaves = (leaf){{0, (uint32_t)model->bag_size}, {(uint32_t)model->bag_size, (uint32_t)model->rows}};
    for (leaf *node = leaves; node < end; node++)
        while (split_node(&self, node, end))
            end++;
    model->leaf_counts[index] = (size_t)(end - leaves);
}

void grow_forest(forest *self, targets wanted) {
    const rblo_host *host = self->data->host;
    host->parallel(host, self->trees, grow_tree, &(growth){self, wanted});
    rblo_zero(self->rows, self->votes);
    for (size_t index = 0; index < self->trees; index++)
        for (size_t at = self->bag_size; at < self->rows; at++)
            self->votes[self->members[index * self->rows + at]]++;
}

void average_neighbours(const forest *self, targets given, double *out) {
    const size_t width = given.width;
    rblo_zero(self->rows * width, out);
    for (size_t index = 0; index < self->trees; index++) {
        const uint32_t *members = self->members + index * self->rows;
        const leaf *leaves = self->leaves + index * self->most_leaves;
        for (const leaf *node = leaves; node < leaves + self->leaf_counts[index]; node++) {
            const double weight = 1 / (double)(node->bag.end - node->bag.first);
            rblo_zero(width, self->mean);
            for (size_t at = node->bag.first; at < node->bag.end; at++)
                self->mean[place_of(given, members[at])] += weight * given.values[members[at]];
            for (size_t at = node->others.first; at < node->others.end; at++)
                for (size_t k = 0; k < width; k++)
                    out[members[at] * width + k] += self->mean[k];
        }
    }
    for (size_t row = 0; row < self->rows; row++)
        rblo_scale(width, 1 / fmax(self->votes[row], 1), out + row * width, out + row * width);
}
