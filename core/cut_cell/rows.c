#include "cut_cell/rows.h"

#include <string.h>

#include "base/error.h"
#include "base/limits.h"

/* A row reaches the 27 nodes around its own, or 125 with couplings across a cell's face. */
enum { REACH = 2, SIDE = 2 * REACH + 1, NEIGHBOURS = SIDE * SIDE * SIDE };

typedef struct {
    uint32_t column;
    int earlier; /* the entry before it at the same node, counted from 1 */
    double value;
} row_entry;

/* One thread's row so far. */
typedef struct {
    int last_at[NEIGHBOURS];
    LIST(row_entry) entries;
    sparse_chunk chunk; /* filled here, and then copied at its true size */
} open_row;

typedef struct {
    const cell_model *model;
    const element_set *elements;
    band_rows *rows;
    open_row open[LIMIT_THREADS];
} gathering;

static int slot_of(const int offset[3]) {
    return ((offset[2] + REACH) * SIDE + offset[1] + REACH) * SIDE + offset[0] + REACH;
}

/* There must be room for it. */
static void add_entry(open_row *row, int slot, uint32_t column, double value) {
    int at = row->last_at[slot];
    while (at > 0 && row->entries.items[at - 1].column != column) {
        at = row->entries.items[at - 1].earlier;
    }
    if (at > 0) {
        row->entries.items[at - 1].value += value;
        return;
    }
    row->entries.items[row->entries.count++] = (row_entry){column, row->last_at[slot], value};
    row->last_at[slot] = (int)row->entries.count;
}

static bool make_room(open_row *row) {
    return row->entries.count + CORNERS <= row->entries.capacity ||
           memory_reserve(&row->entries.items, &row->entries.capacity, row->entries.count + NEIGHBOURS,
                          sizeof(row_entry));
}

/* One row of an element, whose columns are a piece's unknowns. */
static bool add_piece_row(const gathering *work, open_row *row, const int16_t node[3], size_t piece,
                          const double values[CORNERS]) {
    const int16_t *cell = cell_grid_piece_cell(&work->model->cells, piece);
    const int first = slot_of((int[]){cell[0] - node[0], cell[1] - node[1], cell[2] - node[2]});
    if (!make_room(row)) {
        return false;
    }
    for (int c = 0; c < CORNERS; c++) {
        if (values[c] != 0) {
            const int slot = first + (c & 1) + SIDE * (c >> 1 & 1) + SIDE * SIDE * (c >> 2);
            add_entry(row, slot, work->model->numbers.of_piece[piece][c], values[c]);
        }
    }
    return true;
}

static bool add_whole_cell(const gathering *work, open_row *row, uint32_t unknown, int corner) {
    const near_unknown *own = &work->model->numbers.near[unknown];
    const medium *filling = &work->model->media[own->material];
    const int16_t *node = own->node.at;
    if (!make_room(row)) {
        return false;
    }
    add_entry(row, NEIGHBOURS / 2, unknown, 0.75 * filling->k + filling->sink / CORNERS);
    for (int axis = 0; axis < 3; axis++) {
        int step[3] = {0};
        step[axis] = corner >> axis & 1 ? -1 : 1;
        const uint32_t next =
            numbering_at_node(&work->model->numbers, node[0] + step[0], node[1] + step[1], node[2] + step[2]);
        add_entry(row, slot_of(step), next, -filling->k / 4);
    }
    work->rows->mass[unknown] += 1.0 / CORNERS;
    return true;
}

static bool add_cut_cell(const gathering *work, open_row *row, uint32_t unknown, int corner, const cell_entry *entry) {
    const element_set *elements = work->elements;
    const int16_t *node = work->model->numbers.near[unknown].node.at;
    bool has_room = true;
    for (size_t piece = entry->first_piece; piece < entry[1].first_piece; piece++) {
        if (work->model->numbers.of_piece[piece][corner] != unknown) {
            continue;
        }
        work->rows->mass[unknown] += work->model->cells.pieces[piece].mass[corner];
        has_room = has_room && add_piece_row(work, row, node, piece, elements->own[piece][corner]);
        for (size_t at = elements->first_coupling[piece]; at < elements->first_coupling[piece + 1]; at++) {
            const coupling *across = &elements->couplings[at];
            has_room = has_room && add_piece_row(work, row, node, across->other, across->entries[corner]);
        }
    }
    return has_room;
}

static bool gather_row(const gathering *work, open_row *row, uint32_t unknown) {
    const cell_grid *cells = &work->model->cells;
    const int16_t *node = work->model->numbers.near[unknown].node.at;
    const bool is_lattice = work->model->numbers.places[unknown] < lattice_count(&cells->grid);
    memset(row->last_at, 0, sizeof row->last_at);
    row->entries.count = 0;
    if (!make_room(row)) {
        return false;
    }
    add_entry(row, NEIGHBOURS / 2, unknown, 0);
    bool has_room = true;
    for (int corner = 0; has_room && corner < CORNERS; corner++) {
        const int i = node[0] - (corner & 1), j = node[1] - (corner >> 1 & 1), k = node[2] - (corner >> 2);
        const uint8_t label = (i | j | k) < 0 ? CELL_VOID : cells->labels[lattice_index(&cells->grid, i, j, k)];
        if (label == CELL_CUT) {
            has_room = add_cut_cell(work, row, unknown, corner, &cells->entries[cell_grid_rank(cells, i, j, k)]);
        } else if (label != CELL_VOID && is_lattice) {
            has_room = add_whole_cell(work, row, unknown, corner);
        }
    }
    return has_room;
}

static bae_status build_chunk(void *shared, size_t index, int thread) {
    gathering *work = shared;
    open_row *row = &work->open[thread];
    sparse_chunk *chunk = &row->chunk;
    chunk->rows = chunk->used = 0;
    for (size_t unknown = index * SPARSE_CHUNK_ROWS; unknown < sparse_chunk_end(&work->rows->scaled, index);
         unknown++) {
        if (!gather_row(work, row, (uint32_t)unknown) || !sparse_make_room(chunk, row->entries.count)) {
            return BAE_OUT_OF_MEMORY;
        }
        const double scale = 1 / (work->rows->diagonal[unknown] = row->entries.items[0].value);
        for (size_t at = 0; at < row->entries.count; at++) {
            sparse_add(chunk, row->entries.items[at].column, scale * row->entries.items[at].value);
        }
        sparse_end_row(chunk);
    }
    sparse_chunk *kept = &work->rows->scaled.chunks[index];
    *kept = *chunk;
    kept->capacity = kept->used;
    kept->columns = memory_copy(chunk->columns, chunk->used, sizeof *chunk->columns);
    kept->values = memory_copy(chunk->values, chunk->used, sizeof *chunk->values);
    return kept->columns && kept->values ? BAE_OK : BAE_OUT_OF_MEMORY;
}

bae_status rows_build(const cell_model *model, const element_set *elements, task *call, double until, band_rows *rows) {
    const size_t count = model->numbers.band_count;
    *rows = (band_rows){.diagonal = ALLOCATE(double, count), .mass = ZEROED(double, count)};
    gathering *work = ZEROED(gathering, 1);
    if (!work || !rows->diagonal || !rows->mass || !sparse_begin(&rows->scaled, count)) {
        memory_free(work);
        return BAE_OUT_OF_MEMORY;
    }
    work->model = model, work->elements = elements, work->rows = rows;
    const bae_status status = task_for_until(call, until, rows->scaled.chunk_count, build_chunk, work);
    for (int thread = 0; thread < call->threads; thread++) {
        memory_free(work->open[thread].entries.items);
        memory_free(work->open[thread].chunk.columns);
        memory_free(work->open[thread].chunk.values);
    }
    memory_free(work);
    return status;
}

void rows_release(band_rows *rows) {
    sparse_release(&rows->scaled);
    memory_free(rows->diagonal);
    memory_free(rows->mass);
    *rows = (band_rows){0};
}
