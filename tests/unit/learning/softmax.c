/* Every build of the softmax kernels against plain loops, whose second derivatives are differences. */
#include "support.h"

#include "softmax/jobs.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/random.h>

#include <math.h>

#define STEP 1e-5

/* Even indices are float64, odd ones float32: first the wide build, then each that this processor runs. */
static const softmax_kernels *kernels_at(int index) {
    if (index < 2)
        return index ? &rblo_softmax_float32_wide : &rblo_softmax_float64_wide;
    const rblo_kernel kernel = (rblo_kernel)(index / 2 - 1);
    return index % 2 ? ISA_SELECT(rblo_softmax_float32, kernel) : ISA_SELECT(rblo_softmax_float64, kernel);
}

static void assert_near(int index, size_t n, const double *found, const double *wanted, double in_double) {
    ck_assert_double_le(relative_error(n, found, wanted), index % 2 ? 5e-5 : in_double);
}

static double *zeros(size_t n) {
    double *array = nan_array(n);
    rblo_zero(n, array);
    return array;
}

static double *moved(size_t n, const double *x, double step, const double *v) {
    double *out = nan_array(n);
    rblo_combine(n, 1, x, step, v, out);
    return out;
}

static double *difference(size_t n, const double *plus, const double *minus) {
    double *out = nan_array(n);
    rblo_combine(n, 0.5 / STEP, plus, -0.5 / STEP, minus, out);
    return out;
}

typedef struct model {
    size_t rows, features, classes;
    const double *x, *weights;
    const uint32_t *labels;
} model;

/* Of Σ weights_i ℓ_i. */
typedef struct derivatives {
    double *losses, *likeliest, *in_head, *in_features;
} derivatives;

static derivatives plain(const model *data, const double *head) {
    const size_t features = data->features, classes = data->classes;
    const derivatives out = {zeros(data->rows), zeros(data->rows), zeros((features + 1) * classes),
                             zeros(data->rows * features)};
    double *scores = nan_array(classes);
    for (size_t i = 0; i < data->rows; i++) {
        size_t best = 0;
        double total = 0;
        for (size_t c = 0; c < classes; c++) {
            scores[c] = head[features * classes + c];
            for (size_t j = 0; j < features; j++)
                scores[c] += data->x[i * features + j] * head[j * classes + c];
            best = scores[c] > scores[best] ? c : best;
        }
        for (size_t c = 0; c < classes; c++)
            total += exp(scores[c] - scores[best]);
        out.losses[i] = scores[best] + log(total) - scores[data->labels[i]];
        out.likeliest[i] = (double)best;
        for (size_t c = 0; c < classes; c++) {
            const double residual =
                data->weights[i] * (exp(scores[c] - scores[best]) / total - (c == data->labels[i]));
            out.in_head[features * classes + c] += residual;
            for (size_t j = 0; j < features; j++) {
                out.in_head[j * classes + c] += residual * data->x[i * features + j];
                out.in_features[i * features + j] += residual * head[j * classes + c];
            }
        }
    }
    return out;
}

static uint32_t *random_labels(size_t rows, size_t classes) {
    uint32_t *labels = (uint32_t *)(void *)nan_array(rows);
    for (size_t i = 0; i < rows; i++)
        labels[i] = (uint32_t)rblo_random_below(test_host(), classes);
    return labels;
}

static rblo_rows *random_rows(int index, bool bytes, model *data) {
    const size_t size = data->rows * data->features;
    double *x = normal_array(size);
    uint32_t *labels = random_labels(data->rows, data->classes);
    rblo_table table = {data->rows, data->features,   bytes ? (uint8_t *)nan_array(size) : NULL,
                        1.0 / 255,  bytes ? NULL : x, labels};
    for (size_t i = 0; bytes && i < size; i++) {
        table.bytes[i] = (uint8_t)rblo_random_below(test_host(), 256);
        x[i] = table.bytes[i] / 255.0;
    }
    data->x = x;
    data->labels = labels;
    data->weights = normal_array(data->rows);
    rblo_rows *rows = NULL;
    ASSERT_OK(rblo_rows_create_with(test_host(), kernels_at(index), &table, data->rows, NULL, data->classes,
                                    &rows));
    return rows;
}

static void check_classifier(int index, const model *data, rblo_rows *rows) {
    const size_t n = (data->features + 1) * data->classes;
    double *head = normal_array(n), *v = normal_array(n), *losses = nan_array(data->rows);
    double *saved = nan_array(rblo_rows_saved_size(rows)), *gradient = zeros(n), *second = zeros(n);
    double *slopes = zeros(data->rows);
    uint32_t *predictions = random_labels(data->rows, 1);
    rblo_scale(n, 1 / sqrt((double)data->features), head, head);
    const derivatives here = plain(data, head);
    const derivatives plus = plain(data, moved(n, head, STEP, v)),
                      minus = plain(data, moved(n, head, -STEP, v));

    rblo_rows_evaluate(rows, head, losses, predictions);
    assert_near(index, data->rows, losses, here.losses, 1e-14);
    for (size_t i = 0; i < data->rows; i++)
        ck_assert_double_eq(predictions[i], here.likeliest[i]);
    rblo_rows_gradient(rows, head, 0.25, data->weights, saved, gradient);
    rblo_rows_gradient(rows, head, 0.75, data->weights, saved, gradient);
    assert_near(index, n, gradient, here.in_head, 1e-13);
    rblo_rows_second(rows, v, 1, data->weights, saved, second, slopes);
    assert_near(index, n, second, difference(n, plus.in_head, minus.in_head), 1e-7);
    assert_near(index, data->rows, slopes, difference(data->rows, plus.losses, minus.losses), 1e-7);
}

static void check_products(int index, const model *data, rblo_rows *rows) {
    const size_t m = data->rows, k = data->features, n = data->classes;
    double *w = normal_array(k * n), *r = normal_array(m * n), *product = nan_array(m * n),
           *sum = zeros(k * n);
    double *wanted = nan_array((m + k) * n);
    rblo_rows_multiply(rows, w, product);
    rblo_multiply(NULL, rblo_view(data->x, m, k), rblo_view(w, k, n), wanted);
    assert_near(index, m * n, product, wanted, 1e-14);
    rblo_rows_multiply_transposed(rows, r, sum);
    rblo_multiply(NULL, rblo_transposed(rblo_view(data->x, m, k)), rblo_view(r, m, n), wanted);
    assert_near(index, k * n, sum, wanted, 1e-14);
}

START_TEST(rows_of_any_size_match_plain_loops) {
    static const size_t sizes[][2] = {{1, 1}, {17, 5}, {130, 33}, {45, 300}, {1301, 16}, {64, 64}, {3, 129}};
    for (size_t classes = 2; classes <= 23; classes++)
        for (int bytes = 0; bytes < 2; bytes++) {
            const size_t *size = sizes[(classes + 3 * (size_t)bytes) % (size_t)COUNT(sizes)];
            model data = {size[0], size[1], classes};
            rblo_rows *rows = random_rows(_i, bytes, &data);
            check_classifier(_i, &data, rows);
            check_products(_i, &data, rows);
        }
}
END_TEST

/* Blocks, and whether their bytes are kept as reals, follow the caches. So this is what lets two processors
 * with one kernel agree. */
START_TEST(the_size_of_a_block_changes_no_bit) {
    model data = {700, 70, 12};
    rblo_rows *rows = random_rows(_i, true, &data);
    const size_t n = (data.features + 1) * data.classes;
    double *head = normal_array(n), *saved = nan_array(rblo_rows_saved_size(rows)), *first = zeros(n);
    ck_assert_ptr_nonnull(rows->widened);
    rows->widened = NULL;
    rblo_rows_gradient(rows, head, 1, data.weights, saved, first);
    const size_t room = test_host()->threads * (BLOCK_ROWS + SPARE_ROWS) * rows->widened_row_bytes;
    rows->widened = (uint8_t *)nan_array(room / sizeof(double));
    for (rows->block_rows = ROW_UNIT; rows->block_rows <= BLOCK_ROWS; rows->block_rows += ROW_UNIT) {
        double *gradient = zeros(n);
        rblo_rows_gradient(rows, head, 1, data.weights, saved, gradient);
        ck_assert_mem_eq(gradient, first, n * sizeof *first);
    }
}
END_TEST

START_TEST(huge_scores_stay_finite) {
    model data = {40, 3, 4};
    rblo_rows *rows = random_rows(_i, false, &data);
    double *head = normal_array(16), *losses = nan_array(40), *saved = nan_array(rblo_rows_saved_size(rows));
    double *gradient = zeros(16), *second = zeros(16);
    rblo_scale(16, 1e4, head, head);
    rblo_rows_evaluate(rows, head, losses, NULL);
    rblo_rows_gradient(rows, head, 1, data.weights, saved, gradient);
    rblo_rows_second(rows, head, 1, data.weights, saved, second, NULL);
    assert_near(_i, 40, losses, plain(&data, head).losses, 1e-14);
    assert_near(_i, 16, gradient, plain(&data, head).in_head, 1e-13);
    ck_assert(rblo_finite(16, second));
}
END_TEST

START_TEST(sigmoids_of_any_count_match_the_closed_form) {
    static const size_t counts[] = {1, 15, 16, 67, 512, 1301};
    for (const size_t *n = counts; n < counts + COUNT(counts); n++) {
        double *x = normal_array(*n), *slopes = nan_array(*n + 1), *wanted = nan_array(*n), sum = 0;
        for (size_t i = 0; i < *n; i++) {
            x[i] *= i % 7 == 6 ? 1e3 : 3;
            sum += 1 / (1 + exp(-x[i]));
            wanted[i] = 1 / (2 + 2 * cosh(x[i]));
        }
        const double total = kernels_at(_i)->sigmoids(*n, x, slopes);
        assert_near(_i, 1, &total, &sum, 1e-14);
        assert_near(_i, *n, slopes, wanted, 1e-14);
        ck_assert(isnan(slopes[*n]));
    }
}
END_TEST

static void check_episodes(int index, rblo_episode_sizes sizes) {
    const size_t n = (sizes.features + 1) * sizes.classes, m = sizes.rows * sizes.features,
                 count = sizes.episodes;
    const uint32_t *labels = random_labels(sizes.rows, sizes.classes);
    double *x = normal_array(count * m), *heads = normal_array(count * n), *v = normal_array(count * n);
    double *weights = normal_array(sizes.rows), *losses = nan_array(count * sizes.rows);
    double *gradient = nan_array(count * n), *second = nan_array(count * n);
    double *in_features = nan_array(count * m), *mixed = nan_array(count * m);
    rblo_scale(count * n, 0.5 / sqrt((double)sizes.features), heads, heads);
    if (sizes.rows > 4)
        weights[0] = weights[sizes.rows - 1] = 0;
    rblo_episodes *batch = NULL;
    ASSERT_OK(rblo_episodes_create_with(test_host(), kernels_at(index), sizes, labels, &batch));
    const rblo_episode_loss loss = {heads, weights, 0.3, nan_array(rblo_episodes_saved_size(batch) + 1) + 1,
                                    true};
    rblo_episodes_bind(batch, x);
    rblo_episodes_evaluate(batch, heads, losses, NULL);
    rblo_episodes_gradient(batch, &loss, gradient);
    rblo_episodes_flush(batch, in_features);
    rblo_episodes_second(batch, &loss, v, second);
    rblo_episodes_flush(batch, mixed);
    for (size_t e = 0; e < count; e++, heads += n, v += n) {
        const model data = {sizes.rows, sizes.features, sizes.classes, x + e * m, weights, labels};
        const derivatives here = plain(&data, heads);
        const derivatives plus = plain(&data, moved(n, heads, STEP, v)),
                          minus = plain(&data, moved(n, heads, -STEP, v));
        assert_near(index, sizes.rows, losses + e * sizes.rows, here.losses, 1e-14);
        assert_near(index, n, gradient + e * n, moved(n, here.in_head, 0.3, heads), 1e-13);
        assert_near(index, m, in_features + e * m, here.in_features, 1e-13);
        assert_near(index, n, second + e * n, moved(n, difference(n, plus.in_head, minus.in_head), 0.3, v),
                    1e-7);
        assert_near(index, m, mixed + e * m, difference(m, plus.in_features, minus.in_features), 1e-7);
    }
}

START_TEST(episodes_of_any_size_match_plain_loops) {
    static const rblo_episode_sizes sizes[] = {{1, 2, 1, 2},    {5, 16, 4, 3},  {17, 31, 6, 4},
                                               {20, 20, 32, 5}, {3, 47, 7, 6},  {33, 9, 2, 7},
                                               {9, 14, 11, 12}, {18, 67, 3, 5}, {2, 131, 17, 3}};
    for (int i = 0; i < COUNT(sizes); i++)
        check_episodes(_i, sizes[i]);
}
END_TEST

void add_tests(TCase *tests) {
    const int builds = 2 * ((int)rblo_widest_kernel() + 2);
    tcase_add_loop_test(tests, rows_of_any_size_match_plain_loops, 0, builds);
    tcase_add_loop_test(tests, the_size_of_a_block_changes_no_bit, 0, builds);
    tcase_add_loop_test(tests, huge_scores_stay_finite, 0, builds);
    tcase_add_loop_test(tests, sigmoids_of_any_count_match_the_closed_form, 0, builds);
    tcase_add_loop_test(tests, episodes_of_any_size_match_plain_loops, 0, builds);
}
