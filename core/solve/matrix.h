/* A capacitance or conductance matrix: one solve on the job's plan for each of its parts. */
#ifndef BAE_SOLVE_MATRIX_H
#define BAE_SOLVE_MATRIX_H

#include "plan/plan.h"

/* Takes the call's progress to `until`. `values` is n × n, by rows; free it even on failure. NULL if n is 0. */
bae_status matrix_solve(bae_context *context, const bae_plan *plan, const bae_problem *problem, task *call,
                        double until, double **values);

#endif
