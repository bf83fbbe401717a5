/* The memory and time that a scheme takes. */
#ifndef BAE_BOUNDARY_COST_H
#define BAE_BOUNDARY_COST_H

#include "closure/closure.h"

/* How many GMRES steps a cycle holds. */
size_t scheme_cycle_length(const settings *choice, double unknowns);

/* What a formulation adds to the model. */
typedef struct {
    double unknowns_per_cut;
    double spread_bytes; /* for each unknown: E, and the sources that it makes */
} scheme_size;

double scheme_bytes(scheme_size own, const census *counts, const settings *choice, int threads);
double scheme_seconds(const census *counts, const settings *choice, double window_nodes);
double scheme_slow_seconds(const census *counts, const settings *choice);

#endif
