/* Where criteria are tried. A bench lends scratch arrays and remembers the first call that went wrong, so a
 * test reads as its formula does, with no error handling of its own. */
#ifndef TOOLS_BENCH_H
#define TOOLS_BENCH_H

#include "check/checks.h"

#include <rblo/kit/dense.h>

#include <math.h>

enum { BENCH_ARRAYS = 24, BENCH_FACTS = 16 };

typedef struct measure {
    rblo_verdict verdict; /* 0 if the criterion does not apply */
    double figure;
    char detail[512];
} measure;

/* The first member of each kind's own bench. */
typedef struct bench {
    rblo_check *check;
    const rblo_host *host; /* of the session in which the plugins live */
    const char *example;
    int variant; /* of the criterion being tried */

    size_t length, used; /* of one scratch array; the arrays lent */
    double *arrays;
    rblo_status status; /* once this is not RBLO_OK, calls are left out */
    measure result;

    unsigned doubted;                  /* the facts that are not established */
    const char *culprits[BENCH_FACTS]; /* for each, the callback that failed; NULL if it is merely absent */
} bench;

/* A property of a callback. Facts are bits, through which a criterion that rests on a faulty callback is
 * skipped rather than blamed. */
typedef struct criterion {
    const char *callback, *property;
    void (*test)(bench *b);
    unsigned establishes, needs;
    int variant;
} criterion;

rblo_status bench_open(bench *b, rblo_check *check, const rblo_host *host, size_t length,
                       const char *example);
void bench_close(bench *b);

/* Tries criteria, up to one with no test, and records the findings under `plugin`. */
rblo_status bench_examine(bench *b, const instance *plugin, const criterion *criteria);

/* Scratch arrays, which last until the test ends: all NaN; n standard normal entries; and αx + βy. */
double *bench_array(bench *b);
double *bench_normal(bench *b, size_t n);
double *bench_combine(bench *b, size_t n, double alpha, const double *x, double beta, const double *y);

static inline bool bench_ok(const bench *b) {
    return b->status == RBLO_OK;
}

/* Makes `call` unless one has already gone wrong, and requires n finite doubles at `out` from it. */
#define BENCH_CALL(b, callback, call, n, out)                                                                \
    (bench_ok(b) ? bench_called(b, callback, call, n, out) : (void)0)
void bench_called(bench *b, const char *callback, rblo_status status, size_t n, const double *out);

/* Forgets a numerical failure, and tells whether all had gone well. */
bool bench_recover(bench *b);

/* Statuses. A test may give several, and the worst stands. */
void bench_report(bench *b, rblo_verdict verdict, double figure, const char *format, ...) RBLO_PRINTF(4, 5);
/* Passes if `figure` is at most `limit`; otherwise fails, with `fault` as the detail. */
void bench_limit(bench *b, double figure, double limit, const char *fault);

/* ‖x − y‖ over the largest of ‖x‖, ‖y‖ and `scale`; 0 if they are equal. */
double discrepancy(size_t n, const double *x, const double *y, double scale);

static inline double scalar_discrepancy(double x, double y, double scale) {
    return discrepancy(1, &x, &y, scale);
}

#endif
