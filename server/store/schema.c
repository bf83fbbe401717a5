/*
 * `user_version` counts the migrations that a database has had. Each runs in one transaction with its version
 * number. To change the schema, append a migration: a released one is never edited.
 */
#include "store/schema.h"

#include <stdio.h>

enum { APPLICATION_ID = 0x4241456a }; /* "BAEj" */

static const char *const MIGRATIONS[] = {
    /* 1. AUTOINCREMENT, so that a page cursor never meets a reused number. Long texts last, to be skipped cheaply. */
    "CREATE TABLE jobs ("
    " sequence INTEGER PRIMARY KEY AUTOINCREMENT,"
    " id TEXT NOT NULL UNIQUE,"
    " status TEXT NOT NULL,"
    " progress REAL NOT NULL DEFAULT 0,"
    " created INTEGER NOT NULL, started INTEGER, finished INTEGER,"
    " max_error REAL, l2_error REAL, rms_error REAL,"
    " result TEXT, error TEXT, job TEXT NOT NULL);"
    "CREATE INDEX jobs_by_status ON jobs (status, sequence);"
    "CREATE TABLE residuals ("
    " job INTEGER NOT NULL REFERENCES jobs (sequence) ON DELETE CASCADE,"
    " iteration INTEGER NOT NULL,"
    " residual REAL,"
    " PRIMARY KEY (job, iteration)) WITHOUT ROWID;",
};

enum { LATEST_VERSION = sizeof MIGRATIONS / sizeof MIGRATIONS[0] };

bool schema_read_version(sqlite3 *connection, int *version, fault *why) {
    int64_t stored = 0;
    int64_t application = 0;
    int64_t objects = 0;
    if (!database_integer(connection, "PRAGMA application_id", NULL, &application, why) ||
        !database_integer(connection, "PRAGMA user_version", NULL, &stored, why) ||
        !database_integer(connection, "SELECT count(*) FROM sqlite_schema", NULL, &objects, why)) {
        return false;
    }
    *version = (int)stored; /* 32 bits in the file */
    bool is_empty = application == 0 && *version == 0 && objects == 0;
    if (!is_empty && (application != APPLICATION_ID || *version < 1)) {
        return fault_set(why, FAULT_STORAGE_FAILED, "Its database belongs to another program. Choose another folder.");
    }
    if (*version > LATEST_VERSION) {
        return fault_set(why, FAULT_STORAGE_FAILED,
                         "Its database has format %d, from a newer bae; this one reads up to format %d. "
                         "Upgrade bae, or choose another folder.",
                         *version, LATEST_VERSION);
    }
    return true;
}

static bool migrate_from(sqlite3 *connection, int version, fault *why) {
    char stamp[96];
    snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID, version + 1);
    bool ok = database_begin(connection, COMMIT_SYNCED, why) && database_script(connection, MIGRATIONS[version], why) &&
              database_script(connection, stamp, why);
    return database_end(connection, ok, why);
}

bool schema_upgrade(sqlite3 *connection, int version, fault *why) {
    /* With a write-ahead log a commit is one sync, and readers do not wait for it. */
    bool ok = database_script(connection, "PRAGMA journal_mode = WAL", why);
    for (; ok && version < LATEST_VERSION; version++) {
        ok = migrate_from(connection, version, why);
    }
    return ok;
}
