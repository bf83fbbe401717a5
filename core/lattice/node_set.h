/* A set of a grid's nodes, numbered by z, y, x. A bitmap with running counts finds a member's number at once. */
#ifndef BAE_LATTICE_NODE_SET_H
#define BAE_LATTICE_NODE_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    int16_t at[3];
} grid_node;

typedef struct {
    int size[3];
    size_t line_words;
    uint64_t *bits;
    uint32_t *before; /* members ahead of each word */
    size_t count;
    grid_node *nodes;
} node_set;

/* Begin, mark the members, finish. Both give false when memory runs out; release the set either way. */
bool node_set_begin(node_set *set, const int size[3]);
bool node_set_finish(node_set *set);
void node_set_release(node_set *set);

/* A node's place in the bitmap. All sets on one grid share their keys. */
static inline uint32_t node_set_key(const node_set *set, int i, int j, int k) {
    return (uint32_t)(((size_t)k * (size_t)set->size[1] + (size_t)j) * set->line_words * 64 + (size_t)i);
}

static inline uint32_t node_set_key_of(const node_set *set, const int16_t at[3]) {
    return node_set_key(set, at[0], at[1], at[2]);
}

/* What one step along an axis adds to a key. */
static inline int node_set_stride(const node_set *set, int axis) {
    return (int)node_set_key(set, axis == 0, axis == 1, axis == 2);
}

static inline bool node_set_has(const node_set *set, uint32_t key) {
    return __atomic_load_n(&set->bits[key >> 6], __ATOMIC_RELAXED) >> (key & 63) & 1;
}

/* From any thread. */
static inline void node_set_mark(node_set *set, uint32_t key) {
    if (!node_set_has(set, key)) {
        __atomic_fetch_or(&set->bits[key >> 6], (uint64_t)1 << (key & 63), __ATOMIC_RELAXED);
    }
}

/* How many members come before `key`: a member's own number. The key may be one past the grid. */
static inline uint32_t node_set_rank(const node_set *set, uint32_t key) {
    uint64_t earlier = set->bits[key >> 6] & (((uint64_t)1 << (key & 63)) - 1);
    return set->before[key >> 6] + (uint32_t)__builtin_popcountll(earlier);
}

/* The number of the first member at or after a line along x. */
static inline uint32_t node_set_line_start(const node_set *set, size_t line) {
    return set->before[line * set->line_words];
}

/* The cubes of `side` nodes a side that hold members of `fine`, as a finished set on the grid of cubes. */
bool node_set_coarsen(const node_set *fine, int side, node_set *cells);

static inline uint32_t node_set_cell_key(const node_set *cells, grid_node node, int side) {
    return node_set_key(cells, node.at[0] / side, node.at[1] / side, node.at[2] / side);
}

#endif
