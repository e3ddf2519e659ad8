/* A composed run. */
#ifndef HOST_RUN_H
#define HOST_RUN_H

#include "run/space.h"
#include "run/verdict/evidence.h"

typedef struct rule_group rule_group;
typedef struct mover mover;

/* Follows a run from inside its steps, and can fail them. The run knows nothing else of it. */
typedef struct watcher watcher;
struct watcher {
    /* A step has filled the run's row. */
    rblo_status (*row)(watcher *self);
    /* The inner loop is at the point that `row` describes. NULL spares measuring it. */
    rblo_status (*inner_row)(watcher *self, const double *row);
    /* Marks how far the inner rows have come; or, with `back`, forgets those since the mark. */
    void (*inner_mark)(watcher *self, bool back);
    /* The run has ended with its results in place, or has failed with `status`. */
    rblo_status (*ended)(watcher *self);
    void (*failed)(watcher *self, rblo_status status);
    void (*close)(watcher *self);
};

typedef struct level {
    rblo_level which;
    const char *name; /* "upper" or "lower" */
    const rblo_value *settings;
    size_t block_count;
    block *blocks;
    product product;
    rblo_block_view *views;
    const double *given_start; /* the problem's own; `start` is that of the start under way */
    double *start, *point;
    const rblo_value *replacement; /* the estimator's own stepsize choice; or NULL */
    size_t group_count;
    rule_group *groups;
    double *sizes, *least_sizes; /* that its rules gave: the latest, and the least since index 0 */
    mover *mover;                /* the first instance of its optimizer */
    size_t movers_given;
    struct rblo_sampler *sampler; /* NULL without batches */
    const rblo_batch *selected;   /* NULL outside an estimate */
} level;

struct rblo_run {
    rblo_bilevel bilevel; /* first, so that its callbacks find the run */
    rblo_run *self;       /* the way back from their const pointer */
    session *session;
    loader plugins;
    const rblo_value *written;  /* the settings as they were given */
    const rblo_value *settings; /* resolved */
    const char *resolved;
    level upper, lower;
    instance *problem, *estimator;

    const double *bound; /* the x that the problem has */
    double *x_sum; /* where derivatives in x collect: `own_x_sum`, or an array that the estimator has lent */
    double *own_x_sum;
    double *spare_saved, *spare_point, *spare_vector;
    bool x_sum_is_stale; /* it stands for zero, and is cleared when next needed */
    bool differences_announced;
    bool batched;
    bool testing;             /* the tests of the answer are under way */
    bool unobserved;          /* the inner loop under way is not one for the lower trace */
    bool rehearsal;           /* a check's, so its stepsizes are not the user's to change */
    double initial_curvature; /* 0 until a rule asks */
    double work[WORK_COUNTS];

    estimation current; /* at the x of the latest row; its y is the lower level's point */
    struct monitor *monitor;
    struct trials *trials; /* NULL unless the upper optimizer searches */
    struct kink *kink;     /* likewise */
    struct continuation *continuation;
    struct rivals *rivals;       /* NULL unless the estimator is exact and y is small */
    struct far_moves *far_moves; /* NULL unless the run can afford them */
    struct starts *starts; /* NULL if there is one start, and the run cannot leave an answer for another */
    history history;
    course course;

    struct examiner *examiner;   /* NULL until an answer is tested */
    struct rblo_exact *stand_in; /* that they use in place of the estimator; or NULL */
    double call_limit;           /* the count of calls at which the problem's callbacks begin to fail */
    double test_calls;

    size_t inner_step; /* of the inner loop under way; SIZE_MAX outside one */
    double observing_seconds;

    rblo_row row;
    double *row_values, *next_values, *inner_values;
    size_t own_count; /* the estimator's columns */
    const char *own_names[MAX_OWN_COLUMNS];
    const double *own_sources[MAX_OWN_COLUMNS];

    const char *stop_reason;
    bool converged, diverged;
    char verdict[640];
    const char *remark;
    watcher *watcher;        /* or NULL */
    rblo_error failure;      /* why a step failed */
    const rblo_value *files; /* a mapping whose keys are the problem's own files; or NULL */
    rblo_buffer summary;
};

/* rblo_run_open on a tree of settings, which is copied. */
rblo_status run_open(const rblo_catalog *catalog, const rblo_value *tree, size_t threads, rblo_run **out,
                     rblo_error *error);

/* Composes a run that has taken no step again, in place, from other settings with the same seed. */
rblo_status run_recompose(rblo_run *run, const rblo_value *tree);

/* Binds the problem to the point x, which must stay in place, and clears the collected sum. After it,
 * run->bilevel and the estimator work at that x. */
rblo_status run_bind(rblo_run *run, const double *x);

/* Forgets the derivatives in x that were collected, and gives back any array that was lent for them. */
void run_clear_sum(rblo_run *run);

/* The outer steps that the start under way has taken. */
static inline size_t run_index(const rblo_run *run) {
    return run->row.step - (size_t)run->course.first_step;
}

/* The calls of the problem so far. A value, which mostly comes with a gradient, is not counted. */
static inline double run_calls(const rblo_run *run) {
    return run->work[WORK_GRADIENTS] + run->work[WORK_PRODUCTS];
}

/* What one of those calls costs, in the unit of rblo_bilevel.cost, with the host's own work. */
double run_call_cost(const rblo_run *run);

void estimation_copy(const rblo_run *run, const estimation *from, estimation *to);

/* Runs the estimator at target->x from target->y, as outer step `index`. */
rblo_status estimate_make(rblo_run *run, size_t index, double accuracy, estimation *target);

/* A new instance of the optimizer `written`, over a level of the run and under that level's rules. */
rblo_status mover_open(rblo_run *run, level *origin, const char *role, const rblo_value *written,
                       const rblo_mover **out);

#endif
