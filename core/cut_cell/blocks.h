/*
 * M, an approximate inverse of R G: the band's scaled rows, times the lattice's Green's function on carried unknowns
 * and the identity on the others. The band's unknowns on a cube of nodes, with those one layer around, make a block.
 * It is inverted, and the cube keeps its own rows.
 */
#ifndef BAE_CUT_CELL_BLOCKS_H
#define BAE_CUT_CELL_BLOCKS_H

#include "cut_cell/fields.h"
#include "cut_cell/rows.h"

typedef struct block_batch block_batch;

typedef struct {
    size_t batch_count;
    block_batch *batches;
    size_t widest; /* of the blocks' rows */
    bool tables_were_warm;
} band_inverse;

/* Release it even on failure. */
bae_status blocks_build(const cell_model *model, const band_rows *rows, const field_set *fields, cache *store,
                        task *call, double until, band_inverse *inverse);
void blocks_release(band_inverse *inverse);

/* y = M x. `scratch` has 2·widest numbers for each thread. */
bae_status blocks_apply(const band_inverse *inverse, task *call, const double *x, double *y, double *scratch);

/* G is about 1/(6 + s), so a carried unknown's source is its entry of y times this. */
static inline double blocks_source_gain(double s) {
    return 4 + s;
}

#endif
