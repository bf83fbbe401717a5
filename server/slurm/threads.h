/*
 * The backend's three threads, which share nothing but the store. So each can be held up without the others: by a hard
 * shape, by a controller that is away, or by the copy of a large solution. And a restart has nothing to rebuild.
 */
#ifndef BAE_SLURM_THREADS_H
#define BAE_SLURM_THREADS_H

#include <pthread.h>

#include "slurm/backend.h"
#include "store/slurm_jobs.h"

enum { BACKEND_THREADS = 3, BACKEND_IDLE_SECONDS = 3600 };

struct slurm_backend {
    job_queue *queue;
    job_store *store;
    slurm_settings settings; /* with the folder and the program filled in */
    char folder[PATH_MAX], program[PATH_MAX];
    bae_context *estimator; /* whose memory limit is the cluster's */
    int command_lock;       /* the file that every Slurm command holds open */
    atomic_bool stop;
    pthread_mutex_t lock; /* guards `news` */
    pthread_cond_t changed;
    uint64_t news;
    int thread_count;
    pthread_t threads[BACKEND_THREADS];
};

/* Tells every thread that the store has changed. */
void backend_wake(slurm_backend *backend);
/* Sleeps for so long, or until there is news since the last pause with this `seen`, if any. False on stopping. */
bool backend_pause(slurm_backend *backend, uint64_t *seen, double seconds);
/* Logs a failure that may pass, and sleeps a little. */
void backend_rest_after(slurm_backend *backend, const fault *why);

/* The threads. `user` is the backend. */

/* Estimates each new job, and gives it to the workers or places it for Slurm. */
void *placer_run(void *user);
/* Talks to Slurm: submits, lists, cancels, and clears up. */
void *tracker_run(void *user);
/* Reads the jobs' folders: starts, progress and results. */
void *follower_run(void *user);

#endif
