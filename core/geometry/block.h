/* The nodes and cuts of one small block that the surface may pass through. */
#ifndef BAE_GEOMETRY_BLOCK_H
#define BAE_GEOMETRY_BLOCK_H

#include "geometry/assemble.h"
#include "geometry/walls.h"

enum { BLOCK_SIDE = EXPR_BLOCK_SIDE - 1, BLOCK_NODES = EXPR_BLOCK_SIDE * EXPR_BLOCK_SIDE * EXPR_BLOCK_SIDE };

/* It owns nodes begin..end-1 and the edges that go up from them, so it also sees the nodes at `end`. */
typedef struct {
    int begin[3], end[3];
} node_range;

/* One thread's scratch and findings. Set `phi` and `region`, and zero the findings. */
typedef struct {
    level_set phi;
    domain *region; /* its grid is the window; a block writes only the flags that it owns */

    cut_list found;
    int walls_since_poll; /* edges searched for a wall; the caller resets it */
    bool has_undefined;
    double undefined[3]; /* the lowest point where the domain ends in NaN */

    node_range nodes;
    int owned[3], seen[3], stride[3];
    double reach, coordinates[3][EXPR_BLOCK_SIDE];
    double values[BLOCK_NODES];
    uint8_t marks[BLOCK_NODES];
    unsigned inside[EXPR_BLOCK_SIDE][EXPR_BLOCK_SIDE]; /* by z and y, a bit for each x */
    roots batch;
    segment segments[ROOTS_CAPACITY];
} block_tracer;

/* The box around the nodes that a range sees. */
void node_range_box(const lattice *grid, const node_range *nodes, interval box[3]);

/* For a range of at most BLOCK_SIDE a side. `doubtful` tells that it has no cut, but may hold some surface. */
bae_status block_trace(block_tracer *tracer, const node_range *nodes, bool *doubtful);

/* Keeps the lowest such point, so that the one reported does not depend on the threads. */
void block_note_undefined(block_tracer *tracer, const double point[3]);

#endif
