#include "boundary/block_inverse.h"

#include <string.h>

#include "base/memory.h"
#include "boundary/block_kernels.h"

/* Blocks for one step of a parallel loop. */
enum { BUILD_STEP = 32, APPLY_STEP = 512 };

static size_t step_end(const block_inverse *inverse, size_t index, size_t step) {
    return (index + 1) * step < inverse->blocks ? (index + 1) * step : inverse->blocks;
}

typedef struct {
    const node_set *unknowns;
    int cell_side;
    node_set cells;
    block_filler fill;
    void *shared;
    block_inverse *inverse;
} building;

static bae_status build_blocks(void *shared, size_t index, int thread) {
    const building *work = shared;
    block_inverse *inverse = work->inverse;
    const block_table *kernels = KERNEL_PICK(block_kernels);
    _Alignas(64) block_matrix matrix;
    for (size_t block = index * BUILD_STEP; block < step_end(inverse, index, BUILD_STEP); block++) {
        size_t own = inverse->first_row[block + 1] - inverse->first_row[block];
        int count = kernels->choose(work->unknowns, work->cells.nodes[block], work->cell_side, inverse->members[block]);
        if (count < BLOCK_SIZE) {
            memset(matrix, 0, sizeof matrix);
        }
        work->fill(work->shared, thread, inverse->members[block], count, matrix);
        kernels->invert(matrix, count, (int)own);
        memcpy(inverse->rows[inverse->first_row[block]], matrix, own * sizeof matrix[0]);
    }
    return BAE_OK;
}

static bool lay_out(building *work) {
    const node_set *unknowns = work->unknowns;
    block_inverse *inverse = work->inverse;
    if (!node_set_coarsen(unknowns, work->cell_side, &work->cells)) {
        return false;
    }
    inverse->blocks = work->cells.count;
    inverse->first_row = ZEROED(uint32_t, inverse->blocks + 1);
    inverse->members = memory_allocate(inverse->blocks, sizeof *inverse->members);
    inverse->rows = memory_allocate(unknowns->count, sizeof *inverse->rows);
    if (!inverse->first_row || !inverse->members || !inverse->rows) {
        return false;
    }
    for (size_t at = 0; at < unknowns->count; at++) {
        uint32_t key = node_set_cell_key(&work->cells, unknowns->nodes[at], work->cell_side);
        inverse->first_row[node_set_rank(&work->cells, key) + 1]++;
    }
    for (size_t block = 0; block < inverse->blocks; block++) {
        inverse->first_row[block + 1] += inverse->first_row[block];
    }
    return true;
}

bae_status block_inverse_build(const node_set *unknowns, int cell_side, block_filler fill, void *shared, task *call,
                               block_inverse *inverse) {
    *inverse = (block_inverse){0};
    building work = {.unknowns = unknowns, .cell_side = cell_side, .fill = fill, .shared = shared, .inverse = inverse};
    bae_status status = BAE_OUT_OF_MEMORY;
    if (lay_out(&work)) {
        status = task_for_until(call, 0.9, (inverse->blocks + BUILD_STEP - 1) / BUILD_STEP, build_blocks, &work);
    }
    node_set_release(&work.cells);
    return status;
}

void block_inverse_release(block_inverse *inverse) {
    memory_free(inverse->first_row);
    memory_free(inverse->members);
    memory_free(inverse->rows);
    *inverse = (block_inverse){0};
}

typedef struct {
    const block_inverse *inverse;
    double factor;
    const double *x;
    double *y;
} product;

static bae_status apply_blocks(void *shared, size_t index, int thread) {
    (void)thread;
    const product *p = shared;
    size_t end = step_end(p->inverse, index, APPLY_STEP);
    KERNEL_PICK(block_kernels)->apply(p->inverse, index * APPLY_STEP, end, p->factor, p->x, p->y);
    return BAE_OK;
}

bae_status block_inverse_apply(const block_inverse *inverse, task *call, double factor, const double *x, double *y) {
    product p = {inverse, factor, x, y};
    return task_for(call, (inverse->blocks + APPLY_STEP - 1) / APPLY_STEP, apply_blocks, &p);
}

void block_inverse_apply_transposed(const block_inverse *inverse, size_t n, const double *x, double *y) {
    memset(y, 0, n * sizeof *y);
    for (size_t block = 0; block < inverse->blocks; block++) {
        const uint32_t *members = inverse->members[block], first = inverse->first_row[block];
        double sums[BLOCK_SIZE] = {0};
        for (uint32_t row = first; row < inverse->first_row[block + 1]; row++) {
            for (int b = 0; b < BLOCK_SIZE; b++) {
                sums[b] += inverse->rows[row][b] * x[members[row - first]];
            }
        }
        for (int b = 0; b < BLOCK_SIZE; b++) {
            y[members[b]] += sums[b];
        }
    }
}
