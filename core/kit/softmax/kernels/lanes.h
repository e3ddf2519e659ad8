/* Softmax with one row in each lane. */
#ifndef RBLO_KIT_SOFTMAX_LANES_H
#define RBLO_KIT_SOFTMAX_LANES_H

#include "softmax/jobs.h"
#include "vectors.h"

#include <math.h>
#include <string.h>

/* Below LOWEST_EXPONENT, exp is taken as 0: that is far under rounding, and keeps subnormals out. */
#if REAL_BYTES == 4
enum { EXP_DEGREE = 7, LOWEST_EXPONENT = -50 };
#else
enum { EXP_DEGREE = 13, LOWEST_EXPONENT = -500 };
#endif

typedef int32_t integers __attribute__((vector_size(4 * LANES), may_alias));

/* One byte to a lane. */
INLINE vector load_bytes(const uint8_t *from) {
#if LANE_COUNT == 16 && defined(__AVX512F__)
    const integers wide = (integers)_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)from));
#elif LANE_COUNT == 8 && defined(__AVX2__)
    const integers wide = (integers)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)from));
#elif LANE_COUNT == 4 && defined(__SSE2__)
    int32_t word;
    memcpy(&word, from, sizeof word);
#ifdef __AVX2__
    const integers wide = (integers)_mm_cvtepu8_epi32(_mm_cvtsi32_si128(word));
#else
    const __m128i zero = _mm_setzero_si128();
    const integers wide =
        (integers)_mm_unpacklo_epi16(_mm_unpacklo_epi8(_mm_cvtsi32_si128(word), zero), zero);
#endif
#else
    integers wide = {0};
    UNROLL (lane, 0, LANES)
        wide[lane] = from[lane];
#endif
    return __builtin_convertvector(wide, vector);
}

typedef double doubles __attribute__((vector_size(8 * LANE_COUNT), aligned(8), may_alias));

INLINE vector load_doubles(const double *from) {
    return __builtin_convertvector(*(const doubles *)from, vector);
}

INLINE void store_as_doubles(double *to, vector value) {
#if LANE_COUNT == 16 && defined(__AVX512F__) /* GCC would go through the stack */
    _mm512_storeu_pd(to, _mm512_cvtps_pd(_mm512_castps512_ps256(value)));
    _mm512_storeu_pd(to + 8, _mm512_cvtps_pd(_mm512_extractf32x8_ps(value, 1)));
#else
    *(doubles *)to = __builtin_convertvector(value, doubles);
#endif
}

/* e^x for x ≤ 0, as 2^n e^r with |r| ≤ ½ log 2 and a Taylor polynomial. NaN stays NaN. */
INLINE vector exp_of_negative(vector x) {
    static const double inverse_factorials[] = {1,
                                                1,
                                                1.0 / 2,
                                                1.0 / 6,
                                                1.0 / 24,
                                                1.0 / 120,
                                                1.0 / 720,
                                                1.0 / 5040,
                                                1.0 / 40320,
                                                1.0 / 362880,
                                                1.0 / 3628800,
                                                1.0 / 39916800,
                                                1.0 / 479001600,
                                                1.0 / 6227020800};
    /* Adding this rounds to an integer, and leaves its biased value in the low bits. */
    const real rounder = (real)(1.5 * (double)((int64_t)1 << MANTISSA_BITS) + EXPONENT_BIAS);
    const real log2_head = (real)0.693359375, log2_tail = (real)-2.12194440054690582768e-4;
    const mask negligible = x < (real)LOWEST_EXPONENT;
    x = choose(negligible, splat(0), x);
    const vector shifted = x * (real)M_LOG2E + rounder, n = shifted - rounder;
    const vector r = x - n * log2_head - n * log2_tail;
    vector sum = splat((real)inverse_factorials[EXP_DEGREE]);
    UNROLL (i, 1, EXP_DEGREE + 1)
        sum = sum * r + (real)inverse_factorials[EXP_DEGREE - i];
    const mask power = ((mask)shifted & (2 * EXPONENT_BIAS + 1)) << MANTISSA_BITS;
    return sum * (vector)(power & ~negligible);
}

/* In the functions below, class c of `scores` is `stride` reals after class c − 1. */

/* Replaces the scores with probabilities. Returns the sum of exponentials after a shift by `*highest`. */
INLINE vector softmax(real *scores, size_t stride, size_t classes, vector *highest) {
    vector top = load(scores), total = splat(0);
    for (size_t c = 1; c < classes; c++)
        top = choose(load(scores + c * stride) > top, load(scores + c * stride), top);
    for (size_t c = 0; c < classes; c++) {
        const vector term = exp_of_negative(load(scores + c * stride) - top);
        store(scores + c * stride, term);
        total += term;
    }
    const vector inverse = 1 / total;
    for (size_t c = 0; c < classes; c++)
        store(scores + c * stride, load(scores + c * stride) * inverse);
    *highest = top;
    return total;
}

typedef struct scored_rows {
    vector margin, total; /* the loss is margin + log total */
    vector likeliest;     /* the first, in a tie */
} scored_rows;

INLINE scored_rows judge(real *scores, size_t stride, size_t classes, vector labels) {
    vector best = load(scores), of_label = best, likeliest = splat(0), highest;
    for (size_t c = 1; c < classes; c++) {
        const vector score = load(scores + c * stride);
        of_label = choose(labels == (real)c, score, of_label);
        likeliest = choose(score > best, splat((real)c), likeliest);
        best = choose(score > best, score, best);
    }
    const vector total = softmax(scores, stride, classes, &highest);
    return (scored_rows){highest - of_label, total, likeliest};
}

INLINE void report(const scored_rows *found, size_t lane, size_t index, double *losses,
                   uint32_t *predictions) {
    if (losses)
        losses[index] = found->margin[lane] + log(found->total[lane]);
    if (predictions)
        predictions[index] = (uint32_t)found->likeliest[lane];
}

/* Replaces a change u of the scores with weight · p ∘ (u − ⟨p, u⟩), the change of the weighted residual.
 * Returns ⟨p, u⟩. */
INLINE vector bend(real *changes, size_t stride, const real *probabilities, size_t probability_stride,
                   size_t classes, vector weight) {
    vector mean = splat(0);
    for (size_t c = 0; c < classes; c++)
        mean += load(probabilities + c * probability_stride) * load(changes + c * stride);
    for (size_t c = 0; c < classes; c++)
        store(changes + c * stride,
              weight * load(probabilities + c * probability_stride) * (load(changes + c * stride) - mean));
    return mean;
}

#endif
