/*
 * A real `bae serve` for one test, on a free loopback port and in a temporary folder. The teardown fails the test
 * unless the daemon stops cleanly, so a crash, or a leak under a sanitizer, never goes unseen.
 */
#ifndef BAE_TESTS_DAEMON_H
#define BAE_TESTS_DAEMON_H

#include <curl/curl.h>
#include <sys/types.h>

#include "check.h"

/* Only a hang takes this long; no test passes or fails on speed. */
enum { PATIENCE_SECONDS = 120 };

typedef struct {
    const char *folder; /* the daemon's working folder, which holds its data folder, `data` */
    pid_t pid;          /* 0 when it is not running */
    int port;
    CURL *client; /* keeps its connection between requests */
    struct kept *kept;
} test_daemon;

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The state is a test_daemon: running with one worker, or for the test to start. */
#define WITH_DAEMON(test) cmocka_unit_test_setup_teardown(test, daemon_set_up_running, daemon_tear_down)
#define WITH_FOLDER(test) cmocka_unit_test_setup_teardown(test, daemon_set_up, daemon_tear_down)
int daemon_set_up(void **state);
int daemon_set_up_running(void **state);
int daemon_tear_down(void **state);

/* Either list may be NULL. `variables` are NAME=VALUE, on top of the harness's own BAE_LISTEN, BAE_DATA and so on. */
void daemon_start(test_daemon *daemon, const char *const *options, const char *const *variables);
/* Runs another `bae serve` in the same folder, which must exit with `status` and not listen. Gives its log. */
const char *daemon_refusal(test_daemon *daemon, int status, const char *const *options, const char *const *variables);
/* Sends the signal and waits. Unless it is SIGKILL, the exit status must be 0. */
void daemon_stop(test_daemon *daemon, int signal_number);

const char *daemon_log(test_daemon *daemon);
void daemon_await_log(test_daemon *daemon, const char *part);
/* Whether the working folder has this relative path. */
bool daemon_has_file(test_daemon *daemon, const char *name);
/* Runs SQL on the job database. Gives the first value of the last row, or NaN. */
double daemon_sql(test_daemon *daemon, const char *sql);

/* For polling loops: sleeps a little, and fails once `*rounds`, which starts at 0, shows that patience has run out. */
void pause_or_give_up(int *rounds, const char *awaited);

/* What a test is given lives until its teardown, so that a failed assertion leaks nothing. */
void *keep(test_daemon *daemon, void *object, void (*release)(void *object));
char *format(test_daemon *daemon, const char *pattern, ...) __attribute__((format(printf, 2, 3)));

#endif
