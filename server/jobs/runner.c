/* A job is read again from its stored text, so it takes the same road before a restart and after one. */
#include "jobs/runner.h"

#include <stdlib.h>
#include <string.h>

#include "jobs/request.h"

static bool solve(bae_context *context, const char *job, const bae_monitor *monitor, job_run *run) {
    job_request request;
    bae_error error;
    bool ok = job_request_read(job, strlen(job), &request, &run->why) &&
              (bae_solve(context, request.problem, monitor, &run->solution, &error) == BAE_OK ||
               fault_from_error(&run->why, &error));
    job_request_release(&request);
    return ok;
}

static bool save(job_store *store, const char *id, job_run *run) {
    run->json = job_result_json(run->solution);
    return (run->json || fault_out_of_memory(&run->why)) && store_save_solution(store, id, run->solution, &run->why);
}

void runner_run(bae_context *context, job_store *store, const claimed_job *job, job_watch *watch, int threads,
                job_run *run) {
    *run = (job_run){0};
    bae_monitor monitor = watch_monitor(watch, threads);
    bool solved = solve(context, job->job, &monitor, run);
    if (atomic_load(&watch->stop)) {
        run->outcome.status = JOB_CANCELLED;
    } else if (solved && save(store, job->id, run)) {
        const bae_report *report = bae_solution_report(run->solution);
        run->outcome = (job_outcome){.status = JOB_SUCCEEDED,
                                     .progress = 1,
                                     .result = run->json,
                                     .report = report,
                                     .residuals = report->residuals,
                                     .residual_count = report->iterations};
    } else {
        free(run->json);
        run->json = fault_json(&run->why);
        run->outcome = (job_outcome){.status = JOB_FAILED,
                                     .progress = watch->progress,
                                     .error = run->json,
                                     .residuals = watch->residuals,
                                     .residual_count = watch->residual_count};
    }
}

void runner_release(job_run *run) {
    bae_solution_destroy(run->solution);
    free(run->json);
}
