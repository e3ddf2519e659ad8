/* The run clean-labels, on tables whose wrong labels are known. */
#include "support.h"

#include <rblo/kit/random.h>

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 3000, FEATURES = 6 };

/* Class k is a standard normal about `distance` times the k-th axis. */
typedef struct recipe {
    size_t rows, classes;
    double distance;
    double noise;    /* the fraction of wrong labels */
    bool systematic; /* a wrong label is the next class, not any */
    bool rescaled;   /* the features have wild units */
    bool mirrored;   /* half of each class lies about the opposite point, so no linear model fits */
    bool regional;   /* labels are wrong only where the last feature exceeds ½, which is 31% of the rows */
} recipe;

typedef struct finding {
    bool wrong, suspect;
    double probability;
} finding;

static finding findings[MOST_ROWS];

/* Sets each finding's `wrong`. */
static void write_blobs(const char *path, recipe table) {
    static const double units[FEATURES] = {1e-200, 1e200, -3e7, 1e-9, 1, 40};
    const rblo_host *host = test_host();
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    fputs("a,b,c,d,e,f,label\n", file);
    for (size_t i = 0; i < table.rows; i++) {
        double x[FEATURES];
        const size_t truth = i % table.classes;
        rblo_random_normal(host, FEATURES, 1, x);
        x[truth] += table.mirrored && i / table.classes % 2 ? -table.distance : table.distance;
        for (size_t j = 0; j < FEATURES; j++)
            fprintf(file, "%.12g,", table.rescaled ? (x[j] + 1000) * units[j] : x[j]);
        findings[i].wrong =
            rblo_random_uniform(host) < table.noise && (!table.regional || x[FEATURES - 1] > 0.5);
        const size_t shift = table.systematic ? 1 : 1 + rblo_random_below(host, table.classes - 1);
        fprintf(file, "%zu\n", (truth + findings[i].wrong * shift) % table.classes);
    }
    fclose(file);
}

static void write_both(recipe table) {
    write_blobs("trusted.csv", (recipe){table.rows / 5, table.classes, table.distance,
                                        .rescaled = table.rescaled, .mirrored = table.mirrored});
    write_blobs("noisy.csv", table);
}

static const char with_trusted[] = "problem.validation=trusted.csv";

/* Runs on noisy.csv, and fills in the findings from suspects.csv, which must be in order. */
static outcome clean(const char *options) {
    const outcome result =
        shell("rblo run clean-labels problem.train=noisy.csv --out out --force --quiet %s", options);
    ASSERT_EXIT(result, 0);
    double previous = 1;
    const char *cells = shell("awk -F, 'NR > 1 {print $1, $(NF - 1), $NF}' out/suspects.csv").out;
    for (char *end = NULL; *cells; cells = end + 1) {
        finding *row = &findings[strtoul(cells, &end, 10)];
        row->probability = strtod(end, &end);
        row->suspect = strtol(end, &end, 10);
        ck_assert(row->probability >= 0 && row->probability <= previous);
        ck_assert(row->suspect ? row->probability > 0.25 : row->probability <= 0.5);
        previous = row->probability;
    }
    return result;
}

static double f1_score(size_t rows) {
    size_t caught = 0, total = 0;
    for (const finding *row = findings; row < findings + rows; row++) {
        caught += row->wrong && row->suspect;
        total += (size_t)row->wrong + row->suspect;
    }
    return 2 * (double)caught / (double)total;
}

static const recipe tables[] = {
    {600, 2, 4, 0.05},
    {600, 5, 4, 0.45},
    {600, 4, 4, 0.45, .systematic = true},
    {600, 6, 4, 0.2, .rescaled = true},
    {600, 3, 5, 0.15, .mirrored = true},
};

START_TEST(wrong_labels_are_found_with_no_setting_and_no_warning) {
    write_both(tables[_i]);
    const outcome result = clean(with_trusted);
    ck_assert_str_eq(result.err, "");
    ASSERT_CONTAINS(result.out, " of 600 rows are suspect");
    ck_assert_double_gt(f1_score(600), 0.9);
}
END_TEST

/* Most rows carry the next class's label, so only the trusted rows can tell which side is right. */
START_TEST(the_upper_level_turns_weight_away_from_wrong_labels) {
    write_both((recipe){600, 3, 4, 0.6, .systematic = true});
    clean(with_trusted);
    ck_assert_double_gt(f1_score(600), 0.95);
    clean("problem.validation=trusted.csv upper.stepsize.initial=1e9");
    ck_assert_double_lt(f1_score(600), 0.7);
}
END_TEST

static size_t count_flags(size_t rows) {
    size_t flagged = 0;
    for (size_t i = 0; i < rows; i++)
        flagged += findings[i].suspect;
    return flagged;
}

/* In both tables, the best linear classifier errs on a quarter of the rows or more. */
START_TEST(right_labels_are_left_alone_where_classes_overlap_or_curve) {
    write_both(_i ? (recipe){1000, 3, 4, .mirrored = true} : (recipe){1000, 3, 1.5});
    ASSERT_CONTAINS(clean(with_trusted).out, "They do not prove that any is");
    ck_assert_uint_lt(count_flags(1000), 10);
}
END_TEST

START_TEST(mistakes_in_one_region_are_found_counted_and_named) {
    write_both(
        (recipe){MOST_ROWS, _i ? 2 : 4, 4, 0.42, .systematic = true, .mirrored = _i, .regional = true});
    const outcome result = clean(with_trusted);
    double expected = 0, wrong = 0;
    for (const finding *row = findings; row < findings + MOST_ROWS; row++) {
        expected += row->probability;
        wrong += row->wrong;
    }
    ck_assert_double_gt(f1_score(MOST_ROWS), 0.9);
    ck_assert_double_eq_tol(expected / wrong, 1, 0.15);
    if (_i) /* the upper level, whose model is linear, finds too few of these by itself */
        ASSERT_CONTAINS(result.err, "seem to depend on the features");
}
END_TEST

/* Classes 0 and 1 overlap, and class 2 is easy. Most trusted rows are of class 2, so they are predicted
 * better than the noisy rows, though no label is wrong. */
START_TEST(trusted_rows_of_easy_classes_prove_no_noise) {
    write_both((recipe){1500, 3, 1.5});
    ASSERT_EXIT(
        shell("for table in noisy trusted; do awk -F, -v OFS=, -v table=$table "
              "'NR == 1 {print; next} $7 == 2 {$3 += 6; print; next} table == \"noisy\" || NR %% 4 == 0' "
              "$table.csv >new.csv && mv new.csv $table.csv; done"),
        0);
    ASSERT_CONTAINS(clean(with_trusted).out, "They do not prove that any is");
    ck_assert_uint_lt(count_flags(1500), 15);
}
END_TEST

/* The class is the ring about the origin that a row lies in, blurred a little. The classifiers are unsure
 * between neighbouring rings, and must find the two coordinates among 3 useless columns of 20 words. */
static void write_rings(const char *path, size_t rows, double noise) {
    const rblo_host *host = test_host();
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    fputs("p,q,r,x,y,label\n", file);
    for (size_t i = 0; i < rows; i++) {
        double x[3];
        rblo_random_normal(host, 3, 1, x);
        const size_t ring = (size_t)fmin(2 * fabs(hypot(x[0], x[1]) + 0.05 * x[2]), 4);
        for (int column = 0; column < 3; column++)
            fprintf(file, "w%zu,", (size_t)rblo_random_below(host, 20));
        findings[i].wrong = rblo_random_uniform(host) < noise;
        fprintf(file, "%g,%g,%zu\n", x[0], x[1],
                (ring + findings[i].wrong * (1 + rblo_random_below(host, 4))) % 5);
    }
    fclose(file);
}

START_TEST(random_mistakes_are_found_among_neighbouring_classes_and_useless_words) {
    write_rings("trusted.csv", 300, 0);
    write_rings("noisy.csv", 1500, 0.15);
    clean(with_trusted);
    ck_assert_double_gt(f1_score(1500), 0.87);
}
END_TEST

START_TEST(too_few_trusted_rows_bring_a_warning) {
    write_blobs("trusted.csv", (recipe){40, 2, 2});
    write_blobs("noisy.csv", (recipe){500, 2, 2});
    ASSERT_CONTAINS(clean(with_trusted).err, "cannot tell how many labels are wrong");
}
END_TEST

START_TEST(probabilities_are_calibrated) {
    enum { BINS = 5 };
    double expected[BINS] = {0}, found[BINS] = {0}, counts[BINS] = {0};
    write_both((recipe){MOST_ROWS, 3, 2, 0.3, .systematic = _i});
    clean(with_trusted);
    for (const finding *row = findings; row < findings + MOST_ROWS; row++) {
        const size_t bin = (size_t)(row->probability * (BINS - 1e-9));
        expected[bin] += row->probability;
        found[bin] += row->wrong;
        counts[bin]++;
    }
    for (size_t bin = 0; bin < BINS; bin++) /* three standard errors of the emptiest bin */
        ck_assert_double_eq_tol(expected[bin] / counts[bin], found[bin] / counts[bin], 0.12);
}
END_TEST

START_TEST(without_trusted_rows_it_works_and_says_that_it_is_weaker) {
    const recipe table = _i ? (recipe){120, 3, 4, 0.35} : (recipe){600, 4, 4, 0.2};
    const int draws = _i ? 10 : 1; /* a small table's score varies widely */
    double sum = 0;
    for (int draw = 0; draw < draws; draw++) {
        write_blobs("noisy.csv", table);
        ASSERT_CONTAINS(clean("").out, "This is weaker");
        sum += f1_score(table.rows);
    }
    ck_assert_double_gt(sum / draws, 0.9);
}
END_TEST

START_TEST(features_that_say_too_little_bring_a_warning) {
    write_both((recipe){300, 3, 0});
    ASSERT_CONTAINS(clean("").err, "many right labels may be flagged");
    ASSERT_CONTAINS(clean(with_trusted).err, "hardly better than chance");
    write_both((recipe){1000, 2, 0.4});
    ASSERT_CONTAINS(clean("").err, "many right labels may be flagged");
    ASSERT_CONTAINS(clean(with_trusted).err, "how many labels are wrong");
}
END_TEST

/* The trusted rows lack class 3; class 7 is one row among those of class 0, and class 8 is two rows. */
START_TEST(a_rare_or_untrusted_class_is_not_condemned) {
    write_blobs("trusted.csv", (recipe){120, 3, 4});
    write_blobs("noisy.csv", (recipe){600, 4, 4, 0.1});
    ASSERT_EXIT(shell("printf '4,0,0,0,0,0,7\\n0,1,0,0,4,0,8\\n0,0,1,0,3,-1,8\\n' >>noisy.csv"), 0);
    clean(with_trusted);
    ck_assert(!findings[600].suspect && !findings[601].suspect && !findings[602].suspect);
    ck_assert_double_gt(f1_score(603), 0.9);
}
END_TEST

START_TEST(threads_and_resuming_change_no_bit) {
    write_both((recipe){MOST_ROWS, 3, 3, 0.3});
    const char *run = format("rblo run clean-labels problem.train=noisy.csv %s", _i ? with_trusted : "");
    ASSERT_EXIT(shell("%s --threads 1 --out whole && %s --threads 3 upper.steps=2 --out parts && "
                      "%s --threads 3 --out parts --resume",
                      run, run, run),
                0);
    ASSERT_EXIT(
        shell("cmp whole/suspects.csv parts/suspects.csv && cmp whole/classifier.json parts/classifier.json"),
        0);
}
END_TEST

/* The colour alone gives the label, and row 7's is wrong. */
static void write_mixed(void) {
    FILE *file = fopen("noisy.csv", "w");
    ck_assert_ptr_nonnull(file);
    fputs("ticket_id,colour,size,leak,label\n", file);
    for (int i = 0; i < 60; i++) {
        const bool first = (i % 3 == 0) != (i == 7);
        fprintf(file, "%s%03d,%s,%s,%d,%s\n", i == 7 ? "=\033[2J\xc2\x9b" : "", i,
                (const char *[]){"\"red \"\"A\"\"\"", "green", "blue"}[i % 3],
                i % 10 == 0 ? "" : format("%d.5", i % 7), first, first ? "@yes" : "no");
    }
    fclose(file);
}

START_TEST(a_mixed_table_works_and_its_text_stays_text) {
    write_mixed();
    const outcome result = clean("problem.ignore=leak");
    ASSERT_CONTAINS(result.out, "1 of 60 rows is suspect");
    ASSERT_CONTAINS(result.out, "row 7, id '=?[2J?007': labelled '@yes', likely 'no'");
    ASSERT_CONTAINS(result.err, "6 of them in column 'size'");
    const char *csv = read_file("out/suspects.csv", NULL);
    ASSERT_CONTAINS(csv,
                    "row,ticket_id,weight,given_label,predicted_label,trust,probability_wrong,suspect\n7,'=");
    ASSERT_CONTAINS(csv, ",'@yes,no,");
    ASSERT_CONTAINS(csv, "\n8,008,");
}
END_TEST

/* Both tables have a percentage, a price and a word, and every ninth noisy label is wrong. */
static void write_plain_pair(void) {
    ASSERT_EXIT(
        shell("seq 240 | awk -v OFS=, 'NR == 1 {h = \"rate,price,open,label\"; print h >\"noisy.csv\"; "
              "print h >\"trusted.csv\"} {k = $1 %% 2; print 5 * k + $1 %% 7 / 2, 600 + 37 * ($1 %% 23), "
              "$1 %% 3 ? \"yes\" : \"no\", ($1 <= 200 && $1 %% 9 == 0 ? 1 - k : k) "
              ">($1 <= 200 ? \"noisy.csv\" : \"trusted.csv\")}'"),
        0);
}

static const struct {
    const char *edit, *options;
} respellings[] = {
    {"sed -Ei '2,$s/,/%,/' noisy.csv trusted.csv", ""},
    {"sed -Ei 's/,1([0-9]{3}),/,\"1,\\1\",/' noisy.csv trusted.csv", ""},
    {"sed -Ei 's/,1([0-9]{3}),/,\"$1,\\1\",/; s/,([0-9]{3}),/,$\\1,/' noisy.csv trusted.csv", ""},
    {"sed -i 's/yes/YES/; s/no/No/' trusted.csv", ""},
    {"sed -i '1d; s/,/:/g' noisy.csv trusted.csv", "problem.header=false 'problem.delimiter=\":\"'"},
};

START_TEST(another_spelling_of_the_tables_gives_the_same_result) {
    write_plain_pair();
    ASSERT_CONTAINS(clean(with_trusted).out, "22 of 200 rows are suspect");
    ASSERT_EXIT(shell("cp out/suspects.csv plain.csv && %s", respellings[_i].edit), 0);
    ck_assert_str_eq(clean(format("%s %s", with_trusted, respellings[_i].options)).err, "");
    ASSERT_EXIT(shell("cmp out/suspects.csv plain.csv"), 0);
}
END_TEST

static const struct {
    const char *edit, *column;
} differences[] = {
    {"sed -i 's/yes/1/; s/no/0/' trusted.csv", "'open'"},
    {"sed -Ei 's/,([0-9]{3,4}),/,\\1e3,/' trusted.csv", "'price'"},
    {"sed -Ei '2,$s/,/e-2,/' trusted.csv", "'rate'"},
};

START_TEST(tables_that_are_plainly_unlike_bring_a_warning) {
    write_plain_pair();
    ASSERT_EXIT(shell("%s", differences[_i].edit), 0);
    ASSERT_CONTAINS(clean(with_trusted).err, format("in these columns: %s\n", differences[_i].column));
}
END_TEST

START_TEST(a_row_with_no_label_is_left_out_and_the_others_keep_their_numbers) {
    write_plain_pair();
    ASSERT_EXIT(shell("sed -Ei '2,4s/.$//' noisy.csv"), 0);
    const outcome result = clean(with_trusted);
    ASSERT_CONTAINS(result.err, "rows with no label are left out: 3 in ");
    ASSERT_CONTAINS(result.out, "22 of 197 rows are suspect");
    for (size_t row = 3; row < 200; row++)
        ck_assert_int_eq(findings[row].suspect, row % 9 == 8);
}
END_TEST

START_TEST(columns_of_free_text_are_left_out_by_name) {
    ASSERT_EXIT(shell("seq 30 | awk 'BEGIN {print \"x,note,day,label\"} {print $1 %% 2, \"n\" $1, \"May \" "
                      "$1, $1 %% 2}' "
                      "OFS=, >noisy.csv"),
                0);
    ASSERT_CONTAINS(clean("").err, "left out: 'note', 'day'.");
}
END_TEST

static double number_at(const json_t *object, const char *key, size_t index) {
    const json_t *value = json_array_get(json_object_get(object, key), index);
    ck_assert_msg(json_is_number(value), "%s has no number %zu", key, index);
    return json_number_value(value);
}

/* With two equal classes, the true log-odds are distance · (x_0 − x_1), in whatever units. */
START_TEST(the_saved_classifier_is_the_calibrated_one) {
    write_both((recipe){MOST_ROWS, 2, 1.5, 0.2, .rescaled = true});
    clean(with_trusted);
    json_t *saved = json_load_file("out/classifier.json", 0, NULL);
    ck_assert_ptr_nonnull(saved);
    const double x[FEATURES] = {1001e-200, 1000e200, -3e10, 1000e-9, 1000, 40000};
    double odds = number_at(saved, "bias", 0) - number_at(saved, "bias", 1);
    for (size_t j = 0; j < FEATURES; j++) {
        const json_t *column = json_array_get(json_object_get(saved, "columns"), j);
        const double u = (x[j] - json_number_value(json_object_get(column, "centre"))) /
                         json_number_value(json_object_get(column, "spread"));
        odds += u * (number_at(column, "slopes", 0) - number_at(column, "slopes", 1));
    }
    ck_assert_double_eq_tol(odds, 1.5, 0.4);
    json_decref(saved);
}
END_TEST

START_TEST(the_saved_classifier_spells_its_words) {
    write_mixed();
    clean("problem.ignore=leak");
    json_t *saved = json_load_file("out/classifier.json", 0, NULL);
    const json_t *columns = json_object_get(saved, "columns");
    const json_t *words = json_object_get(json_array_get(columns, 0), "words");
    ck_assert_str_eq(json_string_value(json_array_get(json_object_get(saved, "classes"), 0)), "@yes");
    ck_assert_double_gt(number_at(words, "red \"A\"", 0), number_at(words, "blue", 0) + 1);
    ck_assert_double_finite(number_at(json_array_get(columns, 1), "missing", 1));
    json_decref(saved);
}
END_TEST

static const struct {
    const char *table, *message;
} mistakes[] = {
    {"printf 'a,label\\n1,x\\n2,x\\n'", "two classes or more"},
    {"printf 'a,label\\n1,x\\n1,y\\n'", "no column can serve as a feature"},
    {"seq -f 1.5,%g.5 30", "30 different labels"},
    {"printf 'a,label\\n1,x\\n2,y\\n' | tr xy pq >trusted.csv; printf 'a,label\\n1,x\\n2,y\\n'",
     "no label in common"},
};

START_TEST(a_table_that_cannot_be_cleaned_is_refused) {
    ASSERT_EXIT(shell("(%s) >noisy.csv; test -e trusted.csv || cp noisy.csv trusted.csv", mistakes[_i].table),
                0);
    const outcome result = shell("rblo run clean-labels problem.train=noisy.csv %s", with_trusted);
    ASSERT_EXIT(result, 2);
    ASSERT_CONTAINS(result.err, mistakes[_i].message);
}
END_TEST

/* The manifest's example has no trusted rows; here they lack one class, so F has rows of both tables. */
START_TEST(derivatives_agree_with_finite_differences) {
    write_blobs("trusted.csv", (recipe){12, 2, 2});
    write_blobs("noisy.csv", (recipe){40, 3, 2, 0.2});
    ASSERT_EXIT(
        shell("rblo check clean-labels problem.train=noisy.csv %s problem.precision=double", with_trusted),
        0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, wrong_labels_are_found_with_no_setting_and_no_warning, 0, COUNT(tables));
    tcase_add_test(tests, the_upper_level_turns_weight_away_from_wrong_labels);
    tcase_add_loop_test(tests, right_labels_are_left_alone_where_classes_overlap_or_curve, 0, 2);
    tcase_add_loop_test(tests, mistakes_in_one_region_are_found_counted_and_named, 0, 2);
    tcase_add_test(tests, trusted_rows_of_easy_classes_prove_no_noise);
    tcase_add_test(tests, random_mistakes_are_found_among_neighbouring_classes_and_useless_words);
    tcase_add_test(tests, too_few_trusted_rows_bring_a_warning);
    tcase_add_loop_test(tests, probabilities_are_calibrated, 0, 2);
    tcase_add_loop_test(tests, without_trusted_rows_it_works_and_says_that_it_is_weaker, 0, 2);
    tcase_add_test(tests, features_that_say_too_little_bring_a_warning);
    tcase_add_test(tests, a_rare_or_untrusted_class_is_not_condemned);
    tcase_add_loop_test(tests, threads_and_resuming_change_no_bit, 0, 2);
    tcase_add_test(tests, a_mixed_table_works_and_its_text_stays_text);
    tcase_add_loop_test(tests, another_spelling_of_the_tables_gives_the_same_result, 0, COUNT(respellings));
    tcase_add_loop_test(tests, tables_that_are_plainly_unlike_bring_a_warning, 0, COUNT(differences));
    tcase_add_test(tests, a_row_with_no_label_is_left_out_and_the_others_keep_their_numbers);
    tcase_add_test(tests, columns_of_free_text_are_left_out_by_name);
    tcase_add_test(tests, the_saved_classifier_is_the_calibrated_one);
    tcase_add_test(tests, the_saved_classifier_spells_its_words);
    tcase_add_loop_test(tests, a_table_that_cannot_be_cleaned_is_refused, 0, COUNT(mistakes));
    tcase_add_test(tests, derivatives_agree_with_finite_differences);
}
