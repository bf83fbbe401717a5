/* Runs one claimed job in this process, up to the point where only its outcome is left to record. */
#ifndef BAE_JOBS_RUNNER_H
#define BAE_JOBS_RUNNER_H

#include "jobs/watch.h"
#include "store/store.h"

typedef struct {
    job_outcome outcome; /* JOB_CANCELLED if the watch stopped it; borrows from the rest and from the watch */
    fault why;           /* of a job that failed */
    bae_solution *solution;
    char *json;
} job_run;

/* Solves the job and saves its solution. Release the run afterwards. */
void runner_run(bae_context *context, job_store *store, const claimed_job *job, job_watch *watch, int threads,
                job_run *run);
void runner_release(job_run *run);

#endif
