/* A figure being drawn. Its SVG uses only attributes, no styles or ids, so editors and converters read it
 * alike and several can share a page. */
#ifndef TOOLS_CANVAS_H
#define TOOLS_CANVAS_H

#include "report/axis.h"
#include "report/report.h"

enum { CANVAS_WIDTH = 480, PLOT_HEIGHT = 250, PLOT_RIGHT = CANVAS_WIDTH - 18, KEY_LENGTH = 34 };

enum { MARKERS = 6, MAX_MARKS = 5 };

typedef struct canvas {
    rblo_buffer *out;
    const report_figure *figure;
    plot_axis x, y;
    double left, top, bottom; /* in the SVG */
} canvas;

/* A point in the axes' units. The band is one standard deviation, of the logarithms on a log axis. */
typedef struct placed_point {
    bool drawn;
    double x, y, spread;
} placed_point;

/* NaN where the runs did not count that cost. */
static inline double abscissa(const report_figure *figure, const curve_point *point) {
    const tally *spent = &point->spent[figure->against];
    return figure->against == COST_STEPS ? point->step : spent->count ? spent->mean : NAN;
}

static inline bool has_band(const plot_curve *curve) {
    return curve->count > 0 && !curve->cut && curve->points[curve->count - 1].values.count > 1;
}

static inline double x_of(const canvas *page, double x) {
    return page->left + axis_fraction(&page->x, x) * (PLOT_RIGHT - page->left);
}

static inline double y_of(const canvas *page, double y) {
    return page->bottom - axis_fraction(&page->y, y) * PLOT_HEIGHT;
}

/* ---- canvas.c ---- */

const char *abscissa_title(const report_figure *figure);
/* "#RRGGBB"; and the lengths of dashes and gaps in turn, or "none". */
const char *curve_colour(const plot_curve *curve);
const char *curve_dashes(const plot_curve *curve);
#define OMITTED_POINTS "Points that are not positive are left out of a log axis."
bool omits_points(const report_figure *figure);
void canvas_fit_axes(canvas *page);
placed_point canvas_place(const canvas *page, const plot_curve *curve, size_t index);
/* Each curve has its markers at places of its own, so curves that coincide all stay in sight. */
size_t canvas_marks(const canvas *page, const plot_curve *curve, placed_point marks[MAX_MARKS]);

/* ---- curves.c ---- */

void canvas_band(const canvas *page, const plot_curve *curve);
void canvas_line(const canvas *page, const plot_curve *curve);
/* A sample of the curve for the legend, from (x, y) to the right. */
void canvas_key(const canvas *page, const plot_curve *curve, double x, double y);

#endif
