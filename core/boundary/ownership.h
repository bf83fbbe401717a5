/* Which part each piece of the surface belongs to, by the parts' `where`. */
#ifndef BAE_BOUNDARY_OWNERSHIP_H
#define BAE_BOUNDARY_OWNERSHIP_H

#include "problem/parts.h"
#include "surface/surface.h"

typedef struct {
    uint32_t cut;
    uint16_t part;
    bool is_owner, is_at_border; /* the second: some other part is near, on the same face */
    double fraction;
} claim;

/* In the order of the cuts, each cut's owner first. Free them even on failure. */
bae_status ownership_find(const bae_problem *problem, const surface *skin, task *call, claim **claims, size_t *count);

#endif
