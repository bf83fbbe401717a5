/* The tables of the job database, and their versions. */
#ifndef BAE_STORE_SCHEMA_H
#define BAE_STORE_SCHEMA_H

#include "store/database.h"

/* 0 for an empty database. A newer one, or another program's, is refused and left untouched. */
bool schema_read_version(sqlite3 *connection, int *version, fault *why);
/* Brings a database of that version up to date. */
bool schema_upgrade(sqlite3 *connection, int version, fault *why);
/* The same for any list of scripts, of which number k leads from version k to k + 1. */
bool schema_migrate(sqlite3 *connection, const char *const *scripts, int count, int version, fault *why);
/* A write that changes nothing, to test the disk with. */
bool schema_stamp_again(sqlite3 *connection, fault *why);

#endif
