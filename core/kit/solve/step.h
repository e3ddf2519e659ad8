/* One step of the inner loop, forward and back. */
#ifndef RBLO_KIT_STEP_H
#define RBLO_KIT_STEP_H

#include <rblo/kit/solve.h>

/* What a step leaves for its reverse. */
typedef struct step_record {
    double *point;
    double *gradient;                         /* Euclidean; unused unless step_converts */
    double *update;                           /* −s · direction; unused in a linear space */
    double *problem_saved, *retraction_saved; /* NULL when no reverse will follow */
} step_record;

typedef struct stepper {
    const rblo_host *host;
    const rblo_bilevel *bilevel;
    rblo_loop loop;
    double first_norm;
    double *direction;
} stepper;

/* Whether a step converts a Euclidean gradient to its direction, and so has to keep it. */
static inline bool step_converts(const rblo_bilevel *bilevel) {
    return !bilevel->lower->flat && !bilevel->riemannian_gradient;
}

/* Those of L_k. */
rblo_weights rblo_loop_weights(const rblo_loop *loop, size_t k);

rblo_status rblo_stepper_init(const rblo_host *host, const rblo_bilevel *bilevel, stepper *out);

/* Step k of a new loop, from record->point to `next`. Writes one size for each block. If the stopping
 * test is met it sets `*stopped` and leaves `next` alone. */
rblo_status rblo_step_forward(stepper *walker, size_t k, const step_record *record, double *sizes,
                              double *next, bool *stopped);

/* The same step again, with its sizes known and its batches selected. */
rblo_status rblo_step_repeat(const stepper *walker, size_t k, const step_record *record, const double *sizes,
                             double *next);

/* Turns `cotangent` of the step's result `next` into that of its start, and collects the part in x.
 * `work` is three vectors. */
rblo_status rblo_step_back(const stepper *walker, size_t k, const step_record *record, const double *sizes,
                           const double *next, double *cotangent, double *const work[3]);

/* The move and the reverse step, for a linear space. */
rblo_status rblo_linear_move(const stepper *walker, const double *point, const double *sizes, double *next);
rblo_status rblo_linear_back(const stepper *walker, rblo_weights weights, const step_record *record,
                             const double *sizes, double *cotangent, double *const work[2]);

#endif
