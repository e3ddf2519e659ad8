/* Evaluating one node. Work is split by its size alone, so the bits do not depend on the threads. */
#ifndef EXPRESSION_KERNELS_H
#define EXPRESSION_KERNELS_H

#include "../graph/graph.h"
#include "costs.h"

#include <rblo/kit/factor.h>

#include <fenv.h>

/* One thread's scratch memory for factorizations. */
typedef struct bench {
    rblo_workspace *workspace;
    double *matrix; /* room for the LU factors of a matrix, or for several if the kernel asks */
} bench;

typedef struct workshop {
    const rblo_host *host;
    bench *benches; /* by worker */
    size_t order;   /* of the largest matrix that they serve */
    size_t room;    /* the doubles of each `matrix` */
    struct memo *memos;
    struct column_copy *column_copies;
    bool single; /* narrow nodes compute in float32 */
} workshop;

/* Makes the workshop large enough for `n`. */
void workshop_equip(graph *g, workshop *tools, const node *n);

typedef struct job {
    const workshop *tools;
    const node *node;
    const double *in[MAX_ARGUMENTS];
    double *out;
    /* out += factor · value, in place of out = value. Only for nodes that `kernel_can_add` accepts. */
    bool adds;
    double factor;
    double *room; /* what `product_room` asks for, or NULL */
} job;

/* False if the operands are outside its domain; a result that is not finite means the same. */
typedef bool kernel(const job *work);

/* For a node that is not part of a fusion. */
kernel *kernel_for(const node *n);
bool kernel_can_add(const node *n);
/* In the unit of costs.h. */
double kernel_cost(const node *n);
/* out += factor · in[0], of the node's size. */
kernel deliver;

/* A node as `count` products A B, each of rows × depth by depth × columns. */
typedef struct products {
    size_t count, rows, depth, columns;
    size_t operand[2]; /* which ones A and B are */
    bool transposed[2];
    bool batched[2]; /* or else the same for all */
} products;

/* For OP_MATMUL, and for the two kinds of OP_PRODUCT below. */
products products_of(const node *n);

/* Where factor `side` of product `index` starts in its operand. */
static inline size_t start_of(const products *p, size_t side, size_t index) {
    return p->batched[side] ? index * p->depth * (side ? p->columns : p->rows) : 0;
}

/* Whether an elementwise product and its sum are those of a matrix with a vector. */
bool is_matrix_vector(const node *n);
/* Whether it is that of a column with a row. */
bool is_outer_product(const node *n);
/* The doubles that a matrix product needs to compute in float32, given copies of its constant operands. 0 if
 * float32 would not pay, and for other nodes. */
size_t product_room(const node *n);

/* Rounds a count of doubles, or of floats, up to fill whole cache lines. */
static inline size_t in_whole_lines(size_t count) {
    return (count + 15) / 16 * 16;
}

/* Why a job failed, as a phrase that follows its subexpression: "takes the log of -0.5". */
rblo_phrase failure_cause(const job *work);

/* Warns if the job's node presumes a symmetric argument, and this one is far from it. */
void check_symmetry(const job *work);

/* ---- Between the kernels' files. ---- */

enum { MAX_PIECES = 32 };

/* In how many pieces to do `count` items that together cost about `cost` multiplications. */
size_t count_pieces(size_t count, size_t cost);

/* Does the items from `first` to before `last`. */
typedef bool piece(const job *work, const void *data, size_t first, size_t last, size_t worker);

/* Distributes over the threads `count` items that cost about `cost` multiplications each. False if any piece
 * is. */
bool distribute(const job *work, const void *data, size_t count, size_t cost, piece *run);

kernel evaluate_gather, evaluate_scatter, evaluate_largest, evaluate_exponentials, evaluate_one_hot;
kernel evaluate_index, evaluate_take, evaluate_put;
kernel evaluate_product, evaluate_eigen;
double product_cost(const node *n);

/* For the strip operations that take none. */
static const double no_factors[2] = {0};

/* Between these two, whether this thread's arithmetic lost nothing to the ends of its range, and met no edge
 * of a domain. */
enum { OUT_OF_RANGE = FE_OVERFLOW | FE_UNDERFLOW | FE_INVALID | FE_DIVBYZERO };

static inline bool stayed_in_range(void) {
    return !fetestexcept(OUT_OF_RANGE);
}

static inline void watch_range(void) {
    if (!stayed_in_range())
        feclearexcept(OUT_OF_RANGE);
}

/* The entries along a node's axis, at one position on the others. */
typedef struct line {
    const double *a;
    size_t length, stride;
} line;

static inline line line_of(const node *n) {
    const rblo_shape shape = n->is.args[0]->is.shape;
    return (line){.length = shape.extent[n->is.variant], .stride = stride_of(shape, n->is.variant)};
}

static inline size_t line_start(line l, size_t index) {
    return l.stride == 1 ? index * l.length : index / l.stride * l.stride * l.length + index % l.stride;
}

static inline size_t first_largest(line l) {
    size_t best = 0;
    double top = l.a[0];
    for (size_t i = 1; i < l.length; i++) {
        best = l.a[i * l.stride] > top ? i : best;
        top = l.a[i * l.stride] > top ? l.a[i * l.stride] : top;
    }
    return best;
}

/* Matrix `index` of the batch, for the nodes that treat each by itself. */
typedef bool matrix_kernel(const job *work, size_t index, const bench *own);

matrix_kernel transpose_one, sym_one, mirror_one, invert_one, lu_one, solve_one, cholesky_one;
matrix_kernel logdet_one, det_one, cofactors_one;
matrix_kernel eigenvalues_one, eigen_weights_one, turning_one;
matrix_kernel change_basis_one, spectral_one, differences_one, curvature_one;

/* Matrix `index` of operand `i`, and of the result. */
static inline const double *matrix_in(const job *work, size_t i, size_t index) {
    const node *operand = work->node->is.args[i];
    const size_t batch = batch_of(operand->is.shape);
    return work->in[i] + (batch > 1 ? index * (operand->size / batch) : 0);
}

static inline double *matrix_out(const job *work, size_t index) {
    return work->out + index * (work->node->size / batch_of(work->node->is.shape));
}

static inline bool is_label(double label, size_t classes) {
    return label >= 0 && label < (double)classes && label == (double)(size_t)label;
}

/* Negative indices count from the end. */
static inline bool is_index(double index, size_t extent) {
    return is_label(index < 0 ? -index - 1 : index, extent) && index == (double)(ptrdiff_t)index;
}

#endif
