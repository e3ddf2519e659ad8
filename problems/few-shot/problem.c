/* Few-shot meta-learning: a shared embedding W above, and one softmax head for each episode below.
 * f and F are the mean support and query cross-entropy, each plus its ridge/2 · ‖heads‖².
 *
 * W enters through the embeddings X W alone. They are computed once for each x and batch, and
 * derivatives in them are summed until `flush`, so the wide data is read twice in an outer step however long
 * the inner loop. The rows of both levels are the episodes. */
#include "draw.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>
#include <rblo/kit/softmax.h>
#include <rblo/problem.h>

#include <string.h>

#define HEAD_DEVIATION 0.01

typedef struct episode_set {
    size_t episodes, head_size; /* the latter of all heads together */
    rblo_rows *inputs;
    rblo_episodes *batch;
    double *embeddings;
    double *start;       /* random heads */
    bool ready, holding; /* it is embedded by the bound x; and has collected derivatives since */
} episode_set;

typedef struct few_shot {
    size_t r, length, support; /* the embedding's width; an episode's rows, and those of its support */
    double lower_ridge, upper_ridge, refit_size;
    size_t refit_steps;
    episode_set training, held_out;
    uint32_t *labels, *predictions;
    double *row_weights, *losses, *refitted, *refit_gradient;
    size_t x_size, head_size; /* the latter of one head */

    /* Under batches: one batch's episodes, and their rows, heads, v and result. */
    episode_set part;
    const rblo_batch *picked;
    size_t *picked_rows;
    double *part_heads[3];
    double *earlier; /* the derivative in W from the batches before it */
    bool has_earlier;
} few_shot;

static bool is_single(const rblo_host *host) {
    return strcmp(rblo_text(host, "precision"), "single") == 0;
}

static rblo_status make_set(const few_shot *problem, const rblo_host *host, const rblo_table *table,
                            const episode_rows *list, episode_set *out) {
    const bool single = is_single(host);
    const size_t rows = rblo_times(list->episodes, problem->length);
    out->episodes = list->episodes;
    out->head_size = rblo_times(list->episodes, rblo_times(problem->r + 1, list->ways));
    RBLO_ALLOCATE(host, out->embeddings, rblo_times(rows, problem->r));
    RBLO_ALLOCATE(host, out->start, out->head_size);
    const rblo_episode_sizes sizes = {list->episodes, problem->length, problem->r, list->ways};
    RBLO_TRY(rblo_episodes_create(host, sizes, problem->labels, single, &out->batch));
    RBLO_TRY(rblo_rows_create(host, table, rows, list->rows, problem->r, single, &out->inputs));
    rblo_random_normal(host, out->head_size, HEAD_DEVIATION, out->start);
    return RBLO_OK;
}

static rblo_status read_table(const rblo_host *host, rblo_table *table, rblo_classes *classes) {
    const char *path = rblo_text(host, "data");
    RBLO_REQUIRE(host, !path != !rblo_text(host, "dataset"), RBLO_BAD_INPUT, "%s",
                 path
                     ? "give either 'dataset' or the table 'data'; to use the table, set problem.dataset=null"
                     : "it needs 'dataset', or the table 'data'");
    if (path)
        RBLO_TRY(rblo_read_tables(host, 1, &path, host->parameter(host, "label_column"), table, classes));
    else
        RBLO_TRY(rblo_read_dataset(host, host->parameter(host, "dataset"), table, classes));
    RBLO_REQUIRE(host, rblo_count(host, "r") <= table->features, RBLO_BAD_INPUT,
                 "r is %zu, but the data has only %zu features", rblo_count(host, "r"), table->features);
    rblo_warn_of_small_features(host, table, "rescale the table's features to about 1");
    return RBLO_OK;
}

static rblo_status label_rows(few_shot *problem, const rblo_host *host, const episode_rows *list) {
    problem->length = episode_length(list);
    problem->support = list->ways * list->shots;
    RBLO_ALLOCATE(host, problem->labels, problem->length);
    RBLO_ALLOCATE(host, problem->row_weights, problem->length);
    for (size_t i = 0; i < problem->length; i++)
        problem->labels[i] =
            (uint32_t)(i < problem->support ? i / list->shots : (i - problem->support) / list->queries);
    return RBLO_OK;
}

static rblo_status load(few_shot *problem, const rblo_host *host, rblo_shape *embedding, rblo_shape *heads) {
    rblo_table table = {0};
    rblo_classes classes;
    episode_rows list = {rblo_count(host, "episodes"), rblo_count(host, "ways"), rblo_count(host, "shots"),
                         rblo_count(host, "queries"), NULL};
    RBLO_TRY(read_table(host, &table, &classes));
    if (rblo_text(host, "episode_rows"))
        RBLO_TRY(read_episodes(host, host->parameter(host, "episode_rows"), &table, &list));
    else
        RBLO_TRY(draw_episodes(host, &table, &classes, rblo_count(host, "test_episodes"), &list));
    RBLO_TRY(label_rows(problem, host, &list));
    RBLO_TRY(make_set(problem, host, &table, &list, &problem->training));
    *embedding = (rblo_shape){2, {table.features, problem->r}};
    *heads = (rblo_shape){3, {list.episodes, problem->r + 1, list.ways}};
    list.episodes = rblo_count(host, "test_episodes");
    if (list.episodes > 0) {
        RBLO_TRY(draw_episodes(host, &table, &classes, 0, &list));
        RBLO_TRY(make_set(problem, host, &table, &list, &problem->held_out));
    }
    rblo_table_release(host, &table);
    return RBLO_OK;
}

static rblo_status declare_rows(few_shot *problem, const rblo_host *host, size_t ways,
                                rblo_declarations *out) {
    const size_t *asked = out->batch_sizes, all = problem->training.episodes;
    const size_t wanted = asked[RBLO_LOWER] > 0 ? asked[RBLO_LOWER] : asked[RBLO_UPPER];
    const size_t episodes = wanted < all ? wanted : all, rows = episodes * problem->length;
    const rblo_episode_sizes sizes = {episodes, problem->length, problem->r, ways};
    episode_set *part = &problem->part;
    out->rows[RBLO_UPPER] = out->rows[RBLO_LOWER] = all;
    out->shared_rows = true;
    if (episodes == 0)
        return RBLO_OK;
    RBLO_TRY(rblo_episodes_create(host, sizes, problem->labels, is_single(host), &part->batch));
    RBLO_TRY(rblo_rows_create_part(problem->training.inputs, rows, &part->inputs));
    RBLO_ALLOCATE(host, part->embeddings, rows * problem->r);
    RBLO_ALLOCATE(host, problem->picked_rows, rows);
    RBLO_ALLOCATE(host, problem->earlier, problem->x_size);
    for (size_t i = 0; i < 3; i++)
        RBLO_ALLOCATE(host, problem->part_heads[i], episodes * problem->head_size);
    out->batch_saved_size = rblo_episodes_saved_size(part->batch);
    return RBLO_OK;
}

static rblo_status init(void *self, const rblo_host *host, rblo_declarations *out) {
    few_shot *problem = self;
    const episode_set *training = &problem->training, *held_out = &problem->held_out;
    rblo_block_declaration embedding = {RBLO_UPPER, "W", .manifold = "stiefel"};
    rblo_block_declaration heads = {RBLO_LOWER, "heads", .manifold = "euclidean"};
    problem->r = rblo_count(host, "r");
    problem->lower_ridge = rblo_real(host, "lower_ridge");
    problem->upper_ridge = rblo_real(host, "upper_ridge");
    problem->refit_steps = rblo_count(host, "refit_steps");
    problem->refit_size = rblo_real(host, "refit_size");
    RBLO_TRY(load(problem, host, &embedding.shape, &heads.shape));
    RBLO_ALLOCATE(host, problem->losses, training->episodes * problem->length);
    RBLO_ALLOCATE(host, problem->predictions, (training->episodes + held_out->episodes) * problem->length);
    RBLO_ALLOCATE(host, problem->refitted, held_out->head_size);
    RBLO_ALLOCATE(host, problem->refit_gradient, held_out->head_size);

    problem->x_size = rblo_shape_size(embedding.shape);
    problem->head_size = training->head_size / training->episodes;
    RBLO_TRY(declare_rows(problem, host, heads.shape.extent[2], out));
    heads.start = training->start;
    out->saved_size = rblo_episodes_saved_size(training->batch);
    RBLO_TRY(out->block(out, &embedding));
    RBLO_TRY(out->block(out, &heads));
    RBLO_TRY(out->reach(out, RBLO_REACH_ROWS, RBLO_REACH_ROWS));
    if (held_out->episodes > 0)
        RBLO_TRY(out->metric(out, "test_accuracy"));
    return out->metric(out, "query_accuracy");
}

static void embed(const episode_set *set, const double *w) {
    rblo_rows_multiply(set->inputs, w, set->embeddings);
    rblo_episodes_bind(set->batch, set->embeddings);
}

static void drop_earlier(few_shot *problem) {
    if (problem->has_earlier)
        rblo_zero(problem->x_size, problem->earlier);
    problem->has_earlier = false;
}

static rblo_status bind(void *self, const double *x) {
    few_shot *problem = self;
    (void)x;
    problem->training.ready = problem->training.holding = problem->part.ready = problem->part.holding = false;
    drop_earlier(problem);
    return RBLO_OK;
}

static void flush_set(episode_set *set, double *x_sum) {
    if (!set->holding)
        return;
    rblo_episodes_flush(set->batch, set->embeddings);
    rblo_rows_multiply_transposed(set->inputs, set->embeddings, x_sum);
    set->holding = false;
}

static void pick_episodes(few_shot *problem, const rblo_batch *batch) {
    episode_set *part = &problem->part;
    problem->has_earlier = problem->has_earlier || part->holding;
    flush_set(part, problem->earlier);
    for (size_t i = 0; i < batch->count * problem->length; i++)
        problem->picked_rows[i] = batch->rows[i / problem->length] * problem->length + i % problem->length;
    rblo_rows_pick(problem->training.inputs, batch->count * problem->length, problem->picked_rows,
                   part->inputs);
    rblo_episodes_resize(part->batch, batch->count);
    part->episodes = batch->count;
    part->head_size = batch->count * problem->head_size;
    part->ready = false;
    problem->picked = batch;
}

/* The batch's episodes, embedded by x. */
static episode_set *episodes_of(few_shot *problem, const rblo_batch *batch, const double *x) {
    episode_set *set = batch ? &problem->part : &problem->training;
    if (batch && batch != problem->picked)
        pick_episodes(problem, batch);
    if (!set->ready)
        embed(set, x);
    set->ready = true;
    return set;
}

/* The batch's part of a vector of all heads: in `room`, or in place. */
static const double *heads_of(const few_shot *problem, const rblo_batch *batch, const double *all,
                              double *room) {
    const size_t size = problem->head_size;
    for (size_t i = 0; batch && i < batch->count; i++)
        rblo_copy(size, all + batch->rows[i] * size, room + i * size);
    return batch ? room : all;
}

/* lower · f + upper · F on a set of episodes, without the ridge. */
static const double *weigh_rows(const few_shot *problem, const episode_set *set, double lower, double upper) {
    for (size_t i = 0; i < problem->length; i++)
        problem->row_weights[i] =
            i < problem->support ? lower / (double)(set->episodes * problem->support)
                                 : upper / (double)(set->episodes * (problem->length - problem->support));
    return problem->row_weights;
}

/* A batch bears the ridge of its own heads, scaled so that the batches average to that of all. */
static double ridge_of(const few_shot *problem, const episode_set *set, double lower, double upper) {
    return (lower * problem->lower_ridge + upper * problem->upper_ridge) *
           ((double)problem->training.episodes / (double)set->episodes);
}

/* From the losses of the last evaluation. */
static double objective(const few_shot *problem, const episode_set *set, const double *heads, double lower,
                        double upper) {
    const double *weights = weigh_rows(problem, set, lower, upper);
    double sum = 0;
    for (size_t episode = 0; episode < set->episodes; episode++)
        sum += rblo_dot(problem->length, weights, problem->losses + episode * problem->length);
    return sum + ridge_of(problem, set, lower, upper) * (rblo_dot(set->head_size, heads, heads) / 2);
}

static rblo_status values(void *self, const double *x, const double *y, double *lower, double *upper) {
    few_shot *problem = self;
    const episode_set *set = episodes_of(problem, NULL, x);
    rblo_episodes_evaluate(set->batch, y, problem->losses, NULL);
    *lower = objective(problem, set, y, 1, 0);
    *upper = objective(problem, set, y, 0, 1);
    return RBLO_OK;
}

static rblo_status value(void *self, const rblo_query *query, double *out) {
    few_shot *problem = self;
    const rblo_batch *batch = query->batches[RBLO_LOWER];
    const episode_set *set = episodes_of(problem, batch, query->x);
    const double *heads = heads_of(problem, batch, query->y, problem->part_heads[0]);
    rblo_episodes_evaluate(set->batch, heads, problem->losses, NULL);
    *out = objective(problem, set, heads, query->lower_weight, query->upper_weight);
    return RBLO_OK;
}

/* The gradient, or with v the second derivative. */
static rblo_status second(void *self, const rblo_query *query, const double *v) {
    few_shot *problem = self;
    const rblo_batch *batch = query->batches[RBLO_LOWER];
    const double lower = query->lower_weight, upper = query->upper_weight;
    episode_set *set = episodes_of(problem, batch, query->x);
    const rblo_episode_loss loss = {heads_of(problem, batch, query->y, problem->part_heads[0]),
                                    weigh_rows(problem, set, lower, upper),
                                    ridge_of(problem, set, lower, upper), query->saved, query->x_sum != NULL};
    double *out = batch ? problem->part_heads[2] : query->y_out;
    set->holding = set->holding || loss.collect;
    if (v)
        rblo_episodes_second(set->batch, &loss, heads_of(problem, batch, v, problem->part_heads[1]), out);
    else
        rblo_episodes_gradient(set->batch, &loss, out);
    if (batch)
        rblo_zero(problem->training.head_size, query->y_out);
    for (size_t i = 0, size = problem->head_size; batch && i < batch->count; i++)
        rblo_copy(size, out + i * size, query->y_out + batch->rows[i] * size);
    return RBLO_OK;
}

static rblo_status gradient(void *self, const rblo_query *query) {
    return second(self, query, NULL);
}

static rblo_status flush(void *self, const double *x, double *x_sum) {
    few_shot *problem = self;
    (void)x;
    flush_set(&problem->training, x_sum);
    flush_set(&problem->part, x_sum);
    if (problem->has_earlier)
        rblo_add(problem->x_size, 1, problem->earlier, x_sum);
    drop_earlier(problem);
    return RBLO_OK;
}

static double query_accuracy(const few_shot *problem, const episode_set *set, const double *heads) {
    size_t right = 0;
    rblo_episodes_evaluate(set->batch, heads, NULL, problem->predictions);
    for (size_t episode = 0; episode < set->episodes; episode++)
        for (size_t i = problem->support; i < problem->length; i++)
            right += problem->predictions[episode * problem->length + i] == problem->labels[i];
    return (double)right / (double)(set->episodes * (problem->length - problem->support));
}

/* The refit always starts from the same random heads, so the figure does not depend on metrics_every. */
static double test_accuracy(const few_shot *problem, const double *w) {
    const episode_set *set = &problem->held_out;
    const rblo_episode_loss support_loss = {problem->refitted, weigh_rows(problem, set, 1, 0)};
    embed(set, w);
    rblo_copy(set->head_size, set->start, problem->refitted);
    for (size_t step = 0; step < problem->refit_steps; step++) {
        rblo_episodes_gradient(set->batch, &support_loss, problem->refit_gradient);
        rblo_add(set->head_size, -problem->refit_size, problem->refit_gradient, problem->refitted);
    }
    return query_accuracy(problem, set, problem->refitted);
}

static rblo_status metrics(void *self, const rblo_state *state, double *out) {
    few_shot *problem = self;
    if (problem->held_out.episodes > 0)
        *out++ = test_accuracy(problem, state->x);
    *out = query_accuracy(problem, episodes_of(problem, NULL, state->x), state->y);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_problem rblo_plugin = {
    .header = RBLO_HEADER(RBLO_PROBLEM, rblo_problem, few_shot),
    .init = init,
    .bind = bind,
    .values = values,
    .gradient = gradient,
    .second = second,
    .flush = flush,
    .metrics = metrics,
    .value = value,
};
