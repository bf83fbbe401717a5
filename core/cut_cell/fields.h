/*
 * The lattice's share of the work. No two carried unknowns have the same node, so one Green's function, and one FFT,
 * serves all materials that have the same s = sink/k.
 */
#ifndef BAE_CUT_CELL_FIELDS_H
#define BAE_CUT_CELL_FIELDS_H

#include "cut_cell/model.h"
#include "green/summation.h"
#include "problem/settings.h"

typedef struct {
    double s;
    domain carried; /* on a grid just around its nodes; the runs' offsets are places in a field */
    node_set none;
    summation *sum; /* NULL if it carries nothing */
} lattice_field;

typedef struct {
    size_t count;
    lattice_field *items;
    uint8_t *of_medium;
    bool tables_were_warm;
} field_set;

/* Release them even on failure. */
bae_status fields_build(const cell_model *model, const settings *choice, cache *store, task *call, field_set *fields);
void fields_release(field_set *fields);

size_t fields_workspace_bytes(const field_set *fields, int threads);
/* u += G q, at the carried unknowns and on the rim of an exterior grid. */
bae_status fields_add_potential(const field_set *fields, task *call, const double *q, double *u, void *workspace);

/* q = (load − A u)/k at the regular nodes; `load` may be NULL. Unless NULL, `norms` gets the 2-norms of q/(6 + s) and
 * u. */
bae_status lattice_residual(const cell_model *model, task *call, const double *load, const double *u, double *q,
                            double norms[2]);

#endif
