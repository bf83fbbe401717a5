/* One problem on one grid. */
#ifndef BAE_SOLVE_EXECUTE_H
#define BAE_SOLVE_EXECUTE_H

#include "plan/plan.h"

/* `place` is NULL unless the grid is already chosen. */
plan_request request_of(bae_context *context, const placement *place);

/* Takes the call's progress to `until`. The solution has no notes yet, and is NULL on failure. */
bae_status execute_plan(const bae_plan *plan, const bae_problem *problem, task *call, double until,
                        bae_solution **solution);

/*
 * The same with the closure that the problem would get on its own. If that is not the plan's, or cut-edge hands the
 * solve over, `*own` is replaced by a new plan. It is NULL, or else `plan` and made for this problem. The caller
 * destroys it.
 */
bae_status execute_chosen(bae_context *context, bae_plan **own, const bae_plan *plan, const bae_problem *problem,
                          task *call, double until, bae_solution **solution);

#endif
