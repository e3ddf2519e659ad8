/* The paragraphs that `--help` prints after a command's options. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

/* `command` is a command's name, or "" for the program itself. */
void print_explanation(const char *command);

#endif
