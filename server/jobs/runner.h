/* Runs one claimed job in this process, up to the point where only its outcome is left to record. */
#ifndef BAE_JOBS_RUNNER_H
#define BAE_JOBS_RUNNER_H

#include "jobs/shared_plans.h"
#include "jobs/watch.h"
#include "store/store.h"

typedef struct {
    job_outcome outcome; /* JOB_CANCELLED if the watch stopped it; borrows from the rest and from the watch */
    fault why;           /* of a job that failed */
    bae_solution *solution;
    plan_use plan;
    char *json;
    bool must_wait;
} job_run;

typedef struct {
    int threads;    /* the most that it may ever use */
    double seconds; /* after this long it fails */
    /* Hears the job's estimate, and returns false if it must wait. With NULL, no estimate is made. */
    bool (*admit)(void *user, const claimed_job *job, size_t bytes);
    void *user;
    plan_hold *hold; /* for the jobs of sweeps */
} run_rules;

/* Solves the job and saves its solution. If it is not admitted, the outcome is JOB_QUEUED. Release the run afterwards.
 */
void runner_run(bae_context *context, job_store *store, const claimed_job *job, job_watch *watch, run_rules rules,
                job_run *run);
/* The fault of a job that has run for longer than this. Returns false. */
bool runner_past_time_limit(double seconds, fault *why);
void runner_release(job_run *run);

#endif
