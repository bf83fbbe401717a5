/* A thread that measures FFT plans while no job runs, and keeps FFTW's wisdom in the data folder. */
#ifndef BAE_WARM_TUNER_H
#define BAE_WARM_TUNER_H

#include "jobs/queue.h"

typedef struct plan_tuner plan_tuner;

/* Call it before any job runs. Wisdom that cannot be used is logged and passed over. */
void tuner_load_wisdom(const char *folder);

/* Borrows the queue. NULL with `why`. */
plan_tuner *tuner_start(job_queue *queue, const char *folder, fault *why);
/* Waits for at most one measurement, and saves what has been learnt. */
void tuner_stop(plan_tuner *tuner);

#endif
