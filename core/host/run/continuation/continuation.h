/* Continuation: constraints, and the choice among many lower solutions, for every estimator.
 *
 * The estimator sees a smooth problem without constraints, which tends to the real one from stage to stage.
 * With
 *
 *     ψ(u) = min over s > 0 of (u + s)² / 2ρ − β log s,
 *
 * which is smooth, convex and finite everywhere, and with each constraint divided by its typical size, a
 * stage is
 *
 *     lower:  f + a (Σ ψ(g) + Σ h² / 2ρ + Σ ψ(distance of y beyond each bound)) + ε F a / b
 *     upper:  F + b (Σ ψ(G) + Σ H² / 2ρ + Σ max(g, 0)² / 2ρ + Σ h² / 2ρ)
 *
 * for lower constraints g ≤ 0 and h = 0, and upper ones G ≤ 0 and H = 0. a and b are the typical variations
 * of f and F. ε comes to outweigh β, so the limit is the optimistic solution. The last two upper terms keep x
 * where the lower problem is feasible. The upper constraints are an augmented Lagrangian: G and H are shifted
 * by ρ times their multipliers at the stage before, so their own ρ need not fall far. docs/constraints.md has
 * more. */
#ifndef HOST_CONTINUATION_H
#define HOST_CONTINUATION_H

#include "run/run.h"

typedef struct smoothing {
    double penalty, barrier, pull; /* ρ, β and ε */
} smoothing;

typedef struct stage_state {
    uint64_t stage;
    uint64_t selecting;              /* f may have many minimizers */
    uint64_t stiffened, weakened;    /* how often ρ and ε were lowered after the last stage */
    uint64_t rescaled;               /* how often the typical sizes were measured again, at an answer */
    double lower_scale, upper_scale; /* the typical sizes of f and F */
    double weights[2];               /* b and a, which many terms share */
} stage_state;

typedef struct continuation {
    size_t count, group_count; /* of the constraints' entries, and of their declarations */
    rblo_constraint_view *groups;
    bool has_lower_constraints;
    stage_state kept;
    size_t softened; /* 1 + an earlier stage that is in force for a moment; or 0 */
    bool bare_upper; /* for a moment, the constraints add nothing to F, and F nothing to f */

    bool measured;      /* the typical sizes, which are measured when first needed */
    double *sizes;      /* of each constraint's entries */
    double *lengths[2]; /* of each entry of x and of y */
    double *shifts;     /* the estimate of each upper constraint's multiplier, in scaled units */

    /* If there are constraints, those arrays lie together here, and are saved along with `kept`. */
    double *kept_arrays;
    size_t kept_count;
    stage_state marked; /* the copies that continuation_mark makes */
    double *marked_arrays;

    /* What was computed last, at `point` and the bound x. The slopes and curvatures are those of L with
     * `last_weights`, first for the constraints and then for the entries of y. */
    bool has_values, has_terms;
    rblo_weights last_weights;
    double *point, *values, *slopes, *curvatures;
    double *final_values, *multipliers; /* at the run's answer */
} continuation;

struct declarations;

/* ---- Stages. ---- */

rblo_status continuation_open(rblo_run *run, const struct declarations *declared);

/* Refuses an estimator or an optimizer that cannot work with the constraints. */
rblo_status continuation_check(rblo_run *run);

static inline bool continuation_is_on(const rblo_run *run) {
    return run->continuation->count > 0 || run->continuation->kept.selecting;
}

/* Whether f is smoothed too, and not only F. */
static inline bool continuation_is_below(const rblo_run *run) {
    return run->continuation->has_lower_constraints || run->continuation->kept.selecting;
}

/* The parameters in force, for the constraints of a level. */
smoothing continuation_smoothing(const rblo_run *run, rblo_level which);
bool continuation_is_final(const rblo_run *run);

/* Whether this stage only sharpens the answer of the one before, and another follows. */
bool continuation_is_passing(const rblo_run *run);

/* Begins the next stage, if there is one. */
bool continuation_advance(rblo_run *run);

/* After the last stage: makes the penalties stiffer if a constraint is still violated, or the pull of F
 * weaker if it still biases F. `sensitivity` is ⟨G_y F, v⟩. Says whether it did either. */
rblo_status continuation_refine(rblo_run *run, double sensitivity, bool *refined);

/* Begins the first stage; a later one for a start other than the first. */
void continuation_rewind(rblo_run *run, bool first_start);

/* Marks the stage and the typical sizes, which must have been measured, or goes back to the mark. */
void continuation_mark(rblo_run *run, bool back);

/* Begins to select among the minimizers of f, which it can if it does not already. */
bool continuation_can_select(const rblo_run *run);
rblo_status continuation_select(rblo_run *run);

/* Puts the lower problem at the `index`-th of a few earlier stages. Past the last, it says false, and the
 * current stage is in force again. */
bool continuation_soften(rblo_run *run, size_t index);

/* The relative accuracy that is enough in this stage, and the typical variations of f and F. Each is 0 if the
 * continuation has none. */
double continuation_tolerance(const rblo_run *run);
double continuation_lower_scale(const rblo_run *run);
double continuation_upper_scale(const rblo_run *run);

/* Measures the typical sizes, if the continuation is on and lacks them. It may bind another x. */
rblo_status continuation_measure(rblo_run *run);

typedef enum size_check {
    SIZES_FIT,
    SIZES_COARSE,         /* the answer meets the constraints, but the sizes around it are far smaller */
    SIZES_HIDE_VIOLATION, /* by the sizes around the answer, it violates a constraint */
} size_check;

/* Compares the typical sizes with those around the current answer. The second takes those instead, and begins
 * the first stage. */
rblo_status continuation_check_sizes(rblo_run *run, size_check *out);
rblo_status continuation_rescale(rblo_run *run);

/* ---- The smoothed objectives. Each is the plain one while the continuation is off. ---- */

/* Sets continuation->values, for y and the bound x. */
rblo_status constraints_evaluate(rblo_run *run, const double *y);

/* Gives the query the weights, slopes and curvatures of the smoothed L. */
rblo_status smooth_query(rblo_run *run, rblo_query *query);

/* Adds to the real values of f and F at y. */
rblo_status smooth_values(rblo_run *run, const double *y, double *lower, double *upper);

/* After smooth_query: the barriers at y's bounds. These add to the gradient; to the Hessian's product with v,
 * or with a NULL v to its diagonal; and give one entry's curvature. */
void barrier_add_gradient(const rblo_run *run, double *sum);
void barrier_add_product(const rblo_run *run, const double *v, double *sum);
double barrier_curvature(const rblo_run *run, size_t entry);

/* ---- The constraints at the answer. ---- */

/* Takes the upper multipliers at the current estimate as the next stage's shifts. */
rblo_status constraints_update_shifts(rblo_run *run);

/* Fills the groups' violations and multipliers, at the current estimate. */
rblo_status constraints_measure(rblo_run *run);
double constraints_largest_violation(const rblo_run *run);
/* Whether any violation is above `ratio` times its constraint's typical size. */
bool constraints_violated(const rblo_run *run, double ratio);

/* Warns, by name, of those that the last stage left violated, and says whether there are any. */
bool constraints_warn(const rblo_run *run);

/* The name of a lower constraint that y violates at the bound x; or NULL. */
const char *constraints_first_unmet_below(rblo_run *run, const double *y);

#endif
