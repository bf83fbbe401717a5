/* CLOCK_MONOTONIC, as seconds in a double. */
#include "clock.h"

#include <time.h>

double clock_steady_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline) {
    struct timespec until = {.tv_sec = (time_t)deadline};
    until.tv_nsec = (long)(1e9 * (deadline - (double)until.tv_sec));
    pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &until);
}
