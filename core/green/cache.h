/*
 * What stays warm between solves: tables and what is costly to derive from them. Bounded in bytes; the least
 * recently used entry goes first, but never one that is in use or pinned. Each entry is made once, outside the
 * lock, however many threads ask for it together.
 */
#ifndef BAE_GREEN_CACHE_H
#define BAE_GREEN_CACHE_H

#include "base/task.h"

typedef enum { CACHE_TABLE, CACHE_FFT, CACHE_KERNEL, CACHE_REAL_FFT } cache_kind;

/* Keys match when they are equal, except that a table also serves requests for a smaller size[0], its extent. */
typedef struct {
    cache_kind kind;
    double s;
    int size[4];
} cache_key;

typedef struct {
    void *data;
    size_t bytes;
    void (*destroy)(void *data);
} cache_value;

typedef struct cache cache;
typedef struct cache_entry cache_entry;

typedef bae_status (*cache_maker)(cache *store, const cache_key *key, task *call, cache_value *made);

/* NULL when memory runs out. */
cache *cache_create(size_t byte_limit);
void cache_destroy(cache *store);

/* Finds or makes the entry, and holds it until cache_release. `was_warm` may be NULL. */
bae_status cache_acquire(cache *store, const cache_key *key, cache_maker make, task *call, cache_entry **entry,
                         bool *was_warm);
void cache_release(cache_entry *entry);
const void *cache_data(const cache_entry *entry);

#endif
