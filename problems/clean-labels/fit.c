/* L-BFGS (Liu and Nocedal) in whitened coordinates. The objective is convex, so slopes alone can guide the
 * line search (Hager and Zhang), and each trial is one fused pass over the rows. */
#include "fit.h"

enum { PAIRS = 10, MOST_STEPS = 100, MOST_TRIALS = 10 };

/* A fit ends when a step lowers the mean loss by less than this. */
#define LEAST_GAIN 2e-4
/* A typical curvature of a row's loss in one score, times the number of classes. */
#define CURVATURE 0.3

rblo_status create_fitter(const label_data *data, fitter *out) {
    const rblo_host *host = data->host;
    const design *rows = &data->rows;
    double **const heads[] = {&out->gradient, &out->next_gradient, &out->direction, &out->move, &out->trial};
    out->data = data;
    for (size_t i = 0; i < sizeof heads / sizeof *heads; i++)
        RBLO_ALLOCATE(host, *heads[i], rows->head_size);
    RBLO_ALLOCATE(host, out->steps, rblo_times(PAIRS, rows->head_size));
    RBLO_ALLOCATE(host, out->changes, rblo_times(PAIRS, rows->head_size));
    RBLO_ALLOCATE(host, out->weights, rows->rows);
    RBLO_ALLOCATE(host, out->saved, rows->saved_size);
    return RBLO_OK;
}

static void precondition(const fitter *self, const double *in, double *out) {
    whiten(&self->data->basis, CURVATURE / (double)self->data->rows.classes, self->ridge, in, out);
}

static void whitened_gradient(const fitter *self, const double *head, double *out) {
    const design *rows = &self->data->rows;

    rblo_scale(rows->head_size, self->ridge, head, out);
    design_gradient(rows, head, self->weights, self->saved, out);
    precondition(self, out, out);
}

/* The two-loop recursion, after `taken` steps. */
static void choose_direction(const fitter *self, size_t taken) {
    const size_t n = self->data->rows.head_size, oldest = taken > PAIRS ? taken - PAIRS : 0;
    double alphas[PAIRS], curvatures[PAIRS];
    rblo_scale(n, -1, self->gradient, self->direction);
    if (taken == 0)
        return;
    for (size_t t = taken; t-- > oldest;) {
        const size_t i = t % PAIRS;
        curvatures[i] = rblo_dot(n, self->steps + i * n, self->changes + i * n);
        alphas[i] = rblo_dot(n, self->steps + i * n, self->direction) / curvatures[i];
        rblo_add(n, -alphas[i], self->changes + i * n, self->direction);
    }
    const size_t last = (taken - 1) % PAIRS;
    const double *change = self->changes + last * n;
    rblo_scale(n, rblo_dot(n, self->steps + last * n, change) / rblo_dot(n, change, change), self->direction,
               self->direction);
    for (size_t t = oldest; t < taken; t++) {
        const size_t i = t % PAIRS;
        const double back = rblo_dot(n, self->changes + i * n, self->direction) / curvatures[i];
        rblo_add(n, alphas[i] - back, self->steps + i * n, self->direction);
    }
}

/* Leaves the step in `trial` and `next_gradient`, and returns its size, or 0 if rounding hides any descent.
 */
static double search_line(const fitter *self, const double *head, double slope, double *end_slope) {
    const size_t n = self->data->rows.head_size;
    double size = 1;
    precondition(self, self->direction, self->move);
    for (size_t tried = 0; tried < MOST_TRIALS && slope < 0; tried++) {
        rblo_combine(n, 1, head, size, self->move, self->trial);
        whitened_gradient(self, self->trial, self->next_gradient);
        *end_slope = rblo_dot(n, self->next_gradient, self->direction);
        if (*end_slope <= -slope / 2)
            return *end_slope > slope ? size : 0;
        size *= slope / (slope - *end_slope);
    }
    return 0;
}

void fit_head(fitter *self, size_t fold, const double *weights, double ridge, double *head) {
    const design *rows = &self->data->rows;
    const size_t n = rows->head_size;
    rblo_copy(rows->rows, weights, self->weights);
    for (size_t at = fold > 0 ? rows->fold_ends[fold - 1] : 0; at < rows->fold_ends[fold]; at++)
        self->weights[rows->order[at]] = 0;
    self->ridge = ridge;
    whitened_gradient(self, head, self->gradient);
    for (size_t taken = 0; taken < MOST_STEPS; taken++) {
        choose_direction(self, taken);
        const double slope = rblo_dot(n, self->gradient, self->direction);
        double end_slope = 0;
        const double size = search_line(self, head, slope, &end_slope);
        if (size == 0)
            return;
        rblo_scale(n, size, self->direction, self->steps + taken % PAIRS * n);
        rblo_combine(n, 1, self->next_gradient, -1, self->gradient, self->changes + taken % PAIRS * n);
        rblo_copy(n, self->trial, head);
        rblo_copy(n, self->next_gradient, self->gradient);
        if (taken > 0 && -size * (slope + end_slope) / 2 < LEAST_GAIN)
            return;
    }
}
