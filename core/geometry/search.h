/* Best-first subdivision of boxes, to find a point of a solid or how far the solid reaches. */
#ifndef BAE_GEOMETRY_SEARCH_H
#define BAE_GEOMETRY_SEARCH_H

#include "base/task.h"
#include "geometry/level_set.h"

typedef struct search_cell search_cell;

/* Set `phi` and `call`, and zero the rest. */
typedef struct {
    level_set phi;
    task *call;
    search_cell *cells; /* a heap of the boxes that are still undecided */
    size_t count, capacity;
    size_t tried, polled; /* boxes since the search began, and how many at the last poll of the monitor */
    interval found[3];    /* around the points that are known to be inside */
    double point[3];      /* the last of them */
} search;

void search_release(search *hunt);

typedef enum { SEARCH_NONE, SEARCH_FOUND, SEARCH_UNDECIDED } search_outcome;

/* Seeks a point of the solid in some finite boxes, which may be flat. Leaves it in `point`. */
bae_status search_point(search *hunt, size_t box_count, const interval *boxes, size_t budget, search_outcome *outcome);

/*
 * Bounds on the part of the solid in a finite box; empty if there is none. They are multiples of a power of two: the
 * largest that is at most `step`, or `part` of the solid's longest side if that is more.
 */
bae_status search_extent(search *hunt, const interval box[3], double step, double part, interval bounds[3]);

#endif
