/* Disjoint sets of numbers. Each entry starts as its own index, and a set's least member stands for it. */
#ifndef BAE_BASE_SETS_H
#define BAE_BASE_SETS_H

#include <stddef.h>
#include <stdint.h>

static inline void sets_begin(uint32_t *parents, size_t count) {
    for (size_t at = 0; at < count; at++) {
        parents[at] = (uint32_t)at;
    }
}

static inline uint32_t sets_find(uint32_t *parents, uint32_t member) {
    while (parents[member] != member) {
        member = parents[member] = parents[parents[member]];
    }
    return member;
}

static inline void sets_join(uint32_t *parents, uint32_t a, uint32_t b) {
    a = sets_find(parents, a);
    b = sets_find(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

/* Replaces each entry by the number of its set, in the order of their least members. Gives how many sets there are. */
static inline size_t sets_number(uint32_t *parents, size_t count) {
    uint32_t sets = 0;
    for (size_t at = 0; at < count; at++) {
        parents[at] = parents[at] == at ? sets++ : parents[parents[at]];
    }
    return sets;
}

#endif
