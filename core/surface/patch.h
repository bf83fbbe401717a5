/*
 * The nodes that a local fit may use: those in a ball that can be reached from an anchor node over whole edges,
 * without ever turning back along an axis. So a patch never crosses a wall, nor goes round its end.
 */
#ifndef BAE_SURFACE_PATCH_H
#define BAE_SURFACE_PATCH_H

#include "surface/lookup.h"

enum { PATCH_REACH = 7, PATCH_SIDE = 2 * PATCH_REACH + 1, PATCH_SIGHTED = 64 };

/* Offsets from the anchor. Bit PATCH_REACH + i stands for the node at offset i along x. */
typedef struct {
    int16_t j, k;
    uint32_t members;
} patch_row;

typedef struct {
    int anchor[3];
    int node_count, row_count, sighted_count;
    int deep_count;                          /* of nodes with no cut edge */
    size_t sighted[PATCH_SIGHTED];           /* a cut of each node that patch_add_in_sight added */
    patch_row rows[PATCH_SIDE * PATCH_SIDE]; /* those of one plane follow one another */
} patch;

/* The ball is around `centre`, from the anchor. It grows from `radius` until it holds about `wanted` nodes. */
void patch_gather(const cut_lookup *lookup, const int anchor[3], const double centre[3], double radius, int wanted,
                  patch *found);

/*
 * In a part thinner than the step, nodes that are neighbours in the shape may share no whole edge. This adds the
 * nodes that see the anchor: neither lies past a tangent plane at the other's cuts, as it would beyond a wall.
 */
void patch_add_in_sight(const cut_lookup *lookup, const double *const normals[3], patch *found);

#endif
