/* Quadrature on the convex parts of a cell, and of smooth formulas there, however narrow they are. */
#ifndef BAE_CELLS_RULE_H
#define BAE_CELLS_RULE_H

#include "cells/divide.h"
#include "cells/piecewise.h"

/* In the arena. */
typedef struct {
    int count;
    triple *at;
    double *weights;
} point_rule;

/* Of degree 4, so that a trilinear function times a linear one is exact. False when memory runs out. */
bool rule_on_polygon(polygon face, arena *stack, point_rule *rule);

/* A formula at a rule's points in the cell at `origin`. `normal` may be NULL. NULL when memory runs out. */
double *rule_evaluate(const point_rule *rule, const lattice *grid, const double origin[3], const double *normal,
                      expr_evaluator *evaluator, const expr *formula, arena *stack);

/* Of the values that are finite. NaN if none is. */
double rule_finite_mean(const point_rule *rule, const double *values);

/* One thread's scratch for piecewise data. The caller sets the divider's origin, `add`, `user`, `watch` and `thread`.
 */
typedef struct {
    divider cutter;
    const piecewise *data;
    expr_evaluator *evaluator;
    /* Takes the data at the points of a rule. They need not be finite. */
    bae_status (*add)(void *user, const point_rule *rule, const double *values);
    void *user;
    cancel_watch *watch;
    int thread;
    bool is_tiring; /* set when the limit on halvings was met; later shapes then get only a few. Unset it for each tile
                     */
} integrator;

/* False when memory runs out. Release it either way. */
bool integrator_begin(integrator *work, const piecewise *data);
void integrator_release(integrator *work);

/* Of the case that has this label, which is not 0. An undefined label gives NaN. */
bae_status integrate_polytope(integrator *work, const polytope *body, logic_ref label);
bae_status integrate_polygon(integrator *work, polygon face, const double normal[3], logic_ref label);

#endif
