/*
 * What stays warm between solves: tables and what is costly to derive from them. Bounded in bytes; the least
 * recently used entry goes first, but never one that is in use or pinned. Each entry is made once, outside the
 * lock, however many threads ask for it together.
 */
#ifndef BAE_GREEN_CACHE_H
#define BAE_GREEN_CACHE_H

#include "base/task.h"

typedef enum { CACHE_TABLE, CACHE_FFT, CACHE_KERNEL } cache_kind;

/*
 * Keys match when they are equal, except that a table also serves requests for a smaller size[0], its extent, and for
 * an s that differs only by rounding. A new entry replaces the unpinned ones whose keys it serves.
 */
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

/* Takes the value, even on failure, and holds it as cache_acquire does. Users of an entry it replaces keep theirs. */
bae_status cache_put(cache *store, const cache_key *key, cache_value value, cache_entry **entry);

/* What is pinned stays, even past a lower limit. */
void cache_set_limit(cache *store, size_t byte_limit);

typedef struct {
    cache_key key;
    const void *data;
    size_t bytes;
    uint64_t hits; /* requests that found it, or an entry that it replaced */
    bool pinned;
} cache_facts;

cache_facts cache_describe(cache_entry *entry);

/* Runs under the cache's lock, so it must be quick and not call the cache. True ends the search. */
typedef bool cache_visitor(void *user, const cache_facts *facts);
/* Visits the entries of a kind, most recently used first. Gives the one that ended the search, held, or NULL. */
cache_entry *cache_search(cache *store, cache_kind kind, cache_visitor *visit, void *user);

/* Pins may take half of the cache, in at most LIMIT_PINNED_TABLES entries: solves need the rest. */
typedef struct {
    size_t count, bytes, byte_limit;
} cache_pins;

/* Whether such an entry is pinned or could be now. `others` are the pins that it would not replace. */
bool cache_can_pin(cache *store, const cache_key *key, size_t bytes, cache_pins *others);
/* Keeps a held entry for good, in place of those it serves, pinned or not. False if there is no room. */
bool cache_pin(cache_entry *entry, cache_pins *others);

#endif
