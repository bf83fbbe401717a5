#include "daemon.h"

#include <fcntl.h>
#include <ftw.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_WORDS = 32, PAUSE_MILLISECONDS = 2, NOT_EXECUTED = 127 };

static const char LOG[] = "log";

struct kept {
    void *object;
    void (*release)(void *object);
    struct kept *next;
};

void *keep(test_daemon *daemon, void *object, void (*release)(void *object)) {
    struct kept *entry = malloc(sizeof *entry);
    if (!entry || !object) {
        abort();
    }
    *entry = (struct kept){object, release, daemon->kept};
    daemon->kept = entry;
    return object;
}

char *format(test_daemon *daemon, const char *pattern, ...) {
    char *string = NULL;
    va_list arguments;
    va_start(arguments, pattern);
    int length = vasprintf(&string, pattern, arguments);
    va_end(arguments);
    return keep(daemon, length < 0 ? NULL : string, free);
}

void pause_or_give_up(int *rounds, const char *awaited) {
    if (++*rounds > PATIENCE_SECONDS * 1000 / PAUSE_MILLISECONDS) {
        fail_msg("gave up waiting for %s", awaited);
    }
    poll(NULL, 0, PAUSE_MILLISECONDS);
}

/* ---- Its files ---- */

static const char *read_file(test_daemon *daemon, const char *name) {
    FILE *file = fopen(format(daemon, "%s/%s", daemon->folder, name), "re");
    if (!file) {
        return "";
    }
    char *contents = NULL;
    size_t capacity = 0;
    ssize_t length = getdelim(&contents, &capacity, '\0', file);
    fclose(file);
    keep(daemon, contents, free);
    return length > 0 ? contents : "";
}

const char *daemon_log(test_daemon *daemon) {
    return read_file(daemon, LOG);
}

void daemon_await_log(test_daemon *daemon, const char *part) {
    for (int rounds = 0; !strstr(daemon_log(daemon), part);) {
        pause_or_give_up(&rounds, part);
    }
}

bool daemon_has_file(test_daemon *daemon, const char *name) {
    return access(format(daemon, "%s/%s", daemon->folder, name), F_OK) == 0;
}

double daemon_sql(test_daemon *daemon, const char *sql) {
    sqlite3 *connection = NULL;
    sqlite3_stmt *statement = NULL;
    const char *path = format(daemon, "%s/data/jobs.sqlite", daemon->folder);
    assert_int_equal(sqlite3_open_v2(path, &connection, SQLITE_OPEN_READWRITE, NULL), SQLITE_OK);
    sqlite3_busy_timeout(connection, PATIENCE_SECONDS * 1000);
    assert_int_equal(sqlite3_prepare_v2(connection, sql, -1, &statement, NULL), SQLITE_OK);
    double value = NAN;
    while (sqlite3_step(statement) == SQLITE_ROW) {
        value = sqlite3_column_type(statement, 0) == SQLITE_NULL ? NAN : sqlite3_column_double(statement, 0);
    }
    assert_int_equal(sqlite3_finalize(statement), SQLITE_OK);
    sqlite3_close(connection);
    return value;
}

/* ---- Its process ---- */

static void add_variables(const char *const *variables) {
    for (; variables && *variables; variables++) {
        putenv((char *)*variables);
    }
}

static _Noreturn void become_daemon(const char *folder, const char *log, int output, const char *const *options,
                                    const char *const *variables) {
    const char *words[MOST_WORDS] = {BAE_PROGRAM, "serve"};
    for (int i = 0; options && options[i] && i + 3 < MOST_WORDS; i++) {
        words[i + 2] = options[i];
    }
    add_variables(WORDS("BAE_LISTEN=127.0.0.1:0", "BAE_DATA=data", "BAE_WORKERS=1", "BAE_THREADS=1"));
    add_variables(variables);
    /* A test that crashes takes its daemon with it. */
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && chdir(folder) == 0 && dup2(output, STDOUT_FILENO) >= 0 &&
        dup2(open(log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600), STDERR_FILENO) >= 0) {
        execv(BAE_PROGRAM, (char *const *)words);
    }
    _exit(NOT_EXECUTED);
}

/* Gives the port from the first line of output, or 0 if there is no such line. */
static int launch(test_daemon *daemon, const char *log, const char *const *options, const char *const *variables,
                  pid_t *pid) {
    int output[2];
    assert_int_equal(pipe2(output, O_CLOEXEC), 0);
    *pid = fork();
    assert_true(*pid >= 0);
    if (*pid == 0) {
        become_daemon(daemon->folder, log, output[1], options, variables);
    }
    close(output[1]);
    char line[128] = "";
    struct pollfd readable = {.fd = output[0], .events = POLLIN};
    bool has_line = poll(&readable, 1, PATIENCE_SECONDS * 1000) > 0 && read(output[0], line, sizeof line - 1) > 0;
    close(output[0]);
    static const char ready[] = "listening on http://127.0.0.1:";
    return has_line && strncmp(line, ready, strlen(ready)) == 0 ? (int)strtol(line + strlen(ready), NULL, 10) : 0;
}

/* The exit status, or 128 plus the signal, as in a shell. */
static int await_exit(pid_t pid) {
    int status = 0;
    for (int rounds = 0; waitpid(pid, &status, WNOHANG) == 0;) {
        pause_or_give_up(&rounds, "the daemon to exit");
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void daemon_start(test_daemon *daemon, const char *const *options, const char *const *variables) {
    assert_int_equal(daemon->pid, 0);
    daemon->port = launch(daemon, LOG, options, variables, &daemon->pid);
    if (daemon->port <= 0) {
        fail_msg("the daemon did not start: %s", daemon_log(daemon));
    }
}

const char *daemon_refusal(test_daemon *daemon, int status, const char *const *options, const char *const *variables) {
    pid_t pid = 0;
    if (launch(daemon, "refusal", options, variables, &pid) != 0) {
        kill(pid, SIGKILL);
    }
    assert_int_equal(await_exit(pid), status);
    return read_file(daemon, "refusal");
}

static bool ends_as_asked(test_daemon *daemon, int signal_number) {
    kill(daemon->pid, signal_number);
    int status = await_exit(daemon->pid);
    daemon->pid = 0;
    bool as_asked = status == (signal_number == SIGKILL ? 128 + SIGKILL : 0);
    if (!as_asked) {
        fprintf(stderr, "the daemon exited with %d; its log:\n%s", status, daemon_log(daemon));
    }
    return as_asked;
}

void daemon_stop(test_daemon *daemon, int signal_number) {
    assert_true(daemon->pid > 0);
    assert_true(ends_as_asked(daemon, signal_number));
}

/* ---- Fixtures ---- */

int daemon_set_up(void **state) {
    test_daemon *daemon = calloc(1, sizeof *daemon);
    if (!daemon) {
        return -1;
    }
    *state = daemon;
    const char *temporary = getenv("TMPDIR");
    daemon->folder = mkdtemp(format(daemon, "%s/bae-test-XXXXXX", temporary && *temporary ? temporary : "/tmp"));
    daemon->client = keep(daemon, curl_easy_init(), curl_easy_cleanup);
    return daemon->folder ? 0 : -1;
}

int daemon_set_up_running(void **state) {
    if (daemon_set_up(state) != 0) {
        return -1;
    }
    daemon_start(*state, NULL, NULL);
    return 0;
}

static int remove_entry(const char *path, const struct stat *about, int type, struct FTW *place) {
    (void)about;
    (void)type;
    (void)place;
    return remove(path);
}

int daemon_tear_down(void **state) {
    test_daemon *daemon = *state;
    bool clean = daemon->pid <= 0 || ends_as_asked(daemon, SIGTERM);
    clean = nftw(daemon->folder, remove_entry, MOST_WORDS, FTW_DEPTH | FTW_PHYS) == 0 && clean;
    while (daemon->kept) {
        struct kept *entry = daemon->kept;
        daemon->kept = entry->next;
        entry->release(entry->object);
        free(entry);
    }
    free(daemon);
    return clean ? 0 : -1;
}
