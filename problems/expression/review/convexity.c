/* Disciplined convex programming (Grant, Boyd and Ye, 2006): the curvature and the sign of each node follow
 * from those of its arguments. What does not depend on y is a constant, and its sign is read from its
 * entries. An operation with no rule here has no facts, so a gap in the rules loses a proof and never makes
 * one. */
#include "convexity.h"
#include "review.h"

#include <rblo/kit/dense.h>

#include <float.h>
#include <math.h>
#include <string.h>

/* The largest matrix of a quadratic form that is factored, and how deep a scalar is worked out. */
enum { LARGEST_FORM = 512, SCALAR_REACH = 5 };

#define SIGNS (NONNEGATIVE | NONPOSITIVE)
#define SUM_OF_SQUARES (CONVEX | NONNEGATIVE | ROOT_CONVEX)

static bool varies(const node *n) {
    return n->stage == STAGE_Y;
}

static const double *entries_of(const proof *p, const node *n) {
    const double *owned = p->known[n->owner->id];
    return owned ? owned + n->owner_offset : NULL;
}

/* No program keeps a term that the derivatives do not need, such as the t ** 2 of Huber's loss. */
static double common_entry_within(const proof *p, const node *n, int reach) {
    const recipe *is = &n->is;
    const double *entries = entries_of(p, n);
    if (is->op == OP_NUMBER)
        return is->factor[0];
    for (size_t i = 1; entries && i < n->size; i++)
        if (entries[i] != entries[0])
            return NAN;
    if (entries || reach == 0 || varies(n) || !is_entrywise(n) || product_sums(n))
        return entries ? entries[0] : NAN;
    const double a = common_entry_within(p, is->args[0], reach - 1);
    const double b = is->args[1] ? common_entry_within(p, is->args[1], reach - 1) : 0;
    return isnan(a + b) ? NAN : entry_from(n, a, b);
}

double common_entry(const proof *p, const node *n) {
    return common_entry_within(p, n, SCALAR_REACH);
}

static facts sign_of(double a) {
    return (a >= 0 ? NONNEGATIVE : 0) | (a <= 0 ? NONPOSITIVE : 0);
}

static facts constant_facts(const proof *p, const node *n) {
    const double *entries = entries_of(p, n);
    facts signs = entries ? SIGNS : sign_of(common_entry(p, n));
    for (size_t i = 0; entries && signs && i < n->size; i++)
        signs &= sign_of(entries[i]);
    return AFFINE | signs | (signs & NONNEGATIVE ? ROOT_CONVEX | LOG_CONVEX : 0);
}

/* A constant is read only when a rule asks for it. */
static facts facts_of(const proof *p, const node *n) {
    if (!varies(n) && !p->found[n->id])
        p->found[n->id] = constant_facts(p, n);
    return p->found[n->id];
}

static facts negated(facts a) {
    return (a & CONVEX ? CONCAVE : 0) | (a & CONCAVE ? CONVEX : 0) | (a & NONNEGATIVE ? NONPOSITIVE : 0) |
           (a & NONPOSITIVE ? NONNEGATIVE : 0);
}

/* Of sums of the entries times constants that have the signs `weights`. */
static facts weighted(facts a, facts weights) {
    return weights & NONNEGATIVE ? a : weights & NONPOSITIVE ? negated(a) : has(a, AFFINE) ? AFFINE : 0;
}

/* ---- Functions of each entry. ---- */

/* An even function that is convex falls up to 0 and rises after it. */
typedef enum trend { RISING, FALLING, EVEN } trend;

/* Of h(a), for a function h with the facts `outer`. */
static facts composed(facts outer, trend direction, facts a) {
    if (direction == EVEN && !(a & SIGNS))
        return has(a, AFFINE) ? outer : 0;
    const bool falls = direction == FALLING || (direction == EVEN && !(a & NONNEGATIVE));
    return outer & (falls ? negated(a) : a) & AFFINE ? outer : 0;
}

static facts squared(facts a) {
    return composed(SUM_OF_SQUARES, EVEN, a);
}

/* A power that is not whole has values only where a ≥ 0, which is a convex set if a is concave. */
static facts raised(facts a, double exponent) {
    const bool on_half_line = a & NONNEGATIVE || (exponent != floor(exponent) && a & CONCAVE);
    if (a & ROOT_CONVEX && exponent >= 0.5)
        return CONVEX | NONNEGATIVE | (exponent >= 1 ? ROOT_CONVEX : 0);
    if (exponent >= 2 && fmod(exponent, 2) == 0)
        return squared(a);
    if (!on_half_line || !isfinite(exponent))
        return 0;
    if (exponent < 0)
        return composed(CONVEX | NONNEGATIVE, FALLING, a);
    return composed((exponent < 1 ? CONCAVE : CONVEX) | NONNEGATIVE, RISING, a);
}

static facts greater_of(facts a, facts b) {
    return (a & b & (CONVEX | NONPOSITIVE)) | ((a | b) & NONNEGATIVE);
}

static const struct {
    const char *name;
    facts own;
    trend direction;
} atoms[] = {
    {"exp", CONVEX | NONNEGATIVE | ROOT_CONVEX | LOG_CONVEX, RISING},
    {"expm1", CONVEX, RISING},
    {"softplus", CONVEX | NONNEGATIVE, RISING},
    {"relu", CONVEX | NONNEGATIVE, RISING},
    {"abs", CONVEX | NONNEGATIVE, EVEN},
    {"cosh", CONVEX | NONNEGATIVE | ROOT_CONVEX | LOG_CONVEX, EVEN},
};

static facts map_facts(const proof *p, const node *n) {
    const node *first = n->is.args[0], *second = n->is.args[1];
    const facts a = facts_of(p, first);
    switch (n->is.variant) {
    case MAP_LOG:
    case MAP_LOG1P:
        return a & LOG_CONVEX ? CONVEX : composed(CONCAVE, RISING, a);
    case MAP_SQRT:
    case MAP_ROOT:
        return raised(a, 0.5);
    case MAP_POWER:
        return raised(a, common_entry(p, second));
    case MAP_DIVIDE:
        if (!varies(second))
            return weighted(a, facts_of(p, second));
        return varies(first) ? 0 : weighted(raised(facts_of(p, second), -1), a);
    case MAP_MAXIMUM:
        return greater_of(a, facts_of(p, second));
    case MAP_MINIMUM:
        return negated(greater_of(negated(a), negated(facts_of(p, second))));
    default:
        break;
    }
    for (size_t i = 0; i < sizeof atoms / sizeof *atoms; i++)
        if (strcmp(atoms[i].name, map_functions[n->is.variant].name) == 0)
            return composed(atoms[i].own, atoms[i].direction, a);
    return 0;
}

/* ---- Products. ---- */

/* `n` without reshaping and without scalar factors. `*sign` is multiplied by their signs, or by NaN. */
static const node *bare(const proof *p, const node *n, double *sign) {
    if (n->is.op == OP_RESHAPE)
        return bare(p, n->is.args[0], sign);
    for (size_t side = 0; n->is.op == OP_PRODUCT && side < 2; side++) {
        const node *scalar = n->is.args[side], *other = n->is.args[!side];
        if (scalar->size == 1 && !varies(scalar) && same_shape(other->is.shape, n->is.shape)) {
            const double entry = common_entry(p, scalar);
            *sign *= entry == 0 ? 0 : entry / fabs(entry);
            return bare(p, other, sign);
        }
    }
    return n;
}

/* Whether sign · sym(A) is positive semidefinite, but for the rounding of its entries. That is Cholesky's
 * method with a slightly larger diagonal, where a pivot of 0 needs a column of zeros. */
static bool is_semidefinite(graph *g, size_t n, const double *a, double sign) {
    double *l = graph_allocate(g, n * n, sizeof *l);
    bool semidefinite = true;
    for (size_t i = 0; semidefinite && i < n; i++)
        for (size_t j = 0; semidefinite && j <= i; j++) {
            const double margin = i == j ? 1 + 16 * (double)n * DBL_EPSILON : 1;
            const double rest =
                margin * sign * (a[i * n + j] + a[j * n + i]) / 2 - rblo_dot(j, l + i * n, l + j * n);
            l[i * n + j] = rest == 0 ? 0 : i == j ? sqrt(rest) : rest / l[j * n + j];
            semidefinite = isfinite(l[i * n + j]);
        }
    graph_release(g, l);
    return semidefinite;
}

static const node *untransposed(const node *n) {
    return n->is.op == OP_TRANSPOSE ? n->is.args[0] : n;
}

/* Of the inner product of V with `image`, if that is A V or V A for a constant square matrix A. A trace may
 * have left a pair of transposes on them. */
static facts quadratic_form(const proof *p, const node *v, const node *image) {
    const node *product = untransposed(image);
    if (product->is.op != OP_MATMUL || !has(facts_of(p, v), AFFINE) || image->size != v->size)
        return 0;
    const size_t side = varies(product->is.args[1]);
    const node *factor = product->is.args[side], *matrix = product->is.args[!side];
    const size_t transposes = (product->is.variant >> side & 1) + (product != image);
    double sign = 1;
    const bool matches = transposes == 0 ? bare(p, factor, &sign) == v
                                         : factor == untransposed(v) && (transposes + (factor != v)) % 2 == 0;
    const size_t order = rows_of(matrix->is.shape);
    const double *entries = entries_of(p, matrix);
    if (!matches || !entries || !same_shape(matrix->is.shape, matrix_shape(order, order)) ||
        order > LARGEST_FORM)
        return 0;
    if (is_semidefinite(p->graph, order, entries, sign))
        return SUM_OF_SQUARES;
    return is_semidefinite(p->graph, order, entries, -sign) ? negated(SUM_OF_SQUARES) : 0;
}

/* Of the sum of the products of the entries that a and b have at the same place in memory. */
static facts inner_product(const proof *p, const node *a, const node *b) {
    double sign = 1;
    a = bare(p, a, &sign);
    b = bare(p, b, &sign);
    return weighted(a == b ? squared(facts_of(p, a)) : quadratic_form(p, a, b) | quadratic_form(p, b, a),
                    sign_of(sign));
}

/* Of a ∘ b, if b is a itself, a times constants, or log a. */
static facts times_own_function(const proof *p, const node *a, const node *b) {
    if (a == b)
        return squared(facts_of(p, a));
    if (b->is.op == OP_MAP && b->is.variant == MAP_LOG && b->is.args[0] == a)
        return has(facts_of(p, a), AFFINE) ? CONVEX : 0;
    if (b->is.op != OP_PRODUCT || product_sums(b))
        return 0;
    const size_t side = varies(b->is.args[1]);
    if (b->is.args[side] != a || varies(b->is.args[!side]))
        return 0;
    return weighted(squared(facts_of(p, a)), facts_of(p, b->is.args[!side]));
}

static facts product_facts(const proof *p, const node *n) {
    const node *a = n->is.args[0], *b = n->is.args[1];
    if (!varies(a) || !varies(b))
        return varies(a) ? weighted(facts_of(p, a), facts_of(p, b))
                         : weighted(facts_of(p, b), facts_of(p, a));
    const bool aligned =
        a->size == b->size && a->size == rblo_shape_size(broadcast_shape(a->is.shape, b->is.shape));
    return times_own_function(p, a, b) | times_own_function(p, b, a) |
           (aligned && n->size == 1 ? inner_product(p, a, b) : 0);
}

static facts matmul_facts(const proof *p, const node *n) {
    const node *a = n->is.args[0], *b = n->is.args[1];
    if (varies(a) && varies(b))
        return n->size == 1 ? inner_product(p, a, b) : 0;
    /* An affine map stays affine whatever the signs, so a large matrix of data is not read. */
    const facts varying = facts_of(p, varies(a) ? a : b);
    return has(varying, AFFINE) ? AFFINE : varying ? weighted(varying, facts_of(p, varies(a) ? b : a)) : 0;
}

/* ---- The graph. ---- */

static facts block_facts(const proof *p, const node *n) {
    for (size_t i = 0; i < p->lower->block_count; i++) {
        const rblo_block *own = p->lower->blocks[i];
        if (own->offset == (size_t)n->is.window.offset)
            return AFFINE | (sign_of(own->min) & sign_of(own->max));
    }
    return AFFINE;
}

static facts term_facts(const proof *p, const node *n, size_t i) {
    return weighted(facts_of(p, n->is.args[i]), sign_of(n->is.factor[i]));
}

static facts by_rules(const proof *p, const node *n) {
    const node *a = n->is.args[0], *b = n->is.args[1];
    switch (n->is.op) {
    case OP_INPUT:
        return block_facts(p, n);
    case OP_RESHAPE:
    case OP_GATHER:
    case OP_SCATTER:
    case OP_TRANSPOSE:
    case OP_SYM:
    case OP_MIRROR:
        return facts_of(p, a);
    case OP_TAKE:
    case OP_PUT:
        return varies(b) ? 0 : facts_of(p, a);
    case OP_SCALE:
        return term_facts(p, n, 0);
    case OP_ADD:
        return term_facts(p, n, 0) & term_facts(p, n, 1);
    case OP_PRODUCT:
        return product_facts(p, n);
    case OP_MATMUL:
        return matmul_facts(p, n);
    case OP_SOLVE:
        return varies(a) ? 0 : weighted(facts_of(p, b), 0);
    case OP_SPARSE_PRODUCT:
        return varies(b) ? 0 : weighted(facts_of(p, a), 0);
    case OP_MAP:
        return map_facts(p, n);
    case OP_LOGSUMEXP:
    case OP_MAX:
        return facts_of(p, a) & (CONVEX | NONNEGATIVE);
    default:
        return 0;
    }
}

static bool proves(const proof *p, const node *result, facts wanted) {
    bool *behind = ancestors_of(p->graph, result);
    for (size_t id = 0; id <= result->id; id++) {
        const node *n = p->graph->nodes[id];
        if (!behind[id] || !varies(n) || p->found[id])
            continue;
        const facts found = by_rules(p, n);
        p->found[id] = found & AFFINE ? found : piecewise_curvature(p, n);
    }
    graph_release(p->graph, behind);
    return has(facts_of(p, result), wanted);
}

bool is_lower_problem_convex(model *m, const rblo_space *lower, const double *const *known) {
    graph *g = &m->graph;
    const proof p = {g, lower, known, graph_allocate(g, g->count, sizeof(facts))};
    const constraints *list = &m->levels[RBLO_LOWER].constraints;
    bool convex = proves(&p, m->levels[RBLO_LOWER].objective, CONVEX);
    for (size_t i = 0; convex && i < list->count; i++)
        convex = proves(&p, list->items[i].value, list->items[i].equality ? AFFINE : CONVEX);
    graph_release(g, p.found);
    return convex;
}
