/* From a finished execution to a solution with its report. */
#ifndef BAE_SOLVE_REPORT_H
#define BAE_SOLVE_REPORT_H

#include "solve/execution.h"

/* Moves u and the history into the solution. Destroy that even on failure. */
bae_status report_collect(execution *job, bae_solution **made);

#endif
