/* The direction of includes among the folders of the host and the tools. */
#include "support.h"

#define CORE "'" SOURCE_ROOT "/core'"

static const struct {
    const char *source, *allowed, *forbidden;
} pairs[] = {
    {"host/base/memory.c", "base/session.h", "yaml/value.h"},
    {"host/yaml/read.c", "base/session.h", "plugins/catalog.h"},
    {"host/plugins/choice.c", "yaml/value.h", "run/run.h"},
    {"host/run/step.c", "plugins/catalog.h", "record/recorder.h"},
    {"host/record/trace.c", "run/run.h", "check/checks.h"},
    {"tools/run_list/run_list.c", "internal/support.h", "report/report.h"},
    {"tools/report/table.c", "run_list/run_list.h", "sweep/sweep.h"},
    {"tools/sweep/shard.c", "report/escape.h", "check/checks.h"},
};

/* Preprocesses one include with the very include path that the build gives `source`. */
static outcome try_include(const char *source, const char *header) {
    return shell("cd '%s' && echo '#include \"%s\"' | cc -E -D_GNU_SOURCE -o /dev/null - "
                 "$(grep '\"command\".*core/%s' compile_commands.json | grep -o ' -I[^ ]*')",
                 BUILD_ROOT, header, source);
}

START_TEST(an_include_against_the_direction_finds_no_file) {
    ASSERT_EXIT(try_include(pairs[_i].source, pairs[_i].allowed), 0);
    const outcome refused = try_include(pairs[_i].source, pairs[_i].forbidden);
    ASSERT_EXIT(refused, 1);
    ASSERT_CONTAINS(refused.err, pairs[_i].forbidden);
}
END_TEST

/* grep exits with 1 when it has read all and found nothing. */
START_TEST(no_include_goes_around_the_include_path) {
    ASSERT_EXIT(shell("grep -rn '#include \"[^\"]*\\.\\./' %s/host %s/tools >&2", CORE, CORE), 1);
}
END_TEST

START_TEST(the_tools_reach_the_host_through_its_internal_headers) {
    ASSERT_EXIT(shell("grep -rnE '#include \"(base|yaml|plugins|run)/' %s/tools >&2", CORE), 1);
}
END_TEST

START_TEST(no_folder_includes_the_public_header_of_one_above_it) {
    ASSERT_EXIT(shell("grep -rnE '#include <rblo/(check|report|sweep)\\.h>' %s/host %s/kit >&2", CORE, CORE),
                1);
    ASSERT_EXIT(shell("grep -rn '#include <rblo/host\\.h>' %s/kit %s/../plugins %s/../problems >&2", CORE,
                      CORE, CORE),
                1);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_include_against_the_direction_finds_no_file, 0, COUNT(pairs));
    tcase_add_test(tests, no_include_goes_around_the_include_path);
    tcase_add_test(tests, the_tools_reach_the_host_through_its_internal_headers);
    tcase_add_test(tests, no_folder_includes_the_public_header_of_one_above_it);
}
