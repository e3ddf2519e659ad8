/* One figure as pgfplots source, as wide as the line that it is put in. */
#include "report/canvas.h"

#include <stdlib.h>

/* pgfplots is slow over each point, and a band has two for each of its curve's. */
enum { POINT_BUDGET = 2000, TITLE_EMS = 16 /* what half a page has room for */ };

#define INVISIBLE 3e-4 /* a fraction of an axis */

/* TeX computes with about five digits. An axis that needs more gets positions from 0 to 1 under its labels.
 */
static bool is_delicate(const plot_axis *axis) {
    const double size = fmax(fabs(axis->least), fabs(axis->most)), span = axis->most - axis->least;
    return axis->log ? span < 0.05 || size > 100 : span < 0.01 * size || size > 1e30 || size < 1e-30;
}

static double coordinate(const plot_axis *axis, double position) {
    if (is_delicate(axis))
        return round(1e5 * axis_fraction(axis, position)) / 1e5;
    if (axis->log)
        return pow(10, position);
    return fabs(position) < 1e-9 * (axis->most - axis->least) ? 0 : position;
}

static void append_point(const canvas *page, double x, double y, size_t index) {
    rblo_append(page->out, "%s(%.6g,%.6g)", index % 4 ? " " : "\n  ", coordinate(&page->x, x),
                coordinate(&page->y, y));
}

static void append_tick_label(rblo_buffer *out, const axis_tick *tick) {
    rblo_append(out, "{$");
    for (const char *rest = tick->digits; *rest;) {
        const uint32_t code = next_character(&rest);
        rblo_append(out, "%s",
                    code == U'−'   ? "-"
                    : code == U'×' ? "{\\times}"
                                   : (const char[]){(char)code, '\0'});
    }
    if (tick->has_power)
        rblo_append(out, "^{%d}", tick->power);
    rblo_append(out, "$}");
}

typedef enum tick_list { MAJOR_TICKS, MINOR_TICKS, TICK_LABELS } tick_list;

static void append_ticks(rblo_buffer *out, const plot_axis *axis, char name, tick_list list) {
    size_t count = 0;
    for (const axis_tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++) {
        if (!tick->digits[0] != (list == MINOR_TICKS))
            continue;
        if (count++ == 0)
            rblo_append(out, "  %s%ctick%s={", list == MINOR_TICKS ? "minor " : "", name,
                        list == TICK_LABELS ? "labels" : "");
        else
            rblo_append(out, ",");
        if (list == TICK_LABELS)
            append_tick_label(out, tick);
        else
            rblo_append(out, "%.6g", coordinate(axis, tick->at));
    }
    rblo_append(out, "%s", count ? "},\n" : "");
}

static void append_axis(rblo_buffer *out, const plot_axis *axis, char name, const char *title) {
    if (is_delicate(axis))
        rblo_append(out, "  %% The range of %c is beyond TeX's arithmetic, so it is mapped to 0 to 1.\n",
                    name);
    rblo_append(out, "  %cmode=%s, %cmin=%.6g, %cmax=%.6g,\n  %clabel={", name,
                axis->log && !is_delicate(axis) ? "log" : "normal", name, coordinate(axis, axis->least), name,
                coordinate(axis, axis->most), name);
    append_latex_lines(out, title, TITLE_EMS, "", 'c');
    rblo_append(out, "},\n");
    for (tick_list list = MAJOR_TICKS; list <= TICK_LABELS; list++)
        append_ticks(out, axis, name, list);
}

/* How far, in fractions of the axes, a point and its band's edges are from the line between two others. */
static double departure(const canvas *page, placed_point from, placed_point point, placed_point to) {
    const double along = to.x != from.x ? (point.x - from.x) / (to.x - from.x) : 0;
    return (fabs(point.y - from.y - along * (to.y - from.y)) +
            fabs(point.spread - from.spread - along * (to.spread - from.spread))) /
           (page->y.most - page->y.least);
}

/* Ranks the points between two by how much each adds to the curve, as Douglas and Peucker do. */
static void rank_points(const canvas *page, const placed_point *points, size_t from, size_t to,
                        double ceiling, double *worth) {
    size_t furthest = from + 1;
    if (furthest >= to)
        return;
    for (size_t i = from + 1; i < to; i++) {
        worth[i] = departure(page, points[from], points[i], points[to]);
        furthest = worth[i] > worth[furthest] ? i : furthest;
    }
    worth[furthest] = fmin(worth[furthest], ceiling);
    rank_points(page, points, from, furthest, worth[furthest], worth);
    rank_points(page, points, furthest, to, worth[furthest], worth);
}

/* Leaves the curve's points in `points`, without those that cannot be seen or that are over the budget. One
 * that is not drawn stands for a gap. */
static size_t thin_curve(const canvas *page, const plot_curve *curve, placed_point *points, double *worth) {
    for (size_t i = 0; i < curve->count; i++) {
        points[i] = canvas_place(page, curve, i);
        worth[i] = points[i].drawn || (i > 0 && points[i - 1].drawn) ? INFINITY : 0;
    }
    for (size_t first = 0, end = 0; first < curve->count; first = ++end) {
        while (end < curve->count && points[end].drawn)
            end++;
        if (end > first)
            rank_points(page, points, first, end - 1, INFINITY, worth);
    }
    placed_point marks[MAX_MARKS];
    for (size_t mark = canvas_marks(page, curve, marks); mark-- > 0;)
        for (size_t i = 0; i < curve->count; i++)
            if (points[i].drawn && points[i].x == marks[mark].x && points[i].y == marks[mark].y) {
                worth[i] = INFINITY;
                break;
            }
    double least = INVISIBLE;
    for (;;) {
        size_t kept = 0;
        for (size_t i = 0; i < curve->count; i++)
            kept += worth[i] >= least;
        if (kept <= POINT_BUDGET / page->figure->curve_count || least > 1)
            break;
        least *= 1.2;
    }
    size_t count = 0;
    for (size_t i = 0; i < curve->count; i++)
        if (worth[i] >= least)
            points[count++] = points[i];
    return count;
}

/* A band is one path, with a closed part for each stretch between gaps. */
static void append_plot(const canvas *page, const plot_curve *curve, const placed_point *points, size_t count,
                        bool band) {
    size_t written = 0;
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && points[end].drawn)
            end++;
        if (end - first < 2)
            continue;
        if (written)
            rblo_append(page->out, " (nan,nan)");
        else
            rblo_append(page->out, "\\addplot[curve %zu%s] coordinates {", curve->style + 1,
                        band ? ", band" : ", mark=none");
        for (size_t i = first; i < end; i++)
            append_point(page, points[i].x, points[i].y + (band ? points[i].spread : 0), written++);
        for (size_t i = end; band && i-- > first;)
            append_point(page, points[i].x, points[i].y - points[i].spread, written++);
    }
    rblo_append(page->out, "%s", written ? "};\n" : "");
}

static void append_marks(const canvas *page, const plot_curve *curve) {
    placed_point marks[MAX_MARKS];
    const size_t count = canvas_marks(page, curve, marks);
    if (count == 0)
        return;
    rblo_append(page->out, "\\addplot[curve %zu, only marks] coordinates {", curve->style + 1);
    for (size_t i = 0; i < count; i++)
        append_point(page, marks[i].x, marks[i].y, i);
    rblo_append(page->out, "};\n");
}

static void append_curve(const canvas *page, const plot_curve *curve, bool band) {
    rblo_buffer *out = page->out;
    placed_point *points = NULL;
    double *worth = NULL;
    if (curve->count == 0 || (band && !has_band(curve)))
        return;
    if (curve->label[0])
        append_latex_comment(out, curve->label);
    if (out->status == RBLO_OK)
        out->status = out->host->allocate(out->host, curve->count, sizeof *points, &points);
    if (out->status == RBLO_OK)
        out->status = out->host->allocate(out->host, curve->count, sizeof *worth, &worth);
    if (points && worth)
        append_plot(page, curve, points, thin_curve(page, curve, points, worth), band);
    if (!band)
        append_marks(page, curve);
    out->host->release(out->host, points);
    out->host->release(out->host, worth);
}

static void append_style(rblo_buffer *out, const plot_curve *curve) {
    static const char *const marks[MARKERS] = {"*",        "square*",   "triangle*",
                                               "diamond*", "triangle*", "triangle*"};
    static const int turns[MARKERS] = {0, 0, 0, 0, 180, -90};
    static const double sizes[MARKERS] = {1.6, 1.4, 2.1, 2.1, 2.1, 2.1};
    const size_t number = curve->style + 1, mark = curve->style % MARKERS;
    rblo_append(out, "\\definecolor{rblo%zu}{HTML}{%s}%%\n", number, curve_colour(curve) + 1);
    rblo_append(
        out,
        "\\tikzset{curve %zu/.style={rblo%zu, line width=0.9pt, line join=round, mark=%s, mark size=%gpt,\n"
        "  mark options={solid, line width=0.2pt, rotate=%d}",
        number, number, marks[mark], sizes[mark], turns[mark]);
    char *rest = NULL;
    size_t count = 0;
    for (const char *dashes = curve_dashes(curve); *dashes && *dashes != 'n'; dashes = rest, count++)
        rblo_append(out, "%s %s %gpt", count ? "" : ", dash pattern=", count % 2 ? "off" : "on",
                    0.6 * strtod(dashes, &rest));
    rblo_append(out, "}}%%\n");
}

/* The legend is a paragraph under the plot, so it suits any width. */
static void append_legend(rblo_buffer *out, const report_figure *figure) {
    for (const plot_curve *curve = figure->curves; curve < figure->curves + figure->curve_count; curve++) {
        if (curve->count == 0 || !curve->label[0])
            continue;
        rblo_append(out,
                    "\\mbox{\\tikz[baseline=-0.6ex]\\draw[curve %zu, mark indices=2] plot coordinates "
                    "{(0,0) (1.2em,0) (2.4em,0)};~",
                    curve->style + 1);
        append_latex_lines(out, curve->label, TITLE_EMS, "[t]", 'l');
        rblo_append(out, "}\\hspace{1.2em}%%\n");
    }
}

void render_pgfplots(rblo_buffer *out, const report_figure *figure) {
    rblo_buffer body = {.host = out->host};
    canvas page = {.out = &body, .figure = figure};
    canvas_fit_axes(&page);
    append_latex_comment(out, figure->quantity);
    if (omits_points(figure))
        append_latex_comment(out, OMITTED_POINTS);
    rblo_append(
        out,
        "%% Needs \\usepackage{pgfplots}. To change the axis: \\pgfplotsset{rblo/.style={height=4cm}}.\n");
    rblo_append(&body, "\\pgfplotsset{compat=1.9}%%\n"
                       "\\tikzset{band/.style={draw=none, mark=none, fill, fill opacity=0.13}}%%\n");
    for (size_t i = 0; i < figure->curve_count; i++)
        if (figure->curves[i].count > 0)
            append_style(&body, &figure->curves[i]);
    double labels = 0;
    for (const axis_tick *tick = page.y.ticks; tick < page.y.ticks + page.y.tick_count; tick++)
        labels = fmax(labels, text_width(ESCAPE_LATEX, tick->digits) + (tick->has_power ? 1.8 : 0));
    const double lines = ceil(title_width(&body, ESCAPE_LATEX, figure->quantity) / (0.8 * TITLE_EMS));
    rblo_append(&body,
                "\\noindent\\begin{minipage}[t]{\\linewidth}\\centering\\ifdim\\linewidth<"
                "260pt\\scriptsize\\else\\small\\fi\n"
                "\\begin{tikzpicture}[baseline=(current bounding box.north)]\n\\begin{axis}[\n"
                "  scale only axis, width=\\dimexpr\\linewidth-%.1fem\\relax, height=0.52\\linewidth,\n"
                "  axis x line*=bottom, axis y line*=left, tick align=outside, major tick length=2.5pt,\n"
                "  minor tick length=1.3pt, tick style={black}, ymajorgrids, grid style={black!10},\n"
                "  scaled ticks=false, unbounded coords=jump,\n",
                labels + 4 + 1.4 * fmin(lines, 4));
    append_axis(&body, &page.x, 'x', abscissa_title(figure));
    append_axis(&body, &page.y, 'y', figure->quantity);
    if (figure->panel[0]) {
        rblo_append(&body, "  title={");
        append_latex_lines(&body, figure->panel, TITLE_EMS, "[b]", 'c');
        rblo_append(&body, "},\n");
    }
    rblo_append(&body, "  rblo/.try]\n");
    for (size_t i = 0; i < 2 * figure->curve_count; i++)
        append_curve(&page, &figure->curves[i % figure->curve_count], i < figure->curve_count);
    rblo_append(&body, "\\end{axis}\n\\end{tikzpicture}\\par\\smallskip\n");
    append_legend(&body, figure);
    rblo_append(&body, "\\end{minipage}%%\n");
    append_latex_group(out, &body);
}
