/* "Converged" means solved, on random problems that are given with no settings and judged by brute force.
 *
 * GENERATED_FIRST and GENERATED_COUNT choose other seeds. Each offender is printed as a run file, and then a
 * table of the families, which is also printed whenever a variable is set. */
#include "generated.h"
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Every so many rounds of the families, each problem is solved again without its factors and constants. */
enum { DEFAULT_COUNT = 1000, TWIN_PERIOD = 6 };
/* The least fraction of the hard problems that must converge. */
#define LEAST_CONVERGED 0.75

static rblo_run *open_problem(const problem *given, const char *overrides) {
    char text[8192];
    FILE *out = fmemopen(text, sizeof text, "w");
    ck_assert_ptr_nonnull(out);
    write_run_file(given, out);
    ck_assert_int_eq(fclose(out), 0);
    return open_run(text, overrides);
}

static point block_of(const rblo_run *run, const problem *given, size_t l) {
    return family_coordinates(&given->levels[l],
                              rblo_run_block(run, l == UPPER ? RBLO_UPPER : RBLO_LOWER, 0)->values);
}

typedef struct result {
    bool converged, warned;
    point u, v;
    rblo_error verdict; /* with the first warning; or the message of a failure */
} result;

static result solve(const problem *given) {
    rblo_run *run = open_problem(given, "");
    result found = {0};
    if (rblo_run_solve(run, NULL, NULL, &found.verdict) == RBLO_OK) {
        const char *warning = rblo_run_warning(run, 0, NULL);
        found.converged = rblo_run_converged(run);
        found.warned = warning != NULL;
        snprintf(found.verdict.message, sizeof found.verdict.message, "%s%s%s", rblo_run_verdict(run),
                 warning ? " Warning: " : "", warning ? warning : "");
    }
    found.u = block_of(run, given, UPPER);
    found.v = block_of(run, given, LOWER);
    rblo_run_close(run);
    return found;
}

static void print_offender(const problem *given, const result *found, const char *reason) {
    const double *u = found->u.at, *v = found->v.at;
    const char *verdict = found->verdict.message;
    printf(
        "---\n# Seed %llu, %s: %s.\n# It ended at u = (%.6g, %.6g, %.6g), v = (%.6g, %.6g, %.6g).\n# %.*s\n",
        (unsigned long long)given->seed, given->family->name, reason, u[0], u[1], u[2], v[0], v[1], v[2],
        (int)strcspn(verdict, "\n"), verdict);
    write_run_file(given, stdout);
}

typedef struct tally {
    size_t problems, converged, wrong, troubled, unlike;
} tally;

static void judge(const problem *given, const result *found, tally *counts) {
    char reason[200] = "F has no lower bound";
    const difficulty kind = given->family->difficulty;
    counts->problems++;
    counts->converged += found->converged;
    if (found->converged && (kind == UNBOUNDED || refute(given, found->u, found->v, reason, sizeof reason))) {
        counts->wrong++;
        print_offender(given, found, format("it is called converged, but %s", reason));
    } else if (kind == HEALTHY && (!found->converged || found->warned)) {
        counts->troubled++;
        print_offender(given, found, "a healthy problem must converge with no warning");
    }
}

static void judge_twin(const problem *given, const result *found, tally *counts) {
    problem twin = *given;
    for (size_t l = 0; l < LEVELS; l++) {
        twin.levels[l].factor = 1;
        twin.levels[l].constant = 0;
    }
    const result other = solve(&twin);
    judge(&twin, &other, counts);
    if (other.converged == found->converged)
        return;
    counts->unlike++;
    print_offender(given, found, "its verdict differs from that of its twin, which follows");
    print_offender(&twin, &other, "the twin without factors and constants");
}

static void print_table(const tally *counts) {
    printf("...\n%-30s %9s %9s %9s %9s %9s\n", "family", "problems", "converged", "wrongly", "troubled",
           "unlike");
    for (size_t i = 0; i < family_count; i++)
        printf("%-30s %9zu %9zu %9zu %9zu %9zu\n", families[i]->name, counts[i].problems, counts[i].converged,
               counts[i].wrong, counts[i].troubled, counts[i].unlike);
    fflush(stdout);
}

START_TEST(converged_means_solved) {
    const char *first = getenv("GENERATED_FIRST"), *count = getenv("GENERATED_COUNT");
    const uint64_t begin = first ? strtoull(first, NULL, 10) : 0;
    const uint64_t end = begin + (count ? strtoull(count, NULL, 10) : DEFAULT_COUNT);
    ck_assert_msg(begin < end, "GENERATED_COUNT must be a positive number");
    tally *counts = NULL, all = {0}, hard = {0};
    ASSERT_OK(test_host()->allocate(test_host(), family_count, sizeof *counts, (void **)&counts));
    for (uint64_t seed = begin; seed < end; seed++) {
        const problem given = generate_problem(seed);
        const result found = solve(&given);
        judge(&given, &found, &counts[seed % family_count]);
        if (seed / family_count % TWIN_PERIOD == 0)
            judge_twin(&given, &found, &counts[seed % family_count]);
    }
    for (size_t i = 0; i < family_count; i++) {
        all.wrong += counts[i].wrong;
        all.troubled += counts[i].troubled;
        all.unlike += counts[i].unlike;
        hard.problems += families[i]->difficulty == HARD ? counts[i].problems : 0;
        hard.converged += families[i]->difficulty == HARD ? counts[i].converged : 0;
    }
    const bool passed = all.wrong + all.troubled + all.unlike == 0 &&
                        (double)hard.converged >= LEAST_CONVERGED * (double)hard.problems;
    if (!passed || first || count)
        print_table(counts);
    ck_assert_msg(
        passed,
        "%zu runs are wrongly called converged, %zu healthy ones are troubled, %zu are unlike their twins, "
        "and %zu of %zu hard ones converge",
        all.wrong, all.troubled, all.unlike, hard.converged, hard.problems);
}
END_TEST

/* ---- The judge itself. ---- */

/* The steps are too short to move x or y from their starts. */
START_TEST(the_run_file_and_the_compiled_objectives_agree) {
    for (uint64_t seed = 0; seed < 3 * family_count; seed++) {
        const problem given = generate_problem(seed);
        rblo_run *run = open_problem(
            &given, "estimator=ad lower.steps=1 upper.stepsize.use=constant "
                    "upper.stepsize.size=1e-40 lower.stepsize.use=constant lower.stepsize.size=1e-40");
        ck_assert_int_eq(rblo_run_step(run, NULL), RBLO_OK);
        const point u = block_of(run, &given, UPPER), v = block_of(run, &given, LOWER);
        for (size_t l = 0; l < LEVELS; l++) {
            const level *own = &given.levels[l];
            const double expected = given.family->objectives[l](u.at, v.at, given.p);
            const double found = rblo_run_value(run, l == UPPER ? "upper_objective" : "lower_objective");
            ck_assert_double_eq_tol((found - own->constant) / own->factor, expected,
                                    1e-9 * (1 + fabs(expected)));
            ck_assert_double_le(relative_error(MAX_SIZE, (l == UPPER ? u : v).at, own->start.at), 1e-12);
        }
        rblo_run_close(run);
    }
}
END_TEST

/* Points whose status is known in closed form, for p = 0. */
static const struct {
    const char *family;
    point u, v;
    const char *fault; /* NULL at a local solution */
} known[] = {
    {"start_on_a_plateau", {{0}}, {{0}}, NULL},
    {"start_on_a_plateau", {{5}}, {{5}}, "F is lower"},
    {"start_on_a_plateau", {{0}}, {{0.01}}, "descent from y"},
    {"towards_a_saddle", {{0, 1}}, {{0, 1}}, NULL},
    {"towards_a_saddle", {{0}}, {{0}}, "F is lower"},
    {"towards_an_inflection", {{0}}, {{0}}, "F is lower"},
    {"curved_kink", {{0}}, {{0}}, NULL},
    {"curved_kink", {{0.02}}, {{0.02}}, "F is lower"},
    {"minimum_where_y_meets_a_bound", {{1}}, {{1}}, NULL},
    {"kink_with_a_level_side", {{1}}, {{1}}, "F is lower"},
    {"well_that_splits", {{1.25}}, {{-1.118034}}, NULL},
    {"well_that_splits", {{1.5}}, {{0}}, "descent from y"},
    {"eigenvectors_that_swap", {{1 - 1e-5}}, {{1}}, NULL},
    {"eigenvectors_that_swap", {{1 + 1e-7}}, {{1}}, NULL},
    {"eigenvectors_that_swap", {{2}}, {{0, 1}}, NULL},
    {"eigenvectors_that_swap", {{0.9}}, {{1}}, "F is lower"},
    {"wells_that_swap", {{1}}, {{0.930403}}, "a restart of y"},
};

START_TEST(brute_force_tells_solutions_from_other_points) {
    uint64_t seed = 0;
    while (strcmp(families[seed]->name, known[_i].family) != 0)
        ck_assert_uint_lt(++seed, family_count);
    problem given = generate_problem(seed);
    memset(given.p, 0, sizeof given.p);
    char reason[200] = "";
    const bool refuted = refute(&given, known[_i].u, known[_i].v, reason, sizeof reason);
    ck_assert_msg(refuted == (known[_i].fault != NULL), "%s: '%s'", known[_i].family, reason);
    if (refuted)
        ASSERT_CONTAINS(reason, known[_i].fault);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_run_file_and_the_compiled_objectives_agree);
    tcase_add_loop_test(tests, brute_force_tells_solutions_from_other_points, 0, COUNT(known));
    tcase_add_test(tests, converged_means_solved);
}
