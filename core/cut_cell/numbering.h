/*
 * The unknowns. A piece has one at each corner of its cell, and pieces that are linked across a face share that face's
 * four. So a node may have several: the two sides of a slit, or two materials.
 *
 * A node is regular if its eight cells are whole. All other unknowns are the band. The fringe is the regular nodes
 * next to it. Band and fringe together are the near unknowns, numbered in that order.
 *
 * A field has a value for each node of the grid, which serves the whole cells, and then one for each other unknown.
 */
#ifndef BAE_CUT_CELL_NUMBERING_H
#define BAE_CUT_CELL_NUMBERING_H

#include "cells/cells.h"

typedef struct {
    grid_node node;
    uint8_t material;
    bool is_carried; /* by the lattice's Green's function: it is regular, or next to a regular node */
} near_unknown;

typedef struct {
    size_t band_count, near_count, value_count;
    near_unknown *near;
    uint32_t *places; /* of each near unknown in a field */
    uint32_t (*of_piece)[CORNERS];
    node_set band_nodes, fringe_nodes;
    uint32_t *first_at_node; /* the unknowns at a band node follow one another, any of the whole cells first */
    domain regular;          /* its runs' offsets are places in a field. Without the rim of an exterior grid */
} numbering;

/* Release it even on failure. */
bae_status numbering_build(const cell_grid *cells, task *call, numbering *numbers);
void numbering_release(numbering *numbers);

/* The near unknown that whole cells have at a node of the band or the fringe. */
static inline uint32_t numbering_at_node(const numbering *numbers, int i, int j, int k) {
    const uint32_t key = node_set_key(&numbers->band_nodes, i, j, k);
    return node_set_has(&numbers->band_nodes, key)
               ? numbers->first_at_node[node_set_rank(&numbers->band_nodes, key)]
               : (uint32_t)numbers->band_count + node_set_rank(&numbers->fringe_nodes, key);
}

/* In sets of 8 corners for each of some cells: joins those of the face that two of them share. */
void corners_join(uint32_t *parents, piece_link link);

/* The runs of the nodes that have a mark other than 0, with their indices in the grid as offsets. False when memory
 * runs out; release the domain either way. */
bool runs_of_marks(const lattice *grid, const uint8_t *marks, domain *made);

/* Sets every byte of the items on the rim, in an array over a grid. */
void fill_rim(const lattice *grid, void *items, size_t item_bytes, int byte);

#endif
