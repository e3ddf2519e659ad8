/* A plot's axis: its range and its ticks. */
#ifndef TOOLS_AXIS_H
#define TOOLS_AXIS_H

#include <rblo/kit/text.h>

enum { MAX_TICKS = 96 };

typedef struct axis_tick {
    double at;
    char digits[24]; /* "" for a minor tick */
    bool has_power;  /* the label is `digits` with `power` raised after it: 10⁻³, 2×10⁶ */
    int power;
} axis_tick;

/* On a log axis, positions are log10 of the values. */
typedef struct plot_axis {
    bool log;
    double least, most;
    size_t tick_count;
    axis_tick ticks[MAX_TICKS];
} plot_axis;

/* Widens the range by the fraction `padding` at each end, and places the ticks, at whole numbers if `whole`.
 */
void axis_settle(plot_axis *axis, double padding, bool whole);

static inline double axis_fraction(const plot_axis *axis, double position) {
    return (position - axis->least) / (axis->most - axis->least);
}

#endif
