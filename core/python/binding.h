/* What Python sees of C: every declaration in these headers. */
#ifndef PYTHON_BINDING_H
#define PYTHON_BINDING_H

#include <rblo/check.h>
#include <rblo/kit/frame.h>
#include <rblo/kit/solve.h>
#include <rblo/problem.h>
#include <rblo/sweep.h>

/* Steps until the run ends, `seconds` have passed, a callback has set `*interrupted`, or `capacity` rows of
 * the trace have been copied to `rows`; and at least once. Short steps so pay nothing for the interpreter. */
rblo_status advance(rblo_run *run, double seconds, const bool *interrupted, size_t capacity, double *rows,
                    size_t *count, rblo_error *error);

/* Copies a derivative to `out`, or adds it there, and returns `count`. If an entry is NaN, it changes nothing
 * and returns the index of the first such entry. For a small model NumPy takes far longer to do the same. */
size_t deliver(size_t count, const double *values, double *out, bool add);

#endif
