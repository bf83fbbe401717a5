#include "cut_cell/rows.h"

#include <string.h>

#include "base/error.h"
#include "base/limits.h"

/* A row reaches the 27 nodes around its own, or 125 with couplings across a cell's face. */
enum { REACH = 2, SIDE = 2 * REACH + 1, NEIGHBOURS = SIDE * SIDE * SIDE };

#define NO_COLUMN UINT32_MAX

typedef struct {
    uint32_t column;
    double value;
} row_entry;

/* One thread's row so far. Most nodes have one unknown in it, and any further ones are listed. */
typedef struct {
    uint32_t columns[NEIGHBOURS];
    double values[NEIGHBOURS];
    LIST(row_entry) further;
    bool reaches_far;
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

static bool add_further(open_row *row, uint32_t column, double value) {
    for (size_t at = 0; at < row->further.count; at++) {
        if (row->further.items[at].column == column) {
            row->further.items[at].value += value;
            return true;
        }
    }
    row_entry *entry = LIST_EXTEND(&row->further, 1);
    if (entry) {
        *entry = (row_entry){column, value};
    }
    return entry != NULL;
}

static inline bool add_entry(open_row *row, int slot, uint32_t column, double value) {
    const uint32_t known = row->columns[slot];
    if ((known != column) & (known != NO_COLUMN)) {
        return add_further(row, column, value);
    }
    row->columns[slot] = column;
    row->values[slot] += value;
    return true;
}

/* One row of an element, whose columns are a piece's unknowns. */
static bool add_piece_row(const gathering *work, open_row *row, const int16_t node[3], size_t piece,
                          const double values[CORNERS]) {
    const int16_t *cell = cell_grid_piece_cell(&work->model->cells, piece);
    const int first = slot_of((int[]){cell[0] - node[0], cell[1] - node[1], cell[2] - node[2]});
    const uint32_t *unknowns = work->model->numbers.of_piece[piece];
    bool has_room = true;
#pragma GCC unroll 8
    for (int c = 0; c < CORNERS; c++) {
        has_room &=
            add_entry(row, first + (c & 1) + SIDE * (c >> 1 & 1) + SIDE * SIDE * (c >> 2), unknowns[c], values[c]);
    }
    return has_room;
}

static bool add_whole_cell(const gathering *work, open_row *row, uint32_t unknown, int corner) {
    const near_unknown *own = &work->model->numbers.near[unknown];
    const medium *filling = &work->model->media[own->material];
    const int16_t *node = own->node.at;
    bool has_room = add_entry(row, NEIGHBOURS / 2, unknown, 0.75 * filling->k + filling->sink / CORNERS);
    for (int axis = 0; axis < 3; axis++) {
        int step[3] = {0};
        step[axis] = corner >> axis & 1 ? -1 : 1;
        const uint32_t next =
            numbering_at_node(&work->model->numbers, node[0] + step[0], node[1] + step[1], node[2] + step[2]);
        has_room &= add_entry(row, slot_of(step), next, -filling->k / 4);
    }
    work->rows->mass[unknown] += 1.0 / CORNERS;
    return has_room;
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
            row->reaches_far = true;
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
    row->columns[NEIGHBOURS / 2] = unknown;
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

/* Moves the entries that are not 0 to the chunk, over the diagonal, and leaves the row empty. */
static void close_row(open_row *row, double diagonal) {
    sparse_chunk *chunk = &row->chunk;
    const double scale = 1 / diagonal;
    const int low = row->reaches_far ? 0 : REACH - 1, end = SIDE - low;
    size_t used = chunk->used;
    for (int k = low; k < end; k++) {
        for (int j = low; j < end; j++) {
            for (int slot = (k * SIDE + j) * SIDE + low; slot < (k * SIDE + j) * SIDE + end; slot++) {
                chunk->columns[used] = row->columns[slot];
                chunk->values[used] = scale * row->values[slot];
                used += row->values[slot] != 0;
                row->columns[slot] = NO_COLUMN;
                row->values[slot] = 0;
            }
        }
    }
    chunk->used = used;
    for (size_t at = 0; at < row->further.count; at++) {
        sparse_add(chunk, row->further.items[at].column, scale * row->further.items[at].value);
    }
    sparse_end_row(chunk);
    row->further.count = 0;
    row->reaches_far = false;
}

static bae_status build_chunk(void *shared, size_t index, int thread) {
    gathering *work = shared;
    open_row *row = &work->open[thread];
    sparse_chunk *chunk = &row->chunk;
    chunk->rows = chunk->used = 0;
    memset(row->columns, 0xFF, sizeof row->columns);
    for (size_t unknown = index * SPARSE_CHUNK_ROWS; unknown < sparse_chunk_end(&work->rows->scaled, index);
         unknown++) {
        if (!gather_row(work, row, (uint32_t)unknown) || !sparse_make_room(chunk, NEIGHBOURS + row->further.count)) {
            return BAE_OUT_OF_MEMORY;
        }
        close_row(row, work->rows->diagonal[unknown] = row->values[NEIGHBOURS / 2]);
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
        memory_free(work->open[thread].further.items);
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
