#ifndef BAE_SOLVE_PLAN_H
#define BAE_SOLVE_PLAN_H

#include "boundary/preconditioner.h"
#include "green/summation.h"
#include "problem/window.h"
#include "solve/partition.h"
#include "surface/quadrature.h"

/* Read-only once it is made. */
struct bae_plan {
    bae_context *context;
    settings choice;
    part_layout layout;
    shape *body, *solid; /* the problem's shape, and the domain: that or its complement */
    placement place;
    double s; /* σh², with a time step's share */
    domain region;
    int margin; /* layers of the region's grid that a solution does not show */
    surface skin;
    partition split;
    quadrature rule;
    bool *is_floating; /* for each of the rule's pieces; NULL if u is given everywhere */
    boundary_system system;
    summation *sum;
    /* For an exterior correction: G₂, and G with the nodes around each cut as its targets. */
    node_set collar;
    summation *defect_sum, *collar_sum;
    preconditioner inverse;
    bool table_was_warm;
    task_notes notes; /* its warnings hold for every solution */
};

/* Takes the call's progress to `until`. `place` is NULL unless the grid is already chosen. */
bae_status plan_create(bae_context *context, const bae_problem *problem, const placement *place, task *call,
                       double until, bae_plan **plan);

bool plan_serves(const bae_plan *plan, const bae_problem *problem);

static inline conditions plan_conditions(const bae_plan *plan) {
    const double *const *normals = plan->skin.normals;
    return (conditions){&plan->skin.lookup, {normals[0], normals[1], normals[2]}, plan->split.robin};
}

#endif
