/* The models' manifolds: R³, a box in it and its unit sphere, each with a retraction. They share their code:
 * the formulas of the sphere, with its curvature as a factor. They report vectors that are not tangent. */
#include "check/models.h"

#include <rblo/kit/dense.h>

#include <math.h>

enum { N = MODEL_SIZE };

typedef struct model_space {
    double curvature; /* 0 or 1 */
    double bound;     /* on each entry's magnitude */
    witness *seen;
} model_space;

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)shape, (void)cache_size;
    *(model_space *)self = (model_space){rblo_real(host, "curvature"),
                                         rblo_count(host, "bounded") ? 1 : INFINITY, host->user_data};
    return RBLO_OK;
}

static void bounds(void *self, double *min, double *max) {
    *max = ((const model_space *)self)->bound;
    *min = -*max;
}

/* The models' quantities are of order 1, and a far shorter vector may be all rounding. */
void model_expect_tangent(witness *seen, const char *recipient, const double *p, const double *v) {
    const double fraction = fabs(rblo_dot(N, p, v)) / fmax(rblo_norm(N, v), 1e-3);
    if (fraction > seen->normal_fraction) {
        seen->normal_fraction = fraction;
        seen->recipient = recipient;
    }
}

static void expect_tangent(const model_space *space, const char *recipient, rblo_point p, const double *v) {
    if (space->curvature > 0)
        model_expect_tangent(space->seen, recipient, p.value, v);
}

/* The component of v that is normal to the manifold at p. */
static double normal(const model_space *space, const double *p, const double *v) {
    return space->curvature * rblo_dot(N, p, v);
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const model_space *space = self;
    for (size_t i = 0; i < N; i++)
        if (fabs(value[i]) > space->bound + tolerance)
            return RBLO_NUMERICAL_ERROR;
    return fabs(normal(space, value, value) - space->curvature) <= tolerance ? RBLO_OK : RBLO_NUMERICAL_ERROR;
}

/* Every model declares its start, so one point will do. */
static rblo_status any_point(void *self, double *out) {
    (void)self;
    rblo_zero(N, out);
    out[0] = 1;
    return RBLO_OK;
}

static double inner(void *self, rblo_point p, const double *u, const double *v) {
    expect_tangent(self, "inner", p, u);
    expect_tangent(self, "inner", p, v);
    return rblo_dot(N, u, v);
}

/* Twice, so that what is left of the normal part is small beside the result, and not just beside v. */
static rblo_status project(void *self, rblo_point p, const double *v, double *out) {
    rblo_combine(N, 1, v, -normal(self, p.value, v), p.value, out);
    rblo_add(N, -normal(self, p.value, out), p.value, out);
    return RBLO_OK;
}

static rblo_status gradient_pullback(void *self, rblo_point p, const double *g, const double *cotangent,
                                     double *p_sum, double *g_out) {
    rblo_add(N, -normal(self, p.value, g), cotangent, p_sum);
    rblo_add(N, -normal(self, p.value, cotangent), g, p_sum);
    return project(self, p, cotangent, g_out);
}

static rblo_status hessian(void *self, rblo_point p, const double *g, const double *h, const double *v,
                           double *out) {
    expect_tangent(self, "hessian", p, v);
    rblo_combine(N, 1, h, -normal(self, p.value, g), v, out);
    return project(self, p, out, out);
}

static rblo_status transport(void *self, rblo_point p, rblo_point q, const double *v, double *out) {
    expect_tangent(self, "transport", p, v);
    return project(self, q, v, out);
}

static rblo_status distance(void *self, rblo_point p, rblo_point q, double *out) {
    double chord[N], tangent[N];
    rblo_combine(N, 1, q.value, -1, p.value, chord);
    RBLO_TRY(project(self, p, chord, tangent));
    *out = ((const model_space *)self)->curvature > 0
               ? atan2(rblo_norm(N, tangent), rblo_dot(N, p.value, q.value))
               : rblo_norm(N, chord);
    return RBLO_OK;
}

/* The projected chord, stretched to the distance. */
static rblo_status logarithm(void *self, rblo_point p, rblo_point q, double *out) {
    double chord[N], length = 0;
    rblo_combine(N, 1, q.value, -1, p.value, chord);
    RBLO_TRY(project(self, p, chord, out));
    RBLO_TRY(distance(self, p, q, &length));
    const double norm = rblo_norm(N, out);
    rblo_scale(N, norm > 0 ? length / norm : 0, out, out);
    return RBLO_OK;
}

static rblo_status init_retraction(void *self, const rblo_host *host, const rblo_geometry *geometry,
                                   size_t *saved_size) {
    (void)host;
    *saved_size = 1;
    return init(self, geometry->manifold_host, geometry->shape, NULL);
}

/* Saves the factor that brings p + v back to the manifold. */
static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const model_space *space = self;
    expect_tangent(space, "retract", p, v);
    rblo_combine(N, 1, p.value, 1, v, out);
    for (size_t i = 0; i < N; i++)
        out[i] = fabs(out[i]) > space->bound ? copysign(space->bound, out[i]) : out[i];
    *saved = space->curvature > 0 ? 1 / rblo_norm(N, out) : 1;
    rblo_scale(N, *saved, out, out);
    return RBLO_OK;
}

static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    RBLO_TRY(project(self, move->q, cotangent, p_out));
    rblo_scale(N, *move->saved, p_out, p_out);
    rblo_copy(N, p_out, v_out);
    return RBLO_OK;
}

static const rblo_manifold manifold = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, model_space),
    .init = init,
    .contains = contains,
    .random_point = any_point,
    .inner = inner,
    .project = project,
    .gradient = project,
    .gradient_pullback = gradient_pullback,
    .hessian = hessian,
    .transport = transport,
    .distance = distance,
    .log = logarithm,
};

/* So that what a plugin does differently on a flat space is tried too. */
static const rblo_manifold flat_manifold = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, model_space),
    .flat = true,
    .init = init,
    .contains = contains,
    .random_point = any_point,
    .distance = distance,
    .log = logarithm,
    .bounds = bounds,
};

static const rblo_retraction retraction = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, model_space),
    .init = init_retraction,
    .retract = retract,
    .pullback = pullback,
};

#define MANIFOLD(name, curvature, bounded)                                                                   \
    "name: " name ", kind: manifold, retraction: step, provides: [gradient_pullback, hessian, transport], "  \
    "parameters: {curvature: {type: real, default: " curvature "}, "                                         \
    "bounded: {type: integer, default: " bounded "}}"
#define RETRACTION(manifold) "name: step, kind: retraction, provides: [pullback], manifold: " manifold

rblo_status model_geometry_register(rblo_check *check) {
    RBLO_TRY(model_register(check, MANIFOLD(MODEL_FLAT, "0", "0"), &flat_manifold.header));
    RBLO_TRY(model_register(check, MANIFOLD(MODEL_SPHERE, "1", "0"), &manifold.header));
    RBLO_TRY(model_register(check, MANIFOLD(MODEL_BOX, "0", "1"), &flat_manifold.header));
    RBLO_TRY(model_register(check, RETRACTION(MODEL_BOX), &retraction.header));
    RBLO_TRY(model_register(check, RETRACTION(MODEL_FLAT), &retraction.header));
    return model_register(check, RETRACTION(MODEL_SPHERE), &retraction.header);
}
