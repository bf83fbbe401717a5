/* Ghost values where the grid line alone cannot give them: from a least-squares polynomial that obeys the condition. */
#ifndef BAE_CUT_EDGE_FITTED_H
#define BAE_CUT_EDGE_FITTED_H

#include "lattice/node_set.h"
#include "linalg/sparse.h"
#include "surface/fit.h"

/* Cuts of one node. */
typedef struct {
    int count;
    size_t cuts[DIRECTIONS];
} fitted_cuts;

/*
 * The sum of their ghost values is W u + V g. Adds −W to the open row of `rows`, by the keys of `nodes`, and V to that
 * of `data`. The weight of the node itself goes to `centre` instead. False when memory runs out.
 */
bool fitted_ghosts(fit *work, const conditions *given, const fitted_cuts *own, int degree, const node_set *nodes,
                   sparse_chunk *rows, sparse_chunk *data, double *centre);

#endif
