/* The live state of one running job. Its worker writes it; any thread may read it, or ask the job to stop. */
#ifndef BAE_JOBS_WATCH_H
#define BAE_JOBS_WATCH_H

#include <pthread.h>
#include <stdatomic.h>

#include "bae/bae.h"
#include "formats/document.h"

typedef struct {
    atomic_bool stop;
    atomic_int threads;   /* its share of the cores, which changes as other jobs come and go */
    pthread_mutex_t lock; /* guards the rest, which only the worker may read without it */
    char stage[32];       /* empty until the solver reports */
    double progress;
    double *residuals;
    size_t residual_count, residual_capacity;
} job_watch;

void watch_init(job_watch *watch);
void watch_release(job_watch *watch);
/* Readies it for the next job. */
void watch_reset(job_watch *watch);

void watch_record(job_watch *watch, const bae_progress *progress);
/* A monitor that feeds the watch, follows its share up to `threads`, and cancels the solve once `stop` is set. */
bae_monitor watch_monitor(job_watch *watch, int threads);

typedef struct {
    double progress;
    double *residuals; /* to free(); none if memory runs out */
    size_t residual_count;
} watch_snapshot;

watch_snapshot watch_take_snapshot(job_watch *watch);
/* Writes `document` with the live stage, progress and residuals. */
void watch_write_document(job_watch *watch, text *out, job_document document);
/* Writes {stage, progress, residuals}. False, with nothing written, until the solver has reported. */
bool watch_write_progress(job_watch *watch, text *out);

#endif
