/* Minibatches. f and F may each be a mean over rows. A level with a `batch` cuts its objective's rows once,
 * at random, into fixed batches, of which the last may be short. f_B is f over the rows of batch B, and f is
 * the sum of the f_B times their `share`; F likewise. Arrays of two are indexed by rblo_level. */
#ifndef RBLO_BATCH_H
#define RBLO_BATCH_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* One minibatch. The host makes these, and they last as long as the run. NULL stands for all rows. */
typedef struct rblo_batch {
    size_t index; /* among its level's batches */
    size_t count;
    const size_t *rows; /* ascending */
    double share;       /* `count` over all the level's rows */
} rblo_batch;

/* Which of an objective's derivatives in one block depend on the choice of batch. A method that stores each
 * batch's derivatives uses this to store less. */
typedef enum rblo_reach {
    RBLO_REACH_ALL = 0,
    RBLO_REACH_ROWS = 1,   /* the block's first axis is the rows, and a batch bears on its own */
    RBLO_REACH_NONE = 2,   /* they are the same for every batch */
    RBLO_REACH_ABSENT = 3, /* they are zero, since the objective does not depend on the block */
} rblo_reach;

RBLO_END_C

#endif
