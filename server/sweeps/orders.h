/* Observed orders of convergence: the p in error ≈ C hᵖ. NaN where there is none. */
#ifndef BAE_SWEEPS_ORDERS_H
#define BAE_SWEEPS_ORDERS_H

#include "sweeps/table.h"

/* In both, the steps fall. */
double order_from_errors(const double h[2], const double errors[2]);
/* Of values q + C hᵖ, whose limit q is unknown. Differences near `noise` tell nothing. */
double order_from_values(const double h[3], const double values[3], double noise);

/* If N varies, gives each row its orders from the coarser rows that differ from it in N alone. False: out of memory. */
bool orders_observe(sweep_table *table);

#endif
