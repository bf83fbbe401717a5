/* The HTTP face of a job queue. */
#ifndef BAE_HTTP_SERVER_H
#define BAE_HTTP_SERVER_H

#include "jobs/queue.h"

typedef struct http_server http_server;

/* Serves on a listening socket, which it takes. Borrows the queue and its store. NULL with `why`. */
http_server *http_start(int listener, job_queue *queue, job_store *store, fault *why);
/* Clients that are waiting get their job's document as it stands. Streams are cut short. */
void http_stop(http_server *server);

#endif
