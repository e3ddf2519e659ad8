/* What `similarity` and `ignored-block` share. With S = YᵀY, K = sym(XᵀY Wᵀ) and h as in term.h,
 *
 *   f = h(M) for A = XᵀX and the shift ν,
 *   F = sign · ⟨M, K⟩, plus, if there is a block P, h(P) for A = I and the shift ω.
 *
 * Each problem's instance starts with a `model`, so the functions that take `self` are its callbacks. */
#ifndef SIMILARITY_MODEL_H
#define SIMILARITY_MODEL_H

#include "data.h"
#include "term.h"

#include <rblo/problem.h>

typedef struct model {
    const rblo_host *host;
    moments data;
    size_t size; /* d² */
    double sign;
    bool has_p;
    term m, p;

    double *ws, *coupling;          /* W S and K, at the bound W */
    double *b_held, *coupling_held; /* the symmetric cotangents of W S Wᵀ and of K, until `flush` */
    double *scratch;                /* d × d */
} model;

/* Loads the data, and declares the blocks W and M. */
rblo_status model_init(model *s, const rblo_host *host, rblo_declarations *declarations, double sign,
                       double kappa);

rblo_status model_attach(void *self, const rblo_space *upper, const rblo_space *lower, const double *x,
                         const double *y);
rblo_status model_bind(void *self, const double *x);
rblo_status model_values(void *self, const double *x, const double *y, double *lower, double *upper);
rblo_status model_gradient(void *self, const rblo_query *query);
rblo_status model_second(void *self, const rblo_query *query, const double *v);
rblo_status model_riemannian_gradient(void *self, const rblo_query *query);
rblo_status model_riemannian_second(void *self, const rblo_query *query, const double *c);
rblo_status model_flush(void *self, const double *x, double *x_sum);

/* F at the bound W and the best lower solution. */
rblo_status model_best_value(model *s, double *out);
/* Its Euclidean gradient in W, for a model without P. */
rblo_status model_best_gradient(model *s, double *out);

#endif
