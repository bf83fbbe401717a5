/* How much memory and time a solve takes, so that one which cannot fit is refused before it allocates. */
#ifndef BAE_PLAN_FOOTPRINT_H
#define BAE_PLAN_FOOTPRINT_H

#include "closure/closure.h"

/* Both fail with BAE_TOO_LARGE, naming the largest N that fits. A limit of 0 is none. */
bae_status footprint_check(const census *counts, const settings *choice, size_t limit, task *call);
/* Before the shape is traced: if the window is large enough to raise doubt, it traces a coarse one and scales that. */
bae_status footprint_check_ahead(const bae_problem *problem, const placement *place, const settings *choice,
                                 size_t limit, task *call);

bae_status footprint_estimate(const bae_problem *problem, const placement *place, const settings *choice, size_t limit,
                              task *call, bae_estimate *estimate);

#endif
