/* Central differences are taken on a ladder of steps that spans twelve decades. A claim passes if one of them
 * meets it. Otherwise it is held against the most certain of them, and certainty is told from how they differ
 * among themselves. So rounding, float32 and kinks nearby widen the allowance just as far as they must. */
#include "check/differences.h"

#include <float.h>
#include <stdio.h>

enum { RUNGS = 26, ENOUGH_RUNGS = 10 };
static const double RUNG_RATIO = 3;
static const double SAFETY = 10; /* on an estimate of uncertainty */

/* What the central difference D at one step showed. All are norms. */
typedef struct rung {
    double step;
    double size;        /* of D */
    double error;       /* of claim − D */
    double change;      /* of D − the D of the rung above */
    double remainder;   /* of φ(step) − φ(0) − step · claim */
    double multiple;    /* the m that brings m D nearest to the claim */
    double uncertainty; /* of D */
} rung;

typedef struct ladder {
    const curve *path;
    double magnitude, claimed; /* ‖φ(0)‖ and ‖claim‖ */
    size_t count;
    rung rungs[RUNGS];
} ladder;

static bool evaluate(bench *b, const curve *path, double t, double *out) {
    const size_t used = b->used;
    path->at(b, path->data, t, out);
    b->used = used;
    return bench_ok(b) && rblo_finite(path->n, out);
}

static rung measure_rung(const curve *path, double step, const double *middle, const double *ahead,
                         const double *behind, double *latest) {
    double size = 0, error = 0, change = 0, remainder = 0, overlap = 0;
    for (size_t i = 0; i < path->n; i++) {
        const double d = (ahead[i] - behind[i]) / (2 * step), claim = path->claim[i];
        const double rest = ahead[i] - middle[i] - step * claim;
        size += d * d;
        error += (claim - d) * (claim - d);
        change += (d - latest[i]) * (d - latest[i]);
        remainder += rest * rest;
        overlap += d * claim;
        latest[i] = d;
    }
    return (rung){step, sqrt(size), sqrt(error), sqrt(change), sqrt(remainder), overlap / size, INFINITY};
}

static double scale_at(const ladder *l, const rung *r) {
    return fmax(l->path->scale, fmax(l->claimed, r->size));
}

/* A claim of zero cannot be met so, since every difference is zero once the step is lost in rounding. */
static bool meets_claim(const ladder *l, const rung *r) {
    return l->claimed > 0 && r->error <= l->path->tolerance * scale_at(l, r);
}

/* Goes down until the claim is met and the error stops falling. A long step that fails starts the ladder
 * anew, and a short one ends it. */
static void descend(bench *b, ladder *l, const double *middle) {
    const curve *path = l->path;
    double *ahead = bench_array(b), *behind = bench_array(b), *latest = bench_array(b);
    for (size_t k = 0; k < RUNGS; k++) {
        const double step = path->reach / pow(RUNG_RATIO, (double)k);
        if (!evaluate(b, path, step, ahead) || !evaluate(b, path, -step, behind)) {
            if (l->count >= ENOUGH_RUNGS) {
                bench_recover(b);
                return;
            }
            l->count = 0;
            if (k + 1 < RUNGS)
                bench_recover(b);
            continue;
        }
        rung *r = &l->rungs[l->count++];
        *r = measure_rung(path, step, middle, ahead, behind, latest);
        if (l->count > 2 && meets_claim(l, r - 1) && r->error >= r[-1].error / 2)
            return;
    }
}

/* A change between two rungs is truncation, which the upper one suffers, or noise in φ, which every longer
 * step suffers too, in inverse proportion. The last rungs have too few below them to show their noise, and a
 * step that is lost in rounding shows none, so the known rounding is a floor. */
static size_t most_certain(ladder *l) {
    double noise = fmax(DBL_EPSILON, l->path->rounding) * (l->magnitude + l->claimed * l->path->reach);
    size_t best = 0;
    for (size_t k = l->count - 1; k > 0; k--) {
        rung *r = &l->rungs[k];
        if (k + 2 < l->count)
            r->uncertainty = fmax(r->change, noise / r->step);
        noise = fmax(noise, r->change * r->step);
        best = r->uncertainty < l->rungs[best].uncertainty ? k : best;
    }
    return best;
}

/* The slope of log remainder against log step, at the shortest steps that stand clear of the noise. */
static rblo_phrase slope_text(const ladder *l, size_t from, double noise) {
    noise = fmax(noise, DBL_EPSILON * l->magnitude);
    rblo_phrase phrase = {"linear"};
    for (size_t k = from; k > 0; k--) {
        const rung *r = &l->rungs[k];
        if (r->remainder <= fmax(30 * noise, l->path->tolerance * scale_at(l, r) * r->step))
            continue;
        const bool at_kink = k + 1 < l->count && r[1].remainder < r->remainder / 1e4;
        if (!at_kink)
            snprintf(phrase.text, sizeof phrase.text, "Taylor slope %.1f",
                     log(r[-1].remainder / r->remainder) / log(RUNG_RATIO));
        break;
    }
    return phrase;
}

static void refute(bench *b, const ladder *l, const rung *r, const char *slope) {
    const double figure = r->error / scale_at(l, r);
    if (l->claimed == 0)
        bench_report(b, RBLO_FAILED, figure, "it gives 0, but finite differences give a size of %.3g",
                     r->size);
    else if (r->size <= SAFETY * r->uncertainty)
        bench_report(b, RBLO_FAILED, figure, "it has a size of %.3g, but finite differences give 0",
                     l->claimed);
    else if (fabs(r->multiple) * r->size >= (1 - 1e-6) * l->claimed)
        bench_report(b, RBLO_FAILED, figure, "%s, not 2; it is %.7g times what finite differences give",
                     slope, r->multiple);
    else
        bench_report(b, RBLO_FAILED, figure, "%s, not 2; finite differences give another direction", slope);
}

static void judge_unmet_claim(bench *b, ladder *l) {
    const size_t best = most_certain(l);
    const rung *r = &l->rungs[best];
    const double scale = scale_at(l, r), allowance = SAFETY * r->uncertainty;
    const bool negligible = l->claimed <= l->path->tolerance * l->path->scale ||
                            l->claimed * l->path->reach <= 1e3 * DBL_EPSILON * l->magnitude;
    if (r->error > allowance + l->path->tolerance * scale)
        refute(b, l, r, slope_text(l, l->count - 1, allowance * r->step).text);
    else if (allowance < scale / 4)
        bench_report(b, RBLO_PASSED, r->error / scale, "%s",
                     slope_text(l, best, r->uncertainty * r->step).text);
    else if (negligible && isfinite(allowance))
        bench_report(b, RBLO_PASSED, 0, "zero");
    else
        bench_report(b, RBLO_SKIPPED, NAN, "finite differences are too noisy to tell");
}

void judge_derivative(bench *b, const curve *path) {
    double *middle = bench_array(b);
    if (!bench_ok(b) || !evaluate(b, path, 0, middle)) {
        BENCH_CALL(b, "the callback", RBLO_OK, path->n, middle);
        return;
    }
    ladder l = {
        .path = path, .magnitude = rblo_norm(path->n, middle), .claimed = rblo_norm(path->n, path->claim)};
    descend(b, &l, middle);
    if (l.count == 0) {
        bench_report(b, bench_ok(b) ? RBLO_SKIPPED : RBLO_FAILED, NAN,
                     "no finite difference can be taken here: %s",
                     bench_ok(b) ? "values overflow" : session_of(b->host)->error.message);
        return;
    }
    size_t closest = 0;
    for (size_t k = 1; k < l.count; k++)
        closest = l.rungs[k].error < l.rungs[closest].error ? k : closest;
    const rung *r = &l.rungs[closest];
    if (!meets_claim(&l, r))
        judge_unmet_claim(b, &l);
    else
        bench_report(b, RBLO_PASSED, r->error / scale_at(&l, r), "%s",
                     slope_text(&l, closest + (closest + 1 < l.count), r->error * r->step).text);
}
