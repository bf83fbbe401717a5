#include "green/cache.h"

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
    bool large_enough = held->kind == CACHE_TABLE ? held->size[0] >= wanted->size[0] : held->size[0] == wanted->size[0];
    return held->kind == wanted->kind && held->s == wanted->s && large_enough &&
           memcmp(&held->size[1], &wanted->size[1], 3 * sizeof(int)) == 0;
}

/* Prefers an entry that is ready to one that is being made. */
static cache_entry *find(const cache *store, const cache_key *key) {
    cache_entry *unfinished = NULL;
    for (cache_entry *entry = store->first; entry; entry = entry->next) {
        if (serves(&entry->key, key)) {
            if (entry->value.data) {
                return entry;
            }
            unfinished = entry;
        }
    }
    return unfinished;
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

/* Entries are destroyed after the lock is dropped: an FFT plan waits for the planner. */
static void evict_and_unlock(cache *store) {
    cache_entry *evicted = NULL;
    while (store->bytes > store->byte_limit || store->count > LIMIT_CACHE_ENTRIES) {
        cache_entry *oldest = NULL;
        for (cache_entry *entry = store->first; entry; entry = entry->next) {
            oldest = entry->users == 0 ? entry : oldest;
        }
        if (!oldest) {
            break;
        }
        unlink_entry(store, oldest);
        oldest->next = evicted;
        evicted = oldest;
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
