/* A thin layer over one SQLite connection: values bound by position, rows by callback, errors as faults. */
#ifndef BAE_STORE_DATABASE_H
#define BAE_STORE_DATABASE_H

#include <sqlite3.h>
#include <stdint.h>

#include "formats/fault.h"

/* Only another program, such as a backup, can hold a lock against us. */
enum { DATABASE_BUSY_MILLISECONDS = 5000 };

typedef struct {
    int type; /* SQLITE_INTEGER, SQLITE_FLOAT or SQLITE_TEXT; 0 ends a list */
    int64_t integer;
    double real;        /* NaN is stored as NULL */
    const char *string; /* borrowed; may be NULL */
} sql_value;

#define SQL_INTEGER(value) ((sql_value){.type = SQLITE_INTEGER, .integer = (value)})
#define SQL_REAL(value) ((sql_value){.type = SQLITE_FLOAT, .real = (value)})
#define SQL_TEXT(value) ((sql_value){.type = SQLITE_TEXT, .string = (value)})
#define SQL_VALUES(...) ((const sql_value[]){__VA_ARGS__, {0}})

typedef struct {
    const char *sql;         /* one statement */
    const sql_value *values; /* for ?1, ?2 and so on; may be NULL */
    /* Called for each row; may be NULL. Returns false, with `why`, to fail the query. */
    bool (*read_row)(void *user, sqlite3_stmt *row, fault *why);
    void *user;
} sql_query;

/* The connection is for one thread at a time. Close it even on false. */
bool database_connect(const char *path, sqlite3 **connection, fault *why);

/* Reads every page and compares every index with its table. */
bool database_check_integrity(sqlite3 *connection, fault *why);

bool database_query(sqlite3 *connection, sql_query query, fault *why);
/* For a statement that gives one integer. `*value` is left alone if it gives no row. */
bool database_integer(sqlite3 *connection, const char *sql, const sql_value *values, int64_t *value, fault *why);
/* Any number of statements, without values. */
bool database_script(sqlite3 *connection, const char *sql, fault *why);

/* Both kinds of commit outlive the process. Only a synced one outlives a power cut. */
typedef enum { COMMIT_SYNCED, COMMIT_UNSYNCED } commit_kind;

bool database_begin(sqlite3 *connection, commit_kind kind, fault *why);
/* Commits if `ok`, and otherwise rolls back whatever has begun. True if it committed. */
bool database_end(sqlite3 *connection, bool ok, fault *why);

#endif
