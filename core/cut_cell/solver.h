/*
 * A u = load, as a boundary algebraic equation. GMRES works on the band's residuals y. Each stands for the field
 *
 *     z + G(q),    z = P (Pᵀ A P)⁻¹ Pᵀ y,    q = −L z at regular nodes, and M (y − A z) in the band,
 *
 * which obeys every regular row exactly and leaves about y in the band's, at one application of G.
 */
#ifndef BAE_CUT_CELL_SOLVER_H
#define BAE_CUT_CELL_SOLVER_H

#include "cut_cell/system.h"
#include "linalg/gmres.h"

typedef struct {
    const cell_system *system;
    closure_run *job; /* gets the history */
    double reference; /* the unit of relative residuals */

    double *step, *q; /* fields */
    double *near, *r, *y, *sources, *coarse_scratch, *block_scratch;
    void *workspace;
    gmres *krylov;
    size_t cycle_length;
} cell_solver;

/* Release it even on failure. */
bae_status cell_solver_begin(cell_solver *solver, const cell_system *system, closure_run *job);
void cell_solver_release(cell_solver *solver);

/* What the solver asks, to see that the sources and the flows balance: gives Σ|flow| for the present u. */
typedef double (*flow_gauge)(const closure_run *job);

/* With no gauge, only as far as a correction needs. Goes on from the run's u, until the residual and the imbalance are
 * within the tolerance or within rounding. */
bae_status cell_solver_run(cell_solver *solver, const double *load, flow_gauge gauge);

#endif
