/* The HTTP face of a job queue. */
#ifndef BAE_HTTP_SERVER_H
#define BAE_HTTP_SERVER_H

#include "http/access.h"
#include "jobs/queue.h"

typedef struct http_server http_server;

typedef struct {
    access_policy access;
    int connections, idle_seconds;
} http_settings;

/* Serves on a listening socket, which it takes. Borrows the rest. NULL with `why`. */
http_server *http_start(int listener, const http_settings *settings, job_queue *queue, job_store *store, fault *why);
/* Clients that are waiting get their job's document as it stands. Streams are cut short. */
void http_stop(http_server *server);

#endif
