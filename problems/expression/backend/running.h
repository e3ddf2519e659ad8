/* Between run.c and run_pass.c. */
#ifndef EXPRESSION_RUNNING_H
#define EXPRESSION_RUNNING_H

#include "program.h"

double *call_write(const call_context *call, place where);

job job_for(const step *s, const workshop *tools, const call_context *call);
/* For a fusion, unchecked. */
void start_fused_job(const step *s, const workshop *tools, const call_context *call, fused_job *out);

/* Runs all steps of the pass that starts at `first`, unchecked. */
void run_pass(const step *first, const workshop *tools, const call_context *call);

#endif
