/* The formulas and their derivatives as one graph. Equal recipes give the same node, so a common
 * subexpression exists once. Nodes are numbered so that each follows its arguments, and making one
 * computes nothing: a node that no result needs is never evaluated.
 *
 * Functions that take a graph do not return on failure. They record the message and jump to
 * `graph->escape`, which leaks nothing because all memory is the host's. */
#ifndef EXPRESSION_GRAPH_H
#define EXPRESSION_GRAPH_H

#include "maps.h"
#include "shape.h"

#include <rblo/kit/text.h>

#include <setjmp.h>

enum { MAX_NODES = 200000, MAX_ARGUMENTS = 4 };

/* Arguments in brackets serve the derivative rules only, and are not evaluated.
 *
 * E stands for a node of OP_EIGEN. With the eigenvectors Q of A held fixed, it means the matrix Q A Qᵀ,
 * which is diagonal at the current point. Since f(A) = Qᵀ f(Q A Qᵀ) Q for any orthogonal Q, derivatives
 * never pass through Q, and so stay finite at repeated eigenvalues. */
typedef enum operation {
    OP_NUMBER,         /* factor[0] in every entry; True or False if `variant` is NUMBER_TRUTH */
    OP_ARRAY,          /* data or a random draw, told apart by `variant` and `window.offset` */
    OP_INPUT,          /* at `window.offset` of the region `variant` */
    OP_CACHED_INVERSE, /* ([A]): as OP_INPUT, in the cache of a point */
    OP_RESHAPE,        /* (a) */
    OP_GATHER,         /* (a): the entries in `window` */
    OP_SCATTER,        /* (a): zeros, with a in `window` */
    OP_INDEX,     /* (a): checked as indices of an axis of length `variant`, and counted from its start */
    OP_TAKE,      /* (a, positions): the entries of a at those places in memory */
    OP_PUT,       /* (a, positions): zeros, with a added at those places */
    OP_SCALE,     /* (a): factor[0] a */
    OP_ADD,       /* (a, b): factor[0] a + factor[1] b */
    OP_PRODUCT,   /* (a, b): a ∘ b, summed or repeated along each axis to fit the shape */
    OP_MAP,       /* (a, b): the elementwise function `variant` */
    OP_LOGSUMEXP, /* (a), along the axis `variant`, which stays with extent 1 */
    OP_SOFTMAX,   /* (a), along the axis `variant` */
    OP_ARGMAX,    /* (a), as OP_LOGSUMEXP */
    OP_MAX,       /* (a), as OP_LOGSUMEXP */
    OP_HARDMAX,   /* (a), as OP_SOFTMAX: 1 shared among the largest entries */
    OP_ONE_HOT,   /* (labels), along a new last axis */
    OP_TRANSPOSE, /* (A) */
    OP_SYM,       /* (A): (A + Aᵀ) / 2 */
    OP_MIRROR,    /* (A): the symmetric matrix with the lower triangle of A */
    OP_MATMUL,    /* (A, B), where bit i of `variant` transposes argument i, and bit 2 denies symmetry */
    OP_INVERSE,   /* (A) */
    OP_SANDWICH,  /* (S, [N], [C]): S itself, known to be Nᵀ C Nᵀ for an inverse N */
    OP_LU,        /* (A), stored as its factors */
    OP_SOLVE,     /* (LU, B): A⁻¹ B, or A⁻ᵀ B if `variant` is 1 */
    OP_LOGDET,    /* (LU): log det, unless `variant` asks for a part of it */
    OP_DET,       /* (A) */
    OP_COFACTORS, /* (A): the gradient of det, also at a singular A */
    OP_COFACTOR_SLOPE, /* (A, Z): the derivative of that along Z */
    OP_CHOLESKY,       /* (A), symmetric */
    OP_EIGEN,          /* (A); stored for each matrix as the rows of Q, then the eigenvalues */
    OP_INTO_BASIS,     /* (E, C): Q C Qᵀ */
    OP_FROM_BASIS,     /* (E, C): Qᵀ C Q */
    OP_SPECTRAL,       /* (E): f(E), for the function `variant` with the parameter factor[0] */
    OP_DIFFERENCES,    /* (E): the table D of divided differences f[λi, λj] */
    OP_SLOPE,          /* (D, C, [E]): Df(E)[C] = D ∘ C */
    OP_CURVATURE,      /* (E, D, C, Z): D²f(E)[C, Z] */
    OP_EIGENVALUES,    /* (E): one row for each matrix */
    OP_EIGEN_WEIGHTS,  /* (c, [E], [w]): diag(c), as the cotangent of E for the cotangent c of its eigenvalues
                        */
    OP_TURNING, /* (E, c, w): (ci − cj) / (λi − λj), or (wi − wj) / (i − j) where the two λ meet */
    OP_SPARSE,  /* a stored sparse matrix: data, or for ([S], [index]) a selection along the axis `variant` */
    OP_SPARSE_ROWS,    /* (rows, [S]): those rows of the OP_SPARSE S */
    OP_SPARSE_PRODUCT, /* (B, [S]), or (B, rows, [S]) if S picks rows: S B, or Sᵀ B if `variant` is 1 */
    OPERATIONS
} operation;

enum { NUMBER_TRUTH = 1 };
enum { LOGDET_ABSOLUTE = 1, LOGDET_SIGN = 2 };

/* The most changeable thing that a node depends on. */
typedef enum stage { STAGE_CONSTANT, STAGE_ROWS, STAGE_X, STAGE_Y, STAGE_COTANGENT } stage;

/* The arrays that a program works on. */
typedef enum region {
    REGION_NONE,
    REGION_OWN,  /* memory that belongs to one node */
    REGION_ROWS, /* a batch's data */
    REGION_X,
    REGION_Y,
    REGION_V,
    REGION_SLOPES, /* a query's ψ′ and ψ″ of the constraints, which change as often as y */
    REGION_CURVATURES,
    REGION_HELD, /* the cotangents of nodes that depend on x alone */
    REGION_SAVED,
    REGION_SCRATCH,
    REGION_OUT,
    REGIONS
} region;

typedef struct place {
    region region;
    size_t offset;
    double *memory; /* for REGION_OWN */
} place;

/* Entry (i, j, k) of the smaller array is at offset + i stride[0] + j stride[1] + k stride[2]. */
typedef struct window {
    ptrdiff_t offset, stride[AXES];
} window;

/* The same window with a stride for each of the batch, the rows and the columns of an array of this shape. */
static inline window window_by_matrices(window where, rblo_shape shape) {
    window padded = {.offset = where.offset};
    for (size_t axis = 0; axis < shape.rank; axis++)
        padded.stride[axis + AXES - shape.rank] = where.stride[axis];
    return padded;
}

/* Bytes `start` to `end` of a formula. */
typedef struct origin {
    const rblo_value *formula;
    size_t start, end;
    bool derivative;
} origin;

/* A call that takes a matrix to be symmetric. */
typedef struct presumption {
    origin call;       /* with a NULL formula if there is none */
    double negligible; /* an asymmetry that does not matter to it, however small the matrix */
} presumption;

typedef struct node node;

typedef struct stored_matrix stored_matrix;

/* What is known of a node that is made from sparse data; see sparse/sparse.h. */
typedef struct sparsity {
    size_t parts;          /* the nodes that a product with it visits; 0 if a product needs its dense form */
    bool storable;         /* it is a constant sparse matrix, or the rows `picked` of one */
    bool huge;             /* evaluating it would pass `dense_limit` */
    size_t dense_limit;    /* the most entries of a dense copy */
    node *picked;          /* NULL for all rows */
    stored_matrix *stored; /* that constant matrix, once it is needed */
    const node *culprit;   /* a node behind it, or itself, that needs a huge node's dense form */
} sparsity;

typedef struct recipe {
    operation op;
    size_t variant;
    rblo_shape shape;
    node *args[MAX_ARGUMENTS];
    double factor[2];
    window window;
} recipe;

struct node {
    recipe is;
    size_t id;
    size_t size; /* in doubles, as stored */
    stage stage;
    origin origin;
    bool symmetric;                  /* whatever the inputs */
    bool examined, nearly_symmetric; /* the entries of a constant, and what they showed */
    bool boolean;                    /* data that were given as true and false */
    bool named;                      /* by `let`, so probably used again */
    bool fragile;                    /* it, or a node behind it, can fail on finite arguments */
    presumption presumes_symmetry;   /* of its first argument */
    node *inverse;                   /* of a block whose points carry one */
    sparsity sparsity;
    node *same_hash;

    /* A view, such as a reshape, is the memory of `owner` from `owner_offset` on. Others own themselves. */
    node *owner;
    size_t owner_offset;

    /* For the compiler. */
    place home;  /* where the value must go, if it outlives its program */
    bool ready;  /* it is there already when the program starts */
    size_t uses; /* by the program being compiled */

    /* For single precision. */
    bool narrow;                /* it may be computed in float32 */
    float *narrowed;            /* a constant's entries, if float32 arithmetic reads them, */
    rblo_magnitudes magnitudes; /* and their range */
};

typedef struct graph {
    const rblo_host *host;
    node **nodes, **buckets;
    size_t count, capacity;
    origin origin;          /* given to new nodes */
    struct workshop *tools; /* for evaluating constants */
    bool single;            /* the precision */
    char circumstance[120]; /* ends the message of a refusal */
    jmp_buf escape;
    rblo_status failure;
} graph;

node *graph_node(graph *g, recipe is);

/* How many of its arguments evaluating a node reads. */
size_t operand_count(const node *n);

/* Whether the node itself has a domain, or overflows easily. */
bool can_fail(const node *n);
/* For each node, by id, whether `last` is made from it. The caller releases this. */
bool *ancestors_of(graph *g, const node *last);

/* The entries of a constant node, evaluated now (backend/constants.c). NULL if it is not constant or has no
 * value. */
const double *try_constant(graph *g, node *value);

void graph_release(graph *g, void *memory);
void *graph_allocate(graph *g, size_t count, size_t size);
/* Returns `items`, or a larger copy, with room for one more than `count`. Start from NULL. */
void *graph_grow(graph *g, void *items, size_t count, size_t size);

/* Escapes unless `status` is RBLO_OK. */
void graph_try(graph *g, rblo_status status);
/* Escapes with bad input at byte `offset` of `formula`. */
_Noreturn void graph_refuse(graph *g, const rblo_value *formula, size_t offset, const char *format, ...)
    RBLO_PRINTF(4, 5);

/* The subexpression in quotes, shortened if long, after "the derivative of" where that applies. */
rblo_phrase origin_text(origin where);

#endif
