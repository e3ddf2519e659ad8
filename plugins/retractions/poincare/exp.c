/* The exponential map of the ball, as the Möbius sum of p and w = tanh(‖v‖ / a) v / ‖v‖, with a = 1 − ‖p‖²:
 *     R(p, v) = p + a (w + ‖w‖² p) / D,   D = 1 + 2 p·w + ‖p‖² ‖w‖² = a (1 − ‖w‖²) + ‖p + w‖². */
#include "../arc.h"
#include "../sliced.h"

typedef struct mobius {
    double a, ww, divisor;
    double stretch; /* w = stretch · v */
    double bend;    /* twice the derivative of a · stretch in ‖v / a‖² */
} mobius;

/* `scratch` is one row. */
static mobius mobius_of(slices s, const double *p, const double *v, double *scratch) {
    mobius m = {.a = 1 - slice_dot(s, p, p)};
    const double square = slice_dot(s, v, v) / (m.a * m.a);
    const arc path = arc_of(-square);
    const double ratio = path.sinc / path.cosine;
    m.stretch = ratio / m.a;
    m.bend = -path.bend / path.cosine - ratio * ratio;
    m.ww = ratio * ratio * square;
    slice_combine(s, 1, p, m.stretch, v, scratch);
    m.divisor = m.a / (path.cosine * path.cosine) + slice_dot(s, scratch, scratch);
    return m;
}

static rblo_status retract(void *self, rblo_point p, const double *v, double *out, double *saved) {
    (void)saved;
    const sliced *map = self;
    const slices s = map->each;
    for (size_t at = 0; at < s.end; at += s.step) {
        const mobius m = mobius_of(s, p.value + at, v + at, out + at);
        const double coefficient = m.a / m.divisor;
        slice_combine(s, 1 + coefficient * m.ww, p.value + at, coefficient * m.stretch, v + at, out + at);
        RBLO_REQUIRE(map->host, m.ww < 1 && slice_dot(s, out + at, out + at) < 1, RBLO_NUMERICAL_ERROR,
                     "the step is not finite, or so long that row %zu rounds to the boundary of the ball",
                     at / s.step);
    }
    return RBLO_OK;
}

static void pull_row_back(slices s, const double *p, const double *v, const double *c, double *p_out,
                          double *v_out) {
    const mobius m = mobius_of(s, p, v, p_out);
    const double coefficient = m.a / m.divisor, cp = slice_dot(s, c, p);
    const double in_a = (m.stretch * slice_dot(s, c, v) + m.ww * cp) / m.divisor;
    const double in_divisor = -coefficient * in_a;

    /* The cotangent of w, and from it that of v. */
    slice_combine(s, coefficient, c, 2 * in_divisor, p, v_out);
    rblo_add(s.length, 2 * m.stretch * (coefficient * cp + in_divisor * (1 - m.a)), v, v_out);
    slice_combine(s, m.stretch, v_out, m.bend * slice_dot(s, v_out, v) / (m.a * m.a * m.a), v, v_out);

    /* w depends on p through v / a alone. */
    const double all_in_a = in_a - slice_dot(s, v_out, v) / m.a;
    slice_combine(s, 1 + coefficient * m.ww, c, 2 * (in_divisor * m.ww - all_in_a), p, p_out);
    rblo_add(s.length, 2 * in_divisor * m.stretch, v, p_out);
}

static rblo_status pullback(void *self, const rblo_move *move, const double *cotangent, double *p_out,
                            double *v_out) {
    const slices s = ((const sliced *)self)->each;
    for (size_t at = 0; at < s.end; at += s.step)
        pull_row_back(s, move->p.value + at, move->v + at, cotangent + at, p_out + at, v_out + at);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_retraction rblo_plugin = {
    .header = RBLO_HEADER(RBLO_RETRACTION, rblo_retraction, sliced),
    .init = sliced_init_rows,
    .retract = retract,
    .pullback = pullback,
};
