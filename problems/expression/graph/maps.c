#include "maps.h"

#include <math.h>

/* 1 / a on the domain of log, so that a gradient does not step outside it unnoticed. */
static double log_slope(double a) {
    return a > 0 ? 1 / a : NAN;
}

static double sigmoid(double a) {
    const double small = exp(-fabs(a));
    return (a < 0 ? small : 1) / (1 + small);
}

static double softplus(double a) {
    return (a > 0 ? a : 0) + log1p(exp(-fabs(a)));
}

static double sign(double a) {
    return a > 0 ? 1 : a < 0 ? -1 : a;
}

static double relu(double a) {
    return a < 0 ? 0 : a;
}

static double positive(double a) {
    return a > 0;
}

static double deficit(double a) {
    return a < 0 ? -a : 0;
}

static double change(double a) {
    return 0 * a;
}

static double reciprocal_or_zero(double a) {
    return a == 0 ? 0 : 1 / a;
}

static double arcsin_slope(double a) {
    return 1 / sqrt((1 - a) * (1 + a));
}

/* Derivative 0, 1 or 2 of h(s) = arccosh(1 + s)², which is analytic at 0 and goes on as −arccos(1 + s)².
 * Near 0 it is the series Σ c_n sⁿ, with c_1 = 2 and c_(n+1) = −c_n n² / ((n + 1)(2n + 1)). */
static double arc_derivative(double s, int order) {
    if (fabs(s) < 0.125) {
        double total = 0, coefficient = 2, s_power = order == 0 ? s : 1;
        for (int n = 1; n <= 16; n++) {
            total += coefficient * s_power * (order == 0 ? 1 : order == 1 ? n : n * (n - 1));
            s_power *= n < order ? 1 : s;
            coefficient *= -(double)(n * n) / ((n + 1) * (2 * n + 1));
        }
        return total;
    }
    s = s < -2 && s > -2 - 1e-12 ? -2 : s; /* antipodes, but for rounding */
    const double length = s > 0 ? acosh(1 + s) : acos(1 + s);
    const double slope = 2 * length / (sqrt(fabs(s)) * sqrt(s + 2));
    return order == 0   ? copysign(length * length, s)
           : order == 1 ? slope
                        : (2 - (1 + s) * slope) / s / (s + 2);
}

static double arc(double s) {
    return arc_derivative(s, 0);
}

static double arc_slope(double s) {
    return arc_derivative(s, 1);
}

static double arc_curvature(double s) {
    return arc_derivative(s, 2);
}

/* With the sign of b, as in Python. */
static double modulo(double a, double b) {
    const double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static double floor_divide(double a, double b) {
    return round((a - modulo(a, b)) / b);
}

/* Unlike fmax and fmin, these pass a NaN on. */
static double maximum(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

static double minimum(double a, double b) {
    return a < b || isnan(a) ? a : b;
}

/* The weight of a in the slope of maximum(a, b). */
static double lead(double a, double b) {
    return a > b ? 1 : a == b ? 0.5 : 0;
}

static double both(double a, double b) {
    return a != 0 && b != 0;
}

static double either(double a, double b) {
    return a != 0 || b != 0;
}

static double divide(double a, double b) {
    return a / b;
}

static double less(double a, double b) {
    return a < b;
}

static double at_most(double a, double b) {
    return a <= b;
}

static double equal(double a, double b) {
    return a == b;
}

static double unequal(double a, double b) {
    return a != b;
}

#define APART "points that are not opposite each other"

const map_function map_functions[] = {
    [MAP_EXP] = {"exp", exp, .slope = {"f"}, .safe = 1, .vector = RBLO_STRIP_EXP},
    [MAP_LOG] = {"log", log, .slope = {"_log_slope(a)"}, .safe = 1, .vector = RBLO_STRIP_LOG},
    [MAP_LOG_SLOPE] = {"_log_slope", log_slope, .slope = {"-f * f"}, .safe = 1,
                       .vector = RBLO_STRIP_LOG_SLOPE},
    [MAP_LOG1P] = {"log1p", log1p, .slope = {"_log_slope(1 + a)"}, .safe = 1, "a number above -1",
                   .vector = RBLO_STRIP_LOG1P},
    [MAP_SQRT] = {"sqrt", sqrt, .slope = {"0.5 * (1 / f)"}, .safe = 1, .traits = STEEP,
                  .vector = RBLO_STRIP_SQRT},
    /* The root of a norm, which takes the subgradient 0 at 0. */
    [MAP_ROOT] = {"_root", sqrt, .slope = {"0.5 * _reciprocal_or_zero(f)"}, .vector = RBLO_STRIP_SQRT},
    [MAP_SIGMOID] = {"sigmoid", sigmoid, .slope = {"f * (1 - f)"}, .vector = RBLO_STRIP_SIGMOID},
    [MAP_SOFTPLUS] = {"softplus", softplus, .slope = {"sigmoid(a)"}, .vector = RBLO_STRIP_SOFTPLUS},
    [MAP_ABS] = {"abs", fabs, .slope = {"sign(a)"}, .traits = KINKED, .vector = RBLO_STRIP_ABS},
    [MAP_ARC] = {"_arc", arc, .slope = {"_arc_slope(a)"}, .safe = 1, "points of the manifold", STEEP},
    /* For switches of the language's own, which are no kinks. */
    [MAP_POSITIVE] = {"_positive", positive, .traits = LOGICAL},
    /* Added to what only rounding makes negative, it mends the value and leaves the derivatives. */
    [MAP_DEFICIT] = {"_deficit", deficit},
    /* a − ā, where ā is the value of a held constant. */
    [MAP_CHANGE] = {"_change", change, .slope = {"1"}},
    [MAP_DIVIDE] =
        {"_divide", .binary = divide, {"1 / b", "-(f / b)"}, .safe = 1, .vector = RBLO_STRIP_DIVIDE},
    [MAP_FLOOR_DIVIDE] = {"_floor_divide", .binary = floor_divide, .safe = 1, .traits = KINKED},
    [MAP_MOD] = {"_mod", .binary = modulo, {"1", "-(a // b)"}, .safe = 1, .traits = KINKED},
    /* A constant b = 0 must give the slope 0 even at a = 0, and a^b log a tends to 0 with a. */
    [MAP_POWER] = {"_power",
                   .binary = pow,
                   {"b * a ** (b - where(b_is_constant, b != 0, 1))", "f * log(a + (a == 0))"},
                   .safe = 1,
                   .traits = STEEP},
    [MAP_MAXIMUM] = {"maximum",
                     .binary = maximum,
                     {"_lead(a, b)", "_lead(b, a)"},
                     .traits = KINKED,
                     .vector = RBLO_STRIP_MAXIMUM},
    [MAP_MINIMUM] = {"minimum",
                     .binary = minimum,
                     {"_lead(b, a)", "_lead(a, b)"},
                     .traits = KINKED,
                     .vector = RBLO_STRIP_MINIMUM},
    [MAP_RELU] = {"relu", relu, .slope = {"a > 0"}, .traits = KINKED, .vector = RBLO_STRIP_RELU},
    [MAP_LESS] = {"_less", .binary = less, .traits = KINKED | LOGICAL, .vector = RBLO_STRIP_LESS},
    [MAP_AT_MOST] = {"_at_most", .binary = at_most, .traits = KINKED | LOGICAL, .vector = RBLO_STRIP_AT_MOST},
    [MAP_EQUAL] = {"_equal", .binary = equal, .traits = LOGICAL, .vector = RBLO_STRIP_EQUAL},
    [MAP_UNEQUAL] = {"_unequal", .binary = unequal, .traits = LOGICAL, .vector = RBLO_STRIP_UNEQUAL},
    [MAP_AND] = {"_and", .binary = both, .traits = LOGICAL},
    [MAP_OR] = {"_or", .binary = either, .traits = LOGICAL},
    {"_reciprocal_or_zero", reciprocal_or_zero, .slope = {"-f * f"}},
    {"_lead", .binary = lead},
    {"_arc_slope", arc_slope, .slope = {"_arc_curvature(a)"}, .domain = APART},
    {"_arc_curvature", arc_curvature, .domain = APART},
    {"_arcsin_slope", arcsin_slope, .slope = {"a * f * f * f"}, .safe = 0.5, "a number between -1 and 1"},
    {"sign", sign, .traits = KINKED, .vector = RBLO_STRIP_SIGN},
    {"expm1", expm1, .slope = {"exp(a)"}, .safe = 1, .vector = RBLO_STRIP_EXPM1},
    {"log10", log10, .slope = {"_log_slope(a) / log(10)"}, .safe = 1, "a positive number"},
    {"sin", sin, .slope = {"cos(a)"}},
    {"cos", cos, .slope = {"-sin(a)"}},
    {"tan", tan, .slope = {"1 + f * f"}},
    {"sinh", sinh, .slope = {"cosh(a)"}, .safe = 1},
    {"cosh", cosh, .slope = {"sinh(a)"}, .safe = 1},
    {"tanh", tanh, .slope = {"1 - f * f"}, .vector = RBLO_STRIP_TANH},
    {"arcsin", asin, .slope = {"_arcsin_slope(a)"}, .safe = 0.5, "a number from -1 to 1", STEEP},
    {"arccos", acos, .slope = {"-_arcsin_slope(a)"}, .safe = 0.5, "a number from -1 to 1", STEEP},
    {"arctan", atan, .slope = {"1 / (1 + a * a)"}},
    {"arcsinh", asinh, .slope = {"1 / cosh(f)"}},
    {"arccosh", acosh, .slope = {"1 / sinh(f)"}, .safe = 2, "a number of at least 1", STEEP},
    {"arctanh", atanh, .slope = {"cosh(f) ** 2"}, .safe = 0.5, "a number between -1 and 1"},
    {NULL},
};
