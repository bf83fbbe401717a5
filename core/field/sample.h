/* Formulas evaluated on a domain: at its inside nodes, or at its crossings, and nowhere else. */
#ifndef BAE_FIELD_SAMPLE_H
#define BAE_FIELD_SAMPLE_H

#include "base/task.h"
#include "lattice/domain.h"
#include "problem/formula.h"

/* A tape bound to a lattice. */
typedef struct {
    double *coordinates;
    expr_rows *rows;
} node_sampler;

/* False when memory runs out; release it either way. */
bool node_sampler_begin(node_sampler *sampler, const expr *tape, const lattice *grid, double time, int threads);
void node_sampler_release(node_sampler *sampler);

/* A domain's inside nodes, less those within `margin` layers of its rim. */
typedef struct {
    const domain *region;
    int margin;
    double time;
} node_list;

/* values = factor · formula, as a volume vector that is 0 in the margin. Sets the largest |value|. */
bae_status sample_nodes(sampled what, const node_list *nodes, double factor, task *call, double *values,
                        double *largest);

typedef struct {
    const domain *region;
    const double *const *normals; /* three arrays over all the domain's cuts */
    const uint32_t *cuts;         /* NULL for the first `count` */
    size_t count;
    double time;
} crossing_list;

static inline void crossing_position(const crossing_list *list, size_t at, double point[3]) {
    cut_position(&list->region->grid, &list->region->cuts[list->cuts ? list->cuts[at] : at], point);
}

/* Output o at crossing c goes to values[o * count + c]. They need not be finite. */
bae_status sample_crossings(const expr *tape, int outputs, const crossing_list *list, task *call, double *values);
bae_status crossing_refuse(sampled what, const crossing_list *list, size_t at, double value, bae_error *error);

#endif
