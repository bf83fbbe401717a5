#ifndef BAE_CUT_EDGE_ROWS_H
#define BAE_CUT_EDGE_ROWS_H

#include "boundary/system.h"

/* One unknown for each inside node with a cut edge. Ghost values come from polynomials of degree `order`. Pieces that
 * those tie together are joined. Release the system even on failure. */
bae_status cut_edge_build(const conditions *given, pieces *parts, double s, int order, task *call,
                          boundary_system *system);

#endif
