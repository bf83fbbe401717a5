/* From a finished execution to a solution with its report. */
#ifndef BAE_SOLVE_REPORT_H
#define BAE_SOLVE_REPORT_H

#include "solve/execution.h"

/* A solution with all that is known before solving. Destroy it even on failure. */
bae_status report_begin(const execution *job, bae_solution **made);
/* Moves u and the history into the solution, and measures it. */
bae_status report_finish(execution *job, bae_solution *solution);

#endif
