#include "check/bench.h"

#include <rblo/kit/random.h>

#include <stdarg.h>
#include <stdio.h>

rblo_status bench_open(bench *b, rblo_check *check, const rblo_host *host, size_t length,
                       const char *example) {
    *b = (bench){.check = check, .host = host, .example = example, .length = length};
    RBLO_ALLOCATE(host, b->arrays, rblo_times(length, BENCH_ARRAYS));
    return RBLO_OK;
}

void bench_close(bench *b) {
    b->host->release(b->host, b->arrays);
}

double *bench_array(bench *b) {
    if (b->used == BENCH_ARRAYS) {
        b->status = RBLO_FAIL(b->host, RBLO_SYSTEM_ERROR, "a check ran out of scratch arrays");
        return b->arrays;
    }
    double *array = b->arrays + b->used++ * b->length;
    for (size_t i = 0; i < b->length; i++)
        array[i] = NAN;
    return array;
}

double *bench_normal(bench *b, size_t n) {
    double *array = bench_array(b);
    rblo_random_normal(b->host, n, 1, array);
    return array;
}

double *bench_combine(bench *b, size_t n, double alpha, const double *x, double beta, const double *y) {
    double *array = bench_array(b);
    rblo_combine(n, alpha, x, beta, y, array);
    return array;
}

void bench_called(bench *b, const char *callback, rblo_status status, size_t n, const double *out) {
    const char *message = session_of(b->host)->error.message;
    if (status != RBLO_OK) {
        b->status = status == RBLO_SYSTEM_ERROR && message[0] != '\0' ? status : RBLO_NUMERICAL_ERROR;
        if (message[0] == '\0')
            b->host->fail(b->host, "%s failed without saying why", callback);
        else if (status != RBLO_SYSTEM_ERROR)
            error_prefix(b->host, "%s failed: ", callback);
    }
    for (size_t i = 0; i < n && bench_ok(b); i++)
        if (!isfinite(out[i]))
            b->status =
                RBLO_FAIL(b->host, RBLO_NUMERICAL_ERROR, "%s left entry %zu of %zu unwritten, or made it %s",
                          callback, i, n, isnan(out[i]) ? "NaN" : "infinite");
}

bool bench_recover(bench *b) {
    const bool was_ok = bench_ok(b);
    if (b->status != RBLO_SYSTEM_ERROR) {
        b->status = RBLO_OK;
        session_of(b->host)->error.message[0] = '\0';
    }
    return was_ok;
}

void bench_report(bench *b, rblo_verdict verdict, double figure, const char *format, ...) {
    measure *result = &b->result;
    if (result->verdict == RBLO_FAILED || (result->verdict == verdict && !(figure > result->figure)))
        return;
    result->verdict = verdict;
    result->figure = figure;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result->detail, sizeof result->detail, format, arguments);
    va_end(arguments);
}

void bench_limit(bench *b, double figure, double limit, const char *fault) {
    const bool passed = figure <= limit;
    if (bench_ok(b))
        bench_report(b, passed ? RBLO_PASSED : RBLO_FAILED, figure, "%s", passed ? "" : fault);
}

double discrepancy(size_t n, const double *x, const double *y, double scale) {
    double square = 0;
    for (size_t i = 0; i < n; i++)
        square += (x[i] - y[i]) * (x[i] - y[i]);
    return square == 0 ? 0 : sqrt(square) / fmax(scale, fmax(rblo_norm(n, x), rblo_norm(n, y)));
}

static void doubt(bench *b, unsigned facts, const char *culprit) {
    for (size_t i = 0; i < BENCH_FACTS; i++)
        if ((facts & ~b->doubted) >> i & 1)
            b->culprits[i] = culprit;
    b->doubted |= facts;
}

/* Whether a fact that the criterion needs is in doubt. */
static bool is_blocked(bench *b, const criterion *rule) {
    for (size_t i = 0; i < BENCH_FACTS; i++) {
        if (!((rule->needs & b->doubted) >> i & 1))
            continue;
        if (b->culprits[i] != NULL)
            bench_report(b, RBLO_SKIPPED, NAN, "depends on %s, which failed", b->culprits[i]);
        doubt(b, rule->establishes, b->culprits[i]);
        return true;
    }
    return false;
}

static rblo_status try_criterion(bench *b, const criterion *rule) {
    b->used = 0;
    b->variant = rule->variant;
    bench_recover(b);
    rule->test(b);
    if (b->status == RBLO_SYSTEM_ERROR)
        return b->status;
    if (!bench_ok(b))
        bench_report(b, RBLO_FAILED, NAN, "%s", session_of(b->host)->error.message);
    bench_recover(b);
    if (b->result.verdict == RBLO_FAILED)
        doubt(b, rule->establishes, rule->callback);
    return RBLO_OK;
}

rblo_status bench_examine(bench *b, const instance *plugin, const criterion *criteria) {
    for (const criterion *rule = criteria; rule->test != NULL; rule++) {
        const char *property = rule->property;
        b->result = (measure){0};
        if (!instance_has(plugin, rule->callback)) {
            property = "is not provided";
            b->result = (measure){RBLO_SKIPPED, NAN, ""};
            doubt(b, rule->establishes, NULL);
        } else if (!is_blocked(b, rule)) {
            RBLO_TRY(try_criterion(b, rule));
        }
        const measure *result = &b->result;
        const rblo_finding found = {result->verdict, plugin->label,  rule->callback, property,
                                    result->figure,  result->detail, b->example};
        if (found.verdict != 0)
            RBLO_TRY(finding_record(b->check, &found));
    }
    return RBLO_OK;
}
