#include "cut_cell/numbering.h"

#include <string.h>

#include "base/error.h"
#include "base/sets.h"

#define UNNUMBERED UINT32_MAX

void corners_join(uint32_t *parents, piece_link link) {
    for (uint32_t c = 0, bit = 1U << link.axis; c < CORNERS; c++) {
        if (!(c & bit)) {
            sets_join(parents, CORNERS * link.below + (c | bit), CORNERS * link.above + c);
        }
    }
}

bool runs_of_marks(const lattice *grid, const uint8_t *marks, domain *made) {
    const size_t lines = lattice_line(grid, 0, grid->size[2]);
    LIST(run) runs = {0};
    *made = (domain){.grid = *grid, .line_runs = ALLOCATE(uint64_t, lines + 1)};
    bool has_room = made->line_runs && LIST_EXTEND(&runs, 0);
    for (size_t line = 0; has_room && line < lines; line++) {
        const size_t start = line * (size_t)grid->size[0];
        made->line_runs[line] = runs.count;
        for (int i = 0, end = 0; has_room && i < grid->size[0]; i = end) {
            for (end = i + 1; end < grid->size[0] && marks[start + end] == marks[start + i];) {
                end++;
            }
            run *span = marks[start + i] ? LIST_EXTEND(&runs, 1) : NULL;
            has_room = span || !marks[start + i];
            if (span) {
                *span = (run){i, end, start + (size_t)i};
                made->node_count += (size_t)(end - i);
            }
        }
        made->line_runs[line + 1] = runs.count;
    }
    made->runs = runs.items;
    made->run_count = runs.count;
    return has_room;
}

void fill_rim(const lattice *grid, void *items, size_t item_bytes, int byte) {
    const int *size = grid->size;
    for (int k = 0; k < size[2]; k++) {
        for (int j = 0; j < size[1]; j++) {
            char *line = (char *)items + lattice_index(grid, 0, j, k) * item_bytes;
            const bool is_all = j == 0 || k == 0 || j == size[1] - 1 || k == size[2] - 1;
            memset(line, byte, (is_all ? (size_t)size[0] : 1) * item_bytes);
            memset(line + (size_t)(size[0] - 1) * item_bytes, byte, item_bytes);
        }
    }
}

static void corner_node(const cell_grid *cells, size_t corner, int node[3]) {
    const int16_t *cell = cell_grid_piece_cell(cells, corner / CORNERS);
    for (int axis = 0; axis < 3; axis++) {
        node[axis] = cell[axis] + (int)(corner >> axis & 1);
    }
}

static bool is_on_whole_face(const cell_grid *cells, size_t corner) {
    const unsigned faces = cells->pieces[corner / CORNERS].whole_faces;
    return faces & ((corner & 1 ? 1U : 2U) | (corner & 2 ? 4U : 8U) | (corner & 4 ? 16U : 32U));
}

/* Each set of corners, until it has its number. */
typedef struct {
    uint32_t node_rank, number, corner;
    bool is_lattice;
} corner_set;

static bool find_sets(const cell_grid *cells, numbering *numbers, corner_set **sets, size_t *count) {
    uint32_t *set_of = numbers->of_piece[0];
    node_set *nodes = &numbers->band_nodes;
    sets_begin(set_of, CORNERS * cells->piece_count);
    for (size_t at = 0; at < cells->link_count; at++) {
        corners_join(set_of, cells->links[at]);
    }
    *count = sets_number(set_of, CORNERS * cells->piece_count);
    *sets = ZEROED(corner_set, *count);
    if (!*sets) {
        return false;
    }
    for (size_t corner = 0; corner < CORNERS * cells->piece_count; corner++) {
        corner_set *own = &(*sets)[set_of[corner]];
        own->corner = (uint32_t)corner;
        own->is_lattice |= is_on_whole_face(cells, corner);
    }
    for (corner_set *own = *sets; own < *sets + *count; own++) {
        int node[3];
        corner_node(cells, own->corner, node);
        own->node_rank = node_set_key(nodes, node[0], node[1], node[2]);
        node_set_mark(nodes, own->node_rank);
    }
    if (!node_set_finish(nodes)) {
        return false;
    }
    for (corner_set *own = *sets; own < *sets + *count; own++) {
        own->node_rank = node_set_rank(nodes, own->node_rank);
    }
    return true;
}

/* Sets that touch whole cells at one node are joined through those cells. `next` is scratch, zeroed, for each node. */
static void number_sets(numbering *numbers, corner_set *sets, size_t count, uint32_t *next) {
    uint32_t *first = numbers->first_at_node;
    for (const corner_set *own = sets; own < sets + count; own++) {
        first[own->node_rank + 1] += !own->is_lattice || !next[own->node_rank];
        next[own->node_rank] |= own->is_lattice;
    }
    for (size_t rank = 0; rank < numbers->band_nodes.count; rank++) {
        first[rank + 1] += first[rank];
    }
    for (corner_set *own = sets; own < sets + count; own++) {
        own->number = first[own->node_rank] + (own->is_lattice ? 0 : next[own->node_rank]++);
    }
    numbers->band_count = first[numbers->band_nodes.count];
}

/* Marks a regular node with its cells' label. */
static bae_status mark_plane(void *shared, size_t index, int thread) {
    (void)thread;
    void **pair = shared;
    const cell_grid *cells = pair[0];
    const int *size = cells->grid.size;
    const ptrdiff_t row = size[0], layer = row * size[1];
    for (int j = 1; j < size[1] - 1; j++) {
        const size_t start = lattice_index(&cells->grid, 0, j, (int)index + 1);
        const uint8_t *restrict a = cells->labels + start, *b = a - row, *c = a - layer, *d = c - row;
        uint8_t *restrict marks = (uint8_t *)pair[1] + start;
        for (int i = 1, end = size[0] - 1; i < end; i++) {
            const uint8_t all = a[i] & b[i] & c[i] & d[i] & a[i - 1] & b[i - 1] & c[i - 1] & d[i - 1];
            const uint8_t any = a[i] | b[i] | c[i] | d[i] | a[i - 1] | b[i - 1] | c[i - 1] | d[i - 1];
            marks[i] = all == any && all != CELL_CUT ? all : 0;
        }
    }
    return BAE_OK;
}

static void describe_band(const cell_grid *cells, const corner_set *sets, size_t count, const uint8_t *marks,
                          numbering *numbers) {
    const ptrdiff_t strides[3] = {1, cells->grid.size[0], (ptrdiff_t)cells->grid.size[0] * cells->grid.size[1]};
    for (const corner_set *own = sets; own < sets + count; own++) {
        near_unknown *made = &numbers->near[own->number];
        *made = (near_unknown){numbers->band_nodes.nodes[own->node_rank], cells->pieces[own->corner / CORNERS].material,
                               false};
        const int16_t *at = made->node.at;
        const size_t place = lattice_index(&cells->grid, at[0], at[1], at[2]);
        numbers->places[own->number] = own->is_lattice ? (uint32_t)place : UNNUMBERED;
        for (int d = 0; own->is_lattice && d < DIRECTIONS; d++) {
            made->is_carried |= marks[place + direction_sign(d) * strides[direction_axis(d)]] != 0;
        }
    }
    numbers->value_count = lattice_count(&cells->grid);
    for (size_t at = 0; at < numbers->band_count; at++) {
        numbers->places[at] =
            numbers->places[at] == UNNUMBERED ? (uint32_t)numbers->value_count++ : numbers->places[at];
    }
    for (size_t rank = 0; rank < numbers->fringe_nodes.count; rank++) {
        const grid_node node = numbers->fringe_nodes.nodes[rank];
        const size_t place = lattice_index(&cells->grid, node.at[0], node.at[1], node.at[2]);
        numbers->near[numbers->band_count + rank] = (near_unknown){node, (uint8_t)(marks[place] - 1), true};
        numbers->places[numbers->band_count + rank] = (uint32_t)place;
    }
}

static bool find_fringe(const cell_grid *cells, const corner_set *sets, size_t count, const uint8_t *marks,
                        numbering *numbers) {
    for (const corner_set *own = sets; own < sets + count; own++) {
        for (int d = 0; own->is_lattice && d < DIRECTIONS; d++) {
            const int16_t *at = numbers->band_nodes.nodes[own->node_rank].at;
            int next[3] = {at[0], at[1], at[2]};
            next[direction_axis(d)] += direction_sign(d);
            if (marks[lattice_index(&cells->grid, next[0], next[1], next[2])]) {
                node_set_mark(&numbers->fringe_nodes, node_set_key(&numbers->fringe_nodes, next[0], next[1], next[2]));
            }
        }
    }
    return node_set_finish(&numbers->fringe_nodes);
}

static bae_status number_all(const cell_grid *cells, corner_set *sets, size_t count, uint8_t *marks, task *call,
                             numbering *numbers) {
    uint32_t *next = ZEROED(uint32_t, numbers->band_nodes.count);
    numbers->first_at_node = ZEROED(uint32_t, numbers->band_nodes.count + 1);
    if (next && numbers->first_at_node) {
        number_sets(numbers, sets, count, next);
    }
    memory_free(next);
    TRY(next && numbers->first_at_node ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (uint32_t *own = numbers->of_piece[0]; own < numbers->of_piece[0] + CORNERS * cells->piece_count; own++) {
        *own = sets[*own].number;
    }
    TRY(task_for(call, (size_t)cells->grid.size[2] - 2, mark_plane, (void *[]){(void *)cells, marks}));
    if (!runs_of_marks(&cells->grid, marks, &numbers->regular) || !find_fringe(cells, sets, count, marks, numbers)) {
        return BAE_OUT_OF_MEMORY;
    }
    numbers->near_count = numbers->band_count + numbers->fringe_nodes.count;
    numbers->near = ALLOCATE(near_unknown, numbers->near_count);
    numbers->places = ZEROED(uint32_t, numbers->near_count);
    TRY(numbers->near && numbers->places ? BAE_OK : BAE_OUT_OF_MEMORY);
    describe_band(cells, sets, count, marks, numbers);
    return BAE_OK;
}

bae_status numbering_build(const cell_grid *cells, task *call, numbering *numbers) {
    *numbers = (numbering){.of_piece = memory_allocate(cells->piece_count, sizeof *numbers->of_piece)};
    uint8_t *marks = ZEROED(uint8_t, lattice_count(&cells->grid));
    corner_set *sets = NULL;
    size_t count = 0;
    const bool is_ready = marks && numbers->of_piece && node_set_begin(&numbers->band_nodes, cells->grid.size) &&
                          node_set_begin(&numbers->fringe_nodes, cells->grid.size) &&
                          find_sets(cells, numbers, &sets, &count);
    const bae_status status = is_ready ? number_all(cells, sets, count, marks, call, numbers) : BAE_OUT_OF_MEMORY;
    memory_free(marks);
    memory_free(sets);
    return status;
}

void numbering_release(numbering *numbers) {
    memory_free(numbers->near);
    memory_free(numbers->places);
    memory_free(numbers->of_piece);
    memory_free(numbers->first_at_node);
    node_set_release(&numbers->band_nodes);
    node_set_release(&numbers->fringe_nodes);
    domain_release(&numbers->regular);
    *numbers = (numbering){0};
}
