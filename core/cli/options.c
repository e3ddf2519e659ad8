/* What the commands share: arguments and errors. */
#include "cli.h"
#include "help.h"

#include <rblo/kit/text.h>

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int complain(int status, const char *format, ...) {
    va_list list;
    va_start(list, format);
    fputs("rblo: ", stderr);
    vfprintf(stderr, format, list);
    fputc('\n', stderr);
    va_end(list);
    return status;
}

int exit_status(rblo_status status, const rblo_error *error) {
    return status == RBLO_OK ? 0 : complain((int)status, "%s", error->message);
}

static int refuse_option(poptContext context, const struct poptOption *options, int code) {
    const char *typed = poptBadOption(context, POPT_BADOPTION_NOALIAS);
    rblo_speller speller = {.typed = typed + strspn(typed, "-")};
    for (; code == POPT_ERROR_BADOPT && options->longName; options++)
        rblo_speller_offer(&speller, options->longName);
    return complain(RBLO_BAD_INPUT, "%s: %s%s", typed, poptStrerror(code), rblo_speller_hint(&speller).text);
}

arguments arguments_parse(int argc, const char **argv, struct poptOption *options, const char *usage,
                          size_t least, size_t most) {
    static int help;
    static char heading[200];
    static struct poptOption table[] = {
        {NULL, '\0', POPT_ARG_INCLUDE_TABLE, NULL, 0, NULL, NULL},
        {"help", 'h', POPT_ARG_NONE, &help, 0, "show this help", NULL},
        POPT_TABLEEND,
    };
    table[0].arg = options;
    snprintf(heading, sizeof heading, "rblo %s %s", argv[0], usage);
    arguments parsed = {poptGetContext("rblo", argc - 1, argv + 1, table, POPT_CONTEXT_KEEP_FIRST), 0, NULL};
    poptSetOtherOptionHelp(parsed.context, heading);
    int code = poptGetNextOpt(parsed.context);
    while (code > 0)
        code = poptGetNextOpt(parsed.context);
    parsed.words = poptGetArgs(parsed.context);
    while (parsed.words && parsed.words[parsed.count])
        parsed.count++;

    int status = 0;
    if (code < -1)
        status = refuse_option(parsed.context, options, code);
    else if (help) {
        poptPrintHelp(parsed.context, stdout, 0);
        print_explanation(argv[0]);
    } else if (parsed.count < least || parsed.count > most)
        status = complain(RBLO_BAD_INPUT, "usage: %s\n`rblo %s --help` explains it.", heading, argv[0]);
    else
        return parsed;
    arguments_close(&parsed);
    exit(status);
}

void arguments_close(arguments *parsed) {
    poptFreeContext(parsed->context);
}

rblo_status read_settings(const char *name, size_t count, const char *const *overrides,
                          rblo_settings **settings, rblo_error *error) {
    RBLO_TRY(rblo_settings_read(name, settings, error));
    for (size_t i = 0; i < count; i++)
        RBLO_TRY(rblo_settings_override(*settings, overrides[i], error));
    return RBLO_OK;
}
