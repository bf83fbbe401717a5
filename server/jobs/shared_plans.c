/* A plan goes on the shelf before it is made, so that a worker that needs the same one waits instead of making a twin.
 */
#include "jobs/shared_plans.h"

#include <stdlib.h>

#include "clock.h"

/* Planning's part of a job's progress. */
static const double PLAN_FRACTION = 0.2;
static const double CANCEL_POLL_SECONDS = 0.05;

typedef struct shared_plan {
    struct shared_plan *next;
    bae_problem *problem;
    bae_plan *plan; /* NULL while it is being made, and if that failed */
    bool is_settled;
    int holders;
} shared_plan;

/* Shows a call as the part `from`..`until` of the whole. */
typedef struct {
    const bae_monitor *whole;
    double from, until;
} partial_monitor;

static bool show_part(void *user, const bae_progress *progress) {
    const partial_monitor *part = user;
    bae_progress scaled = *progress;
    scaled.fraction = part->from + (part->until - part->from) * progress->fraction;
    return part->whole->progress(part->whole->user, &scaled);
}

static int threads_of_part(void *user) {
    const partial_monitor *part = user;
    return part->whole->threads_now(part->whole->user);
}

static bae_monitor monitor_of(partial_monitor *part) {
    return (bae_monitor){sizeof(bae_monitor), part, show_part, part->whole->threads, threads_of_part};
}

void plan_shelf_init(plan_shelf *shelf) {
    shelf->plans = NULL;
    pthread_mutex_init(&shelf->lock, NULL);
    pthread_cond_init(&shelf->settled, NULL);
}

void plan_shelf_release(plan_shelf *shelf) {
    pthread_cond_destroy(&shelf->settled);
    pthread_mutex_destroy(&shelf->lock);
}

void plan_hold_drop(plan_hold *hold) {
    shared_plan *entry = hold->held;
    if (!entry) {
        return;
    }
    hold->held = NULL;
    pthread_mutex_lock(&hold->shelf->lock);
    bool is_last = --entry->holders == 0;
    if (is_last) {
        shared_plan **link = &hold->shelf->plans;
        while (*link != entry) {
            link = &(*link)->next;
        }
        *link = entry->next;
    }
    pthread_mutex_unlock(&hold->shelf->lock);
    if (is_last) {
        bae_plan_destroy(entry->plan);
        bae_problem_destroy(entry->problem);
        free(entry);
    }
}

/* Holds the entry that serves the problem. A new one takes the problem. NULL if memory runs out. */
static shared_plan *find_or_add(plan_shelf *shelf, job_request *request) {
    pthread_mutex_lock(&shelf->lock);
    shared_plan *entry = shelf->plans;
    while (entry &&
           ((entry->is_settled && !entry->plan) || !bae_problem_shares_plan(entry->problem, request->problem))) {
        entry = entry->next;
    }
    if (entry) {
        entry->holders++;
    } else if ((entry = malloc(sizeof *entry)) != NULL) {
        *entry = (shared_plan){.next = shelf->plans, .problem = request->problem, .holders = 1};
        shelf->plans = entry;
        request->problem = NULL;
    }
    pthread_mutex_unlock(&shelf->lock);
    return entry;
}

static bae_status make_plan(plan_hold *hold, bae_context *context, const bae_monitor *monitor, bae_error *error) {
    partial_monitor part = {monitor, 0, PLAN_FRACTION};
    bae_monitor planning = monitor_of(&part);
    bae_plan *plan = NULL;
    bae_status status = bae_plan_create(context, hold->held->problem, &planning, &plan, error);
    pthread_mutex_lock(&hold->shelf->lock);
    hold->held->plan = plan;
    hold->held->is_settled = true;
    pthread_cond_broadcast(&hold->shelf->settled);
    pthread_mutex_unlock(&hold->shelf->lock);
    return status;
}

/* False if this job is stopped first. */
static bool await_plan(plan_hold *hold, const bae_monitor *monitor) {
    bool is_settled = false;
    while (!is_settled && monitor->progress(monitor->user, &(bae_progress){.stage = "geometry"})) {
        pthread_mutex_lock(&hold->shelf->lock);
        if (!hold->held->is_settled) {
            clock_wait_until(&hold->shelf->settled, &hold->shelf->lock, clock_steady_seconds() + CANCEL_POLL_SECONDS);
        }
        is_settled = hold->held->is_settled;
        pthread_mutex_unlock(&hold->shelf->lock);
    }
    return is_settled;
}

/* If another job fails to make the plan, as when it is cancelled, this one tries for itself. */
static bae_status obtain_plan(plan_hold *hold, bae_context *context, job_request *request, const bae_monitor *monitor,
                              bae_error *error) {
    do {
        shared_plan *entry = find_or_add(hold->shelf, request);
        plan_hold_drop(hold);
        hold->held = entry;
        if (entry && !request->problem) {
            return make_plan(hold, context, monitor, error);
        }
        if (!entry || !await_plan(hold, monitor)) {
            *error = entry ? (bae_error){.status = BAE_CANCELLED, .detail = "The job was cancelled."}
                           : (bae_error){.status = BAE_OUT_OF_MEMORY, .detail = "Memory ran out."};
            return error->status;
        }
    } while (!hold->held->plan);
    return BAE_OK;
}

bae_status plan_hold_solve(plan_hold *hold, bae_context *context, job_request *request, const bae_monitor *monitor,
                           bae_solution **solution, plan_use *use, bae_error *error) {
    const bae_problem *problem = request->problem;
    if (!bae_problem_shares_plan(problem, problem)) { /* it has no N of its own */
        plan_hold_drop(hold);
        return bae_solve(context, problem, monitor, solution, error);
    }
    bae_status status = obtain_plan(hold, context, request, monitor, error);
    if (status != BAE_OK) {
        return status;
    }
    use->is_shared = request->problem != NULL;
    use->timing_count = use->is_shared ? 0 : bae_plan_timings(hold->held->plan, &use->timings);
    partial_monitor part = {monitor, PLAN_FRACTION, 1};
    bae_monitor executing = monitor_of(&part);
    return bae_plan_execute(hold->held->plan, problem, &executing, solution, error);
}
