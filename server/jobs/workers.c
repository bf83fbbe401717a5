/*
 * A worker claims the oldest queued row. If the job's estimate is not admitted it goes back to `queued`, and is claimed
 * again when its turn comes.
 */
#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "jobs/cores.h"
#include "jobs/queue_state.h"
#include "jobs/runner.h"
#include "log.h"

/* How long a worker rests after the store fails, as on a full disk. */
static const double RETRY_SECONDS = 1;

/* False if the queue is stopping. */
static bool rest_after(job_queue *queue, const fault *why) {
    log_error("%s Trying again.", why->detail);
    pthread_mutex_lock(&queue->lock);
    if (!queue->stopping) {
        clock_wait_until(&queue->stopped, &queue->lock, clock_steady_seconds() + RETRY_SECONDS);
    }
    bool carry_on = !queue->stopping;
    pthread_mutex_unlock(&queue->lock);
    return carry_on;
}

/* Needs the lock, and lets go of it meanwhile. A kept plan is outside the memory budget, so it goes before any sleep.
 */
static void idle(worker *self) {
    if (self->hold.held) {
        pthread_mutex_unlock(&self->queue->lock);
        plan_hold_drop(&self->hold);
        pthread_mutex_lock(&self->queue->lock);
    } else {
        pthread_cond_wait(&self->queue->arrived, &self->queue->lock);
    }
}

/* Sleeps until there is a job: one that has waited and is now `admitted`, or else a new one. False on stopping. */
static bool claim_next(worker *self, claimed_job *job, bool *admitted) {
    job_queue *queue = self->queue;
    uint64_t seen = UINT64_MAX; /* the arrivals before the last claim that found nothing new */
    pthread_mutex_lock(&queue->lock);
    while (!queue->stopping) {
        char id[JOB_ID_SIZE];
        *admitted = admission_next(&queue->memory, id);
        uint64_t arrivals = queue->arrivals;
        if (!*admitted && arrivals == seen) {
            idle(self);
            continue;
        }
        if (*admitted) {
            /* Another may fit too, or this worker may have been woken for a new job. */
            pthread_cond_signal(&queue->arrived);
        }
        pthread_mutex_unlock(&queue->lock);
        fault why;
        while (!store_claim(queue->store, *admitted ? id : NULL, job, &why) && rest_after(queue, &why)) {
            /* The store may recover. */
        }
        if (job->job) {
            return true;
        }
        pthread_mutex_lock(&queue->lock);
        if (*admitted) {
            admission_leave(&queue->memory, id);
        } else {
            seen = arrivals;
        }
    }
    pthread_mutex_unlock(&queue->lock);
    return false;
}

/* Needs the lock. Each job takes up its new share at its next parallel loop. */
static void share_cores(job_queue *queue) {
    for (int i = 0, rank = 0; i < queue->worker_count; i++) {
        if (queue->workers[i].job_id[0] != '\0') {
            int share = queue->threads > 0 ? queue->threads : cores_share(queue->cores, queue->running, rank++);
            atomic_store(&queue->workers[i].watch.threads, share);
        }
    }
}

/* Shows the job as this worker's, and gives the most threads that it may ever use. */
static int take_on(worker *self, const char *id) {
    job_queue *queue = self->queue;
    pthread_mutex_lock(&queue->lock);
    memcpy(self->job_id, id, JOB_ID_SIZE);
    watch_reset(&self->watch);
    /* A cancel that came between the claim and here found no worker to tell. */
    job_status status;
    fault why;
    bool has_ended =
        store_status(queue->store, id, &status, &why) ? status != JOB_RUNNING : why.kind == FAULT_NOT_FOUND;
    atomic_store(&self->watch.stop, has_ended || queue->stopping);
    queue->running++;
    share_cores(queue);
    pthread_mutex_unlock(&queue->lock);
    return queue->threads > 0 ? queue->threads : queue->cores;
}

static bool ask_for_memory(void *user, const claimed_job *job, size_t bytes) {
    job_queue *queue = user;
    admission_answer answer;
    fault why;
    fault_out_of_memory(&why);
    do {
        pthread_mutex_lock(&queue->lock);
        answer = admission_ask(&queue->memory, job->id, job->sequence, bytes);
        pthread_mutex_unlock(&queue->lock);
    } while (answer == ADMISSION_OUT_OF_MEMORY && rest_after(queue, &why));
    return answer == ADMISSION_GRANTED;
}

static void put_back(job_queue *queue, const char *id) {
    fault why;
    while (!store_put_back(queue->store, id, &why)) {
        if (!rest_after(queue, &why)) {
            return;
        }
    }
    log_info("job %s waits for memory", id);
}

/* The job gives up its memory, or begins to wait for some. This worker is the next to see what may start then. */
static void become_idle(worker *self, bool job_waits) {
    pthread_mutex_lock(&self->queue->lock);
    if (job_waits && !atomic_load(&self->watch.stop)) {
        admission_wait(&self->queue->memory, self->job_id);
    } else {
        admission_leave(&self->queue->memory, self->job_id);
    }
    self->job_id[0] = '\0';
    self->queue->running--;
    share_cores(self->queue);
    pthread_mutex_unlock(&self->queue->lock);
}

static void record_outcome(job_queue *queue, const char *id, const job_run *run) {
    fault why;
    while (!queue_end(queue, id, &run->outcome, &why) && rest_after(queue, &why)) {
        /* The store may recover. */
    }
}

static void *work(void *user) {
    worker *self = user;
    job_queue *queue = self->queue;
    claimed_job job;
    bool admitted = false;
    while (claim_next(self, &job, &admitted)) {
        run_rules rules = {.threads = take_on(self, job.id),
                           .seconds = queue->job_seconds,
                           .admit = queue->estimates && !admitted ? ask_for_memory : NULL,
                           .user = queue,
                           .hold = &self->hold};
        job_run run;
        runner_run(queue->context, queue->store, &job, &self->watch, rules, &run);
        /* Whoever stopped a job has recorded that, or will queue it again. */
        if (run.outcome.status == JOB_QUEUED) {
            put_back(queue, job.id);
        } else if (run.outcome.status != JOB_CANCELLED) {
            record_outcome(queue, job.id, &run);
        }
        bool job_waits = run.outcome.status == JOB_QUEUED;
        runner_release(&run);
        become_idle(self, job_waits);
        free(job.job);
    }
    plan_hold_drop(&self->hold);
    return NULL;
}

bool workers_start(job_queue *queue, int count, fault *why) {
    int failure = 0;
    pthread_mutex_lock(&queue->lock);
    while (failure == 0 && queue->worker_count < count) {
        worker *next = &queue->workers[queue->worker_count];
        next->queue = queue;
        next->hold.shelf = &queue->plans;
        watch_init(&next->watch);
        failure = pthread_create(&next->thread, NULL, work, next);
        if (failure == 0) {
            queue->worker_count++;
        } else {
            watch_release(&next->watch);
        }
    }
    pthread_mutex_unlock(&queue->lock);
    return failure == 0 || fault_set(why, FAULT_INTERNAL, "Could not start %d workers: %s.", count, strerror(failure));
}

void workers_stop(job_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    queue->stopping = true;
    for (int i = 0; i < queue->worker_count; i++) {
        atomic_store(&queue->workers[i].watch.stop, true);
    }
    pthread_cond_broadcast(&queue->arrived);
    pthread_cond_broadcast(&queue->stopped);
    pthread_mutex_unlock(&queue->lock);
    for (int i = 0; i < queue->worker_count; i++) {
        pthread_join(queue->workers[i].thread, NULL);
        watch_release(&queue->workers[i].watch);
    }
}
