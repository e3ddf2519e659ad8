/* Model runs that a criterion opens for itself, so that it meets a fresh instance of its plugin. */
#ifndef TOOLS_REHEARSAL_H
#define TOOLS_REHEARSAL_H

#include "check/bench.h"
#include "check/models.h"

/* NULL, with the bench failed, if it cannot be opened. Clears the witness. Close it with rblo_run_close. */
rblo_run *rehearsal_open(bench *b, const rblo_value *tree);

/* Fails the bench with the run's message, unless `status` is RBLO_OK. */
void rehearsal_called(bench *b, const rblo_run *run, rblo_status status);

/* Gives a run all that the plugins of its twin have declared with host->keep, as a checkpoint would. */
void rehearsal_restore(bench *b, const rblo_run *from, const rblo_run *to);

bool rehearsal_contains(const level *side, const double *point);

/* The status of the vectors that the models have been given since the last run was opened. */
void rehearsal_judge_tangents(bench *b);

#endif
