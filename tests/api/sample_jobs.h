/* Jobs with known behaviour, and the steps that tests take with them. */
#ifndef BAE_TESTS_SAMPLE_JOBS_H
#define BAE_TESTS_SAMPLE_JOBS_H

#include "client.h"

/* -Δu = 6 in the unit ball, with u = 0 on it: u = 1 - r². */
#define BALL_JOB "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"f\": 6, \"N\": 15}"
/* Fails after two GMRES steps. */
#define UNCONVERGED_JOB                                                                                                \
    "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"exact\": \"exp(x+2*y)*z\", \"N\": 31,"                                      \
    " \"solver\": {\"max_iterations\": 2, \"precondition\": false}}"
#define UNKNOWN_ID "0123456789abcdef"

/* An off-centre ellipsoid with three different axes, and an exact solution that no swap or flip of axes preserves. */
const char *lopsided_job(test_daemon *daemon, int n);
double lopsided_shape(const double point[3]);
double lopsided_solution(const double point[3]);

/* Takes little memory and minutes of work, so it is still running whenever a test looks. */
const char *endless_job(test_daemon *daemon);
/* The same, but the work is in its error norms, so it has residuals while it runs. */
const char *job_endless_after_gmres(test_daemon *daemon);

/* Each gives the job's path, /v1/jobs/ID: once it is accepted, once it has succeeded, or once it is running. */
const char *submit(test_daemon *daemon, const char *job);
const char *solve(test_daemon *daemon, const char *job);
const char *occupy_worker(test_daemon *daemon);

const char *id_of(const char *path);
/* The job's solution file, relative to the daemon's working folder. */
const char *solution_file(test_daemon *daemon, const char *path);
const char *status_of(test_daemon *daemon, const char *path);
/* Polls until the job has this status, and gives its document. Fails if it ends with another. */
const cJSON *await_status(test_daemon *daemon, const char *path, const char *status);
/* Polls until the daemon has this many jobs, and gives the newest one's path. */
const char *await_job_count(test_daemon *daemon, int count);
const cJSON *cancel(test_daemon *daemon, const char *path);
/* GET of the job's path followed by `rest`. */
reply get_under(test_daemon *daemon, const char *path, const char *rest);

#endif
