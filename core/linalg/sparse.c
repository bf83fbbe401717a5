#include "linalg/sparse.h"

#include <string.h>

#include "base/memory.h"

bool sparse_begin(sparse *matrix, size_t rows) {
    size_t count = (rows + SPARSE_CHUNK_ROWS - 1) / SPARSE_CHUNK_ROWS;
    sparse_chunk *chunks = ZEROED(sparse_chunk, count);
    *matrix = chunks ? (sparse){rows, count, chunks} : (sparse){0};
    return chunks != NULL;
}

void sparse_release(sparse *matrix) {
    for (size_t at = 0; at < matrix->chunk_count; at++) {
        memory_free(matrix->chunks[at].columns);
        memory_free(matrix->chunks[at].values);
    }
    memory_free(matrix->chunks);
    *matrix = (sparse){0};
}

bool sparse_make_room(sparse_chunk *chunk, size_t entries) {
    if (chunk->columns && chunk->used + entries <= chunk->capacity) {
        return true;
    }
    size_t needed = chunk->used + entries + SPARSE_CHUNK_ROWS, capacity = chunk->capacity;
    return memory_reserve(&chunk->columns, &capacity, needed, sizeof *chunk->columns) &&
           memory_reserve(&chunk->values, &chunk->capacity, needed, sizeof *chunk->values);
}

void sparse_scale_open_row(sparse_chunk *chunk, double factor) {
    for (size_t at = chunk->start[chunk->rows]; at < chunk->used; at++) {
        chunk->values[at] *= factor;
    }
}

typedef struct {
    const sparse *matrix;
    const double *x, *d, *z;
    double *y;
} product;

enum { CHUNKS_PER_STEP = 4 };

static bae_status apply_chunks(void *shared, size_t index, int thread) {
    (void)thread;
    const product *p = shared;
    size_t end = sparse_chunk_end(p->matrix, (index + 1) * CHUNKS_PER_STEP - 1);
    for (size_t i = index * CHUNKS_PER_STEP * SPARSE_CHUNK_ROWS; i < end; i++) {
        sparse_row row = sparse_get(p->matrix, i);
        /* Two sums, so that long rows do not wait on one chain of additions. */
        double even = p->d ? p->d[i] * p->z[i] : 0, odd = 0;
        size_t at = 0;
        for (; at + 1 < row.count; at += 2) {
            even += row.values[at] * p->x[row.columns[at]];
            odd += row.values[at + 1] * p->x[row.columns[at + 1]];
        }
        p->y[i] = even + odd + (at < row.count ? row.values[at] * p->x[row.columns[at]] : 0);
    }
    return BAE_OK;
}

bae_status sparse_apply(const sparse *matrix, task *call, const double *x, const double *d, const double *z,
                        double *y) {
    product p = {matrix, x, d, z, y};
    return task_for(call, (matrix->chunk_count + CHUNKS_PER_STEP - 1) / CHUNKS_PER_STEP, apply_chunks, &p);
}

void sparse_apply_transposed(const sparse *matrix, const double *x, double *y, size_t columns) {
    memset(y, 0, columns * sizeof *y);
    for (size_t i = 0; i < matrix->rows; i++) {
        sparse_row row = sparse_get(matrix, i);
        for (size_t at = 0; at < row.count; at++) {
            y[row.columns[at]] += row.values[at] * x[i];
        }
    }
}
