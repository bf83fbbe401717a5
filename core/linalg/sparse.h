/* Sparse rows, kept in chunks so that threads can build and apply them side by side. */
#ifndef BAE_LINALG_SPARSE_H
#define BAE_LINALG_SPARSE_H

#include "base/task.h"

enum { SPARSE_CHUNK_ROWS = 512 };

typedef struct {
    uint32_t start[SPARSE_CHUNK_ROWS + 1];
    size_t rows, used, capacity;
    uint32_t *columns;
    double *values;
} sparse_chunk;

typedef struct {
    size_t rows, chunk_count;
    sparse_chunk *chunks;
} sparse;

typedef struct {
    size_t count;
    const uint32_t *columns;
    const double *values;
} sparse_row;

/* Empty chunks for `rows` rows. False when memory runs out. */
bool sparse_begin(sparse *matrix, size_t rows);
void sparse_release(sparse *matrix);

/* One past the last row of a chunk. */
static inline size_t sparse_chunk_end(const sparse *matrix, size_t chunk) {
    size_t end = (chunk + 1) * SPARSE_CHUNK_ROWS;
    return end < matrix->rows ? end : matrix->rows;
}

/* A chunk is filled row by row: make room, add entries, end the row. */
bool sparse_make_room(sparse_chunk *chunk, size_t entries);

static inline void sparse_add(sparse_chunk *chunk, uint32_t column, double value) {
    chunk->columns[chunk->used] = column;
    chunk->values[chunk->used++] = value;
}

static inline void sparse_end_row(sparse_chunk *chunk) {
    chunk->start[++chunk->rows] = (uint32_t)chunk->used;
}

/* Multiplies the row that is being filled. */
void sparse_scale_open_row(sparse_chunk *chunk, double factor);

static inline sparse_row sparse_get(const sparse *matrix, size_t row) {
    const sparse_chunk *chunk = &matrix->chunks[row / SPARSE_CHUNK_ROWS];
    const uint32_t *start = &chunk->start[row % SPARSE_CHUNK_ROWS];
    return (sparse_row){start[1] - start[0], chunk->columns + start[0], chunk->values + start[0]};
}

static inline double sparse_row_sum(sparse_row row) {
    double sum = 0;
    for (size_t at = 0; at < row.count; at++) {
        sum += row.values[at];
    }
    return sum;
}

/* y = A x + diag(d) z, where d may be NULL. */
bae_status sparse_apply(const sparse *matrix, task *call, const double *x, const double *d, const double *z, double *y);
/* y = Aᵀ x, where A has `columns` columns. */
void sparse_apply_transposed(const sparse *matrix, const double *x, double *y, size_t columns);

#endif
