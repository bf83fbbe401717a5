/*
 * A floating part is a Dirichlet one whose level is unknown. With vⱼ the field for the level 1 on part j and no other
 * data, and Cᵢⱼ its flow through part i, the levels must change by C⁻¹ (the flows wanted − the flows found).
 */
#ifndef BAE_CUT_CELL_FLOATING_H
#define BAE_CUT_CELL_FLOATING_H

#include "cut_cell/system.h"

typedef struct cell_run cell_run;

/* Zeroed, it has none. */
typedef struct {
    size_t count;
    size_t *parts;
    double *levels, *changes;
    double *responses; /* the fields vⱼ */
    double *factors;   /* C = L Lᵀ */
} floating_parts;

/* Solves for the responses. The run has no data yet, and is left with none. Release them even on failure. */
bae_status floating_prepare(cell_run *job);
void floating_release(floating_parts *all);

/* Adds the present levels to surface data that have just been integrated. */
void floating_add_levels(cell_run *job);
/* After a solve: changes the levels, and u, the load and the surface data with them. */
bae_status floating_settle(cell_run *job);

/* NaN for a part that does not float. */
double floating_level(const floating_parts *all, size_t part);

#endif
