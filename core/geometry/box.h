/* Boxes as three intervals. */
#ifndef BAE_GEOMETRY_BOX_H
#define BAE_GEOMETRY_BOX_H

#include <math.h>

#include "expr/expr.h"

static inline double power_of_two_below(double value) {
    return value > 0 ? ldexp(1, ilogb(value)) : 0;
}

static inline void box_clear(interval box[3]) {
    for (int axis = 0; axis < 3; axis++) {
        box[axis] = (interval){INFINITY, -INFINITY};
    }
}

static inline bool box_is_empty(const interval box[3]) {
    return box[0].low > box[0].high;
}

static inline void interval_include(interval *span, double value) {
    span->low = value < span->low ? value : span->low;
    span->high = value > span->high ? value : span->high;
}

static inline void box_include_point(interval box[3], const double point[3]) {
    for (int axis = 0; axis < 3; axis++) {
        interval_include(&box[axis], point[axis]);
    }
}

static inline void box_include(interval box[3], const interval other[3]) {
    box_include_point(box, (const double[]){other[0].low, other[1].low, other[2].low});
    box_include_point(box, (const double[]){other[0].high, other[1].high, other[2].high});
}

static inline double box_side(const interval box[3], int axis) {
    return box[axis].high - box[axis].low;
}

static inline int box_longest_axis(const interval box[3]) {
    int axis = box_side(box, 1) > box_side(box, 0);
    return box_side(box, 2) > box_side(box, axis) ? 2 : axis;
}

static inline double box_longest_side(const interval box[3]) {
    return box_side(box, box_longest_axis(box));
}

/* The largest coordinate in it, in size. */
static inline double box_reach(const interval box[3]) {
    double reach = 0;
    for (int axis = 0; axis < 3; axis++) {
        reach = fmax(reach, fmax(-box[axis].low, box[axis].high));
    }
    return reach;
}

#endif
