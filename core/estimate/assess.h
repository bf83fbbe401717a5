/* How wrong a solution is, from the same problem on grids two and four times as coarse. */
#ifndef BAE_ESTIMATE_ASSESS_H
#define BAE_ESTIMATE_ASSESS_H

#include "field/solution.h"
#include "problem/problem.h"

/* The problem to compare with, for a grid `factor` times as coarse. It borrows from `problem`. */
bae_problem assess_coarsen(const bae_problem *problem, int factor);

/* Sets the estimate in the fine solution's report. `coarse` may be NULL. */
bae_status assess_error(const bae_problem *problem, bae_solution *fine, const bae_solution *middle,
                        const bae_solution *coarse);

#endif
