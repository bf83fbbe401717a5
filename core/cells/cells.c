#include "cells/cells.h"

#include <string.h>

#include "base/error.h"
#include "base/limits.h"
#include "cells/carve.h"
#include "cells/joints.h"

/* Rounding leaves this part of a piece's volume in the mass of a far corner, and each mass must be positive. */
#define LEAST_MASS 1e-13
/* In steps. Far above the tolerance, so that a cut cell's neighbour is never whole by rounding. */
#define LEAST_MARGIN 1e-6

/* A cut cell, with where its tree and pieces start in its tile's lists. */
typedef struct {
    int16_t at[3];
    cell_entry first;
} tile_cell;

typedef struct {
    LIST(tile_cell) cut;
    LIST(tree_node) nodes;
    LIST(cell_piece) pieces;
    bool ends_undefined;
    int undefined[3];
} tile_cells;

typedef struct {
    const scene *stage;
    cell_grid *cells;
    tile_cells *tiles;
    facet_list *facets; /* of each tile */
    carver carvers[LIMIT_THREADS];
} cutting;

static void fill_labels(cell_grid *cells, const cell_range *range, int label) {
    for (int k = range->begin[2]; k < range->end[2]; k++) {
        for (int j = range->begin[1]; j < range->end[1]; j++) {
            memset(cells->labels + lattice_index(&cells->grid, range->begin[0], j, k), label,
                   (size_t)(range->end[0] - range->begin[0]));
        }
    }
}

/* Nᵢ has the factor x or 1 − x along each axis. */
static cell_piece piece_from(const carved_piece *carved) {
    cell_piece piece = {.material = (uint8_t)carved->material};
    memcpy(piece.mass, carved->moments, sizeof piece.mass);
    for (int bit = 1; bit < CORNERS; bit *= 2) {
        for (int c = 0; c < CORNERS; c++) {
            piece.mass[c] -= c & bit ? 0 : piece.mass[c | bit];
        }
    }
    const double least = LEAST_MASS * carved->moments[0] + 1e-60;
    for (int c = 0; c < CORNERS; c++) {
        piece.mass[c] = piece.mass[c] > least ? piece.mass[c] : least;
    }
    return piece;
}

static bae_status keep_cell(const carver *found, const int at[3], tile_cells *tile, facet_list *facets) {
    const cell_entry first = {(uint32_t)tile->nodes.count, (uint32_t)tile->pieces.count};
    tile_cell *entry = LIST_EXTEND(&tile->cut, 1);
    tree_node *nodes = LIST_EXTEND(&tile->nodes, found->nodes.count);
    cell_piece *pieces = LIST_EXTEND(&tile->pieces, found->pieces.count);
    const uint32_t first_vertex = (uint32_t)facets->vertices.count;
    facet *faces = LIST_EXTEND(&facets->facets, found->inner.facets.count);
    triple *vertices = LIST_EXTEND(&facets->vertices, found->inner.vertices.count);
    if (!entry || !nodes || !pieces || !faces || !vertices) {
        return BAE_OUT_OF_MEMORY;
    }
    *entry = (tile_cell){{(int16_t)at[0], (int16_t)at[1], (int16_t)at[2]}, first};
    for (size_t n = 0; n < found->nodes.count; n++) {
        nodes[n] = found->nodes.items[n];
    }
    for (size_t p = 0; p < found->pieces.count; p++) {
        pieces[p] = piece_from(&found->pieces.items[p]);
    }
    for (size_t f = 0; f < found->inner.facets.count; f++) {
        faces[f] = found->inner.facets.items[f];
        faces[f].piece += first.first_piece;
        faces[f].other += faces[f].other == NO_PIECE ? 0 : first.first_piece;
        faces[f].first_vertex += first_vertex;
    }
    for (size_t v = 0; v < found->inner.vertices.count; v++) {
        memcpy(vertices[v], found->inner.vertices.items[v], sizeof(triple));
    }
    if (found->ends_undefined && !tile->ends_undefined) {
        tile->ends_undefined = true;
        memcpy(tile->undefined, at, sizeof tile->undefined);
    }
    return BAE_OK;
}

static bae_status cut_range(walker *at, const cell_range *range, const locality *near, bool *descend) {
    cutting *work = at->whole->user;
    const logic_ref root = near->rest.root;
    *descend = root >= 0;
    if (root < 0 && root != LOGIC_FALSE && root != LOGIC_UNDEFINED) {
        fill_labels(work->cells, range, logic_label(root));
    }
    if (root < 0 || cell_range_side(range) > 1) {
        return BAE_OK;
    }
    carver *found = &work->carvers[at->thread];
    for (int axis = 0; axis < 3; axis++) {
        at->cutter.origin[axis] = range->begin[axis];
    }
    TRY(carve_box(found, at, near, 1, 0));
    if (tree_is_piece(found->root)) {
        /* A full cell is whole unless the surface touches it. */
        TRY(carve_box(found, at, near, 1, at->whole->margin / 2));
        if (tree_is_piece(found->root)) {
            fill_labels(work->cells, range, found->pieces.items[0].material + 1);
            return BAE_OK;
        }
        TRY(carve_box(found, at, near, 1, 0));
    }
    if (found->pieces.count == 0) {
        return BAE_OK;
    }
    node_set *cut_cells = &work->cells->cut_cells;
    node_set_mark(cut_cells, node_set_key(cut_cells, range->begin[0], range->begin[1], range->begin[2]));
    fill_labels(work->cells, range, CELL_CUT);
    return keep_cell(found, range->begin, &work->tiles[at->tile], &work->facets[at->tile]);
}

static cell_entry end_of(const tile_cells *tile, size_t index) {
    return index + 1 < tile->cut.count ? tile->cut.items[index + 1].first
                                       : (cell_entry){(uint32_t)tile->nodes.count, (uint32_t)tile->pieces.count};
}

static uint32_t rank_of(const cell_grid *cells, const tile_cell *own) {
    return cell_grid_rank(cells, own->at[0], own->at[1], own->at[2]);
}

static void release_tile(tile_cells *tile) {
    memory_free(tile->cut.items);
    memory_free(tile->nodes.items);
    memory_free(tile->pieces.items);
    *tile = (tile_cells){0};
}

/* The tile's own copy of each piece is left with the piece's new number as its `cell`, for the facets. */
static bae_status move_tile(void *shared, size_t index, int thread) {
    (void)thread;
    const cutting *work = shared;
    const cell_grid *cells = work->cells;
    tile_cells *tile = &work->tiles[index];
    for (size_t c = 0; c < tile->cut.count; c++) {
        const cell_entry first = tile->cut.items[c].first, end = end_of(tile, c);
        const uint32_t rank = rank_of(cells, &tile->cut.items[c]);
        memcpy(cells->nodes + cells->entries[rank].first_node, tile->nodes.items + first.first_node,
               (end.first_node - first.first_node) * sizeof(tree_node));
        for (uint32_t p = first.first_piece, to = cells->entries[rank].first_piece; p < end.first_piece; p++, to++) {
            cells->pieces[to] = tile->pieces.items[p];
            cells->pieces[to].cell = rank;
            tile->pieces.items[p].cell = to;
        }
    }
    for (size_t f = 0; f < work->facets[index].facets.count; f++) {
        facet *face = &work->facets[index].facets.items[f];
        face->piece = tile->pieces.items[face->piece].cell;
        face->other = face->other == NO_PIECE ? NO_PIECE : tile->pieces.items[face->other].cell;
    }
    release_tile(tile);
    return BAE_OK;
}

/* Puts the tiles' trees and pieces in the order of their cells. */
static bae_status merge_tiles(cutting *work, task *call) {
    cell_grid *cells = work->cells;
    const size_t tiles = tiles_count(&cells->grid);
    cells->entries = node_set_finish(&cells->cut_cells) ? ZEROED(cell_entry, cells->cut_cells.count + 1) : NULL;
    if (!cells->entries) {
        return BAE_OUT_OF_MEMORY;
    }
    for (const tile_cells *tile = work->tiles; tile < work->tiles + tiles; tile++) {
        for (size_t c = 0; c < tile->cut.count; c++) {
            const cell_entry first = tile->cut.items[c].first, end = end_of(tile, c);
            cells->entries[rank_of(cells, &tile->cut.items[c]) + 1] =
                (cell_entry){end.first_node - first.first_node, end.first_piece - first.first_piece};
        }
    }
    cell_entry *entry = cells->entries;
    for (; entry < cells->entries + cells->cut_cells.count; entry++) {
        entry[1].first_node += entry->first_node;
        entry[1].first_piece += entry->first_piece;
    }
    cells->piece_count = entry->first_piece;
    cells->nodes = ALLOCATE(tree_node, entry->first_node);
    cells->pieces = ALLOCATE(cell_piece, cells->piece_count);
    return cells->nodes && cells->pieces ? task_for(call, tiles, move_tile, work) : BAE_OUT_OF_MEMORY;
}

static bae_status check_defined(const cutting *work, bae_error *error) {
    const lattice *grid = &work->cells->grid;
    for (const tile_cells *tile = work->tiles; tile < work->tiles + tiles_count(grid); tile++) {
        if (tile->ends_undefined) {
            double point[3];
            for (int axis = 0; axis < 3; axis++) {
                point[axis] = lattice_coordinate(grid, axis, tile->undefined[axis]) + grid->h / 2;
            }
            return shape_refuse_undefined(point, error);
        }
    }
    return BAE_OK;
}

static bae_status cut_all(cutting *work, task *call, double until) {
    const scene *stage = work->stage;
    const walk over_cells = {.pool = &stage->pool,
                             .labels = stage->materials,
                             .mesh = stage->mesh,
                             .margin = 2 * (LEAST_MARGIN + 100 * stage->pool.tolerance + 8 * stage->mesh_tolerance),
                             .visit = cut_range,
                             .user = work};
    TRY(walk_cells(&over_cells, call, 0.6 * until));
    TRY(check_defined(work, call->error));
    TRY(merge_tiles(work, call));
    return joints_build(stage, work->facets, call, until, work->cells);
}

bae_status cell_grid_build(const scene *stage, task *call, double until, cell_grid *cells) {
    const lattice *grid = &stage->pool.grid;
    const size_t tiles = tiles_count(grid);
    *cells = (cell_grid){.grid = *grid, .tolerance = stage->pool.tolerance};
    cells->labels = ZEROED(uint8_t, lattice_count(grid));
    cutting work = {stage, cells, ZEROED(tile_cells, tiles), .facets = ZEROED(facet_list, tiles)};
    for (int thread = 0; thread < call->threads; thread++) {
        work.carvers[thread].mesh_tolerance = stage->mesh_tolerance;
    }
    const bool is_ready = node_set_begin(&cells->cut_cells, grid->size) && cells->labels && work.tiles && work.facets;
    const bae_status status = is_ready ? cut_all(&work, call, until) : BAE_OUT_OF_MEMORY;
    for (size_t tile = 0; is_ready && tile < tiles; tile++) {
        release_tile(&work.tiles[tile]);
        facet_list_release(&work.facets[tile]);
    }
    for (int thread = 0; thread < call->threads; thread++) {
        carver_release(&work.carvers[thread]);
    }
    memory_free(work.tiles);
    memory_free(work.facets);
    return status;
}

void cell_grid_release(cell_grid *cells) {
    void *blocks[] = {cells->labels, cells->entries, cells->nodes,       cells->pieces,
                      cells->links,  cells->facets,  cells->first_facet, cells->vertices};
    for (size_t at = 0; at < sizeof blocks / sizeof blocks[0]; at++) {
        memory_free(blocks[at]);
    }
    node_set_release(&cells->cut_cells);
    *cells = (cell_grid){0};
}
