#include "cells/tree.h"

#include "base/error.h"

static bae_status overlay(const tree_overlay *both, polygon wall, tree_ref below, tree_ref above) {
    if (below < 0 && above < 0) {
        const bool matters = tree_is_piece(below) || tree_is_piece(above);
        return matters ? both->visit(both->user, wall, (tree_ref[]){below, above}) : BAE_OK;
    }
    const int tree = below < 0;
    const tree_node *node = &both->trees[tree].nodes[tree ? above : below];
    plane knife = node->cut;
    knife.offset -= tree ? triple_dot(knife.normal, both->shift) : 0;
    const int flush = (triple_dot(knife.normal, both->normal) > 0) == tree ? SIDE_ABOVE : SIDE_BELOW;
    const arena_mark mark = both->stack->top;
    polygon halves[2];
    TRY(polygon_cut(wall, &knife, both->tolerance, flush, both->stack, halves) ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (int side = 0; side < 2; side++) {
        if (halves[side].count > 0) {
            TRY(overlay(both, halves[side], tree ? below : node->sides[side], tree ? node->sides[side] : above));
        }
    }
    both->stack->top = mark;
    return BAE_OK;
}

bae_status tree_visit_contacts(const tree_overlay *both, polygon wall) {
    return wall.count > 2 ? overlay(both, wall, both->trees[0].root, both->trees[1].root) : BAE_OK;
}

typedef struct {
    const tree_node *nodes;
    double tolerance;
    arena *stack;
    piece_visitor visit;
    void *user;
} descent;

static bae_status descend(const descent *work, const polytope *body, tree_ref ref) {
    if (ref < 0) {
        return tree_is_piece(ref) ? work->visit(work->user, body, tree_piece(ref)) : BAE_OK;
    }
    const tree_node *node = &work->nodes[ref];
    const arena_mark mark = work->stack->top;
    double *heights = TAKE(work->stack, double, body->vertex_count);
    if (!heights) {
        return BAE_OUT_OF_MEMORY;
    }
    plane_heights(&node->cut, body->vertex_count, body->at, work->tolerance, heights);
    polytope halves[2];
    polygon cap;
    TRY(polytope_split(body, heights, work->stack, halves, &cap) ? BAE_OK : BAE_OUT_OF_MEMORY);
    TRY(descend(work, &halves[0], node->sides[0]));
    TRY(descend(work, &halves[1], node->sides[1]));
    work->stack->top = mark;
    return BAE_OK;
}

bae_status tree_visit_pieces(cell_tree tree, double tolerance, arena *stack, piece_visitor visit, void *user) {
    const arena_mark mark = stack->top;
    polytope cube;
    TRY(polytope_box((double[]){0, 0, 0}, (double[]){1, 1, 1}, stack, &cube) ? BAE_OK : BAE_OUT_OF_MEMORY);
    TRY(descend(&(descent){tree.nodes, tolerance, stack, visit, user}, &cube, tree.root));
    stack->top = mark;
    return BAE_OK;
}

bool tree_has_void_at(cell_tree tree, const double point[3], double tolerance) {
    while (tree.root >= 0) {
        const tree_node *node = &tree.nodes[tree.root];
        const double height = plane_height(&node->cut, point);
        if (fabs(height) <= tolerance &&
            tree_has_void_at((cell_tree){tree.nodes, node->sides[height <= 0]}, point, tolerance)) {
            return true;
        }
        tree.root = node->sides[height > 0];
    }
    return !tree_is_piece(tree.root);
}

/* `outside` is how far the point is known to be from all of the subtree. */
static tree_ref seek_nearest(cell_tree tree, const double point[3], double outside, double *distance) {
    tree_ref nearest = TREE_VOID;
    while (tree.root >= 0 && outside < *distance) {
        const tree_node *node = &tree.nodes[tree.root];
        const double height = plane_height(&node->cut, point);
        const tree_ref found = seek_nearest((cell_tree){tree.nodes, node->sides[height > 0]}, point, outside, distance);
        nearest = found != TREE_VOID ? found : nearest;
        outside = fmax(outside, fabs(height));
        tree.root = node->sides[height <= 0];
    }
    if (!tree_is_piece(tree.root) || !(outside < *distance)) {
        return nearest;
    }
    *distance = outside;
    return tree.root;
}

tree_ref tree_nearest_piece(cell_tree tree, const double point[3], double *distance) {
    double outside = 0;
    for (int axis = 0; axis < 3; axis++) {
        outside = fmax(outside, fabs(point[axis] - 0.5) - 0.5);
    }
    return seek_nearest(tree, point, outside, distance);
}
