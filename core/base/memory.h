/* The library's one allocator: overflow-checked, aligned for any vector, and counted so that tests can fail it. */
#ifndef BAE_BASE_MEMORY_H
#define BAE_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* NULL only on failure: an empty array is a real block. */
__attribute__((malloc)) void *memory_allocate(size_t count, size_t size);
__attribute__((malloc)) void *memory_zeroed(size_t count, size_t size);
void *memory_copy(const void *from, size_t count, size_t size);
char *memory_copy_text(const char *text);
void memory_free(void *block);

/* Room for `needed` items in the array whose pointer is at `array`, growing by doubling. False leaves it as it was. */
bool memory_reserve(void *array, size_t *capacity, size_t needed, size_t size);

#define ALLOCATE(type, count) ((type *)memory_allocate(count, sizeof(type)))
#define ZEROED(type, count) ((type *)memory_zeroed(count, sizeof(type)))

/* For tests and benchmarks, over all threads. */
size_t memory_live_bytes(void);
size_t memory_take_peak_bytes(void);
/* The allocation after `successes` more fails, once. A negative number fails none. Gives the count that was left. */
long memory_fail_after(long successes);

#endif
