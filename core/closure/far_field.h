#ifndef BAE_CLOSURE_FAR_FIELD_H
#define BAE_CLOSURE_FAR_FIELD_H

#include "base/task.h"
#include "problem/problem.h"

/* At a domain's inside nodes. Refuses one that does not solve the equation. `scratch` is a volume vector too. */
bae_status far_field_sample(const bae_problem *problem, const domain *region, task *call, double *values,
                            double *scratch);

#endif
