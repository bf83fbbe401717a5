#ifndef BAE_FIELD_PROBE_H
#define BAE_FIELD_PROBE_H

#include "field/local.h"
#include "field/solution.h"

/* A solution's field, ready for local fits. It points into itself, so it must not be moved. */
typedef struct {
    cut_lookup lookup;
    local_field field;
    fit *work;
} solution_reader;

/* Release it even on failure. */
bae_status solution_reader_begin(solution_reader *reader, const bae_solution *solution, bae_error *error);
void solution_reader_release(solution_reader *reader);

bae_status probe_solution(const bae_solution *solution, task *call, size_t count, bae_probe *probes);

#endif
