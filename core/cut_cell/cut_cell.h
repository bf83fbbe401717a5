/*
 * The cut-cell closure integrates over the true shape. It is of second order, symmetric and conservative on any grid,
 * and takes parts far thinner than a step. Away from surfaces its rows are k L, so only the band is iterated on.
 *
 *     model.h ─▶ elements.h ─▶ rows.h, coarse_space.h, blocks.h ─▶ solver.h ─▶ results.c
 */
#ifndef BAE_CUT_CELL_CUT_CELL_H
#define BAE_CUT_CELL_CUT_CELL_H

#include "closure/closure.h"

extern const closure_kind CUT_CELL_CLOSURE;

#endif
