/* How wrong a solution is, from the same problem on grids two and four times as coarse. */
#ifndef BAE_SOLVE_ASSESS_H
#define BAE_SOLVE_ASSESS_H

#include "field/solution.h"
#include "problem/problem.h"
#include "problem/window.h"

/* Sets the report's estimate, or warns that there is none. `place` is the solution's own. */
bae_status assess_error(bae_context *context, const bae_problem *problem, const placement *place, task *call,
                        bae_solution *solution);

#endif
