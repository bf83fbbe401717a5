#include "green/cache.h"

#include <float.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <time.h>

#include "base/limits.h"
#include "base/memory.h"

struct cache_entry {
    cache *store;
    cache_entry *next; /* most recently used first */
    cache_key key;
    cache_value value; /* no data while it is being made */
    size_t users;
    uint64_t hits;
    bool pinned;
    bool replaced; /* no longer found, and destroyed when its last user leaves */
};

struct cache {
    pthread_mutex_t lock;
    pthread_cond_t made;
    cache_entry *first;
    size_t count, bytes, byte_limit;
};

cache *cache_create(size_t byte_limit) {
    cache *store = ALLOCATE(cache, 1);
    if (store) {
        *store = (cache){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, 0, 0, byte_limit};
    }
    return store;
}

static void destroy_entries(cache_entry *entry) {
    while (entry) {
        cache_entry *next = entry->next;
        if (entry->value.data) {
            entry->value.destroy(entry->value.data);
        }
        memory_free(entry);
        entry = next;
    }
}

void cache_destroy(cache *store) {
    if (store) {
        destroy_entries(store->first);
        pthread_mutex_destroy(&store->lock);
        pthread_cond_destroy(&store->made);
        memory_free(store);
    }
}

static bool serves(const cache_key *held, const cache_key *wanted) {
    if (held->kind != wanted->kind) {
        return false;
    }
    if (held->kind == CACHE_TABLE) {
        /* The sides of [-1.1, 1.1] and [0.1, 2.3] differ in the last bit, and their G by less than its own error. */
        return held->size[0] >= wanted->size[0] && fabs(held->s - wanted->s) <= 8 * DBL_EPSILON * wanted->s;
    }
    return held->s == wanted->s && memcmp(held->size, wanted->size, sizeof held->size) == 0;
}

static bool is_ready(const cache_entry *entry) {
    return entry->value.data && !entry->replaced;
}

/* Prefers an entry that is pinned to one that is only ready, and that to one that is being made. */
static cache_entry *find(const cache *store, const cache_key *key) {
    cache_entry *best = NULL;
    for (cache_entry *entry = store->first; entry; entry = entry->next) {
        if (!entry->replaced && serves(&entry->key, key) && (!best || !is_ready(best) || entry->pinned)) {
            best = entry;
        }
    }
    return best;
}

static void replace_lesser(cache *store, cache_entry *successor) {
    for (cache_entry *entry = store->first; entry; entry = entry->next) {
        if (entry != successor && is_ready(entry) && (successor->pinned || !entry->pinned) &&
            serves(&successor->key, &entry->key)) {
            entry->replaced = true;
            entry->pinned = false;
            successor->hits += entry->hits;
            entry->hits = 0;
        }
    }
}

static void link_first(cache *store, cache_entry *entry) {
    entry->next = store->first;
    store->first = entry;
    store->count++;
    store->bytes += entry->value.bytes;
}

static void unlink_entry(cache *store, cache_entry *entry) {
    for (cache_entry **link = &store->first; *link; link = &(*link)->next) {
        if (*link == entry) {
            *link = entry->next;
            break;
        }
    }
    entry->next = NULL;
    store->count--;
    store->bytes -= entry->value.bytes;
}

/* An unused entry that has been replaced; or else, while the cache is too full, the least recently used. */
static cache_entry *next_to_go(const cache *store) {
    cache_entry *oldest = NULL;
    for (cache_entry *entry = store->first; entry; entry = entry->next) {
        if (entry->users == 0 && !entry->pinned) {
            if (entry->replaced) {
                return entry;
            }
            oldest = entry;
        }
    }
    return store->bytes > store->byte_limit || store->count > LIMIT_CACHE_ENTRIES ? oldest : NULL;
}

/* Entries are destroyed after the lock is dropped: an FFT plan waits for the planner. */
static void evict_and_unlock(cache *store) {
    cache_entry *evicted = NULL;
    for (cache_entry *entry = next_to_go(store); entry; entry = next_to_go(store)) {
        unlink_entry(store, entry);
        entry->next = evicted;
        evicted = entry;
    }
    pthread_mutex_unlock(&store->lock);
    destroy_entries(evicted);
}

/* Entered and left with the lock held. Wakes often enough to notice a cancellation. */
static bae_status wait_for_maker(cache *store, task *call) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += 20000000;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_cond_timedwait(&store->made, &store->lock, &until);
    pthread_mutex_unlock(&store->lock);
    bae_status status = task_progress(call, 0);
    pthread_mutex_lock(&store->lock);
    return status;
}

/* Entered and left with the lock held. If making fails, a waiter takes over. */
static bae_status make_entry(cache *store, const cache_key *key, cache_maker make, task *call, cache_entry **made) {
    cache_entry *entry = ALLOCATE(cache_entry, 1);
    if (!entry) {
        return BAE_OUT_OF_MEMORY;
    }
    *entry = (cache_entry){.store = store, .key = *key, .users = 1};
    link_first(store, entry);
    pthread_mutex_unlock(&store->lock);
    cache_value value = {0};
    bae_status status = make(store, key, call, &value);
    pthread_mutex_lock(&store->lock);
    pthread_cond_broadcast(&store->made);
    unlink_entry(store, entry);
    if (status != BAE_OK) {
        memory_free(entry);
        return status;
    }
    entry->value = value;
    link_first(store, entry);
    replace_lesser(store, entry);
    *made = entry;
    return BAE_OK;
}

bae_status cache_acquire(cache *store, const cache_key *key, cache_maker make, task *call, cache_entry **entry,
                         bool *was_warm) {
    *entry = NULL;
    bae_status status = BAE_OK;
    pthread_mutex_lock(&store->lock);
    cache_entry *found = find(store, key);
    while (found && !found->value.data && status == BAE_OK) {
        status = wait_for_maker(store, call);
        found = find(store, key);
    }
    if (status == BAE_OK && found) {
        unlink_entry(store, found);
        link_first(store, found);
        found->users++;
        found->hits++;
        *entry = found;
    } else if (status == BAE_OK) {
        status = make_entry(store, key, make, call, entry);
    }
    if (was_warm) {
        *was_warm = found != NULL;
    }
    evict_and_unlock(store);
    return status;
}

void cache_release(cache_entry *entry) {
    if (entry) {
        pthread_mutex_lock(&entry->store->lock);
        entry->users--;
        evict_and_unlock(entry->store);
    }
}

const void *cache_data(const cache_entry *entry) {
    return entry->value.data;
}

bae_status cache_put(cache *store, const cache_key *key, cache_value value, cache_entry **entry) {
    *entry = ALLOCATE(cache_entry, 1);
    if (!*entry) {
        value.destroy(value.data);
        return BAE_OUT_OF_MEMORY;
    }
    **entry = (cache_entry){.store = store, .key = *key, .value = value, .users = 1};
    pthread_mutex_lock(&store->lock);
    link_first(store, *entry);
    replace_lesser(store, *entry);
    evict_and_unlock(store);
    return BAE_OK;
}

void cache_set_limit(cache *store, size_t byte_limit) {
    pthread_mutex_lock(&store->lock);
    store->byte_limit = byte_limit;
    evict_and_unlock(store);
}

static cache_facts facts_of(const cache_entry *entry) {
    return (cache_facts){entry->key, entry->value.data, entry->value.bytes, entry->hits, entry->pinned};
}

cache_facts cache_describe(cache_entry *entry) {
    pthread_mutex_lock(&entry->store->lock);
    cache_facts facts = facts_of(entry);
    pthread_mutex_unlock(&entry->store->lock);
    return facts;
}

cache_entry *cache_search(cache *store, cache_kind kind, cache_visitor *visit, void *user) {
    pthread_mutex_lock(&store->lock);
    cache_entry *entry = store->first;
    for (; entry; entry = entry->next) {
        cache_facts facts = facts_of(entry);
        if (entry->key.kind == kind && is_ready(entry) && visit(user, &facts)) {
            entry->users++;
            break;
        }
    }
    pthread_mutex_unlock(&store->lock);
    return entry;
}

static bool pin_fits(const cache *store, const cache_key *key, size_t bytes, cache_pins *others) {
    *others = (cache_pins){.byte_limit = store->byte_limit / 2};
    for (const cache_entry *entry = store->first; entry; entry = entry->next) {
        if (entry->pinned && serves(&entry->key, key)) {
            return true;
        }
        if (entry->pinned && !serves(key, &entry->key)) {
            others->count++;
            others->bytes += entry->value.bytes;
        }
    }
    return others->count < LIMIT_PINNED_TABLES && others->bytes + bytes <= others->byte_limit;
}

bool cache_can_pin(cache *store, const cache_key *key, size_t bytes, cache_pins *others) {
    pthread_mutex_lock(&store->lock);
    bool fits = pin_fits(store, key, bytes, others);
    pthread_mutex_unlock(&store->lock);
    return fits;
}

bool cache_pin(cache_entry *entry, cache_pins *others) {
    cache *store = entry->store;
    pthread_mutex_lock(&store->lock);
    bool fits = pin_fits(store, &entry->key, entry->value.bytes, others);
    const cache_entry *best = find(store, &entry->key);
    if (fits && !(best && best->pinned)) {
        /* Another thread may have made a larger one since this was acquired. That one can be evicted. */
        entry->replaced = false;
        entry->pinned = true;
        replace_lesser(store, entry);
    }
    evict_and_unlock(store);
    return fits;
}
