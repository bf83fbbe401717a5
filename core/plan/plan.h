#ifndef BAE_PLAN_PLAN_H
#define BAE_PLAN_PLAN_H

#include "closure/closure.h"
#include "problem/parts.h"

/* Read-only once it is made. */
struct bae_plan {
    bae_context *context; /* only of a plan that the user holds */
    settings choice;
    part_layout layout;
    shape *body; /* the problem's shape */
    placement place;
    closure *closure;
    task_notes notes; /* its warnings hold for every solution */
};

/* Takes the call's progress to `until`. `place` is NULL unless the grid is already chosen. */
bae_status plan_create(cache *store, size_t memory_limit, const bae_problem *problem, const placement *place,
                       task *call, double until, bae_plan **plan);

bool plan_serves(const bae_plan *plan, const bae_problem *problem);

#endif
