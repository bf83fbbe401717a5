#ifndef BAE_SOLVE_PLAN_H
#define BAE_SOLVE_PLAN_H

#include "boundary/preconditioner.h"
#include "green/summation.h"
#include "solve/window.h"

/* Read-only once it is made. */
struct bae_plan {
    settings choice;
    shape *solid;
    placement place;
    double s; /* σh² */
    domain region;
    int margin; /* layers of the region's grid that a solution does not show */
    boundary_system system;
    summation *sum;
    preconditioner inverse;
    bool table_was_warm;
    task_notes notes; /* its warnings hold for every solution */
};

/* Takes the call's progress to `until`. */
bae_status plan_create(bae_context *context, const bae_problem *problem, task *call, double until, bae_plan **plan);

#endif
