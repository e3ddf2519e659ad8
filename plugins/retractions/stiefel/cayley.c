/* The Cayley map R(W, V) = (I − A/2)⁻¹(I + A/2) W, where A = UWᵀ − WUᵀ and U = V − WWᵀV/2.
 * With V = WΩ + N it costs O(d r²):
 *     R(W, V) = (2W + N) K⁻¹ − W,   K = I − Ω/2 + NᵀN/4.
 * The symmetric part of K is at least I, so K is never singular. Saves K⁻¹. */
#include "split.h"

static rblo_status init(void *self, const rblo_host *host, const rblo_geometry *geometry,
                        size_t *saved_size) {
    split *s = self;
    RBLO_TRY(split_init(s, host, geometry->shape));
    *saved_size = s->f.r * s->f.r;
    return RBLO_OK;
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    const split *s = self;
    const frames *f = &s->f;
    double *k = f->small[1];
    split_vector(s, p.value, v);
    frames_gram(f, 0.25, s->normal, k);
    rblo_add(f->r * f->r, -0.5, s->omega, k);
    rblo_shift_diagonal(f->r, 1, k);
    RBLO_REQUIRE(f->host, rblo_inverse(f->work, f->r, k, saved, NULL), RBLO_NUMERICAL_ERROR,
                 "the step is not finite, or so long that the Cayley map is singular");

    rblo_add(f->size, 2, p.value, s->normal);
    rblo_scale(f->size, -1, p.value, f->tall);
    frames_add(f, 1, s->normal, frames_small(f, saved), f->tall);
    return frames_polish(f, f->tall, out);
}

/* With B = 2W + N:  B̄ = C K⁻ᵀ,  K̄ = −(R + W)ᵀ B̄,  N̄ = B̄ + N sym(K̄)/2,  Ω̄ = −K̄/2. */
static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const split *s = self;
    const frames *f = &s->f;
    double *omega_cotangent = f->small[1];
    split_vector(s, move->p.value, move->v);
    frames_remove(f, FRAMES_SYMMETRIC, move->q.value, cotangent, p_out);
    frames_multiply(f, p_out, frames_small_transposed(f, move->saved), v_out);
    rblo_combine(f->size, 2, v_out, -1, p_out, p_out);

    rblo_combine(f->size, 0.5, move->q.value, 0.5, move->p.value, f->tall);
    frames_cross(f, f->tall, v_out, omega_cotangent);
    rblo_symmetrize(f->r, omega_cotangent, f->small[0]);
    frames_add(f, -1, s->normal, frames_small(f, f->small[0]), v_out);
    split_pullback(s, move, omega_cotangent, p_out, v_out);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, split),
    .init = init,
    .retract = retract,
    .pullback = pullback,
};
