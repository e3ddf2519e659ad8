/* softmax and logsumexp. The entries of several lines are gathered in a strip, less the largest of their
 * line, so that one call of vector code takes all their exponentials. */
#include "kernels.h"

#include <math.h>

enum { STRIP = 512, EXP_COST = 8 };

static void exponentiate(const job *work, size_t n, const double *exponents, double *out) {
    if (work->node->narrow && work->tools->single) {
        const rblo_strip_kernels *narrow = rblo_strips(true);
        _Alignas(64) float in[STRIP], powers[STRIP];
        watch_range();
        narrow->read(n, exponents, in);
        narrow->apply[RBLO_STRIP_EXP](n, in, in, no_factors, powers);
        narrow->write(n, powers, out);
        if (stayed_in_range())
            return;
    }
    rblo_strips(false)->apply[RBLO_STRIP_EXP](n, exponents, exponents, no_factors, out);
}

typedef struct tally {
    size_t start, best;
    double top, others; /* the largest entry, and the sum of the others' exponentials */
} tally;

/* Takes the entries from `from` to before `to` of `count` lines. */
static void tally_part(const job *work, line l, tally *tallies, size_t count, size_t from, size_t to) {
    _Alignas(64) double exponents[STRIP], powers[STRIP];
    size_t n = 0;
    for (const tally *own = tallies; own < tallies + count; own++)
        for (size_t i = from; i < to; i++)
            exponents[n++] = work->in[0][own->start + i * l.stride] - own->top;
    exponentiate(work, n, exponents, powers);
    double *power = powers;
    for (tally *own = tallies; own < tallies + count; own++, power += to - from) {
        for (size_t i = from; work->node->is.op == OP_SOFTMAX && i < to; i++)
            work->out[own->start + i * l.stride] = power[i - from];
        if (own->best >= from && own->best < to)
            power[own->best - from] -= 1;
        double others = 0;
        for (size_t i = 0; i < to - from; i++)
            others += power[i];
        own->others += others;
    }
}

static bool run_lines(const job *work, const void *data, size_t first, size_t last, size_t worker) {
    (void)worker;
    line l = *(const line *)data;
    tally tallies[STRIP / 2];
    for (size_t count = 0; first < last; first += count) {
        count = smaller(last - first, larger(STRIP / larger(l.length, 2), 1));
        for (size_t k = 0; k < count; k++) {
            const size_t start = line_start(l, first + k);
            l.a = work->in[0] + start;
            const size_t best = first_largest(l);
            tallies[k] = (tally){start, best, l.a[best * l.stride]};
        }
        for (size_t from = 0; from < l.length; from += STRIP)
            tally_part(work, l, tallies, count, from, smaller(from + STRIP, l.length));
        for (size_t k = 0; k < count; k++) {
            const double scale = 1 / (1 + tallies[k].others);
            if (work->node->is.op == OP_LOGSUMEXP)
                work->out[first + k] = tallies[k].top + log1p(tallies[k].others);
            else
                for (size_t i = 0; i < l.length; i++)
                    work->out[tallies[k].start + i * l.stride] *= scale;
        }
    }
    return true;
}

bool evaluate_exponentials(const job *work) {
    const line l = line_of(work->node);
    return distribute(work, &l, work->node->is.args[0]->size / l.length, l.length * EXP_COST, run_lines);
}
