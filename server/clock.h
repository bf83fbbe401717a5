/* The clock that measures waits. Unlike the time of day, it never jumps. */
#ifndef BAE_CLOCK_H
#define BAE_CLOCK_H

#include <pthread.h>

double clock_steady_seconds(void);

/* pthread_cond_wait that gives up at `deadline` on the steady clock. */
void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline);

#endif
