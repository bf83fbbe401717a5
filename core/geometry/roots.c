#include "geometry/roots.h"

#include <float.h>
#include <math.h>

/* A smooth φ needs five rounds. After this many, every other one bisects, which bounds the work on any φ. */
enum { TRUSTED_ROUNDS = 10 };

void roots_begin(roots *batch, int axis, double reach) {
    batch->axis = axis;
    batch->count = 0;
    batch->tolerance = 2 * DBL_EPSILON * reach;
}

/* A last secant step, which lands exactly on an end where φ is zero. */
static void record_root(roots *batch, int lane) {
    int inner = batch->value[0][lane] < 0 ? 0 : 1, origin = batch->origin[lane];
    double outside = batch->value[1 - inner][lane], end = batch->at[1 - inner][lane];
    double part = outside / (outside - batch->value[inner][lane]);
    batch->root[origin] = part > 0 ? end + part * (batch->at[inner][lane] - end) : end;
    batch->undefined[origin] = isnan(outside);
}

/* Records the closed brackets, moves the others to the front, and counts those. */
static int retire_closed(roots *batch, int count) {
    int open = 0;
    for (int lane = 0; lane < count; lane++) {
        if (fabs(batch->at[1][lane] - batch->at[0][lane]) / 2 <= batch->tolerance) {
            record_root(batch, lane);
            continue;
        }
        for (int at = 0; at < 3; at++) {
            batch->position[at][open] = batch->position[at][lane];
            batch->at[at][open] = batch->at[at][lane];
            batch->value[at][open] = batch->value[at][lane];
        }
        batch->origin[open++] = batch->origin[lane];
    }
    return open;
}

void roots_solve(roots *batch, const level_set *phi) {
    const roots_table *kernels = KERNEL_PICK(roots_kernels);
    const double *const position[3] = {batch->position[0], batch->position[1], batch->position[2]};
    for (int round = 0, count = batch->count; count > 0; round++) {
        int closed = kernels->propose(batch, count, round >= TRUSTED_ROUNDS && round % 2 == 0);
        if (4 * closed >= 3 * count) {
            count = retire_closed(batch, count);
        }
        if (count > 0) {
            level_set_points(phi, (size_t)count, position, batch->trial);
            kernels->update(batch, count);
        }
    }
}
