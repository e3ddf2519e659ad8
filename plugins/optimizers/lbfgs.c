/* Limited-memory BFGS (Liu and Nocedal). The pairs of a move s and its change of gradient u are transported
 * along, and outlive an inner loop, whose Hessian is much like the last one's. Under bounds it works on the
 * entries that are not held. */
#include <rblo/kit/dense.h>
#include <rblo/kit/search.h>

#include <math.h>
#include <string.h>

/* On a curved space each pair costs two transports a step, which soon outweigh a gradient. */
enum { FLAT_MEMORY = 20, CURVED_MEMORY = 8 };

/* The diagonal scaling needs this many pairs, and each pair counts this ratio of the next newer one. */
enum { DIAGONAL_PAIRS = 3 };
#define FORGETTING 0.8

typedef struct lbfgs {
    const rblo_space *space;
    size_t capacity;
    rblo_memory *memory;
    rblo_line_search *search;
    double *vectors;  /* in the memory: the gradient, then a ring of pairs */
    double *products; /* ⟨s, u⟩ of each pair, when it was made */
    struct {
        uint64_t made; /* pairs since the last fresh start */
        double scale;  /* ⟨s, u⟩ / ⟨u, u⟩ of the latest; 0 before the first */
    } kept;
    double *direction, *free_part, *weights, *usable;
    double *move_squares, *change_squares; /* NULL without the diagonal scaling */
    double *parts;                         /* the split squares of one pair, on a curved space */
} lbfgs;

static rblo_status init(void *self, const rblo_host *host, const rblo_optimizer_scope *scope) {
    lbfgs *method = self;
    const size_t n = scope->space->dimension, usual = scope->space->flat ? FLAT_MEMORY : CURVED_MEMORY;
    const size_t capacity = rblo_text(host, "memory") ? usual : rblo_count(host, "memory");
    *method = (lbfgs){.space = scope->space, .capacity = capacity};
    RBLO_ALLOCATE(host, method->products, capacity);
    RBLO_ALLOCATE(host, method->weights, capacity);
    RBLO_ALLOCATE(host, method->usable, capacity);
    RBLO_ALLOCATE(host, method->direction, n);
    RBLO_ALLOCATE(host, method->free_part, n);
    /* The metric of a single curved block gives all its entries one unit already. */
    if ((scope->space->flat || scope->space->block_count > 1) &&
        strcmp(rblo_text(host, "scaling"), "diagonal") == 0) {
        RBLO_ALLOCATE(host, method->parts, scope->space->flat ? 0 : 2 * n);
        RBLO_ALLOCATE(host, method->move_squares, n);
        RBLO_ALLOCATE(host, method->change_squares, n);
    }
    RBLO_TRY(host->keep(host, "products", method->products, capacity * sizeof(double)));
    RBLO_TRY(host->keep(host, "pairs", &method->kept, sizeof method->kept));
    RBLO_TRY(rblo_memory_create(host, scope->space, 1 + 2 * capacity, &method->vectors, &method->memory));
    return rblo_line_search_create(host, scope->space, 0.9, &method->search);
}

static size_t pair_count(const lbfgs *method) {
    return method->kept.made < method->capacity ? method->kept.made : method->capacity;
}

static size_t slot_of(const lbfgs *method, size_t age) {
    return (method->kept.made - 1 - age) % method->capacity;
}

static double *move_in(const lbfgs *method, size_t slot) {
    return method->vectors + (1 + 2 * slot) * method->space->dimension;
}

static double *change_in(const lbfgs *method, size_t slot) {
    return move_in(method, slot) + method->space->dimension;
}

/* ⟨a, b⟩ over the entries that are not held. */
static double free_inner(const lbfgs *method, const rblo_iterate *at, const double *a, const double *b) {
    const rblo_space *space = method->space;
    rblo_copy(space->dimension, a, method->free_part);
    rblo_hold(space, at->point, at->gradient, method->free_part);
    return space->inner(space, at->point, method->free_part, b);
}

/* Adds a pair to the sums of squares. Entries that the metric couples share their square, and so their scale.
 * An entry that did not move, as at a bound, shows no curvature. */
static void add_squares(const lbfgs *method, const double *point, size_t slot, double factor) {
    const rblo_space *space = method->space;
    const size_t n = space->dimension;
    const double *s = move_in(method, slot), *u = change_in(method, slot);
    double *moves = method->move_squares, *changes = method->change_squares, *parts = method->parts;
    if (space->flat) {
        for (size_t i = 0; i < n; i++) {
            moves[i] += factor * s[i] * s[i];
            changes[i] += s[i] != 0 ? factor * u[i] * u[i] : 0;
        }
        return;
    }
    space->split_square(space, point, s, parts);
    space->split_square(space, point, u, parts + n);
    for (size_t i = 0; i < n; i++) {
        moves[i] += factor * parts[i];
        changes[i] += parts[i] != 0 ? factor * parts[n + i] : 0;
    }
}

/* Multiplies d by the initial inverse Hessian, which is a number or a diagonal D. The diagonal minimizes
 * Σ (⟨s, D⁻¹ s⟩ + ⟨u, D u⟩) / ⟨s, u⟩ over the pairs, so Dᵢ is the ratio of the sizes of sᵢ and uᵢ. */
static rblo_status apply_scaling(const lbfgs *method, const double *point, double *d) {
    const rblo_space *space = method->space;
    const size_t n = space->dimension, count = pair_count(method);
    double *moves = method->move_squares, *changes = method->change_squares, weight = 1;
    if (!moves || count < DIAGONAL_PAIRS) {
        rblo_scale(n, method->kept.scale > 0 ? method->kept.scale : 1, d, d);
        return RBLO_OK;
    }
    rblo_zero(n, moves);
    rblo_zero(n, changes);
    for (size_t age = 0; age < count; age++, weight *= FORGETTING)
        add_squares(method, point, slot_of(method, age), weight / method->products[slot_of(method, age)]);
    double *scaled = method->free_part;
    for (size_t i = 0; i < n; i++)
        scaled[i] =
            d[i] * (isnormal(moves[i] / changes[i]) ? sqrt(moves[i] / changes[i]) : method->kept.scale);
    return space->project(space, point, scaled, d);
}

/* The two-loop recursion. */
static rblo_status find_direction(const lbfgs *method, const rblo_iterate *at, double *d) {
    const rblo_space *space = method->space;
    const size_t n = space->dimension, count = pair_count(method);
    rblo_copy(n, at->gradient, d);
    rblo_hold(space, at->point, at->gradient, d);
    for (size_t age = 0; age < count; age++) {
        const size_t slot = slot_of(method, age);
        const double *s = move_in(method, slot), *u = change_in(method, slot);
        const double product = space->bounded ? free_inner(method, at, s, u) : method->products[slot];
        method->usable[age] = product > 0.01 * method->products[slot] ? 1 / product : 0;
        method->weights[age] = method->usable[age] * space->inner(space, at->point, s, d);
        rblo_add(n, -method->weights[age], u, d);
        rblo_hold(space, at->point, at->gradient, d);
    }
    RBLO_TRY(apply_scaling(method, at->point, d));
    for (size_t age = count; age-- > 0;) {
        const size_t slot = slot_of(method, age);
        const double excess =
            method->usable[age] * space->inner(space, at->point, change_in(method, slot), d);
        rblo_add(n, method->weights[age] - excess, move_in(method, slot), d);
        rblo_hold(space, at->point, at->gradient, d);
    }
    return RBLO_OK;
}

/* A step that shows no positive curvature teaches nothing. */
static void remember(lbfgs *method, const double *point, const rblo_line_step *taken) {
    const rblo_space *space = method->space;
    const size_t n = space->dimension, slot = method->kept.made % method->capacity;
    double *u = method->direction;
    rblo_combine(n, 1, taken->gradient, -1, method->vectors, u);
    const double product = space->inner(space, point, taken->move, u);
    if (!(product > 0))
        return;
    rblo_copy(n, taken->move, move_in(method, slot));
    rblo_copy(n, u, change_in(method, slot));
    rblo_hold(space, point, taken->gradient, u);
    const double free_product = space->bounded ? space->inner(space, point, taken->move, u) : product;
    const double norm = rblo_free_norm(space, point, u, method->free_part);
    if (free_product > 0 && norm > 0)
        method->kept.scale = free_product / norm / norm;
    method->products[slot] = product;
    method->kept.made += method->kept.scale > 0;
}

static rblo_status step(void *self, rblo_iterate *iterate) {
    lbfgs *method = self;
    rblo_line_step taken;
    rblo_zero(method->space->dimension, method->vectors);
    RBLO_TRY(rblo_memory_carry(method->memory, method->kept.made > 0 ? 1 + 2 * pair_count(method) : 0,
                               iterate->point));
    RBLO_TRY(find_direction(method, iterate, method->direction));
    RBLO_TRY(
        rblo_line_search_run(method->search, iterate, method->direction, method->kept.scale > 0, &taken));
    if (iterate->stalled) {
        method->kept.scale = method->kept.made > 0 ? method->kept.scale : 0;
        method->kept.made = 0;
        return RBLO_OK;
    }
    rblo_copy(method->space->dimension, iterate->gradient, method->vectors);
    RBLO_TRY(rblo_memory_carry(method->memory, 1 + 2 * pair_count(method), iterate->next));
    remember(method, iterate->next, &taken);
    return RBLO_OK;
}

RBLO_EXPORT const rblo_optimizer rblo_plugin = {
    .header = RBLO_HEADER(RBLO_OPTIMIZER, rblo_optimizer, lbfgs),
    .searches = true,
    .init = init,
    .step = step,
};
