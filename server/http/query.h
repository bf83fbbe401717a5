/* Query parameters, read strictly. A reader leaves its output alone when the parameter is absent. */
#ifndef BAE_HTTP_QUERY_H
#define BAE_HTTP_QUERY_H

#include "http/exchange.h"

/* Refuses a parameter that is repeated, or is not among `known`, which ends with NULL. */
bool query_check(const http_exchange *exchange, const char *const *known, fault *why);

/* NULL if absent; empty for `?name` and `?name=`. */
const char *query_string(const http_exchange *exchange, const char *name);
/* A finite decimal number. */
bool query_number(const http_exchange *exchange, const char *name, double *value, fault *why);
/* A whole number from 1 to `most`. */
bool query_count(const http_exchange *exchange, const char *name, int64_t most, int64_t *value, fault *why);
/* The index of one of `count` words. */
bool query_choice(const http_exchange *exchange, const char *name, const char *const *words, int count, int *index,
                  fault *why);
/* Seconds from `?wait=`, or else from `Prefer: wait=`, cut to the limit. */
bool query_wait(const http_exchange *exchange, double *seconds, fault *why);
/* A form sends the filters that it leaves blank, so an empty one counts as absent. */
bool query_is_blank(const http_exchange *exchange, const char *name);
/* `?limit=`, or its default, and `?page=`. */
bool query_page(const http_exchange *exchange, int *limit, int64_t *cursor, fault *why);
/* The header, or NULL if the request has none. */
bool query_idempotency_key(const http_exchange *exchange, const char **key, fault *why);

#endif
