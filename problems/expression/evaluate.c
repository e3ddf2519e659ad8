/* The callbacks that run the programs. Under batches a part is bound only when it is needed, so that nothing
 * passes over all rows unasked. */
#include "expression.h"

#include <rblo/kit/dense.h>

static call_context context_at(const part *own, const double *x, const double *y, double *out,
                               size_t out_size) {
    return (call_context){
        .inputs = {[REGION_X] = x, [REGION_Y] = y, [REGION_ROWS] = own->rows},
        .arrays = {[REGION_HELD] = own->programs.held,
                   [REGION_SCRATCH] = own->programs.scratch,
                   [REGION_OUT] = out},
        .weights = {[WEIGHT_ONE] = 1},
        .out_size = out_size,
    };
}

static void drop_held(part *own) {
    if (own->holding)
        rblo_zero(own->programs.held_size, own->programs.held);
    own->holding = false;
}

static void drop_earlier(expression *e) {
    if (e->has_earlier)
        rblo_zero(e->model.levels[RBLO_UPPER].dimension, e->earlier);
    e->has_earlier = false;
}

static rblo_status flush_part(const expression *e, part *own, const double *x, double *x_sum) {
    if (!own->holding)
        return RBLO_OK;
    const call_context call = context_at(own, x, NULL, e->flushed, e->model.levels[RBLO_UPPER].dimension);
    RBLO_TRY(program_run(&own->programs.flush, &e->whole.programs.tools, &call));
    rblo_add(call.out_size, 1, e->flushed, x_sum);
    drop_held(own);
    return RBLO_OK;
}

static rblo_status bind_part(const expression *e, part *own, const double *x) {
    const call_context call = context_at(own, x, NULL, NULL, 0);
    RBLO_TRY(program_run(&own->programs.bind, &e->whole.programs.tools, &call));
    own->bound = true;
    return RBLO_OK;
}

/* Points `*out` at the part for the level's batch, bound to x. */
static rblo_status take_part(expression *e, rblo_level which, const rblo_batch *batch, const double *x,
                             part **out) {
    part *own = *out = batch ? &e->parts[which][batch->count != e->parts[which][0].count] : &e->whole;
    if (own->bound && (!batch || batch->index == own->index))
        return RBLO_OK;
    own->bound = false;
    if (batch) {
        e->has_earlier = e->has_earlier || own->holding;
        RBLO_TRY(flush_part(e, own, x, e->earlier));
        cutting_fill(&e->cuts[which], batch, own->rows);
        own->index = batch->index;
    }
    return bind_part(e, own, x);
}

rblo_status bind_lower_level(expression *e, const double *x) {
    part *own = &e->constrained[RBLO_LOWER];
    if (e->model.levels[RBLO_LOWER].constraints.size > 0 && !own->bound)
        RBLO_TRY(bind_part(e, own, x));
    return take_part(e, RBLO_LOWER, NULL, x, &own);
}

enum { OBJECTIVE_PARTS = 1 + 2 * LEVELS, PARTS = OBJECTIVE_PARTS + LEVELS };

static part *part_at(expression *e, size_t index) {
    if (index >= OBJECTIVE_PARTS)
        return &e->constrained[index - OBJECTIVE_PARTS];
    return index == 0 ? &e->whole : &e->parts[(index - 1) / 2][(index - 1) % 2];
}

rblo_status expression_bind(void *self, const double *x) {
    expression *e = self;
    part *own = NULL;
    for (size_t i = 0; i < PARTS; i++) {
        drop_held(part_at(e, i));
        part_at(e, i)->bound = false;
    }
    drop_earlier(e);
    return e->batched ? RBLO_OK : take_part(e, RBLO_LOWER, NULL, x, &own);
}

rblo_status expression_flush(void *self, const double *x, double *x_sum) {
    expression *e = self;
    for (size_t i = 0; i < PARTS; i++)
        RBLO_TRY(flush_part(e, part_at(e, i), x, x_sum));
    if (e->has_earlier)
        rblo_add(e->model.levels[RBLO_UPPER].dimension, 1, e->earlier, x_sum);
    drop_earlier(e);
    return RBLO_OK;
}

static rblo_status run_on_all_rows(expression *e, const program *code, const double *x, const double *y,
                                   double *out, size_t count) {
    part *own = NULL;
    RBLO_TRY(take_part(e, RBLO_LOWER, NULL, x, &own));
    const call_context call = context_at(own, x, y, out, count);
    return program_run(code, &own->programs.tools, &call);
}

rblo_status expression_values(void *self, const double *x, const double *y, double *lower, double *upper) {
    expression *e = self;
    double objectives[LEVELS];
    RBLO_TRY(run_on_all_rows(e, &e->whole.programs.values, x, y, objectives, LEVELS));
    *lower = objectives[RBLO_LOWER];
    *upper = objectives[RBLO_UPPER];
    return RBLO_OK;
}

rblo_status expression_metrics(void *self, const rblo_state *state, double *out) {
    expression *e = self;
    return run_on_all_rows(e, &e->whole.programs.metrics, state->x, state->y, out, e->model.metric_count);
}

rblo_status expression_constraints(void *self, const double *x, const double *y, double *out) {
    expression *e = self;
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++) {
        part *own = &e->constrained[l];
        const call_context call = context_at(own, x, y, out, e->model.levels[l].constraints.size);
        RBLO_TRY(own->bound ? RBLO_OK : bind_part(e, own, x));
        RBLO_TRY(program_run(&own->programs.metrics, &e->whole.programs.tools, &call));
        out += call.out_size;
    }
    return RBLO_OK;
}

/* The objectives that have a weight: bit l stands for level l. */
static int mix_of(const rblo_query *query) {
    return (query->lower_weight != 0) << RBLO_LOWER | (query->upper_weight != 0) << RBLO_UPPER;
}

rblo_status expression_value(void *self, const rblo_query *query, double *out) {
    expression *e = self;
    *out = 0;
    for (rblo_level l = RBLO_UPPER; l <= RBLO_LOWER; l++) {
        part *own = NULL;
        double value = 0;
        if (!(mix_of(query) >> l & 1))
            continue;
        RBLO_TRY(take_part(e, l, query->batches[l], query->x, &own));
        const call_context call = context_at(own, query->x, query->y, &value, 1);
        RBLO_TRY(program_run(&own->programs.value[l], &e->whole.programs.tools, &call));
        *out += (l == RBLO_LOWER ? query->lower_weight : query->upper_weight) * value;
    }
    return RBLO_OK;
}

static bool is_zero(size_t n, const double *a) {
    for (size_t i = 0; i < n; i++)
        if (a[i] != 0)
            return false;
    return true;
}

/* Of two parts, one that is on a batch saves first. */
size_t split_query(expression *e, const rblo_query *query, order which, portion out[PORTIONS]) {
    const int both = MIXES - 1, first = 1 << (query->batches[RBLO_LOWER] ? RBLO_LOWER : RBLO_UPPER);
    size_t count = 0;
    if (mix_of(query) == both && (query->batches[RBLO_LOWER] || query->batches[RBLO_UPPER])) {
        out[count++] = (portion){first, query->saved};
        out[count++] = (portion){both - first, query->saved + e->saved_limits[1]};
    } else if (mix_of(query) != 0) {
        out[count++] = (portion){mix_of(query), query->saved};
    }
    for (size_t l = 0, at = 0; query->slopes && l < LEVELS; l++) {
        const size_t size = e->model.levels[l].constraints.size;
        if (!is_zero(size, query->slopes + at) || (which == SECOND && !is_zero(size, query->curvatures + at)))
            out[count++] = (portion){1 << RBLO_LOWER, NULL, &e->constrained[l], at};
        at += size;
    }
    return count;
}

rblo_status start_portion(expression *e, const rblo_query *query, const portion *p, part **own,
                          call_context *call) {
    const rblo_level which = p->mix >> RBLO_LOWER & 1 ? RBLO_LOWER : RBLO_UPPER;
    *own = p->constrained;
    if (!p->constrained)
        RBLO_TRY(take_part(e, which, query->batches[which], query->x, own));
    else if (!p->constrained->bound)
        RBLO_TRY(bind_part(e, p->constrained, query->x));
    *call = context_at(*own, query->x, query->y, NULL, 0);
    call->arrays[REGION_SAVED] = p->saved;
    call->weights[WEIGHT_LOWER] = p->constrained ? 1 : query->lower_weight;
    call->weights[WEIGHT_UPPER] = query->upper_weight;
    if (p->constrained) {
        call->inputs[REGION_SLOPES] = query->slopes + p->first_constraint;
        call->inputs[REGION_CURVATURES] = query->curvatures + p->first_constraint;
    }
    return RBLO_OK;
}

/* `v` is NULL for the first derivative. */
rblo_status expression_second(void *self, const rblo_query *query, const double *v) {
    expression *e = self;
    const order which = v ? SECOND : FIRST;
    const size_t dimension = e->model.levels[RBLO_LOWER].dimension;
    portion portions[PORTIONS];
    const size_t count = split_query(e, query, which, portions);
    if (count == 0)
        rblo_zero(dimension, query->y_out);
    for (size_t i = 0; i < count; i++) {
        part *own = NULL;
        call_context call;
        RBLO_TRY(start_portion(e, query, &portions[i], &own, &call));
        call.inputs[REGION_V] = v;
        call.arrays[REGION_OUT] = i == 0 ? query->y_out : e->second_out;
        call.out_size = dimension;
        own->holding |= query->x_sum != NULL;
        RBLO_TRY(program_run_fast(&own->programs.derivative[portions[i].mix][which][query->x_sum != NULL],
                                  &e->whole.programs.tools, &call));
        if (i > 0)
            rblo_add(dimension, 1, e->second_out, query->y_out);
    }
    return RBLO_OK;
}

rblo_status expression_gradient(void *self, const rblo_query *query) {
    return expression_second(self, query, NULL);
}
