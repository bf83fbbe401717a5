/* The band's rows, gathered from the pieces and whole cells around each node. */
#ifndef BAE_CUT_CELL_ROWS_H
#define BAE_CUT_CELL_ROWS_H

#include "cut_cell/elements.h"
#include "linalg/sparse.h"

typedef struct {
    sparse scaled; /* over the near unknowns. Divided by its diagonal, a row's residual has the units of u */
    double *diagonal;
    double *mass; /* ∫Nᵢ */
} band_rows;

/* Release them even on failure. */
bae_status rows_build(const cell_model *model, const element_set *elements, task *call, double until, band_rows *rows);
void rows_release(band_rows *rows);

#endif
