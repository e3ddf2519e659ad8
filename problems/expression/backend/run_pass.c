/* Running a pass. Threads take pieces of the rows. Each piece has its own copy of every sum over the rows,
 * and these are added in order, so the bits do not depend on the threads. */
#include "running.h"

#include "../kernels/vector_product.h"

typedef struct running_pass {
    const step *first, *last;
    const workshop *tools;
    const call_context *call;
    job opening, closing; /* X u, and Xᵀ r */
    vector_product opening_shape, closing_shape;
    bool recalled; /* X u is there already */
    support support;
} running_pass;

/* Those of Xᵀ r, and then those of each fusion. */
static double *sums_of(const running_pass *r, size_t index) {
    return call_write(r->call, r->first->pass.room) + index * r->first->pass.sums_size;
}

static void run_block(const running_pass *r, size_t first, size_t last, double *sums) {
    if (!r->recalled && r->support.whole)
        multiply_rows(&r->opening, &r->opening_shape, &r->support, first, last);
    double *totals = sums + in_whole_lines(r->last->node->size);
    for (const step *s = r->first + 1; s < r->last; s++) {
        fused_job work;
        start_fused_job(s, r->tools, r->call, &work);
        evaluate_fusion_rows(&work, first, last, totals);
        totals += work.fusion->totals_size;
    }
    add_rows(&r->closing, &r->closing_shape, first, last, sums);
}

static void run_piece(void *data, size_t index, size_t worker) {
    (void)worker;
    const running_pass *r = data;
    const pass *p = &r->first->pass;
    const size_t end = (index + 1) * p->rows / p->pieces;
    rblo_zero(p->sums_size, sums_of(r, index));
    /* A product with a few columns shares no cache lines with Xᵀ r, and is faster in one go. */
    if (!r->recalled && !r->support.whole)
        multiply_rows(&r->opening, &r->opening_shape, &r->support, index * p->rows / p->pieces, end);
    for (size_t row = index * p->rows / p->pieces, next = 0; row < end; row = next) {
        next = end - row < 2 * p->block ? end : row + p->block;
        run_block(r, row, next, sums_of(r, index));
    }
}

void run_pass(const step *first, const workshop *tools, const call_context *call) {
    running_pass r; /* too large to clear */
    r.first = first;
    r.last = first + first->pass.count - 1;
    r.tools = tools;
    r.call = call;
    r.opening = job_for(first, tools, call);
    r.closing = job_for(r.last, tools, call);
    as_vector_product(first->node, &r.opening_shape);
    as_vector_product(r.last->node, &r.closing_shape);
    r.recalled = recall(first->memo, &r.opening);
    if (!r.recalled)
        find_support(&r.opening, &r.opening_shape, &r.support);
    fused_job work;
    for (const step *s = first + 1; s < r.last; s++) {
        start_fused_job(s, tools, call, &work);
        clear_fusion_sums(&work);
    }

    tools->host->parallel(tools->host, first->pass.pieces, run_piece, &r);

    double *sums = sums_of(&r, 0);
    for (size_t index = 1; index < first->pass.pieces; index++)
        rblo_add(first->pass.sums_size, 1, sums_of(&r, index), sums);
    if (r.closing.adds)
        rblo_add(r.last->node->size, 1, sums, r.closing.out);
    else
        rblo_copy(r.last->node->size, sums, r.closing.out);
    sums += in_whole_lines(r.last->node->size);
    for (const step *s = first + 1; s < r.last; s++) {
        start_fused_job(s, tools, call, &work);
        add_fusion_totals(&work, sums);
        sums += work.fusion->totals_size;
    }
    if (!r.recalled)
        remember(first->memo, &r.opening);
}
