/* Requests to a test's daemon: through libcurl, or on a bare connection when the test must control the timing. */
#ifndef BAE_TESTS_CLIENT_H
#define BAE_TESTS_CLIENT_H

#include <cjson/cJSON.h>

#include "daemon.h"

typedef struct {
    long status;
    const char *headers;
    const char *body;
    size_t length;
    const cJSON *json; /* NULL unless the whole body is one JSON value */
    bool reused;       /* it came on the connection of the request before */
} reply;

/* `body` and `header` may be NULL. Fails the test unless a whole reply arrives. */
reply request(test_daemon *daemon, const char *method, const char *path, const char *body, const char *header);
reply get(test_daemon *daemon, const char *path);
reply post(test_daemon *daemon, const char *path, const char *body);

/* Sends one request and gives the socket at once, with a small receive window, so that a long reply stalls. */
int connection_open(test_daemon *daemon, const char *method, const char *path, const char *body);
/* Returns once the reply has begun. */
void connection_await_reply(int connection);
/* Reads until the daemon closes the connection. A chunked body keeps its framing. */
reply connection_finish(test_daemon *daemon, int connection);

/* NULL unless all `length` bytes are one JSON value. */
const cJSON *parse_json(test_daemon *daemon, const char *bytes, size_t length);
/* A path is keys and indices joined by dots, such as "jobs.0.id". NULL if there is no such member. */
const cJSON *member(const cJSON *json, const char *path);
/* These fail the test unless the member is there and has the type. */
const char *string_at(const cJSON *json, const char *path);
double number_at(const cJSON *json, const char *path);
int length_at(const cJSON *json, const char *path);

/* Each gives the reply's JSON. A problem must be a whole RFC 9457 document whose detail has `part` in it. */
#define expect_status(reply, status) check_status(reply, status, __FILE__, __LINE__)
#define expect_problem(reply, status, code, part) check_problem(reply, status, code, part, __FILE__, __LINE__)
const cJSON *check_status(reply answer, long status, const char *file, int line);
const cJSON *check_problem(reply answer, long status, const char *code, const char *part, const char *file, int line);

#endif
