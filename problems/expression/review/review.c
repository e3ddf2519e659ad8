#include "review.h"

static void warn_of_unused_names(model *m) {
    const scope *names = &m->names;
    rblo_buffer list = {.host = m->graph.host};
    for (const symbol *idle = names->symbols; idle < names->symbols + names->count; idle++) {
        if (idle->used || idle->formula)
            continue;
        rblo_speller speller = {.typed = idle->name};
        for (size_t i = 0; i < names->count; i++)
            if (names->symbols[i].used)
                rblo_speller_offer(&speller, names->symbols[i].name);
        rblo_append(&list, "%sthe %s '%s'", list.length ? ", or " : "",
                    idle->value->stage == STAGE_CONSTANT ? "data" : "block", idle->name);
        if (speller.nearest)
            rblo_append(&list, " (the nearest name in use is '%s')", speller.nearest);
    }
    graph_try(&m->graph, list.status);
    if (list.length)
        m->graph.host->warn(m->graph.host, "no formula uses %s; correct the name or remove it", list.text);
    graph_release(&m->graph, list.text);
}

static void warn_of_kinks(model *m) {
    const node *kink = find_kink(&m->graph, m->levels[RBLO_LOWER].objective);
    if (kink)
        m->graph.host->warn(
            m->graph.host,
            "the lower objective has a kink at %s, and hypergradients are wrong if its minimizer "
            "lies on one. For abs(w), write w = p - q with both on a box with min 0, and use p + q in place "
            "of abs(w); or smooth it with softplus, logsumexp, relu(z) ** 2 or sqrt(z ** 2 + 1e-4)",
            origin_text(kink->origin).text);
}

/* The kink of abs(z) <= r or norm(z) <= r lies inside the feasible set, where the constraint is not active.
 */
static bool is_radius(const node *kink, const node *excess) {
    const bool is_length =
        kink->is.op == OP_MAP && (kink->is.variant == MAP_ABS || kink->is.variant == MAP_ROOT);
    for (size_t side = 0; is_length && excess->is.op == OP_ADD && side < 2; side++)
        if (excess->is.args[side] == kink && excess->is.factor[side] > 0)
            return true;
    return false;
}

static void warn_of_kinked_constraints(model *m) {
    const constraints *list = &m->levels[RBLO_LOWER].constraints;
    for (size_t i = 0; i < list->count; i++) {
        const constraint *c = &list->items[i];
        const node *kink = find_kink(&m->graph, c->value);
        if (kink && !is_radius(kink, c->value))
            m->graph.host->warn(
                m->graph.host,
                "the lower constraint %s has a kink at %s, and hypergradients are wrong if the "
                "lower solution lies on one. Write smooth constraints, such as y <= 1 for max(y) <= 1",
                origin_text(c->origin).text, origin_text(kink->origin).text);
    }
}

void review(model *m) {
    refuse_singular_data(m);
    warn_of_unused_names(m);
    warn_of_kinks(m);
    warn_of_kinked_constraints(m);
}
