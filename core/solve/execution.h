/* One solve of a plan, as its stages hand it on. All is in steps: a load is h²f, and a flux is 1/h of the true one. */
#ifndef BAE_SOLVE_EXECUTION_H
#define BAE_SOLVE_EXECUTION_H

#include "field/solution.h"
#include "solve/refine.h"

typedef struct {
    const bae_plan *plan;
    const bae_problem *problem;
    task *call;
    double time;
    refinement state;

    double *share_data, *cut_data; /* the right sides of the conditions */
    double *far;                   /* the far field at the nodes, or NULL. `state` solves for u less this. */
    double *load_totals;           /* ∫ load over each piece */
    double *outflow;               /* for each cut, terms of the lattice's balance; NULL unless fluxes need them */
} execution;

/* execute.c. Takes the call's progress to `until`. The solution has no notes yet, and is NULL on failure. */
bae_status execution_run(const bae_plan *plan, const bae_problem *problem, task *call, double until,
                         bae_solution **solution);
/* The deferred correction. */
bae_status execution_correct(execution *job);
/* ∫u over a bounded domain. */
bae_status execution_integrate(const execution *job, double *integral);

/* march.c: all time steps. Fills the solution's series, saved times and parts. */
bae_status march(execution *job, double until, bae_solution *solution);

/* data.c: the load, and the conditions' data. */
bae_status data_sample_load(execution *job);
bae_status data_sample_conditions(execution *job);

/* floating.c: pieces with only Neumann data at σ = 0, where u has a free constant. */
bae_status floating_border(bae_plan *plan, task *call);
bae_status floating_check_balance(const execution *job);
/* Makes ∫u = 0 over each, and restores the balance of other pieces that have no Dirichlet part. */
bae_status floating_fix_constants(execution *job);

/* resolution.c */
void resolution_check_shape(const bae_plan *plan, task *call);
void resolution_check_layer(const execution *job);

/* exterior.c */
bae_status exterior_prepare(bae_plan *plan, cache *store, task *call);
bae_status exterior_sample_far_field(execution *job);
/* The deferred correction, whose load reaches to infinity. */
bae_status exterior_correct(execution *job);
bae_status exterior_collect_sources(execution *job, bae_solution *solution);
/* The part of a node's cell that lies in the box, along one axis. 0 in the margin. */
double exterior_weight(const bae_plan *plan, int axis, int index);
void exterior_clip_to_box(const bae_plan *plan, double *values);

/* flux.c. The balance takes the load before the correction changes it, and the solution that the correction is from. */
bae_status flux_note_load(execution *job);
void flux_note_defect(execution *job, const double *u);
/* `integral` is ∫u over the domain. Fills each part's area and flux. */
bae_status flux_measure(execution *job, double integral, bae_part *parts);

#endif
