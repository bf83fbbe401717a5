/* The tables of the job database, and their versions. */
#ifndef BAE_STORE_SCHEMA_H
#define BAE_STORE_SCHEMA_H

#include "store/database.h"

/* Brings an empty or older database up to date. A newer one, or another program's, is refused and left untouched. */
bool schema_upgrade(sqlite3 *connection, fault *why);

#endif
