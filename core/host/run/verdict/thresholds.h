/* Every number that decides when a run ends, and whether it has converged. docs/convergence.md explains the
 * rules.
 *
 * Each is a ratio of like quantities, or a count. So no decision changes when F or f is scaled. None changes
 * when a constant is added either, until the rounding of that constant hides the differences between values.
 */
#ifndef HOST_VERDICT_THRESHOLDS_H
#define HOST_VERDICT_THRESHOLDS_H

/* ---- Rounding: a value v hides changes below this ratio of |v|. ---- */

#define DOUBLE_ROUNDING 1e-14
#define SINGLE_ROUNDING 1e-6 /* while every value so far has been a float32 number */

/* ---- When a run claims that it has converged. ---- */

/* A gradient is negligible at this ratio of its largest norm in the run. At the second ratio, a lower
 * gradient or a linear residual spoils an estimate. */
#define NEGLIGIBLE 1e-4
#define LARGE 1e-2

/* A search is at rest if RESTING_STEPS steps together gain at most RESTING_GAIN · tolerance · scale of F. */
#define RESTING_GAIN 1e-4
#define KINKED_RESTING_GAIN 1e-2 /* if the latest search had to shorten its step, as it does near a kink */
enum { RESTING_STEPS = 3 };

/* A search gives up after this many failures in a row, or this many steps that lowered neither F nor the
 * hypergradient. */
enum { MOST_STALLS = 3, MOST_IDLE_STEPS = 30 };

/* The calls that a run may spend on lower problems that it fails to solve. */
#define MOST_FRUITLESS_CALLS 1000.0

/* ---- The tests of the answer. ---- */

/* The tolerance of a method that sets no upper.reduction. */
#define FIXED_METHOD_TOLERANCE 1e-3

/* Ratios of f's spread over the restarts. Another y is better if it lowers f by the first, and as good if it
 * is within the last. The y of a fixed method need not be exact, and may be above the minimum by the second.
 * Between rivals the tie is in the middle, so that the tests never undo its choice. */
#define LOWER_TOLERANCE 1e-7
#define FIXED_LOWER_TOLERANCE 1e-3
#define RIVAL_TIE 1e-9
#define LOWER_TIE 1e-11

/* Two lower points are distinct at this distance, in units of y's size. */
#define DISTINCT 1e-3

/* The tests spend this ratio of the solve's calls, or this cost (a few milliseconds) if that is more. A
 * problem with few unknowns gets FEWEST_SMALL_CALLS in any case, and all the tests. */
#define TEST_EFFORT 0.15
#define LEAST_TEST_COST 3e7
#define FEWEST_SMALL_CALLS 500.0
enum { SMALL_DIMENSION = 24 };
#define MOST_SMALL_SOLVE_CALLS 500.0 /* for one lower solve at a trial point of such a problem */
#define MOST_ALLOWANCES 12.0         /* times that effort, for the searches along a plateau or a jump */

/* A run goes on from a better point at most this often in the last stage of a start, and in an earlier one.
 */
enum { MOST_IMPROVEMENTS = 20, MOST_EARLY_IMPROVEMENTS = 4 };

/* F has no minimum if it falls away at this many claims in a row, or if x moves this many times its own size.
 */
enum { MOST_RUNAWAYS = 4 };
#define ENDLESS_GROWTH 1e20
#define ROUNDED_GROWTH 1e12 /* the same, if x is stuck there, since rounding then hides its other entries */

/* The move against the hypergradient is promised this multiple of the gain that does not count. */
#define SLOPE_PROMISE 20.0

/* The accuracy of y after a trial move in a large problem. A move that seems to gain is then confirmed. */
#define ROUGH_ACCURACY 1e-2

/* ---- The far moves, which try each entry of x at a bound. ---- */

/* They are made after the first step that gains less than the first ratio of F's fall so far. A move is kept
 * if it gains more than the second. */
#define SLOW_GAIN 1e-2
#define FAR_MOVE_GAIN 1e-3

/* The accuracy of y after a move. One that seems to gain is then confirmed. */
#define FAR_MOVE_ACCURACY 0.1

/* A move is given up after this many calls. None are made if all together could then exceed this cost, which
 * is some tens of milliseconds. */
#define MOST_FAR_MOVE_CALLS 30.0
#define MOST_FAR_MOVES_COST 3e8

/* ---- Faults of methods with fixed stepsizes. ---- */

/* A gradient that grows by the first factor shows that a lower loop diverges, and by the second an upper
 * loop. */
#define LOWER_BLOW_UP 10.0
#define UPPER_BLOW_UP 1e6

/* x swings if the hypergradient turns back this often in a row, each time keeping SWING_SIZE of its norm, and
 * F has given back REBOUND of its fall. */
enum { FEWEST_SWINGS = 4 };
#define SWING_SIZE 0.99
#define REBOUND 0.1

/* A run that is cut shorter than this is not meant to converge. */
enum { FEWEST_EARNEST_STEPS = 100 };

/* ---- Constraints and starts. ---- */

/* A constraint is met if its violation is at most this ratio of its typical size. */
#define MOST_VIOLATION 1e-6

/* In a large problem, a trial goes at most this many times as far as the steps of this stage and the one
 * before, or as the move that found a better point. A distant lower solution can take many Newton steps. */
#define STAGE_REACH 3.0

/* Two starts agree if their values of F differ by at most this ratio of F's scale. */
#define AGREEMENT 1e-4

#endif
