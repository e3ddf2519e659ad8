/* Drawing a problem of a family, and writing it as a run file. */
#include "generated.h"

#include <math.h>

/* SplitMix64, by Steele, Lea and Flood. */
double draw_between(uint64_t *state, double low, double high) {
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return low + (high - low) * ldexp((double)((bits ^ bits >> 31) >> 11), -53);
}

static bool draw_chance(uint64_t *state, double probability) {
    return draw_between(state, 0, 1) < probability;
}

point confined(const level *own, point a) {
    const double length = own->domain == SPHERE ? hypot(hypot(a.at[0], a.at[1]), a.at[2]) : 1;
    for (size_t i = 0; own->domain != FREE && i < own->size; i++)
        a.at[i] = fmax(-1, fmin(1, a.at[i] / length));
    return a;
}

/* By a random angle in each plane of two axes. */
static void rotate(uint64_t *state, level *own) {
    for (size_t i = 0; i < own->size; i++)
        for (size_t j = 0; j < i; j++) {
            const double angle = draw_between(state, -3, 3);
            for (size_t k = 0; k < own->size; k++) {
                const double a = own->rotation[i][k], b = own->rotation[j][k];
                own->rotation[i][k] = cos(angle) * a - sin(angle) * b;
                own->rotation[j][k] = sin(angle) * a + cos(angle) * b;
            }
        }
}

/* Some levels are left unrotated or unshifted, so that no rounding breaks a symmetry for the solver. */
static level draw_level(uint64_t *state, const level_recipe *recipe, size_t size) {
    level own = {recipe->domain, size, .unit = 1};
    for (size_t i = 0; i < size; i++) {
        own.rotation[i][i] = 1;
        own.start.at[i] = i == 0 ? draw_between(state, recipe->first[0], recipe->first[1])
                                 : draw_between(state, -recipe->others, recipe->others);
    }
    own.start = confined(&own, own.start);
    if (own.domain != BOX && draw_chance(state, 0.7))
        rotate(state, &own);
    if (own.domain != SPHERE) {
        own.unit = exp(draw_between(state, -1, 1));
        own.shift = draw_chance(state, 0.5) ? draw_between(state, -2, 2) : 0;
    }
    own.bend = recipe->bent ? draw_between(state, 0.3, 1) : 0;
    own.factor = pow(10, draw_between(state, -6, 6));
    own.constant = own.factor * pow(10, draw_between(state, -1, 4));
    own.constant *= draw_chance(state, 0.5) ? 1 : -1;
    return own;
}

static size_t draw_size(uint64_t *state, const level_recipe *recipe) {
    return (size_t)draw_between(state, fmax(1, (double)recipe->least_size), MAX_SIZE + 1);
}

problem generate_problem(uint64_t seed) {
    const family *kind = families[seed % family_count];
    problem made = {seed, kind};
    uint64_t state = seed;
    const size_t upper_size = draw_size(&state, &kind->upper);
    const size_t lower_size = kind->same_sizes ? upper_size : draw_size(&state, &kind->lower);
    made.levels[UPPER] = draw_level(&state, &kind->upper, upper_size);
    made.levels[LOWER] = draw_level(&state, &kind->lower, lower_size);
    for (size_t i = 0; i < PARAMETERS; i++)
        made.p[i] = draw_between(&state, -1, 1);
    return made;
}

point family_coordinates(const level *own, const double *entries) {
    point a = {0};
    for (size_t i = 0; i < own->size; i++)
        for (size_t j = 0; j < own->size; j++)
            a.at[i] += own->rotation[i][j] * (entries[j] - own->shift) / own->unit;
    a.at[1] -= own->bend * a.at[0] * a.at[0];
    return confined(own, a);
}

static point solver_coordinates(const level *own, point a) {
    point entries = {0};
    a.at[1] += own->bend * a.at[0] * a.at[0];
    for (size_t j = 0; j < own->size; j++) {
        for (size_t i = 0; i < own->size; i++)
            entries.at[j] += own->rotation[i][j] * a.at[i];
        entries.at[j] = own->shift + own->unit * entries.at[j];
    }
    return entries;
}

static void write_list(FILE *out, size_t count, const double *entries) {
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%s%.17g", i == 0 ? "[" : ", ", entries[i]);
    fputs("]", out);
}

static const struct {
    const char *key, *block, *coordinates;
} names[LEVELS] = {[UPPER] = {"upper", "x", "u"}, [LOWER] = {"lower", "y", "v"}};

static void write_block(FILE *out, const level *own, size_t l) {
    const point start = solver_coordinates(own, own->start);
    fprintf(out, "  %s_blocks: {%s: {shape: [%zu], start: '", names[l].key, names[l].block, own->size);
    write_list(out, own->size, start.at);
    if (own->domain == BOX)
        fprintf(out, "', manifold: {use: box, min: %.17g, max: %.17g}}}\n", own->shift - own->unit,
                own->shift + own->unit);
    else
        fprintf(out, "', manifold: %s}}\n", own->domain == SPHERE ? "sphere" : "euclidean");
}

static void write_rotation(FILE *out, const level *own, size_t l) {
    fprintf(out, "    %s_rotation: ", names[l].block);
    for (size_t i = 0; i < MAX_SIZE; i++) {
        fputs(i == 0 ? "[" : ", ", out);
        write_list(out, own->size, own->rotation[i]);
    }
    fputs("]\n", out);
}

static void write_coordinates(FILE *out, const level *own, size_t l) {
    fprintf(out, "    %s: %s_rotation @ (%s - %.17g) / %.17g\n", own->bend != 0 ? "z" : names[l].coordinates,
            names[l].block, names[l].block, own->shift, own->unit);
    if (own->bend != 0)
        fprintf(out, "    %s: z - [0, %.17g, 0] * z[0] ** 2\n", names[l].coordinates, own->bend);
}

void write_run_file(const problem *given, FILE *out) {
    fputs("problem:\n  use: expression\n", out);
    for (size_t l = 0; l < LEVELS; l++) {
        const level *own = &given->levels[l];
        write_block(out, own, l);
        fprintf(out, "  %s: %.17g * (%s) + %.17g\n", names[l].key, own->factor, given->family->formulas[l],
                own->constant);
    }
    fprintf(out, "  let:\n%s", shared_formulas);
    for (size_t l = 0; l < LEVELS; l++)
        write_coordinates(out, &given->levels[l], l);
    fputs("  data:\n    p: ", out);
    write_list(out, PARAMETERS, given->p);
    fputs("\n", out);
    for (size_t l = 0; l < LEVELS; l++)
        write_rotation(out, &given->levels[l], l);
}
