/*
 * libmicrohttpd neither times out a suspended connection nor sees its client leave, so one thread here sleeps until
 * the nearest deadline, and on a heartbeat asks each socket whether it has been closed.
 */
#include "http/waiters.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"

static const double HEARTBEAT_SECONDS = 1;

struct waiter_list {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t timer;
    waiter *first;
    double next_check; /* when the timer will wake by itself */
    bool stopping;
};

/* Unlinks first: a resumed connection may free its entry at once. */
static void resume(waiter **link) {
    waiter *entry = *link;
    *link = entry->next;
    MHD_resume_connection(entry->connection);
}

waiter waiter_for(struct MHD_Connection *connection, const char *job_id, double deadline) {
    const union MHD_ConnectionInfo *info = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD);
    return (waiter){
        .connection = connection, .socket = info ? info->connect_fd : -1, .job_id = job_id, .deadline = deadline};
}

bool waiter_has_hung_up(const waiter *entry) {
    struct pollfd watched = {.fd = entry->socket, .events = POLLRDHUP};
    return poll(&watched, 1, 0) > 0;
}

static void *keep_time(void *user) {
    waiter_list *list = user;
    double next_heartbeat = 0;
    pthread_mutex_lock(&list->lock);
    while (!list->stopping) {
        double now = clock_steady_seconds();
        bool heartbeat = now >= next_heartbeat;
        if (heartbeat) {
            next_heartbeat = now + HEARTBEAT_SECONDS;
        }
        list->next_check = next_heartbeat;
        for (waiter **link = &list->first; *link;) {
            if ((*link)->deadline <= now || (heartbeat && waiter_has_hung_up(*link))) {
                resume(link);
            } else {
                list->next_check = fmin(list->next_check, (*link)->deadline);
                link = &(*link)->next;
            }
        }
        clock_wait_until(&list->changed, &list->lock, list->next_check);
    }
    while (list->first) {
        resume(&list->first);
    }
    pthread_mutex_unlock(&list->lock);
    return NULL;
}

waiter_list *waiters_start(void) {
    waiter_list *list = calloc(1, sizeof *list);
    if (!list) {
        return NULL;
    }
    pthread_mutex_init(&list->lock, NULL);
    pthread_cond_init(&list->changed, NULL);
    if (pthread_create(&list->timer, NULL, keep_time, list) != 0) {
        list->stopping = true;
        waiters_destroy(list);
        return NULL;
    }
    return list;
}

bool waiters_add(waiter_list *list, waiter *entry) {
    pthread_mutex_lock(&list->lock);
    entry->next = list->first;
    list->first = entry;
    if (list->stopping) {
        resume(&list->first);
    } else if (entry->deadline < list->next_check) {
        pthread_cond_signal(&list->changed);
    }
    bool running = !list->stopping;
    pthread_mutex_unlock(&list->lock);
    return running;
}

void waiters_wake(waiter_list *list, const char *job_id) {
    pthread_mutex_lock(&list->lock);
    for (waiter **link = &list->first; *link;) {
        if (strcmp((*link)->job_id, job_id) == 0) {
            (*link)->woken = true;
            resume(link);
        } else {
            link = &(*link)->next;
        }
    }
    pthread_mutex_unlock(&list->lock);
}

void waiters_stop(waiter_list *list) {
    if (!list) {
        return;
    }
    pthread_mutex_lock(&list->lock);
    bool was_running = !list->stopping;
    list->stopping = true;
    pthread_cond_signal(&list->changed);
    pthread_mutex_unlock(&list->lock);
    if (was_running) {
        pthread_join(list->timer, NULL);
    }
}

void waiters_destroy(waiter_list *list) {
    if (!list) {
        return;
    }
    waiters_stop(list);
    pthread_cond_destroy(&list->changed);
    pthread_mutex_destroy(&list->lock);
    free(list);
}
