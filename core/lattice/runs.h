/*
 * The walk over a domain's runs, in the order of a volume vector:
 *
 *     for (run_cursor span = runs_of_plane(region, k); run_next(&span);) { … }
 */
#ifndef BAE_LATTICE_RUNS_H
#define BAE_LATTICE_RUNS_H

#include "lattice/domain.h"

typedef struct {
    int begin, end, j, k; /* the inside nodes begin..end-1 of line (j, k) */
    size_t offset;        /* of the first in a volume vector */

    const domain *region;
    const uint64_t *line_end; /* in the region's line_runs */
    uint64_t next, stop;
} run_cursor;

/* Of `lines` lines, from line (j, k) on. */
static inline run_cursor runs_of_lines(const domain *region, int j, int k, size_t lines) {
    const uint64_t *first = region->line_runs + lattice_line(&region->grid, j, k);
    return (run_cursor){
        .j = j, .k = k, .region = region, .line_end = first + 1, .next = first[0], .stop = first[lines]};
}

static inline run_cursor runs_of_line(const domain *region, int j, int k) {
    return runs_of_lines(region, j, k, 1);
}

static inline run_cursor runs_of_plane(const domain *region, int k) {
    return runs_of_lines(region, 0, k, (size_t)region->grid.size[1]);
}

static inline run_cursor runs_of_domain(const domain *region) {
    return runs_of_lines(region, 0, 0, lattice_line(&region->grid, 0, region->grid.size[2]));
}

/* Moves to the next run, which at first is the first. False once there are no more. */
static inline bool run_next(run_cursor *span) {
    if (span->next == span->stop) {
        return false;
    }
    for (; span->next == *span->line_end; span->line_end++) {
        if (++span->j == span->region->grid.size[1]) {
            span->j = 0;
            span->k++;
        }
    }
    const run *own = &span->region->runs[span->next++];
    span->begin = own->begin;
    span->end = own->end;
    span->offset = own->offset;
    return true;
}

/* Where the run's node i is in a volume vector. */
static inline size_t run_offset(const run_cursor *span, int i) {
    return span->offset + (size_t)(i - span->begin);
}

#endif
