/* NumPy's array file, version 1.0. */
#ifndef BAE_FORMATS_NPY_H
#define BAE_FORMATS_NPY_H

#include "formats/text.h"

/* For doubles in C order, which follow it. `shape` has two or three extents, the slowest first. */
void npy_write_header(text *out, const int *shape, int dimensions);

#endif
