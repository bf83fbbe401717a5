/* Errors that threads find. The one from the first index is reported, so it does not depend on their number. */
#ifndef BAE_CUT_CELL_FAULTS_H
#define BAE_CUT_CELL_FAULTS_H

#include "base/limits.h"
#include "base/task.h"

/* Zeroed, it holds none. */
typedef struct {
    size_t indices[LIMIT_THREADS];
    bae_error errors[LIMIT_THREADS];
} fault_log;

/* Keeps an error that has a description, and then gives success, so that all other indices still run. */
static inline bae_status faults_note(fault_log *log, int thread, size_t index, bae_status status,
                                     const bae_error *fault) {
    if (status == BAE_OK || status == BAE_OUT_OF_MEMORY || status == BAE_CANCELLED) {
        return status;
    }
    if (log->errors[thread].status == BAE_OK || index < log->indices[thread]) {
        log->errors[thread] = *fault;
        log->indices[thread] = index;
    }
    return BAE_OK;
}

static inline bae_status faults_report(const fault_log *log, task *call) {
    int first = 0;
    for (int thread = 1; thread < call->threads; thread++) {
        const bool is_earlier = log->errors[first].status == BAE_OK || log->indices[thread] < log->indices[first];
        first = log->errors[thread].status != BAE_OK && is_earlier ? thread : first;
    }
    if (call->error && log->errors[first].status != BAE_OK) {
        *call->error = log->errors[first];
    }
    return log->errors[first].status;
}

#endif
