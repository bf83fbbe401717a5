/*
 * A closed surface of triangles, as a kind of shape. Vertices, and every point that is asked about, are rounded to
 * whole numbers of a quantum, about 1e-12 of the mesh's size. Every question of side then has an exact answer in 128
 * bits, so no two answers contradict each other.
 */
#ifndef BAE_MESH_MESH_H
#define BAE_MESH_MESH_H

#include <math.h>

#include "geometry/shape_kind.h"

enum { MESH_BITS = 40, MESH_BOX_SHIFT = 10, MESH_LEAF_TRIANGLES = 4 };
#define MESH_SPAN ((int64_t)1 << MESH_BITS)

typedef struct {
    int64_t at[3]; /* quanta from the origin; a vertex has them in [0, MESH_SPAN) */
} mesh_point;

typedef struct {
    uint32_t corners[3];
    uint32_t shell; /* one vertex that stands for all triangles that are joined to this one */
} mesh_triangle;

/* In quanta >> MESH_BOX_SHIFT, ends included. */
typedef struct {
    int32_t low[3], high[3];
} mesh_box;

/* The start of one block, in memory and in a solution file alike. The vertices, triangles and boxes follow it. */
typedef struct {
    interval bounds[3];
    double origin[3], quantum;
    uint64_t vertex_count, triangle_count;
    uint64_t leaf_count; /* a power of two; box 1 is the root, and box b has the children 2b and 2b + 1 */
} mesh_header;

struct bae_mesh {
    shape base;
    mesh_header *header;
    mesh_point *vertices;
    mesh_triangle *triangles;
    mesh_box *boxes;
    bool owns_block;
};

static inline double mesh_quanta(const mesh_header *header, int axis, double x) {
    return (x - header->origin[axis]) / header->quantum;
}

static inline int64_t mesh_round(const mesh_header *header, int axis, double x) {
    return llrint(fmin(fmax(mesh_quanta(header, axis, x), -0x1p60), 0x1p60));
}

static inline double mesh_coordinate(const mesh_header *header, int axis, int64_t quanta) {
    return header->origin[axis] + (double)quanta * header->quantum;
}

/* Both are kept in range here, so that a stored mesh is safe to use without being read through. */
static inline uint32_t mesh_index(const bae_mesh *mesh, uint32_t vertex) {
    return vertex < mesh->header->vertex_count ? vertex : 0;
}

static inline void mesh_corners(const bae_mesh *mesh, size_t triangle, mesh_point corners[3]) {
    for (int corner = 0; corner < 3; corner++) {
        const mesh_point *vertex = &mesh->vertices[mesh_index(mesh, mesh->triangles[triangle].corners[corner])];
        for (int axis = 0; axis < 3; axis++) {
            corners[corner].at[axis] = vertex->at[axis] & (MESH_SPAN - 1);
        }
    }
}

/* ---- mesh.c ---- */

/* With a copy of the header, and its arrays unset. NULL when memory runs out. */
bae_mesh *mesh_allocate(const mesh_header *header);
/* The mesh that a shape is, or that it surrounds. NULL for any other shape. */
const bae_mesh *mesh_of(const shape *solid);
/* The block of a mesh, or of the mesh that a complement surrounds. 0 bytes for any other shape. */
size_t mesh_block(const shape *solid, void **block);
/* Borrows the block, which must outlive the shape. BAE_STORAGE_FAILED if it is not one. */
bae_status mesh_from_block(void *block, size_t bytes, shape **solid);

/* ---- stl.c ---- */

/* Nine finite coordinates for each triangle. */
typedef struct {
    double *coordinates;
    size_t count, capacity;
} triangle_soup;

/* Free the coordinates either way. */
bae_status stl_read(const char *bytes, size_t length, triangle_soup *soup, bae_error *error);

/* ---- weld.c ---- */

/* Joins equal vertices, and refuses a surface that is not closed. */
bae_status mesh_weld(const triangle_soup *soup, bae_mesh **mesh, bae_error *error);

/* ---- snap.c ---- */

/* A copy whose vertices within `distance` of a plane of the grid lie in it, or NULL if that would move none. */
bae_status mesh_snap(const bae_mesh *mesh, const lattice *grid, double distance, bae_mesh **moved);

/* ---- tree.c ---- */

typedef void mesh_visitor(void *user, size_t triangle, const mesh_point corners[3]);

/* Fills the boxes. It is as good as the triangles are in order along a space-filling curve. */
void mesh_build_tree(bae_mesh *mesh);
/* Visits the triangles whose bounds meet the box, ends included. */
void mesh_visit(const bae_mesh *mesh, mesh_point low, mesh_point high, mesh_visitor *visit, void *user);

/* ---- line.c ---- */

/* Where a line along an axis meets a triangle that is not parallel to it, rim included. */
typedef struct {
    int64_t place; /* in half quanta: even if exact, else odd and between the two whole quanta around it */
    uint32_t shell;
    bool crosses; /* the line still meets it when it is moved aside by (ε, ε²); only these count for parity */
    bool on_rim;
} mesh_hit;

bool mesh_meet(const mesh_point corners[3], int axis, const mesh_point *through, mesh_hit *hit);

typedef enum { MESH_OUTSIDE, MESH_INSIDE, MESH_ON_SURFACE } mesh_side;

/* By the parity of a ray along `axis`. It sees that the point is on a triangle unless that is parallel to the axis. */
mesh_side mesh_side_along(const bae_mesh *mesh, int axis, mesh_point point);

/* ---- The larger members of the shape_kind: trace.c and normals.c ---- */

bae_status mesh_trace(const shape *solid, bool exterior, const lattice *window, task *call, domain *region);
bae_status mesh_normals(const shape *solid, bool exterior, task *call, size_t count, const double *const positions[3],
                        double h, double *const normals[3]);

#endif
