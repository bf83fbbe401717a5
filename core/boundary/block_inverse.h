/*
 * An approximate inverse of a dense matrix whose unknowns sit on a grid. The unknowns of each small cell are joined
 * by their nearest neighbours into a block; the block is inverted, and the cell keeps its own rows of the inverse.
 */
#ifndef BAE_BOUNDARY_BLOCK_INVERSE_H
#define BAE_BOUNDARY_BLOCK_INVERSE_H

#include "base/task.h"
#include "lattice/node_set.h"

enum {
    BLOCK_SIZE = 32,
    BLOCK_CELL = 3,  /* the most nodes a side: a full cell still fits in a block */
    BLOCK_REACH = 3, /* how far around its cell a block looks for neighbours */
    BLOCK_SPAN = BLOCK_CELL + 2 * BLOCK_REACH,
};

typedef float block_matrix[BLOCK_SIZE][BLOCK_SIZE];

/* Sets matrix[a][b] to the entry in row members[a] and column members[b], for a and b below `count`. */
typedef void (*block_filler)(void *shared, int thread, const uint32_t members[BLOCK_SIZE], int count,
                             block_matrix matrix);

typedef struct {
    size_t blocks;
    uint32_t *first_row;             /* blocks + 1 places in `rows` */
    uint32_t (*members)[BLOCK_SIZE]; /* for each block: its cell's own unknowns first */
    float (*rows)[BLOCK_SIZE];
} block_inverse;

/* Entries should be of the order of 1 near the diagonal. Release the inverse even on failure. */
bae_status block_inverse_build(const node_set *unknowns, int cell_side, block_filler fill, void *shared, task *call,
                               block_inverse *inverse);
void block_inverse_release(block_inverse *inverse);

/* y = factor · M x */
bae_status block_inverse_apply(const block_inverse *inverse, task *call, double factor, const double *x, double *y);
/* y = Mᵀ x, over n unknowns. */
void block_inverse_apply_transposed(const block_inverse *inverse, size_t n, const double *x, double *y);

#endif
