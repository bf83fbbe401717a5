/* The memory and time that the closure takes. In its census, `cuts` counts the band's unknowns. */
#ifndef BAE_CUT_CELL_COST_H
#define BAE_CUT_CELL_COST_H

#include "closure/closure.h"

bae_status cell_cost_count_ahead(const bae_problem *problem, const placement *place, task *call, census *counts);
double cell_cost_bytes(const census *counts, const settings *choice, int threads);
double cell_cost_seconds(const census *counts, const settings *choice, double window_nodes);
double cell_cost_slow_seconds(const census *counts, const settings *choice);

#endif
