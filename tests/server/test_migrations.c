/* A migration happens whole or not at all, whether it fails or its process is killed. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "store/schema.h"

#define FIRST "CREATE TABLE t (a); INSERT INTO t VALUES (1);"
#define SECOND "ALTER TABLE t ADD COLUMN b DEFAULT 5; UPDATE t SET a = a + 1;"

static void kill_process(sqlite3_context *context, int count, sqlite3_value **values) {
    (void)context;
    (void)count;
    (void)values;
    raise(SIGKILL);
}

/* From whatever version the file has. */
static bool migrate(const char *path, const char *second) {
    const char *const scripts[] = {FIRST, second};
    sqlite3 *connection = NULL;
    int64_t version = 0;
    fault why;
    bool ok = database_connect(path, &connection, &why) &&
              sqlite3_create_function(connection, "die", 0, SQLITE_UTF8, NULL, kill_process, NULL, NULL) == SQLITE_OK &&
              database_script(connection, "PRAGMA journal_mode = WAL", &why) &&
              database_integer(connection, "PRAGMA user_version", NULL, &version, &why) &&
              schema_migrate(connection, scripts, 2, (int)version, &why);
    sqlite3_close(connection);
    return ok;
}

static int64_t ask(const char *path, const char *sql) {
    sqlite3 *connection = NULL;
    int64_t value = -1;
    fault why;
    assert_true(database_connect(path, &connection, &why) && database_integer(connection, sql, NULL, &value, &why));
    sqlite3_close(connection);
    return value;
}

static void expect_version(const char *path, int version) {
    assert_int_equal(ask(path, "PRAGMA user_version"), version);
    assert_int_equal(ask(path, "SELECT count(*) FROM pragma_table_info('t')"), version);
    assert_int_equal(ask(path, "SELECT sum(a) FROM t"), version);
}

static void an_interrupted_step_leaves_the_version_before(void **state) {
    (void)state;
    char path[] = "/tmp/bae-migration-XXXXXX";
    close(mkstemp(path));
    assert_false(migrate(path, SECOND "INSERT INTO absent VALUES (1);"));
    expect_version(path, 1);

    pid_t child = fork();
    if (child == 0) {
        _exit(migrate(path, SECOND "SELECT die();"));
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status));
    expect_version(path, 1);

    for (int round = 0; round < 2; round++) {
        assert_true(migrate(path, SECOND));
        expect_version(path, 2);
    }
    assert_int_equal(remove(path), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(an_interrupted_step_leaves_the_version_before)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
