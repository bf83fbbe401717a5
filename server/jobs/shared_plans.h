/* Lets the jobs of a sweep that differ only in their data solve with one plan. */
#ifndef BAE_JOBS_SHARED_PLANS_H
#define BAE_JOBS_SHARED_PLANS_H

#include <pthread.h>

#include "jobs/request.h"

/* The plans that some worker holds. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t settled;
    struct shared_plan *plans;
} plan_shelf;

/* One worker's plan, which it keeps from one job to the next. Start from {.shelf = shelf}. */
typedef struct {
    plan_shelf *shelf;
    struct shared_plan *held;
} plan_hold;

void plan_shelf_init(plan_shelf *shelf);
/* Every hold has been dropped. */
void plan_shelf_release(plan_shelf *shelf);

/*
 * As bae_solve, with a plan from the shelf, or else with one that it makes and puts there. It may take the request's
 * problem. `use` borrows from the hold.
 */
bae_status plan_hold_solve(plan_hold *hold, bae_context *context, job_request *request, const bae_monitor *monitor,
                           bae_solution **solution, plan_use *use, bae_error *error);
/* The last holder of a plan destroys it. */
void plan_hold_drop(plan_hold *hold);

#endif
