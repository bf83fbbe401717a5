#include <string.h>

#include "field/pieces.h"

_Static_assert(sizeof(grid_node) == 6 && sizeof(cell_entry) == 8 && sizeof(tree_node) == 40 &&
                   sizeof(stored_piece) == 76 && sizeof(stored_facet) == 8,
               "these are part of the file format");

size_t piece_table_item_bytes(table_array array) {
    static const size_t bytes[TABLE_ARRAYS] = {sizeof(grid_node),    sizeof(cell_entry),   sizeof(tree_node),
                                               sizeof(stored_piece), sizeof(stored_facet), sizeof(float[3])};
    return bytes[array];
}

static void store_facets(const cell_grid *cells, piece_table *table) {
    stored_facet *next = table->facets;
    uint32_t vertex = 0;
    for (const facet *face = cells->facets; face < cells->facets + cells->facet_count; face++) {
        if (face->other != NO_PIECE) {
            continue;
        }
        *next++ = (stored_facet){face->piece, vertex};
        for (size_t v = face->first_vertex; v < face->first_vertex + face->vertex_count; v++, vertex++) {
            for (int axis = 0; axis < 3; axis++) {
                table->vertices[vertex][axis] = (float)cells->vertices[v][axis];
            }
        }
    }
    *next = (stored_facet){0, vertex};
}

bool piece_table_build(const cell_grid *cells, piece_table *table) {
    const size_t count = cells->cut_cells.count;
    *table = (piece_table){.counts = {count, count + 1, cells->entries[count].first_node, cells->piece_count, 1, 0}};
    for (const facet *face = cells->facets; face < cells->facets + cells->facet_count; face++) {
        table->counts[TABLE_FACETS] += face->other == NO_PIECE;
        table->counts[TABLE_VERTICES] += face->other == NO_PIECE ? face->vertex_count : 0;
    }
    const void *const copied[TABLE_ARRAYS] = {cells->cut_cells.nodes, cells->entries, cells->nodes};
    for (table_array array = 0; array < TABLE_ARRAYS; array++) {
        table->arrays[array] = copied[array]
                                   ? memory_copy(copied[array], table->counts[array], piece_table_item_bytes(array))
                                   : memory_allocate(table->counts[array], piece_table_item_bytes(array));
        if (!table->arrays[array]) {
            return false;
        }
    }
    for (size_t at = 0; at < cells->piece_count; at++) {
        const cell_piece *piece = &cells->pieces[at];
        const double volume = piece_volume(piece->mass);
        table->pieces[at] = (stored_piece){.volume = (float)volume, .cell = piece->cell, .material = piece->material};
        for (int c = 0; c < CORNERS; c++) {
            table->pieces[at].shares[c] = (float)(piece->mass[c] / volume);
        }
    }
    store_facets(cells, table);
    return true;
}

void piece_table_release(piece_table *table) {
    for (table_array array = 0; array < TABLE_ARRAYS; array++) {
        memory_free(table->arrays[array]);
    }
    *table = (piece_table){0};
}

static bool cell_is_sound(const piece_table *table, const lattice *grid, size_t index) {
    const cell_entry *entry = &table->entries[index];
    bool is_sound = entry->first_node <= entry[1].first_node && entry[1].first_node <= table->counts[TABLE_NODES] &&
                    entry->first_piece < entry[1].first_piece && entry[1].first_piece <= table->counts[TABLE_PIECES];
    for (int axis = 0; axis < 3; axis++) {
        is_sound = is_sound && table->cells[index].at[axis] >= 0 && table->cells[index].at[axis] + 1 < grid->size[axis];
    }
    for (size_t at = 0; is_sound && at < 2 * (size_t)(entry[1].first_node - entry->first_node); at++) {
        const tree_ref side = table->nodes[entry->first_node + at / 2].sides[at % 2];
        is_sound = tree_is_piece(side) ? tree_piece(side) < entry[1].first_piece - entry->first_piece
                                       : side < (tree_ref)(at / 2);
    }
    return is_sound;
}

bool piece_table_is_sound(const piece_table *table, const lattice *grid, size_t data_count) {
    const size_t *counts = table->counts, facets = piece_table_facet_count(table);
    bool is_sound =
        counts[TABLE_ENTRIES] == counts[TABLE_CELLS] + 1 && counts[TABLE_FACETS] > 0 && 2 * facets <= data_count;
    for (size_t at = 0; is_sound && at < counts[TABLE_CELLS]; at++) {
        is_sound = cell_is_sound(table, grid, at);
    }
    for (size_t at = 0; is_sound && at < CORNERS * counts[TABLE_PIECES]; at++) {
        const stored_piece *piece = &table->pieces[at / CORNERS];
        is_sound = piece->cell < counts[TABLE_CELLS] && piece->unknowns[at % CORNERS] < data_count - 2 * facets;
    }
    for (const stored_facet *face = table->facets; is_sound && face < table->facets + facets; face++) {
        is_sound = face->piece < counts[TABLE_PIECES] && face->first_vertex < face[1].first_vertex &&
                   face[1].first_vertex <= counts[TABLE_VERTICES];
    }
    return is_sound;
}
