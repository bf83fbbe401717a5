/*
 * A cluster is to a coarse cell what a piece is to a cell: one connected part of one material in it. The coarse grid's
 * planes along an axis are `width` apart from `start` on, and the last is at `stop`.
 */
#ifndef BAE_CUT_CELL_CLUSTERS_H
#define BAE_CUT_CELL_CLUSTERS_H

#include "cells/cells.h"

#define NO_CLUSTER UINT32_MAX

typedef struct {
    int width, start, stop[3];
    size_t count;
    grid_node *origins; /* the lowest node of each one's coarse cell */
    uint32_t *of_piece;
    uint32_t *of_cell;      /* of each whole cell, at its lowest node; unset elsewhere */
    LIST(piece_link) links; /* between clusters, some of them more than once */
} cluster_grid;

/* `rim` layers of cells are left out, which must be whole or void. Release it even on failure. */
bae_status clusters_find(const cell_grid *cells, int width, int rim, task *call, cluster_grid *made);
void clusters_release(cluster_grid *clusters);

/* Where the coarse cell that starts at `origin` along an axis ends. */
static inline int clusters_end(const cluster_grid *clusters, int axis, int origin) {
    return origin + clusters->width < clusters->stop[axis] ? origin + clusters->width : clusters->stop[axis];
}

#endif
