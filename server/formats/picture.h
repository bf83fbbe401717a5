/* A plane of values as a PNG, with a title, labelled axes and a labelled colour bar. */
#ifndef BAE_FORMATS_PICTURE_H
#define BAE_FORMATS_PICTURE_H

#include "formats/fault.h"

typedef struct {
    const char *name;
    double first, last; /* the coordinates of its end nodes */
} picture_axis;

typedef struct {
    const double *values; /* row by row, from the bottom of the picture; NaN is left white */
    int columns, rows;
    const char *field, *axis;
    double at;
    picture_axis across, down;
} picture_plane;

bool picture_write(text *out, const picture_plane *plane, fault *why);

#endif
