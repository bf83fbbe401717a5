#ifndef BAE_FIELD_PROBE_H
#define BAE_FIELD_PROBE_H

#include "field/solution.h"

bae_status probe_solution(const bae_solution *solution, task *call, size_t count, bae_probe *probes);

#endif
