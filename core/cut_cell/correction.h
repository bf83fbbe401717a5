/*
 * The deferred correction. On a smooth field the closure's energy is too large by k h²/12 times the integral of
 *
 *     2 Σ (∂ₐ∂ᵦu)² − Σ ∂ₐ²u ∂ᵦ²u,    over a ≠ b,
 *
 * apart from a term in (Δu)² that the load ∫f Nᵢ cancels. The first sum is taken on the faces of whole cells, and the
 * second at regular nodes. Away from the surface that gives the compact 19-point stencil, of fourth order. The
 * correction is 0 for linear u and adds up to 0, so it keeps both exactness and the balance.
 */
#ifndef BAE_CUT_CELL_CORRECTION_H
#define BAE_CUT_CELL_CORRECTION_H

#include "cut_cell/model.h"

/* load += factor · (the rows of that excess) u. Nothing is added on the grid's rim. */
bae_status correction_add(const cell_model *model, task *call, double factor, const double *u, double *load);

#endif
