/* Between the files of this folder. */
#ifndef EXPRESSION_HESSIAN_PARTS_H
#define EXPRESSION_HESSIAN_PARTS_H

#include "hessian.h"

#include <rblo/kit/sparse.h>

/* Patterns are the bulk of the memory, so their indices are short. */
typedef uint32_t index32;

typedef struct bridge bridge;

/* The derivative of a node's entries in those of one source, by compressed rows. Its entry k is
 * factor · coefficients[values + k]. */
typedef struct jacobian {
    const bridge *source; /* NULL for v */
    size_t rows;
    const index32 *starts, *columns;
    size_t values;
    double factor;
} jacobian;

/* A node as a linear function of v and of the bridges' results, with one Jacobian for each source. */
typedef struct dependence {
    jacobian *items;
    size_t count;
    bool known; /* false for a node with no such form, and for one that does not depend on v */
} dependence;

/* A bridge's operand or result as a matrix. The bridge mixes its lines, and treats each channel alike. In
 * X W the channels are the columns of W. */
typedef struct layout {
    size_t lines, channels;
    bool by_channels; /* the entries of a channel lie together */
} layout;

static inline size_t channel_in(layout l, size_t entry) {
    return l.by_channels ? entry / l.lines : entry % l.channels;
}

/* result[i, c] = Σ_j matrix[i · out_stride + j · in_stride] · operand[j, c] */
struct bridge {
    place matrix;
    const node *sparse; /* an OP_SPARSE_PRODUCT, whose `matrix` is only the rows that it picks; or NULL */
    size_t out_stride, in_stride;
    layout result, operand;
    dependence feed; /* of the operand */
};

/* For each k: coefficients[to[k]] += factor · weight · coefficients[from[k]] · operand[at[k]]. */
typedef struct update {
    size_t count;
    index32 *to, *from, *at; /* `at` is NULL if there is no operand */
    place operand;
    double factor;
    weight weight;
} update;

/* ---- The paths. ---- */

/* An entry of S_out or S_in: it joins an unknown to a line of a bridge. */
typedef struct tap {
    index32 unknown, line, value;
} tap;

/* The taps of one channel, by ascending lines. */
typedef struct taps {
    const tap *items;
    size_t count;
    size_t lines; /* how many distinct ones they have */
} taps;

/* An entry of S_middle: it joins a line of the outer bridge's operand to one of the inner bridge's result. */
typedef struct crossing {
    index32 outer, inner, value;
} crossing;

/* A tap of S_out and a tap of S_in with the same unknown. */
typedef struct pairing {
    index32 out, in;
} pairing;

/* The part of a path that leaves by one channel and enters by one channel. */
typedef struct lane {
    const bridge *outer, *inner; /* `inner` is NULL on a path with one bridge */
    double factor;
    taps out, in;
    const crossing *crossings;
    size_t crossing_count;
    bool mirrored; /* the outer matrix is the inner one's transpose, and S_middle is diagonal */
    pairing *pairings;
    size_t pairing_count;
} lane;

/* Memory that grows with the requests, and keeps nothing from one to the next. */
typedef struct buffer {
    void *memory;
    size_t bytes;
} buffer;

enum { SIDES = 2 };

struct assembly {
    graph *graph;
    const linear_map *linear;
    bool complete;
    size_t allowance; /* the entries that patterns may still take */

    update *updates;
    size_t update_count;
    double *coefficients;
    size_t coefficient_count;
    size_t ones; /* the first coefficients are 1: the values of a source's Jacobian in itself */
    double *operands, *scratch; /* for the map's program */

    dependence product;     /* of the whole Hessian-vector product */
    const jacobian *direct; /* its part in v, which crosses no bridge; or NULL */
    lane *lanes;
    size_t lane_count;
    /* By unknown. Since the Hessian is symmetric, an entry whose row has a lower rank than its column is left
     * out, and its mirror image counts twice. Ranks follow the channels, so about half the lanes vanish. */
    index32 *ranks;

    buffer positions, slots, picks[SIDES], lines[SIDES], panels[SIDES], core;
};

/* ---- edges.c ---- */

/* What an operation does with one argument: for each k, its entry to[k] gains the argument's entry from[k],
 * times entry at[k] of the other operand if `at` is not NULL. */
typedef struct edges {
    size_t count;
    index32 *to, *from, *at;
    double factor;
} edges;

/* SIZE_MAX if the operation has no such form, and then `find_edges` must not be asked. */
size_t count_edges(const node *n);
edges find_edges(graph *g, const linear_step *s, size_t argument);
/* Those that add an array of `count` entries to another, from `offset` on. */
edges shifted_edges(graph *g, size_t count, size_t offset, double factor);
void release_edges(graph *g, edges *e);

/* Fills in all but the feed. False unless the step is a matrix product or a long sum. */
bool find_bridge(const linear_step *s, size_t argument, bridge *out);

/* ---- sorting.c ---- */

/* Some items in the order of their keys, and otherwise as they came. */
typedef struct sorting {
    index32 *order;
    index32 *starts; /* in `order`, for each key and one more */
} sorting;

/* Sorts the items 0 to count − 1, or else those listed in `items`. Their keys are below `range`. */
sorting sort_by_key(graph *g, size_t count, const index32 *items, const index32 *keys, size_t range);
void release_sorting(graph *g, sorting s);

/* ---- jacobians.c and lanes.c ---- */

/* Sets `product`, `complete`, the updates and the count of coefficients. */
void find_jacobians(assembly *a);
/* Sets the lanes and the ranks. */
void find_lanes(assembly *a);

/* Takes `count` from the allowance, or returns false. */
static inline bool afford(assembly *a, size_t count) {
    if (count > a->allowance)
        return false;
    a->allowance -= count;
    return true;
}

/* ---- assembly.c ---- */

/* Of `assembly_evaluate`. */
double evaluation_cost(const assembly *a);

void *reserve(assembly *a, buffer *b, size_t count, size_t size);

/* Entry (i, j) is data[i · row_stride + j · column_stride]. Either stride may be 0. */
typedef struct table {
    const double *data;
    size_t row_stride, column_stride;
} table;

/* A bridge's matrix, with a row for each line of its result. */
static inline table table_of(const bridge *b, const call_context *call) {
    return (table){call_read(call, b->matrix), b->out_stride, b->in_stride};
}

static inline table turned(table t) {
    return (table){t.data, t.column_stride, t.row_stride};
}

/* Some columns of a table. */
typedef struct excerpt {
    table whole;
    const index32 *columns;
    size_t count;
    bool contiguous; /* in memory */
} excerpt;

excerpt excerpt_of(table whole, const index32 *columns, size_t count);
/* The entries of a row: where they are if they are contiguous, or else gathered in `room`. */
const double *excerpt_row(const excerpt *e, size_t row, double *room);

/* ---- sparse_lanes.c ---- */

/* The rows of a bridge's matrix, or of its transpose. */
typedef struct row_source {
    table dense;
    const rblo_sparse *sparse; /* or else NULL */
    rblo_sparse own[2];        /* a batch's rows, and their transpose */
} row_source;

void open_rows(assembly *a, const call_context *call, const bridge *b, bool turn, row_source *out);
void close_rows(const assembly *a, row_source *rows);

static inline bool is_sparse_lane(const lane *l) {
    return l->outer->sparse || (l->inner && l->inner->sparse);
}

/* The entries (lines[0][k], lines[1][k]) of such a lane's matrix, and the cost of its crossings. */
void sparse_lane_entries(assembly *a, const call_context *call, const lane *l, index32 *const lines[SIDES],
                         size_t count, double *entries);
double sparse_entries_cost(const lane *l);
/* Its rows lines[0] and columns lines[1], if it has two bridges; and their cost with one or two. */
table sparse_lane_matrix(assembly *a, const call_context *call, const lane *l, index32 *const lines[SIDES],
                         const size_t counts[SIDES]);
double sparse_matrix_cost(const lane *l, double rows, double columns);

#endif
