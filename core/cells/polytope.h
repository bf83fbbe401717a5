/*
 * Convex polygons and polytopes, and their cuts. A cut is given by a height at each vertex. A height of exactly 0 puts
 * the vertex on the cut, and on both sides; plane_heights makes it 0 within a tolerance, so no cut leaves a sliver.
 * Whatever is made lies in the arena, and each function that takes one gives false when memory runs out.
 */
#ifndef BAE_CELLS_POLYTOPE_H
#define BAE_CELLS_POLYTOPE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/triple.h"

typedef double triple[3];

/* The height of x is normal·x + offset, with a unit normal. */
typedef struct {
    double normal[3], offset;
} plane;

/* Index 0 is always the side below a cut, and 1 the side above. */
enum { SIDE_BELOW = 1, SIDE_ABOVE = 2, SIDE_BOTH = 3 };

static inline double plane_height(const plane *knife, const double point[3]) {
    return triple_dot(knife->normal, point) + knife->offset;
}

/* The sides that hold a vertex. */
static inline int plane_sides(const plane *knife, int count, triple *vertices, double tolerance) {
    int sides = 0;
    for (int v = 0; v < count; v++) {
        const double height = plane_height(knife, vertices[v]);
        sides |= (height < -tolerance) * SIDE_BELOW | (height > tolerance) * SIDE_ABOVE;
    }
    return sides;
}

/* Gives the same. */
static inline int plane_heights(const plane *knife, int count, triple *vertices, double tolerance, double *heights) {
    int sides = 0;
    for (int v = 0; v < count; v++) {
        const double height = plane_height(knife, vertices[v]);
        sides |= (height < -tolerance) * SIDE_BELOW | (height > tolerance) * SIDE_ABOVE;
        heights[v] = fabs(height) > tolerance ? height : 0;
    }
    return sides;
}

typedef struct {
    int count;
    triple *at; /* in turn, either way round */
} polygon;

/* Both sides must hold a vertex. */
bool polygon_split(polygon whole, const double *heights, arena *stack, polygon halves[2]);
/* A side that holds none of it gets no vertices. One that lies in the plane goes to the side `flush`. */
bool polygon_cut(polygon whole, const plane *knife, double tolerance, int flush, arena *stack, polygon halves[2]);
/* The normal times the area, by the right-hand rule. */
void polygon_area_vector(polygon face, double area[3]);
double polygon_area(polygon face);

/* Of any list of points. */
void points_bounds(int count, triple *points, double low[3], double high[3]);
double points_longest_side(int count, triple *points);
void points_mean(int count, triple *points, double mean[3]);

typedef struct {
    int vertex_count, face_count;
    triple *at;
    int *first; /* face f has the corners first[f]..first[f + 1]-1 */
    int *corners;
} polytope;

/* Corner c of a box or a cell lies at its upper end along axis a if bit a of c is set. */
enum { CORNERS = 8 };

bool polytope_box(const double low[3], const double high[3], arena *stack, polytope *box);
/* Both sides must hold a vertex. `cap` is the face that the halves share. */
bool polytope_split(const polytope *whole, const double *heights, arena *stack, polytope halves[2], polygon *cap);

/* Tetrahedra that fill it, each with the polytope's first vertex as its fourth corner. Zero it to begin. */
typedef struct {
    int face, corner;
    const double *at[3];
    double volume;
} tetrahedron_cursor;

bool polytope_next_tetrahedron(const polytope *body, tetrahedron_cursor *cursor);

/* Adds the integrals of 1, x, y, xy, z, xz, yz and xyz: entry c has the factors whose bits c has. */
void polytope_add_moments(const polytope *body, double moments[CORNERS]);

#endif
