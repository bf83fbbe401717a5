/* The right preconditioner of a boundary system: a coarse correction, then a block inverse of the near field. */
#ifndef BAE_BOUNDARY_PRECONDITIONER_H
#define BAE_BOUNDARY_PRECONDITIONER_H

#include "boundary/coarse.h"
#include "boundary/system.h"

typedef struct {
    size_t count;
    double gain;
    block_inverse blocks;
    coarse_level *coarse; /* may be NULL */
    bool table_was_warm;
} preconditioner;

/* The coarse correction suits systems whose unknowns are plain sources. Release it even on failure. */
bae_status preconditioner_build(const boundary_system *system, const summation *sum, bool with_coarse, cache *store,
                                task *call, preconditioner *made);
void preconditioner_release(preconditioner *inverse);

/* How many doubles of scratch preconditioner_apply needs. */
size_t preconditioner_scratch_count(const preconditioner *inverse);
bae_status preconditioner_apply(const preconditioner *inverse, task *call, const double *x, double *y, double *scratch);

#endif
