/* Formulas evaluated on a domain: at its inside nodes, or at its crossings, and nowhere else. */
#ifndef BAE_FIELD_SAMPLE_H
#define BAE_FIELD_SAMPLE_H

#include "base/task.h"
#include "expr/expr.h"
#include "geometry/domain.h"

/* A tape, with the job's field that it came from and what to call it in an error. */
typedef struct {
    const expr *tape;
    const char *field, *name;
} sampled;

/* A tape bound to a lattice. */
typedef struct {
    double *coordinates;
    expr_rows *rows;
} node_sampler;

/* False when memory runs out; release it either way. */
bool node_sampler_begin(node_sampler *sampler, const expr *tape, const lattice *grid, int threads);
void node_sampler_release(node_sampler *sampler);

/* values = factor · formula, as a volume vector. Sets the largest |value|. */
bae_status sample_nodes(sampled what, const domain *region, double factor, task *call, double *values, double *largest);

/* One value for each cut. */
bae_status sample_crossings(sampled what, const domain *region, task *call, double *values);

/* BAE_NOT_FINITE, naming the field and the point. `place` is such as "node". */
bae_status sample_refuse(sampled what, double value, const char *place, const double point[3], bae_error *error);

#endif
