/* Walls thinner than the grid step: places where a segment between two inside points leaves the domain. */
#ifndef BAE_GEOMETRY_WALLS_H
#define BAE_GEOMETRY_WALLS_H

#include "geometry/roots.h"

/* Part of the line through `point` along an axis. The values at its ends are at most zero, and at least φ. */
typedef struct {
    double point[3];
    sample low, high;
    sample wall; /* an outside point, once one is found */
    int tag;     /* the caller's */
} segment;

/* Whether φ, at no more than these slopes, has no room to climb from both ends to zero. */
static inline bool slopes_rule_out_wall(interval slope, double low_value, double high_value, double length) {
    return high_value / slope.low - low_value / slope.high > length;
}

/* Moves the segments that cross a wall to the front, and counts them. The rest are overwritten. */
int walls_find(const level_set *phi, int axis, segment *segments, int count);

#endif
