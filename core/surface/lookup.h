/* Finds a node's cuts without the domain's flags, which a stored solution does not have. */
#ifndef BAE_SURFACE_LOOKUP_H
#define BAE_SURFACE_LOOKUP_H

#include "lattice/domain.h"

typedef struct {
    const domain *region;
    uint32_t *line_first; /* the first cut at or after each line along x */
} cut_lookup;

/* False when memory runs out. Release it either way. */
bool cut_lookup_begin(cut_lookup *lookup, const domain *region);
void cut_lookup_release(cut_lookup *lookup);

/* Whether the cuts are in order, each from an inside node that is off the rim. */
bool cuts_are_sound(const domain *region);

/* The first cut at or after node (i, j, k) on its line, or else the first of a later line. */
static inline size_t cut_lookup_from(const cut_lookup *lookup, int i, int j, int k) {
    size_t line = lattice_line(&lookup->region->grid, j, k);
    size_t low = lookup->line_first[line], high = lookup->line_first[line + 1];
    while (low < high) {
        size_t middle = (low + high) / 2;
        bool before = lookup->region->cuts[middle].node[0] < i;
        low = before ? middle + 1 : low;
        high = before ? high : middle;
    }
    return low;
}

/* A node's cuts: they start at `first`, and `directions` has a bit for each. */
typedef struct {
    size_t first;
    unsigned directions;
} node_cuts;

static inline node_cuts cut_lookup_node(const cut_lookup *lookup, const int node[3]) {
    node_cuts found = {cut_lookup_from(lookup, node[0], node[1], node[2]), 0};
    size_t end = lookup->line_first[lattice_line(&lookup->region->grid, node[1], node[2]) + 1];
    for (size_t at = found.first; at < end && lookup->region->cuts[at].node[0] == node[0]; at++) {
        found.directions |= 1U << lookup->region->cuts[at].direction;
    }
    return found;
}

static inline size_t node_cuts_index(node_cuts found, int direction) {
    return found.first + (size_t)__builtin_popcount(found.directions & ((1U << direction) - 1));
}

#endif
