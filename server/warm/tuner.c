#include "warm/tuner.h"

#include <errno.h>
#include <linux/limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"
#include "log.h"

/* Measuring starts only after this long with no job, so it stays out of a client's run of jobs. */
static const double QUIET_SECONDS = 1;
/* Between two measurements, so that whoever waits for FFTW's planner gets it. */
static const double PAUSE_SECONDS = 0.002;

enum { PATH_BYTES = PATH_MAX + 16 };

struct plan_tuner {
    job_queue *queue;
    char path[PATH_BYTES];
    pthread_t thread;
    pthread_mutex_t lock; /* guards stopping */
    pthread_cond_t stopped;
    bool stopping;
};

static void wisdom_path(const char *folder, char path[PATH_BYTES]) {
    snprintf(path, PATH_BYTES, "%s/fftw.wisdom", folder);
}

void tuner_load_wisdom(const char *folder) {
    char path[PATH_BYTES];
    wisdom_path(folder, path);
    if (access(path, F_OK) != 0 && errno == ENOENT) {
        return;
    }
    bae_error error;
    if (bae_wisdom_load(path, &error) == BAE_OK) {
        log_info("loaded FFTW's wisdom");
    } else {
        log_info("ignoring %s. %s", path, error.detail);
    }
}

/* False if the tuner is stopping. */
static bool rest(plan_tuner *tuner, double seconds) {
    pthread_mutex_lock(&tuner->lock);
    if (!tuner->stopping) {
        clock_wait_until(&tuner->stopped, &tuner->lock, clock_steady_seconds() + seconds);
    }
    bool carry_on = !tuner->stopping;
    pthread_mutex_unlock(&tuner->lock);
    return carry_on;
}

static bool measure_one(const plan_tuner *tuner) {
    bool found = false;
    bae_error error;
    if (bae_context_measure(queue_context(tuner->queue), &found, &error) != BAE_OK) {
        log_error("could not measure a transform. %s", error.detail);
        return false;
    }
    return found;
}

static void save(const plan_tuner *tuner, int measured) {
    bae_error error;
    if (bae_wisdom_save(tuner->path, &error) == BAE_OK) {
        log_info("saved FFTW's wisdom; transforms measured: %d", measured);
    } else {
        log_error("%s", error.detail);
    }
}

static void *tune(void *user) {
    plan_tuner *tuner = user;
    uint64_t arrivals = 0;
    while (rest(tuner, QUIET_SECONDS)) {
        int measured = 0;
        while (queue_is_quiet(tuner->queue, &arrivals) && measure_one(tuner)) {
            measured++;
            if (!rest(tuner, PAUSE_SECONDS)) {
                break;
            }
        }
        if (measured > 0) {
            save(tuner, measured);
        }
    }
    return NULL;
}

plan_tuner *tuner_start(job_queue *queue, const char *folder, fault *why) {
    plan_tuner *tuner = malloc(sizeof *tuner);
    if (!tuner) {
        fault_out_of_memory(why);
        return NULL;
    }
    *tuner = (plan_tuner){.queue = queue, .lock = PTHREAD_MUTEX_INITIALIZER, .stopped = PTHREAD_COND_INITIALIZER};
    wisdom_path(folder, tuner->path);
    int failure = pthread_create(&tuner->thread, NULL, tune, tuner);
    if (failure != 0) {
        free(tuner);
        fault_set(why, FAULT_INTERNAL, "Could not start the thread that measures transforms: %s.", strerror(failure));
        return NULL;
    }
    return tuner;
}

void tuner_stop(plan_tuner *tuner) {
    if (!tuner) {
        return;
    }
    pthread_mutex_lock(&tuner->lock);
    tuner->stopping = true;
    pthread_cond_signal(&tuner->stopped);
    pthread_mutex_unlock(&tuner->lock);
    pthread_join(tuner->thread, NULL);
    pthread_cond_destroy(&tuner->stopped);
    pthread_mutex_destroy(&tuner->lock);
    free(tuner);
}
