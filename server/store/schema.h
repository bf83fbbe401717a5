/* The tables of the job database, and their versions. */
#ifndef BAE_STORE_SCHEMA_H
#define BAE_STORE_SCHEMA_H

#include "store/database.h"

/* 0 for an empty database. A newer one, or another program's, is refused and left untouched. */
bool schema_read_version(sqlite3 *connection, int *version, fault *why);
/* Brings a database of that version up to date. */
bool schema_upgrade(sqlite3 *connection, int version, fault *why);

#endif
