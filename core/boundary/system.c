#include "boundary/system.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

void boundary_system_release(boundary_system *system) {
    node_set_release(&system->unknowns);
    node_set_release(&system->targets);
    node_set_release(&system->spread_to);
    memory_free(system->diagonal);
    sparse_release(&system->rows);
    sparse_release(&system->spread);
    sparse_release(&system->data);
    memory_free(system->edge.rows);
    memory_free(system->edge.column);
    *system = (boundary_system){0};
}

bae_status boundary_apply(const boundary_system *system, task *call, const double *u, const double *q, double *sums,
                          double *y) {
    const border *edge = &system->edge;
    TRY(sparse_apply(&system->rows, call, u, q ? system->diagonal : NULL, q, y));
    if (edge->pieces == 0) {
        return BAE_OK;
    }
    memset(sums, 0, edge->pieces * sizeof *sums);
    for (size_t i = 0; i < system->unknowns.count; i++) {
        sums[edge->rows[i].piece] += u[edge->rows[i].target];
    }
    for (size_t i = 0; i < system->unknowns.count; i++) {
        y[i] += edge->column[i] * sums[edge->rows[i].piece];
    }
    return BAE_OK;
}

typedef struct {
    sparse *matrix;
    node_set *columns;
} numbering;

static bae_status mark_chunk(void *shared, size_t index, int thread) {
    (void)thread;
    const numbering *work = shared;
    const sparse_chunk *chunk = &work->matrix->chunks[index];
    for (size_t at = 0; at < chunk->used; at++) {
        node_set_mark(work->columns, chunk->columns[at]);
    }
    return BAE_OK;
}

static bae_status number_chunk(void *shared, size_t index, int thread) {
    (void)thread;
    const numbering *work = shared;
    sparse_chunk *chunk = &work->matrix->chunks[index];
    for (size_t at = 0; at < chunk->used; at++) {
        chunk->columns[at] = node_set_rank(work->columns, chunk->columns[at]);
    }
    return BAE_OK;
}

bae_status boundary_number_columns(sparse *matrix, const int size[3], task *call, node_set *columns) {
    numbering work = {matrix, columns};
    if (!node_set_begin(columns, size)) {
        return BAE_OUT_OF_MEMORY;
    }
    TRY(task_for(call, matrix->chunk_count, mark_chunk, &work));
    if (!node_set_finish(columns)) {
        return BAE_OUT_OF_MEMORY;
    }
    return task_for(call, matrix->chunk_count, number_chunk, &work);
}
