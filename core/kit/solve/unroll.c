/* The reverse sweep, in bounded memory.
 *
 * The tape is a ring of step records. When the loop is longer than the ring, the forward pass also stacks
 * a checkpoint every `stride` steps, and the sweep refills the ring from the nearest one. A stride of one
 * ring costs one more forward pass. With less memory still, strides are longer and are bisected with
 * further checkpoints. Stepsizes and batches are stored, so the rules and the draws see each step only once.
 */
#include "step.h"

#include <rblo/kit/dense.h>

typedef struct schedule {
    size_t ring;        /* the steps that the tape holds */
    size_t stride;      /* 0 if no step is ever recomputed */
    size_t checkpoints; /* the deepest that their stack gets */
} schedule;

struct rblo_unroll {
    stepper walker;
    schedule schedule;
    size_t truncate;
    size_t record_size;
    double *tape;               /* ring + 1 records, since a step writes the next record's point */
    double *sizes;              /* for each step and block */
    const rblo_batch **batches; /* for each step and level, if there are any */
    double *checkpoint_points;
    size_t *checkpoint_steps, depth;
    double *cotangent, *work[3];
};

/* Rounds up to whole cache lines. */
static size_t padded(size_t doubles) {
    return rblo_plus(doubles, 7) & ~(size_t)7;
}

static size_t record_size(const rblo_bilevel *bilevel) {
    const rblo_space *space = bilevel->lower;
    const size_t vectors =
        rblo_times((size_t)step_converts(bilevel) + !space->linear, padded(space->dimension));
    return rblo_plus(rblo_plus(padded(space->point_size), vectors),
                     rblo_plus(padded(bilevel->batch_saved_size), padded(space->saved_size)));
}

static step_record record_at(const rblo_unroll *unroll, size_t k) {
    const rblo_bilevel *bilevel = unroll->walker.bilevel;
    const rblo_space *space = bilevel->lower;
    step_record record = {.point = unroll->tape + k % (unroll->schedule.ring + 1) * unroll->record_size};
    record.gradient = record.point + padded(space->point_size);
    record.update = record.gradient + (step_converts(bilevel) ? padded(space->dimension) : 0);
    record.problem_saved = record.update + (space->linear ? 0 : padded(space->dimension));
    record.retraction_saved = record.problem_saved + padded(bilevel->batch_saved_size);
    return record;
}

static double *sizes_at(const rblo_unroll *unroll, size_t k) {
    return unroll->sizes + k * unroll->walker.bilevel->lower->block_count;
}

static size_t batches_per_step(const rblo_bilevel *bilevel) {
    return bilevel->batch_counts[RBLO_UPPER] + bilevel->batch_counts[RBLO_LOWER] > 0 ? 2 : 0;
}

static void note_batches(const rblo_unroll *unroll, size_t k) {
    const rblo_bilevel *bilevel = unroll->walker.bilevel;
    for (size_t level = 0; level < batches_per_step(bilevel); level++)
        unroll->batches[2 * k + level] = bilevel->selected(bilevel, (rblo_level)level);
}

static void recall_batches(const rblo_unroll *unroll, size_t k) {
    const rblo_bilevel *bilevel = unroll->walker.bilevel;
    for (size_t level = 0; level < batches_per_step(bilevel); level++)
        bilevel->select(bilevel, (rblo_level)level, unroll->batches[2 * k + level]);
}

static size_t divide_up(size_t a, size_t b) {
    return b > 0 ? (a + b - 1) / b : 0;
}

static size_t schedule_bytes(const rblo_bilevel *bilevel, schedule shape) {
    const size_t tape = rblo_times(shape.ring + 1, record_size(bilevel));
    const size_t stack = rblo_times(shape.checkpoints, rblo_plus(bilevel->lower->point_size, 1));
    const size_t sizes =
        rblo_times(bilevel->lower_steps, bilevel->lower->block_count + batches_per_step(bilevel));
    return rblo_times(rblo_plus(rblo_plus(tape, stack), sizes), sizeof(double));
}

/* The schedule that fits with the fewest bisections, and then the longest ring; or else the smallest. */
static schedule choose_schedule(const rblo_bilevel *bilevel, size_t swept, size_t memory) {
    const size_t steps = bilevel->lower_steps, size = record_size(bilevel); /* 0 without a lower level */
    const size_t longest = size > 0 ? memory / sizeof(double) / size + 1 : swept;
    schedule smallest = {swept, 0, 0};
    for (size_t bisections = 0; schedule_bytes(bilevel, smallest) > memory && steps >> bisections > 0;
         bisections++)
        for (size_t ring = longest < swept ? longest : swept; ring > 0; ring -= 1 + ring / 64) {
            const size_t stride = rblo_times(ring, (size_t)1 << bisections);
            const schedule candidate = {ring, stride,
                                        (stride < steps ? divide_up(steps, stride) : 1) + bisections};
            if (schedule_bytes(bilevel, candidate) <= memory)
                return candidate;
            if (schedule_bytes(bilevel, candidate) < schedule_bytes(bilevel, smallest))
                smallest = candidate;
        }
    return smallest;
}

rblo_status rblo_unroll_create(const rblo_host *host, const rblo_bilevel *bilevel, size_t memory,
                               size_t truncate, rblo_unroll **out) {
    const rblo_space *space = bilevel->lower;
    const size_t steps = bilevel->lower_steps;
    memory = memory > 0 ? memory : SIZE_MAX / 2;
    RBLO_ALLOCATE(host, *out, 1);
    rblo_unroll *unroll = *out;
    unroll->truncate = truncate > 0 && truncate < steps ? truncate : steps;
    unroll->record_size = record_size(bilevel);
    unroll->schedule = choose_schedule(bilevel, unroll->truncate, memory);
    RBLO_REQUIRE(
        host, schedule_bytes(bilevel, unroll->schedule) <= memory, RBLO_BAD_INPUT,
        "the reverse pass through %zu inner steps needs an estimated %.4g MB of memory at the least, but "
        "'memory' allows %.4g MB",
        steps, (double)schedule_bytes(bilevel, unroll->schedule) * 1.001e-6, (double)memory * 1e-6);
    RBLO_ALLOCATE(host, unroll->tape, (unroll->schedule.ring + 1) * unroll->record_size);
    RBLO_ALLOCATE(host, unroll->sizes, steps * space->block_count);
    RBLO_ALLOCATE(host, unroll->batches, steps * batches_per_step(bilevel));
    RBLO_ALLOCATE(host, unroll->checkpoint_points, unroll->schedule.checkpoints * space->point_size);
    RBLO_ALLOCATE(host, unroll->checkpoint_steps, unroll->schedule.checkpoints);
    RBLO_ALLOCATE(host, unroll->cotangent, space->dimension);
    for (size_t i = 0; i < 3; i++)
        RBLO_ALLOCATE(host, unroll->work[i], space->dimension);
    return rblo_stepper_init(host, bilevel, &unroll->walker);
}

static void push_checkpoint(rblo_unroll *unroll, size_t k) {
    const size_t size = unroll->walker.bilevel->lower->point_size;
    rblo_copy(size, record_at(unroll, k).point, unroll->checkpoint_points + unroll->depth * size);
    unroll->checkpoint_steps[unroll->depth++] = k;
}

static rblo_status run_forward(rblo_unroll *unroll, double *y, size_t *steps) {
    const rblo_bilevel *bilevel = unroll->walker.bilevel;
    rblo_copy(bilevel->lower->point_size, y, record_at(unroll, 0).point);
    if (!unroll->walker.loop.auxiliary)
        RBLO_TRY(bilevel->observe(bilevel, 0, y));
    /* The tape has room for batches only. */
    rblo_draw_batches(bilevel, (rblo_weights){!bilevel->selected(bilevel, RBLO_LOWER),
                                              !bilevel->selected(bilevel, RBLO_UPPER)});
    unroll->depth = 0;
    size_t k = 0;
    for (bool stopped = false; !stopped && k < bilevel->lower_steps; k += !stopped) {
        const step_record record = record_at(unroll, k);
        if (unroll->schedule.stride > 0 && k % unroll->schedule.stride == 0)
            push_checkpoint(unroll, k);
        RBLO_TRY(rblo_step_forward(&unroll->walker, k, &record, sizes_at(unroll, k),
                                   record_at(unroll, k + 1).point, &stopped));
        note_batches(unroll, k);
    }
    rblo_copy(bilevel->lower->point_size, record_at(unroll, k).point, y);
    *steps = k;
    return RBLO_OK;
}

/* Recomputes steps so that the tape holds those from `*first` up to `end`. */
static rblo_status refill(rblo_unroll *unroll, size_t end, size_t *first) {
    const size_t size = unroll->walker.bilevel->lower->point_size, ring = unroll->schedule.ring;
    while (unroll->checkpoint_steps[unroll->depth - 1] >= end)
        unroll->depth--;
    size_t k = unroll->checkpoint_steps[unroll->depth - 1];
    rblo_copy(size, unroll->checkpoint_points + (unroll->depth - 1) * size, record_at(unroll, k).point);
    while (k < end) {
        const size_t rings = divide_up(end - k, ring), goal = rings > 1 ? k + rings / 2 * ring : end;
        for (*first = k; k < goal; k++) {
            const step_record record = record_at(unroll, k);
            recall_batches(unroll, k);
            RBLO_TRY(rblo_step_repeat(&unroll->walker, k, &record, sizes_at(unroll, k),
                                      record_at(unroll, k + 1).point));
        }
        if (k < end)
            push_checkpoint(unroll, k);
    }
    return RBLO_OK;
}

rblo_status rblo_unroll_estimate(rblo_unroll *unroll, rblo_loop loop, rblo_estimate *estimate) {
    const rblo_bilevel *bilevel = unroll->walker.bilevel;
    unroll->walker.loop = loop;
    RBLO_TRY(run_forward(unroll, estimate->y, &estimate->lower_steps));
    if (estimate->lower_steps > 0) /* a loop that used F has used up its batch */
        rblo_draw_batches(bilevel, (rblo_weights){0, rblo_loop_weights(&loop, 0).upper});
    RBLO_TRY(bilevel->gradient(bilevel, estimate->y, (rblo_weights){0, 1}, NULL, true, unroll->cotangent));

    const size_t steps = estimate->lower_steps;
    const size_t last = steps > unroll->truncate ? steps - unroll->truncate : 0;
    size_t first_held = steps > unroll->schedule.ring ? steps - unroll->schedule.ring : 0;
    for (size_t k = steps; k-- > last;) {
        if (k < first_held)
            RBLO_TRY(refill(unroll, k + 1, &first_held));
        const step_record record = record_at(unroll, k);
        recall_batches(unroll, k);
        RBLO_TRY(rblo_step_back(&unroll->walker, k, &record, sizes_at(unroll, k),
                                record_at(unroll, k + 1).point, unroll->cotangent, unroll->work));
    }
    return bilevel->hypergradient(bilevel, estimate->hypergradient);
}
