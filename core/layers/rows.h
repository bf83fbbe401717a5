#ifndef BAE_LAYERS_ROWS_H
#define BAE_LAYERS_ROWS_H

#include "boundary/system.h"

/* The paper's formulations: monopoles or dipoles on the ghost nodes, or the values on both sides of the surface. */
typedef enum { LAYER_SINGLE, LAYER_DOUBLE, LAYER_DIRECT } layer_kind;

/* The grid needs two layers around the inside nodes. Release the system even on failure. */
bae_status layers_build(const cut_lookup *lookup, layer_kind kind, double s, task *call, boundary_system *system);

#endif
