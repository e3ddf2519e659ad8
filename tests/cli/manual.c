/* Runs the commands of the README and the manual, compares what they print with what the pages show, and
 * follows the pages' links. */
#include "support.h"

#include "system/files.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* These run as they are written, must end well, and show their output. */
static const char *const guides[] = {"README.md",
                                     "docs/guides/getting-started.md",
                                     "docs/guides/hyperparameters.md",
                                     "docs/guides/reweighting.md",
                                     "docs/guides/meta-learning.md",
                                     "docs/guides/game.md",
                                     "docs/guides/manifold.md"};

/* These run at a small size. tests/package/ covers the pages that build and install things. */
static const char *const pages[] = {"docs/checking.md",    "docs/geometry.md",    "docs/methods.md",
                                    "docs/outputs.md",     "docs/problems.md",    "docs/runs.md",
                                    "docs/sweeps.md",      "docs/results.md",     "docs/labels.md",
                                    "docs/constraints.md", "docs/convergence.md", "docs/formulas.md"};

/* A sweep is too long to run in full, and its shortened runs would warn. */
static const char shortening_of_sweeps[] =
    "set -e\n"
    "rblo() {\n"
    "  case $1 in\n"
    "  sweep) command rblo \"$@\" seeds=1 upper.steps=2 lower.steps=3 --quiet >sweep.log ;;\n"
    "  *) command rblo \"$@\" ;;\n"
    "  esac\n"
    "}\n";

static const char shortening[] =
    "set -e\n"
    "rblo() {\n"
    "  case $1:$2 in\n"
    "  run:similarity) command rblo \"$@\" upper.steps=20 lower.steps=3 ;;\n"
    "  run:*) command rblo \"$@\" lower.steps=3 ;;\n"
    "  sweep:*) command rblo \"$@\" seeds=1 upper.steps=2 lower.steps=3 $DRY ;;\n"
    "  *) command rblo \"$@\" ;;\n"
    "  esac\n"
    "}\n";

/* The text of the next code block in that language from `*rest` on; or NULL. */
static const char *next_block(const char **rest, const char *language) {
    const char *fence = format("\n```%s\n", language), *start = strstr(*rest, fence);
    if (!start)
        return NULL;
    start += strlen(fence);
    *rest = strstr(start, "```\n");
    return format("%.*s", (int)(*rest - start), start);
}

/* Writes the files that a page's commands read. A YAML block that opens with a file's name is that file. */
static void write_inputs(const char *text) {
    const char *block = NULL;
    while ((block = next_block(&text, "yaml")))
        if (strncmp(block, "# ", 2) == 0)
            write_text(format("%.*s", (int)strcspn(block + 2, "\n"), block + 2), block);
    write_table("noisy.csv", 60, 4, 3);
    write_table("trusted.csv", 30, 4, 3);
    write_dataset("mnist", 100, 6, 5);
    ASSERT_EXIT(shell("ln -s '%s/docs' docs", SOURCE_ROOT), 0);
}

/* Runs a page's shell blocks as one script, after `preamble`. The N-th block, from 0, prints to printed.N. */
static outcome run_commands(const char *text, const char *preamble) {
    write_inputs(text);
    const char *script = preamble, *block = NULL;
    for (int i = 0; (block = next_block(&text, "sh")); i++)
        script = format("%s{\n%s} >printed.%d\n", script, block, i);
    ck_assert_ptr_ne(script, preamble);
    write_text("page.sh", script);
    return shell("bash page.sh");
}

START_TEST(a_pages_commands_work) {
    /* tests/sweep/ runs every shipped sweep, so the results page only has its commands checked. */
    const char *preamble = format("DRY=%s\n%s", strstr(pages[_i], "results") ? "--dry-run" : "", shortening);
    ASSERT_EXIT(run_commands(read_file(format("%s/%s", SOURCE_ROOT, pages[_i]), NULL), preamble), 0);
}
END_TEST

static bool starts_number(const char *text) {
    return isdigit((unsigned char)text[*text == '-']);
}

/* Whether `printed` is what a page has `shown`, in which a line of "…" stands for any lines. Numbers need
 * only agree to the accuracy of a converged run, since their last digits depend on the kernel. A
 * multiplier is a violation divided by a small number, so it has one digit fewer. */
static bool matches(const char *shown, const char *printed) {
    static const char ellipsis[] = "…\n";
    static const char multiplier[] = "multiplier ";
    const double absolute_tolerance = 1e-6;
    double relative_tolerance = 1e-3;
    while (*shown) {
        if (strncmp(shown, ellipsis, strlen(ellipsis)) == 0) {
            const char *end_of_line = strchr(printed, '\n');
            return matches(shown + strlen(ellipsis), printed) ||
                   (end_of_line && matches(shown, end_of_line + 1));
        }
        if (strncmp(shown, multiplier, strlen(multiplier)) == 0)
            relative_tolerance = 1e-2;
        if (starts_number(shown) && starts_number(printed)) {
            char *after_shown = NULL, *after_printed = NULL;
            const double expected = strtod(shown, &after_shown), found = strtod(printed, &after_printed);
            if (fabs(found - expected) > relative_tolerance * fabs(expected) + absolute_tolerance)
                return false;
            shown = after_shown;
            printed = after_printed;
            relative_tolerance = 1e-3;
        } else if (*shown++ != *printed++)
            return false;
    }
    return *printed == '\0';
}

START_TEST(output_may_differ_only_in_rounding_and_left_out_lines) {
    ck_assert(matches("x  [2, -1e-09]\n", "x  [1.99999, 0]\n"));
    ck_assert(matches("…\nb  2\n…\n", "a  1\nb  2\nc  3\nd  4\n"));
    ck_assert(matches("multiplier 2\n", "multiplier 2.01\n"));
    ck_assert(!matches("multiplier 2\nx  2\n", "multiplier 2\nx  2.01\n"));
    ck_assert(!matches("x  2\n", "x  2.01\n"));
    ck_assert(!matches("x  2\n", "x  -2\n"));
    ck_assert(!matches("x  2\n", "x  nan\n"));
    ck_assert(!matches("x  2\n", "x  2\ny  3\n"));
    ck_assert(!matches("x  2\ny  3\n", "x  2\n"));
    ck_assert(!matches("…\nconverged\n", "x  2\nnot converged\n"));
}
END_TEST

/* A text block right after a shell block is its output. */
START_TEST(a_guides_commands_print_what_it_shows) {
    const char *rest = read_file(format("%s/%s", SOURCE_ROOT, guides[_i]), NULL);
    const outcome result = run_commands(rest, shortening_of_sweeps);
    ASSERT_EXIT(result, 0);
    ck_assert_msg(!strstr(result.err, "warning"), "%s: %s", guides[_i], result.err);
    static const char before_output[] = "```\n\n```text\n";
    int compared = 0;
    for (int i = 0; next_block(&rest, "sh"); i++) {
        const char *printed = read_file(format("printed.%d", i), NULL);
        ck_assert_msg(!strstr(printed, "not converged"), "%s: %s", guides[_i], printed);
        if (strncmp(rest, before_output, strlen(before_output)) != 0)
            continue;
        const char *shown = next_block(&rest, "text");
        ck_assert_msg(matches(shown, printed), "%s shows\n%s\nbut its command prints\n%s", guides[_i], shown,
                      printed);
        compared++;
    }
    ck_assert_int_gt(compared, 0);
}
END_TEST

/* A heading's anchor is its words in lower case, joined by hyphens. */
START_TEST(links_lead_to_headings) {
    const outcome broken = shell(
        "cd -P '%s' && for page in README.md docs/*.md docs/*/*.md; do\n"
        "  sed -n 's/^#\\+ //p' $page | tr 'A-Z ' a-z- | tr -cd 'a-z0-9_\\n-' | sed \"s|^|$PWD/$page#|\"\n"
        "done >\"$OLDPWD/anchors\"\n"
        "grep -o '](\\([a-z./-]*\\)#[^)]*' README.md docs/*.md docs/*/*.md | sed 's/:](/#/' |\n"
        "  while IFS='#' read -r page file anchor; do\n"
        "    echo \"$(realpath $(dirname $page)/${file:-$(basename $page)})#$anchor\"\n"
        "  done | tee \"$OLDPWD/links\" | grep -vxFf \"$OLDPWD/anchors\"",
        SOURCE_ROOT);
    ASSERT_CONTAINS(read_file("links", NULL), "/docs/outputs.md#resuming\n");
    ck_assert_str_eq(broken.out, "");
}
END_TEST

START_TEST(links_lead_to_files) {
    const outcome links = shell(
        "cd '%s' && for page in README.md docs/*.md docs/*/*.md; do "
        "grep -o '](\\([a-z./-]*\\.\\(md\\|svg\\|csv\\)\\)' $page | sed \"s|^](|$(dirname $page)/|\"; done",
        SOURCE_ROOT);
    ck_assert_uint_gt(strlen(links.out), 1000);
    for (const char *link = links.out; *link; link = strchr(link, '\n') + 1) {
        const char *path = format("%s/%.*s", SOURCE_ROOT, (int)strcspn(link, "\n"), link);
        ck_assert_msg(is_file(path), "%s is linked to, but does not exist", path);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_pages_commands_work, 0, COUNT(pages));
    tcase_add_test(tests, output_may_differ_only_in_rounding_and_left_out_lines);
    tcase_add_loop_test(tests, a_guides_commands_print_what_it_shows, 0, COUNT(guides));
    tcase_add_test(tests, links_lead_to_files);
    tcase_add_test(tests, links_lead_to_headings);
}
