/* Progress stays in memory: the solver reports it far too often for the database. */
#include "jobs/watch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/json_write.h"

void watch_init(job_watch *watch) {
    *watch = (job_watch){0};
    pthread_mutex_init(&watch->lock, NULL);
}

void watch_release(job_watch *watch) {
    pthread_mutex_destroy(&watch->lock);
    free(watch->residuals);
}

void watch_reset(job_watch *watch) {
    pthread_mutex_lock(&watch->lock);
    atomic_store(&watch->stop, false);
    watch->stage[0] = '\0';
    watch->progress = 0;
    watch->residual_count = 0;
    pthread_mutex_unlock(&watch->lock);
}

/* If memory runs out, the history just falls behind. */
static void copy_new_residuals(job_watch *watch, const bae_progress *progress) {
    if (progress->iterations > watch->residual_capacity) {
        double *grown = reallocarray(watch->residuals, progress->iterations, 2 * sizeof(double));
        if (!grown) {
            return;
        }
        watch->residuals = grown;
        watch->residual_capacity = 2 * progress->iterations;
    }
    for (; watch->residual_count < progress->iterations; watch->residual_count++) {
        watch->residuals[watch->residual_count] = progress->residuals[watch->residual_count];
    }
}

void watch_record(job_watch *watch, const bae_progress *progress) {
    pthread_mutex_lock(&watch->lock);
    snprintf(watch->stage, sizeof watch->stage, "%s", progress->stage ? progress->stage : "");
    watch->progress = progress->fraction;
    copy_new_residuals(watch, progress);
    pthread_mutex_unlock(&watch->lock);
}

static bool record_progress(void *user, const bae_progress *progress) {
    job_watch *watch = user;
    watch_record(watch, progress);
    return !atomic_load(&watch->stop);
}

static int current_share(void *user) {
    job_watch *watch = user;
    return atomic_load(&watch->threads);
}

bae_monitor watch_monitor(job_watch *watch, int threads) {
    return (bae_monitor){.size = sizeof(bae_monitor),
                         .user = watch,
                         .progress = record_progress,
                         .threads = threads,
                         .threads_now = current_share};
}

watch_snapshot watch_take_snapshot(job_watch *watch) {
    pthread_mutex_lock(&watch->lock);
    size_t count = watch->residual_count;
    watch_snapshot snapshot = {.progress = watch->progress, .residuals = count ? calloc(count, sizeof(double)) : NULL};
    if (snapshot.residuals) {
        memcpy(snapshot.residuals, watch->residuals, count * sizeof(double));
        snapshot.residual_count = count;
    }
    pthread_mutex_unlock(&watch->lock);
    return snapshot;
}

void watch_write_document(job_watch *watch, text *out, job_document document) {
    pthread_mutex_lock(&watch->lock);
    document.stage = watch->stage;
    document.progress = watch->progress;
    document.residuals = watch->residuals;
    document.residual_count = watch->residual_count;
    job_document_write(out, &document);
    pthread_mutex_unlock(&watch->lock);
}

bool watch_write_progress(job_watch *watch, text *out) {
    pthread_mutex_lock(&watch->lock);
    bool reported = watch->stage[0] != '\0';
    if (reported) {
        json_open_object(out, NULL);
        json_write_string(out, "stage", watch->stage);
        json_write_number(out, "progress", watch->progress);
        json_write_numbers(out, "residuals", watch->residuals, watch->residual_count);
        json_close_object(out);
    }
    pthread_mutex_unlock(&watch->lock);
    return reported;
}
