/* The layout of a fusion: the slots of its strips, and its pieces. */
#include "fusion.h"

/* What a function of libm costs, and one in vector code, in multiplications. */
enum { CALL_WEIGHT = 16, FUNCTION_WEIGHT = 4 };
/* The least part of the outermost axis that repays sums of a piece's own. */
enum { ROWS_FOR_PARTIAL = 8 };

/* A slot is free again after the last instruction that takes its value. Outputs are taken last. */
static void assign_slots(fusion *f) {
    size_t last_use[MAX_INSTRUCTIONS] = {0}, busy_until[MAX_INSTRUCTIONS] = {0};
    for (size_t i = 0; i < f->output_count; i++)
        last_use[f->outputs[i].value] = f->count;
    for (size_t i = f->count; i-- > 0;) {
        const instruction *own = &f->code[i];
        const size_t until = own->does == FORWARD ? last_use[i] : i;
        if (own->does == READ)
            continue;
        last_use[own->a] = larger(last_use[own->a], until);
        last_use[own->b] = larger(last_use[own->b], until);
    }
    for (size_t i = 0; i < f->count; i++) {
        size_t slot = 0;
        while (slot < f->slots && busy_until[slot] >= i)
            slot++;
        f->code[i].slot = slot;
        f->slots = larger(f->slots, slot + 1);
        busy_until[slot] = last_use[i];
    }
}

void fusion_arrange(fusion *f) {
    assign_slots(f);
    size_t cost = 0, divisible = f->outermost;
    for (const instruction *own = f->code; own < f->code + f->count; own++)
        cost += own->does == CALL ? CALL_WEIGHT : own->operation >= RBLO_STRIP_SQRT ? FUNCTION_WEIGHT : 1;
    for (const output *own = f->outputs; own < f->outputs + f->output_count; own++)
        divisible = moves_outermost(own->to) ? divisible : f->outermost / ROWS_FOR_PARTIAL;
    f->pieces = count_pieces(divisible, f->size * cost / 2);
    for (output *own = f->outputs; own < f->outputs + f->output_count; own++) {
        own->is_total = !moves_outermost(own->to);
        own->partial = f->totals_size;
        f->totals_size += own->is_total ? in_whole_lines(own->size) : 0;
        if (!own->adds && !own->sums && f->code[own->value].does == APPLY)
            f->code[own->value].storing = own;
    }
}
