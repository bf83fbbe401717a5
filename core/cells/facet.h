/* A facet is a flat, convex bit of surface, between a piece and the void or between pieces of two materials. */
#ifndef BAE_CELLS_FACET_H
#define BAE_CELLS_FACET_H

#include "base/list.h"
#include "cells/polytope.h"

#define NO_PIECE UINT32_MAX

/* Its vertices are from the lowest node of its piece's cell, and run anticlockwise about the normal. */
typedef struct {
    double normal[3], area; /* out of `piece`; in steps squared */
    uint32_t piece, other;  /* NO_PIECE for the void */
    uint32_t first_vertex;
    uint16_t vertex_count, part;
    int32_t curve; /* the curved atom that it stands for, or -1 */
} facet;

typedef struct {
    LIST(facet) facets;
    LIST(triple) vertices;
} facet_list;

static inline polygon facet_polygon(const facet *face, triple *vertices) {
    return (polygon){face->vertex_count, vertices + face->first_vertex};
}

/* A copy of `like` with this outline, moved by `shift`. One with no area is dropped. False when memory runs out. */
bool facet_list_add(facet_list *list, facet like, polygon outline, const double shift[3]);
void facet_list_release(facet_list *list);

#endif
