#include "model.h"

rblo_status model_init(model *s, const rblo_host *host, rblo_declarations *declarations, double sign,
                       double kappa) {
    RBLO_TRY(moments_load(host, kappa, &s->data));
    const size_t d = s->data.d, r = s->data.r;
    s->host = host;
    s->sign = sign;
    s->size = declarations->saved_size = d * d;
    RBLO_TRY(term_init(&s->m, host, d, r, s->data.xx, "M", "nu"));
    RBLO_ALLOCATE(host, s->ws, d * r);
    RBLO_ALLOCATE(host, s->coupling, s->size);
    RBLO_ALLOCATE(host, s->b_held, s->size);
    RBLO_ALLOCATE(host, s->coupling_held, s->size);
    RBLO_ALLOCATE(host, s->scratch, s->size);

    rblo_identity(d, s->scratch);
    const rblo_block_declaration w = {
        .level = RBLO_UPPER, .name = "W", .shape = {2, {d, r}}, .manifold = "stiefel"};
    const rblo_block_declaration m = {
        .level = RBLO_LOWER, .name = "M", .shape = {2, {d, d}}, .manifold = "spd", .start = s->scratch};
    RBLO_TRY(declarations->block(declarations, &w));
    RBLO_TRY(declarations->block(declarations, &m));
    return declarations->riemannian(declarations, "spd");
}

static rblo_matrix tall(const model *s, const double *a) {
    return rblo_view(a, s->data.d, s->data.r);
}

static void drop_held(const model *s) {
    rblo_zero(s->size, s->b_held);
    rblo_zero(s->size, s->coupling_held);
}

rblo_status model_attach(void *self, const rblo_space *upper, const rblo_space *lower, const double *x,
                         const double *y) {
    (void)upper, (void)x, (void)y;
    model *s = self;
    term_attach(&s->m, lower, 0);
    if (s->has_p)
        term_attach(&s->p, lower, 1);
    return RBLO_OK;
}

rblo_status model_bind(void *self, const double *x) {
    model *s = self;
    const rblo_matrix w = tall(s, x);
    drop_held(s);
    rblo_multiply(s->host, tall(s, s->data.xy), rblo_transposed(w), s->coupling);
    rblo_symmetrize(s->data.d, s->coupling, s->coupling);
    rblo_multiply(s->host, w, rblo_square(s->data.yy, s->data.r), s->ws);
    rblo_symmetric_product(s->host, 1, tall(s, s->ws), rblo_transposed(w), 0, s->scratch);
    RBLO_TRY(term_bind(&s->m, s->scratch));
    return s->has_p ? term_bind(&s->p, s->scratch) : RBLO_OK;
}

rblo_status model_values(void *self, const double *x, const double *y, double *lower, double *upper) {
    (void)x;
    const model *s = self;
    double selection = 0;
    if (s->has_p)
        RBLO_TRY(term_value(&s->p, y, &selection));
    *upper = s->sign * rblo_dot(s->size, y, s->coupling) + selection;
    return term_value(&s->m, y, lower);
}

static void hold_for_coupling(const model *s, double weight, const double *cotangent) {
    rblo_symmetrize(s->data.d, cotangent, s->scratch);
    rblo_add(s->size, weight, s->scratch, s->coupling_held);
}

rblo_status model_gradient(void *self, const rblo_query *query) {
    const model *s = self;
    double *b_sum = query->x_sum ? s->b_held : NULL;
    RBLO_TRY(term_gradient(&s->m, query->lower_weight, query->y, query->saved, query->y_out, b_sum));
    if (query->upper_weight != 0) {
        rblo_add(s->size, s->sign * query->upper_weight, s->coupling, query->y_out);
        if (query->x_sum)
            hold_for_coupling(s, s->sign * query->upper_weight, query->y);
    }
    if (!s->has_p)
        return RBLO_OK;
    return term_gradient(&s->p, query->upper_weight, query->y, query->saved + s->size, query->y_out + s->size,
                         b_sum);
}

rblo_status model_second(void *self, const rblo_query *query, const double *v) {
    const model *s = self;
    double *b_sum = query->x_sum ? s->b_held : NULL, *out = query->y_out;
    if (query->x_sum && query->upper_weight != 0)
        hold_for_coupling(s, s->sign * query->upper_weight, v);
    RBLO_TRY(term_second(&s->m, query->lower_weight, query->y, query->saved, v, out, b_sum));
    if (!s->has_p)
        return RBLO_OK;
    return term_second(&s->p, query->upper_weight, query->y, query->saved + s->size, v + s->size,
                       out + s->size, b_sum);
}

rblo_status model_riemannian_gradient(void *self, const rblo_query *query) {
    const model *s = self;
    term_riemannian_gradient(&s->m, query->lower_weight, s->sign * query->upper_weight, s->coupling, query->y,
                             query->saved, query->y_out);
    if (s->has_p)
        term_riemannian_gradient(&s->p, query->upper_weight, 0, NULL, query->y, query->saved + s->size,
                                 query->y_out + s->size);
    return RBLO_OK;
}

rblo_status model_riemannian_second(void *self, const rblo_query *query, const double *c) {
    const model *s = self;
    double *b_sum = query->x_sum ? s->b_held : NULL, *k_sum = query->x_sum ? s->coupling_held : NULL;
    term_riemannian_second(&s->m, query->lower_weight, s->sign * query->upper_weight, query->y, query->saved,
                           c, query->y_out, b_sum, k_sum);
    if (s->has_p)
        term_riemannian_second(&s->p, query->upper_weight, 0, query->y, query->saved + s->size, c + s->size,
                               query->y_out + s->size, b_sum, NULL);
    return RBLO_OK;
}

/* x_sum += weight (2 B̄ W S + K̄ XᵀY), for symmetric cotangents B̄ of W S Wᵀ and K̄ of K. */
static void pull_back_to_w(const model *s, double weight, const double *b_bar, const double *k_bar,
                           double *x_sum) {
    rblo_product(s->host, 2 * weight, rblo_square(b_bar, s->data.d), tall(s, s->ws), 1, x_sum);
    rblo_product(s->host, weight, rblo_square(k_bar, s->data.d), tall(s, s->data.xy), 1, x_sum);
}

rblo_status model_flush(void *self, const double *x, double *x_sum) {
    (void)x;
    const model *s = self;
    pull_back_to_w(s, 1, s->b_held, s->coupling_held, x_sum);
    drop_held(s);
    return RBLO_OK;
}

rblo_status model_best_value(model *s, double *out) {
    RBLO_TRY(term_solve(&s->m));
    *out = s->sign * rblo_dot(s->size, s->m.best, s->coupling);
    if (s->has_p) {
        /* At its minimizer the two parts of h are equal. */
        RBLO_TRY(term_solve(&s->p));
        *out += 2 * rblo_trace(s->data.d, s->p.best);
    }
    return RBLO_OK;
}

rblo_status model_best_gradient(model *s, double *out) {
    RBLO_TRY(term_solve(&s->m));
    term_solution_pullback(&s->m, s->coupling, s->scratch);
    rblo_zero(s->data.d * s->data.r, out);
    pull_back_to_w(s, s->sign, s->scratch, s->m.best, out);
    return RBLO_OK;
}
