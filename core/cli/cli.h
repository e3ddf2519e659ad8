/* The rblo program's commands, and what they share. */
#ifndef CLI_H
#define CLI_H

#include <rblo/host.h>

#include <popt.h>

enum { EXIT_INTERRUPTED = 130 };

/* A parsed command line. */
typedef struct arguments {
    poptContext context;
    size_t count;
    const char *const *words; /* what is left after the options */
} arguments;

/* Each takes the words from its own name on, and returns the exit status. */
int command_run(int argc, const char **argv);
int command_sweep(int argc, const char **argv);
int command_report(int argc, const char **argv);
int command_list(int argc, const char **argv);
int command_show(int argc, const char **argv);
int command_check(int argc, const char **argv);
int command_new(int argc, const char **argv);

/* Parses options, and from `least` to `most` other words, which `usage` describes. Prints the help and
 * exits 0 for --help; prints the cause and exits 2 for a mistake. `options` ends with POPT_TABLEEND. */
arguments arguments_parse(int argc, const char **argv, struct poptOption *options, const char *usage,
                          size_t least, size_t most);
void arguments_close(arguments *parsed);

/* Reads a run and applies KEY=VALUE words to it. Close `*settings` even after a failure. */
rblo_status read_settings(const char *name, size_t count, const char *const *overrides,
                          rblo_settings **settings, rblo_error *error);

/* Prints the error, unless `status` is RBLO_OK, and returns the exit status. */
int exit_status(rblo_status status, const rblo_error *error);

/* Prints "rblo: " and a message to stderr, and returns `status`. */
int complain(int status, const char *format, ...) RBLO_PRINTF(2, 3);

/* Writes "42 s", "3 min 5 s" or "2 h 10 min". */
void write_duration(double seconds, char *text, size_t capacity);

/* The first thing that main does. */
void prepare_process(void);

/* From now on SIGTERM, SIGHUP, SIGXCPU, SIGUSR1, SIGUSR2 and the first SIGINT only set the flag that
 * `interrupted` reads, and a broken pipe is an error of writing. System calls are restarted. */
void catch_interrupts(void);
bool interrupted(void);

/* Dies of SIGINT if the terminal sent one. Only then does a shell stop the loop or the script around us. */
void pass_on_interrupt(void);

#endif
