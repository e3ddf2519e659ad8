/* A box.
 *   set             the arrays with minᵢ ≤ pᵢ ≤ maxᵢ; bounds may be infinite, or equal
 *   metric          the sum of products; the retraction alone enforces the bounds
 *   representation  the array itself */
#include "flat.h"

#include <rblo/kit/data.h>
#include <rblo/kit/random.h>
#include <rblo/kit/text.h>

typedef struct box {
    flat space;
    size_t count; /* of bounds on each side: 1 if both were given as numbers, else one for each entry */
    double *min, *max;
} box;

/* Copies a nested list to `*out`, and advances that. A null becomes `none`. */
static rblo_status copy_list(const rblo_host *host, const rblo_value *list, const rblo_shape *shape,
                             size_t axis, double none, double **out) {
    const bool is_list = list->type == RBLO_LIST;
    if (axis == shape->rank ? is_list : !is_list || list->count != shape->extent[axis])
        return RBLO_FAIL_AT(host, list, "this entry does not fit an array of shape %s",
                            rblo_shape_text(*shape).text);
    if (!is_list)
        *(*out)++ = list->type == RBLO_NONE ? none : list->real;
    for (size_t i = 0; i < list->count; i++)
        RBLO_TRY(copy_list(host, list->items[i], shape, axis + 1, none, out));
    return RBLO_OK;
}

static rblo_status read_given(const rblo_host *host, const rblo_value *given, double none, rblo_array *out) {
    if (given->type == RBLO_TEXT)
        return rblo_read_operand(host, given->text, out);
    *out = (rblo_array){0};
    for (const rblo_value *list = given; list->type == RBLO_LIST && out->shape.rank < RBLO_MAX_RANK;
         list = list->count ? list->items[0] : list)
        out->shape.extent[out->shape.rank++] = list->count;
    RBLO_ALLOCATE(host, out->values, rblo_shape_size(out->shape));
    double *next = out->values;
    return copy_list(host, given, &out->shape, 0, none, &next);
}

/* NumPy's broadcasting, except that `given` may have further leading axes of extent 1, as a row of text has.
 */
static bool broadcasts_to(rblo_shape given, rblo_shape shape) {
    for (size_t back = 1; back <= given.rank; back++) {
        const size_t extent = given.extent[given.rank - back];
        if (extent != 1 && (back > shape.rank || extent != shape.extent[shape.rank - back]))
            return false;
    }
    return true;
}

/* The entry of `given` that broadcasting puts at `place` of an array of `shape`. */
static double entry_at(rblo_array given, rblo_shape shape, size_t place) {
    size_t source = 0, stride = 1;
    for (size_t back = 1; back <= given.shape.rank && back <= shape.rank; back++) {
        const size_t extent = given.shape.extent[given.shape.rank - back];
        source += place % extent * stride;
        stride *= extent;
        place /= shape.extent[shape.rank - back];
    }
    return given.values[source];
}

static rblo_status read_side(const box *b, const char *name, double none, rblo_shape shape, double *out) {
    const rblo_host *host = b->space.host;
    const rblo_value *written = host->parameter(host, name);
    rblo_array given;
    RBLO_TRY(read_given(host, written, none, &given));
    if (!broadcasts_to(given.shape, shape))
        return RBLO_FAIL_AT(host, written, "%s has the shape %s, which does not fit the block's shape %s",
                            name, rblo_shape_text(given.shape).text, rblo_shape_text(shape).text);
    for (size_t i = 0; i < b->count; i++) {
        out[i] = entry_at(given, shape, i);
        if (out[i] == -none)
            return RBLO_FAIL_AT(host, written, "%s must be a finite number, or null for no bound, not %g",
                                name, out[i]);
    }
    host->release(host, given.values);
    return RBLO_OK;
}

static bool is_given_by_numbers(const rblo_host *host) {
    return host->parameter(host, "min")->type == RBLO_REAL && host->parameter(host, "max")->type == RBLO_REAL;
}

static rblo_status init(void *self, const rblo_host *host, rblo_shape shape, size_t *cache_size) {
    (void)cache_size;
    box *b = self;
    const bool uniform = is_given_by_numbers(host);
    b->space = (flat){host, rblo_shape_size(shape)};
    b->count = uniform ? 1 : b->space.size;
    RBLO_ALLOCATE(host, b->min, b->count);
    RBLO_ALLOCATE(host, b->max, b->count);
    RBLO_TRY(read_side(b, "min", -INFINITY, shape, b->min));
    RBLO_TRY(read_side(b, "max", INFINITY, shape, b->max));
    RBLO_REQUIRE(host, !uniform || isfinite(*b->min) || isfinite(*b->max), RBLO_BAD_INPUT,
                 "it needs a min, a max or both; with no bounds, use `euclidean`");
    for (size_t i = 0; i < b->count; i++)
        RBLO_REQUIRE(host, b->min[i] <= b->max[i], RBLO_BAD_INPUT,
                     "min must be at most max, but for entry %zu they are %g and %g", i, b->min[i],
                     b->max[i]);
    return RBLO_OK;
}

static rblo_status contains(void *self, const double *value, double tolerance) {
    const box *b = self;
    for (size_t i = 0; i < b->space.size; i++) {
        const double min = b->min[i % b->count], max = b->max[i % b->count];
        const double bound = value[i] < min ? min : max, excess = fmax(min - value[i], value[i] - max);
        RBLO_REQUIRE(b->space.host, excess <= 0 || excess <= tolerance * fmax(1, fabs(bound)),
                     RBLO_NUMERICAL_ERROR, "entry %zu is %g, outside [%g, %g] by %.3g", i, value[i], min, max,
                     excess);
    }
    return RBLO_OK;
}

/* Uniform between two bounds, exponential beside one, and normal with none. */
static double random_entry(const rblo_host *host, double min, double max) {
    if (isinf(min) && isinf(max)) {
        double draw = 0;
        rblo_random_normal(host, 1, 1, &draw);
        return draw;
    }
    const double fraction = rblo_random_uniform(host);
    if (isinf(min) || isinf(max))
        return isinf(max) ? min - log(fraction) : max + log(fraction);
    return min == max ? min : (1 - fraction) * min + fraction * max;
}

static rblo_status random_point(void *self, double *out) {
    const box *b = self;
    for (size_t i = 0; i < b->space.size; i++)
        out[i] = random_entry(b->space.host, b->min[i % b->count], b->max[i % b->count]);
    return RBLO_OK;
}

static void bounds(void *self, double *min, double *max) {
    const box *b = self;
    *min = INFINITY;
    *max = -INFINITY;
    for (size_t i = 0; i < b->count; i++) {
        *min = fmin(*min, b->min[i]);
        *max = fmax(*max, b->max[i]);
    }
}

static void entry_bounds(void *self, const double **min, const double **max) {
    const box *b = self;
    if (is_given_by_numbers(b->space.host))
        return;
    *min = b->min;
    *max = b->max;
}

RBLO_EXPORT const rblo_manifold rblo_plugin = {
    .header = RBLO_HEADER(RBLO_MANIFOLD, rblo_manifold, box),
    .flat = true,
    .init = init,
    .contains = contains,
    .random_point = random_point,
    .distance = flat_distance,
    .log = flat_log,
    .bounds = bounds,
    .entry_bounds = entry_bounds,
};
