#include "design.h"

#include <rblo/kit/dense.h>

/* More folds leave each fit more rows, which matters only while rows are few. */
static size_t fold_count(size_t noisy) {
    return noisy < 10 ? noisy : noisy < 1000 ? 10 : noisy < 10000 ? 5 : 3;
}

/* Assigns the rows of each class to the folds in turn, so that a class's counts in any two folds differ by at
 * most 1. */
static rblo_status deal(const rblo_host *host, const design *self, const size_t *shuffled, size_t *fold_of) {
    size_t *turns = NULL; /* the next fold, for each class of noisy rows and then of trusted ones */
    RBLO_ALLOCATE(host, turns, 2 * self->classes + 1);
    for (size_t i = 0; i < self->rows; i++)
        turns[1 + self->labels[i] + (i < self->noisy ? 0 : self->classes)]++;
    for (size_t k = 1; k < 2 * self->classes; k++)
        turns[k] += turns[k - 1];
    for (const size_t *i = shuffled; i < shuffled + self->rows; i++)
        fold_of[*i] = turns[self->labels[*i] + (*i < self->noisy ? 0 : self->classes)]++ % self->folds;
    host->release(host, turns);
    return RBLO_OK;
}

/* Returns the size of the largest part. */
static size_t list_parts(design *self, const size_t *fold_of) {
    const size_t bounds[] = {0, self->noisy, self->rows};
    size_t listed = 0, largest = 0;
    for (size_t fold = 0; fold < self->folds; fold++) {
        for (size_t table = 0; table < 2; table++) {
            const size_t first = listed;
            for (size_t i = bounds[table]; i < bounds[table + 1]; i++)
                if (fold_of[i] == fold)
                    self->order[listed++] = i;
            if (listed > first)
                self->parts[self->part_count++] = (part){fold, listed - first, self->order + first};
            largest = listed - first > largest ? listed - first : largest;
        }
        self->fold_ends[fold] = listed;
    }
    return largest;
}

rblo_status fill_design(const rblo_host *host, const encoding *code, const double *const *values,
                        const size_t *shuffled, bool single, design *self) {
    size_t *fold_of = NULL;
    self->features = code->features;
    self->head_size = rblo_times(self->features + 1, self->classes);
    self->folds = fold_count(self->noisy);
    RBLO_ALLOCATE(host, fold_of, self->rows);
    RBLO_ALLOCATE(host, self->order, self->rows);
    RBLO_ALLOCATE(host, self->fold_ends, self->folds);
    RBLO_ALLOCATE(host, self->parts, 2 * self->folds);
    RBLO_TRY(deal(host, self, shuffled, fold_of));
    const size_t largest = list_parts(self, fold_of);
    host->release(host, fold_of);

    rblo_table staged = {.features = self->features};
    RBLO_ALLOCATE(host, self->weights, largest);
    RBLO_ALLOCATE(host, self->values, rblo_times(largest, self->classes));
    RBLO_ALLOCATE(host, self->predictions, largest);
    RBLO_ALLOCATE(host, staged.reals, rblo_times(largest, self->features));
    RBLO_ALLOCATE(host, staged.labels, largest);
    for (part *piece = self->parts; piece < self->parts + self->part_count; piece++) {
        for (size_t i = 0; i < piece->count; i++) {
            encode_row(code, values[piece->members[i]], staged.reals + i * self->features);
            staged.labels[i] = self->labels[piece->members[i]];
        }
        staged.rows = piece->count;
        RBLO_TRY(rblo_rows_create(host, &staged, piece->count, NULL, self->classes, single, &piece->rows));
        piece->saved_offset = self->saved_size;
        self->saved_size += rblo_rows_saved_size(piece->rows);
    }
    rblo_table_release(host, &staged);
    return RBLO_OK;
}

/* Copies the weights of the part's rows. Returns false if they are all 0. */
static bool gather_weights(const design *self, const part *piece, const double *weights) {
    bool any = false;
    for (size_t i = 0; i < piece->count; i++) {
        self->weights[i] = weights[piece->members[i]];
        any |= self->weights[i] != 0;
    }
    return any;
}

void design_gradient(const design *self, const double *head, const double *weights, double *saved,
                     double *sum) {
    for (const part *piece = self->parts; piece < self->parts + self->part_count; piece++)
        if (gather_weights(self, piece, weights))
            rblo_rows_gradient(piece->rows, head, 1 / (double)self->rows, self->weights,
                               saved + piece->saved_offset, sum);
}

void design_second(const design *self, const double *v, const double *weights, const double *saved,
                   double *sum, double scale, double *slopes) {
    for (const part *piece = self->parts; piece < self->parts + self->part_count; piece++) {
        if (!gather_weights(self, piece, weights))
            continue;
        rblo_zero(piece->count, self->values);
        rblo_rows_second(piece->rows, v, 1 / (double)self->rows, self->weights, saved + piece->saved_offset,
                         sum, slopes ? self->values : NULL);
        for (size_t i = 0; slopes && i < piece->count; i++)
            slopes[piece->members[i]] += scale * self->values[i];
    }
}

void design_evaluate(const design *self, const double *head, size_t first, double *losses,
                     uint32_t *predictions) {
    for (const part *piece = self->parts; piece < self->parts + self->part_count; piece++) {
        if (piece->members[0] < first)
            continue;
        rblo_rows_evaluate(piece->rows, head, self->values, self->predictions);
        for (size_t i = 0; i < piece->count; i++) {
            losses[piece->members[i]] = self->values[i];
            predictions[piece->members[i]] = self->predictions[i];
        }
    }
}

static void part_scores(const design *self, const part *piece, const double *head, double *scores) {
    const size_t classes = self->classes;
    const double *bias = head + self->features * classes;
    rblo_rows_multiply(piece->rows, head, self->values);
    for (size_t i = 0; i < piece->count; i++)
        for (size_t k = 0; k < classes; k++)
            scores[piece->members[i] * classes + k] = self->values[i * classes + k] + bias[k];
}

void fold_scores(const design *self, size_t fold, const double *head, double *scores) {
    for (const part *piece = self->parts; piece < self->parts + self->part_count; piece++)
        if (piece->fold == fold)
            part_scores(self, piece, head, scores);
}
