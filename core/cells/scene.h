/* All that cells are cut by: which material each point has, and which part each point of the surface belongs to. */
#ifndef BAE_CELLS_SCENE_H
#define BAE_CELLS_SCENE_H

#include "cells/atom.h"
#include "mesh/mesh.h"
#include "problem/problem.h"

typedef struct {
    atom_pool pool;
    arena store;
    logic materials; /* 0 is the void, and m + 1 material m */
    logic parts;     /* the part's number */
    logic *parts_on; /* in its place for each material, if some part is limited to one; else NULL */
    bool is_exterior;
    const bae_mesh *mesh; /* of its ATOM_MESH, or NULL: the problem's, or else `snapped` */
    bae_mesh *snapped;
    double mesh_tolerance; /* in steps: triangles this near to one plane are one face */
} scene;

/* Release it even on failure. */
bae_status scene_build(const bae_problem *problem, const lattice *grid, task *call, scene *made);
void scene_release(scene *stage);

#endif
