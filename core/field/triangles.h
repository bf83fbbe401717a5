#ifndef BAE_FIELD_TRIANGLES_H
#define BAE_FIELD_TRIANGLES_H

#include "bae/bae.h"
#include "lattice/domain.h"

/* It owns its arrays. */
struct bae_surface {
    lattice grid;
    size_t point_count, face_count;
    double (*points)[3];                     /* in steps from the grid's first node */
    size_t face_corners;                     /* 3, or 4 for quadrilaterals, each of which is read as two triangles */
    uint32_t *corners;                       /* of each face in turn, anticlockwise as seen from outside the domain */
    double *fields[BAE_SURFACE_FIELD_COUNT]; /* at the points; NULL if absent */
};

#endif
