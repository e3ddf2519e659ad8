#include "answer.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* A block is printed in full if it has at most this many entries, and at most two axes. */
enum { MOST_ENTRIES = 36, ENTRIES_PER_LINE = 6 };

static int wider(int width, const char *name) {
    return (int)strlen(name) > width ? (int)strlen(name) : width;
}

static int width_of_names(const rblo_run *run, bool verbose) {
    const rblo_row *row = rblo_run_row(run);
    const rblo_block_view *block = NULL;
    int width = wider(0, "upper (F)");
    for (size_t i = 0; (block = rblo_run_block(run, RBLO_UPPER, i)); i++)
        width = wider(width, block->name);
    for (size_t i = 0; (block = rblo_run_block(run, RBLO_LOWER, i)); i++)
        width = wider(width, block->name);
    for (size_t i = verbose ? 0 : row->first_metric; i < row->column_count; i++)
        width = wider(width, row->names[i]);
    return width;
}

/* An entry that is lost in the rounding of the block's largest is printed as 0. */
static void round_off(size_t count, const double *values, double *out) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    for (size_t i = 0; i < count; i++)
        out[i] = fabs(values[i]) <= DBL_EPSILON * largest ? 0 : values[i];
}

/* Prints a YAML list, whose further lines start at the column `indent`. */
static void print_vector(size_t count, const double *values, int indent) {
    putchar('[');
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && i % ENTRIES_PER_LINE == 0)
            printf(",\n%*s", indent + 1, "");
        else if (i > 0)
            fputs(", ", stdout);
        printf("%.6g", values[i]);
    }
    putchar(']');
}

static void print_matrix(size_t rows, size_t columns, const double *values, int indent) {
    putchar('[');
    for (size_t i = 0; i < rows; i++) {
        if (i > 0)
            printf(",\n%*s", indent + 1, "");
        print_vector(columns, values + i * columns, indent + 1);
    }
    putchar(']');
}

static void print_entries(rblo_shape shape, const double *values, int indent) {
    double shown[MOST_ENTRIES] = {0};
    round_off(rblo_shape_size(shape), values, shown);
    if (shape.rank == 2)
        print_matrix(shape.extent[0], shape.extent[1], shown, indent);
    else if (shape.rank == 1)
        print_vector(shape.extent[0], shown, indent);
    else
        printf("%.6g", shown[0]);
}

static void print_range(rblo_shape shape, const double *values) {
    const size_t count = rblo_shape_size(shape);
    double least = INFINITY, greatest = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, values[i]);
        greatest = fmax(greatest, values[i]);
    }
    for (size_t axis = 0; axis < shape.rank; axis++)
        printf("%s%zu", axis > 0 ? " x " : "", shape.extent[axis]);
    printf(" values, between %.3g and %.3g", least, greatest);
}

/* Returns whether every block was printed in full. The x is the one that y and the objectives belong to. */
static bool print_blocks(const rblo_run *run, rblo_level level, int width) {
    const rblo_block_view *block = NULL;
    bool complete = true;
    for (size_t i = 0; (block = rblo_run_block(run, level, i)); i++) {
        const double *values = block->evaluated ? block->evaluated : block->values;
        const rblo_shape shape = block->shape;
        if (i == 0)
            puts(level == RBLO_UPPER ? "upper unknowns (x)" : "lower unknowns (y)");
        const int indent = printf("  %-*s  ", width, block->name);
        if (shape.rank > 2 || rblo_shape_size(shape) > MOST_ENTRIES) {
            print_range(shape, values);
            complete = false;
        } else
            print_entries(shape, values, indent);
        putchar('\n');
    }
    return complete;
}

/* A count keeps all its digits. Adding 0 turns −0 into 0. */
static void print_value(const char *name, double value, int width) {
    const bool is_count = value == floor(value) && fabs(value) < 1e15;
    if (!isnan(value))
        printf("  %-*s  %.*g\n", width, name, is_count ? 15 : 6, value + 0.0);
}

static void print_objectives_and_metrics(const rblo_run *run, int width) {
    const rblo_row *row = rblo_run_row(run);
    puts("objectives");
    print_value("upper (F)", rblo_run_value(run, "upper_objective"), width);
    if (rblo_run_block(run, RBLO_LOWER, 0))
        print_value("lower (f)", rblo_run_value(run, "lower_objective"), width);
    if (row->first_metric < row->column_count)
        puts("metrics");
    for (size_t i = row->first_metric; i < row->column_count; i++)
        print_value(row->names[i], row->values[i], width);
}

static void print_counters(const rblo_run *run, int width) {
    const rblo_row *row = rblo_run_row(run);
    puts("counters");
    for (size_t i = 0; i < row->first_metric; i++)
        if (strcmp(row->names[i], "upper_objective") != 0 && strcmp(row->names[i], "lower_objective") != 0)
            print_value(row->names[i], row->values[i], width);
    printf("  %-*s  %s\n", width, "stop_reason", rblo_run_stop_reason(run));
}

static void print_constraints(const rblo_run *run) {
    const rblo_constraint_view *constraint = NULL;
    int width = 0;
    for (size_t i = 0; (constraint = rblo_run_constraint(run, i)); i++)
        width = wider(width, constraint->name);
    for (size_t i = 0; (constraint = rblo_run_constraint(run, i)); i++) {
        double largest = 0;
        for (size_t j = 0; j < constraint->count; j++)
            largest = fabs(constraint->multipliers[j]) > fabs(largest) ? constraint->multipliers[j] : largest;
        printf("%s  %s: %-*s  violation %.2g, %smultiplier %.6g\n", i == 0 ? "constraints\n" : "",
               constraint->level == RBLO_UPPER ? "upper" : "lower", width, constraint->name,
               constraint->violation, constraint->count > 1 ? "largest " : "", largest);
    }
}

static void print_verdict(const char *verdict, bool whole) {
    const char *stop = whole ? NULL : strstr(verdict, ". ");
    printf("%.*s\n", (int)(stop ? (size_t)(stop + 1 - verdict) : strlen(verdict)), verdict);
}

void print_answer(const rblo_run *run, const char *folder, bool verbose) {
    if (rblo_run_row(run)->step > 0) {
        const int width = width_of_names(run, verbose);
        const bool upper_is_complete = print_blocks(run, RBLO_UPPER, width);
        const bool lower_is_complete = print_blocks(run, RBLO_LOWER, width);
        print_objectives_and_metrics(run, width);
        print_constraints(run);
        if (verbose)
            print_counters(run, width);
        putchar('\n');
        if (rblo_run_remark(run))
            printf("%s\n\n", rblo_run_remark(run));
        if (folder)
            printf("The results are in %s.\n", folder);
        else if (!upper_is_complete || !lower_is_complete)
            puts("To save all the values, add --out DIR.");
    }
    print_verdict(rblo_run_verdict(run), verbose);
}
