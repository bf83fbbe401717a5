/* Whether the store works now. It writes only after a write has failed, to learn whether the cause has passed. */

#include "store/connections.h"
#include "store/schema.h"

void store_note_failure(job_store *store, sqlite3 *connection) {
    int code = sqlite3_errcode(connection);
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
        atomic_store(&store->is_damaged, true);
    }
}

/* Needs the writer's lock. Rewrites one page as it is, and does not wait for another program's lock. */
static bool try_writing(job_store *store, fault *why) {
    sqlite3_busy_timeout(store->writer, 0);
    bool ok = database_begin(store->writer, COMMIT_UNSYNCED, why) && schema_stamp_again(store->writer, why);
    ok = database_end(store->writer, ok, why);
    sqlite3_busy_timeout(store->writer, DATABASE_BUSY_MILLISECONDS);
    return ok;
}

static bool check_writing(job_store *store, fault *why) {
    if (!atomic_load(&store->write_failed)) {
        return true;
    }
    if (pthread_mutex_trylock(&store->writer_lock) != 0) {
        return fault_set(why, FAULT_STORAGE_FAILED, "A write to the job database has failed. The log has the cause.");
    }
    bool ok = try_writing(store, why);
    atomic_store(&store->write_failed, !ok);
    pthread_mutex_unlock(&store->writer_lock);
    return ok;
}

/* SQLite goes on writing to a file that has been unlinked, and all of that is lost at the next start. */
static bool check_reading(job_store *store, fault *why) {
    int has_moved = 0;
    pthread_mutex_lock(&store->reader_lock);
    sqlite3_file_control(store->reader, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    bool ok = has_moved ? fault_set(why, FAULT_STORAGE_FAILED, "The job database has been moved or removed.")
                        : database_script(store->reader, "SELECT max(sequence) FROM jobs", why);
    pthread_mutex_unlock(&store->reader_lock);
    return ok;
}

bool store_check(job_store *store, fault *why) {
    bool ok = (!atomic_load(&store->is_damaged) ||
               fault_set(why, FAULT_STORAGE_FAILED, "The job database is damaged. Restore it from a backup.")) &&
              check_reading(store, why) && folder_check(store->folder, why) && check_writing(store, why);
    if (!ok) {
        why->kind = FAULT_UNAVAILABLE;
    }
    return ok;
}
