/* Data over the volume, integrated against each unknown's trilinear function. */
#ifndef BAE_CUT_CELL_SOURCE_H
#define BAE_CUT_CELL_SOURCE_H

#include "cells/piecewise.h"
#include "cut_cell/system.h"

typedef struct {
    data_recipe recipe;
    const char *name;      /* in an error */
    const bool *is_wanted; /* for each material; NULL for all */
    double factor;
    /*
     * Where the data are smooth, share each piece's integral as the lumped sink does: by mᵢ times the value at corner
     * i. Then σu − f cancels for a linear u, as it must where σ is large.
     */
    bool is_lumped;
} volume_data;

/* field += factor · ∫ data·Nᵢ, in steps cubed. */
bae_status source_add(const cell_system *system, const volume_data *data, task *call, double *field);

/* to += factor · (∫Nᵢ) · from, over the unknowns of each material, with its own factor. A NULL `from` is 1. */
void field_add_mass(const cell_system *system, const double *factors, const double *from, double *to);

/* For each material: the sum of a field over its unknowns, with `weights` for those of the band, or with 1. */
void field_sum_by_material(const cell_system *system, const double *weights, const double *field, double *sums);

#endif
