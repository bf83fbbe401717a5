/* The inner loops of the preconditioner's blocks. */
#ifndef BAE_BOUNDARY_BLOCK_KERNELS_H
#define BAE_BOUNDARY_BLOCK_KERNELS_H

#include "base/kernel.h"
#include "boundary/block_inverse.h"
#include "boundary/near_field.h"

/* Groups of the coarse correction, one in each lane. */
typedef struct {
    float centre[3][BLOCK_SIZE], softening[BLOCK_SIZE], charge[BLOCK_SIZE];
} coarse_groups;

typedef struct {
    /* The cell's unknowns, then the nearest others; the rest of `members` repeats the first. Gives their count. */
    int (*choose)(const node_set *unknowns, grid_node cell, int side, uint32_t members[BLOCK_SIZE]);
    /* Leaves the first `own` rows of the inverse in those of the matrix. */
    void (*invert)(block_matrix matrix, int count, int own);
    /* The rows of blocks first..end-1 of y = factor · M x. */
    void (*apply)(const block_inverse *inverse, size_t first, size_t end, double factor, const double *x, double *y);
    block_filler fill_near_field;
    /* The first `count` rows of K diag(c); see coarse.h. `period` is the summation's, and `decay` is √s. */
    void (*couple_groups)(const coarse_groups *rows, int count, const coarse_groups *columns, const int period[2],
                          float decay, block_matrix matrix);
} block_table;

KERNEL_DECLARE(block_table, block_kernels);

#endif
