/* Opening and closing the store. Its writes are in write.c, and its reads in read.c. */
#include "store/store.h"

#include <stdlib.h>

#include "store/connections.h"
#include "store/schema.h"

bool store_no_such_job(const char *id, fault *why) {
    return fault_set(why, FAULT_NOT_FOUND, "There is no job %s. GET /v1/jobs lists the jobs.", id);
}

/* When the database cannot say, the file stays. */
static bool has_succeeded(void *store, const char *id) {
    job_status status;
    fault why;
    return store_status(store, id, &status, &why) ? status == JOB_SUCCEEDED : why.kind != FAULT_NOT_FOUND;
}

static bool connect_both(job_store *store, fault *why) {
    const char *path = folder_database_path(store->folder);
    return database_connect(path, &store->writer, why) && schema_upgrade(store->writer, why) &&
           database_connect(path, &store->reader, why) && database_script(store->reader, "PRAGMA query_only = ON", why);
}

job_store *store_open(const char *path, fault *why) {
    job_store *store = calloc(1, sizeof *store);
    if (!store) {
        fault_out_of_memory(why);
        return NULL;
    }
    pthread_mutex_init(&store->writer_lock, NULL);
    pthread_mutex_init(&store->reader_lock, NULL);
    store->folder = folder_open(path, why);
    if (!store->folder || !connect_both(store, why)) {
        store_close(store);
        return NULL;
    }
    folder_sweep(store->folder, has_succeeded, store);
    return store;
}

void store_close(job_store *store) {
    if (!store) {
        return;
    }
    sqlite3_close(store->reader);
    sqlite3_close(store->writer); /* the last to close folds the write-ahead log into the database */
    folder_close(store->folder);
    pthread_mutex_destroy(&store->reader_lock);
    pthread_mutex_destroy(&store->writer_lock);
    free(store);
}

const char *store_path(const job_store *store) {
    return folder_path(store->folder);
}
