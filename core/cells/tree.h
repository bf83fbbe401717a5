/* How a cell is cut: a tree of planes, whose leaves are convex. Coordinates start at the cell's lowest node. */
#ifndef BAE_CELLS_TREE_H
#define BAE_CELLS_TREE_H

#include "bae/bae.h"
#include "cells/polytope.h"

/* An earlier node of the same tree, or if it is negative a leaf. */
typedef int32_t tree_ref;

#define TREE_VOID (-1)
#define TREE_UNDEFINED INT32_MIN /* void, where the shape's formula is NaN */
#define TREE_PIECE(piece) (-2 - (tree_ref)(piece))

static inline bool tree_is_piece(tree_ref ref) {
    return ref < TREE_VOID && ref != TREE_UNDEFINED;
}

/* Counted from the cell's first. */
static inline uint32_t tree_piece(tree_ref leaf) {
    return (uint32_t)(-2 - leaf);
}

/* Part of the solution file's format. */
typedef struct {
    plane cut;
    tree_ref sides[2];
} tree_node;

typedef struct {
    const tree_node *nodes;
    tree_ref root;
} cell_tree;

/* The trees below and above a wall. The upper one's coordinates start at `shift`. */
typedef struct {
    cell_tree trees[2];
    double normal[3], shift[3], tolerance;
    arena *stack;
    bae_status (*visit)(void *user, polygon contact, const tree_ref leaves[2]);
    void *user;
} tree_overlay;

/* Divides the wall into the parts where one leaf meets another. Both sides see the same parts, so nothing can leak. */
bae_status tree_visit_contacts(const tree_overlay *both, polygon wall);

typedef bae_status (*piece_visitor)(void *user, const polytope *part, uint32_t piece);
/* Shows the convex parts of the pieces. */
bae_status tree_visit_pieces(cell_tree tree, double tolerance, arena *stack, piece_visitor visit, void *user);

/* Whether any void is within the tolerance of a point. */
bool tree_has_void_at(cell_tree tree, const double point[3], double tolerance);
/* The piece that a point is least far outside of, if that is less than `*distance`, which it then replaces. */
tree_ref tree_nearest_piece(cell_tree tree, const double point[3], double *distance);

#endif
