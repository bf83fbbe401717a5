/* One box cut into pieces: the connected parts of its materials. */
#ifndef BAE_CELLS_CARVE_H
#define BAE_CELLS_CARVE_H

#include "cells/facet.h"
#include "cells/tree.h"
#include "cells/walk.h"

typedef struct {
    double moments[CORNERS]; /* as polytope_add_moments gives them */
    int material;
} carved_piece;

/* One thread's scratch, which holds what it found in the last box. Zero it, and set `mesh_tolerance`. */
typedef struct {
    double mesh_tolerance;
    LIST(tree_node) nodes;
    tree_ref root;
    LIST(carved_piece) pieces;
    facet_list inner;    /* the facets inside the box, with no parts yet */
    bool ends_undefined; /* some piece borders on a place where the shape's formula is NaN */

    walker *at;
    LIST(uint32_t) joined;
} carver;

/* The box from -margin to side + margin along each axis, from the origin of the walker's divider. */
bae_status carve_box(carver *work, walker *at, const locality *near, double side, double margin);
void carver_release(carver *work);

#endif
