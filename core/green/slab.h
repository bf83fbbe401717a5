#ifndef BAE_GREEN_SLAB_H
#define BAE_GREEN_SLAB_H

#include "green/spectrum.h"

typedef struct {
    summation base;
    spectrum_plan along_x;
    int period;     /* along y */
    int batch;      /* modes that are solved together */
    double *symbol; /* 4 sin²(θ/2) for each frequency along y */
    cache_entry *along_y[PRECISIONS];
} slab;

#endif
