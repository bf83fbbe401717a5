/* What a whole job will take, before any of it is done. */
#ifndef BAE_PLAN_COST_H
#define BAE_PLAN_COST_H

#include "problem/problem.h"

bae_status cost_estimate(const bae_problem *problem, size_t memory_limit, task *call, bae_estimate *estimate);

#endif
