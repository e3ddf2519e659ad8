#include "parser.h"

#include "../graph/derive.h"

#include <math.h>

#define LARGEST_WHOLE_NUMBER 1e15

void set_origin(parser *p, size_t start) {
    if (!p->in_slope)
        p->graph->origin = (origin){p->formula, start, p->consumed, false};
}

ptrdiff_t whole_number(parser *p, node *value, size_t start, const char *role) {
    const double *entry = value->is.op == OP_NUMBER ? value->is.factor : try_constant(p->graph, value);
    if (!entry || value->is.shape.rank > 0)
        REFUSE(p, start, "%s must be a whole number that depends on no block", role);
    const double real = *entry;
    if (real != floor(real) || fabs(real) > LARGEST_WHOLE_NUMBER)
        REFUSE(p, start, "%s must be a whole number up to 1e15, not %s", role, rblo_number_text(real).text);
    return (ptrdiff_t)real;
}

size_t extent_from(parser *p, node *value, size_t start) {
    const ptrdiff_t extent = whole_number(p, value, start, "a size");
    if (extent < 1)
        REFUSE(p, start, "a size must be at least 1, not %td", extent);
    return (size_t)extent;
}

node *as_mask(graph *g, node *a) {
    if (is_mask(a))
        return a;
    if (a->is.op == OP_NUMBER && a->is.shape.rank == 0)
        return graph_node(g, (recipe){OP_NUMBER, NUMBER_TRUTH, .factor = {a->is.factor[0]}});
    return graph_node(g, (recipe){OP_MAP, MAP_UNEQUAL, a->is.shape, {a, number(g, 0)}});
}

node *keeping_masks(graph *g, const node *a, const node *b, node *result) {
    return is_mask(a) && is_mask(b) && result->stage == STAGE_CONSTANT ? as_mask(g, result) : result;
}

/* A logical function, which stays a mask if it folds to a number. */
static node *decide(const parser *p, map function, node *a, node *b) {
    node *result = apply(p->graph, function, a, b);
    return p->in_slope ? result : as_mask(p->graph, result);
}

static node *parse_atom(parser *p) {
    if (p->next.kind == TOKEN_NUMBER) {
        const token digits = take(p);
        set_origin(p, digits.start);
        return number(p->graph, token_number(p, digits));
    }
    if (p->next.kind == TOKEN_NAME) {
        const size_t start = p->next.start;
        const bool prefixed = accept_prefix(p);
        const token name = take(p);
        return accept(p, "(") ? parse_call(p, start, name, NULL) : look_up(p, name, prefixed);
    }
    if (token_is(p, p->next, "["))
        return parse_list(p);
    if (!accept(p, "("))
        refuse_next(p, "a number, a name or '('");
    node *inside = parse_formula(p);
    if (!accept(p, ")"))
        refuse_next(p, "an operator or ')'");
    return inside;
}

static node *parse_postfix(parser *p) {
    const size_t start = p->next.start;
    node *a = parse_atom(p);
    for (;;) {
        if (accept(p, "["))
            a = parse_indices(p, a, start);
        else if (accept(p, "."))
            a = parse_attribute(p, a, start);
        else
            return a;
    }
}

/* The usual slip with data files: (n, 1) against (n) gives (n, n). A new axis shows that it is meant. */
static bool is_accidental_outer_product(const node *column, const node *vector) {
    return vector->is.shape.rank == 1 && vector->size > 1 && column->is.op != OP_RESHAPE &&
           same_shape(column->is.shape, matrix_shape(vector->size, 1));
}

void check_operands(parser *p, size_t start, token mark, node *a, node *b) {
    set_origin(p, start);
    if (!can_broadcast(a->is.shape, b->is.shape))
        REFUSE(p, mark.start, "the shapes %s and %s do not fit for %s", rblo_shape_text(a->is.shape).text,
               rblo_shape_text(b->is.shape).text, token_text(p, mark).text);
    double factor = 1;
    a = unscaled(a, &factor);
    b = unscaled(b, &factor);
    if (!p->names->rereading && (is_accidental_outer_product(a, b) || is_accidental_outer_product(b, a)))
        p->graph->host->warn(p->graph->host,
                             "%s combines a column with a vector, which gives a %zu x %zu matrix; "
                             "to pair their entries, index the vector with [:, None]",
                             origin_text(p->graph->origin).text, a->size, a->size);
}

/* On other numbers, NumPy's &, | and ~ work on bits. */
static node *logical_operand(parser *p, token mark, node *a) {
    const bool folded = a->is.op == OP_NUMBER && (a->is.factor[0] == 0 || a->is.factor[0] == 1);
    if (!is_mask(a) && !folded)
        REFUSE(p, mark.start, "%s takes comparisons, each in parentheses", token_text(p, mark).text);
    return a;
}

static node *parse_signed(parser *p);

static node *parse_power(parser *p) {
    const size_t start = p->next.start;
    node *base = parse_postfix(p);
    const token mark = p->next;
    if (!accept(p, "**"))
        return base;
    node *exponent = parse_signed(p);
    check_operands(p, start, mark, base, exponent);
    return power(p->graph, base, exponent);
}

/* Every cycle of the grammar passes through here, so this is where depth is counted. */
static node *parse_signed(parser *p) {
    const size_t start = p->next.start;
    if (++p->names->depth > MAX_DEPTH)
        REFUSE(p, start, "the formula nests more than %d deep", MAX_DEPTH);
    const token mark = p->next;
    const double sign = accept(p, "-") ? -1 : accept(p, "+") ? 1 : 0;
    const bool negates = sign == 0 && accept(p, "~");
    node *a = sign != 0 || negates ? parse_signed(p) : parse_power(p);
    p->names->depth--;
    set_origin(p, start);
    if (negates)
        return decide(p, MAP_EQUAL, logical_operand(p, mark, a), number(p->graph, 0));
    return sign != 0 ? scale(p->graph, sign, a) : a;
}

node *matrix_product(parser *p, node *a, node *b, size_t at, node *(*combine)(graph *g, node *a, node *b)) {
    graph *g = p->graph;
    const rblo_shape left = a->is.shape, right = b->is.shape;
    const size_t inner = right.rank == 1 ? right.extent[0] : rows_of(right);
    const bool has_scalar = left.rank == 0 || right.rank == 0;
    if (has_scalar || columns_of(left) != inner || !can_broadcast(batch_shape(left), batch_shape(right)))
        REFUSE(p, at, "the shapes %s and %s do not fit for a matrix product%s", rblo_shape_text(left).text,
               rblo_shape_text(right).text, has_scalar ? "; multiply by a scalar with *" : "");
    if (left.rank == 1 && right.rank == 1)
        return product(g, a, b, SCALAR);
    a = left.rank == 1 ? reshape(g, a, matrix_shape(1, inner)) : a;
    b = right.rank == 1 ? reshape(g, b, matrix_shape(inner, 1)) : b;
    node *result = combine(g, a, b);
    if (left.rank > 1 && right.rank > 1)
        return result;
    const rblo_shape shape = result->is.shape;
    return reshape(g, result, without_axis(shape, shape.rank - (left.rank == 1 ? 2 : 1)));
}

/* As in NumPy, a product of masks is a mask, and 1 * mask is numbers. */
static node *typed_product(graph *g, node *a, node *b) {
    node *result = multiply(g, a, b);
    if (is_mask(a) && is_mask(b))
        return keeping_masks(g, a, b, result);
    return is_mask(result) ? add(g, result, number(g, 0)) : result;
}

static node *parse_term(parser *p) {
    const size_t start = p->next.start;
    node *a = parse_signed(p);
    for (token mark = p->next;
         accept(p, "*") || accept(p, "/") || accept(p, "@") || accept(p, "//") || accept(p, "%");
         mark = p->next) {
        node *b = parse_signed(p);
        if (token_is(p, mark, "@")) {
            set_origin(p, start);
            a = matrix_product(p, a, b, mark.start, chain_product);
            continue;
        }
        check_operands(p, start, mark, a, b);
        if (token_is(p, mark, "//") || token_is(p, mark, "%"))
            a = apply(p->graph, token_is(p, mark, "%") ? MAP_MOD : MAP_FLOOR_DIVIDE, a, b);
        else
            a = token_is(p, mark, "*") ? typed_product(p->graph, a, b) : divide(p->graph, a, b);
    }
    return a;
}

static node *parse_sum(parser *p) {
    const size_t start = p->next.start;
    node *a = parse_term(p);
    for (token mark = p->next; accept(p, "+") || accept(p, "-"); mark = p->next) {
        node *b = parse_term(p);
        check_operands(p, start, mark, a, b);
        if (token_is(p, mark, "+") && is_mask(a) && is_mask(b) &&
            (a->is.op != OP_NUMBER || b->is.op != OP_NUMBER) && !p->names->rereading)
            p->graph->host->warn(p->graph->host,
                                 "%s counts the comparisons that are true, whereas NumPy gives 1 where any "
                                 "is true. Write | for NumPy's meaning, or 1.0 * (a > 0) + (b > 0) to count",
                                 origin_text(p->graph->origin).text);
        a = token_is(p, mark, "+") ? add(p->graph, a, b) : subtract(p->graph, a, b);
    }
    return a;
}

/* For MAP_OR a run of |, and for MAP_AND a run of &. */
static node *parse_logic(parser *p, map function) {
    const size_t start = p->next.start;
    node *a = function == MAP_OR ? parse_logic(p, MAP_AND) : parse_sum(p);
    for (token mark = p->next; accept(p, function == MAP_OR ? "|" : "&"); mark = p->next) {
        node *b = function == MAP_OR ? parse_logic(p, MAP_AND) : parse_sum(p);
        check_operands(p, start, mark, a, b);
        a = decide(p, function, logical_operand(p, mark, a), logical_operand(p, mark, b));
    }
    return a;
}

node *parse_side(parser *p) {
    return parse_logic(p, MAP_OR);
}

node *parse_formula(parser *p) {
    static const struct {
        const char *mark;
        map function;
        bool swapped;
    } comparisons[] = {{"<", MAP_LESS, false},    {">", MAP_LESS, true},    {"<=", MAP_AT_MOST, false},
                       {">=", MAP_AT_MOST, true}, {"==", MAP_EQUAL, false}, {"!=", MAP_UNEQUAL, false}};
    const size_t start = p->next.start;
    node *a = parse_side(p);
    const token mark = p->next;
    for (size_t i = 0; i < sizeof comparisons / sizeof *comparisons; i++)
        if (accept(p, comparisons[i].mark)) {
            node *b = parse_side(p);
            check_operands(p, start, mark, a, b);
            const bool swapped = comparisons[i].swapped;
            return decide(p, comparisons[i].function, swapped ? b : a, swapped ? a : b);
        }
    return a;
}

parser start_parser(scope *names, const rblo_value *formula, size_t identity) {
    parser p = {.names = names, .graph = names->graph, .formula = formula, .identity = identity};
    take(&p);
    return p;
}

static void finish_parser(parser *p) {
    if (p->next.kind != TOKEN_END)
        refuse_next(p, "an operator or the end of the formula");
}

node *read_formula(scope *names, const rblo_value *formula, size_t identity) {
    parser p = start_parser(names, formula, identity);
    node *value = parse_formula(&p);
    finish_parser(&p);
    set_origin(&p, 0);
    return value;
}

size_t read_extent(scope *names, const rblo_value *formula, size_t identity) {
    parser p = start_parser(names, formula, identity);
    const size_t start = p.next.start, extent = extent_from(&p, parse_formula(&p), start);
    finish_parser(&p);
    return extent;
}

node *read_slope(graph *g, const char *rule, node *n) {
    node *b = n->is.args[1];
    symbol symbols[] = {{"a", .value = n->is.args[0]},
                        {"f", .value = n},
                        {"b", .value = b},
                        {"b_is_constant", .value = number(g, b && b->stage <= STAGE_ROWS)}};
    scope names = {g, symbols, sizeof symbols / sizeof *symbols, .rereading = true};
    const rblo_value formula = {RBLO_TEXT, .text = rule};
    parser p = start_parser(&names, &formula, 0);
    p.in_slope = true;
    return parse_formula(&p);
}
