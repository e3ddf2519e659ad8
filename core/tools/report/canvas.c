/* What a figure looks like in every format: its axes, its points, and its curves' styles. */
#include "report/canvas.h"

#define LARGEST_DRAWN 1e150 /* which leaves the axes room for their arithmetic */

enum { LOG_X_RANGE = 30 };

/* Okabe and Ito's palette, without its yellow, which is faint on white. The colours, dashes and markers
 * differ in number, so no two curves look alike, even in grey. */
const char *curve_colour(const plot_curve *curve) {
    static const char *const colours[] = {"#0072B2", "#E69F00", "#009E73", "#CC79A7",
                                          "#56B4E9", "#D55E00", "#000000"};
    return colours[curve->style % (sizeof colours / sizeof *colours)];
}

const char *curve_dashes(const plot_curve *curve) {
    static const char *const dashes[] = {
        "none", "7 3", "1.8 2.6", "9 3 1.8 3", "4 3", "13 3", "7 2.5 1.8 2.5 1.8 2.5", "3 6"};
    return dashes[curve->style % (sizeof dashes / sizeof *dashes)];
}

const char *abscissa_title(const report_figure *figure) {
    return figure->lower ? "lower step" : costs[figure->against].title;
}

static placed_point place(const canvas *page, const curve_point *point) {
    const tally *values = page->y.log ? &point->logs : &point->values;
    const double x = abscissa(page->figure, point);
    const placed_point placed = {true, page->x.log ? log10(x) : x, values->mean, tally_deviation(values)};
    const bool whole = values->count > 0 && values->count == point->values.count;
    const bool fits = fabs(placed.x) + fabs(placed.y) + placed.spread < LARGEST_DRAWN;
    return whole && fits ? placed : (placed_point){0};
}

static bool is_inside(const canvas *page, placed_point point) {
    return point.drawn && point.y >= page->y.least && point.y <= page->y.most;
}

placed_point canvas_place(const canvas *page, const plot_curve *curve, size_t index) {
    const placed_point point = place(page, &curve->points[index]);
    if (!curve->cut || !point.drawn)
        return point;
    if (is_inside(page, point))
        return (placed_point){true, point.x, point.y};
    const placed_point before = index > 0 ? place(page, &curve->points[index - 1]) : (placed_point){0};
    if (!is_inside(page, before))
        return (placed_point){0};
    const double edge = fmin(fmax(point.y, page->y.least), page->y.most);
    return (placed_point){true, before.x + (point.x - before.x) * (edge - before.y) / (point.y - before.y),
                          edge};
}

/* Curves of very different lengths get a log axis, or the short ones would be squeezed into a corner. */
static bool lengths_differ_widely(const report_figure *figure) {
    double shortest = INFINITY, longest = 0;
    for (const plot_curve *curve = figure->family; curve < figure->family + figure->family_count; curve++) {
        const double end =
            curve->count > 1 && !curve->cut ? abscissa(figure, &curve->points[curve->count - 1]) : NAN;
        shortest = end > 0 ? fmin(shortest, end) : shortest;
        longest = fmax(longest, end);
    }
    return longest >= LOG_X_RANGE * shortest;
}

static bool has_log_x(const report_figure *figure) {
    return figure->x_scale == SCALE_AUTO ? lengths_differ_widely(figure) : figure->x_scale == SCALE_LOG;
}

bool omits_points(const report_figure *figure) {
    const bool log_x = has_log_x(figure);
    for (const plot_curve *curve = figure->curves; curve < figure->curves + figure->curve_count; curve++)
        for (const curve_point *point = curve->points; point && point < curve->points + curve->count; point++)
            if ((figure->log && point->logs.count < point->values.count) ||
                (log_x && abscissa(figure, point) <= 0))
                return true;
    return false;
}

void canvas_fit_axes(canvas *page) {
    const report_figure *figure = page->figure;
    const bool log_x = has_log_x(figure);
    page->x = (plot_axis){.log = log_x, .least = log_x ? INFINITY : 0, .most = -INFINITY};
    page->y = (plot_axis){.log = figure->log, .least = INFINITY, .most = -INFINITY};
    for (const plot_curve *curve = figure->family; curve < figure->family + figure->family_count; curve++)
        for (size_t i = 0; i < curve->count; i++) {
            const placed_point point = place(page, &curve->points[i]);
            if (!point.drawn)
                continue;
            page->x.least = fmin(page->x.least, point.x);
            page->x.most = fmax(page->x.most, point.x);
            if (curve->cut)
                continue;
            page->y.least = fmin(page->y.least, point.y - point.spread);
            page->y.most = fmax(page->y.most, point.y + point.spread);
        }
    axis_settle(&page->x, 0, figure->against != COST_SECONDS);
    axis_settle(&page->y, 0.04, false);
}

size_t canvas_marks(const canvas *page, const plot_curve *curve, placed_point marks[MAX_MARKS]) {
    const double spacing = 1.0 / (MAX_MARKS - 1);
    double next = spacing * ((double)curve->style + 0.5) / (double)page->figure->curve_count;
    size_t count = 0;
    placed_point last = {0};
    for (size_t i = 0; i < curve->count && count < MAX_MARKS; i++) {
        const placed_point point = canvas_place(page, curve, i);
        if (!point.drawn)
            continue;
        last = point;
        const double fraction = axis_fraction(&page->x, point.x);
        if (fraction < next || page->figure->curve_count == 1)
            continue;
        marks[count++] = point;
        next += spacing * (1 + floor((fraction - next) / spacing));
    }
    if (last.drawn && count == 0)
        marks[count++] = last;
    return count;
}
