/* What the surface looks like at each crossing: its normal, and the area that the crossing stands for. */
#ifndef BAE_SURFACE_SURFACE_H
#define BAE_SURFACE_SURFACE_H

#include "geometry/shape.h"
#include "surface/dual.h"

typedef struct {
    const domain *region;
    cut_lookup lookup;
    const double *normals[3]; /* out of the domain; one block */
    double *areas;            /* in steps squared */
    bool has_edges;
    dual_mesh mesh; /* empty, unless it has edges or the mesh was asked for */
} surface;

/* It borrows the region. Release it even on failure. */
bae_status surface_build(const shape *solid, const domain *region, bool with_mesh, task *call, surface *skin);
void surface_release(surface *skin);

/* The corners, in turn, of the piece of surface that a crossing stands for. Needs the mesh. */
void surface_corners(const surface *skin, size_t cut_index, double corners[4][3]);

/* The normal at a place near a crossing, as it turns across that crossing's quadrilateral. Needs the mesh. */
void surface_normal_near(const surface *skin, size_t cut_index, const double place[3], double normal[3]);

/* n_d⁶ / Σ n_j⁶ for a cut along axis d: the part of a surface integral that is left to lines along that axis. */
static inline double surface_axis_share(const surface *skin, size_t cut_index) {
    double cubes[3];
    for (int axis = 0; axis < 3; axis++) {
        double squared = skin->normals[axis][cut_index] * skin->normals[axis][cut_index];
        cubes[axis] = squared * squared * squared;
    }
    return cubes[direction_axis(skin->region->cuts[cut_index].direction)] / (cubes[0] + cubes[1] + cubes[2]);
}

#endif
