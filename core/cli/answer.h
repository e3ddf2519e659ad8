/* What `rblo run` prints when a run ends. */
#ifndef CLI_ANSWER_H
#define CLI_ANSWER_H

#include <rblo/host.h>

/* Prints the unknowns, the objectives, the metrics, the constraints and the verdict's first sentence.
 * `folder` holds the run's results, or is NULL. `verbose` adds the counters and the rest of the verdict. */
void print_answer(const rblo_run *run, const char *folder, bool verbose);

#endif
