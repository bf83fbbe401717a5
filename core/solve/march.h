#ifndef BAE_SOLVE_MARCH_H
#define BAE_SOLVE_MARCH_H

#include "plan/plan.h"

/* All time steps. Fills the solution's series, saved times and parts. */
bae_status march(const bae_plan *plan, closure_run *job, double until, bae_solution *solution);

#endif
