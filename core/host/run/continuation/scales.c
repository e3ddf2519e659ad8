/* The typical sizes that free the continuation from the problem's units. Each follows a scaling of the
 * unknowns, the objectives and the constraints.
 *
 * An unknown's length is the median of the distances that the problem suggests along it, from the start: to
 * its bounds, to the zero of each constraint, and to the stationary point of each function. A function's size
 * is the median of its changes over random moves of those lengths. A distant start or a wide box can make the
 * lengths far too long. They are shortened at an answer, and the sizes are then measured around that answer.
 */
#include "run/parts.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SAMPLES = 15,
    FULL_TERMS = 16,          /* more terms than this share their weight */
    MOST_SINGLE_ENTRIES = 32, /* the entries of a larger block share one length */
};

#define DIFFERENCE_STEP 1e-3
#define LEAST_DISTANCE 1e-2    /* of that step, below which the start is at the place already */
#define LEAST_DIFFERENCE 1e-11 /* of a function's value, below which a difference is rounding */

/* A block's reach at an answer replaces its lengths if it is between these ratios of them. A smaller one says
 * only that the block lies at 0. */
#define LEAST_RESCALING 1e-6
#define MOST_RESCALING 0.2

/* An answer is too coarse if the typical size of F or a constraint falls to this ratio around it. */
#define COARSE_RATIO 1e-2
enum { MOST_RESCALINGS = 3 };

typedef struct survey {
    rblo_run *run;
    const rblo_host *host;
    size_t width; /* of a row of values: F, f, and then the constraints */
    const level *levels[2];
    const double *centres[2]; /* the start, or an answer */
    double *points[2];        /* x and y */
    double *move, *tangent;
    double *rows;    /* the centre's row, and two more */
    double *numbers; /* room for 2 SAMPLES rows */
} survey;

/* The row at the points; NaN where the problem fails. */
static rblo_status evaluate(const survey *look, double *row) {
    rblo_run *run = look->run;
    double columns[HOST_COLUMNS];
    rblo_status status = run_bind(run, look->points[RBLO_UPPER]);
    if (status == RBLO_OK)
        status = row_objectives(run, look->points[RBLO_LOWER], columns);
    if (status == RBLO_OK)
        status = constraints_evaluate(run, look->points[RBLO_LOWER]);
    for (size_t i = 0; i < look->width; i++)
        row[i] = status != RBLO_OK ? NAN
                 : i < 2           ? columns[COLUMN_UPPER_OBJECTIVE + i]
                                   : run->continuation->values[i - 2];
    return status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Of those that are positive and finite; or 0. It reorders them. */
static double median(size_t count, double *numbers) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (numbers[i] > 0 && isfinite(numbers[i]))
            numbers[kept++] = numbers[i];
    qsort(numbers, kept, sizeof *numbers, ascending);
    return kept > 0 ? numbers[kept / 2] : 0;
}

static void go_to_centre(const survey *look, rblo_level which) {
    rblo_copy(look->levels[which]->product.space.point_size, look->centres[which], look->points[which]);
}

static double beyond_rounding(double difference, double value) {
    return fabs(difference) > LEAST_DIFFERENCE * fabs(value) ? fabs(difference) : 0;
}

/* Leaves in look->numbers the distances that the functions suggest for entries first … end − 1, moved
 * together, and gives their count. The differences go to the side that has room. */
static rblo_status find_distances(const survey *look, rblo_level which, size_t first, size_t end, double step,
                                  size_t *count) {
    const rblo_space *space = &look->levels[which]->product.space;
    const double *centre = look->centres[which], *at = look->rows, *near = at + look->width,
                 *far = near + look->width;
    for (size_t k = 1; k <= 2; k++) {
        for (size_t i = first; i < end; i++)
            look->points[which][i] =
                centre[i] +
                (double)k * (!space->bounded || centre[i] + 2 * step <= space->max[i] ? step : -step);
        RBLO_TRY(evaluate(look, look->rows + k * look->width));
    }
    go_to_centre(look, which);
    *count = 0;
    for (size_t i = 0; i < look->width; i++) {
        const double slope = beyond_rounding(2 * (near[i] - at[i]) - (far[i] - at[i]) / 2, at[i]);
        const double bend = beyond_rounding(far[i] - 2 * near[i] + at[i],
                                            fabs(at[i]) + slope / DIFFERENCE_STEP / DIFFERENCE_STEP);
        look->numbers[(*count)++] = step * slope / bend;
        if (i >= 2)
            look->numbers[(*count)++] =
                step * 2 * fabs(at[i]) / (slope + sqrt(slope * slope + 2 * bend * fabs(at[i])));
    }
    return RBLO_OK;
}

/* Of those that are finite; or 0. */
static double largest(size_t count, const double *numbers) {
    double most = 0;
    for (size_t i = 0; i < count; i++)
        most = isfinite(numbers[i]) ? fmax(most, numbers[i]) : most;
    return most;
}

/* The length that entries first … end − 1 share. */
static rblo_status measure_length(const survey *look, rblo_level which, size_t first, size_t end,
                                  double *length) {
    const rblo_space *space = &look->levels[which]->product.space;
    const double *start = look->centres[which];
    const double low = space->bounded ? start[first] - space->min[first] : INFINITY;
    const double high = space->bounded ? space->max[first] - start[first] : INFINITY;
    const double size = rblo_norm(end - first, start + first) / sqrt((double)(end - first));
    const double step = isfinite(low + high) ? fmin(DIFFERENCE_STEP * (low + high), fmax(size, 1))
                                             : DIFFERENCE_STEP * fmax(size, 1);
    double *numbers = look->numbers;
    size_t count = 0;
    RBLO_TRY(find_distances(look, which, first, end, step, &count));
    numbers[count++] = isfinite(low + high) ? (low + high) / 2 : low;
    numbers[count++] = isfinite(low + high) ? (low + high) / 2 : high;
    for (size_t i = 0; i < count; i++)
        numbers[i] = numbers[i] > LEAST_DISTANCE * step ? numbers[i] : 0;
    *length = fmin(median(count, numbers), low + high);
    return RBLO_OK;
}

static size_t group_size(size_t block_size) {
    return block_size <= MOST_SINGLE_ENTRIES ? 1 : block_size;
}

/* An entry for which the problem suggests no distance takes the median of its level's others. */
static rblo_status measure_lengths(const survey *look, rblo_level which) {
    const level *side = look->levels[which];
    const rblo_space *space = &side->product.space;
    double *lengths = look->run->continuation->lengths[which];
    for (size_t b = 0; b < space->block_count; b++) {
        const size_t first = space->blocks[b]->offset, size = space->blocks[b]->size;
        const size_t group = group_size(size);
        for (size_t i = first; i < first + size; i++)
            if (!side->blocks[b].geometry.manifold->flat)
                lengths[i] = 1 / sqrt((double)size);
            else if ((i - first) % group == 0)
                RBLO_TRY(measure_length(look, which, i, i + group, &lengths[i]));
            else
                lengths[i] = lengths[first];
    }
    rblo_copy(space->dimension, lengths, look->move);
    const double usual = median(space->dimension, look->move);
    for (size_t i = 0; i < space->dimension; i++)
        lengths[i] = lengths[i] > 0 ? lengths[i] : usual > 0 ? usual : 1;
    return RBLO_OK;
}

/* How far entries range around an answer. If constraints curve along them, it is the largest distance that
 * those suggest. Otherwise it is the largest of all distances and the entries' own size. An answer lies on
 * many zeros and stationary points, so the small distances tell nothing. */
static rblo_status measure_reach(const survey *look, rblo_level which, size_t first, size_t end,
                                 double length, double *reach) {
    const double size = rblo_norm(end - first, look->centres[which] + first) / sqrt((double)(end - first));
    double curved = 0;
    size_t count = 0;
    RBLO_TRY(find_distances(look, which, first, end, DIFFERENCE_STEP * length, &count));
    for (size_t i = 2; i < count; i += 2)
        curved = isfinite(look->numbers[i]) ? fmax(curved, largest(2, look->numbers + i)) : curved;
    *reach = curved > 0 ? curved : fmax(size, largest(count, look->numbers));
    return RBLO_OK;
}

/* Shortens the lengths of each flat block by one factor, if none of its entries reaches nearly that far. */
static rblo_status shorten_lengths(const survey *look, rblo_level which, bool *shortened) {
    const level *side = look->levels[which];
    const rblo_space *space = &side->product.space;
    double *lengths = look->run->continuation->lengths[which];
    for (size_t b = 0; b < space->block_count; b++) {
        const size_t first = space->blocks[b]->offset, size = space->blocks[b]->size,
                     group = group_size(size);
        double factor = 0;
        for (size_t i = first; side->blocks[b].geometry.manifold->flat && i < first + size; i += group) {
            double reach = 0;
            RBLO_TRY(measure_reach(look, which, i, i + group, lengths[i], &reach));
            factor = fmax(factor, reach / lengths[i]);
        }
        if (factor > LEAST_RESCALING && factor < MOST_RESCALING) {
            rblo_scale(size, factor, lengths + first, lengths + first);
            *shortened = true;
        }
    }
    return RBLO_OK;
}

static rblo_status move_at_random(const survey *look, rblo_level which) {
    const rblo_space *space = &look->levels[which]->product.space;
    const double *start = look->centres[which];
    for (size_t i = 0; i < space->dimension; i++) {
        const double move =
            (2 * rblo_random_uniform(look->host) - 1) * look->run->continuation->lengths[which][i];
        const bool outside =
            space->bounded && (start[i] + move < space->min[i] || start[i] + move > space->max[i]);
        look->move[i] = outside ? -move : move;
    }
    RBLO_TRY(space->project(space, start, look->move, look->tangent));
    const rblo_status status = space->retract(space, start, look->tangent, look->points[which], NULL);
    if (status == RBLO_NUMERICAL_ERROR)
        go_to_centre(look, which);
    return status == RBLO_NUMERICAL_ERROR ? RBLO_OK : status;
}

/* What belongs to the lower level is measured under moves of y alone, unless those leave it unchanged. */
static rblo_status measure_sizes(const survey *look) {
    continuation *own = look->run->continuation;
    const double *at = look->rows;
    double *half = look->rows + look->width, *whole = half + look->width;
    for (size_t k = 0; k < SAMPLES; k++) {
        go_to_centre(look, RBLO_LOWER);
        RBLO_TRY(move_at_random(look, RBLO_UPPER));
        RBLO_TRY(evaluate(look, half));
        RBLO_TRY(move_at_random(look, RBLO_LOWER));
        RBLO_TRY(evaluate(look, whole));
        for (size_t i = 0; i < look->width; i++) {
            look->numbers[2 * i * SAMPLES + k] = beyond_rounding(whole[i] - half[i], whole[i]);
            look->numbers[(2 * i + 1) * SAMPLES + k] = beyond_rounding(whole[i] - at[i], whole[i]);
        }
    }
    for (size_t i = 0, g = 0, end = 2; i < look->width; i++) {
        for (; i >= end; g++)
            end += own->groups[g].count;
        const bool lower = i == 1 || (i > 1 && own->groups[g - 1].level == RBLO_LOWER);
        double size = lower ? median(SAMPLES, look->numbers + 2 * i * SAMPLES) : 0;
        size = size > 0 ? size : median(SAMPLES, look->numbers + (2 * i + 1) * SAMPLES);
        *(i == 0   ? &own->kept.upper_scale
          : i == 1 ? &own->kept.lower_scale
                   : &own->sizes[i - 2]) = size > 0 ? size : 1;
    }
    return RBLO_OK;
}

/* The barriers' effect on an objective grows with their number. */
static void share_weights(const survey *look) {
    continuation *own = look->run->continuation;
    const rblo_space *space = &look->levels[RBLO_LOWER]->product.space;
    double terms[2] = {0, 0};
    for (size_t g = 0; g < own->group_count; g++)
        terms[own->groups[g].level] += (double)own->groups[g].count;
    for (size_t i = 0; space->bounded && i < space->dimension; i++)
        terms[RBLO_LOWER] += isfinite(space->min[i]) || isfinite(space->max[i]);
    own->kept.weights[RBLO_UPPER] = own->kept.upper_scale / fmax(1, terms[RBLO_UPPER] / FULL_TERMS);
    own->kept.weights[RBLO_LOWER] = own->kept.lower_scale / fmax(1, terms[RBLO_LOWER] / FULL_TERMS);
}

static rblo_status open_survey(survey *look) {
    const rblo_host *host = look->host;
    size_t longest = 0;
    for (size_t which = 0; which < 2; which++) {
        const rblo_space *space = &look->levels[which]->product.space;
        RBLO_ALLOCATE(host, look->points[which], space->point_size);
        go_to_centre(look, (rblo_level)which);
        longest = space->dimension > longest ? space->dimension : longest;
    }
    RBLO_ALLOCATE(host, look->move, longest);
    RBLO_ALLOCATE(host, look->tangent, longest);
    RBLO_ALLOCATE(host, look->rows, rblo_times(3, look->width));
    RBLO_ALLOCATE(host, look->numbers, rblo_times(2 * (size_t)SAMPLES, look->width));
    return evaluate(look, look->rows);
}

static rblo_status measure(survey *look, bool at_answer, bool *changed) {
    RBLO_TRY(open_survey(look));
    *changed = !at_answer;
    for (size_t which = 0; which < 2; which++)
        RBLO_TRY(at_answer ? shorten_lengths(look, (rblo_level)which, changed)
                           : measure_lengths(look, (rblo_level)which));
    if (!*changed)
        return RBLO_OK;
    RBLO_TRY(measure_sizes(look));
    share_weights(look);
    return RBLO_OK;
}

static rblo_status take_survey(rblo_run *run, bool at_answer, bool *changed) {
    context *stream = NULL;
    RBLO_TRY(session_context(run->session, "scales", NULL, NULL, &stream));
    survey look = {run,
                   &stream->host,
                   2 + run->continuation->count,
                   {&run->upper, &run->lower},
                   {at_answer ? run->current.x : run->upper.given_start,
                    at_answer ? run->current.y : run->lower.given_start}};
    const rblo_status status = measure(&look, at_answer, changed);
    void *const taken[] = {look.points[0], look.points[1], look.move, look.tangent, look.rows, look.numbers};
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        look.host->release(look.host, taken[i]);
    run->bound = NULL;
    if (status == RBLO_OK)
        run->session->error.message[0] = '\0';
    return status;
}

/* A run that only selects among minimizers learns so late, and allocates nothing until then. */
static rblo_status open_terms(const rblo_run *run) {
    const rblo_host *host = run->session->host;
    const size_t upper = run->bilevel.upper->dimension, lower = run->bilevel.lower->dimension;
    continuation *own = run->continuation;
    if (own->count == 0) {
        RBLO_ALLOCATE(host, own->lengths[RBLO_UPPER], upper);
        RBLO_ALLOCATE(host, own->lengths[RBLO_LOWER], lower);
    }
    RBLO_ALLOCATE(host, own->slopes, own->count + lower);
    RBLO_ALLOCATE(host, own->curvatures, own->count + lower);
    RBLO_ALLOCATE(host, own->point, lower);
    return RBLO_OK;
}

/* Sizes that were measured at an answer have come from the checkpoint. */
rblo_status continuation_measure(rblo_run *run) {
    continuation *own = run->continuation;
    bool changed = false;
    if (own->measured || !continuation_is_on(run))
        return RBLO_OK;
    RBLO_TRY(own->point ? RBLO_OK : open_terms(run));
    RBLO_TRY(own->kept.rescaled > 0 ? RBLO_OK : take_survey(run, false, &changed));
    own->measured = true;
    return RBLO_OK;
}

static bool has_shrunk_since_mark(const continuation *own) {
    const double *marked_sizes = own->marked_arrays + (own->sizes - own->kept_arrays);
    bool shrunk = own->kept.upper_scale < COARSE_RATIO * own->marked.upper_scale;
    for (size_t i = 0; i < own->count; i++)
        shrunk = shrunk || own->sizes[i] < COARSE_RATIO * marked_sizes[i];
    return shrunk;
}

/* The same measurement is made as by continuation_rescale, and taken back. */
rblo_status continuation_check_sizes(rblo_run *run, size_check *out) {
    const continuation *own = run->continuation;
    bool shortened = false;
    *out = SIZES_FIT;
    if (own->count == 0 || own->kept.rescaled >= MOST_RESCALINGS)
        return RBLO_OK;
    RBLO_TRY(constraints_measure(run));
    continuation_mark(run, false);
    const rblo_status status = take_survey(run, true, &shortened);
    if (shortened)
        *out = constraints_violated(run, MOST_VIOLATION) ? SIZES_HIDE_VIOLATION
               : has_shrunk_since_mark(own)              ? SIZES_COARSE
                                                         : SIZES_FIT;
    continuation_mark(run, true);
    return status;
}

rblo_status continuation_rescale(rblo_run *run) {
    continuation *own = run->continuation;
    bool shortened = false;
    own->kept.stage = own->kept.stiffened = own->kept.weakened = 0;
    own->kept.rescaled++;
    rblo_zero(own->count, own->shifts);
    return take_survey(run, true, &shortened);
}
