/* What the host knows of one estimate, and of the run so far. Checkpoints hold `evidence`, `history` and
 * `course` as they are, so their layouts are part of that format. */
#ifndef HOST_VERDICT_EVIDENCE_H
#define HOST_VERDICT_EVIDENCE_H

#include <rblo/estimator.h>

/* The accuracies that estimators are asked for. */
#define USUAL_ACCURACY 1e-3
#define CONFIRMING_ACCURACY 1e-6 /* of the answer, and of a point that seems better */
#define FULL_ACCURACY 1e-9       /* of the first estimate, and of one that follows a failed search */
#define ACCURACY_GAIN 30         /* by which a failed search tightens the later ones */

/* The first columns of a row. The estimator's follow, and then the problem's metrics. */
enum {
    COLUMN_STEP,
    COLUMN_SECONDS,
    COLUMN_LOWER_STEPS,
    COLUMN_UPPER_OBJECTIVE,
    COLUMN_LOWER_OBJECTIVE,
    COLUMN_HYPERGRADIENT_NORM,
    COLUMN_WORK, /* one for each count below */
    COLUMN_LOWER_GRADIENT_NORM = COLUMN_WORK + 4,
    COLUMN_LINEAR_RESIDUAL,
    HOST_COLUMNS,
    MAX_OWN_COLUMNS = 32,
};

enum { WORK_VALUES, WORK_GRADIENTS, WORK_PRODUCTS, WORK_ROWS, WORK_COUNTS };

static inline bool column_is_count(size_t column) {
    return column == COLUMN_STEP || column == COLUMN_LOWER_STEPS ||
           (column >= COLUMN_WORK && column < COLUMN_WORK + WORK_COUNTS);
}

typedef struct evidence {
    double columns[HOST_COLUMNS + MAX_OWN_COLUMNS]; /* those that the estimate decides */
    double value;     /* F − ⟨∇_y f, v⟩, whose error is of second order in y's; without a v, just F */
    double free_norm; /* of the hypergradient, without the entries that bounds hold */
    double upper_scale;        /* as the estimator gave it */
    double accuracy;           /* as it was asked for */
    double loop_norm;          /* of the direction at the start of the last inner loop on f */
    double lower_scale;        /* the largest of those in this estimate */
    rblo_weights loop_weights; /* of that loop's last step */
    double target_norm;        /* of G_y F, for an estimate that solved a linear system; otherwise NaN */
    double y_error;            /* likewise: about how far y is from stationary, relative to its length */
    uint64_t unsettled;
    uint64_t doubts; /* a sum of those below */
} evidence;

enum {
    DOUBT_CROSSES_BOUNDS = 1, /* v moves an entry whose bound is active */
    DOUBT_UNSOLVED = 2,       /* this and the next two are the flags of rblo_estimate */
    DOUBT_MANY_SOLUTIONS = 4,
    DOUBT_CUT_SHORT = 8,
};

/* An upper point, with the estimator's answers there. */
typedef struct estimation {
    double *x, *y, *hypergradient;
    evidence seen;
} estimation;

/* Why a start ended before its last step. */
typedef enum ending {
    GOING_ON = 0,
    STALLED = 1,
    AT_TOLERANCE = 2,
    AT_KINK = 3, /* solved, although the hypergradient is not small */
    RUNS_AWAY = 4,
    LEVELS_OFF = 5, /* x runs away, and F tends to a limit */
    LOWER_UNSOLVED = 6,
} ending;

static inline bool ending_is_solved(uint64_t end) {
    return end == AT_TOLERANCE || end == AT_KINK;
}

/* The descent since the start, or since the latest new stage or better point. */
typedef struct history {
    uint64_t estimates; /* that are counted here */
    double first_value, least_value, last_value;
    double first_norm, least_norm, largest_norm, recent_norms[2]; /* of the hypergradient */
    double resting_value;                                         /* before the `resting` steps */
    double last_move, longest_move;                               /* of x */
    double first_lower_scale;                                     /* the first that was not 0 */
    double lower_scale, target_scale; /* the largest `lower_scale` and `target_norm` */
    uint64_t resting;                 /* the steps in a row that together gained next to nothing */
    uint64_t swings;                  /* the hypergradients in a row that turned back without shrinking */
    uint64_t idle;                    /* steps since the value or the norm was last at its least */
    uint64_t stalls;                  /* searches in a row that found nothing */
    double accuracy;                  /* that a search now asks for */
    uint64_t repeating;               /* x has stayed, to be estimated again as accurately as can be */
    uint64_t ending;
    uint64_t final_warnings; /* the last of the run's warnings, which only hold if it ends here */
} history;

typedef enum lower_finding {
    LOWER_UNTESTED = 0, /* the lower problem could not be solved accurately */
    LOWER_CONVEX = 1,
    LOWER_LOCAL = 2,  /* no restart found better */
    LOWER_BEATEN = 3, /* another y has a lower f */
    LOWER_TIED = 4,   /* another y has the same f, and a lower F */
    LOWER_MANY = 5,   /* the minimizers of f form a continuum, on which F varies */
} lower_finding;

typedef enum upper_finding {
    UPPER_UNTESTED = 0,
    UPPER_LOCAL = 1,
    UPPER_FLAT = 2,      /* as UPPER_LOCAL, but some moves did not change F */
    UPPER_BEATEN = 3,    /* a nearby x has a lower F */
    UPPER_UNDEFINED = 4, /* the shortest moves failed */
} upper_finding;

/* What the tests of the answer found. */
typedef struct findings {
    uint64_t tested;
    uint64_t lower, upper;    /* a lower_finding and an upper_finding */
    uint64_t restarts, moves; /* that were completed */
    uint64_t on_kink;         /* the hypergradient is large beside the changes of F */
    uint64_t falls_away;      /* F falls along a line away from the start, as far as it was followed */
    uint64_t falls_steadily;  /* and it does not level off there */
    double sensitivity;       /* ⟨G_y F, v⟩ at the answer */
    double lower_gain, upper_gain;
} findings;

/* What the next step must do first. */
enum { PENDING_NOTHING = 0, PENDING_LOWER = 1, PENDING_START = 2, PENDING_BEST = 3 };

enum { FAR_MOVES_WAITING = 0, FAR_MOVES_DUE = 1, FAR_MOVES_MADE = 2 };

/* What lasts for a whole start. */
typedef struct course {
    findings found; /* at the current estimate */
    uint64_t pending;
    uint64_t first_step; /* the steps of the earlier starts */
    uint64_t improvements, runaways;
    uint64_t levelled;    /* at the latest claim F fell away, but by next to nothing */
    uint64_t backtracked; /* the latest search shortened its step */
    uint64_t at_kink;     /* and it closed in on a kink that seems to be a minimum */
    double fall;          /* of F, before the current history */
    double rise;          /* of F under the latest tests' moves; 0 before any */
    double radius;        /* the length of the steps of the stage before, or of the move to a better point */
    double lower_spread;  /* of f over the latest restarts */
    uint64_t is_double;   /* some value of F was no float32 number */
    double fruitless_calls; /* spent on lower problems that were not solved */
    double tested_work;     /* the run's calls when the latest tests ended */
    uint64_t far_moves;     /* whether they are waiting, due or made */
} course;

#endif
