/* What a grid's nodes would miss of a shape or of data, found by intervals, wherever those nodes fall. */
#ifndef BAE_CELLS_SURVEY_H
#define BAE_CELLS_SURVEY_H

#include "cells/piecewise.h"
#include "cells/scene.h"

/* The least of some size over the shape, in steps, and where it is. Infinite if there is none. */
typedef struct {
    double size, place[3];
} least_size;

#define NO_SIZE ((least_size){INFINITY, {0}})

/* In steps. Faces that look opposite ways and are nearer than this make a thin part, or a thin gap. */
#define THIN_STEPS 2.0

typedef struct {
    least_size thickness; /* of a thin part or gap */
    least_size taper;     /* the same for a part between two curved faces, as where they meet at a grazing angle */
    double taper_share;   /* of the surface that lies on those */
    least_size radius;    /* of curvature */
    bool has_edges, has_inner_edges; /* the second are re-entrant; both err towards true */
    bool has_touching_faces;
} shape_survey;

bae_status survey_shape(const scene *stage, task *call, shape_survey *found);

/* A cell in which the data jump, have a kink or vary too quickly. Its size is then 1. */
bae_status survey_data(const scene *stage, const piecewise *data, bool on_surface, task *call, least_size *found);

#endif
