#include "cli.h"
#include "help.h"

#include <rblo/kit/text.h>

#include <errno.h>
#include <stdio.h>
#include <string.h>

typedef struct command {
    const char *name, *operands, *summary;
    int (*run)(int argc, const char **argv);
} command;

static const command commands[] = {
    {"run", "RUN [KEY=VALUE...]", "solve a problem, as a run file describes it", command_run},
    {"sweep", "SWEEP [KEY=VALUE...]", "do many runs, and compare them", command_sweep},
    {"report", "DIR", "make tables and plots of a run or a sweep", command_report},
    {"list", "[KIND]", "list the plugins, and the shipped runs and sweeps", command_list},
    {"show", "NAME", "print a run to copy, or a plugin's parameters", command_show},
    {"check", "RUN | KIND NAME", "test derivatives and plugins numerically", command_check},
    {"new", "KIND NAME", "start a plugin of your own, from a working example", command_new},
};
enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static void print_usage(FILE *stream) {
    fputs("rblo: bilevel optimization on Riemannian manifolds\n"
          "It finds the x that minimizes F(x, y), where y is in turn the minimizer of f(x, y).\n\nUsage:\n",
          stream);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        fprintf(stream, "  rblo %-6s %-21s %s\n", commands[i].name, commands[i].operands,
                commands[i].summary);
}

static int dispatch(int argc, const char **argv) {
    const char *name = argv[0];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_usage(stdout);
        print_explanation("");
        return 0;
    }
    if (strcmp(name, "--version") == 0) {
        printf("rblo %s (plugin interface %d)\n", rblo_version(), RBLO_INTERFACE);
        return 0;
    }
    rblo_speller speller = {.typed = name};
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(argc, argv);
        rblo_speller_offer(&speller, commands[i].name);
    }
    return complain(RBLO_BAD_INPUT, "unknown command '%s'%s", name, rblo_speller_hint(&speller).text);
}

int main(int argc, const char **argv) {
    prepare_process();
    if (argc < 2) {
        print_usage(stderr);
        fputs("\nTry `rblo run lasso` for an example, or `rblo --help` for more.\n", stderr);
        return RBLO_BAD_INPUT;
    }
    int status = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        status =
            complain(status ? status : RBLO_SYSTEM_ERROR, "cannot write the output: %s", strerror(errno));
    pass_on_interrupt();
    return status;
}
