#include "report/spec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const cost_names costs[COSTS] = {
    [COST_STEPS] = {"steps", "step", "step", "outer step"},
    [COST_SECONDS] = {"seconds", "seconds", "seconds", "solver time (s)"},
    [COST_VALUES] = {"values", "work_values", "values", "objective values"},
    [COST_GRADIENTS] = {"gradients", "work_gradients", "gradients", "gradients"},
    [COST_PRODUCTS] = {"products", "work_products", "products", "second-order products"},
    [COST_ROWS] = {"rows", "work_rows", "rows", "data rows"},
    [COST_WORK] = {"work", "work_total", "work", "work (values + gradients + products)"},
};

static const char *const openings[] = {
    [REDUCE_FINAL] = "final ",
    [REDUCE_PEAK] = "peak ",
    [REDUCE_LEAST] = "least ",
    [REDUCE_MEAN] = "mean ",
    [REDUCE_STEP_OF_PEAK] = "step of peak ",
    [REDUCE_STEP_OF_LEAST] = "step of least ",
    [REDUCE_STEPS_TO] = "steps to ",
    [REDUCE_COST_TO] = " to ", /* after the cost's word */
    [REDUCE_LOWER_STEPS_TO] = "lower steps to ",
};

static const char *after_spaces(const char *text) {
    return text + strspn(text, " ");
}

/* Moves past `opening`, if the text starts with it. */
static bool take(const char **text, const char *opening) {
    if (strncmp(*text, opening, strlen(opening)) != 0)
        return false;
    *text = after_spaces(*text + strlen(opening));
    return true;
}

static rblo_status take_quantity(const rblo_host *host, const char **text, const char **out) {
    const size_t length = strcspn(*text, " <>");
    RBLO_TRY(text_format(host, out, "%.*s", (int)length, *text));
    *text = after_spaces(*text + length);
    return RBLO_OK;
}

static bool read_condition(const char *text, column_spec *column) {
    if (text[0] != '<' && text[0] != '>')
        return false;
    column->below = text[0] == '<';
    column->or_equal = text[1] == '=';
    const char *number = text + 1 + column->or_equal;
    char *end = NULL;
    column->threshold = strtod(number, &end);
    return end != number && *after_spaces(end) == '\0' && isfinite(column->threshold);
}

static reduction take_opening(const char **text, cost *spent) {
    for (*spent = COST_SECONDS; *spent < COSTS; ++*spent) {
        const char *word = costs[*spent].word, *rest = *text;
        if (take(&rest, word) && rest[-1] == ' ' && take(&rest, "to ")) {
            *text = rest;
            return REDUCE_COST_TO;
        }
    }
    *spent = COST_STEPS;
    for (reduction how = REDUCE_FINAL; how <= REDUCE_LOWER_STEPS_TO; how++)
        if (take(text, openings[how]))
            return how;
    return REDUCE_FINAL;
}

static rblo_status parse_column(const rblo_host *host, const rblo_value *phrase, column_spec *column) {
    const char *rest = after_spaces(phrase->text);
    column->reduction = take_opening(&rest, &column->cost);
    column->item.lower = column->reduction == REDUCE_LOWER_STEPS_TO;
    RBLO_TRY(take_quantity(host, &rest, &column->item.quantity));
    column->condition = rest;
    if (column->item.quantity[0] &&
        (column->reduction >= REDUCE_STEPS_TO ? read_condition(rest, column) : !*rest))
        return RBLO_OK;
    return RBLO_FAIL_AT(
        host, phrase,
        "'%s' is not a column. For a quantity X, write X, 'peak X', 'least X', 'mean X', 'step of "
        "peak X', 'step of least X', 'steps to X < 0.01', 'seconds to X > 0.8', 'gradients to X < 0.01' or "
        "'lower steps to "
        "X < 0.01'",
        phrase->text);
}

static rblo_status read_text(const rblo_host *host, const rblo_value *mapping, const char *key,
                             const char **out) {
    const rblo_value *value = value_get(mapping, key);
    if (value->type == RBLO_LIST || value->type == RBLO_MAPPING)
        return RBLO_FAIL_AT(host, value, "'%s' must be text, not %s", key, value_describe(value).text);
    *out = value->type == RBLO_NONE ? NULL : value->text;
    return RBLO_OK;
}

/* 0 if `key` is absent, 1 for the first word and 2 for the second. */
static rblo_status read_either(const rblo_host *host, const rblo_value *mapping, const char *key,
                               const char *first, const char *second, int *out) {
    const rblo_value *value = value_get(mapping, key);
    *out = strcmp(value->text, first) == 0 ? 1 : strcmp(value->text, second) == 0 ? 2 : 0;
    if (*out == 0 && value->type != RBLO_NONE)
        return RBLO_FAIL_AT(host, value, "'%s' must be %s or %s, not %s", key, first, second,
                            value_describe(value).text);
    return RBLO_OK;
}

static rblo_status read_item(const rblo_host *host, const rblo_value *entry, const char *what,
                             const char *const *keys, size_t count, report_item *item,
                             const rblo_value **phrase) {
    if (count == MAX_REPORT_ITEMS)
        return RBLO_FAIL_AT(host, entry, "a report has at most %d columns and as many plots",
                            MAX_REPORT_ITEMS);
    if (entry->type == RBLO_MAPPING)
        RBLO_TRY(value_check_keys(host, entry, what, keys));
    *phrase = entry->type == RBLO_MAPPING ? value_get(entry, "show") : entry;
    if ((*phrase)->type != RBLO_TEXT)
        return RBLO_FAIL_AT(host, entry, "%s must name a quantity, alone or under 'show'", what);
    item->text = (*phrase)->text;
    return read_text(host, entry, "title", &item->title);
}

rblo_status spec_add_column(const rblo_host *host, const rblo_value *entry, report_spec *spec) {
    column_spec column = {0};
    const rblo_value *phrase = NULL;
    int best = 0;
    RBLO_TRY(read_item(host, entry, "a column", (const char *const[]){"show", "title", "best", NULL},
                       spec->column_count, &column.item, &phrase));
    RBLO_TRY(parse_column(host, phrase, &column));
    RBLO_TRY(read_either(host, entry, "best", "high", "low", &best));
    column.better = best == 2 ? -1 : best;
    spec->columns[spec->column_count++] = column;
    return RBLO_OK;
}

rblo_status spec_add_against(const rblo_host *host, const rblo_value *word, unsigned *against) {
    for (cost spent = COST_STEPS; spent < COSTS; spent++)
        if (strcmp(word->text, costs[spent].word) == 0 || strcmp(word->text, costs[spent].column) == 0) {
            *against |= 1u << spent;
            return RBLO_OK;
        }
    return RBLO_FAIL_AT(host, word,
                        "a plot is against steps, seconds, gradients, products, rows or values, or against "
                        "the total 'work', not %s",
                        value_describe(word).text);
}

rblo_status spec_read_scale(const rblo_host *host, const rblo_value *word, plot_scale *out) {
    static const char *const words[] = {
        [SCALE_AUTO] = "auto", [SCALE_LINEAR] = "linear", [SCALE_LOG] = "log"};
    for (plot_scale scale = SCALE_AUTO; scale <= SCALE_LOG; scale++)
        if (strcmp(word->text, words[scale]) == 0) {
            *out = scale;
            return RBLO_OK;
        }
    if (word->type == RBLO_NONE)
        return RBLO_OK;
    return RBLO_FAIL_AT(host, word, "a scale must be auto, linear or log, not %s", value_describe(word).text);
}

/* A lone value counts as a list of one. */
static size_t count_of(const rblo_value *list) {
    return list->type == RBLO_LIST ? list->count : list->type != RBLO_NONE;
}

static const rblo_value *item_of(const rblo_value *list, size_t i) {
    return list->type == RBLO_LIST ? list->items[i] : list;
}

static rblo_status read_axes(const rblo_host *host, const rblo_value *mapping, axes_spec *axes) {
    const rblo_value *against = value_get(mapping, "against");
    for (size_t i = 0; i < count_of(against); i++)
        RBLO_TRY(spec_add_against(host, item_of(against, i), &axes->against));
    RBLO_TRY(spec_read_scale(host, value_get(mapping, "x_scale"), &axes->x_scale));
    RBLO_TRY(spec_read_scale(host, value_get(mapping, "scale"), &axes->y_scale));
    return spec_read_scale(host, value_get(mapping, "y_scale"), &axes->y_scale);
}

rblo_status spec_add_plot(const rblo_host *host, const rblo_value *entry, report_spec *spec) {
    plot_spec plot = {0};
    const rblo_value *phrase = NULL;
    static const char *const keys[] = {"show", "title", "against", "x_scale", "y_scale", "scale", NULL};
    RBLO_TRY(read_item(host, entry, "a plot", keys, spec->plot_count, &plot.item, &phrase));
    const char *rest = after_spaces(phrase->text);
    plot.item.lower = take(&rest, "lower ");
    RBLO_TRY(take_quantity(host, &rest, &plot.item.quantity));
    if (*rest || !plot.item.quantity[0])
        return RBLO_FAIL_AT(host, phrase, "'%s' is not a plot. For a quantity X, write X or 'lower X'",
                            phrase->text);
    RBLO_TRY(read_axes(host, entry, &plot.axes));
    if (plot.item.lower && plot.axes.against & ~(1u << COST_STEPS))
        return RBLO_FAIL_AT(
            host, entry, "'%s' can only be against steps: the trace of an inner loop records no other cost",
            phrase->text);
    spec->plots[spec->plot_count++] = plot;
    return RBLO_OK;
}

rblo_status spec_add_best_of(const rblo_host *host, const rblo_value *word, report_spec *spec) {
    if (!value_is_scalar(word) || spec->best_of_count == MAX_REPORT_ITEMS)
        return RBLO_FAIL_AT(host, word, "'best_of' must be a key, or a list of at most %d", MAX_REPORT_ITEMS);
    spec->best_of[spec->best_of_count++] = word->text;
    return RBLO_OK;
}

typedef rblo_status item_adder(const rblo_host *host, const rblo_value *entry, report_spec *spec);

static rblo_status add_each(const rblo_host *host, const rblo_value *list, item_adder *add,
                            report_spec *spec) {
    for (size_t i = 0; i < count_of(list); i++)
        RBLO_TRY(add(host, item_of(list, i), spec));
    return RBLO_OK;
}

rblo_status spec_read(const rblo_host *host, const rblo_value *report, report_spec *out) {
    RBLO_TRY(value_check_keys(host, report, "'report'",
                              (const char *const[]){"columns", "plots", "against", "x_scale", "y_scale",
                                                    "across", "best_of", "names", NULL}));
    RBLO_TRY(add_each(host, value_get(report, "columns"), spec_add_column, out));
    RBLO_TRY(add_each(host, value_get(report, "plots"), spec_add_plot, out));
    out->plots_given = value_get(report, "plots")->type != RBLO_NONE;
    RBLO_TRY(read_text(host, report, "across", &out->across));
    RBLO_TRY(add_each(host, value_get(report, "best_of"), spec_add_best_of, out));
    RBLO_TRY(read_axes(host, report, &out->axes));
    out->names = value_get(report, "names");
    if (out->names->type != RBLO_NONE && out->names->type != RBLO_MAPPING)
        return RBLO_FAIL_AT(host, out->names, "'names' must be a mapping, such as {estimator.mu: μ}");
    return RBLO_OK;
}

const char *spec_name(const report_spec *spec, const char *key) {
    const char *name = value_get(spec->names, key)->text;
    return name[0] ? name : key;
}

const char *spec_plot_title(const report_spec *spec, const plot_spec *plot) {
    return plot->item.title ? plot->item.title : spec_name(spec, plot->item.quantity);
}

rblo_status spec_heading(const rblo_host *host, const report_spec *spec, const column_spec *column,
                         const char **out) {
    if (column->item.title)
        return text_format(host, out, "%s", column->item.title);
    return text_format(
        host, out, "%s%s%s%s%s", column->reduction == REDUCE_COST_TO ? costs[column->cost].word : "",
        column->reduction == REDUCE_FINAL ? "" : openings[column->reduction],
        spec_name(spec, column->item.quantity), column->condition[0] ? " " : "", column->condition);
}
