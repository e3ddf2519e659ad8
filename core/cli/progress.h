/* A run's progress on stderr: one line that rewrites itself on a terminal, plain lines otherwise. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <rblo/host.h>

typedef struct progress {
    bool quiet, on_terminal;
    bool line_open;
    double began, shown;
    size_t first_step, warnings_shown;
    double objective, main_metric; /* the latest that were computed */
} progress;

progress progress_begin(const rblo_run *run, bool quiet);

/* Shows new warnings, and the run's state if it is time to. */
void progress_update(progress *display, const rblo_run *run);

/* Shows new warnings, and clears the line. */
void progress_end(progress *display, const rblo_run *run);

#endif
