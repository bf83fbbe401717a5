#ifndef BAE_FIELD_TRIANGLES_H
#define BAE_FIELD_TRIANGLES_H

#include "field/solution.h"
#include "surface/dual.h"

/* The dual mesh, each quadrilateral read as two triangles. */
struct bae_surface {
    lattice grid;
    size_t quad_count;
    dual_mesh mesh;
    double *fields[BAE_SURFACE_FIELD_COUNT]; /* at the vertices; NULL if absent */
};

#endif
