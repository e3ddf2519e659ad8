/* The man page, the completion and the bootstrap script. */
#include "projects.h"

#include <string.h>

/* What the last of `words` completes to, one to a line. They are split as bash would split them. */
static const char *complete(const char *words) {
    write_text("complete.bash", format("source '%s/core/package/completion.bash'\n"
                                       "COMP_WORDS=(rblo %s)\n"
                                       "COMP_CWORD=$((${#COMP_WORDS[@]} - 1))\n"
                                       "_rblo rblo\n"
                                       "printf '%%s\\n' \"${COMPREPLY[@]}\"\n",
                                       SOURCE_ROOT, words));
    const outcome result = shell("bash complete.bash");
    ck_assert_str_eq(result.err, "");
    return result.out;
}

/* Takes the first line off `*text`; NULL if there is none. */
static const char *take_line(const char **text) {
    const size_t length = strcspn(*text, "\n");
    const char *line = length ? format("%.*s", (int)length, *text) : NULL;
    *text += length + ((*text)[length] == '\n');
    return line;
}

START_TEST(every_command_and_option_is_covered) {
    const char *commands = shell("rblo --help | awk '/^  rblo / { print $2 }'").out;
    size_t covered = 0;
    for (const char *command = NULL; (command = take_line(&commands));) {
        ASSERT_CONTAINS(complete("''"), format("%s\n", command));
        const char *section = shell("sed 's/\\\\-/-/g' '%s/core/package/rblo.1' | "
                                    "awk '/^.S[SH]/ { inside = $3 == \"%s\" } inside'",
                                    SOURCE_ROOT, command)
                                  .out;
        ASSERT_CONTAINS(section, command);
        const char *offered = complete(format("%s -", command));
        const char *options =
            shell("rblo %s --help | grep -o -e '--[a-z-]*' | grep -vx -e --help", command).out;
        for (const char *option = NULL; (option = take_line(&options)); covered++) {
            ASSERT_CONTAINS(section, option);
            ASSERT_CONTAINS(offered, format("%s\n", option));
        }
    }
    ck_assert_uint_ge(covered, 20);
}
END_TEST

static const struct {
    const char *words, *offered;
} completions[] = {
    {"ch", "check\n"},
    {"run lat", "latitude\n"},
    {"run my", "my $(run).yaml\n"},
    {"run latitude estimator = rb", "rbda\n"},
    {"run latitude lower.retraction = cay", "cayley\n"},
    {"run latitude lower.w", "lower.warm_start=\n"},
    {"run latitude --out r", "results\n"},
    {"report --format = la", "latex\n"},
    {"report --against gr", "gradients\n"},
    {"check retraction spd/s", "spd/second-order\n"},
    {"check optimizer lb", "lbfgs\n"},
    {"run latitude upper.optimizer = ad", "adam\n"},
    {"run latitude lower.o", "lower.optimizer=\n"},
    {"new opt", "optimizer\n"},
    {"show barz", "barzilai-borwein\n"},
    {"show run las", "lasso\n"},
    {"show toll", "tolls\n"},
    {"list sw", "sweeps\n"},
    {"new ret", "retraction\n"},
    {"new retraction mine --manifold sti", "stiefel\n"},
};

START_TEST(word_is_completed) {
    write_text("my $(run).yaml", "");
    write_text("results/run.yaml", "");
    ck_assert_str_eq(complete(completions[_i].words), completions[_i].offered);
}
END_TEST

static void write_program(const char *path, const char *body) {
    write_text(path, format("#!/bin/sh\n%s\n", body));
    ASSERT_EXIT(shell("chmod +x '%s'", path), 0);
}

/* A copy of the script on a pretend Debian, which lacks two packages. Its programs note their arguments in
 * `calls`, and PATH holds nothing else that could install or build. */
static void pretend_debian(int user) {
    ASSERT_EXIT(
        shell("mkdir bin 'the source' && cp '%s/bootstrap' 'the source' && for tool in awk cat dirname env "
              "grep realpath rm sed xargs; do ln -s \"$(command -v $tool)\" bin; done",
              SOURCE_ROOT),
        0);
    const char *note = "echo \"${0##*/} $*\" >>calls; echo noise";
    write_program("bin/id", format("echo %d", user));
    write_program("bin/dpkg-query", "case $4 in libpopt-dev | check) exit 1 ;; esac; echo installed");
    write_program("bin/sudo", "printf 'sudo ' >>calls; exec \"$@\"");
    write_program("bin/apt-get", note);
    write_program("bin/ninja", note);
    write_program("bin/meson",
                  format("%s; [ $1 != test ] || { cat log >\"$3/meson-logs/testlog.txt\"; exit 1; }", note));
    write_program("the source/build/rblo", "printf '%s|' \"$@\"; cat log; exit 3");
    write_text("the source/build/meson-logs/testlog.txt", "");
    write_text("log", "100%: Checks: 30, Failures: 0, Errors: 0\n75%: Checks: 12, Failures: 2, Errors: 1\n");
}

#define BOOTSTRAP "PATH=$PWD/bin 'the source/bootstrap'"

START_TEST(bootstrap_installs_what_is_missing_and_passes_arguments_on) {
    pretend_debian(_i ? 1000 : 0);
    const outcome result = shell(BOOTSTRAP " run --out 'my results'");
    ASSERT_EXIT(result, 3);
    ck_assert_str_eq(result.out, format("run|demo|--out|my results|%s", read_file("log", NULL)));
    ASSERT_CONTAINS(result.err, "missing packages: libpopt-dev\n");
    const char *sudo = _i ? "sudo " : "";
    ASSERT_CONTAINS(format("\n%s", read_file("calls", NULL)),
                    format("\n%sapt-get update\n%sapt-get install --yes --no-install-recommends libpopt-dev\n"
                           "meson setup",
                           sudo, sudo));
}
END_TEST

START_TEST(bootstrap_sums_the_totals_and_keeps_a_failure) {
    pretend_debian(0);
    const outcome result = shell(BOOTSTRAP " test");
    ASSERT_EXIT(result, 1);
    ASSERT_CONTAINS(result.err, "missing packages: libpopt-dev check\n");
    ASSERT_CONTAINS(result.out, "Checks: 42, Failures: 2, Errors: 1");
}
END_TEST

START_TEST(bootstrap_says_what_to_install_where_it_cannot) {
    pretend_debian(1000);
    const outcome no_sudo = shell("rm bin/sudo && " BOOTSTRAP " run");
    ASSERT_EXIT(no_sudo, 1);
    ASSERT_CONTAINS(no_sudo.err, "as root, run: apt-get update && apt-get install libpopt-dev");
    const outcome other_system = shell("rm bin/apt-get bin/meson && " BOOTSTRAP " run");
    ASSERT_EXIT(other_system, 1);
    ASSERT_CONTAINS(other_system.err, "OpenBLAS, LAPACKE");
    ASSERT_EXIT(shell(BOOTSTRAP " rnu"), 2);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_command_and_option_is_covered);
    tcase_add_loop_test(tests, word_is_completed, 0, sizeof completions / sizeof *completions);
    tcase_add_loop_test(tests, bootstrap_installs_what_is_missing_and_passes_arguments_on, 0, 2);
    tcase_add_test(tests, bootstrap_sums_the_totals_and_keeps_a_failure);
    tcase_add_test(tests, bootstrap_says_what_to_install_where_it_cannot);
}
