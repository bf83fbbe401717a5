/* The deferred correction. The 7-point Laplacian is too large by Σ δ⁴u/12, in lattice units, and no more at order 4. */
#ifndef BAE_BOUNDARY_DEFECT_H
#define BAE_BOUNDARY_DEFECT_H

#include "base/task.h"
#include "lattice/domain.h"
#include "lattice/node_set.h"

/*
 * load −= Σ δ⁴u/12. Where five nodes do not fit around a node, the nearest difference along its line stands in;
 * a line of fewer than five nodes has none.
 */
bae_status defect_subtract(const domain *region, task *call, const double *u, double *load);

/* That Σ δ⁴u/12 at one node. */
double defect_at(const domain *region, const double *u, const int16_t node[3]);

/* The nodes, inside or not, whose values a fourth difference across a cut reads. Release the set even on failure. */
bool defect_find_collar(const domain *region, node_set *collar);
/* load += (the raw difference, which reads across cuts, less the true one)/12. `extended` is u on the collar. */
void defect_mend_raw(const domain *region, const node_set *collar, const double *extended, const double *u,
                     double *load);

#endif
