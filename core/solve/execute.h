/* One problem on one grid. */
#ifndef BAE_SOLVE_EXECUTE_H
#define BAE_SOLVE_EXECUTE_H

#include "plan/plan.h"

/* plan_create, with the context's cache and limit. */
bae_status prepare_plan(bae_context *context, const bae_problem *problem, const placement *place, task *call,
                        double until, bae_plan **plan);

/* Takes the call's progress to `until`. The solution has no notes yet, and is NULL on failure. */
bae_status execute_plan(const bae_plan *plan, const bae_problem *problem, task *call, double until,
                        bae_solution **solution);

#endif
