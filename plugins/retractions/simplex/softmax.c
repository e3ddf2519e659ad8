/* R(p, v) = softmax(log p + v / p), which makes gradient descent the exponentiated gradient method. It is
 * defined for every step. An entry that would underflow stays at the least normal number. */
#include "../sliced.h"

#include <float.h>
#include <math.h>

static void retract_row(slices s, const double *p, const double *v, double *out) {
    double largest = -INFINITY;
    for (size_t i = 0; i < s.length; i++) {
        out[i] = v[i] / p[i];
        largest = fmax(largest, out[i]);
    }
    for (size_t i = 0; i < s.length; i++)
        out[i] = p[i] * exp(out[i] - largest);
    const double sum = slice_sum(s, out);
    for (size_t i = 0; i < s.length; i++) {
        const double fraction = out[i] / sum;
        out[i] = fraction < DBL_MIN ? DBL_MIN : fraction;
    }
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    (void)saved;
    const sliced *map = self;
    const slices s = map->each;
    RBLO_REQUIRE(map->host, rblo_finite(s.size, v), RBLO_NUMERICAL_ERROR, "the step is not finite");
    for (size_t at = 0; at < s.end; at += s.step)
        retract_row(s, p.value + at, v + at, out + at);
    return RBLO_OK;
}

static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const slices s = ((const sliced *)self)->each;
    const double *p = move->p.value, *q = move->q.value;
    for (size_t at = 0; at < s.end; at += s.step) {
        const double mean = slice_dot(s, q + at, cotangent + at);
        for (size_t i = at; i < at + s.length; i++) {
            v_out[i] = q[i] > DBL_MIN ? q[i] / p[i] * (cotangent[i] - mean) : 0;
            p_out[i] = v_out[i] * (1 - move->v[i] / p[i]);
        }
    }
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, sliced),
    .init = sliced_init_rows,
    .retract = retract,
    .pullback = pullback,
};
