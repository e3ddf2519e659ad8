/* Episodes are independent, so each group of them is one task. */
#include "softmax/jobs.h"

#include <string.h>

/* The features that a usual second-level cache holds. Prefetching fewer would only cost instructions. */
enum { CACHED_BYTES = 1 << 20 };

rblo_status rblo_episodes_create_with(const rblo_host *host, const softmax_kernels *kernels,
                                      rblo_episode_sizes sizes, const uint32_t *labels, rblo_episodes **out) {
    RBLO_REQUIRE(host, sizes.episodes > 0 && sizes.rows > 0 && sizes.classes > 0, RBLO_BAD_INPUT,
                 "there must be at least one episode, one row and one class");
    RBLO_ALLOCATE(host, *out, 1);
    rblo_episodes *batch = *out;
    *batch = (rblo_episodes){host, kernels, sizes, round_up(sizes.episodes, kernels->lanes) / kernels->lanes};
    const size_t vector_bytes = kernels->lanes * kernels->real_bytes, inputs = rblo_plus(sizes.features, 1);
    const size_t vectors = rblo_times(batch->groups, rblo_times(sizes.rows, inputs));
    batch->scratch_size =
        round_up(rblo_times(rblo_plus(rblo_times(4, inputs), 2 * (size_t)EPISODE_BLOCK), sizes.classes), 4);
    RBLO_TRY(host->allocate(host, vectors, vector_bytes, &batch->features));
    RBLO_TRY(host->allocate(host, vectors, vector_bytes, &batch->collected));
    RBLO_TRY(host->allocate(host, batch->scratch_size, host->threads * vector_bytes, &batch->scratch));
    RBLO_ALLOCATE(host, batch->labels, sizes.rows);
    memcpy(batch->labels, labels, sizes.rows * sizeof *labels);
    return RBLO_OK;
}

rblo_status rblo_episodes_create(const rblo_host *host, rblo_episode_sizes sizes, const uint32_t *labels,
                                 bool single, rblo_episodes **out) {
    return rblo_episodes_create_with(host, chosen_softmax_kernels(single), sizes, labels, out);
}

void rblo_episodes_resize(rblo_episodes *batch, size_t episodes) {
    batch->sizes.episodes = episodes;
    batch->groups = round_up(episodes, batch->kernels->lanes) / batch->kernels->lanes;
}

typedef struct group_pass {
    rblo_task *task;
    episodes_job job;
} group_pass;

/* The host gives each thread an equal run of the indices. Every other pass takes a run backwards, and so
 * starts with the groups that are still in that core's cache. */
static void run_in_turn(void *data, size_t index, size_t worker) {
    const group_pass *pass = data;
    const rblo_episodes *batch = pass->job.batch;
    const size_t threads = batch->host->threads, owner = index * threads / batch->groups;
    const size_t first = (owner * batch->groups + threads - 1) / threads;
    const size_t end = ((owner + 1) * batch->groups + threads - 1) / threads;
    const size_t group = batch->backwards ? first + end - 1 - index : index;
    episodes_job job = pass->job;
    job.next_group = index + 1 == end ? SIZE_MAX : batch->backwards ? group - 1 : group + 1;
    pass->task(&job, group, worker);
}

static void run(rblo_episodes *batch, rblo_task *task, episodes_job job) {
    const double *weights = job.loss.weights;
    job.end_row = batch->sizes.rows;
    while (weights && job.first_row < job.end_row && weights[job.end_row - 1] == 0)
        job.end_row--;
    while (weights && job.first_row < job.end_row && weights[job.first_row] == 0)
        job.first_row++;
    const size_t row_bytes = (batch->sizes.features + 1) * batch->kernels->real_bytes;
    job.streaming = batch->sizes.episodes * (job.end_row - job.first_row) * row_bytes >
                    batch->host->threads * CACHED_BYTES;
    batch->backwards = !batch->backwards;
    batch->host->parallel(batch->host, batch->groups, run_in_turn, &(group_pass){task, job});
}

void rblo_episodes_bind(rblo_episodes *batch, const double *features) {
    run(batch, batch->kernels->bind_group, (episodes_job){batch, .in = features});
}

void rblo_episodes_evaluate(rblo_episodes *batch, const double *heads, double *losses,
                            uint32_t *predictions) {
    run(batch, batch->kernels->run_group,
        (episodes_job){batch, JOB_EVALUATE, {heads}, .out = losses, .predictions = predictions});
}

/* The heads and the probabilities, both without the last class. */
size_t rblo_episodes_saved_size(const rblo_episodes *batch) {
    const size_t vector_doubles = batch->kernels->lanes * batch->kernels->real_bytes / sizeof(double);
    const rblo_episode_sizes sizes = batch->sizes;
    return rblo_times(batch->groups * (sizes.features + 1 + sizes.rows),
                      (sizes.classes - 1) * vector_doubles);
}

void rblo_episodes_gradient(rblo_episodes *batch, const rblo_episode_loss *loss, double *out) {
    run(batch, batch->kernels->run_group, (episodes_job){batch, JOB_GRADIENT, *loss, .out = out});
}

void rblo_episodes_second(rblo_episodes *batch, const rblo_episode_loss *loss, const double *v, double *out) {
    run(batch, batch->kernels->run_group, (episodes_job){batch, JOB_SECOND, *loss, .in = v, .out = out});
}

void rblo_episodes_flush(rblo_episodes *batch, double *out) {
    run(batch, batch->kernels->flush_group, (episodes_job){batch, .out = out});
}
