/* λ_max by restarted Lanczos iteration in the Riemannian metric. Losing orthogonality only repeats
 * converged eigenvalues, so the basis is not reorthogonalized. */
#include "hessian.h"

#include <rblo/kit/dense.h>
#include <rblo/kit/factor.h>
#include <rblo/kit/random.h>

#include <math.h>

enum { BASIS = 20, RESTARTS = 6, FEWEST_PRODUCTS = 4 };

/* The fraction of noise in a warm start. An old eigenvector alone can be orthogonal to the new one. */
#define NOISE 0.05

struct rblo_spectrum {
    const rblo_host *host;
    rblo_hessian *hessian;
    rblo_workspace *work;
    double *eigenvector; /* the last answer; zero at first */
    double *basis;       /* BASIS + 1 vectors */
    double diagonal[BASIS], beside[BASIS];
    double matrix[BASIS * BASIS], values[BASIS], vectors[BASIS * BASIS];
};

rblo_status rblo_spectrum_create(const rblo_host *host, rblo_hessian *hessian, rblo_spectrum **out) {
    const size_t n = hessian->bilevel->lower->dimension;
    RBLO_ALLOCATE(host, *out, 1);
    rblo_spectrum *spectrum = *out;
    spectrum->host = host;
    spectrum->hessian = hessian;
    RBLO_ALLOCATE(host, spectrum->eigenvector, n);
    RBLO_ALLOCATE(host, spectrum->basis, rblo_times(BASIS + 1, n));
    RBLO_TRY(rblo_workspace_create(host, BASIS, BASIS, &spectrum->work));
    return host->keep(host, "spectrum", spectrum->eigenvector, n * sizeof(double));
}

/* Returns the norm that v had. */
static double normalize(const rblo_hessian *hessian, double *v) {
    const double norm = sqrt(fabs(rblo_hessian_inner(hessian, v, v)));
    if (norm > 0)
        rblo_scale(hessian->bilevel->lower->dimension, 1 / norm, v, v);
    return norm;
}

static rblo_status add_noise(rblo_spectrum *spectrum) {
    const rblo_hessian *hessian = spectrum->hessian;
    const rblo_space *space = hessian->bilevel->lower;
    double *ambient = spectrum->basis, *noise = ambient + space->dimension;
    for (size_t i = 0; i < space->dimension; i++)
        ambient[i] = rblo_random_uniform(spectrum->host) - 0.5;
    RBLO_TRY(space->gradient(space, hessian->y, ambient, noise));
    normalize(hessian, noise);
    rblo_add(space->dimension, NOISE, noise, spectrum->eigenvector);
    return RBLO_OK;
}

/* The eigenpairs of the leading m × m part of the tridiagonal matrix. */
static bool solve_tridiagonal(rblo_spectrum *spectrum, size_t m) {
    rblo_zero(m * m, spectrum->matrix);
    for (size_t i = 0; i < m; i++) {
        spectrum->matrix[i * m + i] = spectrum->diagonal[i];
        if (i + 1 < m)
            spectrum->matrix[i * m + i + 1] = spectrum->matrix[(i + 1) * m + i] = spectrum->beside[i];
    }
    return rblo_eigen(spectrum->work, m, spectrum->matrix, spectrum->values, spectrum->vectors);
}

/* Adds basis vector j + 1, by the three-term recurrence. */
static rblo_status extend(rblo_spectrum *spectrum, size_t j) {
    rblo_hessian *hessian = spectrum->hessian;
    const size_t n = hessian->bilevel->lower->dimension;
    double *current = spectrum->basis + j * n, *next = current + n;
    RBLO_TRY(rblo_hessian_apply(hessian, current, next));
    if (j > 0)
        rblo_add(n, -spectrum->beside[j - 1], current - n, next);
    spectrum->diagonal[j] = rblo_hessian_inner(hessian, current, next);
    rblo_add(n, -spectrum->diagonal[j], current, next);
    spectrum->beside[j] = normalize(hessian, next);
    return RBLO_OK;
}

/* One cycle from the current eigenvector, which it improves. */
static rblo_status cycle(rblo_spectrum *spectrum, double tolerance, double *value, bool *converged) {
    const rblo_space *space = spectrum->hessian->bilevel->lower;
    RBLO_TRY(space->project(space, spectrum->hessian->y, spectrum->eigenvector, spectrum->basis));
    normalize(spectrum->hessian, spectrum->basis);
    size_t m = 0;
    do {
        RBLO_TRY(extend(spectrum, m++));
        RBLO_REQUIRE(spectrum->host, solve_tridiagonal(spectrum, m), RBLO_NUMERICAL_ERROR,
                     "the lower Hessian is not finite");
        *value = spectrum->values[m - 1];
        const double radius = fmax(fabs(*value), fabs(spectrum->values[0]));
        const double residual = spectrum->beside[m - 1] * fabs(spectrum->vectors[m * m - 1]);
        const bool exhausted = spectrum->beside[m - 1] <= 1e-7 * radius;
        *converged = exhausted || (m >= FEWEST_PRODUCTS && residual <= tolerance * radius);
    } while (!*converged && m < BASIS);
    rblo_multiply(NULL, rblo_view(spectrum->vectors + (m - 1) * m, 1, m),
                  rblo_view(spectrum->basis, m, space->dimension), spectrum->eigenvector);
    return RBLO_OK;
}

rblo_status rblo_largest_eigenvalue(rblo_spectrum *spectrum, double tolerance, double *out) {
    bool converged = false;
    RBLO_TRY(add_noise(spectrum));
    for (size_t restart = 0; !converged && restart < RESTARTS; restart++)
        RBLO_TRY(cycle(spectrum, tolerance, out, &converged));
    return RBLO_OK;
}
