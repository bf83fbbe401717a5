/* The deferred correction. The 7-point Laplacian is too large by Σ δ⁴u/12, in lattice units, and no more at order 4. */
#ifndef BAE_SOLVE_DEFECT_H
#define BAE_SOLVE_DEFECT_H

#include "base/task.h"
#include "geometry/domain.h"

/*
 * load −= Σ δ⁴u/12. Where five nodes do not fit around a node, the nearest difference along its line stands in;
 * a line of fewer than five nodes has none.
 */
bae_status defect_subtract(const domain *region, task *call, const double *u, double *load);

#endif
