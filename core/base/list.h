/* Arrays that grow. Zeroed, one is empty; free its `items`. */
#ifndef BAE_BASE_LIST_H
#define BAE_BASE_LIST_H

#include "base/memory.h"

#define LIST(type)                                                                                                     \
    struct {                                                                                                           \
        __typeof__(type) *items;                                                                                       \
        size_t count, capacity;                                                                                        \
    }

static inline void *list_extend(void *items, size_t *count, size_t *capacity, size_t more, size_t size) {
    enum { LEAST = 16 };
    if (*count + more >= *capacity && !memory_reserve(items, capacity, *count + more + LEAST, size)) {
        return NULL;
    }
    char *first = NULL;
    __builtin_memcpy(&first, items, sizeof first);
    *count += more;
    return first + (*count - more) * size;
}

/* Appends `more` unset items, and gives the first of them. NULL when memory runs out. */
#define LIST_EXTEND(list, more)                                                                                        \
    ((__typeof__((list)->items))list_extend(&(list)->items, &(list)->count, &(list)->capacity, (size_t)(more),         \
                                            sizeof *(list)->items))

#endif
