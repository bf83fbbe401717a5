/* What the store's own files share. */
#ifndef BAE_STORE_CONNECTIONS_H
#define BAE_STORE_CONNECTIONS_H

#include <pthread.h>

#include "store/database.h"
#include "store/folder.h"
#include "store/store.h"

/*
 * All writes go through one connection: in SQLite 3.40, two that write and checkpoint at once can lose commits.
 * Reads have another, so that a status poll does not wait for a sync.
 */
struct job_store {
    data_folder *folder;
    sqlite3 *writer, *reader;
    pthread_mutex_t writer_lock, reader_lock;
};

/* Returns false. */
bool store_no_such_job(const char *id, fault *why);

#endif
