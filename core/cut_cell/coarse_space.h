/*
 * The coarse solve, z = P (Pᵀ A P)⁻¹ Pᵀ y. P holds the trilinear functions of a coarse grid, on each cluster apart, so
 * that it follows fins, slits and materials as the unknowns do. Where Pᵀ A P is too large to factor, a V-cycle over
 * ever wider grids of the same kind stands for its inverse.
 */
#ifndef BAE_CUT_CELL_COARSE_SPACE_H
#define BAE_CUT_CELL_COARSE_SPACE_H

#include "cut_cell/clusters.h"
#include "cut_cell/elements.h"
#include "linalg/multilevel.h"

/* A band unknown's cluster, and its place in that coarse cell. */
typedef struct {
    uint32_t cluster;
    float local[3];
} coarse_place;

typedef struct {
    cluster_grid clusters;
    size_t count;
    uint32_t (*of_cluster)[CORNERS]; /* `count` itself stands for a function that is left out */
    coarse_place *of_band;
    multilevel inverse;
} coarse_space;

/* Its `count` is 0 if there is no coarse solve. Release it even on failure. */
bae_status coarse_space_build(const cell_model *model, const element_set *elements, task *call, coarse_space *coarse);
void coarse_space_release(coarse_space *coarse);

/* Bounds what the factors take, and making them. */
double coarse_space_most_bytes(double band, double regular);

static inline size_t coarse_space_scratch_count(const coarse_space *coarse) {
    return coarse->count + 1 + multilevel_scratch_count(&coarse->inverse) + CORNERS * coarse->clusters.count;
}

/* For the band's residuals weights·y. Sets all unknowns of the field z. */
bae_status coarse_space_solve(const coarse_space *coarse, const cell_model *model, task *call, const double *weights,
                              const double *y, double *z, double *scratch);

#endif
