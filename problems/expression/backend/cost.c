/* The rough cost of running a program, from its sizes alone. */
#include "program.h"

static double fusion_cost(const fusion *f) {
    double for_each_entry = STRIP_COST * (double)f->output_count, runs = 0;
    for (const instruction *own = f->code; own < f->code + f->count; own++)
        if (own->does == READ)
            runs += (double)(own->from.extent[0] * own->from.extent[1]);
        else if (own->does == CALL)
            for_each_entry += LIBRARY_FUNCTION_COST;
        else if (own->does == APPLY)
            for_each_entry += own->operation >= RBLO_STRIP_SQRT ? FUNCTION_COST : STRIP_COST;
    for (const output *own = f->outputs; own < f->outputs + f->output_count; own++)
        runs += (double)(own->to.extent[0] * own->to.extent[1]);
    return for_each_entry * (double)f->size + CALL_COST * runs;
}

static double step_cost(const step *s) {
    if (s->fused)
        return fusion_cost(&s->fused->fusion);
    if (s->evaluate == deliver)
        return STRIP_COST * (double)s->node->size;
    const bool is_cached = s->in_pass && s->pass.count == 0;
    return kernel_cost(s->node) * (is_cached ? (double)STRIP_COST / STREAM_COST : 1);
}

double program_cost(const program *code) {
    double cost = 0;
    for (const step *s = code->steps; s < code->steps + code->count; s++)
        cost += STEP_COST + step_cost(s);
    return cost;
}
