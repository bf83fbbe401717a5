/* A reply of any length, made piece by piece as the client takes it. */
#ifndef BAE_HTTP_STREAM_H
#define BAE_HTTP_STREAM_H

#include <sys/types.h>

#include "http/exchange.h"

typedef struct {
    /* Gives `capacity` bytes until the output runs out, or -1 with `why`. Never called on the polling thread. */
    ssize_t (*read)(void *user, char *buffer, size_t capacity, fault *why);
    void (*release)(void *user);
    void *user;
} byte_source;

/* Replies 200. Takes the source, also on false. It reads the first piece at once, so the route must be offloaded. */
bool reply_stream(http_exchange *exchange, const char *type, byte_source source, fault *why);

#endif
