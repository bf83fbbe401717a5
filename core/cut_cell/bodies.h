/*
 * A body is a connected part of the domain. One that has only Neumann data and no sink is free: u has a free constant
 * there, and exists only if ∫f + ∮g = 0. One unknown of it is tied to 0, which then changes nothing else.
 */
#ifndef BAE_CUT_CELL_BODIES_H
#define BAE_CUT_CELL_BODIES_H

#include "cut_cell/rows.h"

typedef struct {
    double volume, area;
    double hold, conduction; /* ∫sink + ∮pull, and ∫k */
    uint32_t piece;          /* its largest */
    bool is_free;
    bool is_crumb; /* no thicker than rounding: its data need not balance */
} body;

/* Empty unless some body is free or loosely held. */
typedef struct {
    size_t count;
    body *items;
    uint32_t *of_band, *of_run; /* the runs are the regular nodes' */
    bool has_free_constant;     /* on more than a crumb */
} body_set;

/* Ties the free ones down in the elements. Release them even on failure. */
bae_status bodies_find(const cell_model *model, const bae_problem *problem, const surface_terms *terms,
                       element_set *elements, task *call, body_set *bodies);
void bodies_release(body_set *bodies);

/*
 * On a free body, refuses a load that is out of balance by more than the cut surface can explain, and spreads any less
 * over that. Warns of a load that nearly cancels on a loosely held one.
 */
bae_status bodies_balance_load(const body_set *bodies, const cell_model *model, const surface_terms *terms, task *call,
                               double *load);
/* Makes ∫u = 0 over each free one. */
bae_status bodies_centre(const body_set *bodies, const cell_model *model, const band_rows *rows, double *u);

#endif
