/* The second half of cutting a grid: what lies between cells, and the parts of the surface. */
#ifndef BAE_CELLS_JOINTS_H
#define BAE_CELLS_JOINTS_H

#include "cells/cells.h"

/*
 * Fills the links, the facets and each piece's whole faces. `inner` holds each tile's facets inside its cells, and
 * is emptied.
 */
bae_status joints_build(const scene *stage, facet_list *inner, task *call, double until, cell_grid *cells);

#endif
