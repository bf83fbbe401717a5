/* What a solution tells of its problem and its solve, whichever closure made it. */
#ifndef BAE_REPORT_REPORT_H
#define BAE_REPORT_REPORT_H

#include "plan/plan.h"

/* A solution with all that is known before solving. Destroy it even on failure. */
bae_status report_begin(const bae_plan *plan, const closure_run *job, bae_solution **made);
/* Moves the field and the history into the solution, and measures it. */
bae_status report_finish(closure_run *job, bae_solution *solution);

#endif
