/* From marked nodes and loose cuts to a domain, for any kind of shape. */
#ifndef BAE_GEOMETRY_ASSEMBLE_H
#define BAE_GEOMETRY_ASSEMBLE_H

#include "base/task.h"
#include "lattice/domain.h"

typedef struct {
    cut *cuts;
    size_t count, capacity;
} cut_list;

/* The first node from `begin` to `end`-1 that has one of the flags, if any does. The range is clipped to the grid. */
bool domain_find_flag(const domain *region, uint8_t flags, const int begin[3], const int end[3], int node[3]);

/* BAE_DOMAIN_LEAVES_BOX if a node on the rim of the grid is inside. */
bae_status domain_check_rim(const domain *region, bae_error *error);

/*
 * Completes a domain that has only its grid and its NODE_INSIDE flags. The lists hold every cut once, in any order,
 * and at least one; their nodes are overwritten. With `crop`, the grid shrinks to the inside nodes and one layer more.
 * Warns of a wall that has no thickness.
 */
bae_status domain_assemble(domain *region, cut_list *lists, int list_count, bool crop, task *call);

#endif
