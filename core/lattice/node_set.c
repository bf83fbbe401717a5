#include "lattice/node_set.h"

#include "base/memory.h"

static size_t word_count(const node_set *set) {
    return set->line_words * (size_t)set->size[1] * (size_t)set->size[2];
}

bool node_set_begin(node_set *set, const int size[3]) {
    *set = (node_set){.size = {size[0], size[1], size[2]}, .line_words = ((size_t)size[0] + 63) / 64};
    set->bits = ZEROED(uint64_t, word_count(set) + 1);
    set->before = ALLOCATE(uint32_t, word_count(set) + 1);
    return set->bits && set->before;
}

bool node_set_finish(node_set *set) {
    uint32_t count = 0;
    for (size_t word = 0; word <= word_count(set); word++) {
        set->before[word] = count;
        count += set->bits[word] ? (uint32_t)__builtin_popcountll(set->bits[word]) : 0;
    }
    set->count = count;
    set->nodes = ALLOCATE(grid_node, count);
    if (!set->nodes) {
        return false;
    }
    grid_node *next = set->nodes;
    const uint64_t *bits = set->bits;
    for (int k = 0; k < set->size[2]; k++) {
        for (int j = 0; j < set->size[1]; j++) {
            for (int first = 0; first < set->size[0]; first += 64) {
                for (uint64_t left = *bits++; left; left &= left - 1) {
                    *next++ = (grid_node){{(int16_t)(first + __builtin_ctzll(left)), (int16_t)j, (int16_t)k}};
                }
            }
        }
    }
    return true;
}

void node_set_release(node_set *set) {
    memory_free(set->bits);
    memory_free(set->before);
    memory_free(set->nodes);
    *set = (node_set){0};
}

bool node_set_coarsen(const node_set *fine, int side, node_set *cells) {
    int size[3];
    for (int axis = 0; axis < 3; axis++) {
        size[axis] = (fine->size[axis] + side - 1) / side;
    }
    if (!node_set_begin(cells, size)) {
        return false;
    }
    for (size_t at = 0; at < fine->count; at++) {
        node_set_mark(cells, node_set_cell_key(cells, fine->nodes[at], side));
    }
    return node_set_finish(cells);
}
