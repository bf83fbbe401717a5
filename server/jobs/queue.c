/*
 * The queue is the database: a worker claims the oldest queued row, so a restart has nothing to rebuild. Cancelling
 * and removing are stored first and tell the worker afterwards, so they take effect at once, whatever it is doing.
 * A claimed job whose estimate is not admitted goes back to `queued`, and is claimed again when its turn comes.
 *
 * `lock` is never held across a write to the store, and is taken before the store's locks and a watch's.
 */
#include "jobs/queue.h"

#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "jobs/admission.h"
#include "jobs/cores.h"
#include "jobs/machine.h"
#include "jobs/request.h"
#include "jobs/runner.h"
#include "limits.h"
#include "log.h"

/* How long a worker rests after the store fails, as on a full disk. */
static const double RETRY_SECONDS = 1;

typedef struct {
    job_queue *queue;
    pthread_t thread;
    char job_id[JOB_ID_SIZE]; /* empty when idle; guarded by the queue's lock */
    job_watch watch;
} worker;

struct job_queue {
    job_store *store;
    bae_context *context;
    int threads, cores;
    double job_seconds;
    bool estimates;       /* a lone worker has all the memory, and needs none */
    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t arrived, stopped;
    uint64_t arrivals; /* counts submissions, so that none slips in between an empty claim and the sleep after it */
    admission memory;
    int running;
    bool stopping;
    job_end_listener *listener;
    void *listener_user;
    int worker_count;
    worker workers[];
};

/* Needs the lock. */
static job_watch *find_watch(job_queue *queue, const char *id) {
    for (int i = 0; i < queue->worker_count; i++) {
        if (strcmp(queue->workers[i].job_id, id) == 0) {
            return &queue->workers[i].watch;
        }
    }
    return NULL;
}

/* Stops the job's worker, if it has one, and tells the listener. */
static void announce_end(job_queue *queue, const char *id) {
    pthread_mutex_lock(&queue->lock);
    job_watch *watch = find_watch(queue, id);
    if (watch) {
        atomic_store(&watch->stop, true);
    }
    admission_withdraw(&queue->memory, id);
    if (queue->memory.tickets) {
        pthread_cond_broadcast(&queue->arrived);
    }
    if (queue->listener) {
        queue->listener(queue->listener_user, id);
    }
    pthread_mutex_unlock(&queue->lock);
}

/* ---- Workers ---- */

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

/* Sleeps until there is a job: one that has waited and is now `admitted`, or else a new one. False on stopping. */
static bool claim_next(job_queue *queue, claimed_job *job, bool *admitted) {
    uint64_t seen = UINT64_MAX; /* the arrivals before the last claim that found nothing new */
    pthread_mutex_lock(&queue->lock);
    while (!queue->stopping) {
        char id[JOB_ID_SIZE];
        *admitted = admission_next(&queue->memory, id);
        uint64_t arrivals = queue->arrivals;
        if (!*admitted && arrivals == seen) {
            pthread_cond_wait(&queue->arrived, &queue->lock);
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
    bool ended = false;
    fault why;
    while (!store_end(queue->store, id, &run->outcome, &ended, &why)) {
        if (!rest_after(queue, &why)) {
            return;
        }
    }
    if (!ended) {
        return;
    }
    announce_end(queue, id);
    if (run->outcome.status == JOB_SUCCEEDED) {
        log_info("job %s succeeded in %.3f s", id, run->outcome.report->seconds);
    } else {
        log_info("job %s failed: %s: %s", id, fault_code(&run->why), run->why.detail);
    }
}

static void *work(void *user) {
    worker *self = user;
    job_queue *queue = self->queue;
    claimed_job job;
    bool admitted = false;
    while (claim_next(queue, &job, &admitted)) {
        run_rules rules = {.threads = take_on(self, job.id),
                           .seconds = queue->job_seconds,
                           .admit = queue->estimates && !admitted ? ask_for_memory : NULL,
                           .user = queue};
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
    return NULL;
}

/* ---- Starting and stopping ---- */

static bool start_workers(job_queue *queue, int count, fault *why) {
    int failure = 0;
    pthread_mutex_lock(&queue->lock);
    while (failure == 0 && queue->worker_count < count) {
        worker *next = &queue->workers[queue->worker_count];
        next->queue = queue;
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

job_queue *queue_start(job_store *store, bae_context *context, queue_settings settings, fault *why) {
    if (!store_requeue(store, why)) {
        return NULL;
    }
    job_queue *queue = calloc(1, sizeof *queue + settings.workers * sizeof(worker));
    if (!queue) {
        fault_out_of_memory(why);
        return NULL;
    }
    queue->store = store;
    queue->context = context;
    queue->threads = settings.threads;
    queue->cores = machine_cores();
    queue->job_seconds = settings.job_seconds;
    queue->estimates = settings.workers > 1;
    queue->memory.budget = settings.memory;
    pthread_mutex_init(&queue->lock, NULL);
    pthread_cond_init(&queue->arrived, NULL);
    pthread_cond_init(&queue->stopped, NULL);
    if (!start_workers(queue, settings.workers, why)) {
        queue_destroy(queue);
        return NULL;
    }
    return queue;
}

void queue_destroy(job_queue *queue) {
    if (!queue) {
        return;
    }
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
    fault why;
    if (!store_requeue(queue->store, &why)) {
        log_error("%s", why.detail);
    }
    admission_release(&queue->memory);
    pthread_cond_destroy(&queue->stopped);
    pthread_cond_destroy(&queue->arrived);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

bae_context *queue_context(const job_queue *queue) {
    return queue->context;
}

bool queue_is_quiet(job_queue *queue, uint64_t *arrivals) {
    pthread_mutex_lock(&queue->lock);
    bool quiet = queue->running == 0 && queue->arrivals == *arrivals;
    /* A job that is running now spoils the next call's quiet too. */
    *arrivals = queue->running == 0 ? queue->arrivals : UINT64_MAX;
    pthread_mutex_unlock(&queue->lock);
    return quiet;
}

void queue_listen(job_queue *queue, job_end_listener *listener, void *user) {
    pthread_mutex_lock(&queue->lock);
    queue->listener = listener;
    queue->listener_user = user;
    pthread_mutex_unlock(&queue->lock);
}

/* ---- What clients ask for ---- */

bool queue_submit(job_queue *queue, const char *job, size_t length, const char *key, char id[JOB_ID_SIZE], fault *why) {
    job_request request;
    bool ok = job_request_read_from(job, length, (mesh_source){.data_path = store_path(queue->store)}, &request, why) &&
              (job_id_create(id) || fault_set(why, FAULT_INTERNAL, "The system gave no random bytes for a job id.")) &&
              store_add(queue->store, id, request.json, key, why);
    job_request_release(&request);
    if (ok) {
        pthread_mutex_lock(&queue->lock);
        queue->arrivals++;
        pthread_cond_signal(&queue->arrived);
        pthread_mutex_unlock(&queue->lock);
    }
    return ok;
}

bool queue_cancel(job_queue *queue, const char *id, fault *why) {
    pthread_mutex_lock(&queue->lock);
    job_watch *watch = find_watch(queue, id);
    watch_snapshot so_far = watch ? watch_take_snapshot(watch) : (watch_snapshot){0};
    pthread_mutex_unlock(&queue->lock);
    job_outcome outcome = {.status = JOB_CANCELLED,
                           .progress = so_far.progress,
                           .residuals = so_far.residuals,
                           .residual_count = so_far.residual_count};
    bool ended = false;
    bool ok = store_end(queue->store, id, &outcome, &ended, why);
    free(so_far.residuals);
    if (ended) {
        announce_end(queue, id);
        log_info("job %s cancelled", id);
    }
    return ok;
}

bool queue_remove(job_queue *queue, const char *id, fault *why) {
    if (!store_remove(queue->store, id, why)) {
        return false;
    }
    announce_end(queue, id);
    return true;
}

/* The lock is held while documents are read and written, so a job stored as running cannot lose its watch midway. */
typedef struct {
    job_queue *queue;
    text *out;
    job_status last_status;
} document_writer;

static bool write_document(void *user, const job_document *stored) {
    document_writer *writer = user;
    job_document document = *stored;
    document.links = true;
    job_watch *watch = document.status == JOB_RUNNING ? find_watch(writer->queue, document.id) : NULL;
    if (watch) {
        watch_write_document(watch, writer->out, document);
    } else {
        job_document_write(writer->out, &document);
    }
    writer->last_status = document.status;
    return writer->out->length < LIMIT_PAGE_BYTES;
}

bool queue_write_job(job_queue *queue, const char *id, text *out, job_status *status, fault *why) {
    document_writer writer = {.queue = queue, .out = out};
    pthread_mutex_lock(&queue->lock);
    bool ok = store_visit(queue->store, id, write_document, &writer, why);
    pthread_mutex_unlock(&queue->lock);
    *status = writer.last_status;
    return ok;
}

bool queue_write_progress(job_queue *queue, const char *id, text *out) {
    pthread_mutex_lock(&queue->lock);
    job_watch *watch = find_watch(queue, id);
    bool written = watch && watch_write_progress(watch, out);
    pthread_mutex_unlock(&queue->lock);
    return written;
}

bool queue_write_page(job_queue *queue, const job_page *page, text *out, int64_t *next, fault *why) {
    document_writer writer = {.queue = queue, .out = out};
    pthread_mutex_lock(&queue->lock);
    bool ok = store_list(queue->store, page, write_document, &writer, next, why);
    pthread_mutex_unlock(&queue->lock);
    return ok;
}
