/* Data to be integrated: a sum of terms, each of which is one of several smooth formulas, as a logic says. */
#ifndef BAE_CELLS_PIECEWISE_H
#define BAE_CELLS_PIECEWISE_H

#include "cells/atom.h"

typedef struct {
    expr *formula;
    double *peaks; /* for expr_coarseness */
} smooth_case;

typedef struct {
    atom_pool pool;
    arena store;
    LIST(logic) terms; /* label 0 is the value 0, and label c + 1 is case c */
    LIST(smooth_case) cases;
    size_t longest; /* of the cases' tapes */
} piecewise;

/* With a `gradient`, the data are alpha·formula + beta·(gradient·n), where a NULL alpha is 0 and a NULL beta is 1. */
typedef struct {
    const expr *formula, *gradient, *alpha, *beta;
    double time;
    const interval *box; /* outside which the data are 0; may be NULL */
    const char *field;
} data_recipe;

/* On the grid of `surfaces`, whose lattices its own curved atoms follow. Release it even on failure. */
bae_status piecewise_build(const data_recipe *recipe, const atom_pool *surfaces, task *call, piecewise *made);
void piecewise_release(piecewise *data);

/* Whether the data are one number everywhere. */
bool piecewise_is_constant(const piecewise *data, double *value);

/* expr_coarseness of a case, on a box in steps. `evaluator` is for any of the cases. */
double piecewise_coarseness(const piecewise *data, const smooth_case *own, expr_evaluator *evaluator,
                            const double low[3], const double high[3], double at_pole);

#endif
