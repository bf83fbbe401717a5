#include "base/memory.h"

#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

#include "base/pool.h"

/* A block's size stands in a header of one cache line. */
enum { HEADER = 64 };

static atomic_size_t live_bytes, peak_bytes;
static atomic_long successes_left = -1;

static bool told_to_fail(void) {
    return atomic_load_explicit(&successes_left, memory_order_relaxed) >= 0 &&
           atomic_fetch_sub(&successes_left, 1) == 0;
}

void *memory_allocate(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 4 || told_to_fail()) {
        return NULL;
    }
    void *start = pool_take(bytes + HEADER, atomic_load(&live_bytes));
    if (!start) {
        return NULL;
    }
    memcpy(start, &bytes, sizeof bytes);
    size_t live = atomic_fetch_add(&live_bytes, bytes) + bytes, peak = atomic_load(&peak_bytes);
    while (live > peak && !atomic_compare_exchange_weak(&peak_bytes, &peak, live)) {
    }
    return (char *)start + HEADER;
}

void memory_free(void *block) {
    if (!block) {
        return;
    }
    char *start = (char *)block - HEADER;
    size_t bytes = 0;
    memcpy(&bytes, start, sizeof bytes);
    pool_give(start, bytes + HEADER, atomic_fetch_sub(&live_bytes, bytes) - bytes);
}

void *memory_zeroed(size_t count, size_t size) {
    void *block = memory_allocate(count, size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *memory_copy(const void *from, size_t count, size_t size) {
    void *block = memory_allocate(count, size);
    return block && count > 0 ? memcpy(block, from, count * size) : block;
}

char *memory_copy_text(const char *text) {
    return memory_copy(text, strlen(text) + 1, 1);
}

bool memory_reserve(void *array, size_t *capacity, size_t needed, size_t size) {
    if (needed <= *capacity) {
        return true;
    }
    size_t grown = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *old = NULL, *block = memory_allocate(grown, size);
    if (!block) {
        return false;
    }
    memcpy(&old, array, sizeof old);
    if (old) {
        memcpy(block, old, *capacity * size);
        memory_free(old);
    }
    memcpy(array, &block, sizeof block);
    *capacity = grown;
    return true;
}

size_t memory_live_bytes(void) {
    return atomic_load(&live_bytes);
}

size_t memory_take_peak_bytes(void) {
    return atomic_exchange(&peak_bytes, atomic_load(&live_bytes));
}

long memory_fail_after(long successes) {
    return atomic_exchange(&successes_left, successes);
}
