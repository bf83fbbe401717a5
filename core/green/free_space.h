#ifndef BAE_GREEN_FREE_SPACE_H
#define BAE_GREEN_FREE_SPACE_H

#include "green/spectrum.h"
#include "green/symbol.h"

/* Lines along z that are transformed together. */
enum { FREE_SPACE_BATCH = 4 };

typedef struct {
    summation base;
    spectrum_plan along_x;
    cache_entry *held_symbol, *along_y[PRECISIONS], *along_z[PRECISIONS];
    const lgf_symbol *symbol;
} free_space;

#endif
