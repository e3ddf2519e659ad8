/* A forest of extremely randomized trees (Geurts, Ernst and Wehenkel), used to average over similar rows.
 *
 * Each tree is grown on a random sample of the rows, its bag. A row's neighbours are the bag rows that share
 * its leaf, in the trees whose bags lack it. So no row is its own neighbour, and its own target has no say in
 * who its neighbours are (Breiman's out-of-bag estimate). Only the leaves are kept, not the splits. */
#ifndef CLEAN_LABELS_FOREST_H
#define CLEAN_LABELS_FOREST_H

#include "data.h"

/* Row i stands for a vector of `width` numbers: values[i] at places[i], and 0 elsewhere. With the labels as
 * places, a mean of these holds each class's frequency. `places` may be NULL if the width is 1. */
typedef struct targets {
    size_t width;
    const uint32_t *places;
    const double *values;
} targets;

/* The entries first … end − 1 of a tree's list of rows. */
typedef struct span {
    uint32_t first, end;
} span;

typedef struct leaf {
    span bag, others;
} leaf;

typedef struct forest {
    const label_data *data;
    size_t rows; /* the forest uses the data's first `rows` rows */
    size_t trees, bag_size, least_leaf, most_leaves, tries;
    uint64_t seed;
    uint32_t *members; /* trees × rows */
    leaf *leaves;      /* trees × most_leaves */
    size_t *leaf_counts;
    double *votes;                 /* for each row, the number of trees whose bags lack it */
    double *mean;                  /* scratch for one leaf */
    struct split_scratch *scratch; /* one for each thread */
} forest;

/* The number of trees is chosen so that a row is outside `votes` bags on average. Each leaf will hold at
 * least `least_leaf` bag rows. Targets may be as wide as the number of classes. */
rblo_status create_forest(const label_data *data, size_t rows, size_t votes, size_t least_leaf, forest *out);

/* Grows the trees afresh. Each split is the one of a few random ones that most reduces the targets' variance,
 * which for labels is the Gini impurity. The values must lie in [−1, 1], and be 1 if there are places. */
void grow_forest(forest *self, targets wanted);

/* Writes each row's mean of `given` over its neighbours to `out`, which is rows × width. */
void average_neighbours(const forest *self, targets given, double *out);

#endif
