#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>

struct rblo_progress {
    const rblo_space *space;
    double *peaks; /* each entry's largest size */
    double *hull;  /* a short convex combination of the neighbouring gradients, without held entries */
    double *scratch;
};

rblo_status rblo_progress_create(const rblo_host *host, const rblo_space *space, rblo_progress **out) {
    const size_t n = space->dimension;
    double *vectors = NULL;
    RBLO_ALLOCATE(host, *out, 1);
    RBLO_ALLOCATE(host, vectors, rblo_times(3, n));
    **out = (rblo_progress){space, vectors, vectors + n, vectors + 2 * n};
    return host->keep(host, "progress", vectors, 2 * n * sizeof(double));
}

void rblo_progress_add(rblo_progress *progress, const double *point, const double *gradient, bool moved) {
    const rblo_space *space = progress->space;
    for (size_t i = 0; i < space->dimension; i++)
        progress->peaks[i] = fmax(progress->peaks[i], fabs(gradient[i]));
    if (!moved)
        return;
    rblo_copy(space->dimension, gradient, progress->hull);
    rblo_hold(space, point, gradient, progress->hull);
}

void rblo_progress_add_neighbour(rblo_progress *progress, const double *point, const double *gradient) {
    const rblo_space *space = progress->space;
    double *hull = progress->hull, *change = progress->scratch;
    rblo_copy(space->dimension, gradient, change);
    rblo_hold(space, point, change, change);
    rblo_add(space->dimension, -1, hull, change);
    const double fraction =
        -space->inner(space, point, hull, change) / space->inner(space, point, change, change);
    rblo_add(space->dimension, fraction > 0 ? fmin(fraction, 1) : 0, change, hull);
}

double rblo_progress_norm(const rblo_progress *progress, const double *point) {
    return rblo_free_norm(progress->space, point, progress->hull, progress->scratch);
}

double rblo_progress_lag(const rblo_progress *progress, const double *point) {
    const size_t n = progress->space->dimension;
    const double rounding = 1e-14 * rblo_norm(n, progress->peaks);
    double lag = -1;
    for (size_t i = 0; i < n; i++)
        if (fabs(progress->hull[i]) > fmax(1e-2 * progress->peaks[i], rounding))
            lag = fmax(lag, 0) + fabs(progress->hull[i] * point[i]);
    return lag;
}
