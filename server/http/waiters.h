/* Connections that wait for a job to end. They are suspended, so a wait costs no thread. */
#ifndef BAE_HTTP_WAITERS_H
#define BAE_HTTP_WAITERS_H

#include <microhttpd.h>
#include <stdbool.h>

typedef struct waiter_list waiter_list;

/* Owned by the caller, who keeps it and `job_id` alive until the connection resumes. */
typedef struct waiter {
    struct MHD_Connection *connection; /* already suspended */
    int socket;
    const char *job_id;
    double deadline; /* on the steady clock */
    bool woken;      /* set by waiters_wake */
    struct waiter *next;
} waiter;

waiter waiter_for(struct MHD_Connection *connection, const char *job_id, double deadline);
bool waiter_has_hung_up(const waiter *entry);

/* NULL if memory or threads run out. */
waiter_list *waiters_start(void);
/* The connection resumes, once: at waiters_wake, at its deadline, when its client hangs up, or at waiters_stop. */
/* False once the list has been stopped. */
bool waiters_add(waiter_list *list, waiter *entry);
void waiters_wake(waiter_list *list, const char *job_id);
/* Resumes all, and from then on any that is added. */
void waiters_stop(waiter_list *list);
void waiters_destroy(waiter_list *list);

#endif
